"""Checks on the methods that move one design at a time: SPSA and kriging."""

import numpy as np

from explorer.algorithms.kriging.method import Detail
from explorer.diagnostics.finding import Finding, before_iteration, known_optima, scaled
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


def stalling(moment: Moment) -> Finding | None:
    choices = [frame for frame in moment.frames if frame.phase == "choose"][-8:]
    if len(choices) < 8 or not moment.problem.random_count:
        return None
    points, optima = np.array([frame.detail.chosen[0] for frame in choices]), known_optima(moment)
    crowded = np.abs(points - np.median(points, axis=0)).max(axis=1) < 0.06
    elsewhere = len(optima) and np.abs(optima - np.median(points, axis=0)).max(axis=1).min() > 0.1
    shallow = not moment.settings["adaptive"] and np.median(moment.series("replications")[1][-8:]) <= 2
    if crowded.sum() < 7 or not (elsewhere or (shallow and not len(optima))):
        return None
    where = "away from the known optimum" if elsewhere else "with only two replications each"
    fix = {
        "adaptive": True,
        "pool_variance": True,
        "spreading": max(moment.settings["spreading"], 6.0),
    } | scaled(moment, "target", 0.1)
    text = f"The search has stalled: {crowded.sum()} of the last 8 infills crowd in one spot, {where}."
    return Finding("stalling", text, fix, before_iteration(moment, choices[0].iteration))


def one_point_spending(moment: Moment) -> Finding | None:
    detail, total = moment.latest(Detail), moment.run.recipe.budget or max(moment.frame.model_calls, 2000)
    iterations, calls = moment.series("replications")
    if detail is None or len(calls) == 0 or detail.counts.max() < 50 or calls.max() < 0.4 * total:
        return None
    iteration = int(iterations[calls.argmax()])
    text = (
        f"Infill {iteration} spent {calls.max():,.0f} of {total:,} calls on one design, "
        "to reach the variance target."
    )
    return Finding(
        "one-point",
        text,
        {"max_replications": int(np.clip(total / 40, 2, 40))},
        before_iteration(moment, iteration),
    )
