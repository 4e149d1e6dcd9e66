"""The local stage for a simulator's noise, which looks the same whichever method hands over to it."""

import numpy as np

from explorer.core.frame import Descents, Frame
from explorer.core.records import Array
from explorer.scenes.charts import chart, trace
from explorer.scenes.inset import RIM
from explorer.scenes.marks import Area, Line, Mark, Plot, Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

PHASE = "regress"
EARLIER_REGIONS = 4


def _regions(moment: Moment) -> list[Array]:
    details = (frame.detail for frame in moment.frames if isinstance(frame.detail, Descents))
    return [detail.region for detail in details if detail.region is not None]


def _outline(region: Array, plane: Plane) -> Array:
    """In the unit square. With one variable the region is a band of the picture's whole height."""
    corners = region[:, plane.pair] if plane.dimension > 1 else np.column_stack([region, (-1, 2)])
    return np.vstack([corners[0] + RIM * (corners[1] - corners[0]), (np.nan, np.nan)])


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    *earlier, last = (_outline(each, plane) for each in _regions(moment)[-1 - EARLIER_REGIONS :])
    marks: list[Mark] = [
        Line(
            *plane.place(last),
            "region (thin lines: earlier ones)" if earlier else "region",
            "ink",
            2,
            glide=True,
        ),
        Area(*plane.place(last), "", "seed", 0.12),
    ]
    if earlier and plane.dimension > 1:
        marks.append(Line(*plane.place(np.vstack(earlier)), "", "muted", 1))
    return marks


def radius_chart(moment: Moment) -> Plot:
    """The search has settled when its moves are small against the region."""
    rounds, path = moment.series("region's radius")[0], moment.shown.detail.paths[-1]
    moves = np.abs(np.diff(path, axis=0)).max(axis=1)[-len(rounds) :]
    at, moves = rounds[len(rounds) - len(moves) :], np.where(moves > 0, moves, np.nan)
    marks = [
        *trace(moment, "region's radius", "radius", "ink"),
        Line(at, moves, "move of its centre", "seed"),
        Points(at, moves, "", "seed", 6, layer=5),
    ]
    return chart(
        "The region is just wide enough for the noise", "iteration", "fraction of the range", marks, log=True
    )


def details(moment: Moment) -> list[Plot]:
    marks = trace(moment, "fitted value", "the quadratic's value at the next centre", "best")
    return [
        chart("The value that the fit predicts", "iteration", moment.problem.about.quantity, marks, moment)
    ]


def label(frame: Frame) -> str:
    return number(frame.metrics["fitted value"]) if "fitted value" in frame.metrics else ""


DRAWING = Drawing(
    overlay,
    radius_chart,
    details,
    focus=lambda moment: np.vstack([_regions(moment)[-1], moment.anchor]),
    title=lambda moment: "A quadratic fitted to the region's calls shows where to move",
    label=label,
)
