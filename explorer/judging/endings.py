"""Warnings about the way a run has ended. They fit every method, and need no known optimum.

Their thresholds were chosen on the tuned problems of `benchmarks.warning_rates.py`.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.records import Array
from explorer.judging.evidence import Ending, ending, once_a_frame
from explorer.judging.finding import Finding, Place, scaled
from explorer.judging.remedies import changed, presets_for_less_effort, with_more_effort
from explorer.scenes.moment import Moment

LATE = 0.3  # the last share of the calls, in which a run should have come to rest
LATE_GAIN, LATE_MOVE = 0.05, 0.06  # of the objective's range; under noise, of a variable's
BLUR, HOPELESS_BLUR = 0.03, 0.1  # of the objective's range
COARSE = 0.07  # of a range, to the neighbours that would show the slope at the answer
PROBES = 64  # random designs, whose distance from the samples shows what the run left unseen
UNSEEN, SHORT_WAY = 0.15, 0.2  # root mean squares over the variables, as shares of their ranges
SAME_END, LEAST_ENDS, LONELY_SHARE = 0.03, 4, 0.6
ON_BOUND = 1e-4  # of a range
MOST_MARKED = 8

Check = Callable[[Moment], Finding | None]


def at_the_end(check: Callable[[Moment, Ending], Finding | None]) -> Check:
    @once_a_frame
    @wraps(check)
    def checked(moment: Moment) -> Finding | None:
        end = ending(moment)
        return check(moment, end) if end else None

    return lambda moment: checked(moment) if moment.frame.stop else None


def here(moment: Moment, points: Array, label: str) -> Place:
    return Place(moment.frame.iteration, np.atleast_2d(points)[:MOST_MARKED], label)


def never_searched(moment: Moment) -> Finding | None:
    """The calls that look for noise can leave an answer, although the method could not afford a step."""
    frame = moment.frame
    if not (frame.stop and frame.stop.kind == "limit" and frame.best) or moment.shown.cloud:
        return None
    text = f"The search never began, so the answer is only the best of {frame.model_calls:,} calls at random."
    finding = with_more_effort(moment, Finding("cut-short", text, place=Place(frame.iteration), doubt=True))
    return replace(finding, fix=presets_for_less_effort(moment))


@at_the_end
def still_improving(moment: Moment, end: Ending) -> Finding | None:
    """Under noise the values say little, so there the answer's own movement counts."""
    frame = moment.frame
    early = [
        each for each in moment.frames if each.best and each.model_calls <= (1 - LATE) * frame.model_calls
    ]
    if not (frame.stop and frame.stop.kind == "limit"):
        return None
    if not early:
        text = "The run met its limit right after its first answer, so it had no time to improve on it."
        return with_more_effort(moment, Finding("cut-short", text, place=Place(frame.iteration)))
    before = early[-1].best
    assert before
    calls = f"In its last {frame.model_calls - early[-1].model_calls:,} calls"
    gain, moved = before.value - end.answer.value, float(np.abs(before.point - end.answer.point).max())
    if moment.problem.noisy and moved > LATE_MOVE:
        seen = f"{calls} the answer moved by {moved:.0%} of a variable's range."
    elif not moment.problem.noisy and gain > LATE_GAIN * end.range > 0:
        seen = f"{calls} the answer gained {gain:.3g}."
    else:
        return None
    text = f"The run met its limit before it had come to rest. {seen}"
    return with_more_effort(
        moment, Finding("cut-short", text, place=here(moment, before.point, "earlier answer"))
    )


def noise_too_large(moment: Moment, end: Ending) -> Finding | None:
    """With n calls of scatter σ in d variables, differences below about σ √(d / n) cannot be ranked.

    That holds where designs do not share their draws.
    """
    frame = moment.frame
    if not (frame.verdict and end.answer.error > 0):
        return None
    scatter = end.answer.error * np.sqrt(frame.verdict.draws)
    blur = scatter * np.sqrt(len(end.answer.point) / frame.model_calls)
    if blur <= BLUR * end.range:
        return None
    against = (
        f"beats a typical design by only {end.range:.2g}" if end.range else "does not beat a typical design"
    )
    text = (
        f"The noise is larger than the differences being ranked. One call scatters by {scatter:.2g}, so "
        f"{frame.model_calls:,} calls blur differences below about {blur:.2g}, and the answer {against}."
    )
    place, doubt = (
        here(moment, end.answer.point, "uncertain answer"),
        bool(blur > HOPELESS_BLUR * end.range > 0),
    )
    return with_more_effort(moment, Finding("too-noisy", text, place=place, doubt=doubt))


@at_the_end
def own_noise_too_large(moment: Moment, end: Ending) -> Finding | None:
    return noise_too_large(moment, end) if moment.problem.own_noise else None


@at_the_end
def draws_too_noisy(moment: Moment, end: Ending) -> Finding | None:
    """For a method that gives each design draws of its own, whatever the model."""
    return None if moment.problem.own_noise or end.descents else noise_too_large(moment, end)


def unrefined(moment: Moment, text: str, place: Place) -> Finding:
    return with_more_effort(moment, Finding("unrefined", text, changed(moment, polish=True), place=place))


@at_the_end
def never_looked_closely(moment: Moment, end: Ending) -> Finding | None:
    """It takes a neighbour for each variable, and one more, to see which way is downhill."""
    continuous = ~np.array(moment.run.recipe.shape.whole)
    if moment.problem.noisy or end.descents or not continuous.any() or np.ptp(end.samples.values) == 0:
        return None
    distances = np.sort(end.distances)
    count = min(int(continuous.sum()) + 1, len(distances) - 1)
    if distances[count] <= COARSE:
        return None
    text = (
        f"The answer was never looked at closely: its {count} nearest samples lie up to "
        f"{distances[count]:.0%} of a range away, so a better design may well lie between them."
    )
    return unrefined(moment, text, here(moment, end.answer.point, "rough answer"))


@at_the_end
def stayed_near_its_start(moment: Moment, end: Ending) -> Finding | None:
    """A random start seldom lies close to a minimum, unless there are many of them."""
    dimension, first = len(end.answer.point), next(each.cloud.samples for each in moment.frames if each.cloud)
    way = np.sqrt(((first.points - end.answer.point) ** 2).mean(axis=1))
    if moment.problem.start is not None or np.median(way) > SHORT_WAY:
        return None
    probes = np.random.default_rng(0).random((PROBES, dimension))
    gaps = cdist(probes, end.samples.points).min(axis=1) / np.sqrt(dimension)
    if np.median(gaps) < UNSEEN:
        return None
    text = (
        "The search ended close to where it began, and has not seen most of the box. "
        "The answer may be only the nearest of several minima."
    )
    fix = scaled(moment, "restarts", 5) or changed(moment, screened=20 * dimension, starts=8)
    place = here(moment, probes[np.argsort(-gaps)[:3]], "never seen")
    if not fix:
        return Finding("narrow-search", f"{text} Check this answer looks elsewhere.", place=place)
    return with_more_effort(moment, Finding("narrow-search", text, fix, place=place))


def disagreement(moment: Moment, end: Ending, ends: Sequence[Array]) -> Finding | None:
    """If most searches end in a minimum of their own, more searches would find more (Good and Turing)."""
    points = np.array(ends).reshape(-1, len(end.answer.point))
    optima = [each.point for each in (end.answer, *moment.frame.optima)]
    at_answer = cdist(points, optima, "chebyshev").min(axis=1) < SAME_END
    alone = (cdist(points, points, "chebyshev") < SAME_END).sum(axis=1) == 1
    if (at_answer & ~alone).any() or (alone & ~at_answer).sum() < max(LEAST_ENDS, LONELY_SHARE * len(points)):
        return None
    text = (
        f"The restarts disagree: {alone.sum()} of {len(points)} searches ended where no other did, and none "
        "confirmed the answer. There may be a better minimum that none of them reached."
    )
    place = here(moment, points[~at_answer], "other ends")
    return with_more_effort(moment, Finding("restarts-disagree", text, place=place))


@at_the_end
def descents_disagree(moment: Moment, end: Ending) -> Finding | None:
    """Under noise, descents in one valley end apart anyway."""
    return None if moment.problem.noisy else disagreement(moment, end, [path[-1] for path in end.descents])


@at_the_end
def on_a_bound(moment: Moment, end: Ending) -> Finding | None:
    """It has no fix: only the user knows whether a bound may move."""
    problem, design, seen = moment.problem, moment.problem.to_design(end.answer.point), []
    for index, share in zip(problem.free, end.answer.point, strict=True):
        variable = problem.variables[index]
        switch = variable.integer and variable.upper - variable.lower < 2  # it is always on a bound
        if not switch and (
            min(share, 1 - share) < ON_BOUND or design[index] in (variable.lower, variable.upper)
        ):
            side, bound = ("lower", variable.lower) if share < 0.5 else ("upper", variable.upper)
            seen.append(f"{variable.name} at its {side} bound of {bound:g}")
    if not seen:
        return None
    listed = ", ".join(seen[:3]) + (f" and {len(seen) - 3} more" if len(seen) > 3 else "")
    text = f"The answer has {listed}. If a bound is only a guess, widen it: a better design may lie beyond."
    return Finding("on-bound", text, place=here(moment, end.answer.point, "on a bound"))


ENDINGS = (
    never_searched,
    still_improving,
    own_noise_too_large,
    never_looked_closely,
    descents_disagree,
    stayed_near_its_start,
)
