"""The map: ground, samples, the method's own marks, and the answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.frame import Batch, Descents, Frame
from explorer.core.records import Array
from explorer.scenes import backdrop
from explorer.scenes.by_hand import Placement
from explorer.scenes.charts import fitted_range
from explorer.scenes.cloud import MOST_DRAWN, cloud_marks, drawn_rows
from explorer.scenes.inset import NEARBY, inset_for, inset_marks
from explorer.scenes.marks import Line, Mark, Plot, Points, is_empty
from explorer.scenes.moment import Moment
from explorer.scenes.plane import WHOLE, Plane, window_around
from explorer.scenes.relief import Relief

MOST_IN_LEGEND = 5
OBVIOUS = ("discarded", "outside")  # the opposite of an entry that stays
ANSWERS = ("answer", "optima found")
MOST_IN_GHOST, MOST_IN_INSET = 300, 1000  # samples
FEW_OPTIMA = 8  # more than these mark a whole line or surface of optima, and are drawn small


def _cloud_points(moment: Moment) -> Array | None:
    return moment.shown.cloud.samples.points if moment.shown.cloud else None


def plain_backdrop(moment: Moment, plane: Plane) -> list[Mark]:
    surface = backdrop.surface_for(plane, moment.view.estimate)
    return backdrop.surface_marks(surface) if surface else []


@dataclass(frozen=True)
class Pick:
    """What a method says of the design that the user clicked."""

    text: str
    offer: str  # the button's label; empty if there is nothing to offer


@dataclass(frozen=True)
class Drawing:
    """How one method is drawn."""

    overlay: Callable[[Moment, Plane], list[Mark]]
    chart: Callable[[Moment], Plot]  # its title says why the method does what it does
    details: Callable[[Moment], list[Plot]] = lambda moment: []
    focus: Callable[[Moment], Array | None] = _cloud_points  # what Follow and the inset keep in view
    follows: Callable[[Moment], bool] = lambda moment: False  # unasked, where the rest would mislead
    backdrop: Callable[[Moment, Plane], list[Mark]] = plain_backdrop
    sizes: Callable[[Moment], Array | None] = lambda moment: None
    main: Callable[[Moment, Plane], list[Plot]] | None = None  # in place of the one map
    title: Callable[[Moment], str] = lambda moment: "The designs of this step"  # how to read the map
    label: Callable[[Frame], str] = lambda frame: ""  # in the strip, after the iteration's number
    relief: Callable[[Moment, Plane], Relief | None] = lambda moment, plane: None  # in place of the landscape
    # The marks of the strip's small picture, from those that the map has over its ground.
    sketch: Callable[[Moment, Plane, list[Mark]], list[Mark]] = lambda moment, plane, marks: marks
    pick: Callable[[Moment], Pick | None] = lambda moment: None
    place: Callable[[Moment, tuple[float, ...]], Placement] | None = None  # if it can take the user's design


def _optima(moment: Moment) -> Array:
    problem = moment.problem
    return problem.to_unit(problem.optima) if len(problem.optima) else np.empty((0, len(problem.free)))


def _with_heights(moment: Moment, plane: Plane) -> Plane:
    """With one variable, the value axis is fitted to what the window shows, unless the user has zoomed."""
    view = moment.view
    surface = backdrop.surface_for(replace(plane, window=WHOLE) if view.window else plane, view.estimate)
    heights = [surface.values] if surface else []
    if moment.shown.cloud:
        values = moment.shown.cloud.samples.values
        finite = values[np.isfinite(values)]
        heights.append(np.quantile(finite, [0.01, 0.99]) if len(finite) > 100 else finite)
    curve = (np.linspace(*surface.plane.visible[0], len(surface.values)), surface.values) if surface else None
    return replace(plane, heights=fitted_range(heights, pad=0.1), curve=curve)


def plane_for(moment: Moment, drawing: Drawing) -> Plane:
    view, dimension = moment.view, len(moment.problem.free)
    pair = moment.pair
    plane = Plane(moment.problem, pair, moment.anchor, view.window or WHOLE, seed=moment.run.recipe.seed)
    focus = None if view.window else drawing.focus(moment)
    focus = focus if focus is not None and len(focus) else None
    if focus is not None and (view.follow or drawing.follows(moment)):
        plane = replace(plane, window=window_around(focus, pair, square=plane.aspect is not None))
    elif focus is not None and dimension > 1 and drawing.main is None:
        landmarks = np.vstack([_optima(moment), *(each.point for each in moment.frame.optima)])
        inset = inset_for(focus[:, pair], moment.anchor[list(pair)], landmarks[:, pair])
        # Once the run has ended, an inset far from the answer would draw the eye to the wrong place.
        astray = inset and np.abs(np.mean(inset.window, axis=1) - moment.anchor[list(pair)]).max() > NEARBY
        plane = replace(plane, inset=None if moment.frame.stop and astray else inset)
    return plane if dimension > 1 else _with_heights(moment, plane)


def _answers(moment: Moment, plane: Plane) -> list[Mark]:
    problem, frame = moment.problem, moment.frame
    marks: list[Mark] = []
    if len(problem.optima):
        size = (16 if len(problem.optima) <= FEW_OPTIMA else 7) * (0.7 if plane.cell else 1)
        name = problem.about.optimum
        marks.append(Points(*plane.xy(_optima(moment)), name, "optimum", size, "star", layer=6))
    if frame.best:
        found = [frame.best, *frame.optima]
        points = problem.snap(np.array([each.point for each in found]))
        x, y = plane.xy(points, np.array([each.value for each in found]))
        name = ANSWERS[len(frame.optima) > 1]
        marks.append(Points(x, y, name, "best", 10 if plane.cell else 13, "diamond", layer=7, glide=True))
    return marks


def selection_mark(plane: Plane, chosen: Batch) -> Points:
    return Points(*plane.xy(chosen.points, chosen.values), "selected", "ink", 9, "ring", layer=7)


def _users_marks(moment: Moment, plane: Plane) -> list[Mark]:
    view, chosen = moment.view, moment.selected
    marks: list[Mark] = [selection_mark(plane, chosen)] if chosen else []
    if view.picked:
        marks.append(Points(*plane.xy(view.picked), "clicked design", "ink", 16, "plus", layer=7))
    return marks


def flag_marks(moment: Moment, plane: Plane) -> list[Mark]:
    return [
        Points(*plane.xy(flag.points), flag.label, flag.color, flag.size, flag.marker, layer=8)
        for flag in moment.flags
    ]


def answer_marks(moment: Moment, plane: Plane) -> list[Mark]:
    marks: list[Mark] = []
    if isinstance(moment.frame.detail, Descents):
        gap = np.full((1, plane.dimension), np.nan)
        paths = np.vstack([gap[:0], *(part for path in moment.frame.detail.paths for part in (path, gap))])
        name, color = ("local descent", "ink") if moment.frame.detail.region is None else ("path", "seed")
        marks.append(Line(*plane.xy(paths), name, color, 1.8, layer=5))
    return [*marks, *_answers(moment, plane), *_users_marks(moment, plane)]


def ghost_marks(moment: Moment, drawing: Drawing, plane: Plane) -> list[Mark]:
    """The run before a setting changed: its samples hollow, its heavier lines dashed."""
    old = moment.old
    if old is None or old.shown.cloud is None:
        return []
    samples = old.shown.cloud.samples[drawn_rows(len(old.shown.cloud.samples), MOST_IN_GHOST)]
    size = 5 if len(samples) > 100 else 9
    marks: list[Mark] = [
        Points(*plane.xy(samples.points, samples.values), "", "ghost", size, "ring", 0.7, layer=2)
    ]
    lines = [each for each in drawing.overlay(old, plane) if isinstance(each, Line) and each.width >= 1.5]
    if lines:
        x = np.concatenate([np.append(line.x, np.nan) for line in lines])
        y = np.concatenate([np.append(line.y, np.nan) for line in lines])
        marks.append(Line(x, y, "", "ghost", 3, dashed=True, layer=5))
    return marks


def foreground(moment: Moment, drawing: Drawing, plane: Plane, most: int = MOST_DRAWN) -> list[Mark]:
    cloud = moment.shown.cloud
    samples = cloud_marks(plane, cloud, drawing.sizes(moment), most) if cloud else []
    return [
        *flag_marks(moment, plane),
        *samples,
        *drawing.overlay(moment, plane),
        *answer_marks(moment, plane),
    ]


def thinning_note(moment: Moment, most: int) -> str:
    count = len(moment.shown.cloud.samples) if moment.shown.cloud else 0
    return f"{most:,} of {count:,} samples drawn" if count > most else ""


def joined(*notes: str) -> str:
    return "; ".join(filter(None, notes))


def within_legend(marks: Sequence[Mark], most: int = MOST_IN_LEGEND) -> list[Mark]:
    """A crowded legend loses the obvious, then its last entries, but never the answer."""
    labels = list(dict.fromkeys(mark.label for mark in marks if mark.label and not is_empty(mark)))
    labels.sort(key=lambda label: (label in OBVIOUS, label not in ANSWERS))
    return [replace(mark, label="") if mark.label in labels[most:] else mark for mark in marks]


def on_plane(title: str, plane: Plane, marks: Sequence[Mark], note: str = "") -> Plot:
    return Plot(title, *plane.axes(), within_legend(marks), "space", note, plane.aspect)


def variables_note(plane: Plane) -> str:
    """What the model makes of a position, where that is not just its two numbers."""
    problem = plane.problem
    rounded = " and ".join(each.name for each in plane.variables if each.integer)
    solved = (
        ", ".join(problem.variables[index].name for index in problem.solved.dependent)
        if problem.solved
        else ""
    )
    return joined(rounded and f"the model gets {rounded} rounded", solved and f"the equalities give {solved}")


def slice_note(moment: Moment, plane: Plane, with_landscape: bool) -> str:
    """Says that the map hides variables, if it does."""
    if plane.dimension <= 2:
        return ""
    through = "the answer" if moment.frame.best else "the middle"
    if not backdrop.is_quick(moment.problem):
        through = "an earlier answer"
    return f"2 of {plane.dimension} variables" + (f", on a slice through {through}" if with_landscape else "")


def ground_note(moment: Moment, plane: Plane) -> str:
    surface = backdrop.surface_for(plane, moment.view.estimate)
    reading = surface.note if surface and plane.dimension > 1 else ""
    unknown = surface is None and not backdrop.is_quick(moment.problem)
    lack = (
        "the landscape is not drawn, since it would cost model calls"
        if moment.view.truth
        else "the landscape is hidden"
    )
    note = joined(lack if unknown else reading, variables_note(plane))
    return joined(slice_note(moment, plane, surface is not None), note)


def map_title(moment: Moment, drawing: Drawing) -> str:
    if moment.frame.phase == "polish":
        return "A local search improves the best designs found"
    return drawing.title(moment) if moment.step else "The problem"


def space_plot(moment: Moment, drawing: Drawing, plane: Plane) -> Plot:
    def marks_on(plane: Plane, most: int) -> list[Mark]:
        ghost = ghost_marks(moment, drawing, plane)
        return [*ghost, *drawing.backdrop(moment, plane), *foreground(moment, drawing, plane, most)]

    marks = marks_on(plane, MOST_DRAWN)
    if plane.inset:
        zoomed = replace(plane, window=plane.inset.window, inset=None, small=True)
        marks += inset_marks(plane, plane.inset, marks_on(zoomed, MOST_IN_INSET))
    ghost = "grey rings and dashes show the run before the change" if moment.old else ""
    note = joined(ghost, ground_note(moment, plane), thinning_note(moment, MOST_DRAWN))
    return on_plane(map_title(moment, drawing), plane, marks, note)
