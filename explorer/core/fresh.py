"""The answer's value from draws that did not choose it.

A search keeps the design that looks best, so its own estimate is too good. Every run ends with this one.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from explorer.core import loss_remarks, rare_losses
from explorer.core.drivers import drivers_of, losses
from explorer.core.evaluator import Evaluator
from explorer.core.frame import ChanceEstimate, Design, Frame, Remark, Verdict
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.repeats import NEGLIGIBLE, ROUNDING_OF_SIZE, Repeats
from explorer.core.returned import ReturnedValues
from explorer.core.rounding import number, with_error
from explorer.core.shape import LEAST_FRESH, MOST_FRESH_CHEAP, MOST_REPEATS, fresh_draws
from explorer.core.verification import verified
from explorer.numerics.standard_error import TWO_ERRORS, error_of_mean

# The losses are rare if fewer draws than this, and less than this share of all, carry the variance.
RARE_COUNT, RARE_SHARE = 10, 0.04
# The search was misled if it promised this many errors, and this share of the objective's range, too little.
MISLED_ERRORS, MISLED_SHARE = 4, 0.1
# They also are if a design's draws held too few of them, and they add this many ranges to its mean.
RULING = 10
CHANCE_SLACK = 1.1  # the fixed draws meet a probability only to about 10 %
CHANCE_DOUBT = 1.5  # times a limit; an interval that reaches further does not confirm it
DESIGNS_COMPARED = 10  # a search without replications is taken to divide its calls among so many designs
USE_RNG = 'If it can take a numpy Generator, noise="rng" lets designs be compared on the same random numbers.'
MORE_DRAWS = "Use more draws per design."
USE_UNCERTAIN = (
    'With noise="rng" the samples cannot be aimed at the failures. Declare the inputs as uncertain instead.'
)


UNJUDGED = Remark(
    "no-estimate",
    "The run ended before its answer was judged on independent samples, so the value is probably too good.",
    doubt=True,
)


class Searched(NamedTuple):
    """How the answer was found."""

    spread: float  # see `spread_of`
    replications: float  # draws for one design; infinite if the method has no such number
    promised: Design  # what the search expected of the answer, on the draws that chose it
    worst: Design | None = None  # the highest sample, where the model draws noise itself
    weighted: bool = False  # the search used importance sampling, so it saw rare losses


def _signed(problem: Problem, *values: float) -> list[float]:
    """As the user's objective gives them."""
    return [-value if problem.maximize else value for value in values]


def own_noise_found(repeats: Repeats, problem: Problem) -> Remark:
    first, second = _signed(problem, *repeats.example)
    text = f"The model has noise of its own: the same call gave {first:.10g} and {second:.10g}."
    return Remark("own-noise", f"{text} Its mean is optimised. {USE_RNG}")


def jitter_found(repeats: Repeats, problem: Problem) -> Remark:
    first, second = _signed(problem, *repeats.example)
    text = (
        f"The model has jitter: the same call gave {first:.12g} and {second:.12g}. The difference is only "
        f"{repeats.jitter_share:.1g} of the objective's range, so it is treated as no noise."
    )
    return Remark("jitter", text)


def spread_of(frames: list[Frame]) -> float:
    """The objective's typical range: from the least of the first samples to their median."""
    values = next((frame.cloud.samples.values for frame in frames if frame.cloud), np.empty(0))
    finite = values[np.isfinite(values)]
    return float(np.median(finite) - finite.min()) if len(finite) else 0.0


def worst_of(frames: list[Frame]) -> Design | None:
    clouds = [frame.cloud.samples for frame in frames if frame.cloud and frame.cloud.samples.usable.any()]
    highest = (each.design(int(np.where(each.usable, each.values, -np.inf).argmax())) for each in clouds)
    return max(highest, key=lambda design: design.value, default=None)


def sentence(best: Design, verdict: Verdict) -> str:
    """For the end of the last caption."""
    if not verdict.draws:
        return ""
    if np.isnan(best.error):
        return f" At the answer, every independent sample gives {number(best.value, 6)}."
    return f" On {verdict.draws:,} independent samples, the answer has {with_error(best.value, best.error)}."


def _carriers(values: Array) -> float:
    """How many of the values carry the variance: k if k stand out alike, and a third of all if normal."""
    gaps = values - values.mean()
    squares = (gaps / np.abs(gaps).max()) ** 2
    return float(squares.sum() ** 2 / (squares**2).sum())


def _too_rare(values: Array, searched: Searched) -> bool:
    count, carriers = len(values), _carriers(values)
    ruling = values.mean() - np.median(values) > RULING * searched.spread > 0
    missed = searched.replications * carriers / count < loss_remarks.LOSSES_TO_SEE
    return bool(carriers < min(RARE_COUNT, RARE_SHARE * count) or (ruling and missed))


def _scatter_remark(values: Array, found: Design, searched: Searched, problem: Problem) -> Remark | None:
    if _too_rare(values, searched):
        text = (
            f"Most of the variance comes from about {_carriers(values):.0f} of the {len(values):,} "
            "independent samples. The search had too few draws to see so rare a loss, so the design and its "
            f"standard error may be far from right. {MORE_DRAWS}"
        )
        return Remark(loss_remarks.UNSEEN_BY_SEARCH, text, doubt=True)
    return _misled(found, searched, problem)


def _misled(found: Design, searched: Searched, problem: Problem) -> Remark | None:
    promised = searched.promised
    gap = found.value - promised.value
    if gap > MISLED_ERRORS * np.hypot(found.error, promised.error) and gap > MISLED_SHARE * searched.spread:
        expected, given = _signed(problem, promised.value, found.value)
        text = (
            f"The search expected {expected:.5g} at the answer, but independent samples give {given:.5g}. "
            f"The design suits only the draws that the search used. {MORE_DRAWS}"
        )
        return Remark("misled", text, doubt=True)
    return None


def _summarised(
    values: Array, best: Design, searched: Searched, problem: Problem
) -> tuple[Design, list[Remark]]:
    finite, remarks = values[np.isfinite(values)], []
    if len(finite) < len(values):
        text = (
            f"{len(values) - len(finite):,} of {len(values):,} new calls at the answer gave NaN or infinity. "
            "The answer's value leaves them out."
        )
        remarks.append(Remark("fails-at-answer", text, doubt=True))
    if len(finite) < 2:
        text = (
            "Too few calls were left for an independent estimate of the answer, so its value has no "
            "standard error."
        )
        value = float(finite[0]) if len(finite) else best.value
        return replace(best, value=value, error=np.nan), [*remarks, Remark("no-estimate", text, doubt=True)]
    if np.ptp(finite) == 0:
        text = (
            f"All {len(finite):,} independent samples gave the same value, so no standard error can be "
            f"given. They cannot show a loss that is rarer than about 1 in {max(len(finite) // 3, 2):,}."
        )
        # Beside a chance constraint, an objective without noise is the usual case.
        remarks.append(Remark("draws-agree", text, doubt=not problem.chances))
        return replace(best, value=float(finite[0]), error=np.nan), remarks
    found = replace(best, value=float(finite.mean()), error=error_of_mean(finite))
    return found, [*remarks, *filter(None, [_scatter_remark(finite, found, searched, problem)])]


def _calls_at(evaluator: Evaluator, best: Design, count: int, rng: np.random.Generator) -> Array:
    count = min(count, evaluator.remaining)
    return evaluator.replicate(best.point[None], evaluator.draw(count, rng))[0] if count > 0 else np.empty(0)


def _late_noise(first: float, second: float) -> Remark:
    text = (
        f"The model has noise of its own, which showed only at the end: the answer gave {first:.10g} and "
        f"then {second:.10g}. The search treated the model as deterministic, so run it again with "
        f"noise=True. {USE_RNG}"
    )
    return Remark("late-noise", text, doubt=True)


def _same_within(value: float, searched: Searched, first_tolerance: float) -> float:
    """How far two results of the same call may differ without being noise."""
    return first_tolerance + ROUNDING_OF_SIZE * abs(value) + NEGLIGIBLE * searched.spread


def _repeated(
    evaluator: Evaluator, problem: Problem, best: Design, tolerance: float, rng: np.random.Generator
) -> tuple[Design, Verdict]:
    """A model that seemed exact must give its answer's value again: the best call may have been luck."""
    again = _calls_at(evaluator, best, 1, rng)
    if not (np.abs(again - best.value) > tolerance).any():  # a repeat that fails shows no noise
        return best, Verdict()
    values = np.append(again, _calls_at(evaluator, best, MOST_REPEATS - 1, rng))
    finite = values[np.isfinite(values)]
    error = error_of_mean(finite) if len(finite) > 1 and np.ptp(finite) > 0 else np.nan
    found = replace(best, value=float(finite.mean()) if len(finite) else best.value, error=error)
    return found, Verdict(len(finite), (_late_noise(*_signed(problem, best.value, float(again[0]))),))


def _estimated(
    evaluator: Evaluator,
    problem: Problem,
    best: Design,
    searched: Searched,
    jitter: float,
    rng: np.random.Generator,
) -> tuple[Design, Verdict]:
    shape, remarks = evaluator.shape, []
    count = (
        MOST_FRESH_CHEAP if shape.cheap else max(fresh_draws(evaluator.calls, shape.cheap), 2 * LEAST_FRESH)
    )
    count = min(count, evaluator.remaining)
    repeat = problem.noise_unknown and count > 2  # one call checks again that θ is all the noise there is
    draws = evaluator.draw(count - 1 if repeat else count, rng)
    early_look = rare_losses.is_users(problem) and count >= rare_losses.LEAST_CALLS
    first = len(draws) // rare_losses.FIRST_PARTS if early_look else len(draws)
    values = evaluator.replicate(best.point[None], draws[:first])[0] if first else np.empty(0)
    if repeat:
        again = float(evaluator.replicate(best.point[None], draws[:1])[0, 0])
        if abs(again - values[0]) > _same_within(again, searched, jitter):
            remarks.append(_late_noise(*_signed(problem, float(values[0]), again)))
    if early_look and searched.worst:
        worst, spread = searched.worst, searched.spread
        remarks += loss_remarks.loss_in_own_noise(evaluator, worst, values, count, spread, rng)
    spent, mean = evaluator.calls, None
    if early_look or _looks_rare(values, searched):
        wide, most = rare_losses.wide_draws(count, shape), min(max(spent, count), rare_losses.MOST_CALLS)
        mean = rare_losses.mean_with_rare_losses(evaluator, best.point, values, wide, most, rng)
    if mean is None and len(rest := draws[first : first + evaluator.remaining]):
        values = np.append(values, evaluator.replicate(best.point[None], rest)[0])
    found, others = _summarised(values, best, searched, problem)
    failures, used = losses(problem, draws[: len(values)], values), int(np.isfinite(values).sum())
    if mean:
        found = replace(found, value=mean.value, error=mean.error)
        others = [each for each in others if each.code == "fails-at-answer"]
        others += _loss_remarks(mean, found, searched, spent, problem)
        failures, used = mean.failures or failures, used + mean.calls
    drivers = drivers_of(problem, problem.to_design(best.point), [failures], "loss")
    return found, Verdict(used, (*remarks, *others), drivers=drivers)


def _looks_rare(values: Array, searched: Searched) -> bool:
    finite = values[np.isfinite(values)]
    return len(finite) > 1 and (np.ptp(finite) == 0 or _too_rare(finite, searched))


def _loss_remarks(
    mean: rare_losses.RareMean, found: Design, searched: Searched, spent: int, problem: Problem
) -> list[Remark]:
    draws = np.inf if searched.weighted else min(searched.replications, spent / DESIGNS_COMPARED)
    remarks = loss_remarks.about_losses(mean, draws, searched.spread)
    if searched.weighted or any(each.doubt for each in remarks):
        return remarks
    return [*remarks, *filter(None, [_misled(found, searched, problem)])]


def _chance_remark(found: ChanceEstimate, seeded: bool) -> Remark | None:
    seen = (
        f"On {found.draws:,} independent samples {found.name} is {found.probability:.3g} "
        f"({found.low:.3g} to {found.high:.3g})"
    )
    if found.low > CHANCE_SLACK * found.limit:
        return Remark("chance-exceeded", f"{seen}, above its limit of {found.limit:g}.", doubt=True)
    if found.high <= CHANCE_DOUBT * found.limit:
        return None
    text = f"{seen}. That is too uncertain to confirm its limit of {found.limit:g}."
    return Remark("chance-uncertain", f"{text} {USE_UNCERTAIN}" if seeded else text, doubt=True)


def _mean_remarks(returned: ReturnedValues, design: Array) -> list[Remark]:
    """The search judged the returned constraints on its own few draws, which may have been lucky."""
    calls = returned.of_each_call(design)
    if len(calls) < 2:
        return []
    means, errors = calls.mean(axis=0), calls.std(axis=0, ddof=1) / np.sqrt(len(calls))
    return [
        Remark(
            "constraint-exceeded",
            f"On {len(calls):,} independent samples the mean of the constraint {name} is "
            f"{mean:.3g} ± {error:.2g}, "
            "so the answer is probably infeasible.",
            doubt=True,
        )
        for name, mean, error in zip(returned.names, means, errors, strict=True)
        if mean > stdtrit(len(calls) - 1, TWO_ERRORS) * error
    ]


def judge(
    evaluator: Evaluator,
    problem: Problem,
    best: Design,
    searched: Searched,
    repeats: Repeats | None,
    rng: np.random.Generator,
) -> tuple[Design, Verdict]:
    """The answer with its honest value, and what else the new calls show."""
    verdict, design = Verdict(), problem.to_design(best.point)
    if problem.noisy:
        jitter = repeats.tolerance if repeats and repeats.jitter else 0.0
        best, verdict = _estimated(evaluator, problem, best, searched, jitter, rng)
        if evaluator.returned:
            verdict = replace(verdict, remarks=(*verdict.remarks, *_mean_remarks(evaluator.returned, design)))
    elif repeats is not None and not repeats.differ:
        tolerance = _same_within(best.value, searched, repeats.tolerance)
        best, verdict = _repeated(evaluator, problem, best, tolerance, rng)
    verdict = verified(verdict, evaluator, problem, best.point, rng)
    remarks = filter(None, (_chance_remark(each, problem.seeded) for each in verdict.chances))
    return best, replace(verdict, remarks=(*verdict.remarks, *remarks))
