"""The CMA-ES stage of `saa`, which spends what the descents leave of a budget. It is no part of the papers.

CMA-ES is an evolution strategy that needs no gradients, which mislead in a narrow curved valley, at a kink
and among ripples. The first search stays near the best design and learns the valley's shape. Later ones start
anywhere with ever larger populations, which average over ripples.
"""

from collections.abc import Sequence

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design, best_of
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.local_search.descent import Descent

LEAST_CALLS = 100  # per variable; with fewer, a search ends before it has learnt anything
DESCENTS_SHARE = 0.35  # of the budget: no hop starts after that, if searches can follow
NEAR, WIDE = 0.01, 0.2  # the first steps of the first search and of the others, as shares of each range
LARGER = 2  # each population, against the one before
AGREEING = 3  # searches that end at the best value, after which it is taken for the least
SAME = 1e-10  # of the objective's range: values that agree
FLAT = 1e-13  # of the value's size: a generation whose values differ less has converged
HOPELESS = 1e-3  # a generation whose values span less than this share of their gap to the best known one
SMALLEST_SPREAD = 1e-13  # of the cube, near the resolution of its numbers


def suits(shape: Shape) -> bool:
    return shape.budget is not None and not shape.noisy and shape.dimension > 1


def _affordable(evaluator: Evaluator) -> bool:
    return suits(evaluator.shape) and evaluator.remaining >= LEAST_CALLS * evaluator.shape.dimension


def takes_over(most: int, evaluator: Evaluator, ends: Sequence[Design], done: int) -> bool:
    """Say whether the descents must end, because they have used their part of the budget."""
    budget = evaluator.shape.budget or 0
    plenty = budget * (1 - DESCENTS_SHARE) >= LARGER * AGREEING * LEAST_CALLS * evaluator.shape.dimension
    used = len(ends) > 0 and evaluator.calls > DESCENTS_SHARE * budget
    return done > 0 or (most > 0 and plenty and used and _affordable(evaluator))


def is_due(most: int, evaluator: Evaluator, ends: Sequence[Design], done: int, spread: float) -> bool:
    """Say whether another search should follow the `done` ones, whose ends are the last of `ends`."""
    best = best_of(ends)
    if best is None or done >= most or not _affordable(evaluator):
        return False
    agree = [end.feasible and end.value <= best.value + SAME * spread for end in ends]
    return not (all(agree[-AGREEING:]) and len(agree) >= AGREEING)


def _folded(points: Array) -> Array:
    """Mirror the points at the walls into the cube, so that the strategy itself needs no bounds."""
    return 1 - np.abs(points % 2 - 1)


def search(evaluator: Evaluator, ends: Sequence[Design], done: int, rng: np.random.Generator) -> Descent:
    """Run one search after `done` others. Its path joins the designs that improved on all before them."""
    from cmaes import CMA  # it imports scipy.stats, which takes half a second

    dimension, best = evaluator.shape.dimension, min(ends, key=lambda end: end.rank)
    usual = 4 + int(3 * np.log(dimension))
    size = min(usual * LARGER ** (done + 1), evaluator.remaining // LEAST_CALLS) if done else usual
    start = rng.uniform(WIDE, 1 - WIDE, dimension) if done else best.point.copy()
    strategy = CMA(
        start, WIDE if done else NEAR, seed=int(rng.integers(2**31)), population_size=max(size, usual)
    )
    records: list[Design] = [] if done else [best]
    converged = False
    for _ in range(evaluator.remaining // strategy.population_size):
        asked = np.array([strategy.ask() for _ in range(strategy.population_size)])
        generation = evaluator.estimate(_folded(asked), 1, rng)
        strategy.tell([(asked[row], rank) for rank, row in enumerate(generation.order())])
        if (leader := generation.best()) and (not records or leader.rank < records[-1].rank):
            records.append(leader)
        values = generation.values[generation.usable]
        if len(values) > len(generation) // 2:
            gap = values.min() - best.value if done and best.feasible else 0.0
            converged = bool(np.ptp(values) <= max(FLAT * abs(values.min()), HOPELESS * gap))
        if converged or np.ptp(asked, axis=0).max() < SMALLEST_SPREAD or strategy.should_stop():
            converged = True
            break
    path = np.array([each.point for each in records] or [start])
    values = np.array([each.value for each in records] or [np.nan])
    return Descent(records[-1] if records else ends[0], path, converged, values)
