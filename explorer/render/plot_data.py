"""A plot as plain data for the player in the browser, with its colours, styles and ticks resolved."""

from functools import cache
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.render.direction import isolated
from explorer.render.packing import Packed, pack
from explorer.render.palette import color, ramp
from explorer.render.ticks import ticks
from explorer.scenes.marks import Area, Axis, Bars, Field, Line, Mark, Plot, Points, Shapes, Texts, is_empty

Data = dict[str, Any]
# Single precision halves a message, but it cannot show a range that is narrower than this share of its
# numbers' size, nor hold numbers beyond the second limit.
NARROW, LARGEST = 1e-3, 1e37
STEPS_ON_A_MAP, STEPS_ON_A_CHART = (7, 7), (6, 4)  # between ticks, across and up; a chart is low
OPEN_MARKERS = ("x", "plus", "ring")


def _precision(low: float, high: float) -> type:
    size = max(abs(low), abs(high))
    fits = size == 0 or (1 / LARGEST < size < LARGEST and abs(high - low) > NARROW * size)
    return np.float32 if fits else np.float64


def _positions(values: Any, axis: Axis) -> Array:
    with np.errstate(over="ignore"):  # a number beyond single precision is far off this axis
        return np.asarray(values, dtype=np.float64 if axis.log else _precision(*axis.range)).ravel()


def compact(values: Array) -> Array:
    """A column of numbers in single precision, if that keeps them apart."""
    finite = values[np.isfinite(values)]
    return values.astype(_precision(finite.min(), finite.max()) if len(finite) > 1 else np.float64)


@cache
def _palette(name: str, theme: str) -> Packed:
    return pack(ramp(name, theme))


def _shaded(mark: Field | Shapes | Bars, plot: Plot, theme: str) -> tuple[Data, Data]:
    style: Data = {"ramp": mark.scale.ramp}
    data = {"palette": _palette(mark.scale.ramp, theme), "levels": np.asarray(mark.levels, np.uint8)}
    if isinstance(mark, Field):
        return style, data | {"shape": mark.levels.shape, "x": list(mark.x_range), "y": list(mark.y_range)}
    if isinstance(mark, Bars):
        x, y, more = mark.x, mark.y, {"widths": np.asarray(mark.widths, np.float32)}
    else:
        x, y = np.concatenate(list(mark.x)), np.concatenate(list(mark.y))
        more = {"lengths": np.array([len(corners) for corners in mark.x], np.float32)}
        style["outline"] = color("paper", theme)
    return style, data | more | {"x": _positions(x, plot.x), "y": _positions(y, plot.y)}


def _coloured(mark: Points | Line | Area | Texts, plot: Plot, theme: str) -> tuple[Data, Data]:
    style: Data = {"color": color(mark.color, theme)}
    data: Data = {"x": _positions(mark.x, plot.x), "y": _positions(mark.y, plot.y)}
    if isinstance(mark, Texts):
        return style | {"align": mark.align}, data | {"texts": list(map(isolated, mark.texts))}
    # Marks that glide are matched from step to step by their labels.
    style |= {"alpha": mark.alpha, "glide": mark.label if mark.glide else None}
    if isinstance(mark, Line):
        style |= {"width": mark.width, "dashed": bool(mark.dashed)}
    if isinstance(mark, Points):
        # An outline doubles the cost of a marker, so only the few that stand on top of others get one.
        outline = color("paper", theme) if mark.outlined else None
        style |= {"marker": mark.marker, "open": mark.marker in OPEN_MARKERS, "outline": outline}
        data["sizes"] = np.atleast_1d(np.asarray(mark.size, np.float32))
        data["origin"] = mark.label or "design"
        data["hover"] = [
            (isolated(name.strip()), compact(np.asarray(each))) for name, each in mark.hover.items()
        ]
    return style, data


def mark_data(mark: Mark, plot: Plot, theme: str) -> Packed:
    """The style is what stays the same from step to step, so that the player can reuse its glyph."""
    if isinstance(mark, Field | Shapes | Bars):
        style, data = _shaded(mark, plot, theme)
    else:
        style, data = _coloured(mark, plot, theme)
    return pack({"style": {"kind": type(mark).__name__, "layer": mark.layer, **style}, **data})


def _axis(axis: Axis, most: int, grid: bool) -> Data:
    return {
        "label": isolated(axis.label),
        "range": axis.range,
        "log": axis.log,
        "whole": axis.whole,
        "named": axis.ticks is not None,
        "ticks": [(at, isolated(text)) for at, text in ticks(axis, most).items()],
        "grid": grid and axis.ticks is None,
    }


def plot_data(plot: Plot, theme: str) -> Data:
    is_map, bare = plot.kind == "space", plot.kind in ("drawing", "solid")
    axes = [Axis("", axis.range, ticks={}) if bare else axis for axis in (plot.x, plot.y)]
    steps = STEPS_ON_A_MAP if is_map else STEPS_ON_A_CHART
    return {
        "title": plot.title,
        "axes": [_axis(axis, most, grid=not is_map) for axis, most in zip(axes, steps, strict=True)],
        "aspect": np.ptp(plot.x.range) / np.ptp(plot.y.range) if bare else plot.aspect,
        "colors": {role: color(role, theme) for role in ("ink", "muted", "faint", "grid")},
        "marks": [mark_data(mark, plot, theme) for mark in plot.marks if not is_empty(mark)],
    }
