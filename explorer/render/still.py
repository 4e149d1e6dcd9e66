"""The painter for files: marks on Matplotlib's axes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from explorer.render.grid import Cell, place_cells
from explorer.render.headings import Entry, Heading
from explorer.render.palette import color, ramp_bytes
from explorer.render.sheet import POINTS_PER_INCH, SMALL, TEXT_SIZE, Box, Sheet
from explorer.scenes.marks import (
    LEVELS,
    Area,
    Bars,
    Field,
    Line,
    Mark,
    Plot,
    Points,
    Shapes,
    Texts,
    is_empty,
    pieces,
)

MARKERS = {
    "circle": "o",
    "ring": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "star": "*",
    "x": "x",
    "plus": "+",
}
MARKER_SCALES = {"diamond": 0.65, "star": 1.2}  # to look as large as Bokeh's
LOOKS = ("color", "marker", "dashed")  # what tells the symbols of a legend apart
POINTS_PER_PIXEL = 0.72
# Marks have their sizes for a plot of about this many points a side. In a smaller one they shrink, though
# less than the plot, and not below the given fraction.
FULL_SIDE, SMALLEST_MARKS = 300, 0.5


class Pen(NamedTuple):
    theme: str
    pixel: float = POINTS_PER_PIXEL  # the size on paper of one of the marks' pixels, in points
    text: float = SMALL * TEXT_SIZE


def pen_for(sheet: Sheet, axes: Axes) -> Pen:
    side = POINTS_PER_INCH * np.sqrt(np.prod(axes.bbox.size)) / sheet.size.dpi
    shrunk = np.clip(np.sqrt(side / sheet.zoom / FULL_SIDE), SMALLEST_MARKS, 1.0)
    return Pen(sheet.theme, POINTS_PER_PIXEL * sheet.zoom * float(shrunk), sheet.small)


def _shades(mark: Field | Shapes | Bars, pen: Pen) -> Any:
    return ramp_bytes(mark.scale.ramp, pen.theme) / 255


def _draw_field(axes: Axes, mark: Field, pen: Pen) -> list[Any]:
    place: dict[str, Any] = {"extent": (*mark.x_range, *mark.y_range), "origin": "lower", "aspect": "auto"}
    return [
        axes.imshow(ramp_bytes(mark.scale.ramp, pen.theme)[mark.levels], interpolation="nearest", **place)
    ]


def _draw_bars(axes: Axes, mark: Bars, pen: Pen) -> list[Any]:
    bars, widths = list(np.stack([mark.x, mark.y], axis=2)), list(pen.pixel * mark.widths)
    look = {"colors": _shades(mark, pen)[mark.levels], "linewidths": widths, "capstyle": "round"}
    return [axes.add_collection(LineCollection(bars, **look), autolim=False)]


def _draw_shapes(axes: Axes, mark: Shapes, pen: Pen) -> list[Any]:
    paths = [pieces(x, y) for x, y in zip(mark.x, mark.y, strict=True)]
    fills = np.repeat(_shades(mark, pen)[mark.levels], [len(each) for each in paths], axis=0)
    look: dict[str, Any] = {"edgecolors": color("paper", pen.theme), "linewidths": 0.35 * pen.pixel}
    polygons = PolyCollection([part for each in paths for part in each], facecolors=fills, **look)
    return [axes.add_collection(polygons, autolim=False)]


def _draw_points(axes: Axes, mark: Points, pen: Pen) -> list[Any]:
    shade = color(mark.color, pen.theme)
    look: dict[str, Any] = {"color": shade, "linewidths": 1.5 * pen.pixel}
    if mark.marker == "ring":
        look = {"facecolors": "none", "edgecolors": shade, "linewidths": 1.5 * pen.pixel}
    elif mark.marker not in ("x", "plus"):
        outline = color("paper", pen.theme) if mark.outlined else "none"
        look |= {"edgecolors": outline, "linewidths": 0.8 * pen.pixel}
    size = pen.pixel * MARKER_SCALES.get(mark.marker, 1.0) * np.asarray(mark.size)
    return [axes.scatter(mark.x, mark.y, size**2, marker=MARKERS[mark.marker], alpha=mark.alpha, **look)]


def _line_look(mark: Line, pen: Pen) -> dict[str, Any]:
    return {
        "color": color(mark.color, pen.theme),
        "linestyle": "--" if mark.dashed else "-",
        "linewidth": pen.pixel * mark.width,
        "alpha": mark.alpha if mark.alpha < 1 else None,  # None keeps the colour's own opacity
    }


def _draw_line(axes: Axes, mark: Line, pen: Pen) -> list[Any]:
    return axes.plot(mark.x, mark.y, **_line_look(mark, pen))


def _draw_area(axes: Axes, mark: Area, pen: Pen) -> list[Any]:
    look: dict[str, Any] = {"facecolors": color(mark.color, pen.theme), "alpha": mark.alpha, "linewidth": 0}
    return [axes.add_collection(PolyCollection(pieces(mark.x, mark.y), **look), autolim=False)]


def _draw_texts(axes: Axes, mark: Texts, pen: Pen) -> list[Any]:
    look: dict[str, Any] = {"color": color(mark.color, pen.theme), "size": pen.text, "va": "center"}
    return [axes.text(*each, ha=mark.align, **look) for each in zip(mark.x, mark.y, mark.texts, strict=True)]


PAINTERS: dict[type, Callable[[Axes, Any, Pen], list[Any]]] = {
    Points: _draw_points,
    Line: _draw_line,
    Area: _draw_area,
    Field: _draw_field,
    Shapes: _draw_shapes,
    Bars: _draw_bars,
    Texts: _draw_texts,
}


def draw_mark(axes: Axes, mark: Mark, pen: Pen) -> None:
    for artist in PAINTERS[type(mark)](axes, mark, pen):
        artist.set_zorder(1 + mark.layer / 20)


def _entry(mark: Mark, pen: Pen) -> Entry:
    if isinstance(mark, Field | Shapes | Bars):
        levels = np.linspace(0, LEVELS - 1, 4).astype(int)
        patches = tuple(Patch(facecolor=tuple(shade), linewidth=0) for shade in _shades(mark, pen)[levels])
        span = f"{mark.scale.low} to {mark.scale.high}" if mark.scale.low else ""
        return Entry(mark.label, patches, mark.scale.ramp, span)
    shade = color(mark.color, pen.theme)
    handle: Line2D | Patch
    if isinstance(mark, Points):
        look: dict[str, Any] = {"fillstyle": "none" if mark.marker == "ring" else "full", "linestyle": ""}
        size = 0.6 * pen.text * MARKER_SCALES.get(mark.marker, 1.0) ** 0.5
        handle = Line2D([], [], marker=MARKERS[mark.marker], color=shade, markersize=size, **look)
    elif isinstance(mark, Line):
        visible = replace(mark, width=float(np.clip(mark.width, 1, 5)), alpha=max(mark.alpha, 0.5))
        handle = Line2D([], [], solid_capstyle="butt", **_line_look(visible, pen))
    else:
        handle = Patch(color=shade, alpha=getattr(mark, "alpha", 1.0), linewidth=0)
    return Entry(mark.label, handle, (type(mark), *(getattr(mark, key, "") for key in LOOKS)))


def draw_plots(
    sheet: Sheet,
    plots: Sequence[Plot],
    box: Box,
    columns: int | None = None,
    names: Sequence[str] = (),
    shares: Sequence[float] = (),
) -> None:
    """In a grid, each with its name before its title. In one column, they can have `shares` of the height."""
    cells, in_legend = [], Pen(sheet.theme, 0.8 * POINTS_PER_PIXEL * sheet.zoom, sheet.small)
    for at, plot in enumerate(plots):
        name, stretch = names[at] if names else "", shares[at] * len(plots) if shares else 1.0
        heading = Heading(plot.title, [_entry(mark, in_legend) for mark in plot.legend()], plot.note)
        axes = sheet.figure.add_axes((0, 0, 1, 1))
        for texts in (mark for mark in plot.marks if isinstance(mark, Texts)):
            draw_mark(
                axes, texts, in_legend
            )  # before the other marks, since the layout must make room for them
        cells.append(Cell(axes, heading, plot.x, plot.y, plot.shape, plot.is_bare, name, stretch))
    place_cells(sheet, cells, box, columns)
    for plot, cell in zip(plots, cells, strict=True):
        pen = pen_for(sheet, cell.axes)
        for mark in plot.marks:
            if not is_empty(mark) and not isinstance(mark, Texts):
                draw_mark(cell.axes, mark, pen)
