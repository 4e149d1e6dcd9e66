"""Hops between local minima: the way from one to another often leads from the best to a better one."""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm
from scipy.spatial.distance import cdist

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import DISTINCT, Design, batch_of, distinct
from explorer.core.records import Array
from explorer.core.settings import Auto, Setting
from explorer.methods.local_search.descent import SHORT_DESCENT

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
    """The hops since the last one that led to a better minimum."""
    best, count = min(end.rank for end in ends[:first_hop]), 0
    for end in ends[first_hop:]:
        count = 0 if end.rank < (best[0], best[1] - tolerance) else count + 1
        best = min(best, end.rank)
    return count


def next_hop(
    patience: int,
    evaluator: Evaluator,
    ends: Sequence[Design],
    first_hop: int,
    draws: Draws,
    calls: int,
    tolerance: float,
    rng: np.random.Generator,
) -> Design | None:
    """The next start after the descents to `ends`, which are hops from `first_hop` on.

    None if it is time to stop, or if `calls` do not cover the landings and a short descent.
    """
    dimension = evaluator.shape.dimension
    minima = batch_of(distinct(sorted(ends, key=lambda design: design.rank)))
    minima = minima[minima.usable]
    if (
        len(minima) < 2
        or np.ptp(minima.values) <= tolerance
        or _failures(ends, first_hop, tolerance) >= patience
        or calls < (LANDINGS * dimension + SHORT_DESCENT * (dimension + 1)) * len(draws)
    ):
        return None
    points = _landings(minima.points[:PARENTS], LANDINGS * dimension, rng)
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
