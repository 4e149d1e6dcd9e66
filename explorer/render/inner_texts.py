"""Texts on a plot in a file. Their size is fixed, so in a small plot they reach beyond its sides."""

from typing import NamedTuple

from matplotlib.axes import Axes

from explorer.render.axis_text import places
from explorer.render.sheet import Sheet, text_width, typeset, wrapped
from explorer.scenes.marks import Axis

LEFT_OF_PLACE = {"left": 0.0, "center": 0.5, "right": 1.0}  # the fraction of a text, by its alignment


class Reach(NamedTuple):
    """How far texts stand out from the plot."""

    left: float
    right: float


def _fitted(sheet: Sheet, text: str, width: float) -> str:
    return text if text_width(text, sheet.small) <= width else wrapped(text, width, sheet.small)


def hide_outside(axes: Axes, x: Axis, y: Axis) -> None:
    """Matplotlib would write a text whose place a zoom has left out."""
    for text in list(axes.texts):
        across, up = (
            places(axis, [at], 1.0)[0] for axis, at in zip((x, y), text.get_position(), strict=True)
        )
        if not (0 <= across <= 1 and 0 <= up <= 1):
            text.remove()


def reach(sheet: Sheet, axes: Axes, x: Axis, width: float, longest: float) -> Reach:
    """For a plot of this width, in which no line of text is longer than `longest`."""
    left, right = 0.0, 0.0
    for text in axes.texts:
        length = text_width(_fitted(sheet, text.get_text(), longest), sheet.small)
        start = (
            places(x, [text.get_position()[0]], width)[0]
            - LEFT_OF_PLACE[text.get_horizontalalignment()] * length
        )
        left, right = max(left, -start), max(right, start + length - width)
    return Reach(left, right)


def set_texts(sheet: Sheet, axes: Axes, longest: float) -> None:
    for text in axes.texts:
        text.set(**typeset(_fitted(sheet, text.get_text(), longest)), size=sheet.small, linespacing=1.0)
