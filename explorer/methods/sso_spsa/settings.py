"""The settings of both stages, and those of the importance density between them."""

from dataclasses import replace
from typing import Any

from explorer.core.evaluator import Shape
from explorer.core.method import KEEP_BEST
from explorer.core.settings import Auto, Setting, Settings, typed
from explorer.methods.spsa import settings as spsa
from explorer.methods.spsa.algorithm import Parameters as SecondStage
from explorer.methods.sso import settings as sso
from explorer.methods.sso.algorithm import Parameters as FirstStage
from explorer.methods.sso_spsa.extensions import has_inputs_to_tilt


def _probe_size(shape: Shape) -> float:
    """Inside the last ellipse the objective varies little, so noise that does not cancel needs its rim."""
    if shape.own_noise:
        return 0.4
    return 0.1 if shape.noisy else 0.01


_FIRST_STAGE: dict[str, dict[str, Any]] = {
    "kept_share": {"slider": None},
    "threshold": {
        "label": "Hand over at density ratio",
        "help": "Hand over to SPSA when Ĥ exceeds this: the subset's sample density is then close to the "
        "region's.",
    },
    "smallest": {
        "default": 0.05,  # SPSA closes in for fewer calls than further cuts would take
        "help": "Hand over to SPSA when the subset's mean side is below this fraction of the range's.",
    },
    "max_iterations": {"name": "sso_iterations", "label": "Maximum iterations of SSO", "role": None},
}
_SECOND_STAGE: dict[str, dict[str, Any]] = {
    "probe_size": {
        "default": Auto("0.1; 0.01 without noise, 0.4 if the model draws its own", _probe_size),
        "help": "The distance of the first perturbed points from the iterate, as a fraction of SSO's last "
        "ellipse.",
        "slider": None,
    },
    "first_step": {
        "help": "The gain is set so that a typical first step is this fraction of SSO's last ellipse."
    },
    "longest_step": {"help": "A step is too long above this fraction of SSO's last ellipse."},
    "replications": {"symbol": "N_θ"},  # the paper's N, which here is the number of SSO's samples
    "step_decay": {"slider": None},
    "expected_iterations": {"paper": 25},  # §5.5 has 20 and 30
    "calibration": {"live": True},
    "probe_from_noise": {"live": True},
    "max_iterations": {"name": "spsa_iterations", "label": "Maximum iterations of SPSA"},
}


def _adapted(stage: tuple[Setting, ...], changes: dict[str, dict[str, Any]]) -> list[Setting]:
    return [replace(each, **changes.get(each.name, {})) for each in stage if each is not KEEP_BEST]


def with_stages(settings: Settings) -> Settings:
    """Add each stage's own parameters, which call its limit `max_iterations`."""
    first = typed(FirstStage, {**settings, "max_iterations": settings["sso_iterations"]})
    second = typed(SecondStage, {**settings, "max_iterations": settings["spsa_iterations"]})
    return {**settings, "first_stage": first, "second_stage": second}


SETTINGS = (
    *_adapted(sso.SETTINGS, _FIRST_STAGE),
    *_adapted(spsa.SETTINGS, _SECOND_STAGE),
    Setting(
        name="ellipse_unit",
        label="Unit of SPSA's lengths",
        help="SPSA's steps and perturbations are fractions of the last ellipse's width, or of its radius "
        "as in the paper, which halves them.",
        default="width",
        allowed=("width", "radius"),
        paper="radius",
        group="Steps",
    ),
    Setting(
        name="importance",
        label="Importance density",
        help="The normal density that is fitted to SSO's last samples of θ, for SPSA to draw from.",
        default="correlated",
        allowed=("correlated", "independent", "off"),
        paper="independent",
        group="Gradient estimate",
        applies=lambda settings, shape: has_inputs_to_tilt(shape),
    ),
    Setting(
        name="defensive",
        label="Fraction drawn from the prior",
        help="The fraction of the draws that still come from the true density of θ. It bounds the "
        "importance weights.",
        default=0.1,
        allowed=(0.0, 0.9),
        paper=0.0,
        group="Gradient estimate",
        applies=lambda settings, shape: has_inputs_to_tilt(shape) and settings["importance"] != "off",
    ),
    KEEP_BEST,
)
