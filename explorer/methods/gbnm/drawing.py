"""The simplex and its restarts."""

from itertools import combinations

import numpy as np

from explorer.core.records import Array
from explorer.methods.gbnm import algorithm as gbnm
from explorer.scenes.charts import chart
from explorer.scenes.marks import Area, Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing


def _simplex_edges(plane: Plane, vertices: Array, label: str, color: str, width: float) -> Line:
    first, second = np.array(list(combinations(range(len(vertices)), 2))).T
    return plane.links(vertices[first], vertices[second], label, color, width)


def _simplex(moment: Moment, plane: Plane) -> list[Mark]:
    detail, cloud = moment.shown.detail, moment.shown.cloud
    if not isinstance(detail, gbnm.Detail) or cloud is None:
        return []
    marks: list[Mark] = [
        _simplex_edges(plane, cloud.samples.points, "simplex", "new", 2),
        Points(*plane.xy(detail.visited), "starts and ends so far", "seed", 7, "square", layer=2),
    ]
    if plane.dimension == 2 and not plane.cell:
        marks.append(Area(*plane.xy(cloud.samples.points), "", "new"))
    trail = [
        frame.detail.previous
        for frame in moment.frames[-12 if plane.dimension == 2 else -1 :]
        if frame.phase == "move"
    ]
    lines = [_simplex_edges(plane, vertices, "", "muted", 1) for vertices in trail]
    if lines:
        x, y = np.concatenate([line.x for line in lines]), np.concatenate([line.y for line in lines])
        marks.append(Line(x, y, "earlier simplices", "muted", 1, layer=3))
    return marks


def _against_calls(moment: Moment, metric: str) -> Line:
    frames = [frame for frame in moment.frames if metric in frame.metrics]
    return Line(
        [frame.model_calls for frame in frames], [frame.metrics[metric] for frame in frames], metric, "new"
    )


def _size_chart(moment: Moment) -> Plot:
    return chart(
        "Each search shrinks its simplex",
        "model calls",
        "share of the range",
        [_against_calls(moment, "simplex size")],
        log=True,
    )


def _vertex_chart(moment: Moment) -> list[Plot]:
    return [
        chart(
            "The searches",
            "model calls",
            moment.problem.about.quantity,
            [_against_calls(moment, "best vertex")],
            moment,
        )
    ]


DRAWING = Drawing(_simplex, _size_chart, _vertex_chart)
