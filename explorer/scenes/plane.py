"""The map from the unit cube to a picture's axes. With one variable, the second axis is the value."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.problem import Problem, Variable
from explorer.core.records import Array
from explorer.scenes.marks import Axis, Line, Range

WHOLE = ((0.0, 1.0), (0.0, 1.0))
MARGIN = 0.015  # around the box, so that a mark on a bound is seen whole
MOST_OBLONG = 2.5  # beyond this ratio of the sides, equal scales would leave only a sliver
MOST_OBLONG_BARE = 1.3  # variables without a unit are taken to share one only if their ranges are alike
HEAD, HEAD_SHARE, HEAD_WIDTH = 0.022, 0.35, 0.45  # an arrow's: of the window, of its length, of the head's


def axis_label(variable: Variable) -> str:
    return f"log₁₀ {variable.label}" if variable.scale == "log" else variable.label


def stretch(shares: Any, span: Range) -> Array:
    return span[0] + np.asarray(shares) * (span[1] - span[0])


@dataclass(frozen=True)
class Inset:
    """Two parts of the unit square: the one that is magnified, and the one that its picture covers."""

    window: tuple[Range, Range]
    place: tuple[Range, Range]

    def seen_at(self, points: Array) -> list[Array]:
        """Where these points appear, on the map and in the inset. NaN stands for a point that is not seen."""
        window, place = np.array(self.window), np.array(self.place)
        shares = (points - window[:, 0]) / np.ptp(window, axis=1)
        covered = ((points >= place[:, 0]) & (points <= place[:, 1])).all(axis=1, keepdims=True)
        inside = ((shares >= 0) & (shares <= 1)).all(axis=1, keepdims=True)
        magnified = place[:, 0] + shares * np.ptp(place, axis=1)
        return [np.where(covered, np.nan, points), np.where(inside, magnified, np.nan)]

    def source(self, point: Array) -> Array | None:
        """The point that the inset shows at this one; None beside the inset."""
        shares = (point - np.array(self.place)[:, 0]) / np.ptp(self.place, axis=1)
        inside = ((shares >= 0) & (shares <= 1)).all()
        return np.array(self.window)[:, 0] + shares * np.ptp(self.window, axis=1) if inside else None


@dataclass(frozen=True)
class Plane:
    problem: Problem
    pair: tuple[int, int]
    anchor: Array
    window: tuple[Range, Range] = WHOLE
    heights: Range = (0.0, 1.0)  # with one variable: the value axis
    curve: tuple[Array, Array] | None = None  # and the objective along it, on which bare positions are drawn
    cell: tuple[Range, Range] | None = None  # in a scatter matrix: where this plane goes
    inset: Inset | None = None
    small: bool = False  # drawn in an inset, where a coarse ground will do
    seed: int = 0  # the run's, which fixes the draws of its chance constraints

    @property
    def dimension(self) -> int:
        return len(self.problem.free)

    @property
    def variables(self) -> list[Variable]:
        return [self.problem.variables[self.problem.free[index]] for index in self.pair[: self.dimension]]

    @property
    def spans(self) -> tuple[Range, Range]:
        spans = [variable.span for variable in self.variables]
        return self.cell or (spans[0], spans[1] if self.dimension > 1 else self.heights)

    @property
    def aspect(self) -> float | None:
        """Width over height at equal scales, if both axes share a unit."""
        kinds = {(variable.unit, variable.scale) for variable in self.variables}
        if self.dimension == 1 or len(kinds) > 1:
            return None
        width, height = (np.ptp(self.window[axis]) * np.ptp(self.spans[axis]) for axis in (0, 1))
        sides = np.ptp(self.spans, axis=1)
        if not self.variables[0].unit and sides.max() > MOST_OBLONG_BARE * sides.min():
            return None
        return round(float(width / height), 2) if 1 / MOST_OBLONG <= width / height <= MOST_OBLONG else None

    def place(self, square: Array) -> tuple[Array, Array]:
        """Points of the unit square on the axes."""
        if self.cell:  # nothing may reach into the next panel
            square = np.where((square < -0.001) | (square > 1.001), np.nan, square)
        return stretch(square[..., 0], self.spans[0]), stretch(square[..., 1], self.spans[1])

    def locate(self, x: Any, y: Any) -> Array:
        """The inverse of `place`."""
        return np.array(
            [(value - low) / (high - low) for value, (low, high) in zip((x, y), self.spans, strict=True)]
        )

    def xy(self, points: Any, values: Any = None) -> tuple[Array, Array]:
        points = np.asarray(points, dtype=float).reshape(-1, self.dimension)
        if self.dimension > 1:
            return self.place(points[:, self.pair])
        floor = np.full(len(points), stretch(0.03, self.heights))
        if values is None:
            values = np.interp(points[:, 0], *self.curve) if self.curve else floor
        return stretch(points[:, 0], self.spans[0]), np.where(np.isfinite(values), values, floor)

    def links(
        self, starts: Array, finishes: Array, label: str, color: str, width: float = 1.0, **style: Any
    ) -> Line:
        pairs = np.stack([starts, finishes, np.full_like(starts, np.nan)], axis=1)
        return Line(*self.xy(pairs), label, color, width, **style)

    def arrows(
        self, starts: Array, finishes: Array, label: str, color: str, width: float = 2.0, **style: Any
    ) -> Line:
        """The heads are shaped in the window's proportions, so they look right at any zoom."""
        size = np.array([np.ptp(stretch(self.window[axis], self.spans[axis])) for axis in (0, 1)])
        tail, tip = (np.column_stack(self.xy(each)) / size for each in (starts, finishes))
        length = np.linalg.norm(tip - tail, axis=1, keepdims=True)
        back = (tail - tip) * np.minimum(HEAD_SHARE, HEAD / np.maximum(length, 1e-12))
        side, gap = HEAD_WIDTH * back[:, ::-1] * [1, -1], np.full_like(tip, np.nan)
        path = (
            np.stack([tail, tip, gap, tip + back + side, tip, tip + back - side, gap], axis=1).reshape(-1, 2)
            * size
        )
        return Line(path[:, 0], path[:, 1], label, color, width, **style)

    def grid(self, count: int) -> Array:
        """Points of the slice, row by row from the bottom, covering the visible part of the box."""
        ticks = [np.linspace(*span, count) for span in self.visible[: self.dimension]]
        points = np.tile(self.anchor, (count ** len(ticks), 1))
        for index, column in zip(self.pair, np.meshgrid(*ticks), strict=False):
            points[:, index] = column.ravel()
        return points

    @property
    def visible(self) -> tuple[Range, Range]:
        x, y = ((min(max(low, 0.0), 0.999999), max(min(high, 1.0), 1e-6)) for low, high in self.window)
        return x, y

    @property
    def extent(self) -> tuple[Range, Range]:
        x, y = (tuple(stretch(shares, span)) for shares, span in zip(self.visible, self.spans, strict=True))
        return x, y

    def axes(self) -> tuple[Axis, Axis]:
        labels = [*map(axis_label, self.variables), self.problem.about.quantity]
        whole = [*(variable.integer and variable.scale != "log" for variable in self.variables), False]
        window = ((-MARGIN, 1 + MARGIN),) * 2 if self.window == WHOLE else self.window
        ranges = [tuple(stretch(window[axis], self.spans[axis]).tolist()) for axis in (0, 1)]
        return Axis(labels[0], ranges[0], whole=whole[0]), Axis(labels[1], ranges[1], whole=whole[1])


def window_around(points: Array, pair: tuple[int, int], square: bool = False) -> tuple[Range, Range]:
    """With some room around them, but hardly any beyond the box. A square one keeps equal scales."""
    shown = points[:, pair[: points.shape[1]]]
    middles, sides = (shown.min(axis=0) + shown.max(axis=0)) / 2, np.ptp(shown, axis=0)
    sides = np.full_like(sides, sides.max()) if square else sides
    halves = np.where(sides > 0, np.clip(0.65 * sides, 1e-9, 0.5 + MARGIN), 0.05)
    beyond = np.minimum(0.2 * halves, MARGIN)
    middles = np.clip(middles, halves - beyond, 1 - halves + beyond)
    spans = [
        (float(middle - half), float(middle + half)) for middle, half in zip(middles, halves, strict=True)
    ]
    return spans[0], spans[1] if len(spans) > 1 else (0.0, 1.0)
