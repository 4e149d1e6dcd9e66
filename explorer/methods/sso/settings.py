"""What can be turned in SSO."""

from dataclasses import replace

from explorer.core.evaluator import Shape
from explorer.core.method import KEEP_BEST
from explorer.core.settings import Auto, Setting, Settings, Slider
from explorer.methods.augmented_density.settings import KEPT_SHARE, SHIFT, effort, samples
from explorer.methods.sampling.sizes import within_budget
from explorer.methods.sso.extensions import takes_short_steps


def _samples(shape: Shape) -> int:
    """The paper's 3,000, if the budget holds 25 times as many calls: about ten iterations."""
    return within_budget(3000, shape, parts=25, least=within_budget(30, shape, parts=10, least=10))


def _stops_by_ratio(settings: Settings, shape: Shape) -> bool:
    return settings["stop_rule"] == "ratio"


SETTINGS = (
    samples(
        default=Auto("3,000; fewer on a small budget", _samples),
        most=50_000,
        paper=3000,
        slider=Slider(low=100, high=10_000, at_low="cheap, noisy", at_high="precise, expensive", log=True),
    ),
    replace(
        KEPT_SHARE,
        default=0.25,
        paper=0.2,
        applies=lambda settings, shape: settings["size_rule"] != "volume",
    ),
    Setting(
        name="size_rule",
        label="Rule for a subset's size",
        help="The subset holds the fraction ρ of the samples, or it fills the fraction δ of the volume. "
        "With the adaptive rule it holds the fraction ρ(1 + Ĥ)/2, so it is smaller while the density ratio "
        "Ĥ is low.",
        default="samples",
        allowed=("samples", "adaptive", "volume"),
        group="Subsets",
    ),
    Setting(
        name="volume_share",
        label="Volume kept",
        symbol="δ",
        help="The fraction of the region's volume that the kept subset fills.",
        default=0.25,
        allowed=(0.01, 0.9),
        group="Subsets",
        applies=lambda settings, shape: settings["size_rule"] == "volume",
    ),
    Setting(
        name="shape",
        label="Shape of the subsets",
        help="The shape of the subsets. Both shapes may be rotated.",
        default="ellipse",
        allowed=("ellipse", "rectangle"),
        group="Subsets",
    ),
    Setting(
        name="stop_rule",
        label="Stopping rule",
        help="Stop by the density ratio Ĥ, or by the change in the region's mean of h, as the iSSO paper "
        "does.",
        default="ratio",
        allowed=("ratio", "mean"),
        group="Stopping",
    ),
    Setting(
        name="mean_tolerance",
        label="Tolerance of the mean's change",
        symbol="ε",
        help="Stop when the region's mean of h changes by no more than this, in the objective's units.",
        default=0.001,
        allowed=(0.0, 1e12),
        group="Stopping",
        applies=lambda settings, shape: not _stops_by_ratio(settings, shape),
    ),
    Setting(
        name="threshold",
        label="Stop at density ratio",
        symbol="Ĥ_max",
        help="Stop when Ĥ exceeds this: the subset's sample density is then close to the region's.",
        default=0.75,
        allowed=(0.1, 1.0),
        paper=0.8,
        group="Stopping",
        slider=Slider(low=0.4, high=1.0, at_low="stops early", at_high="follows noise"),
        applies=_stops_by_ratio,
    ),
    Setting(
        name="first_stop",
        label="Earliest stop",
        help="The first iteration at which Ĥ may stop the run; in the first iterations, a narrow optimum "
        "has little effect on Ĥ.",
        default=Auto("1 + the variables", lambda shape: 1 + shape.dimension),
        allowed=(1, 500),
        paper=1,
        group="Stopping",
        applies=_stops_by_ratio,
    ),
    Setting(
        name="last_cut",
        label="Keep the subset that stops the run",
        help="Also keep the subset whose Ĥ stops the run, although it is the most likely one to exclude "
        "the optimum.",
        default=False,
        paper=True,
        group="Stopping",
        applies=_stops_by_ratio,
    ),
    Setting(
        name="overhang",
        label="Let subsets extend beyond the region",
        help="Let a subset reach outside the last one, so that it can hold an optimum on a bound.",
        default=True,
        paper=False,
        group="Subsets",
    ),
    SHIFT,
    Setting(
        name="sampler",
        label="Sampler",
        help="How samples are drawn after the first iteration.",
        default="mcmc",
        allowed=("mcmc", "accept-reject"),
        group="Sampling",
    ),
    Setting(
        name="moves",
        label="Chain moves per sample",
        help="The number of Markov chain steps between two recorded samples. More steps give fewer "
        "repeated samples.",
        role="moves",
        default=2,
        allowed=(1, 20),
        paper=1,
        group="Sampling",
    ),
    Setting(
        name="noise_step",
        label="Chain step on the uncertain inputs",
        help="How far a Markov chain step moves θ. At 1 it is drawn anew; a smaller value suits rare "
        "failures.",
        default=0.5,
        allowed=(0.01, 1.0),
        group="Sampling",
        applies=lambda settings, shape: takes_short_steps(settings["stop_rule"], shape),
    ),
    effort(Auto("30; 5 on a budget", lambda shape: 30 if shape.budget is None else 5), paper=30),
    Setting(
        name="smallest",
        label="Smallest subset",
        help="Stop when the subset's mean side is below this fraction of the box's side.",
        default=0.002,
        allowed=(1e-6, 1.0),
        group="Stopping",
    ),
    Setting(
        name="max_iterations",
        label="Maximum iterations",
        help="The run ends after this many iterations.",
        role="limit",
        default=Auto("10 + 8 per variable", lambda shape: 10 + 8 * shape.dimension),
        allowed=(1, 500),
        group="Stopping",
    ),
    Setting(
        name="check_samples",
        label="Draws at the centre",
        help="The number of draws of θ that estimate the objective at each subset's centre.",
        default=Auto(
            "500; fewer on a small budget", lambda shape: within_budget(500, shape, parts=100, least=2)
        ),
        allowed=(2, 100_000),
        group="Answer",
        applies=lambda settings, shape: shape.noisy,
    ),
    KEEP_BEST,
)
