"""The two ways to polish: gradient descents on fixed draws, and a response surface for a simulator."""

from dataclasses import dataclass

import numpy as np

from explorer.core.draws import Draws, balanced
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.methods.local_search import response_surface
from explorer.methods.local_search.basins import EQUAL_SHARE, as_first_seen, equally_good, ranked_minima
from explorer.methods.local_search.descent import best_is_settled, descend, gradient_calls
from explorer.methods.local_search.hops import next_start
from explorer.methods.sampling.sizes import long_noise, power_of_two, within_budget

COMPARISON_PARTS = 8  # one part of a noisy polish's calls compares the ends on new draws
USUAL_GRADIENTS = 30  # of a descent; the draws are chosen so that two such descents fit
LONG_DESCENT = 100  # gradients that a descent may take even if that leaves none for the next
MOST_DRAWS, MOST_SLOW_DRAWS = 1024, 128
FEW_DRAWS, FEW_DESIGNS = 4, 50  # the least draws, unless the budget does not hold that many designs
RACE_PARTS = 5  # one part of the calls picks the basin for a regression


@dataclass(frozen=True)
class Parameters:
    polish: bool
    polish_starts: int
    hops: int


@record("candidates")
class Candidates:
    starts: Batch  # the best sample of each basin
    spread: float  # the objective's typical range over the box
    iteration: int
    reason: str  # why the method stopped


@dataclass(frozen=True)
class Descended:
    best: Design
    promised: Design  # the same design with its value on the fixed draws
    optima: tuple[Design, ...]
    paths: tuple[Array, ...]
    hops: int  # how many of the last paths began with a hop
    draws: int
    settled: bool  # the descent to the best end was not cut short by the budget
    calls: int


@dataclass(frozen=True)
class Regressed:
    best: Design
    path: Array
    calls: int


def step(
    parameters: Parameters, evaluator: Evaluator, state: Candidates | None, rng: np.random.Generator
) -> tuple[Candidates, Descended | Regressed | None]:
    """Do the whole polish, unless a branch has just switched it off."""
    assert state is not None
    if not parameters.polish:
        return state, None
    starts = state.starts[: parameters.polish_starts]
    if evaluator.shape.opaque_noise:
        return state, _by_regression(evaluator, starts, rng)
    return state, _by_descents(evaluator, starts, parameters.hops, state.spread, rng)


def _by_descents(
    evaluator: Evaluator, starts: Batch, hops: int, spread: float, rng: np.random.Generator
) -> Descended:
    """Descend from each start and then from hops, and compare the ends."""
    shape, first_call, tolerance = evaluator.shape, evaluator.calls, EQUAL_SHARE * spread
    reserved = evaluator.remaining // COMPARISON_PARTS if shape.noisy else 0
    draws = balanced(_draw_count(shape, evaluator.remaining - reserved, len(starts)), shape.random_count, rng)
    evaluator.require(2 * gradient_calls(shape, draws) + (reserved if shape.budget else 0))
    ends: list[Design] = []
    paths, settled = [], False
    while start := next_start(evaluator, starts, ends, hops, draws, reserved, tolerance, rng):
        # One finished descent is worth more than several that were cut short.
        left = evaluator.remaining - reserved
        allowance = min(left, max(left // 2, LONG_DESCENT * gradient_calls(shape, draws)))
        descent = descend(evaluator, start, draws, allowance, spread)
        ends.append(descent.end)
        paths.append(descent.path)
        settled = best_is_settled(ends, settled, descent.settled, tolerance)
    minima = ranked_minima(ends)
    best, optima = _compared(evaluator, minima, starts.points[0], draws, tolerance, rng)
    promised, hopped = as_first_seen(best, minima) or minima.design(0), max(len(ends) - len(starts), 0)
    calls = evaluator.calls - first_call
    return Descended(best, promised, optima, tuple(paths), hopped, len(draws), settled, calls)


def _draw_count(shape: Shape, calls: int, starts: int) -> int:
    if not shape.noisy:
        return 1
    affordable = calls // (min(starts, 2) * USUAL_GRADIENTS * (shape.dimension + 1))
    most = MOST_DRAWS if long_noise(shape) or shape.cheap else MOST_SLOW_DRAWS
    return power_of_two(int(np.clip(affordable, within_budget(FEW_DRAWS, shape, FEW_DESIGNS), most)))


def _compared(
    evaluator: Evaluator, ends: Batch, start: Array, draws: Draws, tolerance: float, rng: np.random.Generator
) -> tuple[Design, tuple[Design, ...]]:
    """Return the best design and the optima.

    A descent can overfit its draws, so under noise the ends and the best start compete on independent ones.
    """
    points = np.vstack([ends.points, start])
    count = min(2 * len(draws), evaluator.remaining // len(points))
    if not evaluator.shape.noisy or count < 2:
        return ends.design(0), equally_good(ends, tolerance)
    found = evaluator.estimate(points, evaluator.draw(count, rng, even=True))
    order = found.order()
    ends_or_winner = order[(order < len(ends)) | (order == order[0])]
    return found.design(order[0]), equally_good(found[ends_or_winner], tolerance)


def _by_regression(evaluator: Evaluator, starts: Batch, rng: np.random.Generator) -> Regressed:
    """Race the starts on new calls, since they may be lucky, and follow a response surface from the best."""
    shape, first_call = evaluator.shape, evaluator.calls
    calls = response_surface.calls_for(shape, evaluator.remaining)
    evaluator.require(max(calls, response_surface.least_calls(shape)))
    starts = starts[: max(calls // RACE_PARTS // FEW_DRAWS, 1)]
    if len(starts) > 1:
        starts = response_surface.race(evaluator, starts.points, calls // RACE_PARTS, rng)
    last_call, best = first_call + calls - response_surface.rematch_calls(calls), starts.design(0)
    search, path = response_surface.begin(best.point, shape, last_call - evaluator.calls), [best.point]
    while search.rounds_left:
        done = response_surface.advance(evaluator, search, last_call - evaluator.calls, rng)
        search, best = done.search, done.answer if np.isfinite(done.answer.value) else best
        path.append(done.answer.point)
    best = response_surface.rematch(evaluator, starts.design(0), best, rng)
    return Regressed(best, np.array(path), evaluator.calls - first_call)
