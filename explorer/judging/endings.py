"""Warnings about the way a run has ended. They fit every method, and need no known optimum.

Their thresholds were chosen on the tuned problems of `benchmarks.warning_rates.py`.
"""

from collections.abc import Callable, Sequence
from functools import wraps

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.loss_remarks import MEASURED
from explorer.core.records import Array
from explorer.judging.evidence import Ending, ending, once_a_frame
from explorer.judging.finding import Finding, Place, name_of, scaled
from explorer.judging.remedies import (
    changed,
    with_less_effort,
    with_more_effort,
    with_polish_first,
    with_presets_first,
)
from explorer.judging.rivals import best_rival
from explorer.scenes.moment import Moment

LATE = 0.3  # the last share of the calls, in which a run should have come to rest
LATE_GAIN = 0.1  # of the objective's range; gains shrink, so after a smaller one little is left
LATE_MOVE = 0.15  # of a variable's range; noise alone jostles an answer at rest by less
BLUR = 0.03  # of the objective's range
UNFOCUSED = 2  # times less blur is allowed without a local stage, since few calls then lie near the answer
COARSE = 0.15  # of the objective's range; between neighbours that rise less, no deep dip is to be expected
OPEN_GAIN = 0.3  # of the objective's range; the best of many offers has some hope by chance alone
UNSEEN_GAIN = 0.1  # the same where most of the box is unseen, which is a second piece of evidence
PROBES = 64  # random designs, whose distance from the samples shows what the run left unseen
UNSEEN, SHORT_WAY = 0.15, 0.2  # root mean squares over the variables, as shares of their ranges
SAME_END, LEAST_ENDS, LONELY_SHARE = 0.03, 4, 0.6
MORE_STARTS = 5  # times as many, for a search that stayed near its start
SCREENED_PER_VARIABLE, SCREENED_STARTS = 20, 8  # the same for one that starts from an initial design
ON_BOUND = 1e-4  # of a range
MOST_MARKED = 8
NOT_CONVERGED = "The run reached its limit before it had converged."
CHECK_ELSEWHERE = 'Use "Check this answer" to search elsewhere.'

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
    text = (
        "The budget did not allow the first step of the search. The answer is only the best of "
        f"{frame.model_calls:,} calls at random designs."
    )
    return with_less_effort(moment, Finding("cut-short", text, place=Place(frame.iteration), doubt=True))


def _late_descent(moment: Moment, end: Ending) -> Finding | None:
    """All of a descent is one step, so its own path shows whether it had come to rest."""
    path = min(end.descents, key=lambda each: float(np.abs(each[-1] - end.answer.point).max()))
    ways = np.abs(path - path[-1]).max(axis=1)
    earlier = np.flatnonzero(ways > SAME_END)
    before, moved = (path[earlier[-1]], ways[earlier[-1]]) if len(earlier) else (path[-1], 0.0)
    if moved <= LATE_MOVE:
        return None
    text = f"{NOT_CONVERGED} Its local search ended with a move of {moved:.0%} of a variable's range."
    return Finding("cut-short", text, place=here(moment, before, "earlier answer"))


def _late_steps(moment: Moment, end: Ending) -> Finding | None:
    """Under noise the values say little, so there only the answer's movement counts."""
    frame = moment.frame
    early = [
        each for each in moment.frames if each.best and each.model_calls <= (1 - LATE) * frame.model_calls
    ]
    if not early:
        text = "The run reached its limit just after its first answer, so it could not improve on it."
        return Finding("cut-short", text, place=Place(frame.iteration))
    before = early[-1].best
    assert before
    gain, moved = before.value - end.answer.value, float(np.abs(before.point - end.answer.point).max())
    if moved > LATE_MOVE:
        seen = f"moved by {moved:.0%} of a variable's range"
    elif not moment.problem.noisy and gain > LATE_GAIN * end.range > 0:
        seen = f"improved by {gain:.3g}"
    else:
        return None
    text = (
        f"{NOT_CONVERGED} In its last {frame.model_calls - early[-1].model_calls:,} calls the answer {seen}."
    )
    return Finding("cut-short", text, place=here(moment, before.point, "earlier answer"))


@at_the_end
def still_improving(moment: Moment, end: Ending) -> Finding | None:
    if not (moment.frame.stop and moment.frame.stop.kind == "limit"):
        return None
    finding = _late_descent(moment, end) if end.descents else _late_steps(moment, end)
    return finding and with_presets_first(moment, finding)


def noise_too_large(moment: Moment, end: Ending) -> Finding | None:
    """With n calls of scatter σ in d variables, differences below about σ √(d / n) cannot be ranked.

    That holds where designs do not share their draws.
    """
    frame = moment.frame
    if not (frame.verdict and end.answer.error > 0):
        return None
    scatter = end.answer.error * np.sqrt(frame.verdict.draws)
    blur = scatter * np.sqrt(len(end.answer.point) / frame.model_calls)
    if blur <= BLUR * end.range / (1 if end.descents else UNFOCUSED):
        return None
    against = "The answer is no better than a typical design."
    if end.range:
        against = f"That is {blur / end.range:.0%} of the difference between the answer and a typical design."
    text = (
        f"Noise hides small differences between designs. One call has a standard deviation of {scatter:.2g}, "
        f"so {frame.model_calls:,} calls cannot show a difference below about {blur:.2g}. {against}"
    )
    place, doubt = here(moment, end.answer.point, "uncertain answer"), end.range > 0
    return with_polish_first(moment, Finding("too-noisy", text, place=place, doubt=doubt))


@at_the_end
def own_noise_too_large(moment: Moment, end: Ending) -> Finding | None:
    return noise_too_large(moment, end) if moment.problem.own_noise else None


@at_the_end
def draws_too_noisy(moment: Moment, end: Ending) -> Finding | None:
    """For a method that gives each design draws of its own, whatever the model."""
    return None if moment.problem.own_noise or end.descents else noise_too_large(moment, end)


def unrefined(moment: Moment, text: str, place: Place) -> Finding:
    return with_presets_first(moment, Finding("unrefined", text, place=place))


@at_the_end
def never_looked_closely(moment: Moment, end: Ending) -> Finding | None:
    """It takes two neighbours for each variable, and one more, to hem a minimum in."""
    whole = moment.run.recipe.shape.whole
    if moment.problem.noisy or end.descents or all(whole) or not end.range > 0:
        return None
    nearest = end.samples.values[np.argsort(end.distances)[: 2 * len(whole) + 1]]
    rise = float(np.median(nearest) - end.answer.value)
    if rise <= COARSE * end.range:
        return None
    text = (
        f"There are few samples near the answer: half of the nearest {len(nearest)} are worse by {rise:.3g} "
        "or more. The objective is steep there, so a better design may lie between them."
    )
    return unrefined(moment, text, here(moment, end.answer.point, "imprecise answer"))


@at_the_end
def rival_not_ruled_out(moment: Moment, end: Ending) -> Finding | None:
    """Only under noise. Without it, the answer has already beaten every sample beyond doubt.

    Rare losses make the samples' values too skewed for a Gaussian process.
    """
    skewed = any(remark.code == MEASURED for remark in moment.run.remarks(moment.step))
    rival = best_rival(moment) if moment.problem.noisy and not (end.confirmed or skewed) else None
    if rival is None or rival.hope <= OPEN_GAIN:
        return None
    gain, error = rival.gain, rival.error
    where = moment.problem.describe(moment.problem.to_design(rival.point), 3)
    text = (
        "The samples do not rule out a clearly better design. A Gaussian process fitted to them predicts "
        f"that {where} is {'better' if gain > 0 else 'worse'} than the answer by {abs(gain):.2g} ± "
        f"{error:.2g}."
    )
    place = here(moment, rival.point, "possibly better")
    return with_polish_first(moment, Finding("open-rival", text, place=place, doubt=True))


@at_the_end
def stayed_near_its_start(moment: Moment, end: Ending) -> Finding | None:
    """A random start seldom lies close to a minimum, unless there are many of them."""
    dimension, first = len(end.answer.point), next(each.cloud.samples for each in moment.frames if each.cloud)
    way = np.sqrt(((first.points - end.answer.point) ** 2).mean(axis=1))
    if moment.problem.start is not None or np.median(way) > SHORT_WAY:
        return None
    probes = np.random.default_rng(0).random((PROBES, dimension))
    gaps = cdist(probes, end.samples.points).min(axis=1) / np.sqrt(dimension)
    if np.median(gaps) < UNSEEN or ((rival := best_rival(moment)) and rival.hope <= UNSEEN_GAIN):
        return None
    text = (
        "The search ended close to its start, and most of the design space has no samples. The answer may "
        "be only a local minimum."
    )
    starts, initial = name_of(moment, "starts"), name_of(moment, "initial design")
    fix = scaled(moment, starts, MORE_STARTS)
    if starts and initial:  # the starts are the best of the initial design, so that must be large too
        fix = changed(moment, **{initial: SCREENED_PER_VARIABLE * dimension, starts: SCREENED_STARTS})
    place = here(moment, probes[np.argsort(-gaps)[:3]], "not sampled")
    if not fix:
        return Finding("narrow-search", f"{text} {CHECK_ELSEWHERE}", place=place)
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
        f"The restarts disagree: {alone.sum()} of {len(points)} local searches ended where no other did, and "
        "no two ended at the answer. There may be a better minimum that none of them found."
    )
    place = here(moment, points[~at_answer], "other local minima")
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
    text = (
        f"The answer has {listed}. If that bound is only a guess, widen it, because a better design may lie "
        "beyond it."
    )
    return Finding("on-bound", text, place=here(moment, end.answer.point, "on a bound"))


ENDINGS = (
    never_searched,
    still_improving,
    own_noise_too_large,
    never_looked_closely,
    descents_disagree,
    rival_not_ruled_out,
    stayed_near_its_start,
)
