"""The first single events of one step: what a method's `slow_motion.py` returns, and the film of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from explorer.core.records import Array
from explorer.scenes.film import WHOLE_SCREEN, Cue, Film, Panel
from explorer.scenes.marks import Mark, Plot, Points, Texts, is_empty
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane, window_around
from explorer.scenes.scene import drawing_of
from explorer.scenes.space import plain_backdrop, plane_for, slice_note, space_plot

MOST_EVENTS = 60
LETTERS_A_SECOND = 30  # brisk reading; most of a sentence repeats an earlier one
SHORTEST_HOLD, LONGEST_HOLD = 1.5, 4.0  # seconds
EVENT_LAYERS = 10  # lifts an event's marks above all that stays
MAP, MAP_UPRIGHT = (0.0, 0.0, 0.6, 1.0), (0.0, 0.0, 1.0, 0.66)
CHART, CHART_UPRIGHT = (0.61, 0.14, 0.39, 0.72), (0.0, 0.66, 1.0, 0.34)


@dataclass(frozen=True, eq=False)
class Event:
    """One thing that happened. Marks lie on the plane that the function was given."""

    sentence: str  # with the event's own numbers
    marks: Sequence[Mark] = ()  # seen during this event only
    stays: Sequence[Mark] = ()  # seen from this event on; a later Field covers an earlier one
    chart: Plot | None = None  # beside the map, until a later event brings another
    note: str = ""  # a few words, pinned to the last of the event's Points and in its colour


@dataclass(frozen=True, eq=False)
class SlowMotion:
    """The step's own picture is held back until the events are over; then it fills in."""

    events: Iterable[Event]  # best a generator: every step asks whether it has any, and few are watched
    before: Sequence[Mark] = ()  # what is there already, such as the seeds
    total: int = 0  # how many of `noun` the step had, where only the first are shown
    noun: str = "events"
    ground: Sequence[Mark] | None = None  # in place of the problem's landscape
    focus: Array | None = None  # points of the unit cube to zoom to, where the events are small


def has_slow_motion(moment: Moment, plane: Plane) -> bool:
    return moment.run.recipe.method.slow_motion(moment, plane) is not None


def slow_motion_film(moment: Moment) -> Film | None:
    """None where the step recorded no events."""
    describe, drawing = moment.run.recipe.method.slow_motion, drawing_of(moment)
    plane = plane_for(moment, drawing)
    motion = describe(moment, plane)
    if motion and motion.focus is not None and moment.view.window is None:
        window = window_around(motion.focus, plane.pair)
        moment = replace(moment, view=replace(moment.view, window=window))
        plane = plane_for(moment, drawing)
        motion = describe(moment, plane)
    events = list(islice(motion.events, MOST_EVENTS)) if motion else []
    if not events:
        return None
    picture, last = space_plot(moment, drawing, plane), len(events)
    ground = plain_backdrop(moment, plane) if motion.ground is None else motion.ground
    cues = [Cue(mark, stop=last) for mark in (*ground, *motion.before)]
    for index, event in enumerate(events):
        cues += _cues(event, index, last, picture)
    cues += [Cue(mark, start=last) for mark in picture.marks]
    charts = _charts(events)
    places = (MAP, MAP_UPRIGHT) if charts else (WHOLE_SCREEN, None)
    sentences = [*(event.sentence for event in events), _closing(motion)]
    return Film(
        [
            Panel(replace(picture, title=slice_note(moment, plane, bool(ground)), marks=()), cues, *places),
            *charts,
        ],
        list(enumerate(sentences)),
        holds=[min(max(len(each) / LETTERS_A_SECOND, SHORTEST_HOLD), LONGEST_HOLD) for each in sentences],
        loops=False,
    )


def _closing(motion: SlowMotion) -> str:
    if motion.total:
        return f"And so on, for all {motion.total:,} {motion.noun}: this is the finished step."
    return "This is the finished step."


def _cues(event: Event, index: int, last: int, picture: Plot) -> list[Cue]:
    cues = [Cue(mark, index, last) for mark in event.stays]
    for mark in event.marks:
        lifted = replace(mark, layer=mark.layer + EVENT_LAYERS)
        cues.append(Cue(lifted, index, index + 1, glides=getattr(mark, "glide", False)))
    points = [
        mark for mark in (*event.stays, *event.marks) if isinstance(mark, Points) and not is_empty(mark)
    ]
    if event.note and points:
        x, y = (np.asarray(values, dtype=float)[-1:] for values in (points[-1].x, points[-1].y))
        side = "left" if x[0] < np.mean(picture.x.range) else "right"
        note = Texts(x, y, [event.note], points[-1].color, side, layer=2 * EVENT_LAYERS)
        cues.append(Cue(note, index, index + 1, boxed=True))
    return cues


def _charts(events: list[Event]) -> list[Panel]:
    charts = [(index, event.chart) for index, event in enumerate(events) if event.chart]
    stops = [*(index for index, _ in charts[1:]), np.inf]
    return [
        Panel(chart, (), CHART, CHART_UPRIGHT, start, stop)
        for (start, chart), stop in zip(charts, stops, strict=False)
    ]
