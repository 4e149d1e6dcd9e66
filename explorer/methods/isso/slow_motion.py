"""iSSO in slow motion: cells forming around the samples, and cells taken in order up to the share."""

from collections.abc import Iterator

import numpy as np

from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.augmented_density.slow_motion import dots, sampling_motion
from explorer.methods.isso.cell_paths import cells_on, joined
from explorer.methods.isso.cells import Polygons
from explorer.methods.isso.records import Detail
from explorer.methods.isso.tessellation import Cells
from explorer.methods.sampling.slow_motion import SMALL, dot, reach_of
from explorer.scenes.charts import chart, level_line
from explorer.scenes.marks import Area, Line, Mark, Plot, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

FORMED_CELLS = 16  # neighbours, so that one sees them fit together
SINGLE_CELLS, GROUPS = 16, 6  # taken one by one; the other kept cells then follow in groups


def _shapes(plane: Plane, polygons: Polygons, rows: Array, label: str, color: str) -> list[Mark]:
    chosen = polygons.select(np.isin(np.arange(len(polygons.counts)), rows))
    if len(chosen.corners) == 0:  # above two variables, most cells miss the plane
        return []
    edges = plane.place(joined(chosen, closed=True))
    return [Area(*plane.place(joined(chosen)), label, color, 0.35), Line(*edges, "", "ink", 1)]


def _holding(cells: Cells, row: int) -> str:
    count = int(cells.counts[row])
    samples = "1 sample" if count == 1 else f"{count} equal samples"
    alone = count / cells.counts.sum() / cells.volumes[row]
    text = (
        f"{samples} in {number(100 * cells.volumes[row], 2)} % of the region, a density ratio of "
        f"{number(alone, 2)}"
    )
    return f"{text}, or {number(cells.densities[row], 2)} with its neighbours" if cells.pooled > 1 else text


def _neighbours(plane: Plane, cells: Cells, polygons: Polygons) -> Array:
    """The cells in the plane around its emptiest one."""
    seen = np.flatnonzero(polygons.counts)
    places = cells.generators[seen][:, plane.pair[: plane.dimension]]
    distances = np.linalg.norm(places - places[cells.densities[seen].argmin()], axis=1)
    return seen[np.argsort(distances, kind="stable")[:FORMED_CELLS]]


def _forming(plane: Plane, cells: Cells, polygons: Polygons, rows: Array) -> Iterator[Event]:
    sliced = " (a slice of it is drawn)" if plane.dimension > 2 else ""
    for count, row in enumerate(rows):
        who = (
            "A neighbour's cell"
            if count
            else "A cell is all that is nearer to its sample than to any other. This one"
        )
        yield Event(
            f"{who}{sliced} has {_holding(cells, row)}.",
            [dot(plane, cells.generators[row], "its sample", "seed")],
            [
                *_shapes(plane, polygons, np.array([row]), "cell", "new"),
                dot(plane, cells.generators[row], "", "new", size=SMALL),
            ],
            note=f"density ratio {number(cells.densities[row], 2)}",
        )


def _share_chart(held: Array, count: int, share: float) -> Plot:
    taken = np.arange(len(held) + 1)
    marks = [
        Line(taken, np.where(taken <= count, np.append(0, held), np.nan), "taken so far", "seed"),
        level_line(taken, share, "fraction to keep"),
    ]
    return chart("Until the fraction is reached", "cells", "fraction of the samples", marks)


def _taking(plane: Plane, cells: Cells, polygons: Polygons, share: float) -> Iterator[Event]:
    assert cells.order is not None and cells.kept is not None
    order = cells.order[: cells.kept.sum()]
    held, filled = np.cumsum(cells.counts[order]) / cells.counts.sum(), np.cumsum(cells.volumes[order])
    singles = min(SINGLE_CELLS, len(order))
    counts = np.union1d(np.arange(1, singles + 1), np.linspace(singles, len(order), GROUPS + 1).astype(int))
    for before, count in zip([0, *counts], counts, strict=False):
        rows = order[before:count]
        taken = f"Cell {count} in the order has {_holding(cells, rows[0])}"
        if len(rows) > 1:
            taken = f"Cells {before + 1:,} to {count:,} follow"
        so_far = (
            f"{percent(held[count - 1], 1)} of the samples in {percent(filled[count - 1], 1)} of the region"
        )
        yield Event(
            f"{taken}. {'The fraction is reached' if count == len(order) else 'Taken so far'}: {so_far}.",
            [dot(plane, cells.generators[rows], "just taken", "ink", "ring")] if len(rows) == 1 else [],
            [
                *_shapes(plane, polygons, rows, "kept", "seed"),
                dot(plane, cells.generators[rows], "kept", "seed", size=SMALL / 2),
            ],
            _share_chart(held, count, share),
        )


def _framing(plane: Plane, cells: Cells, polygons: Polygons, rows: Array) -> Array:
    """These cells' corners, as points of the cube."""
    corners = polygons.corners[np.isin(polygons.owners, rows)]
    points = np.tile(plane.anchor, (len(corners), 1))
    points[:, plane.pair[: plane.dimension]] = corners[:, : plane.dimension]
    return reach_of(points, cells.generators[rows])


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    frame, detail = moment.frame, moment.frame.detail
    if not isinstance(detail, Detail) or frame.cloud is None:
        return None
    if detail.tries is not None:
        return sampling_motion(plane, detail.tries, frame.cloud)
    cells, samples = detail.cells, frame.cloud.samples
    if cells is None or not cells.pooled or frame.phase == "select":
        return None
    polygons, before = cells_on(detail, plane), [dots(plane, samples, "sample", "new")]
    if frame.phase == "sort":
        events = _taking(plane, cells, polygons, moment.settings["kept_share"])
        return SlowMotion(events, before, focus=reach_of(samples.points))
    if not polygons.counts.any():
        return None
    rows = _neighbours(plane, cells, polygons)
    events, focus = _forming(plane, cells, polygons, rows), _framing(plane, cells, polygons, rows)
    return SlowMotion(events, before, len(cells.generators), "cells", focus=focus)
