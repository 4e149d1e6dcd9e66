"""What can be turned in SPSA."""

from explorer.core.evaluator import Shape
from explorer.core.method import KEEP_BEST
from explorer.core.settings import Auto, Setting, Slider
from explorer.methods.sampling.sizes import long_noise, within_budget
from explorer.methods.spsa.algorithm import SMALLEST_PROBE
from explorer.methods.spsa.extensions import can_confirm

OWN_NOISE_DRAWS = 4  # at least; noise that does not cancel would swamp a difference of single calls


def _iterations(shape: Shape) -> int:
    return 50 if long_noise(shape) else 100 + 50 * shape.dimension


def _draws(shape: Shape) -> int:
    """An iteration costs under three times the draws: two probes, and a look at the iterate."""
    wanted = 1000 if long_noise(shape) else 200 if shape.cheap else 50
    return within_budget(
        wanted, shape, parts=3 * _iterations(shape), least=OWN_NOISE_DRAWS if shape.own_noise else 1
    )


SETTINGS = (
    Setting(
        name="replications",
        label="Draws per perturbed point",
        symbol="N",
        help="The number of draws of θ at each perturbed point.",
        role="effort",
        default=Auto(
            "200; 50 for a slow model, 1,000 with a long noise vector; fewer on a small budget", _draws
        ),
        allowed=(1, 100_000),
        paper=1500,
        group="Gradient estimate",
        slider=Slider(low=2, high=2000, at_low="noisy gradient", at_high="precise, expensive", log=True),
        applies=lambda settings, shape: shape.noisy,
    ),
    Setting(
        name="common_numbers",
        label="Common random numbers",
        help="Give both perturbed points the same draws, so that their noise cancels.",
        default=True,
        group="Gradient estimate",
        applies=lambda settings, shape: shape.noisy and not shape.own_noise,
    ),
    Setting(
        name="first_step",
        label="First step",
        help="The gain is calibrated so that a typical first step is this fraction of the range.",
        default=0.1,
        allowed=(1e-4, 10.0),
        group="Steps",
        slider=Slider(low=0.002, high=2.0, at_low="too slow", at_high="overshoots", log=True),
    ),
    Setting(
        name="probe_size",
        label="Perturbation size",
        symbol="c₁",
        help="The distance of the first perturbed points from the iterate, as a fraction of the range.",
        default=Auto(
            "0.02; 0.15 if the model draws its own noise", lambda shape: 0.15 if shape.own_noise else 0.02
        ),
        allowed=(SMALLEST_PROBE, 0.5),
        group="Gradient estimate",
        slider=Slider(low=0.001, high=0.5, at_low="more noise", at_high="more bias", log=True),
    ),
    Setting(
        name="probe_from_noise",
        label="Perturbation size from the noise",
        help="Take c₁ as the standard error of the objective at the start, as the paper advises. "
        "It then depends on the objective's units.",
        default=False,
        paper=True,
        live=False,
        group="Gradient estimate",
        applies=lambda settings, shape: shape.noisy,
    ),
    Setting(
        name="step_decay",
        label="Decay of the gain",
        symbol="β",
        help="The gain falls as a/(k + w)^β, apart from its adaptation.",
        default=0.71,
        allowed=(0.0, 1.0),
        group="Steps",
        slider=Slider(low=0.0, high=1.0, at_low="keeps moving", at_high="settles early"),
    ),
    Setting(
        name="expected_iterations",
        label="Iterations expected",
        help="The gain's delay w is a tenth of this. At 0, the maximum number of iterations is used.",
        default=0,
        allowed=(0, 2000),
        paper=80,  # §5.5 has 60 and 98
        group="Steps",
    ),
    Setting(
        name="probe_decay",
        label="Decay of the perturbation size",
        symbol="ζ",
        help="The perturbation size falls as c₁/k^ζ.",
        default=0.25,
        allowed=(0.0, 1.0),
        group="Gradient estimate",
    ),
    Setting(
        name="calibration",
        label="Trial gradients",
        symbol="n_g",
        help="The number of gradient estimates that are averaged to calibrate the gain.",
        default=6,
        allowed=(1, 100),
        live=False,
        group="Steps",
    ),
    Setting(
        name="blocking",
        label="When a step is too long",
        help="What happens to a step that is too long.",
        default="shorten",
        allowed=("shorten", "reject", "off"),
        paper="reject",
        group="Steps",
    ),
    Setting(
        name="longest_step",
        label="Longest step",
        help="A step is too long above this fraction of the range.",
        default=0.25,
        allowed=(1e-4, 10.0),
        group="Steps",
        applies=lambda settings, shape: settings["blocking"] != "off",
    ),
    Setting(
        name="adapt_gain",
        label="Adapt the gain",
        help="Raise the gain while steps agree, and lower it when they turn back.",
        default=True,
        paper=False,
        group="Steps",
    ),
    Setting(
        name="projection",
        label="Project onto bounds and constraints",
        help="Project each step onto the nearest feasible design. The perturbed points estimate the "
        "constraints' gradients too. Otherwise a violation is added to the objective as a penalty.",
        default=True,
        paper=False,
        group="Steps",
    ),
    Setting(
        name="tolerance",
        label="Step tolerance",
        help="The run has converged when five feasible steps in a row are shorter than this fraction of "
        "the range. Twelve are needed if the last has no length.",
        default=Auto("0.001; 10⁻⁵ without noise", lambda shape: 1e-3 if shape.noisy else 1e-5),
        allowed=(0.0, 1.0),
        paper=0.002,
        group="Stopping",
    ),
    Setting(
        name="confirm",
        label="Try long steps before stopping",
        help="Short steps may only mean a small gain. Before stopping, try steps of at least ten times the "
        "tolerance, and continue from one that is better.",
        default=True,
        paper=False,
        group="Stopping",
        applies=lambda settings, shape: can_confirm(settings["adapt_gain"], shape),
    ),
    Setting(
        name="max_iterations",
        label="Maximum iterations",
        help="The run ends after this many iterations.",
        role="limit",
        default=Auto("100 + 50 per variable; 50 with a long noise vector", _iterations),
        allowed=(1, 2000),
        paper=150,
        group="Stopping",
    ),
    KEEP_BEST,
)
