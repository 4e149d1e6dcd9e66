"""A suggestion with its plots as a PNG, SVG or PDF file."""

from explorer.render.framing import Size
from explorer.render.sheet import POINTS_PER_INCH, TEXT_SIZE, Box, new_sheet, text_height, wrapped
from explorer.render.still import draw_plots
from explorer.tables import report
from explorer.tables.plots import plots_of
from explorer.tables.suggest import Suggestion

WIDTH, DPI = 10.0, 180  # inches
MARGIN, TITLE_SIZE, WORDS_SIZE, ROW_HEIGHTS = 10.0, 1.3 * TEXT_SIZE, 1.1 * TEXT_SIZE, (240, 180)  # points
TITLE = "From past results"


def picture(found: Suggestion, extension: str) -> bytes:
    sentences = [
        report.result_sentence(found.table, found.maximize),
        report.answer(found),
        *report.listed_designs(found),
    ]
    sentences += [report.trust(found), *(f"Warning: {text}" for text in found.warnings.values())]
    width = POINTS_PER_INCH * WIDTH - 2 * MARGIN
    words = "\n".join(wrapped(sentence, width, WORDS_SIZE) for sentence in sentences)
    rows = [(plots, height) for plots, height in zip(plots_of(found), ROW_HEIGHTS, strict=True) if plots]
    top = 2 * MARGIN + text_height(TITLE, TITLE_SIZE) + text_height(words, WORDS_SIZE)
    size = Size(WIDTH, (top + sum(height for _, height in rows) + MARGIN) / POINTS_PER_INCH, DPI)
    with new_sheet(size, usual=size) as sheet:
        rest = sheet.paragraph(TITLE, sheet.whole.inset(MARGIN), TITLE_SIZE, bold=True)
        sheet.write(words, MARGIN, rest.top, WORDS_SIZE)
        for plots, height in rows:
            draw_plots(sheet, plots, Box(MARGIN, top, width, height), columns=len(plots))
            top += height
        return sheet.saved(extension)
