"""The last step of a population method: local descents from the best design of each basin."""

from typing import NamedTuple

import numpy as np

from explorer.core.draws import Draws, balanced
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Descents, Design, Frame, Stop, Symbol, batch_of, counted, distinct
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.core.shape import Shape
from explorer.methods.local_search import response_surface
from explorer.methods.local_search.basins import EQUAL_SHARE, as_first_seen, equally_good
from explorer.methods.local_search.descent import SHORT_DESCENT, best_is_settled, descend, most_gradients
from explorer.methods.local_search.hops import next_hop
from explorer.methods.sampling.sizes import long_noise, power_of_two, within_budget

COMPARISON_PARTS = 8  # one part of a noisy polish's calls compares the ends on new draws
USUAL_GRADIENTS = 30  # of a descent; the draws are chosen so that two such descents fit
LONG_DESCENT = 100  # gradients that a descent may take even if that leaves none for the next
MOST_DRAWS, MOST_SLOW_DRAWS = 1024, 128
FEW_DRAWS, FEW_DESIGNS = 4, 50  # the least draws, unless the budget does not hold that many designs
RACE_PARTS = 5  # one part of the calls picks the basin for a regression


@record("candidates")
class Candidates:
    starts: Batch
    spread: float  # the objective's typical range over the box
    iteration: int
    reason: str


class _Descended(NamedTuple):
    ends: list[Design]
    paths: list[Array]
    settled: bool  # the descent to the best end was not cut short by the budget


def cut_short(shape: Shape) -> Stop:
    return Stop("limit", f"The budget of {shape.budget:,} model calls ran out during the local descent.")


def _draw_count(shape: Shape, calls: int, starts: int) -> int:
    if not shape.noisy:
        return 1
    affordable = calls // (min(starts, 2) * USUAL_GRADIENTS * (shape.dimension + 1))
    most = MOST_DRAWS if long_noise(shape) or shape.cheap else MOST_SLOW_DRAWS
    return power_of_two(int(np.clip(affordable, within_budget(FEW_DRAWS, shape, FEW_DESIGNS), most)))


def _descend_from_each(
    settings: Settings,
    evaluator: Evaluator,
    state: Candidates,
    draws: Draws,
    held: int,
    rng: np.random.Generator,
) -> _Descended:
    """From each basin, then from hops, until only `held` calls are left."""
    starts, per_gradient = (
        state.starts[: settings["polish_starts"]],
        (evaluator.shape.dimension + 1) * len(draws),
    )
    most, tolerance = most_gradients(evaluator.shape) * per_gradient, EQUAL_SHARE * state.spread
    ends: list[Design] = []
    paths: list[Array] = []
    settled = False
    while True:
        if len(ends) < len(starts):
            start: Design | None = starts.design(len(ends))
        else:
            left = evaluator.remaining - held
            start = next_hop(settings["hops"], evaluator, ends, len(starts), draws, left, tolerance, rng)
        left = evaluator.remaining - held
        if start is None or (ends and left < SHORT_DESCENT * per_gradient):
            return _Descended(ends, paths, settled)
        # One finished descent is worth more than several that were cut short.
        allowance = min(most, left, max(left // 2, LONG_DESCENT * per_gradient))
        descent = descend(evaluator, start.point, draws, allowance, state.spread)
        ends.append(descent.end or start)
        paths.append(descent.path)
        settled = best_is_settled(ends, settled, descent.settled or allowance == most, tolerance)


def _compared(
    evaluator: Evaluator, ends: Batch, state: Candidates, draws: int, rng: np.random.Generator
) -> tuple[Batch, tuple[Design, ...]]:
    """The ends, best first, and the optima among them.

    A descent can fit its own draws, so under noise the ends and the best start compete on new ones.
    """
    tolerance, points = EQUAL_SHARE * state.spread, np.vstack([ends.points, state.starts.points[:1]])
    count = min(2 * draws, evaluator.remaining // len(points))
    if not evaluator.shape.noisy or count < 2:
        return ends, equally_good(ends, tolerance)
    found = evaluator.estimate(points, evaluator.draw(count, rng, even=True))
    order = found.order()
    ends_or_winner = order[(order < len(ends)) | (order == order[0])]
    return found[order], equally_good(found[ends_or_winner], tolerance)


def _formula(shape: Shape, draws: int) -> tuple[str, tuple[Symbol, ...]]:
    symbols = [Symbol("φ", "the design"), Symbol("h", "the model's result")]
    aim = r"\min_\varphi\ h(\varphi)"
    if shape.noisy:
        aim = r"\min_\varphi\ \frac{1}{m}\sum_j h(\varphi, \theta_j)"
        symbols += [Symbol("θⱼ", "a draw, fixed for all descents"), Symbol("m", "the number of draws", draws)]
    if shape.constrained:
        aim += r"\quad \mathrm{subject\ to}\quad g(\varphi) \leq 0"
        symbols.append(Symbol("g", "the constraints"))
    return aim, tuple(symbols)


def _by_descents(
    settings: Settings, evaluator: Evaluator, state: Candidates, rng: np.random.Generator
) -> Frame:
    shape, first_call = evaluator.shape, evaluator.calls
    basins = min(len(state.starts), settings["polish_starts"])
    held = evaluator.remaining // COMPARISON_PARTS if shape.noisy else 0
    draws = balanced(_draw_count(shape, evaluator.remaining - held, basins), shape.random_count, rng)
    evaluator.require(2 * (shape.dimension + 1) * len(draws) + (held if shape.budget else 0))
    ends, paths, settled = _descend_from_each(settings, evaluator, state, draws, held, rng)
    ranked = batch_of(distinct(sorted(ends, key=lambda design: design.rank)))
    found, optima = _compared(evaluator, ranked, state, len(draws), rng)
    sources = counted(min(len(paths), basins), "basin", "basins")
    if len(paths) > basins:
        sources += f" and {counted(len(paths) - basins, 'hop', 'hops')} from the best of them"
    caption = (
        f"Local descents from {sources} took {evaluator.calls - first_call:,} calls and left "
        f"{counted(len(optima), 'distinct optimum', 'distinct optima')}, the best at {found.values[0]:.7g}."
    )
    formula, symbols = _formula(shape, len(draws))
    return Frame(
        state.iteration,
        "polish",
        caption,
        formula,
        detail=Descents(tuple(paths)),
        best=found.design(0),
        optima=optima,
        stop=_polished(state) if settled else cut_short(shape),
        symbols=symbols,
        promised=as_first_seen(found.design(0), ranked) or ranked.design(0),
    )


def _polished(state: Candidates) -> Stop:
    return Stop("finished", f"{state.reason} The result was then polished.")


def _by_regression(
    settings: Settings, evaluator: Evaluator, state: Candidates, rng: np.random.Generator
) -> Frame:
    """The basins' best samples may be lucky, so they first race on new calls."""
    shape, first_call = evaluator.shape, evaluator.calls
    calls = response_surface.calls_for(shape, evaluator.remaining)
    evaluator.require(max(calls, response_surface.least_calls(shape)))
    starts = state.starts[: min(settings["polish_starts"], max(calls // RACE_PARTS // FEW_DRAWS, 1))]
    if len(starts) > 1:
        starts = response_surface.race(evaluator, starts.points, calls // RACE_PARTS, rng)
    last_call, best = first_call + calls - response_surface.rematch_calls(calls), starts.design(0)
    search, path = response_surface.begin(best.point, shape, last_call - evaluator.calls), [best.point]
    while search.rounds_left:
        search, _, _, answer, _ = response_surface.advance(
            evaluator, search, last_call - evaluator.calls, rng
        )
        best = answer if np.isfinite(answer.value) else best
        path.append(answer.point)
    best = response_surface.rematch(evaluator, starts.design(0), best, rng)
    caption = (
        f"From the best basin, {counted(len(path) - 1, 'round', 'rounds')} of fitting a quadratic to nearby "
        f"calls took {evaluator.calls - first_call:,} calls and lead to about {best.value:.5g}."
    )
    return Frame(
        state.iteration,
        "polish",
        caption,
        response_surface.FORMULA,
        detail=Descents((np.array(path),)),
        best=best,
        stop=_polished(state),
        symbols=response_surface.SYMBOLS,
    )


def polish(settings: Settings, evaluator: Evaluator, state: Candidates, rng: np.random.Generator) -> Frame:
    if not settings["polish"]:  # switched off in a branch
        return Frame(state.iteration, "stop", state.reason, stop=Stop("finished", state.reason))
    stage = _by_regression if evaluator.shape.opaque_noise else _by_descents
    return stage(settings, evaluator, state, rng)
