"""A film as an animated GIF, or one instant of it as an image, through Matplotlib."""

import textwrap
from dataclasses import replace
from io import BytesIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from explorer.core.evaluator import Monitor
from explorer.render.figures import draw_plot, saved, style
from explorer.render.formula import MATPLOTLIB
from explorer.scenes.film import Film, Place
from explorer.scenes.marks import Plot

INCHES, DPI = (9.0, 6.4), 90
CAPTION = 0.1  # its share of the height
PICTURES_A_SECOND, MOST_PICTURES = 10, 100
LAST_HOLD = 2.5  # seconds


def picture_times(film: Film) -> list[tuple[float, float]]:
    """Each picture's time, and the seconds for which it is seen. Of a long film, those around its poster."""
    if film.holds:
        return list(enumerate(film.holds))
    length = min(film.end, MOST_PICTURES / PICTURES_A_SECOND)
    start = float(np.clip(film.poster - length / 2, 0, film.end - length))
    times = np.linspace(start, start + length, round(length * PICTURES_A_SECOND) + 1)
    return [(time, 1 / PICTURES_A_SECOND) for time in times.tolist()]


def _rectangle(place: Place, plot: Plot) -> tuple[float, float, float, float]:
    """Where the axes go, leaving room in inches for the ticks, the labels and the legend."""
    left, top, width, height = np.multiply(place, [INCHES[0], (1 - CAPTION) * INCHES[1]] * 2)
    side, below = (0.1, 0.05) if plot.kind in ("drawing", "solid") else (1.2 if plot.y.ticks else 0.75, 0.5)
    above = 0.65 if height > 3.5 else 0.45
    corner = (left + side, INCHES[1] - top - height + below)
    x, y, across, up = np.divide([*corner, width - side - 0.15, height - below - above], INCHES * 2)
    return x, y, across, up


def film_image(film: Film, time: float, extension: str, theme: str, dpi: int = 150) -> bytes:
    with MATPLOTLIB, rc_context(style(theme)):
        figure = Figure(figsize=INCHES, dpi=dpi)
        for place, plot in film.still(time):
            plot = replace(plot, title=plot.title.removesuffix(" (drag to turn)"))
            draw_plot(figure.add_axes(_rectangle(place, plot)), plot, theme, 4 if place[2] > 0.5 else 2)
        figure.text(0.02, CAPTION / 2, textwrap.fill(film.caption(time), 92), size=11, va="center")
        clock = f"{time + 1} of {len(film.holds)}" if film.holds else f"{time:.1f} s" if film.timed else ""
        figure.text(0.98, CAPTION / 2, clock, size=11, va="center", ha="right")
        return saved(figure, extension, dpi)


def _picture(film: Film, time: float, theme: str) -> Image.Image:
    image = Image.open(BytesIO(film_image(film, time, "png", theme, DPI))).convert("RGB")
    return image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)


def film_gif(film: Film, theme: str = "light", monitor: Monitor | None = None) -> bytes:
    monitor, times, images = monitor or Monitor(), picture_times(film), list[Image.Image]()
    for time, _ in times:
        monitor.check()
        monitor.fraction = len(images) / len(times)
        images.append(_picture(film, time, theme))
    seconds, output = [*(seconds for _, seconds in times[:-1]), LAST_HOLD], BytesIO()
    durations = [round(1000 * each) for each in seconds]
    images[0].save(output, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return output.getvalue()
