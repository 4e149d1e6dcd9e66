"""Scenes as files, through Matplotlib: a step as PNG, SVG or PDF, and a run as an animated GIF."""

import textwrap
import warnings
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

from explorer.core.evaluator import Monitor
from explorer.render.fonts import families_for, missing_note
from explorer.render.formula import MATPLOTLIB
from explorer.render.palette import color
from explorer.render.still import draw_plot
from explorer.scenes.limit_bars import limits_view
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment
from explorer.scenes.scene import Scene, overview_of, relief_of, scene_of
from explorer.scenes.solid import relief_plot

MOST_GIF_FRAMES = 60
GIF_DPI, GIF_COLORS = 84, 128
FRAME_MILLISECONDS, LAST_FRAME_MILLISECONDS = 700, 2500
INCHES = (11, 6.6)
# Left, bottom, width and height in shares of the figure, for each number of plots in the large view. The
# layout is fixed, so that an animation does not jitter.
LARGE_PLACES = {
    1: [(0.07, 0.08, 0.49, 0.64)],
    2: [(0.07, 0.37, 0.49, 0.35), (0.07, 0.08, 0.49, 0.14)],
    3: [(0.06, 0.08, 0.33, 0.6), (0.42, 0.45, 0.17, 0.27), (0.42, 0.08, 0.17, 0.27)],
}
CHART_PLACES = [(0.67, 0.5, 0.3, 0.22), (0.67, 0.08, 0.3, 0.24)]


def style(theme: str) -> dict[Any, Any]:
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


def saved(figure: Figure, extension: str, dpi: float, **options: Any) -> bytes:
    """With the system's fonts where names need them. If none fits, the figure says so; an SVG's reader
    brings its own fonts."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    families, missing = families_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily(families)
    if missing and extension != "svg":
        figure.text(0.995, 0.003, missing_note(missing), size=7, ha="right", va="bottom")
    output = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(output, format=extension, dpi=dpi, **options)
    return output.getvalue()


def _large_plots(moment: Moment, scene: Scene) -> list[Plot]:
    if moment.view.large == "3d":
        return [relief_plot(relief_of(moment, scene.plane), moment.view.angles)]
    return overview_of(moment) if moment.view.large == "variables" else scene.main


def _step_figure(moment: Moment, theme: str) -> Figure:
    scene, frame, figure = scene_of(moment), moment.frame, Figure(figsize=INCHES)
    limits = limits_view(moment) if moment.view.large == "limits" else None
    large, charts = limits or (_large_plots(moment, scene), scene.charts)
    for plot, place in zip([*large, *charts], [*LARGE_PLACES[len(large)], *CHART_PLACES], strict=False):
        columns = 5 if place[2] > 0.4 else 3 if place[2] > 0.31 else 2 if place[2] > 0.2 else 1
        draw_plot(figure.add_axes(place), plot, theme, columns)
    heading = (
        f"{moment.run.recipe.method.name} on {moment.problem.name} · iteration {frame.iteration} "
        f"· {frame.phase} · {frame.model_calls:,} model calls"
    )
    figure.text(0.02, 0.98, heading, weight="bold", size=12, va="top")
    figure.text(0.02, 0.94, textwrap.fill(frame.caption, 84), size=10, va="top")
    if frame.formula:
        figure.text(0.98, 0.9, f"${frame.formula}$", size=11, ha="right", va="center", parse_math=True)
    return figure


def step_image(moment: Moment, extension: str, theme: str = "light", dpi: int = 150) -> bytes:
    with MATPLOTLIB, rc_context(style(theme)):
        return saved(_step_figure(moment, theme), extension, dpi)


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
        image = Image.open(BytesIO(step_image(replace(moment, step=step), "png", theme, GIF_DPI)))
        palette = {"method": Image.Quantize.FASTOCTREE, "dither": Image.Dither.NONE}
        images.append(image.convert("RGB").quantize(GIF_COLORS, **palette))  # type: ignore[arg-type]
    output, durations = BytesIO(), [FRAME_MILLISECONDS] * (len(images) - 1) + [LAST_FRAME_MILLISECONDS]
    images[0].save(output, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return output.getvalue()
