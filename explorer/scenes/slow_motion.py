"""What a method's `slow_motion.py` returns: the first single events of one step, as sentences and marks."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from explorer.core.records import Array
from explorer.scenes.marks import Mark, Plot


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
