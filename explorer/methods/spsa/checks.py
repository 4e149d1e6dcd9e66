"""What can go wrong with SPSA."""

import numpy as np

from explorer.core.records import Array
from explorer.judging.endings import at_the_end, here
from explorer.judging.evidence import Ending
from explorer.judging.finding import Finding, scaled
from explorer.judging.losses import settled_elsewhere
from explorer.judging.remedies import changed, with_more_effort
from explorer.methods.spsa.records import Detail
from explorer.scenes.moment import Moment

WATCHED, TOO_MANY_BLOCKED = 6, 5  # steps
LONG_STEP, RISEN_ERRORS, DIVERGING_STEPS = 0.1, 3, 4
GAIN_STEPS = 8  # at the start and at the end, whose slopes are compared
LIVE_SLOPE = 0.3  # of the first slopes
STEADY = 3  # (Σ steps)² / Σ steps²: 1 for steps that lead nowhere, and their number if they all agree
STEADY_SHARE = 0.4  # of that number, where the steps are few
CREEP = 0.1  # of a range; steps that cover less in all will not get anywhere
NEAR_TOLERANCE = 5  # tolerances; noise alone can make one step this much longer than the others


def _calibrated_at(moment: Moment) -> int:
    return next(index for index, frame in enumerate(moment.frames) if frame.phase == "calibrate")


def always_blocked(moment: Moment) -> Finding | None:
    """A step that a constraint turns back is harmless, and says nothing about the gain."""
    moves = [frame.detail for frame in moment.frames[-2 * WATCHED :] if frame.phase == "move"]
    blocked = [
        each
        for each in moves
        if (each.move.outcome in ("blocked", "shortened") if each.move else each.blocked)
    ]
    if len(moves) < WATCHED or len(blocked) < TOO_MANY_BLOCKED:
        return None
    text = (
        f"{len(blocked)} of the last {WATCHED} steps were too long, so the gain is too high for the gradient "
        "here."
    )
    place = here(moment, blocked[-1].path[-1], "blocked here")
    return Finding("blocked", text, scaled(moment, "first_step", 0.2), _calibrated_at(moment), place)


def diverging(moment: Moment) -> Finding | None:
    values, lengths = (moment.series(name)[1][-DIVERGING_STEPS:] for name in ("at iterate", "step length"))
    if len(values) < DIVERGING_STEPS or lengths.mean() < LONG_STEP:
        return None
    start = moment.frames[_calibrated_at(moment)].best
    if start is None or not start.feasible:
        return None
    if not np.median(values) > start.value + RISEN_ERRORS * np.nan_to_num(start.error):
        return None
    text = (
        "SPSA is diverging: its steps are long, and the objective has risen from "
        f"{start.value:.4g} to {np.median(values):.4g}."
    )
    fix = {"first_step": min(0.1, max(moment.settings["first_step"] / 4, 1e-4)), "blocking": "shorten"}
    return Finding("diverging", text, fix, _calibrated_at(moment), here(moment, start.point, "better start"))


def _still_descending(moment: Moment, path: Array) -> str:
    """At a minimum the gradient fades, or the steps cancel. Here they go on one way, only ever shorter."""
    sizes = moment.series("probe size c")[1]
    half = min(GAIN_STEPS, len(sizes) // 2)
    if half < 2:
        return ""
    slopes = np.abs(moment.series("probe +")[1] - moment.series("probe −")[1]) / sizes
    first, last = np.median(slopes[:half]), np.median(slopes[-half:])
    steps = np.diff(path[-2 * GAIN_STEPS - 1 :], axis=0)
    way = steps.sum(axis=0)
    limited = moment.run.recipe.shape.constrained or np.abs(path[-1] - 0.5).max() >= 0.5
    if limited or not last > LIVE_SLOPE * first > 0:  # at a limit, a slope may rightly remain
        return ""
    if way @ way <= min(STEADY, STEADY_SHARE * len(steps)) * (steps**2).sum() or np.abs(way).max() > CREEP:
        return ""
    return (
        f"The gain became too small before a minimum was reached. The gradient is still {last / first:.0%} "
        f"of its first size, and the last {len(steps)} steps go the same way, but cover only "
        f"{100 * np.abs(way).max():.2g}% of the range."
    )


def _never_moved(moment: Moment) -> str:
    """A fixed gain that starts near the tolerance meets the stopping rule anywhere."""
    settings, lengths = moment.settings, moment.series("step length")[1]
    near = NEAR_TOLERANCE * settings["tolerance"]
    if settings["adapt_gain"] or settings["first_step"] > near or not 0 < lengths.max(initial=0) <= near:
        return ""
    return (
        f"The gain was too small from the start. No step was longer than {NEAR_TOLERANCE} times the "
        "tolerance, so the short steps do not show that this is a minimum."
    )


@at_the_end
def gain_died(moment: Moment, end: Ending) -> Finding | None:
    detail, settings = moment.latest(Detail), moment.settings
    if detail is None or not (text := _still_descending(moment, detail.path) or _never_moved(moment)):
        return None
    fix = changed(moment, adapt_gain=True, step_decay=min(settings["step_decay"], 0.6))
    fix |= changed(moment, first_step=max(settings["first_step"], 0.1))
    finding = Finding("gain-died", text, fix, place=here(moment, detail.path[-1], "stopped here"), doubt=True)
    return with_more_effort(moment, finding)


CHECKS = (diverging, always_blocked, gain_died, settled_elsewhere)
