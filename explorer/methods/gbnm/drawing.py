"""The simplex and its restarts."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.gbnm.captions import Detail
from explorer.scenes.charts import chart, level_line
from explorer.scenes.marks import Area, Line, Mark, Plot, Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

TRAIL = 12  # earlier simplices drawn in a plane; in more variables their edges would be a thicket


def _edges(plane: Plane, simplices: list[Array], label: str, color: str, width: float, **style: Any) -> Line:
    first, second = np.array(list(combinations(range(plane.dimension + 1), 2))).T
    corners = np.array(simplices).reshape(-1, plane.dimension + 1, plane.dimension)
    starts, ends = (corners[:, each].reshape(-1, plane.dimension) for each in (first, second))
    return plane.links(starts, ends, label, color, width, **style)


def _in_steady_order(simplices: list[Array]) -> Array:
    """The last simplex, each vertex in the row that it had before, so that only the moved one glides."""
    shown = simplices[0]
    for vertices in simplices[1:]:
        shown = vertices[linear_sum_assignment((shown[:, None] != vertices).any(axis=2))[1]]
    return shown


def _simplex(moment: Moment, plane: Plane) -> list[Mark]:
    detail = moment.shown.detail
    if not isinstance(detail, Detail):
        return []
    search = [
        frame.cloud.samples.points
        for frame in moment.frames
        if frame.iteration == moment.shown.iteration and frame.cloud
    ]
    flat = plane.dimension == 2 and not plane.cell
    vertices, trail = (
        _in_steady_order(search) if flat else search[-1],
        search[-1 - TRAIL if flat else -2 : -1],
    )
    marks: list[Mark] = [
        _edges(plane, [vertices], "simplex", "new", 2, glide=flat),
        _edges(plane, trail, "earlier ones", "muted", 1, alpha=0.7, layer=3),
        Points(*plane.xy(detail.visited), "starts and ends so far", "seed", 7, "square", layer=2),
    ]
    return [*marks, Area(*plane.xy(vertices), "", "new", glide=True)] if flat else marks


def _against_calls(moment: Moment, metric: str) -> list[Mark]:
    frames = [frame for frame in moment.frames if metric in frame.metrics]
    x, y = [frame.model_calls for frame in frames], [frame.metrics[metric] for frame in frames]
    starts = [row for row, frame in enumerate(frames) if frame.phase == "restart"]
    return [
        Line(x, y, metric, "new"),
        Points(np.take(x, starts), np.take(y, starts), "start", "seed", 7, "square", layer=5),
    ]


def _size_chart(moment: Moment) -> Plot:
    limit = level_line([0, moment.frame.model_calls], moment.settings["tolerance"], "restarts below this")
    marks = [*_against_calls(moment, "simplex size"), limit]
    return chart("Why a search restarts", "model calls", "fraction of the range", marks, log=True)


def _vertex_chart(moment: Moment) -> list[Plot]:
    marks = _against_calls(moment, "best vertex")
    return [chart("What each search finds", "model calls", moment.problem.about.quantity, marks, moment)]


def _label(frame: Frame) -> str:
    return number(frame.metrics["best vertex"]) if "best vertex" in frame.metrics else ""


DRAWING = Drawing(
    _simplex,
    _size_chart,
    _vertex_chart,
    title=lambda moment: "The simplex moves downhill by reflecting its worst vertex",
    label=_label,
)
