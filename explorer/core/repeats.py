"""Finding out whether a user's model draws noise of its own, by repeating calls."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design
from explorer.core.records import Array, record
from explorer.core.shape import LEAST_FOR_REPEATS

MOST_PAIRS = 4  # several, since counts can agree by chance and noise can vanish in a part of the box
CALLS_FOR_A_PAIR = 100  # of the budget, so that the test takes about 2 % of it
CANDIDATES = 256  # random designs among which feasible ones are looked for, where that is free
# Threads that add in another order change the last digits. That is not noise.
ROUNDING_OF_SIZE, ROUNDING_OF_RANGE = 1e-13, 1e-9


@record("repeats")
class Repeats:
    """What the repeated calls at the start of a run showed."""

    differ: bool
    tolerance: float = 0.0  # smaller differences are rounding
    example: tuple[float, ...] = ()  # the two results that differ most


def _designs(evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    points = rng.random((CANDIDATES if evaluator.shape.guarded else count, evaluator.shape.dimension))
    if evaluator.shape.guarded:
        points = points[np.argsort(~evaluator.admissible(points), kind="stable")]
    return points[:count]


def repeat_calls(evaluator: Evaluator, rng: np.random.Generator) -> tuple[Repeats, Design | None]:
    """Call a few random designs twice with the same θ. Also returns the best of them, if they are exact."""
    budget = evaluator.shape.budget
    if budget is not None and budget < LEAST_FOR_REPEATS:
        return Repeats(differ=False), None
    count = MOST_PAIRS if budget is None else min(max(budget // CALLS_FOR_A_PAIR, 1), MOST_PAIRS)
    points, draws = _designs(evaluator, count, rng), evaluator.draw(count, rng)
    first, second = (evaluator.sample(points, draws).values for _ in range(2))
    finite = np.isfinite(first) & np.isfinite(second)
    if not finite.any():
        return Repeats(differ=False), evaluator.best_seen
    first, second = first[finite], second[finite]
    tolerance = float(ROUNDING_OF_SIZE * np.abs(first).max() + ROUNDING_OF_RANGE * np.ptp(first))
    row = int(np.abs(first - second).argmax())
    if abs(first[row] - second[row]) > tolerance:
        return Repeats(True, tolerance, (float(first[row]), float(second[row]))), None
    return Repeats(False, tolerance), evaluator.best_seen
