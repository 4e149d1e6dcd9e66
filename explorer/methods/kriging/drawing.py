"""Kriging: the prediction, its error and the infill criterion, as maps and in 3-D."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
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
    Pick,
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


def _unnamed(marks: list[Mark]) -> list[Mark]:
    return [replace(mark, label="") for mark in marks]


def _curves(moment: Moment, plane: Plane) -> list[Plot]:
    surrogate, cloud, name = surrogate_of(moment), moment.shown.cloud, criterion_name(moment)
    upper = [*ghost_marks(moment, DRAWING, plane), *plain_backdrop(moment, plane)]
    lower: list[Mark] = []
    top, note = 1.0, ""
    if cloud and moment.problem.noisy:
        x, y = plane.xy(cloud.samples.points, cloud.samples.values)
        known = cloud.samples.errors > 0  # one call tells nothing of its own error
        upper.append(error_bars(x[known], y[known], cloud.samples.errors[known], "", "muted"))
        note = "bars: each mean's standard error" if known.any() else ""
    if surrogate:
        x, fit = np.linspace(*plane.extent[0], CURVE_POINTS), grids(surrogate, plane, CURVE_POINTS)
        upper += prediction_marks(surrogate, x, plane.grid(CURVE_POINTS))
        if surrogate.bound_width is not None:
            upper.append(
                Line(x[[0, -1]], [surrogate.incumbent.value] * 2, "y**, to beat", "ink", 1, dashed=True)
            )
        top = fit.peak or 1.0
        lower = [replace(band(x, 0 * x, top * fit.shares, name, "seed"), alpha=0.6)]
        if fit.shares.any():  # a bound may lie nowhere below y**
            lower.append(Points([x[fit.shares.argmax()]], [top], "its peak", "seed", 11, "triangle"))
    above = on_plane(title(moment), plane, [*upper, *foreground(moment, DRAWING, plane)], note)
    if not surrogate:
        return [above]
    return [
        above,
        Plot(
            f"The acquisition function, {name}", plane.axes()[0], Axis(name, (0, 1.15 * top)), lower, "curve"
        ),
    ]


def _small_map(title: str, plane: Plane, marks: list[Mark]) -> Plot:
    """It lies beside the large one, whose axes serve for both."""
    plot = on_plane(title, plane, marks)
    return replace(plot, x=replace(plot.x, label="", ticks={}), y=replace(plot.y, label="", ticks={}))


def _error_map(fit: Grids, plane: Plane, marks: list[Mark]) -> Plot:
    low, high = float(fit.error.min()), float(fit.error.max())
    # The square root spreads the shades over the small errors, near the designs.
    levels = shades(np.sqrt(backdrop.enlarged(fit.error)), np.sqrt(low), np.sqrt(high))
    field = Field(levels, *plane.extent, "s", Scale("doubt", number(low, 2), number(high, 2)))
    return _small_map("Its uncertainty", plane, [field, backdrop.contour_lines(plane, fit.error), *marks])


def _criterion_scale(fit: Grids) -> Scale:
    return Scale("heat", number(10.0**-DECADES * fit.peak, 1), number(fit.peak, 2))


def _criterion_map(name: str, fit: Grids, plane: Plane, marks: list[Mark]) -> Plot:
    field = Field(criterion_shades(backdrop.enlarged(fit.shares)), *plane.extent, name, _criterion_scale(fit))
    return _small_map(f"Acquisition: {name}", plane, [field, backdrop.contour_lines(plane, fit.mean), *marks])


def main(moment: Moment, plane: Plane) -> list[Plot]:
    if plane.dimension == 1:
        return _curves(moment, plane)
    surrogate, cloud = surrogate_of(moment), moment.shown.cloud
    if surrogate is None or cloud is None:
        marks = [*plain_backdrop(moment, plane), *foreground(moment, DRAWING, plane)]
        return [on_plane(title(moment), plane, marks, ground_note(moment, plane))]
    plane, cut = sliced(moment, surrogate, plane)
    fit, ahead = grids(surrogate, plane, MAP_SIDE), _next_marks(moment, surrogate, plane)
    veil = [] if fit.limits is None else backdrop.dimmed(plane, fit.limits)
    prediction = [
        *flag_marks(moment, plane),
        *_zoom_marks(moment, plane),
        *backdrop.landscape(plane, fit.mean, "ŷ", "terrain"),
        *veil,
        *ghost_marks(moment, DRAWING, plane),
        *cloud_marks(plane, cloud, sizes(moment)),
        *_unnamed(ahead),
        *answer_marks(moment, plane),
    ]
    dots = Points(*plane.xy(cloud.samples.points), "", "ink", 3)
    more_calls = "larger dots had more calls" if moment.problem.noisy else ""
    note = joined(
        cut,
        variables_note(plane),
        more_calls,
        backdrop.veil_note(plane) if veil else "",
        "hollow: before the change" if moment.old else "",
    )
    return [
        on_plane(title(moment), plane, prediction, note),
        _error_map(fit, plane, [dots, *_best_marks(surrogate, plane)]),
        _criterion_map(
            criterion_name(moment),
            fit,
            plane,
            [*_unnamed(veil), dots, *[each for each in ahead if isinstance(each, Points)]],
        ),
    ]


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


def pick(moment: Moment) -> Pick | None:
    """A clicked design beside the method's own choice."""
    surrogate, frame, picked = surrogate_of(moment), moment.frame, moment.view.picked
    if not (picked and surrogate and frame.phase in ("fit", "choose")):
        return None
    own = frame.detail.chosen if frame.detail.own_choice is None else frame.detail.own_choice
    scores = np.exp(surrogate.log_criterion(np.array([picked, *([] if own is None else own[:1])])))
    against = f", against {scores[1]:.3g} at the method's choice" if len(scores) > 1 else ""
    return Pick(
        f"Your pick has {criterion_name(moment)} = {scores[0]:.3g}{against}.",
        "" if frame.stop else "Evaluate here next",
        moment.step - 1 if frame.phase == "choose" else moment.step,
        {"place": " ".join(f"{share:.6g}" for share in picked)},
    )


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
    follows=lambda moment: zoom_of(moment) is not None,
    sizes=sizes,
    main=main,
    label=label,
    relief=surface,
    sketch=sketch,
    pick=pick,
)
