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


def _relief_axes(relief: Relief, angles: tuple[float, float]) -> list[Mark]:
    """The floor, the variables along its near edges, and the objective up its leftmost corner."""
    x, y = RIM[_seen(*RIM.T, 0, angles)[0].argmin()]
    places, words = (
        [(x, y, 1.08), (x, y, 1), (x, y, 0.04)],
        [relief.axes[2].label, *ends(*relief.axes[2].range)[::-1]],
    )
    for side, axis in enumerate(relief.axes[:2]):
        edges = np.array([(0.5, 0), (0.5, 1)])[:, :: 1 - 2 * side]
        outward = 1 if _seen(*edges.T, 0, angles)[2].argmax() else -1
        for along, off, text in zip(
            (0.5, 0.04, 0.96), (0.66, 0.59, 0.59), (axis.label, *ends(*axis.range)), strict=True
        ):
            if axis.label:
                places.append((*(along, 0.5 + outward * off)[:: 1 - 2 * side], 0))
                words.append(text)
    right, up, _ = _seen(*np.array(places).T, angles)
    return [
        Line(*_seen(*RIM.T, 0, angles)[:2], "", "faint", 1, layer=0),
        Line(*_seen(x, y, np.array([0, 1]), angles)[:2], "", "faint", 1, layer=0),
        Texts(right[:3] - 0.01, up[:3], words[:3], "muted", "right"),
        Texts(right[3:], up[3:], words[3:], "muted"),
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
