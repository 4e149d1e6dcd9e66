"""iSSO: cells by density, the kept ones, the earlier regions, and the sort."""

from functools import lru_cache

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.isso.cell_paths import cells_on, joined
from explorer.methods.isso.cells import Polygons
from explorer.methods.isso.records import Detail
from explorer.methods.isso.tessellation import Cells
from explorer.scenes.charts import chart, trace, volume_chart
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.crowding import CROWDED_IS_BAD, crowding_chart
from explorer.scenes.marks import LEVELS, Area, Line, Mark, Plot, Points, Scale, Shapes, number, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plain_backdrop

SHADES = 7
MOST_DENSE = 3  # times the mean, at the dark end of the shades; its reciprocal is at the light end
EARLIER_REGIONS = 3
DOT_SIZES = {"tessellate": 2.2, "sort": 2.2, "select": 4.0}  # pixels, so that a cell shows around its sample
MOST_SORTED = 600  # cells drawn in the chart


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


@lru_cache(maxsize=64)
def _exact_boundary(cells: Cells) -> Array:
    assert cells.polygons and cells.kept is not None
    return _boundary(cells.polygons.select(cells.kept))


def _kept_boundary(detail: Detail, plane: Plane) -> Array:
    assert detail.cells and detail.cells.kept is not None
    if detail.cells.polygons:
        return _exact_boundary(detail.cells)[:, plane.pair]
    return _boundary(cells_on(detail, plane).select(detail.cells.kept))


def _shaded_cells(detail: Detail, plane: Plane) -> list[Mark]:
    """One path for each shade: a path for each cell takes seconds to send."""
    assert detail.cells
    polygons, kept, reach = cells_on(detail, plane), detail.cells.kept, np.log(MOST_DENSE)
    bins = np.round(shades(np.log(detail.cells.densities), -reach, reach) / (LEVELS - 1) * (SHADES - 1))
    if kept is not None:
        bins[kept] = -1  # they have a colour of their own
    used = np.unique(bins[(polygons.counts > 0) & (bins >= 0)])
    paths = [plane.place(joined(polygons.select(bins == each))) for each in used]
    scale, levels = Scale("density", "low", "high"), shades(used, 0, SHADES - 1)
    marks: list[Mark] = [Shapes([x for x, _ in paths], [y for _, y in paths], levels, "cells", scale)]
    if kept is not None:
        x, y = plane.place(joined(polygons.select(kept)))
        marks.append(Shapes([x], [y], np.zeros(1, np.uint8), "", Scale("kept")))
    return marks


def cells_behind(moment: Moment, plane: Plane) -> list[Mark]:
    marks, detail = list(plain_backdrop(moment, plane)), moment.latest(Detail)
    if detail is None:
        return marks
    sorts = [frame.detail for frame in moment.frames if frame.phase == "sort"]
    if sorts:
        recent = sorts[-1 - EARLIER_REGIONS : -1]
        earlier = [_kept_boundary(each, plane) for each in recent if each.cells.polygons]
        marks.append(Line(*plane.place(np.vstack([np.empty((0, 2)), *earlier])), "", "muted", 1))
        if detail.cells is None or detail.cells.kept is not None:
            name = "kept cells (thin lines: earlier ones)" if earlier else "kept cells"
            marks.append(Line(*plane.place(_kept_boundary(sorts[-1], plane)), name, "ink", 1.8))
    return marks if detail.cells is None else [*marks, *_shaded_cells(detail, plane)]


def kept_region(moment: Moment, plane: Plane, marks: list[Mark]) -> list[Mark]:
    """Where the cells are exact, the strip shows the kept ones in place of their samples."""
    detail = moment.shown.detail
    cells = detail.cells if isinstance(detail, Detail) else None
    if cells is None or cells.polygons is None or cells.kept is None or plane.dimension != 2:
        return marks
    kept = Area(*plane.place(joined(cells_on(detail, plane).select(cells.kept))), "", "seed", 1.0, layer=4)
    return [kept, *(mark for mark in marks if mark.label != "kept")]


def sizes(moment: Moment) -> Array | None:
    shown = moment.shown
    size = DOT_SIZES.get(shown.phase) if len(moment.problem.free) > 1 else None
    return np.full(len(shown.cloud.samples), size) if shown.cloud and size else None


def title(moment: Moment) -> str:
    if moment.shown.phase == "tessellate":
        return "Voronoi cells: a large cell means a low sample density"
    if moment.shown.phase == "select":
        return "The finalists, in the cells that are left"
    return "The cells of lowest sample density are kept" if moment.shown.phase == "sort" else CROWDED_IS_BAD


def label(frame: Frame) -> str:
    return f"{number(100 * frame.metrics['volume'], 2)} %" if "volume" in frame.metrics else ""


def sort_chart(moment: Moment) -> Plot:
    details = (frame.detail for frame in reversed(moment.frames) if isinstance(frame.detail, Detail))
    cells = next((detail.cells for detail in details if detail.cells), None)
    if cells is None:
        state = moment.run.steps[moment.step].state
        first = moment.frame.phase == "sample" and state is not None
        return (
            crowding_chart(moment, state.territory.walkers)
            if first
            else chart("Why a low density is good", "", "", [])
        )
    order = np.argsort(cells.densities) if cells.order is None else cells.order
    rows = drawn_rows(len(order), MOST_SORTED)
    held, densities = np.cumsum(cells.counts[order]) / cells.counts.sum(), cells.densities[order]
    marks: list[Mark] = [Points(held[rows], densities[rows], "cells, lowest density first", "new", 3)]
    if cells.kept is not None:
        kept = cells.kept[order]
        inside, outside = rows[kept[rows]], rows[~kept[rows]]
        marks = [
            Points(held[inside], densities[inside], "kept", "seed", 3),
            Points(held[outside], densities[outside], "discarded", "faint", 3),
            Line([held[kept][-1]] * 2, (densities.min(), densities.max()), "cut", "ink", 1.5, dashed=True),
        ]
    why = "Why sort the cells" if cells.kept is None else "Why these cells are kept"
    return chart(why, "fraction of the samples", "density ratio", marks, log=True)


def details(moment: Moment) -> list[Plot]:
    means, ratios = trace(moment, "mean h", "in the region", "new"), trace(moment, "Ĥ", "kept cells", "seed")
    bias = "biased low by the cells' noise"
    return [
        chart("It stops when the mean of h settles", "iteration", "mean h", means, moment),
        volume_chart(moment),
        chart(
            "The density of the kept cells",
            "iteration",
            "density ratio Ĥ",
            ratios,
            y_range=(0, 1.05),
            note=bias,
        ),
    ]


DRAWING = Drawing(
    lambda moment, plane: [],
    sort_chart,
    details,
    backdrop=cells_behind,
    sizes=sizes,
    title=title,
    label=label,
    sketch=kept_region,
)
