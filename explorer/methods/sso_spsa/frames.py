"""What the hand-over from SSO to SPSA says."""

from explorer.core.frame import Frame, Symbol, counted
from explorer.methods.augmented_density.captions import DESIGN, population_cloud
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.augmented_density.sampler import Population


def handed_over(iteration: int, kept: Population, from_guess: bool, unit: str) -> Frame:
    start = (
        "your first guess, which beats the last subset's middle,"
        if from_guess
        else "the last subset's middle"
    )
    return Frame(
        iteration,
        "hand-over",
        f"SPSA starts at {start} and measures its steps in the ellipse that is left.",
        r"\varphi = \varphi_1 + A\,y",
        population_cloud(kept, 0, "kept"),
        symbols=(
            DESIGN,
            Symbol("φ₁", "SPSA's first design"),
            Symbol("A", f"the ellipse's axes, each as long as its {unit}"),
            Symbol("y", "the coordinates in which SPSA probes and steps"),
        ),
    )


def with_importance(frame: Frame, importance: Importance, draws: int, reduction: float) -> Frame:
    inputs = counted(len(importance.components), "uncertain input", "uncertain inputs")
    return Frame(
        frame.iteration,
        frame.phase,
        f"{frame.caption} It draws {inputs} more often where h is large, and weights the results to make up "
        f"for that: one such call is worth about {reduction:.1f} plain ones.",
        r"\hat{E} = s + \frac{1}{N}\sum_i \left(h(\varphi, \theta_i) - s\right)"
        r"\frac{p(\theta_i)}{q(\theta_i)}\qquad \mathrm{(eq.\ 26)}",
        frame.cloud,
        metrics={"variance reduction": reduction},
        symbols=(
            Symbol("Ê", "the estimate of the objective"),
            Symbol("s", "SSO's last shift", importance.shift),
            Symbol("N", "draws for one estimate", draws),
            Symbol("h", "the result of one model call"),
            DESIGN,
            Symbol("θᵢ", "a draw of the uncertain inputs, from q"),
            Symbol("p", "their true density"),
            Symbol("q", "the importance density, fitted to SSO's last samples"),
        ),
    )
