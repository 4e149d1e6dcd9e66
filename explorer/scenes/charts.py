"""Charts with ranges fitted to their marks, and the pieces that many charts share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.scenes.marks import Area, Axis, Field, Line, Mark, Plot, Points, Range, Shapes, broken
from explorer.scenes.moment import Moment, series

COUNTED = ("iteration", "level", "infill", "search", "descent", "model calls")  # axes of whole numbers
MOST_DOTTED = 40  # a longer trace is a bare line
BINS = 30
WIDE_RANGE = 100  # numbers that span this factor get a log scale
LEAST_DECADES = 0.7  # of a log axis, so that it has two round ticks


def fitted_range(columns: Iterable[Any], log: bool = False, clip: bool = False, pad: float = 0.06) -> Range:
    values = np.concatenate([np.empty(0), *(np.ravel(np.asarray(column, dtype=float)) for column in columns)])
    values = values[np.isfinite(values) & ((values > 0) | (not log))]
    if len(values) == 0:
        return (0.1, 1.0) if log else (0.0, 1.0)
    values = np.log10(values) if log else values
    low, high = values.min(), values.max()
    if clip:  # Tukey's fences
        first, third = np.quantile(values, [0.25, 0.75])
        if third > first:
            low, high = max(low, first - 1.5 * (third - first)), min(high, third + 1.5 * (third - first))
    if log:
        margin = max(pad * (high - low), (LEAST_DECADES - (high - low)) / 2)
    else:
        margin = max(pad * (high - low), 1e-12 * abs(high)) if high > low else 0.1 * abs(high) or 1.0
    low, high = float(low - margin), float(high + margin)
    return (10**low, 10**high) if log else (low, high)


def chart(
    title: str,
    x_label: str,
    y_label: str,
    marks: Sequence[Mark],
    moment: Moment | None = None,
    log: bool = False,
    x_log: bool = False,
    y_range: Range | None = None,
    note: str = "",
) -> Plot:
    """With a moment, the user's choice of a log scale and of clipping applies. Positive values that span
    many decades get a log scale unasked, or all but the first would lie on the floor."""
    located = [mark for mark in marks if not isinstance(mark, Field)]
    heights = np.concatenate([np.empty(0), *(np.ravel(np.asarray(mark.y, dtype=float)) for mark in located)])
    finite = heights[np.isfinite(heights)]
    wide = len(finite) > 0 and finite.max() > WIDE_RANGE * finite.min()
    if moment and (moment.view.log or wide) and not (finite <= 0).any():
        log, y_range = True, None
    x = Axis(
        x_label, fitted_range([mark.x for mark in located], x_log, pad=0.04), x_log, whole=x_label in COUNTED
    )
    y = Axis(y_label, y_range or fitted_range([heights], log, bool(moment and moment.view.clip)), log)
    return Plot(title, x, y, marks, note=note if has_values(marks) else "no values yet")


def has_values(marks: Sequence[Mark]) -> bool:
    """Dashed lines do not count: they are thresholds and other runs."""
    return any(
        isinstance(mark, Field) or (not getattr(mark, "dashed", False) and np.isfinite(_heights(mark)).any())
        for mark in marks
    )


def _heights(mark: Any) -> Array:
    return np.concatenate([np.empty(0), *mark.y]) if isinstance(mark, Shapes) else np.asarray(mark.y, float)


def trace(moment: Moment, metric: str, label: str, color: str) -> list[Mark]:
    """A metric over the iterations, over that of the ghost or of the other branches."""
    x, y = moment.series(metric)
    marks: list[Mark] = [Line(x, y, label, color)]
    if len(x) <= MOST_DOTTED:
        marks.append(Points(x, y, "", color, 6, layer=5))
    if moment.old:
        return [*marks, Line(*moment.old.series(metric), "before the change", "ghost", 2, True, layer=3)]
    for _, run in moment.other_branches():
        marks.append(Line(*series(run.frames(), metric), "other branches", "muted", 1.5, True, layer=3))
    return marks


def level_line(x: Any, level: float, label: str, color: str = "ink") -> Line:
    span = (min(x) - 0.3, max(x) + 0.3) if len(x) else (0.7, 1.3)
    return Line(span, (level, level), label, color, 1.5, dashed=True, layer=2)


def error_bars(x: Any, y: Any, errors: Any, label: str, color: str) -> Line:
    return Line(broken(x, x), broken(y - errors, y + errors), label, color, 1.5)


def band(x: Array, low: Array, high: Array, label: str, color: str) -> Area:
    """With a gap wherever an edge is unknown."""
    known = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    stretches = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []
    across = [np.concatenate([x[rows], x[rows][::-1], [np.nan]]) for rows in stretches]
    up = [np.concatenate([low[rows], high[rows][::-1], [np.nan]]) for rows in stretches]
    return Area(np.concatenate([[], *across])[:-1], np.concatenate([[], *up])[:-1], label, color)


def boxes(left: Any, right: Any, bottom: Any, top: Any, label: str, color: str, alpha: float = 0.8) -> Area:
    left, right, bottom, top = np.broadcast_arrays(left, right, bottom, top)
    return Area(broken(left, right, right, left), broken(bottom, bottom, top, top), label, color, alpha)


def histogram(
    values: Array, edges: Array, label: str, color: str, weight: float = 1.0, alpha: float = 0.6
) -> Area:
    counts = np.histogram(values[np.isfinite(values)], edges)[0] * weight
    return Area(np.repeat(edges, 2), np.concatenate([[0], np.repeat(counts, 2), [0]]), label, color, alpha)


def bar_chart(title: str, x_label: str, names: Sequence[str], marks: Sequence[Mark]) -> Plot:
    """Horizontal bars, the first name at the top: name i belongs at y = −i."""
    x = Axis(x_label, fitted_range([mark.x for mark in marks if not isinstance(mark, Field)], pad=0.1))
    return Plot(
        title,
        x,
        Axis("", (0.4 - len(names), 0.6), ticks={-row: name for row, name in enumerate(names)}),
        marks,
    )


def volume_chart(moment: Moment) -> Plot:
    marks = [
        *trace(moment, "volume", "of the box", "seed"),
        Line(*moment.series("volume ratio"), "of the last region", "ink", 1.5),
    ]
    return chart("The volume that is left", "iteration", "share", marks, log=True)


def values_chart(moment: Moment) -> Plot:
    """For a step at which the method's own chart has nothing to show yet."""
    assert moment.shown.cloud
    samples = moment.shown.cloud.samples
    low, high = fitted_range([samples.values], clip=len(samples) > 100, pad=0.02)
    low = min(low, fitted_range([samples.values], pad=0.01)[0])  # the best ones are never left out
    edges = np.linspace(low, high, min(BINS, 2 * int(np.sqrt(len(samples))) + 3) + 1)
    marks: list[Mark] = []
    if samples.usable.any():
        marks.append(histogram(samples.values[samples.usable], edges, "samples", "new"))
    if (samples.margins > 0).any():
        marks.append(histogram(samples.values[~samples.usable], edges, "infeasible", "bad", alpha=0.3))
    beyond = int((samples.values > high).sum())
    note = f"{beyond:,} worse not shown" if beyond else ""
    return chart("The values of this step's designs", moment.sample_quantity, "designs", marks, note=note)
