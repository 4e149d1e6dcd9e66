"""Kriging: the prediction, its error and the infill criterion, as maps and in 3-D."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.kriging.drawn_by_hand import (
    both_players,
    is_users_turn,
    last_result,
    opponent_marks,
    pick,
    place,
)
from explorer.methods.kriging.drawn_charts import details, why_chart
from explorer.methods.kriging.drawn_fit import (
    DECADES,
    Grids,
    criterion_name,
    criterion_shades,
    grids,
    next_name,
    prediction_marks,
    sliced,
    surrogate_of,
)
from explorer.methods.kriging.records import Detail, Zoom
from explorer.methods.kriging.search import MAP_SIDE
from explorer.methods.kriging.surrogate import Surrogate
from explorer.scenes import backdrop, relief
from explorer.scenes.by_hand import at_same_cost
from explorer.scenes.charts import band, error_bars, fitted_range
from explorer.scenes.cloud import cloud_marks
from explorer.scenes.inset import RIM
from explorer.scenes.landscape import samples_at_their_values
from explorer.scenes.marks import (
    LEVELS,
    Axis,
    Field,
    Line,
    Mark,
    Plot,
    Points,
    Scale,
    broken,
    ends,
    number,
    shades,
)
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import (
    Drawing,
    answer_marks,
    flag_marks,
    foreground,
    ghost_marks,
    ground_note,
    joined,
    on_plane,
    plain_backdrop,
    variables_note,
)

SKETCH_SIDE, CURVE_POINTS = 24, 400
SMALLEST, GROWTH, LARGEST = 5, 1.2, 15  # a design's size in pixels; it grows as its calls double
WHISKER_STEP = 4  # in 3-D, an error bar at every fourth corner
PEAK = 0.05  # of the criterion's largest value
NEGLIGIBLE = 0.01  # of the largest standard error; a smaller one is written as 0
GHOST_RATIO = 4  # between the peaks of two acquisition functions that can share an axis
GHOST_LEVEL = 0.1  # of its peak, at which the former acquisition function is outlined on a map
ON_STEP = "Step shows the method's choice"
FLOOR_GAP = 0.3  # in 3-D, the room between the criterion on the floor and the surface, against its height


def sizes(moment: Moment) -> Array | None:
    detail = moment.latest(Detail)
    return None if detail is None else np.minimum(SMALLEST + GROWTH * np.log2(detail.counts), LARGEST)


def _best_marks(surrogate: Surrogate, plane: Plane) -> list[Mark]:
    best, name = surrogate.incumbent, "effective best" if surrogate.fitted.rival is None else "rival"
    return [Points(*plane.xy(best.point, np.array([best.value])), name, "ink", 17, "ring", layer=6)]


def _next_marks(moment: Moment, surrogate: Surrogate, plane: Plane) -> list[Mark]:
    detail, settings = moment.latest(Detail), moment.settings
    if detail is None or detail.chosen is None:
        return []
    heights = surrogate.predict(detail.chosen)[0]
    marks: list[Mark] = [
        Points(*plane.xy(detail.chosen, heights), next_name(moment), "seed", 15, "triangle", layer=8)
    ]
    if detail.own_choice is not None:
        marks.append(
            Points(*plane.xy(detail.own_choice), "the method's choice", "muted", 13, "triangle", layer=7)
        )
    if settings["adaptive"] and moment.problem.noisy and plane.dimension > 1:
        cube = detail.chosen[0, list(plane.pair)] + settings["neighbourhood"] * (2 * RIM - 1)
        marks.append(Line(*plane.place(cube), "its neighbours", "ink", 1, dashed=True))
    return marks


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    surrogate = surrogate_of(moment)
    return [*_next_marks(moment, surrogate, plane), *_best_marks(surrogate, plane)] if surrogate else []


def _unnamed(marks: Sequence[Mark]) -> list[Mark]:
    return [replace(mark, label="") for mark in marks]


def _old_criterion(moment: Moment, plane: Plane, side: int) -> Grids | None:
    """The acquisition function of the run before a setting changed."""
    old = surrogate_of(moment.old) if moment.old else None
    return grids(old, plane, side) if old else None


def _criterion_curve(moment: Moment, plane: Plane, x: Array, fit: Grids) -> Plot:
    name, top = criterion_name(moment), fit.peak or 1.0
    marks: list[Mark] = [replace(band(x, 0 * x, top * fit.shares, name, "seed"), alpha=0.6)]
    if fit.shares.any():  # a bound may lie nowhere below y**
        marks.append(Points([x[fit.shares.argmax()]], [top], "its peak", "seed", 11, "triangle"))
    if (old := _old_criterion(moment, plane, CURVE_POINTS)) and old.peak > 0:
        # On one scale, the lower of two very different curves could not be seen.
        is_alike = 1 / GHOST_RATIO <= old.peak / top <= GHOST_RATIO
        height = old.peak if is_alike else top
        label = "before the change" + ("" if is_alike else f", scaled (its peak is {number(old.peak, 2)})")
        marks.append(Line(x, height * old.shares, label, "ghost", 2.5, dashed=True))
        top = max(top, height)
    return Plot(
        f"The acquisition function, {name}", plane.axes()[0], Axis(name, (0, 1.15 * top)), marks, "curve"
    )


def _error_curve(plane: Plane, x: Array, fit: Grids) -> Plot:
    marks = [replace(band(x, 0 * x, fit.error, "standard error s", "doubt"), alpha=0.6)]
    heights = Axis("s", (0, 1.15 * float(fit.error.max()) or 1.0))
    return Plot("The surrogate's uncertainty", plane.axes()[0], heights, marks, "curve", ON_STEP)


def _curves(moment: Moment, plane: Plane) -> list[Plot]:
    surrogate, cloud, note = surrogate_of(moment), moment.shown.cloud, ""
    upper = [*ghost_marks(moment, DRAWING, plane), *plain_backdrop(moment, plane)]
    upper += opponent_marks(moment, plane)
    if cloud and moment.problem.noisy:
        x, y = plane.xy(cloud.samples.points, cloud.samples.values)
        known = cloud.samples.errors > 0  # one call tells nothing of its own error
        upper.append(error_bars(x[known], y[known], cloud.samples.errors[known], "", "muted"))
        note = "the bars show each mean's standard error" if known.any() else ""
    if surrogate is None:
        return [on_plane(title(moment), plane, [*upper, *foreground(moment, DRAWING, plane)], note)]
    x, fit = np.linspace(*plane.extent[0], CURVE_POINTS), grids(surrogate, plane, CURVE_POINTS)
    upper += prediction_marks(surrogate, x, plane.grid(CURVE_POINTS))
    if surrogate.bound_width is not None:
        best = [surrogate.incumbent.value] * 2
        upper.append(Line(x[[0, -1]], best, "best value y**", "ink", 1, dashed=True))
    return [
        on_plane(title(moment), plane, [*upper, *foreground(moment, DRAWING, plane)], note),
        _error_curve(plane, x, fit) if is_users_turn(moment) else _criterion_curve(moment, plane, x, fit),
    ]


def _small(plot: Plot, title: str = "") -> Plot:
    """It lies beside the large map, whose axes serve for both."""
    x, y = (replace(axis, label="", ticks={}) for axis in (plot.x, plot.y))
    if not title:
        return replace(plot, x=x, y=y)
    return replace(plot, title=title, x=x, y=y, note="", marks=_unnamed(plot.marks))


def _error_map(fit: Grids, plane: Plane, marks: list[Mark]) -> Plot:
    low, high = float(fit.error.min()), float(fit.error.max())
    # The square root spreads the shades over the small errors, near the designs.
    levels = shades(np.sqrt(backdrop.enlarged(fit.error)), np.sqrt(low), np.sqrt(high))
    least = number(low, 2) if low > NEGLIGIBLE * high else "0"
    field = Field(levels, *plane.extent, "s", Scale("doubt", least, number(high, 2)))
    return _small(
        on_plane("Its uncertainty", plane, [field, backdrop.contour_lines(plane, fit.error), *marks])
    )


def _criterion_scale(fit: Grids) -> Scale:
    return Scale("heat", number(10.0**-DECADES * fit.peak, 1), number(fit.peak, 2))


def _criterion_map(moment: Moment, fit: Grids, plane: Plane, marks: list[Mark]) -> Plot:
    name = criterion_name(moment)
    if is_users_turn(moment):
        return _small(on_plane(f"Acquisition: {name}", plane, marks, ON_STEP))
    field = Field(criterion_shades(backdrop.enlarged(fit.shares)), *plane.extent, name, _criterion_scale(fit))
    if old := _old_criterion(moment, plane, MAP_SIDE):
        marks = [*marks, backdrop.contour(plane, old.shares, GHOST_LEVEL, "before", "ghost", dashed=True)]
    return _small(
        on_plane(f"Acquisition: {name}", plane, [field, backdrop.contour_lines(plane, fit.mean), *marks])
    )


def _prediction_map(moment: Moment, plane: Plane, marks: list[Mark], notes: str) -> Plot:
    assert moment.shown.cloud
    marks = [
        *flag_marks(moment, plane),
        *_zoom_marks(moment, plane),
        *marks,
        *ghost_marks(moment, DRAWING, plane),
        *cloud_marks(plane, moment.shown.cloud, sizes(moment)),
        *answer_marks(moment, plane),
        *last_result(moment, plane),
    ]
    more_calls = "larger dots had more calls" if moment.problem.noisy else ""
    ghost = "hollow dots: before the change" if moment.old else ""
    return on_plane(title(moment), plane, marks, joined(notes, variables_note(plane), more_calls, ghost))


def _truth_map(moment: Moment, plane: Plane) -> Plot:
    marks = [*plain_backdrop(moment, plane), *both_players(moment, plane), *answer_marks(moment, plane)]
    note = joined("the orange diamond is the method's answer", ground_note(moment, plane))
    return on_plane("Your designs and the method's", plane, marks, note)


def main(moment: Moment, whole: Plane) -> list[Plot]:
    if whole.dimension == 1:
        return _curves(moment, whole)
    surrogate, cloud = surrogate_of(moment), moment.shown.cloud
    if surrogate is None or cloud is None:
        marks = [*plain_backdrop(moment, whole), *foreground(moment, DRAWING, whole)]
        return [on_plane(title(moment), whole, marks, ground_note(moment, whole))]
    plane, cut = sliced(moment, surrogate, whole)
    fit, ahead = grids(surrogate, plane, MAP_SIDE), _next_marks(moment, surrogate, plane)
    veil = [] if fit.limits is None else backdrop.dimmed(plane, fit.limits)
    ground = [*backdrop.landscape(plane, fit.mean, "ŷ", "terrain"), *veil, *_unnamed(ahead)]
    prediction = _prediction_map(
        moment, plane, ground, joined(cut, backdrop.veil_note(plane) if veil else "")
    )
    dots = Points(*plane.xy(cloud.samples.points), "", "ink", 3)
    peaks = [each for each in ahead if isinstance(each, Points)]
    criterion = _criterion_map(moment, fit, plane, [*_unnamed(veil), dots, *peaks])
    if at_same_cost(moment) is None:
        return [prediction, _error_map(fit, plane, [dots, *_best_marks(surrogate, plane)]), criterion]
    if moment.frame.stop:
        return [_truth_map(moment, whole), _small(prediction, "Your surrogate"), criterion]
    return [prediction, _small(_truth_map(moment, whole), "The true objective"), criterion]


def _whiskers(mean: Array, error: Array) -> relief.Raised:
    """Both are in shares of the box's height."""
    ticks = np.linspace(0, 1, len(mean))[::WHISKER_STEP]
    x, y = (each.ravel() for each in np.meshgrid(ticks, ticks))
    middle, half = (each[::WHISKER_STEP, ::WHISKER_STEP].ravel() for each in (mean, 2 * error))
    line = Line(broken(x, x), broken(y, y), "± 2 s", "doubt", 1.3, alpha=0.8)
    return relief.Raised(line, broken(middle - half, middle + half))


def _sheets(heights: Array, shares: Array, ground: Scale, name: str, heat: Scale) -> list[relief.Sheet]:
    """The criterion lies on the floor. Its peaks are painted on the surface too, which may hide them."""
    faces = relief.faces(shares)
    peaks, levels = faces > PEAK, criterion_shades(faces)
    return [
        relief.Sheet(0 * heights, levels, name, heat),
        relief.Sheet(heights, np.where(peaks, LEVELS, relief.lit(heights)), "ŷ", ground),
        relief.Sheet(heights, np.where(peaks, levels, LEVELS), "", heat),
    ]


def surface(moment: Moment, plane: Plane) -> relief.Relief | None:
    """The prediction with its error bars, above the criterion on the floor."""
    surrogate, name = surrogate_of(moment), criterion_name(moment)
    if surrogate is None:
        return None
    plane, cut = sliced(moment, surrogate, plane)
    fit = grids(surrogate, plane, relief.SIDE)
    mean, error, shares = map(relief.square_grid, (fit.mean, fit.error, fit.shares))
    low, high = fitted_range([mean - 2 * error, mean + 2 * error, surrogate.fitted.model.values], pad=0)
    span = (low - FLOOR_GAP * (high - low), high)
    heights = relief.as_shares(mean, span)
    ground = Scale("terrain", *ends(mean.min(), mean.max()))
    sheets = _sheets(heights, shares, ground, name, _criterion_scale(fit))
    designs = [
        replace(each, mark=replace(each.mark, label="design", color="ink"))
        for each in samples_at_their_values(moment, DRAWING, plane, span)
    ]
    ahead = relief.draped(plane, _next_marks(moment, surrogate, plane)[:1], heights)
    raised = [*designs, _whiskers(heights, error / np.ptp(span)), *ahead]
    heading = f"The surrogate and its standard error, above {name}"
    return relief.Relief(heading, cut or "lower is better", relief.relief_axes(plane, span), sheets, raised)


def zoom_of(moment: Moment) -> Zoom | None:
    surrogate = surrogate_of(moment)
    return surrogate.fitted.zoom if surrogate else None


def _zoom_marks(moment: Moment, plane: Plane) -> list[Mark]:
    """The ball's shadow. Outside it the surface has no data, and means little."""
    zoom, turn = zoom_of(moment), np.linspace(0, 2 * np.pi, 91)
    if zoom is None:
        return []
    rim = zoom.centre[list(plane.pair)] + zoom.radius * np.column_stack([np.cos(turn), np.sin(turn)])
    return [Line(*plane.place(rim), "fitted within this", "ink", 2)]


def focus(moment: Moment) -> Array | None:
    """The plan covers the box for good, so Follow keeps to the designs nearest to the answer."""
    detail, cloud = moment.latest(Detail), moment.shown.cloud
    if detail is None or cloud is None or moment.frame.best is None:
        return None
    if zoom := zoom_of(moment):
        return np.clip(zoom.centre + zoom.radius * np.array([[-1], [1]]), 0, 1)
    points = cloud.samples.points
    nearest = np.argsort(np.abs(points - moment.anchor).max(axis=1))[: max(len(points) // 3, 3)]
    return np.vstack([points[nearest], *([] if detail.chosen is None else detail.chosen)])


def sketch(moment: Moment, plane: Plane, marks: list[Mark]) -> list[Mark]:
    """The strip shows how the prediction takes shape."""
    surrogate, dots = (
        surrogate_of(moment),
        [mark for mark in marks if getattr(mark, "marker", "ring") != "ring"],
    )
    if surrogate is None or zoom_of(moment):
        return dots
    mean = surrogate.predict(plane.grid(SKETCH_SIDE))[0]
    if plane.dimension == 1:
        return [Line(np.linspace(*plane.extent[0], SKETCH_SIDE), mean, "", "new"), *dots]
    return [*backdrop.landscape(plane, mean.reshape(SKETCH_SIDE, -1), "", "terrain"), *dots]


def title(moment: Moment) -> str:
    if zoom_of(moment):
        return "Zoomed in: a fit to the nearby designs"
    if surrogate_of(moment):
        return "What the surrogate predicts"
    return "The initial design, before any fit" if moment.step else "The problem"


def label(frame: Frame) -> str:
    if "effective best" in frame.metrics:
        return f"ŷ {number(frame.metrics['effective best'])}"
    return "initial" if frame.phase == "plan" else ""


DRAWING = Drawing(
    overlay,
    why_chart,
    details,
    focus,
    follows=lambda moment: zoom_of(moment) is not None and not moment.run.hand_edits,
    sizes=sizes,
    main=main,
    label=label,
    relief=surface,
    sketch=sketch,
    pick=pick,
    place=place,
)
