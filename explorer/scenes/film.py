"""A film is plain data: plots whose marks come, go and move with a clock. Every player draws it alike."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import Line, Mark, Plot
from explorer.scenes.solid import project

Place = tuple[float, float, float, float]  # left, top, width and height, as shares of the screen
WHOLE_SCREEN: Place = (0.0, 0.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Cue:
    """A mark, and what it does in time. It is seen while start <= time < stop."""

    mark: Mark
    start: float = -np.inf
    stop: float = np.inf
    # For "x", "y" or "depth": how far each of the film's signals moves each point, shape (*points, signals).
    shifts: dict[str, Array] = field(default_factory=dict)
    drawn_at: Array | None = None  # for a line that is being traced: the time of each point
    depth: Array | None = None  # in a panel that turns: the distance behind the screen before turning
    boxed: bool = False  # Texts on a card of their own
    glides: bool = False  # from the mark with the same label that was seen before it


@dataclass(frozen=True, eq=False)
class Panel:
    plot: Plot  # its own marks stand still
    cues: Sequence[Cue] = ()
    place: Place = WHOLE_SCREEN
    upright: Place | None = None  # its place on a screen that is not wide
    start: float = -np.inf
    stop: float = np.inf
    angles: tuple[float, float] | None = None  # azimuth and elevation, for a panel that turns
    glides: bool = True  # whether the plot's own marks do

    def all_cues(self) -> list[Cue]:
        return [*(Cue(mark, glides=self.glides) for mark in self.plot.marks), *self.cues]


@dataclass(frozen=True, eq=False)
class Film:
    """Time is in seconds; in a film with `holds` it counts events instead."""

    panels: Sequence[Panel]
    captions: Sequence[tuple[float, str]]  # each with its start
    times: Array = field(default_factory=lambda: np.zeros(1))
    signals: Array = field(default_factory=lambda: np.zeros((1, 0)))  # one row for each of the times
    holds: Sequence[float] = ()  # the seconds for which each event is shown
    poster: float = 0.0  # the time to show to someone who wants no motion
    loops: bool = True
    timed: bool = False  # the seconds are the model's own, and worth showing
    reel: str = ""  # a film that follows another of the same reel takes over its clock

    @property
    def end(self) -> float:
        return len(self.holds) - 1 if self.holds else float(self.times[-1])

    def caption(self, time: float) -> str:
        return next((text for start, text in reversed(self.captions) if start <= time), "")

    def signals_at(self, time: float) -> Array:
        return np.array([np.interp(time, self.times, signal) for signal in self.signals.T])

    def still(self, time: float) -> list[tuple[Place, Plot]]:
        """The film at one instant, as ordinary plots."""
        signals, plots = self.signals_at(time), []
        for panel in self.panels:
            if panel.start <= time < panel.stop:
                cues = [cue for cue in panel.all_cues() if cue.start <= time < cue.stop]
                marks = [_posed(cue, time, signals, panel.angles) for cue in cues]
                plots.append((panel.place, replace(panel.plot, marks=marks)))
        return plots


def _posed(cue: Cue, time: float, signals: Array, angles: tuple[float, float] | None) -> Mark:
    if not cue.shifts and cue.drawn_at is None and cue.depth is None:
        return cue.mark
    at_rest = {"x": cue.mark.x, "y": cue.mark.y, "depth": 0.0 if cue.depth is None else cue.depth}  # type: ignore[union-attr]
    x, y, depth = (
        np.asarray(rest, dtype=float) + (cue.shifts[axis] @ signals if axis in cue.shifts else 0.0)
        for axis, rest in at_rest.items()
    )
    if angles:
        x, y, _ = project(np.stack([x, depth, y], axis=-1), angles)
    if cue.drawn_at is not None:
        x, y = x[cue.drawn_at <= time], y[cue.drawn_at <= time]
    return replace(cue.mark, x=x, y=y)  # type: ignore[call-arg]


class Signals:
    """Gathers the quantities that move a film's marks, each given at the same times."""

    MOST = 96  # the room in each row of weights

    def __init__(self, times: Array) -> None:
        self.times, self.columns = times, list[Array]()

    def add(self, values: Array) -> Array:
        """Returns the weights that pick this signal. Scale and add them to move a point by any mixture."""
        self.columns.append(values)
        return np.eye(1, self.MOST, len(self.columns) - 1)[0]

    def table(self) -> Array:
        table = np.zeros((len(self.times), self.MOST))
        table[:, : len(self.columns)] = np.transpose(self.columns)
        return table


def cursor(plot: Plot, signals: Signals) -> Cue:
    """The present instant, on a chart against time."""
    now = signals.add(signals.times)
    return Cue(Line((0, 0), plot.y.range, "", "muted", 1.5), shifts={"x": np.array([now, now])}, glides=True)
