"""The design space: backdrop, samples, the method's own marks, and the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.frame import Descents
from explorer.core.records import Array
from explorer.scenes import backdrop
from explorer.scenes.charts import fitted_range
from explorer.scenes.cloud import MOST_DRAWN, cloud_marks
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import WHOLE, Plane, window_around


def _cloud_points(moment: Moment) -> Array | None:
    return moment.shown.cloud.samples.points if moment.shown.cloud else None


def plain_backdrop(moment: Moment, plane: Plane) -> list[Mark]:
    surface = backdrop.surface_for(plane, moment.view.estimate)
    return backdrop.surface_marks(surface) if surface else []


@dataclass(frozen=True)
class Drawing:
    """How one method is drawn."""

    overlay: Callable[[Moment, Plane], list[Mark]]
    chart: Callable[[Moment], Plot]
    details: Callable[[Moment], list[Plot]] = lambda moment: []
    focus: Callable[[Moment], Array | None] = _cloud_points  # what "follow" keeps in view
    backdrop: Callable[[Moment, Plane], list[Mark]] = plain_backdrop
    sizes: Callable[[Moment], Array | None] = lambda moment: None
    main: Callable[[Moment, Plane], list[Plot]] | None = None  # in place of the one picture of the space


def plane_for(moment: Moment, drawing: Drawing) -> Plane:
    view, dimension = moment.view, len(moment.problem.free)
    pair = view.pair if max(view.pair) < dimension else (0, 1)
    focus = drawing.focus(moment) if view.follow and view.window is None else None
    plane = Plane(
        moment.problem,
        pair,
        moment.anchor,
        (view.window or WHOLE) if focus is None else window_around(focus, pair),
    )
    if dimension > 1:
        return plane
    # The value axis is fitted to what the window shows, unless the user has zoomed it too.
    surface = backdrop.surface_for(replace(plane, window=WHOLE) if view.window else plane, view.estimate)
    heights = [surface.values] if surface else []
    if moment.shown.cloud:
        values = moment.shown.cloud.samples.values
        finite = values[np.isfinite(values)]
        heights.append(np.quantile(finite, [0.01, 0.99]) if len(finite) > 100 else finite)
    curve = (np.linspace(*surface.plane.visible[0], len(surface.values)), surface.values) if surface else None
    return replace(plane, heights=fitted_range(heights, pad=0.1), curve=curve)


def answer_marks(moment: Moment, plane: Plane) -> list[Mark]:
    problem, frame, view = moment.problem, moment.frame, moment.view
    marks: list[Mark] = []
    if isinstance(frame.detail, Descents):
        gap = np.full((1, plane.dimension), np.nan)
        paths = np.vstack([gap[:0], *(part for path in frame.detail.paths for part in (path, gap))])
        marks.append(Line(*plane.xy(paths), "local descent", "ink", 1.5, layer=5))
    if len(problem.optima):
        size = (15 if len(problem.optima) <= 8 else 7) * (0.7 if plane.cell else 1)
        marks.append(
            Points(
                *plane.xy(problem.to_unit(problem.optima)),
                problem.about.optimum,
                "optimum",
                size,
                "star",
                layer=6,
            )
        )
    if frame.best:
        found = [frame.best, *frame.optima]
        x, y = plane.xy([each.point for each in found], np.array([each.value for each in found]))
        marks.append(
            Points(
                x,
                y,
                "optima found" if len(frame.optima) > 1 else "answer",
                "best",
                10 if plane.cell else 13,
                "diamond",
                layer=7,
            )
        )
    cloud = moment.shown.cloud
    if view.selected and cloud and max(view.selected) < len(cloud.samples):
        chosen = cloud.samples[np.array(view.selected)]
        marks.append(Points(*plane.xy(chosen.points, chosen.values), "selected", "ink", 9, "ring", layer=7))
    if view.picked:
        marks.append(Points(*plane.xy(view.picked), "your pick", "ink", 16, "plus", layer=7))
    return marks


def foreground(moment: Moment, drawing: Drawing, plane: Plane, most: int = MOST_DRAWN) -> list[Mark]:
    cloud = moment.shown.cloud
    samples = cloud_marks(plane, cloud, drawing.sizes(moment), most) if cloud else []
    return [*samples, *drawing.overlay(moment, plane), *answer_marks(moment, plane)]


def thinning_note(moment: Moment, most: int) -> str:
    count = len(moment.shown.cloud.samples) if moment.shown.cloud else 0
    return f" ({most:,} of {count:,} samples drawn)" if count > most else ""


def on_plane(title: str, plane: Plane, marks: Sequence[Mark]) -> Plot:
    return Plot(title, *plane.axes(), marks, "space")


def space_plot(moment: Moment, drawing: Drawing, plane: Plane) -> Plot:
    behind = drawing.backdrop(moment, plane)
    title = "Design space"
    if plane.dimension > 2:
        through = "the answer" if moment.frame.best else "the middle"
        if not backdrop.is_quick(moment.problem) and moment.view.estimate:
            through = "the answer at the time of the estimate"
        title = f"Projection of {plane.dimension} variables" + (
            f"; backdrop sliced through {through}" if behind else ""
        )
    return on_plane(
        title + thinning_note(moment, MOST_DRAWN), plane, [*behind, *foreground(moment, drawing, plane)]
    )
