"""A parallel projection for the views that can be turned."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.scenes.inset import RIM
from explorer.scenes.marks import LEVELS, Axis, Line, Mark, Plot, Shapes, Texts, ends
from explorer.scenes.relief import TALL, Relief, Sheet


def project(points: Array, angles: tuple[float, float]) -> tuple[Array, Array, Array]:
    """Right, up, and nearness to the eye, for points (..., 3) with z upward."""
    azimuth, elevation = np.radians(angles)
    x, y, z = np.moveaxis(points, -1, 0)
    away = x * np.sin(azimuth) + y * np.cos(azimuth)
    right = x * np.cos(azimuth) - y * np.sin(azimuth)
    return (
        right,
        z * np.cos(elevation) + away * np.sin(elevation),
        z * np.sin(elevation) - away * np.cos(elevation),
    )


def solid_plot(title: str, marks: Sequence[Mark], corners: Array, angles: tuple[float, float]) -> Plot:
    """The ranges hold the corners at every azimuth, so that turning does not change the size."""
    radius, elevation = float(np.hypot(corners[:, 0], corners[:, 1]).max()), np.radians(angles[1])
    heights, depth = (
        corners[:, 2] * np.cos(elevation),
        np.hypot(corners[:, 0], corners[:, 1]) * abs(np.sin(elevation)),
    )
    y_range = (float((heights - depth).min()), float((heights + depth).max()))
    return Plot(f"{title} (drag to turn)", Axis("", (-radius, radius)), Axis("", y_range), marks, "solid")


def _seen(x: Any, y: Any, z: Any, angles: tuple[float, float]) -> tuple[Array, Array, Array]:
    """For shares of a relief's box."""
    x, y, z = np.broadcast_arrays(x, y, z)
    return project(np.stack([x - 0.5, y - 0.5, TALL * z], axis=-1), angles)


def _sheet_shapes(sheet: Sheet, angles: tuple[float, float]) -> Shapes:
    ticks = np.linspace(0, 1, len(sheet.heights))
    corners = np.stack(_seen(*np.meshgrid(ticks, ticks), sheet.heights, angles), axis=-1)
    quads = np.stack([corners[:-1, :-1], corners[:-1, 1:], corners[1:, 1:], corners[1:, :-1]], axis=2)
    drawn = (sheet.levels != LEVELS) & np.isfinite(quads).all(axis=(2, 3))
    quads, levels = quads[drawn], sheet.levels[drawn]
    order = np.argsort(quads[:, :, 2].mean(axis=1))
    return Shapes(list(quads[order, :, 0]), list(quads[order, :, 1]), levels[order], sheet.label, sheet.scale)


def _beside_the_near_edge(axis: Axis, side: int, angles: tuple[float, float]) -> Texts:
    """A variable's name and bounds, along whichever of its two edges of the floor is nearer."""

    def seen(along: Array, across: Array) -> tuple[Array, Array, Array]:
        return _seen(across, along, 0, angles) if side else _seen(along, across, 0, angles)

    outward = 1 if seen(np.full(2, 0.5), np.arange(2))[2].argmax() else -1
    right, up, _ = seen(np.array([0.5, 0.04, 0.96]), 0.5 + outward * np.array([0.66, 0.59, 0.59]))
    return Texts(right, up, [axis.label, *ends(*axis.range)], "muted")


def _relief_axes(relief: Relief, angles: tuple[float, float]) -> list[Mark]:
    """The floor, the variables along its near edges, and the objective up its leftmost corner."""
    floor, height = _seen(RIM[:, 0], RIM[:, 1], 0, angles), relief.axes[2]
    x, y = RIM[floor[0].argmin()]
    right, up, _ = _seen(x, y, np.array([1.08, 0.04, 1]), angles)
    return [
        Line(*floor[:2], "", "faint", 1, layer=0),
        Line(*_seen(x, y, np.array([0, 1]), angles)[:2], "", "faint", 1, layer=0),
        Texts(right - 0.01, up, [height.label, *ends(*height.range)], "muted", "right"),
        *(
            _beside_the_near_edge(axis, side, angles)
            for side, axis in enumerate(relief.axes[:2])
            if axis.label
        ),
    ]


def relief_plot(relief: Relief, angles: tuple[float, float]) -> Plot:
    """The 3-D view from one side, for a file."""
    marks: list[Mark] = []
    for each in relief.raised:
        x, y, _ = _seen(each.mark.x, each.mark.y, each.heights, angles)
        marks.append(replace(each.mark, x=x, y=y))
    marks += [_sheet_shapes(sheet, angles) for sheet in relief.sheets]
    corners = np.array([(x - 0.5, y - 0.5, z) for x, y in RIM for z in (-0.06, TALL)])
    plot = solid_plot("", [*marks, *_relief_axes(relief, angles)], corners, angles)
    return replace(plot, title=relief.title, note=relief.note)
