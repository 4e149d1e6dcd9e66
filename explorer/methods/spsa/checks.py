"""What can go wrong with SPSA."""

import numpy as np

from explorer.judging.finding import Finding, scaled
from explorer.scenes.moment import Moment


def _calibrated_at(moment: Moment) -> int:
    return next(index for index, frame in enumerate(moment.frames) if frame.phase == "calibrate")


def always_blocked(moment: Moment) -> Finding | None:
    blocked = moment.series("blocked")[1][-6:]
    if len(blocked) < 6 or blocked.sum() < 5:
        return None
    text = (
        f"{blocked.sum():.0f} of the last 6 steps were blocked: the gain is too high for the gradients here."
    )
    return Finding("blocked", text, scaled(moment, "first_step", 0.2), _calibrated_at(moment))


def diverging(moment: Moment) -> Finding | None:
    values, lengths = moment.series("at iterate")[1][-4:], moment.series("step length")[1][-4:]
    if len(values) < 4:
        return None
    start = moment.frames[_calibrated_at(moment)].best
    if (
        start is None
        or not start.feasible
        or lengths.mean() < 0.1
        or not np.median(values) > start.value + 3 * np.nan_to_num(start.error)
    ):
        return None
    text = (
        "SPSA is diverging: its steps are long, and the objective has risen from "
        f"{start.value:.4g} to {np.median(values):.4g}."
    )
    fix = {"first_step": min(0.1, max(moment.settings["first_step"] / 4, 1e-4)), "blocking": "shorten"}
    return Finding("diverging", text, fix, _calibrated_at(moment))


CHECKS = (diverging, always_blocked)
