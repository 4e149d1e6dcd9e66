"""HoloViews objects as files of a stated size, laid out like the exported figures."""

from collections.abc import Iterator
from typing import Any

import holoviews as hv
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator

from explorer.render.elements import CHART_ASPECT, SOFT_BREAK, load_backends
from explorer.render.framing import parse_size
from explorer.render.grid import Cell, place_cells
from explorer.render.headings import Entry, Heading
from explorer.render.sheet import Sheet, new_sheet
from explorer.render.still import POINTS_PER_PIXEL, pen_for
from explorer.scenes.marks import Axis


def _parts(figure: Any) -> Iterator[tuple[str, Any]]:
    """Each single plot, with its name if it is one of a HoloMap's."""
    if isinstance(figure, hv.Layout):
        for part in figure:
            yield from _parts(part)
    elif isinstance(figure, hv.HoloMap | hv.NdLayout):
        for key, part in figure.data.items():
            yield ", ".join(f"{name} {value}" for name, value in zip(figure.kdims, key, strict=True)), part
    else:
        yield "", figure


def _axis(drawn: Any, limits: tuple[float, float]) -> Axis:
    """Ticks that the plot chose for itself are kept."""
    ticks: dict[float, str] | None = None
    if not drawn.get_visible() or not len(drawn.get_ticklocs()):
        ticks = {}
    elif isinstance(drawn.get_major_locator(), FixedLocator):
        ticks = {
            at: text.get_text() for at, text in zip(drawn.get_ticklocs(), drawn.get_ticklabels(), strict=True)
        }
    label = drawn.get_label_text().replace(r"\$", "$") if drawn.get_visible() else ""
    return Axis(label, limits, drawn.get_scale() == "log", ticks)


def _entry(sheet: Sheet, label: str, artist: Any) -> Entry:
    """Matplotlib has no symbol for filled polygons, and gives markers the size that they have in the plot."""
    if isinstance(artist, PathCollection):
        face, edge = ([*each, "none"][0] for each in (artist.get_facecolor(), artist.get_edgecolor()))
        is_open = to_hex(face, keep_alpha=True).endswith("00") or np.array_equal(face, edge)
        look: dict[str, Any] = {"markerfacecolor": face, "markeredgecolor": edge if is_open else face}
        marker: dict[str, Any] = {
            "marker": artist.get_paths()[0],
            "markersize": 0.6 * sheet.small,
            "linestyle": "",
        }
        handle = Line2D([], [], **marker, **look)
        return Entry(label, handle, (to_hex(edge if is_open else face), marker["marker"].vertices.tobytes()))
    if isinstance(artist, Collection) and not isinstance(artist, LineCollection):
        face = [*artist.get_facecolor(), "none"][0]
        return Entry(label, Patch(facecolor=face, linewidth=0), to_hex(face))
    if isinstance(artist, Line2D):
        return Entry(label, artist, (to_hex(artist.get_color()), artist.get_linestyle()))
    return Entry(label, artist, label)


def _cell(sheet: Sheet, part: Any, name: str) -> Cell:
    """HoloViews draws the marks. What it wrote around them is taken off, to be placed by measure."""
    axes = sheet.figure.add_axes((0, 0, 1, 1))
    overlay = part if isinstance(part, hv.core.CompositeOverlay) else hv.Overlay([part])
    plot = hv.Store.renderers["matplotlib"].get_plot(overlay, fig=sheet.figure, axis=axes)
    entries = [
        _entry(sheet, label, artists[0]) for artists, label in plot.handles.get("legend_data", {}).items()
    ]
    title, _, note = axes.get_title().replace(SOFT_BREAK, " ").replace(r"\$", "$").partition("\n")
    axes.set_title("")
    if legend := axes.get_legend():
        legend.remove()
    x, y = _axis(axes.xaxis, axes.get_xlim()), _axis(axes.yaxis, axes.get_ylim())
    bare = not axes.xaxis.get_visible() and not axes.yaxis.get_visible()
    axes.spines[:].set_visible(True)
    shape = plot.aspect if isinstance(plot.aspect, int | float) and plot.aspect != CHART_ASPECT else None
    if plot.data_aspect or plot.aspect == "equal":
        shape = abs(np.ptp(x.range) / np.ptp(y.range)) / (plot.data_aspect or 1)
    return Cell(axes, Heading(title, entries, note), x, y, shape, bare, name)


def _scale_marks(sheet: Sheet, axes: Axes) -> None:
    factor = pen_for(sheet, axes).pixel / POINTS_PER_PIXEL
    for line in axes.lines:
        line.set(linewidth=factor * line.get_linewidth(), markersize=factor * line.get_markersize())
    for collection in axes.collections:
        collection.set_linewidth(factor * np.asarray(collection.get_linewidth()))
        if isinstance(collection, PathCollection):
            collection.set_sizes(factor**2 * collection.get_sizes())


def printed(figure: Any, extension: str, size: str = "17x10cm", columns: int | None = None) -> bytes:
    """An element, an Overlay, a Layout or a HoloMap as PNG, SVG or PDF. Several plots form a grid."""
    load_backends()
    with new_sheet(parse_size(size)) as sheet:
        cells = [_cell(sheet, part, name) for name, part in _parts(figure)]
        place_cells(sheet, cells, sheet.whole, columns)
        for cell in cells:
            _scale_marks(sheet, cell.axes)
        return sheet.saved(extension)
