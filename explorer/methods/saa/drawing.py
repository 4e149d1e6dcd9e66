"""The descents of the sample average approximation."""

from explorer.core.frame import Descents, Frame
from explorer.scenes.charts import chart
from explorer.scenes.marks import Line, Mark, Plot, Points, broken, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing


def _descent_chart(moment: Moment) -> Plot:
    (x, starts), (_, finishes) = moment.series("start value"), moment.series("end value")
    marks: list[Mark] = [
        Line(broken(x, x), broken(starts, finishes), "", "muted", 1.5),
        Points(x, starts, "start", "seed", 8, "square", layer=5),
        Points(x, finishes, "end", "new", 8, layer=5),
    ]
    return chart("Why descend from several starts", "descent", moment.problem.about.quantity, marks, moment)


def _title(moment: Moment) -> str:
    if moment.shown.phase == "screen":
        return "Random designs, from which the starts are picked"
    if moment.shown.phase == "weigh":
        return "Designs compared by importance sampling"
    if moment.shown.phase == "evolve":
        return "A search by CMA-ES; the line joins its best designs"
    return (
        "Each descent runs downhill on the same fixed draws"
        if moment.problem.noisy
        else "Each descent runs downhill"
    )


def _starts(moment: Moment, plane: Plane) -> list[Mark]:
    detail = moment.latest(Descents)
    starts = [path[0] for path in detail.paths] if detail else []
    return [Points(*plane.xy(starts), "start", "seed", 8, "square", layer=5)]


def _label(frame: Frame) -> str:
    return number(frame.metrics["end value"]) if "end value" in frame.metrics else ""


DRAWING = Drawing(_starts, _descent_chart, focus=lambda moment: None, title=_title, label=_label)
