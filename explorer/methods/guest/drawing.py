"""A guest's earlier designs, its own marks, and the charts of its numbers."""

from itertools import cycle

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.guest.extras import Figure, Report
from explorer.scenes.charts import WIDE_RANGE, band, chart, trace
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

MOST_EARLIER = 600  # designs; more would bury the new ones
COLORS = ("seed", "ink", "muted")  # those that the picture has not given another meaning


def _earlier(moment: Moment, plane: Plane) -> list[Mark]:
    points, values, count = [], [], 0
    for frame in reversed(moment.frames):
        if frame.cloud is not None and frame is not moment.shown and count < MOST_EARLIER:
            samples = frame.cloud.samples[count - MOST_EARLIER :]
            points.append(samples.points)
            values.append(samples.values)
            count += len(samples)
    if not points:
        return []
    x, y = plane.xy(np.vstack(points), np.concatenate(values))
    return [Points(x, y, "earlier designs", "muted", 3.5, alpha=0.55, layer=2)]


def outline_of(figure: Figure, pair: tuple[int, ...]) -> Array:
    """The figure's shadow on two variables (or its extent in one), as points of the cube."""
    if figure.kind in ("points", "line"):
        return figure.points
    axes = list(pair)
    if figure.matrix is None:
        low, high = figure.points[:, axes]
        flat = np.where(np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])[:, : len(axes)], high, low)
    else:
        # An ellipsoid's shadow is the ellipse of the matrix's rows and columns for those variables.
        part = np.nan_to_num(figure.matrix[np.ix_(axes, axes)], posinf=0.0, neginf=0.0)
        variances, directions = np.linalg.eigh(part)
        angles = np.linspace(0, 2 * np.pi, 65)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])[:, : len(axes)]
        flat = figure.points[0, axes] + (circle * np.sqrt(np.maximum(variances, 0))) @ directions.T
    points = np.tile(figure.points[0], (len(flat), 1))
    points[:, axes] = flat
    return points


def _figures(frame: Frame) -> tuple[Figure, ...]:
    return frame.detail.figures if isinstance(frame.detail, Report) else ()


def _overlay(moment: Moment, plane: Plane) -> list[Mark]:
    pair = plane.pair[: plane.dimension]
    moved = _figures(moment.shown) if moment.frame.phase == "tell" else ()
    regions = [each for each in moved if each.kind in ("box", "ellipse")]
    marks = [] if regions else _earlier(moment, plane)  # one kind of past is enough for a picture

    def place(figure: Figure) -> tuple[Array, Array]:
        points = outline_of(figure, pair)
        on_floor = figure.kind in ("box", "ellipse")  # with one variable, an extent is a bar along the axis
        return plane.xy(points, np.full(len(points), np.nan) if on_floor else None)

    report = moment.latest(Report)
    for figure, color in zip(report.figures if report else (), cycle(COLORS)):
        if figure.kind == "points":
            marks.append(Points(*place(figure), figure.label, color, 11, "plus", layer=6))
        else:
            marks.append(Line(*place(figure), figure.label, color, 2.5, layer=5))
    return marks + [Line(*place(each), "before", "muted", 1.5, dashed=True) for each in regions]


def _focus(moment: Moment) -> Array | None:
    if moment.shown.cloud is None:
        return None
    dimension = len(moment.problem.free)
    pair = moment.pair[:dimension]
    outlines = [outline_of(each, pair) for each in _figures(moment.frame) if each.kind in ("box", "ellipse")]
    points = np.vstack([moment.shown.cloud.samples.points, moment.anchor, *outlines])
    return np.clip(points[np.isfinite(points).all(axis=1)], 0, 1)


def _values_chart(moment: Moment) -> Plot:
    (x, low), (_, high) = moment.series("lowest value"), moment.series("highest value")
    marks = [band(x, low, high, "lowest to highest", "new"), *trace(moment, "median value", "median", "new")]
    return chart("Values in each iteration", "iteration", moment.problem.about.quantity, marks, moment)


def _number_chart(moment: Moment, name: str) -> Plot:
    values = moment.series(name)[1]
    log = bool(len(values) and values.min() > 0 and values.max() > WIDE_RANGE * values.min())
    return chart(name[:1].upper() + name[1:], "iteration", "value", trace(moment, name, "", "new"), log=log)


def _charts(moment: Moment) -> list[Plot]:
    """The guest's own numbers come first."""
    report = moment.latest(Report)
    return [
        *(_number_chart(moment, name) for name in (report.numbers if report else ())),
        _values_chart(moment),
    ]


DRAWING = Drawing(
    overlay=_overlay,
    chart=lambda moment: _charts(moment)[0],
    details=lambda moment: _charts(moment)[1:],
    focus=_focus,
)
