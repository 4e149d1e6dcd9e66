"""The Why view: a picture of the reason that a method works, drawn from the run's own numbers.

A handle is a slider that changes this picture and not the run. The picture is drawn ahead at every position
of the handles, so that dragging one needs no server.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Literal

import numpy as np

from explorer.core.records import Array
from explorer.scenes import backdrop
from explorer.scenes.marks import Area, Axis, Line, Mark, Plot, Range, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import MARGIN, Plane, axis_label, stretch

SAME = 1e-9  # two positions of a handle that agree to this fraction are one
MAP_SHAPE = 0.8  # the width of a map that stands beside another plot, against its height
BELL_SCORES = np.linspace(-3.5, 3.5, 57)  # beyond these standard scores a normal density is under a pixel
BELL_WIDTH = 0.13  # of the horizontal axis. ui/player/bell.js has the same two numbers.


@dataclass(frozen=True)
class Handle:
    label: str
    values: Sequence[float]
    readings: Sequence[str]  # how each value is written
    start: int
    is_the_runs: bool = True  # the run itself uses the value at the start


def handle(label: str, values: Iterable[float], own: float, unit: str = "") -> Handle:
    """Make a handle that starts at the run's `own` value, which is sorted in among the others."""
    ordered = sorted({float(own), *(float(each) for each in values if abs(each - own) > SAME * abs(own))})
    digits = next((count for count in range(3, 12) if _differ(ordered, count)), 3)
    return Handle(label, ordered, [number(each, digits) + unit for each in ordered], ordered.index(own))


def _differ(values: Sequence[float], digits: int) -> bool:
    return len({number(each, digits) for each in values}) == len(values)


@dataclass(frozen=True, eq=False)
class Bell:
    """A normal density for each place on a plot. The browser draws the one at the pointer.

    Its `marks` must be the last two of the first plot.
    """

    x: Array
    means: Array
    errors: Array
    level: float  # the density is shaded below this

    def marks(self, at: int, label: str, shaded_label: str) -> list[Mark]:
        """The density at `x[at]`, on its side. Near the right edge it faces left."""
        x, mean, error = self.x[at], self.means[at], self.errors[at]
        width = BELL_WIDTH * (self.x[-1] - self.x[0])
        width = -width if x + width > self.x[-1] else width

        def outline(scores: Array) -> tuple[Array, Array]:
            heights = mean + error * scores
            across = x + width * np.exp(-(scores**2) / 2)
            return np.concatenate([across, [x, x]]), np.concatenate([heights, heights[[-1, 0]]])

        below = np.minimum(BELL_SCORES, max((self.level - mean) / error, BELL_SCORES[0]))
        return [
            Area(*outline(below), shaded_label, "seed", 0.75, layer=5),
            Line(*outline(BELL_SCORES), label, "seed", 1.8, layer=5),
        ]


@dataclass(frozen=True, eq=False)
class Sketch:
    """What the view shows at one position of its handles."""

    plots: Sequence[Plot]
    text: str
    bell: Bell | None = None


@dataclass(frozen=True, eq=False)
class Why:
    draw: Callable[..., Sketch]  # from the value of each handle
    handles: Sequence[Handle] = ()
    variables: Literal[0, 1, 2] = 1  # on its axes, for the user to choose
    side_by_side: bool = False  # its plots, which otherwise stand one above the other
    upper_share: float = 0.5  # of the height, for the first of two
    beside: Sequence[Plot] = ()  # small plots that no handle changes

    def at(self, positions: Sequence[int]) -> Sketch:
        return self.draw(*(each.values[at] for each, at in zip(self.handles, positions, strict=True)))

    def sketches(self) -> list[Sketch]:
        """At every position of the handles; the last handle moves fastest."""
        return [self.at(each) for each in product(*(range(len(each.values)) for each in self.handles))]

    def as_seen(self, moved: Iterable[tuple[str, int]] = ()) -> Sketch:
        """With the handles at their starts, apart from those that the user has `moved`."""
        places = dict(moved)
        return self.at(
            [min(places.get(each.label, each.start), len(each.values) - 1) for each in self.handles]
        )

    @property
    def plots(self) -> list[Plot]:
        return [*self.as_seen().plots, *self.beside]


def only_words(text: str) -> Why:
    """For a step that has nothing to explain yet. The page shows the map above the words."""
    return Why(lambda: Sketch([], text), variables=0)


def why_of(moment: Moment) -> Why:
    method = moment.run.recipe.method
    if method.why is None:
        return only_words("The program cannot see inside a user-defined optimizer, so it has no Why view.")
    if moment.step == 0:
        return only_words("Step forward, and this view will show why the method works.")
    if moment.shown.cloud is None:
        return only_words("The run ended before it had any samples.")
    why: Why = method.why(moment)
    if moment.frame.phase != "polish":
        return why

    def after_the_end(*values: float) -> Sketch:
        sketch = why.draw(*values)
        return replace(sketch, text=f"This is the last step before the polish. {sketch.text}")

    return replace(why, draw=after_the_end)


@dataclass(frozen=True)
class Along:
    """The variable that the user has chosen for the horizontal axis."""

    moment: Moment

    @property
    def index(self) -> int:
        """Among the free variables."""
        return self.moment.along

    @property
    def is_alone(self) -> bool:
        return len(self.moment.problem.free) == 1

    @property
    def name(self) -> str:
        return self.moment.problem.variables[self.moment.problem.free[self.index]].name

    def x(self, shares: Array | Sequence[float]) -> Array:
        """Fractions of the variable's range as places on the axis."""
        return stretch(shares, self.moment.problem.variables[self.moment.problem.free[self.index]].span)

    def axis(self, window: Range = (0.0, 1.0), right_margin: float = MARGIN) -> Axis:
        variable = self.moment.problem.variables[self.moment.problem.free[self.index]]
        low, high = self.x(stretch([-MARGIN, 1 + right_margin], window)).tolist()
        return Axis(axis_label(variable), (low, high), whole=variable.integer and variable.scale != "log")

    def line_through(self, point: Array, shares: Array) -> Array:
        """Designs that differ from the point in this variable alone."""
        points = np.tile(point, (len(shares), 1))
        points[:, self.index] = shares
        return points

    def slice_note(self, through: str) -> str:
        return "" if self.is_alone else f"a slice along {self.name} through {through}"

    @property
    def marginal_note(self) -> str:
        return "" if self.is_alone else f"marginal densities of {self.name}"


def map_around(moment: Moment, middle: Array, reach: float) -> tuple[Plane, list[Mark]]:
    """A map on a slice through this design, and its contour lines if they are known."""
    pair, reach = moment.pair, max(reach, SAME)
    x, y = (
        (float(middle[index] - half), float(middle[index] + half))
        for index, half in zip(pair, (reach, reach / MAP_SHAPE), strict=True)
    )
    plane = Plane(moment.problem, pair, middle, (x, y))
    in_sight = moment.view.truth and all(low < 1 and high > 0 for low, high in (x, y))
    surface = backdrop.surface_for(plane, None) if in_sight else None
    return plane, [backdrop.contour_lines(surface.plane, surface.values)] if surface else []


def without_numbers(axis: Axis) -> Axis:
    """For a plot that stands above another with the same horizontal axis."""
    return replace(axis, label="", ticks={})
