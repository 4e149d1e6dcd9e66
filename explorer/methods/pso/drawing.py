"""The particle swarm."""

import numpy as np

from explorer.methods.pso.captions import Detail
from explorer.scenes.charts import chart, trace
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

MOST_FLIGHTS = 200  # in the chart


def _swarm(moment: Moment, plane: Plane) -> list[Mark]:
    detail, cloud = moment.shown.detail, moment.shown.cloud
    if not isinstance(detail, Detail) or cloud is None or moment.frame.phase == "polish":
        return []
    back = cloud.codes == 1
    return [
        plane.arrows(detail.origins[~back], detail.targets[~back], "", "new", 1.2, alpha=0.6),
        plane.arrows(
            detail.origins[back], detail.targets[back], "rejected move", "bad", 1.2, dashed=True, alpha=0.6
        ),
        Points(*plane.xy(detail.memory), "its own best", "seed", 5, "square", layer=2, glide=True),
    ]


def _speed_chart(moment: Moment) -> Plot:
    """The pull toward a particle's own best fades as it gets there, and the speed with it."""
    flights = [frame for frame in moment.frames if "speed" in frame.metrics and frame.cloud]
    flights = [flights[row] for row in drawn_rows(len(flights), MOST_FLIGHTS)]
    pulls = [np.abs(each.detail.memory - each.detail.origins).mean() for each in flights]
    marks = [
        *trace(moment, "speed", "mean speed", "new"),
        Line([each.iteration for each in flights], pulls, "distance to its own best", "seed", 1.5),
    ]
    return chart("Has the swarm settled?", "iteration", "fraction of the range", marks, log=True)


def _details(moment: Moment) -> list[Plot]:
    marks = [
        *trace(moment, "improved", "improved", "seed"),
        Line(*moment.series("flew back"), "flew back", "bad"),
    ]
    return [
        chart(
            "The results of the moves", "iteration", "fraction of the particles", marks, y_range=(-0.03, 1.03)
        )
    ]


DRAWING = Drawing(
    _swarm,
    _speed_chart,
    _details,
    title=lambda moment: "Each particle is attracted to the best designs known",
)
