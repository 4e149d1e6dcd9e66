"""The ticks and the label of an axis in a file, fitted to its length so that no two texts overlap."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from explorer.render.sheet import LINE, Sheet, text_height, text_width, typeset, wrapped
from explorer.render.ticks import ticks
from explorer.scenes.marks import Axis

TICK, AFTER_TICK, BEFORE_LABEL = 0.3, 0.2, 0.25  # across the axis, in text sizes
BETWEEN_NUMBERS, BETWEEN_NAMES = 1.2, 0.2  # the least gap between two ticks' texts, in their size
MOST_STEPS, LEAST_STEP = 8, 3.0  # between round numbers on one axis; and the length of one, in text sizes
# A name beside the y-axis is wrapped at the first fraction of the plot's width; in close rows, at the second.
NAMES_ROOM = (0.6, 1.6)


class AxisText(NamedTuple):
    ticks: dict[float, str]
    label: str
    upright: bool  # the ticks' texts are turned, since they do not fit side by side
    depth: float  # the room that all this takes beside the plot
    overhang: float  # how far the last text reaches beyond the axis' end


def places(axis: Axis, values: Any, length: float) -> Any:
    """Where the values lie along an axis of this length."""
    scale: Any = np.log if axis.log else np.asarray
    low, high = scale(np.array(axis.range, float))
    return length * (scale(np.array(list(values), float)) - low) / ((high - low) or 1.0)


def _fit(axis: Axis, texts: dict[float, str], length: float, extent: Callable[[str], float]) -> bool:
    spans = sorted(zip(places(axis, texts, length), map(extent, texts.values()), strict=True))
    return all(b - a >= (a_size + b_size) / 2 for (a, a_size), (b, b_size) in pairwise(spans))


def _thinned(
    axis: Axis, texts: dict[float, str], length: float, extent: Callable[[str], float]
) -> dict[float, str]:
    """Every second text, or every third, until they fit."""
    choices = (dict(list(texts.items())[::stride]) for stride in range(1, len(texts) + 1))
    return next((choice for choice in choices if _fit(axis, choice, length, extent)), {})


def _fitted_ticks(
    sheet: Sheet, axis: Axis, across: bool, width: float, length: float
) -> tuple[dict[float, str], bool]:
    gap = sheet.small * (BETWEEN_NUMBERS if axis.ticks is None else BETWEEN_NAMES)

    def wide(text: str) -> float:
        return text_width(text, sheet.small) + gap

    def high(text: str) -> float:
        return text_height(text, sheet.small) / LINE + gap

    if axis.ticks is None:
        extent = wide if across else high
        choices = [
            ticks(axis, most)
            for most in range(int(np.clip(length / (LEAST_STEP * sheet.em), 4, MOST_STEPS)), 1, -1)
        ]
        fitting = (choice for choice in choices if _fit(axis, choice, length, extent))
        return next(fitting, None) or _thinned(axis, choices[-1], length, extent), False
    low, top = sorted(axis.range)
    texts = {at: text for at, text in axis.ticks.items() if low <= at <= top}
    if across and _fit(axis, texts, length, wide):
        return texts, False
    if not across:
        narrow, broad = (
            {at: wrapped(text, share * width, sheet.small) for at, text in texts.items()}
            for share in NAMES_ROOM
        )
        texts = narrow if _fit(axis, narrow, length, high) else broad
    return _thinned(axis, texts, length, high), across


def axis_text(
    sheet: Sheet, axis: Axis, across: bool, room: tuple[float, float], numbered: bool, labelled: bool
) -> AxisText:
    """`room` is the plot's width and height. An inner plot of a grid is not `numbered` or `labelled`."""
    length = room[0] if across else room[1]
    texts, upright = _fitted_ticks(sheet, axis, across, room[0], length)
    texts = texts if numbered else dict.fromkeys(texts, "")
    label = wrapped(axis.label, length + 2 * sheet.em, sheet.em) if labelled else ""
    flat = across and not upright
    measure = text_height if flat else text_width
    depth = max((measure(text, sheet.small) for text in texts.values()), default=0.0)
    depth += (TICK + AFTER_TICK) * sheet.em * bool(texts)
    depth += text_height(label, sheet.em) + BEFORE_LABEL * sheet.em * bool(label)
    reaches = [(text_width if flat else text_height)(text, sheet.small) / 2 for text in texts.values()]
    overhang = max([0.0, *(places(axis, texts, length) + reaches - length)])
    return AxisText(texts, label, upright, depth, overhang)


def set_axis(sheet: Sheet, drawn: Any, text: AxisText) -> None:
    """`drawn` is Matplotlib's x-axis or y-axis."""
    drawn.set_ticks([], minor=True)
    drawn.set_tick_params(
        labelsize=sheet.small,
        length=TICK * sheet.em,
        pad=AFTER_TICK * sheet.em,
        width=0.6 * sheet.zoom,
        labelrotation=90 * text.upright,
    )
    texts = [typeset(each) for each in text.ticks.values()]
    ticks_drawn = drawn.set_ticks(list(text.ticks), [each["text"] for each in texts])
    for tick, properties in zip(ticks_drawn, texts, strict=False):
        tick.label1.set(**properties)
    drawn.label.set(**typeset(text.label), size=sheet.em)
    drawn.labelpad = BEFORE_LABEL * sheet.em
