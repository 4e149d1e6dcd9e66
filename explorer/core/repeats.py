"""Finding out whether a user's model draws noise of its own, by repeating calls."""

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.core.shape import LEAST_FOR_REPEATS

MOST_PAIRS = 4  # several, since counts can agree by chance and noise can vanish in a part of the box
CALLS_FOR_A_PAIR = 100  # of the budget, so that the test takes about 2 % of it
CANDIDATES = 256  # random designs among which feasible ones are looked for, where that is free
# Threads that add in another order change the last digits. That is not noise.
ROUNDING_OF_SIZE, ROUNDING_OF_RANGE = 1e-13, 1e-9
# An iterative solver's results differ by its tolerance. Below this fraction of the objective's range, a
# search that takes them for equal does far better than one that averages them.
NEGLIGIBLE = 3e-5
PERHAPS_JITTER = 1e-3  # of the values' size; a larger difference is noise, without a look at the range
FEWEST_FOR_RANGE, MOST_FOR_RANGE = 3, 6  # designs from which the range is judged
JITTER_REACH = 10  # a later difference may be this many times the first, which can be small by chance
MOST_FIRST_FAILURES = 20  # designs that are tried until a model has returned its constraints once


@record("repeats")
class Repeats:
    """What the repeated calls at the start of a run showed."""

    differ: bool
    tolerance: float = 0.0  # smaller differences are rounding
    example: tuple[float, ...] = ()  # the two results that differ most
    jitter: float = 0.0  # their difference, if it is more than rounding but negligible
    jitter_share: float = 0.0  # of the objective's range


def _designs(evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    points = rng.random((CANDIDATES if evaluator.shape.guarded else count, evaluator.shape.dimension))
    if evaluator.shape.guarded:
        points = points[np.argsort(~evaluator.admissible(points), kind="stable")]
    return points[:count]


def _one_more(evaluator: Evaluator, rng: np.random.Generator, draws: Draws) -> Array:
    return evaluator.sample(_designs(evaluator, 1, rng), draws[:1]).values


def _jitter_share(
    evaluator: Evaluator, gap: float, values: Array, draws: Draws, rng: np.random.Generator
) -> float | None:
    """The gap as a fraction of the objective's range, if it is negligible. That may take a few more calls."""
    for tried in range(len(values), max(len(values), MOST_FOR_RANGE) + 1):
        values = values[np.isfinite(values)]
        spread = float(np.median(values) - values.min())
        if len(values) >= FEWEST_FOR_RANGE and gap <= NEGLIGIBLE * spread:
            return gap / spread
        if tried >= MOST_FOR_RANGE or gap > PERHAPS_JITTER * np.abs(values).max() or evaluator.remaining < 1:
            break
        values = np.append(values, _one_more(evaluator, rng, draws))
    return None


def repeat_calls(evaluator: Evaluator, rng: np.random.Generator) -> Repeats:
    """Call a few random designs twice with the same θ. Earlier calls may have done so already."""
    budget, earlier = evaluator.shape.budget, evaluator.earlier
    count = MOST_PAIRS if budget is None else min(max(budget // CALLS_FOR_A_PAIR, 1), MOST_PAIRS)
    if earlier and len(earlier.pairs):
        pairs, draws = earlier.pairs[:MOST_PAIRS], evaluator.draw(1, rng)
    elif budget is not None and budget - evaluator.calls < LEAST_FOR_REPEATS:
        return Repeats(differ=False)
    else:
        points, draws = _designs(evaluator, count, rng), evaluator.draw(count, rng)
        pairs = np.column_stack([evaluator.sample(points, draws).values for _ in range(2)])
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
    if len(pairs) == 0:
        return Repeats(differ=False)
    first, gaps = pairs[:, 0], np.abs(pairs[:, 0] - pairs[:, 1])
    tolerance = float(ROUNDING_OF_SIZE * np.abs(first).max() + ROUNDING_OF_RANGE * np.ptp(first))
    gap, example = float(gaps.max()), tuple(pairs[gaps.argmax()].tolist())
    if gap <= tolerance:
        return Repeats(False, tolerance)
    known = np.append(first, earlier.values) if earlier else first
    share = _jitter_share(evaluator, gap, known, draws, rng)
    if share is None:
        return Repeats(True, tolerance, example)
    return Repeats(False, max(tolerance, JITTER_REACH * gap), example, gap, share)


def learn_constraints(evaluator: Evaluator, rng: np.random.Generator) -> None:
    """A model that fails may return a bare NaN, but methods must know how many constraints there are."""
    for _ in range(MOST_FIRST_FAILURES):
        if evaluator.remaining < 1 or evaluator.calls > evaluator.failed:
            return
        _one_more(evaluator, rng, evaluator.draw(1, rng))
