"""What can go wrong with kriging."""

import numpy as np

from explorer.judging.endings import at_the_end, draws_too_noisy, here
from explorer.judging.evidence import Ending
from explorer.judging.finding import Finding, Place, before_iteration, known_optima, scaled
from explorer.judging.remedies import with_presets_first
from explorer.methods.kriging.records import Detail
from explorer.scenes.moment import Moment

POOR_FIT, USELESS_FIT = 0.5, 0.0  # the share of the variance that left-out predictions explain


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
    text = f"The search has stalled: {crowded.sum()} of the last 8 infills lie close together, {where}."
    step, place = before_iteration(moment, choices[0].iteration), here(moment, points[-1], "stalled here")
    return Finding("stalling", text, fix, step, place, uses_optimum=bool(elsewhere))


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
        Place(iteration),
    )


@at_the_end
def fails_cross_validation(moment: Moment, end: Ending) -> Finding | None:
    """Q² = 1 − Σ (y − ŷ₋)² / Σ (y − ȳ)², where ŷ₋ predicts each design from all the others."""
    detail = moment.latest(Detail)
    if detail is None or detail.fitted is None or np.ptp((model := detail.fitted.model).values) == 0:
        return None
    misses = np.abs(model.predictor().left_out[0] - model.values)
    explained = 1 - float((misses**2).mean() / model.values.var())
    if not explained < POOR_FIT:
        return None
    share = f"only {100 * explained:.0f} %" if explained > 0.005 else "none"
    text = (
        f"The surrogate fails leave-one-out cross-validation: it explains {share} of the variance of the "
        "results. Its minimum may be far from the true one."
    )
    worst = detail.fitted.observations.points[np.argsort(-misses)[:3]]
    place, doubt = here(moment, worst, "worst predicted"), explained < USELESS_FIT
    return with_presets_first(moment, Finding("poor-surface", text, place=place, doubt=doubt))


CHECKS = (fails_cross_validation, stalling, one_point_spending, draws_too_noisy)
