"""A parallel projection for the views that can be turned."""

from collections.abc import Sequence

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import Axis, Mark, Plot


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
