"""The particle swarm, the simplex and the sample average approximation."""

from itertools import combinations

import numpy as np

from explorer.algorithms import gbnm, pso
from explorer.core.records import Array
from explorer.scenes.charts import chart, trace
from explorer.scenes.marks import Area, Line, Mark, Plot, Points, broken
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing


def _swarm(moment: Moment, plane: Plane) -> list[Mark]:
    detail, cloud = moment.shown.detail, moment.shown.cloud
    if not isinstance(detail, pso.Detail) or cloud is None:
        return []
    back = cloud.codes == 1
    return [
        plane.arrows(detail.origins[~back], detail.targets[~back], "velocity", "new", 1.2),
        plane.arrows(detail.origins[back], detail.targets[back], "refused flight", "seed", 1.2, dashed=True),
        Points(*plane.xy(detail.memory), "own best", "muted", 5, "square", layer=2),
    ]


def _swarm_chart(moment: Moment) -> Plot:
    marks = [
        *trace(moment, "improved", "improved", "new"),
        Line(*moment.series("flew back"), "flew back", "seed"),
    ]
    return chart("The swarm", "iteration", "share of the particles", marks, y_range=(-0.03, 1.03))


def _speed(moment: Moment) -> list[Plot]:
    return [
        chart(
            "Speed", "iteration", "share of the range", trace(moment, "speed", "mean speed", "new"), log=True
        )
    ]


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


def _descent_chart(moment: Moment) -> Plot:
    (x, starts), (_, finishes) = moment.series("start value"), moment.series("end value")
    marks: list[Mark] = [
        Line(broken(x, x), broken(starts, finishes), "", "muted", 1.5),
        Points(x, starts, "start", "seed", 8, "square", layer=5),
        Points(x, finishes, "end", "new", 8, layer=5),
    ]
    return chart("Descents", "descent", moment.problem.about.quantity, marks, moment)


PSO = Drawing(_swarm, _swarm_chart, _speed)
GBNM = Drawing(_simplex, _size_chart, _vertex_chart)
SAA = Drawing(lambda moment, plane: [], _descent_chart, focus=lambda moment: None)
