"""The particle swarm."""

from explorer.methods.pso import algorithm as pso
from explorer.scenes.charts import chart, trace
from explorer.scenes.marks import Line, Mark, Plot, Points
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


DRAWING = Drawing(_swarm, _swarm_chart, _speed)
