"""The kept region of iSSO: the points whose nearest generator is a kept one (§3.5)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.records import Array, record
from explorer.methods.augmented_density.region import in_first_region
from explorer.methods.augmented_density.uniform import by_rejection, by_walking
from explorer.methods.isso.cells import Polygons

TREE_DIMENSIONS = 7  # above this a tree no longer prunes, and a matrix product is faster
TREE_BATCH = 8192  # points between two looks at the cancel button
PRODUCT_SIZE = 2**19  # distances at once; they stay in the cache
LEAST_RATE = 0.15  # below this, a walk is cheaper than rejection
LEAST_FIRST_RATE = 0.01  # the same before any cut, when a test needs no search
FEWEST_WALKERS = 2  # a walk steps by the difference of two
SWEEPS = 6  # of that walk; its walkers are uniform already, so only their copies must part


def nearest_search(generators: Array, monitor: Monitor) -> Callable[[Array], Array]:
    """Return a function that finds the nearest generator of each point."""
    dimension = generators.shape[1]
    if dimension <= TREE_DIMENSIONS:
        tree = KDTree(generators, leafsize=24)
        size = TREE_BATCH

        def nearest(points: Array) -> Array:
            return tree.query(points)[1]
    else:
        middle = generators[:100].mean(axis=0)  # any point near them keeps single precision enough
        centred = generators - middle
        lifted = np.vstack([centred.T, -(centred**2).sum(axis=1) / 2]).astype(np.float32)
        size = max(PRODUCT_SIZE // len(generators), 16)

        def nearest(points: Array) -> Array:
            return (
                np.column_stack([points - middle, np.ones(len(points))]).astype(np.float32) @ lifted
            ).argmax(axis=1)

    def search(points: Array) -> Array:
        found = np.empty(len(points), dtype=int)
        for start in range(0, len(points), size):
            monitor.check()
            found[start : start + size] = nearest(points[start : start + size])
        return found

    return search


@record("isso.territory")
class Territory:
    kept: Array
    rejected: tuple[Array, ...]  # the generators that each iteration dropped
    walkers: Array  # uniform in the region
    polygons: Polygons | None = None  # the kept cells, where they are exact

    @property
    def all_rejected(self) -> Array:
        return np.vstack([self.kept[:0], *self.rejected])

    def narrowed(
        self, generators: Array, kept: Array, polygons: Polygons | None, probes: Array | None
    ) -> "Territory":
        """Return all that is nearer to a kept generator than to any that was ever rejected."""
        inner = generators[kept]
        walkers = inner if probes is None else np.vstack([probes, inner[:FEWEST_WALKERS]])
        return Territory(
            inner, (*self.rejected, generators[~kept]), walkers, polygons and polygons.select(kept)
        )

    def inside(self, evaluator: Evaluator) -> Callable[[Array], Array]:
        if not self.rejected:
            return partial(in_first_region, evaluator)
        nearest = nearest_search(np.vstack([self.kept, self.all_rejected]), evaluator.monitor)

        def test(points: Array) -> Array:
            found = in_first_region(evaluator, points)
            found[found] = nearest(points[found]) < len(self.kept)
            return found

        return test

    def uniform(self, evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
        dimension = evaluator.shape.dimension
        if self.polygons is not None:
            return self.polygons.uniform(count, rng)[:, :dimension]
        inside, least_rate = self.inside(evaluator), LEAST_RATE if self.rejected else LEAST_FIRST_RATE
        exact = by_rejection(lambda size: rng.random((size, dimension)), inside, count, least_rate)
        return by_walking(self.walkers, inside, count, rng, SWEEPS) if exact is None else exact
