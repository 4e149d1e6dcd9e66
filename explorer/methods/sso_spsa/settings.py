"""The settings of both stages, and those of the importance density between them."""

from dataclasses import replace
from typing import Any

from explorer.core.evaluator import Shape
from explorer.core.method import KEEP_BEST
from explorer.core.settings import Auto, Setting, Settings
from explorer.methods.spsa import settings as spsa
from explorer.methods.sso import settings as sso

_FIRST_STAGE: dict[str, dict[str, Any]] = {
    "kept_share": {"slider": None},
    "threshold": {"label": "Hand over at density ratio"},
    "smallest": {"default": 0.05},  # SPSA closes in for fewer calls than further cuts would take
    "max_iterations": {"name": "sso_iterations", "label": "Most iterations of SSO"},
}
_SECOND_STAGE: dict[str, dict[str, Any]] = {
    "probe_size": {
        "default": Auto("0.1; 0.01 without noise", lambda shape: 0.1 if shape.noisy else 0.01),
        "slider": None,
    },
    "step_decay": {"slider": None},
    "calibration": {"live": True},
    "max_iterations": {"name": "spsa_iterations", "label": "Most iterations of SPSA"},
}


def _adapted(stage: tuple[Setting, ...], changes: dict[str, dict[str, Any]]) -> list[Setting]:
    return [replace(each, **changes.get(each.name, {})) for each in stage if each is not KEEP_BEST]


def _has_inputs_to_tilt(shape: Shape) -> bool:
    return shape.noisy and not shape.opaque_noise


def uses_importance(settings: Settings, shape: Shape) -> bool:
    return _has_inputs_to_tilt(shape) and settings["importance"] != "off"


SETTINGS = (
    *_adapted(sso.SETTINGS, _FIRST_STAGE),
    *_adapted(spsa.SETTINGS, _SECOND_STAGE),
    Setting(
        name="importance",
        label="Importance density",
        help="The normal density that is fitted to SSO's last samples of θ, for SPSA to draw from.",
        default="correlated",
        allowed=("correlated", "independent", "off"),
        paper="independent",
        group="Probes",
        applies=lambda settings, shape: _has_inputs_to_tilt(shape),
    ),
    Setting(
        name="defensive",
        label="Share drawn from the prior",
        help="Share of draws still taken from the prior; it bounds the weights.",
        default=0.1,
        allowed=(0.0, 0.9),
        paper=0.0,
        group="Probes",
        applies=uses_importance,
    ),
    KEEP_BEST,
)
