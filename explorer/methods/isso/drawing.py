"""iSSO: cells by density, the kept ones, the earlier regions, and the sort."""

from functools import lru_cache

import numpy as np

from explorer.core.records import Array
from explorer.methods.isso.algorithm import Cells, Detail
from explorer.methods.isso.cells import Polygons, plane_cells
from explorer.scenes.charts import chart, trace, volume_chart
from explorer.scenes.marks import Area, Line, Mark, Plot, Points, Scale, Shapes, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plain_backdrop

SHADES = 7


def _edges(polygons: Polygons) -> Array:
    """(edges, 2 ends, 2)."""
    following = np.arange(len(polygons.corners)) + 1
    counts = polygons.counts[polygons.counts > 0]
    following[np.cumsum(counts) - 1] -= counts
    return np.stack([polygons.corners, polygons.corners[following]], axis=1)


def _boundary(polygons: Polygons) -> Array:
    """The edges that only one of the polygons has, as one broken line."""
    edges = _edges(polygons)
    middles = np.round(edges.mean(axis=1) @ [1, 1j], 11)
    _, inverse, counts = np.unique(middles, return_inverse=True, return_counts=True)
    alone = edges[counts[inverse] == 1]
    return np.concatenate([alone, np.full((len(alone), 1, 2), np.nan)], axis=1).reshape(-1, 2)


def _joined(polygons: Polygons) -> Array:
    return np.insert(polygons.corners, np.cumsum(polygons.counts[polygons.counts > 0])[:-1], np.nan, axis=0)


@lru_cache(maxsize=32)
def _slice(detail: Detail, pair: tuple[int, int], anchor: tuple[float, ...]) -> Polygons:
    assert detail.cells
    generators = detail.cells.generators
    return plane_cells(generators, np.vstack([generators[:0], *detail.rejected]), pair, np.array(anchor))


def _polygons(detail: Detail, plane: Plane) -> Polygons:
    assert detail.cells
    exact = detail.cells.polygons
    if exact is None:
        return _slice(detail, plane.pair, tuple(plane.anchor))
    return Polygons(exact.corners[:, plane.pair], exact.counts)


@lru_cache(maxsize=64)
def _exact_boundary(cells: Cells) -> Array:
    assert cells.polygons and cells.kept is not None
    return _boundary(cells.polygons.select(cells.kept))


def _kept_boundary(detail: Detail, plane: Plane) -> Array:
    assert detail.cells and detail.cells.kept is not None
    if detail.cells.polygons:
        return _exact_boundary(detail.cells)[:, plane.pair]
    return _boundary(_polygons(detail, plane).select(detail.cells.kept))


def cells_behind(moment: Moment, plane: Plane) -> list[Mark]:
    marks = list(plain_backdrop(moment, plane))
    detail = moment.latest(Detail)
    if detail is None:
        return marks
    sorts = [frame.detail for frame in moment.frames if frame.phase == "sort"]
    sliced = " (slice)" if plane.dimension > 2 else ""
    if sorts:
        earlier = [_kept_boundary(each, plane) for each in sorts[-4:-1] if each.cells.polygons]
        marks.append(
            Line(*plane.place(np.vstack([np.empty((0, 2)), *earlier])), "earlier regions", "muted", 1)
        )
        if detail.cells is None or detail.cells.kept is not None:
            marks.append(
                Line(*plane.place(_kept_boundary(sorts[-1], plane)), f"kept cells{sliced}", "ink", 2)
            )
    if detail.cells is None:
        return marks
    polygons = _polygons(detail, plane)
    if detail.cells.kept is not None:
        marks.append(Area(*plane.place(_joined(polygons.select(detail.cells.kept))), "", "seed", 0.3))
    # One path for each shade: a path for each cell takes seconds to send.
    bins = np.round(shades(np.log2(detail.cells.densities), -1.5, 1.5) / 254 * (SHADES - 1)).astype(int)
    used = np.unique(bins[polygons.counts > 0])
    paths = [plane.place(_joined(polygons.select(bins == each))) for each in used]
    scale = Scale("density", "⅓", "3 × mean")
    cells = Shapes(
        [x for x, _ in paths],
        [y for _, y in paths],
        shades(used, 0, SHADES - 1),
        f"sample density{sliced}",
        scale,
    )
    return [*marks, cells]


def sort_chart(moment: Moment) -> Plot:
    cells = next((frame.detail.cells for frame in reversed(moment.frames) if frame.phase == "sort"), None)
    marks: list[Mark] = []
    if cells is not None:
        held = np.cumsum(cells.counts[cells.order]) / cells.counts.sum()
        densities, kept = cells.densities[cells.order], cells.kept[cells.order]
        marks = [
            Points(held[kept], densities[kept], "kept", "seed", 3),
            Points(held[~kept], densities[~kept], "dropped", "new", 3),
            Line([held[kept][-1]] * 2, (densities.min(), densities.max()), "cut", "ink", 1.5, dashed=True),
        ]
    return chart(
        "Cells as last sorted" if cells else "Cells: none sorted yet",
        "share of the samples",
        "density / mean",
        marks,
        log=True,
    )


def details(moment: Moment) -> list[Plot]:
    return [
        chart(
            "The region's mean of h, which decides the stop",
            "iteration",
            "mean h",
            trace(moment, "mean h", "mean h", "new"),
            moment,
        ),
        volume_chart(moment),
        chart(
            "Density ratio (biased low by the cells' noise)",
            "iteration",
            "Ĥ",
            trace(moment, "Ĥ", "Ĥ", "new"),
            y_range=(0, 1.05),
        ),
    ]


DRAWING = Drawing(lambda moment, plane: [], sort_chart, details, backdrop=cells_behind)
