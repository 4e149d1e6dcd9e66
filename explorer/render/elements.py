"""Plots as HoloViews objects, which Bokeh draws in a notebook and Matplotlib draws for print.

Every option is set on the objects themselves, for both backends, so HoloViews' defaults and its current
backend stay as the user left them.
"""

import sys
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from explorer.render.palette import color, ramp, ramp_bytes
from explorer.render.still import MARKER_SCALES, MARKERS, POINTS_PER_PIXEL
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
from explorer.scenes.space import joined

THEME = "light"
BOKEH_MARKERS = {"ring": "circle", "plus": "cross"}
FRAME_HEIGHT, CHART_ASPECT = 300, 1.4  # pixels, and width over height where the plot does not fix it
WIDEST_FRAME, LEGEND_WIDTH, LETTER_WIDTH = 560, 100, 8  # pixels; a title can reach over the legend
SOFT_BREAK = " \n"
LEGEND_AT_RIGHT = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False, "prop": {"size": 8}}
Options = dict[str, Any]
Key = tuple[type, str, int]  # a mark's kind, its name, and how many marks before it have both


class Styled(NamedTuple):
    """An element with its options for each backend."""

    element: Any
    bokeh: Options
    matplotlib: Options


def _plain(text: str) -> str:
    """Bokeh reads $$, \\( and \\[ as the start of TeX; a zero-width space keeps users' text as text."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")


def _points(mark: Points, axes: list[Any], **names: str) -> Styled:
    shade, paper = color(mark.color, THEME), color("paper", THEME)
    readings = {
        hv.Dimension(f"reading_{at}", label=name): mark.hover[name] for at, name in enumerate(mark.hover)
    }
    taken = {axis.label for axis in axes}  # HoloViews tells dimensions apart by their labels
    columns = {dimension: values for dimension, values in readings.items() if dimension.label not in taken}
    tooltips = [(each.label.strip(), f"@{each.name}") for each in columns]
    size: Any = mark.size
    if np.ndim(size):
        columns[hv.Dimension("marker_size")], size = size, hv.dim("marker_size")
    element = hv.Points((mark.x, mark.y, *columns.values()), axes, list(columns), **names)
    is_open, outline = mark.marker in ("ring", "x", "plus"), paper if mark.outlined else None
    bokeh = {"size": size, "marker": BOKEH_MARKERS.get(mark.marker, mark.marker), "color": shade}
    bokeh |= {"fill_color": None, "line_width": 1.6} if is_open else {"line_color": outline}
    bokeh |= {"hover_tooltips": [(_plain(axis.label), f"@{axis.name}") for axis in axes] + tooltips}
    area = (size * POINTS_PER_PIXEL * MARKER_SCALES.get(mark.marker, 1.0)) ** 2
    matplotlib = {"s": area, "marker": MARKERS[mark.marker], "color": shade, "linewidth": 1.1}
    if mark.marker == "ring":
        matplotlib |= {"color": "none", "edgecolors": shade}
    elif is_open:
        matplotlib |= {"edgecolors": None}
    else:
        matplotlib |= {"edgecolors": outline or "none", "linewidth": 0.6}
    bokeh |= {"alpha": mark.alpha, "legend_position": "right"}
    return Styled(element, bokeh, matplotlib | {"alpha": mark.alpha, "legend_opts": LEGEND_AT_RIGHT})


def _line(mark: Line, axes: list[Any], **names: str) -> Styled:
    both: Options = {"color": color(mark.color, THEME)}
    if mark.alpha < 1:  # otherwise the colour's own opacity holds
        both["alpha"] = mark.alpha
    dash = "dashed" if mark.dashed else "solid"
    return Styled(
        hv.Curve((np.asarray(mark.x, float), np.asarray(mark.y, float)), *axes, **names),
        both | {"line_width": mark.width, "line_dash": dash},
        both | {"linewidth": POINTS_PER_PIXEL * mark.width, "linestyle": dash},
    )


def _area(mark: Area, axes: list[Any], **names: str) -> Styled:
    shade = color(mark.color, THEME)
    return Styled(
        hv.Polygons(pieces(mark.x, mark.y), axes, **names),
        {"color": shade, "alpha": mark.alpha, "line_color": None},
        {"color": shade, "facecolor": shade, "alpha": mark.alpha, "linewidth": 0},
    )


def _field(mark: Field, axes: list[Any], **names: str) -> Styled:
    (left, right), (bottom, top) = mark.x_range, mark.y_range
    image = ramp_bytes(mark.scale.ramp, THEME)[mark.levels[::-1]]
    return Styled(hv.RGB(image, axes, list("RGBA"), bounds=(left, bottom, right, top), **names), {}, {})


def _merged_by_level(mark: Shapes) -> Shapes:
    """HoloViews spends milliseconds on each shape, so those of one shade become one. Their order is lost."""
    levels = np.unique(mark.levels)
    groups = [np.flatnonzero(mark.levels == level).tolist() for level in levels]
    x, y = (
        [np.concatenate([np.append(corners[row], np.nan) for row in rows]) for rows in groups]
        for corners in (mark.x, mark.y)
    )
    return replace(mark, x=x, y=y, levels=levels)


def _shapes(mark: Shapes, axes: list[Any], **names: str) -> Styled:
    polygons = []
    for x, y, level in zip(mark.x, mark.y, mark.levels, strict=True):
        if parts := [part for part in pieces(x, y) if len(part) > 2]:
            outline = np.vstack([row for part in parts for row in (part, [np.nan] * 2)][:-1])
            polygons.append({"x": outline[:, 0], "y": outline[:, 1], "level": float(level)})
    paper = color("paper", THEME)
    shades = {"cmap": list(ramp(mark.scale.ramp, THEME)), "clim": (-0.5, LEVELS + 0.5)}
    # Matplotlib shades by the level unasked, and only then allows for a shape of several parts.
    return Styled(
        hv.Polygons(polygons, axes, "level", **names),
        shades | {"color": "level", "line_color": paper, "line_width": 0.5},
        shades | {"edgecolor": paper, "linewidth": 0.25},
    )


def _bars(mark: Bars, axes: list[Any], **names: str) -> Styled:
    ends = (mark.x[:, 0], mark.y[:, 0], mark.x[:, 1], mark.y[:, 1])
    shades = np.array(ramp(mark.scale.ramp, THEME))[mark.levels]
    return Styled(
        hv.Segments((*ends, shades, mark.widths), [*axes, "x_end", "y_end"], ["shade", "bar_width"], **names),
        {"color": "shade", "line_width": "bar_width", "line_cap": "round"},
        {"color": "shade", "linewidth": hv.dim("bar_width") * POINTS_PER_PIXEL},
    )


def _texts(mark: Texts, axes: list[Any], **names: str) -> Styled:
    shade = color(mark.color, THEME)
    return Styled(
        hv.Labels(
            (np.asarray(mark.x, float), np.asarray(mark.y, float), list(mark.texts)), axes, "text", **names
        ),
        {"text_color": shade, "text_align": mark.align, "text_font_size": "12px"},
        {"color": shade, "horizontalalignment": mark.align, "size": 8},
    )


ELEMENTS: dict[type, Any] = {
    Points: _points,
    Line: _line,
    Area: _area,
    Field: _field,
    Shapes: _shapes,
    Bars: _bars,
    Texts: _texts,
}


def _name(mark: Mark) -> str:
    """A HoloMap matches the elements of its steps by name, so a mark without a label is named by its look."""
    look = [getattr(mark, key, "") for key in ("color", "marker", "align")]
    look += ["dashed" * getattr(mark, "dashed", False), f"layer {mark.layer}"]
    return mark.label or " ".join(filter(None, look))


def _axis_options(name: str, axis: Axis) -> Options:
    options = {f"{name}lim": tuple(map(float, axis.range)), f"log{name}": axis.log}
    if axis.ticks:  # other ticks are left to the backend, so that they follow a zoom
        options[f"{name}ticks"] = [(float(at), text) for at, text in axis.ticks.items()]
    elif axis.ticks is not None and not axis.label:
        options[f"{name}axis"] = None
    return options


def _title(plot: Plot, width: float) -> str:
    """The title, and under it the note. A line that was broken only to fit the width ends in a space."""
    scales = [(mark.label, mark.scale) for mark in plot.legend() if hasattr(mark, "scale")]
    # A legend of HoloViews cannot show a colour scale, so the note says what the shades are.
    notes = [f"shades: {label}" + f", {each.low} to {each.high}" * bool(each.low) for label, each in scales]
    paragraphs, letters = (
        [plot.title, joined(*notes, plot.note)],
        int(width / LETTER_WIDTH),
    )
    title = "\n".join(SOFT_BREAK.join(textwrap.wrap(each, letters)) for each in paragraphs).rstrip()
    return title.replace("{", "{{").replace("}", "}}")  # HoloViews would fill in the braces


def _frame_options(plot: Plot) -> tuple[Options, Options]:
    """The title and the axes, for Bokeh and for Matplotlib."""
    both = _axis_options("x", plot.x) | _axis_options("y", plot.y) | {"framewise": True, "axiswise": True}
    if plot.is_bare:
        both |= {"xaxis": None, "yaxis": None, "show_frame": False}
    aspect = plot.shape or CHART_ASPECT
    width = min(FRAME_HEIGHT * aspect, WIDEST_FRAME)
    title = _title(plot, width + LEGEND_WIDTH * any(hasattr(mark, "color") for mark in plot.legend()))
    texts = {"title": title, "xlabel": plot.x.label, "ylabel": plot.y.label}
    bokeh = {
        "frame_width": round(width),
        "frame_height": round(width / aspect),
        "fontsize": {"title": "13px"},
    }
    matplotlib = {"aspect": aspect, "fontsize": {"title": 9, "labels": 9, "ticks": 8}}
    return (
        both | bokeh | {key: _plain(text) for key, text in texts.items()},
        both | matplotlib | {key: text.replace("$", r"\$") for key, text in texts.items()},
    )


def load_backends() -> None:
    """Bokeh comes first, because HoloViews makes the first that is ever loaded its current backend."""
    import_module("holoviews.plotting.bokeh")
    import_module("holoviews.plotting.mpl")


def _layers(plot: Plot) -> dict[Key, Mark]:
    """The marks from the bottom up, each under a key that it keeps from step to step."""
    marks = sorted((mark for mark in plot.marks if not is_empty(mark)), key=lambda mark: mark.layer)
    if not any(isinstance(mark, Points) for mark in marks):
        marks.append(Points([], [], "", "ink"))  # of our elements, only Points can say where the legend goes
    names = [(type(mark), _name(mark)) for mark in marks]
    return {(*name, names[:at].count(name)): marks[at] for at, name in enumerate(names)}


def _blank(mark: Mark) -> Mark:
    """The same look, with nothing to draw."""
    if isinstance(mark, Field):
        return replace(mark, levels=np.full((2, 2), LEVELS, np.uint8))
    rows = ("x", "y", "size", "levels", "widths", "texts")
    emptied: Options = {
        key: value[:0] for key, value in vars(mark).items() if key in rows and not np.isscalar(value)
    }
    if isinstance(mark, Points):
        emptied["hover"] = {name: values[:0] for name, values in mark.hover.items()}
    return replace(mark, **emptied)


def overlay_of(plot: Plot, other_steps: Sequence[Plot] = ()) -> Any:
    """Every option goes on the elements, because an overlay loses its own when the user adds to it.

    Each mark that only the `other_steps` have gets an empty element.
    """
    load_backends()
    x_label = plot.x.label or "x"
    y_label = plot.y.label if plot.y.label not in ("", x_label) else f"{plot.y.label or 'y'} "
    axes = [hv.Dimension("x", label=x_label), hv.Dimension("y", label=y_label)]
    own, in_legend = _layers(plot), [mark for each in (plot, *other_steps) for mark in each.legend()]
    others = {key: mark for each in other_steps for key, mark in _layers(each).items() if key not in own}
    (for_bokeh, for_matplotlib), elements = _frame_options(plot), []
    for key, mark in sorted((others | own).items(), key=lambda item: item[1].layer):
        kind, label, repeat = key
        names = {"label": label} | ({"group": f"{kind.__name__} {repeat + 1}"} if repeat else {})
        drawn = mark if key in own else _blank(mark)
        if isinstance(drawn, Shapes) and not plot.is_bare:  # only in a drawing does one shape hide another
            drawn = _merged_by_level(drawn)
        element, bokeh, matplotlib = ELEMENTS[kind](drawn, axes, **names)
        legend = {"show_legend": mark in in_legend and not hasattr(mark, "scale")}
        element.opts(backend="bokeh", **for_bokeh, **bokeh, **legend)
        elements.append(element.opts(backend="matplotlib", **for_matplotlib, **matplotlib, **legend))
    return hv.Overlay(elements)


def layout_of(parts: Sequence[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    layout = hv.Layout(parts).cols(1).opts(backend="bokeh", shared_axes=False)
    return layout.opts(backend="matplotlib", shared_axes=False, sublabel_format="", vspace=0.4)


def figure_of(plots: Sequence[Plot]) -> Any:
    """An Overlay, or a Layout of several."""
    return layout_of([overlay_of(plot) for plot in plots])


def prepare_notebook() -> None:
    """A notebook shows HoloViews objects only after `hv.extension`. If the user has called it, that holds."""
    load_backends()
    if "ipykernel" in sys.modules and not any(each.notebook_context for each in hv.Store.renderers.values()):
        hv.extension(hv.Store.current_backend, inline=True, logo=False)
