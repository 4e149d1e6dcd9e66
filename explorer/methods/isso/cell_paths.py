"""iSSO's cells on the plane of a picture."""

from functools import lru_cache

import numpy as np

from explorer.core.records import Array
from explorer.methods.isso.cells import Polygons, plane_cells
from explorer.methods.isso.records import Detail
from explorer.scenes.plane import Plane


def joined(polygons: Polygons, closed: bool = False) -> Array:
    """The corners as one broken line. A closed one repeats each polygon's first corner."""
    counts = polygons.counts[polygons.counts > 0]
    corners, ends = polygons.corners, np.cumsum(counts)
    if closed:
        corners, ends = np.insert(corners, ends, corners[ends - counts], axis=0), np.cumsum(counts + 1)
    return np.insert(corners, ends[:-1], np.nan, axis=0)


@lru_cache(maxsize=32)
def _slice(detail: Detail, pair: tuple[int, int], anchor: tuple[float, ...]) -> Polygons:
    assert detail.cells
    generators = detail.cells.generators
    return plane_cells(generators, np.vstack([generators[:0], *detail.rejected]), pair, np.array(anchor))


def cells_on(detail: Detail, plane: Plane) -> Polygons:
    assert detail.cells
    exact = detail.cells.polygons
    if exact is None:
        return _slice(detail, plane.pair, tuple(plane.anchor))
    return Polygons(exact.corners[:, plane.pair], exact.counts)
