"""For methods whose samples crowd where the objective is bad: the crowding along one variable."""

import numpy as np

from explorer.core.records import Array
from explorer.scenes.charts import boxes, chart
from explorer.scenes.marks import Line, Mark, Plot
from explorer.scenes.moment import Moment
from explorer.scenes.plane import axis_label, stretch

BARS = 10
CROWDED_IS_BAD = "The sample density is lowest where the objective is lowest"


def crowding_chart(moment: Moment, even: Array) -> Plot:
    """`even` holds points that are uniform in the region. Each bar covers an equal share of them."""
    problem, cloud = moment.problem, moment.shown.cloud
    assert cloud
    index = moment.along
    variable, edges = problem.variables[problem.free[index]], np.linspace(0, 1, BARS + 1)
    if problem.constraints is not None:  # without them the first region is the box, whose shares are exact
        edges = np.quantile(even[:, index], edges)
    positions = cloud.samples.points[:, index]
    heights = BARS * np.bincount(np.searchsorted(edges[1:-1], positions), minlength=BARS) / len(positions)
    x, gap = stretch(edges, variable.span), 0.04 * np.diff(edges) * np.ptp(variable.span)
    marks: list[Mark] = [
        boxes(x[:-1] + gap, x[1:] - gap, 0, heights, "sample density", "new", 0.6),
        Line(x[[0, -1]], [1, 1], "uniform density", "ink", 1.5, dashed=True),
    ]
    top = 1.1 * max(heights.max(), 1)
    return chart("Why a low density is good", axis_label(variable), "density ratio", marks, y_range=(0, top))
