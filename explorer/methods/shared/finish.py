"""How a population method ends: pick one design from each basin and, if asked, polish them."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.draws import balanced
from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Batch, Descents, Design, Frame, Stop, batch_of, counted, distinct
from explorer.core.method import StepFunction
from explorer.core.records import record
from explorer.core.settings import Auto, Setting, Settings
from explorer.methods.shared.hops import HOPS, next_hop
from explorer.methods.shared.local import descend, most_gradients
from explorer.methods.shared.sizes import long_noise, within_budget

POLISH = (
    Setting(
        name="polish",
        help="End with a local descent from each distinct optimum; its calls count.",
        default=True,
        paper=False,
    ),
    Setting(
        name="polish_starts",
        help="The most basins that are polished.",
        default=Auto(
            "20; 4 for a slow noisy model", lambda shape: 4 if shape.noisy and not shape.cheap else 20
        ),
        allowed=(1, 100),
    ),
    HOPS,
)


@record("candidates")
class Candidates:
    starts: Batch
    spread: float  # the objective's typical range over the box
    iteration: int
    reason: str


def spread_of(samples: Batch) -> float:
    values = samples.values[np.isfinite(samples.values)]
    return float(np.median(values) - values.min() or np.ptp(values)) if len(values) else 0.0


def leaders(samples: Batch, most: int = 100) -> Batch:
    """The best sample of each basin, best first: those far from any better sample."""
    ranked = samples[np.sort(np.unique(samples.points, axis=0, return_index=True)[1])]
    ranked = ranked[ranked.order()[:1500]]
    ranked = ranked[: max(int(ranked.usable.sum()), 1)]
    distances = cdist(ranked.points, ranked.points)
    distances[~np.tri(len(ranked), k=-1, dtype=bool)] = np.inf
    to_better = distances.min(axis=1)
    typical = np.median(to_better[1:]) if len(ranked) > 1 else 0.0
    # In many dimensions all distances are alike, so a smaller excess already marks another basin.
    excess = 1 + 3 / ranked.points.shape[1]
    return ranked[to_better > max(0.03, min(excess * typical, 0.2 * np.sqrt(ranked.points.shape[1])))][:most]


def equally_good(ranked: Batch, tolerance: float) -> tuple[Design, ...]:
    """The distinct designs that are as good as the first, within the tolerance and their errors."""
    noise = 3 * np.hypot(np.nan_to_num(ranked.errors), np.nan_to_num(ranked.errors[0]))
    close = ranked.usable & (ranked.values <= ranked.values[0] + tolerance + noise)
    return distinct(ranked.design(row) for row in np.flatnonzero(close).tolist())


def search_calls(settings: Settings, evaluator: Evaluator) -> int:
    """What is left of the budget after the share that is held back for the polish."""
    shape = evaluator.shape
    if shape.budget is None or not settings["polish"]:
        return evaluator.remaining
    return evaluator.remaining - int(shape.budget * (0.5 if shape.noisy else 0.3))


def out_of_calls(settings: Settings, evaluator: Evaluator, needed: int) -> Stop | None:
    if needed <= search_calls(settings, evaluator):
        return None
    return Stop("limit", f"The budget of {evaluator.shape.budget:,} model calls allows no further iteration.")


def cut_short(shape: Shape) -> Stop:
    return Stop("limit", f"The budget of {shape.budget:,} model calls ran out during the local descent.")


def conclude(
    settings: Settings, frame: Frame, samples: Batch, spread: float, stop: Stop
) -> tuple[Candidates | None, Frame]:
    """End the search at this frame. Without a polish, a basin is optimal if it beats the median sample."""
    starts = leaders(samples)
    frame = replace(
        frame, best=starts.design(0), optima=equally_good(starts, spread_of(samples[samples.usable]))
    )
    if not settings["polish"] or not np.isfinite(starts.values[0]):
        return None, replace(frame, stop=stop)
    return Candidates(starts, spread, frame.iteration, stop.reason), frame


def with_polish(step: StepFunction) -> StepFunction:
    def polishing_step(settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator) -> Any:
        if isinstance(state, Candidates):
            return None, _polish(settings, evaluator, state, rng)
        return step(settings, evaluator, state, rng)

    return polishing_step


def _draw_count(shape: Shape, calls: int, starts: int) -> int:
    if not shape.noisy:
        return 1
    affordable = calls // (min(starts, 2) * 30 * (shape.dimension + 1))
    count = int(
        np.clip(affordable, within_budget(4, shape, 50), 1024 if long_noise(shape) or shape.cheap else 128)
    )
    return 1 << count.bit_length() - 1


def _polish(settings: Settings, evaluator: Evaluator, state: Candidates, rng: np.random.Generator) -> Frame:
    if not settings["polish"]:
        return Frame(state.iteration, "stop", state.reason, stop=Stop("finished", state.reason))
    shape, first_call = evaluator.shape, evaluator.calls
    starts = state.starts[: settings["polish_starts"]]
    for_check = evaluator.remaining // 8 if shape.noisy else 0
    draws = balanced(
        _draw_count(shape, evaluator.remaining - for_check, len(starts)), shape.random_count, rng
    )
    per_gradient = (shape.dimension + 1) * len(draws)
    evaluator.require(2 * per_gradient + for_check * (shape.budget is not None))
    most = most_gradients(shape) * per_gradient
    ends: list[Design] = []
    paths, any_settled, tolerance = [], False, 1e-4 * state.spread
    while True:
        if len(ends) < len(starts):
            start: Design | None = starts.design(len(ends))
        else:
            left = evaluator.remaining - for_check
            start = next_hop(settings["hops"], evaluator, ends, len(starts), draws, left, tolerance, rng)
        left = evaluator.remaining - for_check
        if start is None or (ends and left < 5 * per_gradient):
            break
        # One finished descent is worth more than several that were cut short.
        allowance = min(most, left, max(left // 2, 100 * per_gradient))
        end, path, settled = descend(evaluator, start.point, draws, allowance, state.spread)
        any_settled |= settled or allowance == most
        ends.append(end or start)
        paths.append(path)

    found = batch_of(distinct(sorted(ends, key=lambda design: design.rank)))
    optima = equally_good(found, tolerance)
    if shape.noisy:
        # A descent can fit its own draws, so the ends and the best start compete on fresh ones.
        points = np.vstack([found.points, starts.points[:1]])
        count = min(2 * len(draws), evaluator.remaining // len(points))
        if count >= 2:
            found = evaluator.estimate(points, evaluator.draw(count, rng, even=True))
            order = found.order()
            optima = equally_good(found[order[(order < len(points) - 1) | (order == order[0])]], tolerance)
            found = found[order]
    sources = counted(min(len(paths), len(starts)), "basin", "basins")
    if len(paths) > len(starts):
        sources += f" and {counted(len(paths) - len(starts), 'hop', 'hops')} from the best of them"
    caption = (
        f"Local descents from {sources} took {evaluator.calls - first_call:,} "
        f"calls and left {counted(len(optima), 'distinct optimum', 'distinct optima')}, "
        f"the best at {found.values[0]:.7g}."
    )
    return Frame(
        state.iteration,
        "polish",
        caption,
        r"\min_\varphi\ \frac{1}{m}\sum_j h(\varphi, \theta_j)\quad "
        r"\mathrm{subject\ to}\quad g(\varphi) \leq 0",
        detail=Descents(tuple(paths)),
        best=found.design(0),
        optima=optima,
        stop=Stop("finished", f"{state.reason} The result was then polished.")
        if any_settled
        else cut_short(shape),
    )
