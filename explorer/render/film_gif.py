"""A film as an animated GIF, or one instant of it as an image, through Matplotlib."""

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.render.figures import gif_of, gif_size
from explorer.render.framing import Size
from explorer.render.panels import film_plots
from explorer.render.sheet import LINE, new_sheet, text_height, text_width, wrapped
from explorer.render.still import draw_plots
from explorer.scenes.film import Film

USUAL, AT_8_POINTS, GIF_DPI = Size(9.0, 6.4, 150), Size(7.6, 5.4), 90
CAPTION_LINES = 2  # that an animation keeps free
PICTURES_A_SECOND, MOST_PICTURES = 10, 100


def picture_times(film: Film) -> list[tuple[float, float]]:
    """Each picture's time, and the seconds for which it is seen. Of a long film, those around its poster."""
    if film.holds:
        return list(enumerate(film.holds))
    length = min(film.end, MOST_PICTURES / PICTURES_A_SECOND)
    start = float(np.clip(film.poster - length / 2, 0, film.end - length))
    times = np.linspace(start, start + length, round(length * PICTURES_A_SECOND) + 1)
    return [(time, 1 / PICTURES_A_SECOND) for time in times.tolist()]


def film_image(
    film: Film, time: float, extension: str, theme: str, size: Size | None = None, steady: bool = False
) -> bytes:
    with new_sheet(size or USUAL, theme, AT_8_POINTS, steady) as sheet:
        box, letters = sheet.whole.inset(0.4 * sheet.em), 1.1 * sheet.em
        clock = f"{time + 1} of {len(film.holds)}" if film.holds else f"{time:.1f} s" if film.timed else ""
        caption = wrapped(film.caption(time), box.width - text_width("  000 of 000", letters), letters)
        foot = max(text_height(caption, letters), LINE * letters * (CAPTION_LINES if steady else 1))
        screen = box._replace(height=box.height - foot - 0.3 * sheet.em)
        for place, plot in film_plots(film, time):
            draw_plots(sheet, [plot], screen.part(*place))
        sheet.write(caption, box.left, box.top + box.height - foot, letters)
        sheet.write(clock, box.left + box.width, box.top + box.height - foot, letters, ha="right")
        return sheet.saved(extension)


def film_gif(
    film: Film, theme: str = "light", monitor: Monitor | None = None, size: Size | None = None
) -> bytes:
    times, seconds = zip(*picture_times(film), strict=True)
    size = gif_size(size, USUAL, GIF_DPI)
    return gif_of(
        (film_image(film, time, "png", theme, size, steady=True) for time in times), seconds, monitor
    )
