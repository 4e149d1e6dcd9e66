"""The frames of the two stages, and of the hand-over between them."""

from dataclasses import replace

from explorer.core.frame import Frame, Symbol, counted
from explorer.core.shape import Shape
from explorer.methods.augmented_density.captions import DESIGN, is_guess, population_cloud
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.spsa import captions as spsa
from explorer.methods.spsa import records as second
from explorer.methods.sso import captions as sso
from explorer.methods.sso import records as first
from explorer.methods.sso_spsa.algorithm import HandedOver, Info, Parameters, Ready, State
from explorer.methods.words import equation


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    if isinstance(info, HandedOver):
        frame = _handed_over(shape, info.first_stage, parameters.ellipse_unit)
        if importance := info.detail.importance:
            draws = parameters.second_stage.replications
            frame = _with_importance(frame, importance, draws, info.variance_reduction)
        return replace(frame, detail=info.detail)
    if isinstance(info, second.Info):
        assert isinstance(state, second.State)
        return spsa.describe(parameters.second_stage, shape, state, info)
    if isinstance(state, Ready):  # the run goes on where SSO alone would stop
        return replace(sso.describe(parameters.first_stage, shape, state.first_stage, info), stop=None)
    assert isinstance(state, first.State)
    return sso.describe(parameters.first_stage, shape, state, info)


def _handed_over(shape: Shape, last: first.State, unit: str) -> Frame:
    assert last.centre
    kept = last.population[last.subsets[-1].contains(last.population.samples.points)]
    start = "the last subset's centre"
    if is_guess(shape, last.centre):
        start = f"your first guess, which is better than {start},"
    return Frame(
        last.iteration,
        "hand-over",
        f"SPSA starts at {start} and measures its steps in the ellipse that is left.",
        r"\varphi = \varphi_0 + A\,y",
        population_cloud(kept, 0, "kept"),
        symbols=(
            DESIGN,
            Symbol("φ₀", "SPSA's first design"),
            Symbol("A", f"the ellipse's axes, each as long as its {unit}"),
            Symbol("y", "the coordinates in which SPSA perturbs and steps"),
        ),
    )


def _with_importance(frame: Frame, importance: Importance, draws: int, reduction: float) -> Frame:
    inputs = counted(len(importance.components), "uncertain input", "uncertain inputs")
    return Frame(
        frame.iteration,
        frame.phase,
        f"{frame.caption} Importance sampling draws {inputs} more often where h is large, and weights the "
        f"results. It divides the variance by about {reduction:.1f}.",
        r"\hat{E} = s + \frac{1}{N_\theta}\sum_i \left(h(\varphi, \theta_i) - s\right)"
        r"\frac{p(\theta_i)}{q(\theta_i)}" + equation("26"),
        frame.cloud,
        metrics={"variance reduction": reduction},
        symbols=(
            Symbol("Ê", "the estimate of the objective"),
            Symbol("s", "SSO's last shift", importance.shift),
            Symbol("N_θ", "draws for one estimate", draws),
            Symbol("h", "the result of one model call"),
            DESIGN,
            Symbol("θᵢ", "a draw of the uncertain inputs, from q"),
            Symbol("p", "their true density"),
            Symbol("q", "the importance density, fitted to SSO's last samples"),
        ),
    )
