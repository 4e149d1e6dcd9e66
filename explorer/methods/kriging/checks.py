"""What can go wrong with kriging."""

import numpy as np

from explorer.judging.finding import Finding, before_iteration, known_optima, scaled
from explorer.methods.kriging.algorithm import Detail
from explorer.scenes.moment import Moment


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


CHECKS = (stalling, one_point_spending)
