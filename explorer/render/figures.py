"""Scenes as files, through Matplotlib: a step as PNG, SVG or PDF, and a run as an animated GIF."""

import textwrap
from collections.abc import Callable
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.legend_handler import HandlerTuple
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator
from PIL import Image

from explorer.core.evaluator import Monitor
from explorer.render.formula import MATPLOTLIB
from explorer.render.palette import color, ramp
from explorer.scenes.marks import Area, Bars, Field, Line, Mark, Plot, Points, Range, Shapes, Texts, is_empty
from explorer.scenes.moment import Moment
from explorer.scenes.scene import details_of, scene_of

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
POINTS_PER_PIXEL = 0.72
MOST_GIF_FRAMES = 60


def _pieces(x: Any, y: Any) -> list[np.ndarray]:
    path = np.column_stack([x, y]).astype(float)
    parts = (
        part[np.isfinite(part).all(axis=1)] for part in np.split(path, np.flatnonzero(np.isnan(path[:, 0])))
    )
    return [part for part in parts if len(part)]


def _marker_look(mark: Points, shade: str, theme: str) -> dict[str, Any]:
    if mark.marker in ("x", "plus"):
        return {"color": shade, "linewidths": 1.1}
    if mark.marker == "ring":
        return {"facecolors": "none", "edgecolors": shade, "linewidths": 1.1}
    return {
        "color": shade,
        "edgecolors": color("paper", theme) if mark.layer >= 6 else "none",
        "linewidths": 0.6,
    }


def _draw_mark(axes: Axes, mark: Mark, theme: str) -> Any:
    """Draw it, and return its handle for the legend."""
    order = 1 + mark.layer / 10
    if isinstance(mark, Field | Shapes | Bars):
        shades = to_rgba_array(ramp(mark.scale.ramp, theme))
        if isinstance(mark, Field):
            extent = (*mark.x_range, *mark.y_range)
            axes.imshow(
                shades[mark.levels],
                extent=extent,
                origin="lower",
                aspect="auto",
                interpolation="nearest",
                zorder=order,
            )
        elif isinstance(mark, Bars):
            lines = LineCollection(
                list(np.stack([mark.x, mark.y], axis=2)), colors=shades[mark.levels], zorder=order
            )
            lines.set_linewidth(list(POINTS_PER_PIXEL * mark.widths))
            axes.add_collection(lines)
        else:
            parts = [
                (part, level)
                for x, y, level in zip(mark.x, mark.y, mark.levels, strict=True)
                for part in _pieces(x, y)
            ]
            look = {
                "facecolors": [shades[level] for _, level in parts],
                "edgecolors": color("muted", theme),
                "linewidths": 0.2,
            }
            axes.add_collection(PolyCollection([part for part, _ in parts], zorder=order, **look))  # type: ignore[arg-type]
        return tuple(Patch(color=shades[level]) for level in (0, 85, 170, 254))
    shade = color(mark.color, theme)
    if isinstance(mark, Texts):
        for x, y, text in zip(mark.x, mark.y, mark.texts, strict=True):
            axes.text(x, y, text, color=shade, ha=mark.align, va="center", zorder=order)
        return None
    if isinstance(mark, Area):
        axes.add_collection(
            PolyCollection(
                _pieces(mark.x, mark.y), facecolors=shade, alpha=mark.alpha, linewidths=0, zorder=order
            )
        )
        return Patch(color=shade, alpha=mark.alpha, linewidth=0)
    if isinstance(mark, Line):
        dashes = "--" if mark.dashed else "-"
        return axes.plot(
            mark.x,
            mark.y,
            dashes,
            color=shade,
            lw=POINTS_PER_PIXEL * mark.width,
            alpha=mark.alpha,
            zorder=order,
        )[0]
    size = POINTS_PER_PIXEL * {"diamond": 0.65, "star": 1.2}.get(mark.marker, 1.0) * np.asarray(mark.size)
    axes.scatter(
        mark.x,
        mark.y,
        size**2,
        marker=MARKERS[mark.marker],
        alpha=mark.alpha,
        zorder=order,
        **_marker_look(mark, shade, theme),
    )
    return Line2D(
        [],
        [],
        linestyle="",
        marker=MARKERS[mark.marker],
        color=shade,
        markersize=5,
        fillstyle="none" if mark.marker == "ring" else "full",
    )


def _tick_text(span: Range) -> Callable[[float, Any], str]:
    """Each tick in full: Matplotlib's common offset would be written over the legend."""
    width = span[1] - span[0]
    digits = int(np.clip(np.log10(np.abs(span).max() / width) + 4, 6, 15))
    return lambda value, _: "0" if abs(value) < 1e-9 * width else f"{value:.{digits}g}".replace("-", "−")


def draw_plot(axes: Axes, plot: Plot, theme: str, columns: int = 4) -> None:
    handles = {mark: _draw_mark(axes, mark, theme) for mark in plot.marks if not is_empty(mark)}
    for axis, drawn, name in ((plot.x, axes.xaxis, "x"), (plot.y, axes.yaxis, "y")):
        if axis.log:
            axes.set(**{f"{name}scale": "log"})
            if axis.range[1] < 150 * axis.range[0]:
                drawn.set_major_locator(LogLocator(subs=(1, 2, 5)))
            drawn.set_major_formatter("{x:.3g}")
            drawn.set_minor_formatter(lambda value, position: "")
        elif axis.ticks is not None:
            drawn.set_ticks(list(axis.ticks), list(axis.ticks.values()))
        else:
            drawn.set_major_locator(MaxNLocator(5, integer=axis.whole))
            drawn.set_major_formatter(_tick_text(axis.range))
        axes.set(**{f"{name}label": axis.label, f"{name}lim": axis.range})
    if plot.kind in ("drawing", "solid"):
        axes.set_aspect("equal")
        axes.set_axis_off()
    named = plot.legend()
    labels = [
        f"{mark.label}: {scale.low} to {scale.high}"
        if (scale := getattr(mark, "scale", None)) and scale.low
        else mark.label
        for mark in named
    ]
    look = {
        "frameon": False,
        "fontsize": 8,
        "borderaxespad": 0.1,
        "columnspacing": 1.0,
        "handletextpad": 0.4,
        "labelspacing": 0.2,
    }
    legend = axes.legend(
        [handles[mark] for mark in named],
        [" " + label for label in labels],  # Matplotlib hides a label that starts with an underscore
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        title=plot.title,
        title_fontproperties={"weight": "bold", "size": 9},
        alignment="left",
        handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        **look,
    )
    legend.set_in_layout(False)


def _style(theme: str) -> dict[Any, Any]:
    ink, paper = color("ink", theme), color("paper", theme)
    colors = dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), ink)
    return colors | {
        "figure.facecolor": paper,
        "axes.facecolor": paper,
        "axes.edgecolor": color("faint", theme),
        "font.size": 9,
        "mathtext.fontset": "stix",
        "text.parse_math": False,  # users' names may hold dollar signs
        "svg.fonttype": "none",
    }


def _step_figure(moment: Moment, theme: str) -> Figure:
    """A fixed layout, so that an animation does not jitter."""
    scene, frame, recipe = scene_of(moment), moment.frame, moment.run.recipe
    figure = Figure(figsize=(11, 6.2))
    if len(scene.main) == 3:
        places = [(0.06 + 0.325 * index, 0.42, 0.265, 0.31) for index in range(3)] + [
            (0.1, 0.075, 0.37, 0.19),
            (0.55, 0.075, 0.42, 0.19),
        ]
    else:
        left = (
            [(0.07, 0.08, 0.49, 0.64)]
            if len(scene.main) == 1
            else [(0.07, 0.37, 0.49, 0.35), (0.07, 0.08, 0.49, 0.14)]
        )
        places = [*left, (0.65, 0.5, 0.32, 0.22), (0.65, 0.08, 0.32, 0.24)]
    from_table = moment.step > 0 and frame.model_calls == 0 and frame.stop is None
    charts = [plot for plot in details_of(moment) if plot.kind == "chart"][:2] if from_table else scene.charts
    for plot, place in zip([*scene.main, *charts], places, strict=True):
        draw_plot(figure.add_axes(place), plot, theme, 4 if place[2] > 0.35 else 3 if place[2] > 0.3 else 2)
    heading = (
        f"{recipe.method.name} on {moment.problem.name} · iteration {frame.iteration} "
        f"· {frame.phase} · {frame.model_calls:,} model calls"
    )
    figure.text(0.02, 0.975, "From past results" if from_table else heading, weight="bold", size=12, va="top")
    figure.text(0.02, 0.93, textwrap.fill(frame.caption, 92), size=10, va="top")
    if frame.formula:
        figure.text(0.98, 0.905, f"${frame.formula}$", size=11, ha="right", va="center", parse_math=True)
    return figure


def step_image(moment: Moment, extension: str, theme: str = "light", dpi: int = 150) -> bytes:
    output = BytesIO()
    with MATPLOTLIB, rc_context(_style(theme)):
        _step_figure(moment, theme).savefig(output, format=extension, dpi=dpi)
    return output.getvalue()


def animation(moment: Moment, theme: str = "light", monitor: Monitor | None = None) -> bytes:
    """The steps up to the moment's; of a long run, the first thirty and an even choice of the rest."""
    monitor, half = monitor or Monitor(), MOST_GIF_FRAMES // 2
    later: list[int] = (
        np.linspace(half + 1, moment.step, half).astype(int).tolist() if moment.step > half else []
    )
    steps = sorted({*range(1, min(moment.step, half) + 1), *later}) or [0]
    images: list[Image.Image] = []
    for step in steps:
        monitor.check()
        monitor.fraction = len(images) / len(steps)
        image = Image.open(BytesIO(step_image(replace(moment, step=step), "png", theme, dpi=84))).convert(
            "RGB"
        )
        images.append(image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
    output = BytesIO()
    images[0].save(
        output,
        "GIF",
        save_all=True,
        append_images=images[1:],
        duration=[700] * (len(images) - 1) + [2500],
        loop=0,
    )
    return output.getvalue()
