"""A suggestion with its plots as a PNG, SVG or PDF file."""

import textwrap

from matplotlib import rc_context
from matplotlib.figure import Figure

from explorer.render.figures import draw_plot, saved, style
from explorer.render.formula import MATPLOTLIB
from explorer.tables import report
from explorer.tables.plots import plots_of
from explorer.tables.suggest import Suggestion

# In inches
WIDTH, LINE = 12.0, 0.19
ROW_HEIGHTS = (3.9, 2.9)
LEFT, RIGHT, BELOW, ABOVE = 0.95, 0.15, 0.6, 0.75  # a plot's room for its labels and its legend
CHARACTERS = 150  # of a line of text


def picture(found: Suggestion, extension: str) -> bytes:
    sentences = [
        report.result_sentence(found.table, found.maximize),
        report.answer(found),
        *report.listed_designs(found),
    ]
    sentences += [report.trust(found), *(f"Warning: {text}" for text in found.warnings.values())]
    lines = [line for sentence in sentences for line in textwrap.wrap(sentence, CHARACTERS)]
    rows = [(plots, height) for plots, height in zip(plots_of(found), ROW_HEIGHTS, strict=True) if plots]
    top = sum(height for _, height in rows)
    height = top + LINE * len(lines) + 0.55
    with MATPLOTLIB, rc_context(style("light")):
        figure = Figure(figsize=(WIDTH, height))
        figure.text(0.02, 1 - 0.15 / height, "From past results", weight="bold", size=12, va="top")
        figure.text(0.02, 1 - 0.45 / height, "\n".join(lines), size=10, va="top", linespacing=1.3)
        for plots, row_height in rows:
            top, width = top - row_height, WIDTH / len(plots)
            for place, plot in enumerate(plots):
                left, bottom = (place * width + LEFT) / WIDTH, (top + BELOW) / height
                size = (width - LEFT - RIGHT) / WIDTH, (row_height - BELOW - ABOVE) / height
                draw_plot(figure.add_axes((left, bottom, *size)), plot, "light", 2)
        return saved(figure, extension, 150)
