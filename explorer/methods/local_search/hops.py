"""The starts of repeated descents, and hops from the best minimum once those are used up.

The difference between two known minima, added to the best one, often leads to a better minimum.
"""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm
from scipy.spatial.distance import cdist

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import DISTINCT, Batch, Design
from explorer.core.records import Array
from explorer.core.settings import Auto, Setting
from explorer.methods.local_search.basins import ranked_minima
from explorer.methods.local_search.descent import SHORT_DESCENT, gradient_calls

HOPS = Setting(
    name="hops",
    label="Hops to other minima",
    help="If the descents end in unequal minima, hop from the best to new starts until this many in a "
    "row fail.",
    default=Auto(
        "4; 20 on a budget; 0 with noise",
        lambda shape: 0 if shape.noisy else 4 if shape.budget is None else 20,
    ),
    allowed=(0, 50),
    paper=0,
    group="Polish",
    applies=lambda settings, shape: settings.get("polish", True) and not shape.opaque_noise,
)
PARENTS = 10  # the best minima, whose differences are the hops
LANDINGS = 10  # tried for each variable
SHORTEST_TURNED = 0.2  # of the difference; a shorter hop would fall back into the same minimum


def _failures(ends: Sequence[Design], first_hop: int, tolerance: float) -> int:
    """Count the hops since the last one that led to a better minimum."""
    best, count = min(end.rank for end in ends[:first_hop]), 0
    for end in ends[first_hop:]:
        count = 0 if end.rank < (best[0], best[1] - tolerance) else count + 1
        best = min(best, end.rank)
    return count


def next_start(
    evaluator: Evaluator,
    starts: Batch,
    ends: Sequence[Design],
    patience: int,
    draws: Draws,
    reserved: int,
    tolerance: float,
    rng: np.random.Generator,
) -> Design | None:
    """Return the start of the next descent: each of `starts` in turn, and then hops.

    The result is None after `patience` fruitless hops in a row, or if the calls that are not `reserved` do
    not cover a short descent.
    """
    shortest = SHORT_DESCENT * gradient_calls(evaluator.shape, draws)
    landings = LANDINGS * evaluator.shape.dimension
    if len(ends) < len(starts):
        return None if ends and evaluator.remaining - reserved < shortest else starts.design(len(ends))
    minima = ranked_minima(ends)
    minima = minima[minima.usable]
    if (
        len(minima) < 2
        or np.ptp(minima.values) <= tolerance
        or _failures(ends, len(starts), tolerance) >= patience
        or evaluator.remaining - reserved < landings * len(draws) + shortest
    ):
        return None
    points = _landings(minima.points[:PARENTS], landings, rng)
    points = points[cdist(points, minima.points, "chebyshev").min(axis=1) > DISTINCT]
    return evaluator.estimate(points, draws).best() if len(points) else None


def _landings(parents: Array, count: int, rng: np.random.Generator) -> Array:
    """Whole differences suit minima that repeat. Turned ones reach out of the plane of the known minima."""
    first = rng.integers(len(parents), size=count)
    second = (first + rng.integers(1, len(parents), size=count)) % len(parents)
    whole = parents[first] - parents[second]
    turned = rng.standard_normal(whole.shape)
    turned *= (rng.uniform(SHORTEST_TURNED, 1, count) * norm(whole, axis=1) / norm(turned, axis=1))[:, None]
    hops = np.where(rng.random((count, 1)) < 0.5, whole, turned)
    return np.unique(np.clip(parents[0] + hops, 0, 1), axis=0)
