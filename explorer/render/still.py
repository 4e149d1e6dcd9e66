"""One plot on Matplotlib's axes."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from explorer.render.palette import color, ramp_bytes
from explorer.render.ticks import ticks
from explorer.scenes.marks import (
    LEVELS,
    Area,
    Axis,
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
POINTS_PER_PIXEL = 0.72
LETTERS_AN_INCH = 17  # of a note
LEGEND_LOOK: dict[str, Any] = {
    "frameon": False,
    "fontsize": 8,
    "borderaxespad": 0.1,
    "borderpad": 0.2,
    "columnspacing": 0.9,
    "handletextpad": 0.2,
    "handlelength": 1.6,
    "labelspacing": 0.2,
    "loc": "lower left",
    "alignment": "left",
}


def _draw_shaded(axes: Axes, mark: Field | Shapes | Bars, theme: str, order: float) -> Any:
    shades = ramp_bytes(mark.scale.ramp, theme) / 255
    if isinstance(mark, Field):
        place = {"extent": (*mark.x_range, *mark.y_range), "origin": "lower", "aspect": "auto"}
        axes.imshow(shades[mark.levels], interpolation="nearest", zorder=order, **place)  # type: ignore[arg-type]
    elif isinstance(mark, Bars):
        bars, widths = list(np.stack([mark.x, mark.y], axis=2)), list(POINTS_PER_PIXEL * mark.widths)
        axes.add_collection(LineCollection(bars, colors=shades[mark.levels], linewidths=widths, zorder=order))
    else:
        paths = [pieces(x, y) for x, y in zip(mark.x, mark.y, strict=True)]
        fills = np.repeat(shades[mark.levels], [len(each) for each in paths], axis=0)
        polygons = [part for each in paths for part in each]
        look = {"facecolors": fills, "edgecolors": color("paper", theme), "linewidths": 0.25}
        axes.add_collection(PolyCollection(polygons, zorder=order, **look))  # type: ignore[arg-type]
    return tuple(Patch(color=tuple(shades[level])) for level in np.linspace(0, LEVELS - 1, 4).astype(int))


def _draw_points(axes: Axes, mark: Points, theme: str, order: float) -> Line2D:
    shade, marker = color(mark.color, theme), MARKERS[mark.marker]
    look: dict[str, Any] = {"color": shade, "linewidths": 1.1}
    if mark.marker == "ring":
        look = {"facecolors": "none", "edgecolors": shade, "linewidths": 1.1}
    elif mark.marker not in ("x", "plus"):
        look |= {"edgecolors": color("paper", theme) if mark.outlined else "none", "linewidths": 0.6}
    size = POINTS_PER_PIXEL * MARKER_SCALES.get(mark.marker, 1.0) * np.asarray(mark.size)
    axes.scatter(mark.x, mark.y, size**2, marker=marker, alpha=mark.alpha, zorder=order, **look)
    fill = "none" if mark.marker == "ring" else "full"
    return Line2D([], [], linestyle="", marker=marker, color=shade, markersize=5, fillstyle=fill)  # type: ignore[arg-type]


def draw_mark(axes: Axes, mark: Mark, theme: str) -> Any:
    """Draw it, and return its handle for the legend."""
    order = 1 + mark.layer / 20
    if isinstance(mark, Field | Shapes | Bars):
        return _draw_shaded(axes, mark, theme, order)
    if isinstance(mark, Points):
        return _draw_points(axes, mark, theme, order)
    shade = color(mark.color, theme)
    if isinstance(mark, Texts):
        for x, y, text in zip(mark.x, mark.y, mark.texts, strict=True):
            axes.text(x, y, text, color=shade, ha=mark.align, va="center", zorder=order)
        return None
    if isinstance(mark, Area):
        look: dict[str, Any] = {"alpha": mark.alpha, "linewidth": 0}
        axes.add_collection(PolyCollection(pieces(mark.x, mark.y), facecolors=shade, zorder=order, **look))
        return Patch(color=shade, **look)
    assert isinstance(mark, Line)
    # An alpha of None keeps the colour's own.
    look = {"lw": POINTS_PER_PIXEL * mark.width, "alpha": mark.alpha if mark.alpha < 1 else None}
    return axes.plot(mark.x, mark.y, "--" if mark.dashed else "-", color=shade, zorder=order, **look)[0]


def _set_axis(axes: Axes, name: str, axis: Axis) -> None:
    drawn, texts = getattr(axes, f"{name}axis"), ticks(axis)
    if axis.log:
        axes.set(**{f"{name}scale": "log"})
        drawn.set_minor_formatter(lambda value, position: "")
    drawn.set_ticks(list(texts), list(texts.values()))
    axes.set(**{f"{name}label": axis.label, f"{name}lim": axis.range})


def _legend_text(mark: Mark) -> str:
    scale = getattr(mark, "scale", None)
    text = f"{mark.label}: {scale.low} to {scale.high}" if scale and scale.low else mark.label
    return " " + text  # Matplotlib hides a label that starts with an underscore


def draw_plot(axes: Axes, plot: Plot, theme: str, columns: int = 4) -> None:
    handles = {mark: draw_mark(axes, mark, theme) for mark in plot.marks if not is_empty(mark)}
    _set_axis(axes, "x", plot.x)
    _set_axis(axes, "y", plot.y)
    inches = axes.bbox.width / axes.figure.dpi
    if plot.kind in ("drawing", "solid"):
        axes.set_aspect("equal")
        axes.set_axis_off()
    elif plot.aspect:
        axes.set_box_aspect(1 / plot.aspect)
        axes.set_anchor("NW")
    named, note = plot.legend(), textwrap.wrap(plot.note, int(LETTERS_AN_INCH * inches))
    legend = axes.legend(
        [handles[mark] for mark in named],
        [_legend_text(mark) for mark in named],
        bbox_to_anchor=(0, 1),
        ncols=columns,
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        **LEGEND_LOOK,
    )
    legend.set_in_layout(False)
    above: Any = legend if named else axes
    for words, look in (
        ("\n".join(note), {"size": 8, "color": color("muted", theme)}),
        (plot.title, {"size": 9, "weight": "bold"}),
    ):
        if words:
            above = axes.annotate(words, (0, 1), (0, 1), above, "offset points", va="bottom", **look)  # type: ignore[arg-type]
            above.set_in_layout(False)
