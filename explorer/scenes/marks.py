"""The marks that a renderer must know. Colours are the names in `render.palette`; a NaN breaks a line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.core.rounding import number as number  # for the marks' labels

Range = tuple[float, float]
LEVELS = 255  # a shade is a level below this; the level itself means "nothing here"
TOP_LAYER = 6  # markers from here up stand on others, and get an outline
INSET_LAYER = 10  # an inset repeats the layers, this much higher


@dataclass(frozen=True)
class Scale:
    """A colour ramp, and what its ends stand for."""

    ramp: str
    low: str = ""
    high: str = ""


@dataclass(frozen=True, eq=False)
class Points:
    x: Any
    y: Any
    label: str
    color: str
    size: Any = 4.0  # pixels
    marker: str = "circle"
    alpha: float = 1.0
    hover: dict[str, Array] = field(default_factory=dict)
    layer: int = 3
    glide: bool = False  # it persists, row for row, and moves smoothly to its next place

    @property
    def outlined(self) -> bool:
        return self.layer % INSET_LAYER >= TOP_LAYER


@dataclass(frozen=True, eq=False)
class Line:
    x: Any
    y: Any
    label: str
    color: str
    width: float = 2.0
    dashed: bool = False
    alpha: float = 1.0
    layer: int = 4
    glide: bool = False


@dataclass(frozen=True, eq=False)
class Area:
    x: Any
    y: Any
    label: str
    color: str
    alpha: float = 0.25
    layer: int = 2
    glide: bool = False


@dataclass(frozen=True, eq=False)
class Field:
    levels: Array  # uint8, first row at the bottom
    x_range: Range
    y_range: Range
    label: str
    scale: Scale
    layer: int = 0


@dataclass(frozen=True, eq=False)
class Shapes:
    """Outlined polygons, each in the shade of its level, painted in order."""

    x: Sequence[Any]
    y: Sequence[Any]
    levels: Array
    label: str
    scale: Scale
    layer: int = 1


@dataclass(frozen=True, eq=False)
class Bars:
    """Straight bars from x[:, 0], y[:, 0] to x[:, 1], y[:, 1], each with its own width and shade."""

    x: Array
    y: Array
    widths: Array
    levels: Array
    label: str
    scale: Scale
    layer: int = 4


@dataclass(frozen=True, eq=False)
class Texts:
    x: Any
    y: Any
    texts: Sequence[str]
    color: str = "ink"
    align: str = "center"
    label: str = ""
    layer: int = 7


Mark = Points | Line | Area | Field | Shapes | Bars | Texts


@dataclass(frozen=True)
class Axis:
    label: str
    range: Range
    log: bool = False
    ticks: dict[float, str] | None = None  # in place of numbers
    whole: bool = False  # whole numbers only


@dataclass(frozen=True, eq=False)
class Plot:
    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    # "space" and "curve" show designs (on both axes, or on x only) and share their zoom; a "drawing" has no
    # axes and true proportions; a "solid" is a drawing that the user can turn.
    kind: str = "chart"
    note: str = ""  # how to read it, after the legend
    aspect: float | None = None  # width over height, where both axes must have the same scale

    @property
    def is_bare(self) -> bool:
        return self.kind in ("drawing", "solid")

    @property
    def shape(self) -> float | None:
        """Width over height, unless any will do."""
        return float(np.ptp(self.x.range) / np.ptp(self.y.range)) if self.is_bare else self.aspect

    def legend(self) -> list[Mark]:
        return legend_of(self.marks)


def legend_of(marks: Sequence[Mark]) -> list[Mark]:
    """The first mark of each label, with the colour scales last."""
    by_label = {mark.label: mark for mark in reversed(marks) if mark.label and not is_empty(mark)}
    return sorted(by_label.values(), key=lambda mark: (hasattr(mark, "scale"), marks.index(mark)))


def is_empty(mark: Mark) -> bool:
    return not isinstance(mark, Field) and len(mark.x) == 0


def shades(values: Any, low: float, high: float) -> Array:
    share = np.clip((np.asarray(values, dtype=float) - low) / ((high - low) or 1.0), 0, 1)
    return np.where(np.isnan(share), LEVELS, np.round(np.nan_to_num(share) * (LEVELS - 1))).astype(np.uint8)


def columns(points: Array) -> tuple[Array, Array]:
    return points[:, 0], points[:, 1]


def broken(*values: Any) -> Array:
    """Row i's values in turn, then a NaN: many short lines as one."""
    return np.column_stack(np.broadcast_arrays(*values, np.nan)).ravel()


def pieces(x: Any, y: Any) -> list[Array]:
    """The inverse: a broken line's parts, each of shape (points, 2)."""
    path = np.column_stack([x, y]).astype(float)
    parts = np.split(path, np.flatnonzero(np.isnan(path).any(axis=1)))
    finite = (part[np.isfinite(part).all(axis=1)] for part in parts)
    return [part for part in finite if len(part)]


def ends(low: float, high: float) -> tuple[str, str]:
    """Two numbers with enough digits to tell them apart."""
    digits = next((digits for digits in range(3, 12) if number(low, digits) != number(high, digits)), 3)
    return number(low, digits), number(high, digits)
