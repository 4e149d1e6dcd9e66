"""The first designs: a maximin Latin hypercube (thesis §4.3)."""

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from explorer.core.records import Array


def maximin_latin_hypercube(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Swap coordinates of the closest pair's members while that lowers Morris and Mitchell's criterion."""
    points = (np.argsort(rng.random((count, dimension)), axis=0) + 0.5) / count

    def crowding(rows: list[int]) -> Array:
        squared = cdist(points[rows], points, "sqeuclidean")
        squared[np.arange(len(rows)), rows] = np.inf
        return squared**-5

    if dimension == 1:
        return points
    pressure = squareform(pdist(points, "sqeuclidean") ** -5).sum(axis=1)
    for other, column in zip(
        rng.integers(count, size=min(20 * count, 1500)), rng.integers(dimension, size=1500), strict=False
    ):
        rows = [int(pressure.argmax() if rng.random() < 0.5 else rng.integers(count)), int(other)]
        before = crowding(rows)
        points[rows, column] = points[rows[::-1], column]
        after = crowding(rows)
        if after.sum() < before.sum():
            pressure += (after - before).sum(axis=0)
            pressure[rows] = after.sum(axis=1)
        else:
            points[rows, column] = points[rows[::-1], column]
    return points


def spread_out(candidates: Array, count: int) -> Array:
    """A greedy maximin choice, for a feasible region that is no box."""
    chosen, distances = [0], np.full(len(candidates), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.linalg.norm(candidates - candidates[chosen[-1]], axis=1))
        chosen.append(int(distances.argmax()))
    return candidates[chosen]
