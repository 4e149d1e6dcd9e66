"""The 3-D view: sheets over the unit square, and the map's marks raised to their heights.

Heights are shares of the box that holds it all: 0 is its floor and 1 its top.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from explorer.core.records import Array
from explorer.scenes import backdrop
from explorer.scenes.inset import clipped
from explorer.scenes.marks import LEVELS, Axis, Line, Mark, Points, Range, Scale, Shapes, shades
from explorer.scenes.plane import Plane

SIDE = 49  # corners a side: about 2,300 faces, which a phone still turns smoothly
MOST_RAISED = 1200  # samples
LIGHT = np.array([-0.5, -0.4, 0.77])  # from the upper left front
SHADOW = 0.45  # how much of a face's shade comes from the light, and not from its height
TALL = 0.62  # the box's height, against a side of 1


@dataclass(frozen=True, eq=False)
class Sheet:
    heights: Array  # (side, side), the first row at the front; NaN leaves a hole
    levels: Array  # (side − 1, side − 1): each face's shade, or LEVELS for none
    label: str
    scale: Scale


@dataclass(frozen=True, eq=False)
class Raised:
    mark: Points | Line  # in the unit square
    heights: Array


@dataclass(frozen=True, eq=False)
class Relief:
    title: str
    note: str
    axes: tuple[Axis, Axis, Axis]
    sheets: Sequence[Sheet]
    raised: Sequence[Raised]

    def legend_marks(self) -> list[Mark]:
        scales = [Shapes([[]], [[]], np.zeros(1), each.label, each.scale) for each in self.sheets]
        return [*(each.mark for each in self.raised), *scales]


def faces(grid: Array) -> Array:
    """The mean of each face's four corners."""
    return (grid[:-1, :-1] + grid[1:, :-1] + grid[:-1, 1:] + grid[1:, 1:]) / 4


def square_grid(values: Array) -> Array:
    """At the relief's size; a curve becomes a ribbon."""
    grid = backdrop.enlarged(values, SIDE)
    return grid if grid.ndim == 2 else np.tile(grid, (SIDE, 1))


def as_shares(values: Array, span: Range) -> Array:
    return (np.asarray(values, dtype=float) - span[0]) / (span[1] - span[0])


def lit(heights: Array) -> Array:
    """Shades that grow with the height and away from the light, so that slopes can be read."""
    along_y, along_x = (faces(slope) * TALL * (len(heights) - 1) for slope in np.gradient(heights))
    normals = np.stack([-along_x, -along_y, np.ones_like(along_x)], axis=-1)
    brightness = np.nan_to_num(normals @ LIGHT / np.linalg.norm(normals, axis=-1), nan=LIGHT[2])
    middles = faces(heights)
    return shades((1 - SHADOW) * backdrop.ranks(middles, middles) + SHADOW * (1 - brightness), 0, 1)


def surface_sheets(heights: Array, margins: Array | None, label: str, scale: Scale) -> list[Sheet]:
    """One surface, whose infeasible faces have a colour of their own."""
    levels = lit(heights)
    infeasible = np.zeros(levels.shape, dtype=bool) if margins is None else faces(square_grid(margins)) > 0
    sheets = [Sheet(heights, np.where(infeasible, LEVELS, levels), label, scale)]
    if infeasible.any():
        sheets.append(Sheet(heights, np.where(infeasible, levels, LEVELS), "infeasible", Scale("infeasible")))
    return sheets


def on_square(plane: Plane, x: Array, y: Array) -> Array:
    """From the map's axes to shares of what is visible; with one variable, onto the ribbon's middle."""
    square = np.column_stack([as_shares(each, span) for each, span in zip((x, y), plane.extent, strict=True)])
    if plane.dimension == 1:
        square[:, 1] = 0.5
    return square


def _subdivided(path: Array) -> Array:
    """With a point on every face that it crosses, so that it can follow the surface."""
    counts = np.ceil(np.nan_to_num(np.abs(np.diff(path, axis=0)).max(axis=1)) * SIDE).clip(1).astype(int)
    rows = np.repeat(np.arange(len(counts)), counts)
    shares = ((np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) / counts[rows])[:, None]
    between = np.where(shares > 0, path[rows] + shares * (path[rows + 1] - path[rows]), path[rows])
    return np.vstack([between, path[-1:]])


def raised_points(plane: Plane, mark: Points, heights: Array | None, surface: Array | None = None) -> Raised:
    """At the given heights, or else on the surface. What lies outside the box is left out."""
    square = on_square(plane, mark.x, mark.y)
    heights = _heights_on(surface, square) if heights is None else heights
    seen = (np.abs(np.column_stack([square, heights]) - 0.5) <= 0.501).all(axis=1)
    size = np.broadcast_to(mark.size, len(square))[seen]
    return Raised(replace(mark, x=square[seen, 0], y=square[seen, 1], size=size, hover={}), heights[seen])


def _heights_on(surface: Array | None, square: Array) -> Array:
    if surface is None:
        return np.zeros(len(square))
    places = np.nan_to_num(square[:, ::-1].T) * (len(surface) - 1)
    return np.nan_to_num(map_coordinates(surface, places, order=1, mode="nearest"))


def draped(plane: Plane, marks: Sequence[Mark], surface: Array | None) -> list[Raised]:
    """The map's points and lines, laid on a surface or on the floor."""
    raised = []
    for mark in marks:
        if isinstance(mark, Points) and len(mark.x):
            raised.append(raised_points(plane, mark, None, surface))
        elif isinstance(mark, Line) and len(mark.x) and mark.width >= 1 and plane.dimension > 1:
            path = _subdivided(clipped(on_square(plane, mark.x, mark.y)))
            raised.append(Raised(replace(mark, x=path[:, 0], y=path[:, 1]), _heights_on(surface, path)))
    return raised


def relief_axes(plane: Plane, span: Range) -> tuple[Axis, Axis, Axis]:
    x, y = (Axis(axis.label, extent) for axis, extent in zip(plane.axes(), plane.extent, strict=True))
    return x, y if plane.dimension > 1 else Axis("", (0, 1)), Axis(plane.problem.about.quantity, span)
