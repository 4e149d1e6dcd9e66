"""A run's pictures as files: a whole step, one panel or a grid of steps, and a run as an animated GIF."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import BytesIO
from math import ceil

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from PIL import Image

from explorer.core.evaluator import Monitor
from explorer.errors import InputError
from explorer.render.framing import WHOLE, Framing, Size
from explorer.render.grid import PLEASANT_SHAPE
from explorer.render.panels import Panel, companions_of, name_on_screen, panel_named, plots_named
from explorer.render.sheet import LINE, Box, Sheet, new_sheet, text_height, wrapped
from explorer.render.still import draw_plots
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment

WHOLE_STEP = Size(11, 6.6, 150)
WHOLE_STEP_AT_8_POINTS = Size(9.6, 5.76)
ONE_PLOT, SEVERAL_PLOTS = Size(12 / 2.54, 9 / 2.54), Size(17 / 2.54, 11 / 2.54)
# Without a stated size, a grid is as wide as a page, and as high as these need. Lengths are in inches.
GRID_COLUMNS, GRID_SIDE, GRID_TITLE, GRID_HEADING = 3, 2.0, 0.4, 0.7
LARGE_SHARE, CAPTION_SHARE = 0.62, 0.6  # of the width: for a main plot beside smaller ones, and for a caption
TALLEST_BESIDE = 1.15  # a small plot with its texts, against its width
CAPTION_LINES = 3  # that an animation keeps free
MOST_GIF_FRAMES, MOST_GIF_PIXELS = 60, 1920 * 1080
GIF_DPI, GIF_COLORS = 84, 128
FRAME_SECONDS, LAST_FRAME_SECONDS = 0.7, 2.5


def _with_beside(sheet: Sheet, beside: Sequence[Plot], box: Box) -> Box:
    """Draw small plots at the right of the box, one above another, and return what is left of it."""
    side = box.part(LARGE_SHARE, 0, 1 - LARGE_SHARE, 1 / max(len(beside), 1))
    height = min(side.height, TALLEST_BESIDE * side.width)
    for row, plot in enumerate(beside):
        draw_plots(sheet, [plot], Box(side.left, side.top + row * height, side.width, height))
    return box.part(0, 0, LARGE_SHARE - 0.01, 1) if beside else box


def _draw_panel(sheet: Sheet, panel: Panel, box: Box, companions: Sequence[Plot] = ()) -> None:
    if text := wrapped(panel.text, box.width - sheet.em, sheet.em):
        height = max(text_height(text, sheet.em), CAPTION_LINES * LINE * sheet.em * sheet.steady)
        box = box._replace(height=box.height - height - 0.4 * sheet.em)
        sheet.write(text, box.left + 0.3 * sheet.em, box.top + box.height + 0.1 * sheet.em, sheet.em)
    if panel.text:  # the companions and its own small plots would be too narrow side by side
        companions, panel = [*companions, *panel.beside], replace(panel, beside=())
    box = _with_beside(sheet, panel.beside, _with_beside(sheet, companions, box))
    columns = {"row": len(panel.plots), "column": 1}.get(panel.arrangement)
    shares = (panel.upper_share, 1 - panel.upper_share) if columns == 1 and len(panel.plots) == 2 else ()
    draw_plots(sheet, panel.plots, box, columns, shares=shares)


def _write_formula(sheet: Sheet, formula: str, box: Box) -> float:
    """At the right of the box, and smaller if it would not fit. Returns its height."""
    text, size = f"${formula}$", 1.2 * sheet.em
    width, height, _ = text_to_path.get_text_width_height_descent(text, FontProperties(size=size), True)
    x, y, _, _ = sheet.fractions(Box(box.left + box.width, box.top + 0.2 * sheet.em, 0, 0))
    shrunk = min(1.0, box.width / width)
    sheet.figure.text(x, y, text, size=size * shrunk, ha="right", va="top", parse_math=True)
    return float(height * shrunk + 0.2 * sheet.em)


def _draw_whole_step(sheet: Sheet, moment: Moment, framing: Framing) -> None:
    frame, em, name = moment.frame, sheet.em, name_on_screen(moment)
    heading = (
        f"{moment.run.recipe.method.name} on {moment.problem.name} · iteration {frame.iteration} "
        f"· {frame.phase} · {frame.model_calls:,} model calls"
    )
    box = sheet.paragraph(heading, sheet.whole.inset(0.7 * em), 1.3 * em, bold=True).below(0.3 * em)
    words = box.part(0, 0, CAPTION_SHARE if frame.formula else 1, 1)
    heights = [sheet.paragraph(frame.caption, words, 1.1 * em).top - box.top]
    if frame.formula:
        corner = box.part(CAPTION_SHARE + 0.02, 0, 0.98 - CAPTION_SHARE, 1)
        heights.append(_write_formula(sheet, frame.formula, corner))
    box = box.below(max(*heights, CAPTION_LINES * LINE * 1.1 * em * sheet.steady) + 0.5 * em)
    panel = panel_named(moment, name, framing.choice)
    # Where the Why view has only words, it is the map already.
    companions = [plot for plot in companions_of(moment, name) if plot.title != panel.plots[0].title]
    _draw_panel(sheet, panel, box, companions)


def _at_step(moment: Moment, step: int) -> Moment:
    """A selection and a warning's rings belong to one step, and a ghost that ends early would mislead."""
    if step == moment.step:
        return moment
    ghost = moment.ghost if moment.ghost and (moment.ghost.stop or moment.ghost.last >= step) else None
    return replace(moment, step=step, view=replace(moment.view, selected=()), ghost=ghost, flags=())


def _grid_image(moment: Moment, framing: Framing, extension: str, theme: str) -> bytes:
    """A panel of several plots has a band of the figure for each."""
    name = framing.panel or name_on_screen(moment)
    steps = [(f"Step {at}", plots_named(_at_step(moment, at), name, framing.choice)) for at in framing.steps]
    bands = max(len(plots) for _, plots in steps)
    row = GRID_SIDE / max(steps[0][1][0].shape or PLEASANT_SHAPE, 1.0) + GRID_TITLE
    height = bands * (row * ceil(len(steps) / GRID_COLUMNS) + GRID_HEADING)
    with new_sheet(framing.size or SEVERAL_PLOTS._replace(height=height), theme) as sheet:
        for band in range(bands):
            names, plots = zip(*((name, each[band]) for name, each in steps if band < len(each)), strict=True)
            draw_plots(sheet, plots, sheet.whole.part(0, band / bands, 1, 1 / bands), names=names)
        return sheet.saved(extension)


def step_image(
    moment: Moment, extension: str, theme: str = "light", framing: Framing = WHOLE, steady: bool = False
) -> bytes:
    if framing.steps:
        return _grid_image(moment, framing, extension, theme)
    if not framing.panel:
        with new_sheet(framing.size or WHOLE_STEP, theme, WHOLE_STEP_AT_8_POINTS, steady) as sheet:
            _draw_whole_step(sheet, moment, framing)
            return sheet.saved(extension)
    panel = panel_named(moment, framing.panel, framing.choice)
    size = framing.size or (ONE_PLOT if len(panel.separately()) == 1 else SEVERAL_PLOTS)
    with new_sheet(size, theme, steady=steady) as sheet:
        box = sheet.whole
        if steady:  # nothing else would tell the frames apart
            box = sheet.paragraph(f"Step {moment.step}", box.inset(0.3 * sheet.em), sheet.small, role="muted")
        _draw_panel(sheet, panel, box)
        return sheet.saved(extension)


def gif_of(pictures: Iterable[bytes], seconds: Sequence[float], monitor: Monitor | None) -> bytes:
    """From PNGs, which are made as they are needed. The last one stays for longer."""
    monitor, images = monitor or Monitor(), list[Image.Image]()
    for picture in pictures:
        monitor.check()
        image = Image.open(BytesIO(picture)).convert("RGB")
        images.append(image.quantize(GIF_COLORS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE))
        monitor.fraction = len(images) / len(seconds)
    output, durations = BytesIO(), [round(1000 * each) for each in (*seconds[:-1], LAST_FRAME_SECONDS)]
    images[0].save(output, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)
    return output.getvalue()


def gif_size(stated: Size | None, usual: Size, dpi: float) -> Size:
    """A size in pixels is kept. Any other gets the resolution of a screen."""
    size = stated if stated and stated.in_pixels else (stated or usual)._replace(dpi=dpi)
    if size.width * size.height * size.dpi**2 > MOST_GIF_PIXELS + 1:
        raise InputError("A GIF can have at most as many pixels as 1920x1080px. Choose a smaller size.")
    return size


def animation(
    moment: Moment, theme: str = "light", monitor: Monitor | None = None, framing: Framing = WHOLE
) -> bytes:
    """The chosen steps, or those up to the moment's: of a long run, the first thirty and an even choice."""
    half = MOST_GIF_FRAMES // 2
    later = np.linspace(half + 1, moment.step, half).astype(int).tolist() if moment.step > half else []
    steps = framing.steps or sorted({*range(1, min(moment.step, half) + 1), *later}) or [0]
    usual, dpi = (SEVERAL_PLOTS, 1.5 * GIF_DPI) if framing.panel else (WHOLE_STEP, GIF_DPI)
    one = replace(framing, steps=(), size=gif_size(framing.size, usual, dpi))
    pictures = (step_image(_at_step(moment, step), "png", theme, one, steady=True) for step in steps)
    return gif_of(pictures, [FRAME_SECONDS] * len(steps), monitor)
