"""Exact Voronoi cells in a plane: the whole diagram in two dimensions, a true slice through it in more.

Each cell is the unit square cut down by half-planes, in its own generator's coordinates. Qhull is not used
because it loses cells in a tight cluster, and offers neither bounded cells nor slices.
"""

import numpy as np
from scipy.spatial import KDTree

from explorer.core.compiled import kernel
from explorer.core.records import Array, record

MOST_CORNERS = 256  # of one cell, which usually has six
NEIGHBOURS = 32  # cut first; they nearly always finish a cell
NEAREST_TO_PLANE = 16  # cut first in a slice; they empty most cells at once
SLACK = 1e-12  # a repeated cut must not add corners by rounding


@record("polygons")
class Polygons:
    corners: Array  # (corners of all polygons, 2)
    counts: Array  # corners of each polygon; 0 for a cell that misses the plane

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def fans(self) -> tuple[Array, Array, Array, Array]:
        """Triangles that tile the polygons: an apex, two edges from it, and the areas."""
        apex = self.corners[(np.cumsum(self.counts) - self.counts)[self.owners]]
        first = self.corners - apex
        second = np.roll(first, -1, axis=0)  # zero after a polygon's last corner
        return apex, first, second, np.abs(first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2

    def areas(self) -> Array:
        return np.bincount(self.owners, self.fans()[3], minlength=len(self.counts))

    def select(self, chosen: Array) -> "Polygons":
        return Polygons(self.corners[chosen[self.owners]], self.counts[chosen])

    def uniform(self, count: int, rng: np.random.Generator) -> Array:
        apex, first, second, areas = self.fans()
        rows = rng.choice(len(areas), size=count, p=areas / areas.sum())
        shares = rng.random((count, 2))
        shares = np.where(shares.sum(axis=1, keepdims=True) > 1, 1 - shares, shares)
        return np.clip(apex[rows] + shares[:, :1] * first[rows] + shares[:, 1:] * second[rows], 0, 1)


def plane_cells(
    generators: Array, others: Array, pair: tuple[int, int] = (0, 1), anchor: Array | None = None
) -> Polygons:
    """The generators' cells, bounded by the others' too, in the plane of `pair` through `anchor`."""
    points = np.vstack([generators, others])
    if points.shape[1] == 1:
        points = np.column_stack([points, np.full(len(points), 0.5)])
    off_plane = np.delete(points - (0 if anchor is None else anchor), pair, axis=1)
    flat, lifts = np.ascontiguousarray(points[:, pair]), (off_plane**2).sum(axis=1)
    if off_plane.size:
        first = np.tile(np.argsort(lifts)[:NEAREST_TO_PLANE], (len(generators), 1))
    else:
        first = KDTree(flat).query(flat[: len(generators)], k=list(range(1, min(len(flat), NEIGHBOURS) + 1)))[
            1
        ]
    return Polygons(
        *_cut_cells(flat, lifts, np.ascontiguousarray(first, dtype=np.int64), off_plane.size == 0)
    )


@kernel()
def _clip(cell: Array, size: int, cut: Array, dx: float, dy: float, level: float, slack: float) -> int:
    """Write the cell's part with x·dx + y·dy <= level into `cut`, and return its count of corners."""
    kept = 0
    for a in range(size):
        b = (a + 1) % size
        here = cell[a, 0] * dx + cell[a, 1] * dy - level
        there = cell[b, 0] * dx + cell[b, 1] * dy - level
        if here <= slack and kept < MOST_CORNERS:
            cut[kept, 0], cut[kept, 1] = cell[a, 0], cell[a, 1]
            kept += 1
        if min(here, there) < -slack and max(here, there) > slack and kept < MOST_CORNERS:
            for axis in range(2):
                cut[kept, axis] = cell[a, axis] + here / (here - there) * (cell[b, axis] - cell[a, axis])
            kept += 1
    return kept


@kernel()
def _one_cell(
    i: int, points: Array, lifts: Array, first: Array, by_distance: bool, cell: Array, cut: Array
) -> Array:
    """The corners of cell i, relative to its generator. `cell` and `cut` are space to work in."""
    x, y = points[i, 0], points[i, 1]
    for corner in range(4):
        cell[corner, 0], cell[corner, 1] = (corner == 1 or corner == 2) - x, (corner > 1) - y
    size, reach = 4, 2.0  # reach: the squared distance of the farthest corner
    for turn in range(-len(first), len(points)):
        j = first[turn + len(first)] if turn < 0 else turn
        dx, dy = points[j, 0] - x, points[j, 1] - y
        squared = dx * dx + dy * dy
        if by_distance and turn < 0 and squared > 4 * reach:
            break  # this point is too far to cut the cell, and the rest are farther
        level = (squared + lifts[j] - lifts[i]) / 2
        if j == i or (level > 0 and level * level >= reach * squared):
            continue
        size = _clip(cell, size, cut, dx, dy, level, SLACK * np.sqrt(reach * squared))
        cell, cut, reach = cut, cell, 0.0
        for a in range(size):
            reach = max(reach, cell[a, 0] ** 2 + cell[a, 1] ** 2)
        if size < 3:
            return cell[:0]
    return cell[:size]


@kernel()
def _cut_cells(points: Array, lifts: Array, first: Array, by_distance: bool) -> tuple[Array, Array]:
    """All cells' corners and their counts. A plane's cells have six corners on average, so eight are room."""
    corners, counts = np.empty((8 * len(points) + 2 * MOST_CORNERS, 2)), np.zeros(len(first), np.int64)
    cell, cut = np.empty((MOST_CORNERS, 2)), np.empty((MOST_CORNERS, 2))
    used = 0
    for i in range(len(first)):
        found = _one_cell(i, points, lifts, first[i], by_distance, cell, cut)
        counts[i] = min(len(found), len(corners) - used)
        for a in range(counts[i]):
            corners[used + a, 0], corners[used + a, 1] = (
                found[a, 0] + points[i, 0],
                found[a, 1] + points[i, 1],
            )
        used += counts[i]
    return corners[:used].copy(), counts
