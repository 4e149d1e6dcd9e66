"""The descents of the sample average approximation."""

from explorer.scenes.charts import chart
from explorer.scenes.marks import Line, Mark, Plot, Points, broken
from explorer.scenes.moment import Moment
from explorer.scenes.space import Drawing


def _descent_chart(moment: Moment) -> Plot:
    (x, starts), (_, finishes) = moment.series("start value"), moment.series("end value")
    marks: list[Mark] = [
        Line(broken(x, x), broken(starts, finishes), "", "muted", 1.5),
        Points(x, starts, "start", "seed", 8, "square", layer=5),
        Points(x, finishes, "end", "new", 8, layer=5),
    ]
    return chart("Descents", "descent", moment.problem.about.quantity, marks, moment)


DRAWING = Drawing(lambda moment, plane: [], _descent_chart, focus=lambda moment: None)
