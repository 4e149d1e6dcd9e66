"""Plots with their titles and legends, in a grid that is reused from step to step."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import panel as pn
from bokeh import models

from explorer.render.live import Canvas, structure
from explorer.scenes.marks import Plot
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Markup, box, static
from explorer.ui.player.legend import heading

Wire = Callable[[Canvas, Plot], None]
TALL = ("solid", "drawing", "matrix")
# CSS grid templates for the large view, by the number of plots: one; one above a lower one; and one with
# two small ones, which layout.css arranges for the screen.
LARGE_LAYOUTS = {
    1: "minmax(0, 1fr) / minmax(0, 1fr)",
    2: "minmax(0, 2fr) minmax(0, 1fr) / minmax(0, 1fr)",
    3: "var(--three-plots)",
}


def _restyle(part: Any, styles: dict[str, str]) -> None:
    """Panel takes long to find that nothing has changed, and most steps change nothing."""
    if part.styles != styles:
        part.styles = styles


def _laid_out_alone(figure: Any) -> Any:
    """For a new mark in one figure, Bokeh lays out all the page's figures again, unless a Pane parts them."""
    whole = {"position": "absolute", "inset": "0", "display": "flex"}
    return models.Spacer(elements=[models.Pane(elements=[figure], styles=whole)])


class PlotBox:
    def __init__(self, tab: BrowserTab, wire: Wire | None, enlarge: Callable[[], object] | None) -> None:
        self.tab, self.wire, self.enlarge = tab, wire, enlarge
        self.canvas: Canvas | None = None
        handler = tab.handler({"enlarge": lambda _: enlarge()}) if enlarge else None
        self.heading = Markup(
            handler, stylesheets=[static("plots.css")], styles={"flex": "none"}, spare_lines=1
        )
        self.pane = pn.pane.Bokeh(None, margin=0, sizing_mode="stretch_both")
        self.holder = box(self.pane, flex="1 1 0")
        self.layout = box(self.heading, self.holder, overflow="hidden", flex="1 1 0")

    def fits(self, plot: Plot) -> bool:
        wanted = structure(plot, self.tab.theme), f"{self.tab.text_size}px"
        return self.canvas is not None and (self.canvas.structure, self.canvas.text_size) == wanted

    def frame(self, plot: Plot, place: dict[str, str]) -> None:
        """The heading, and a new figure where the old one cannot show this plot."""
        theme, size = self.tab.theme, self.tab.text_size
        css = "map" if plot.kind == "space" and plot.x.ticks is None else ""
        self.heading.content = heading(plot.title, plot.note, plot.legend(), theme, css, bool(self.enlarge))
        _restyle(self.layout, self.layout.styles | place)
        if self.canvas is None or not self.fits(plot):
            self.canvas = Canvas(plot, theme, size)
            if self.wire:
                self.wire(self.canvas, plot)
            self.pane.object = _laid_out_alone(self.canvas.figure)
        fill = {"min-height": "0", "min-width": "0", "width": "100%"}
        _restyle(self.pane, fill | self.canvas.proportions(plot))
        # A figure with equal scales takes its size from its container's, which makes painting it slower.
        _restyle(self.holder, self.holder.styles | {"container-type": "size" if plot.aspect else "normal"})


def _place(plot: Plot) -> dict[str, str]:
    return {
        "grid-row": "span 2" if plot.kind in TALL else "auto",
        "grid-column": "1 / -1" if plot.kind == "matrix" else "auto",
    }


class PlotGrid:
    def __init__(
        self,
        tab: BrowserTab,
        wire: Wire | None = None,
        on_enlarge: Callable[[int], object] | None = None,
        **styles: Any,
    ) -> None:
        self.tab, self.wire, self.on_enlarge = tab, wire, on_enlarge
        self.boxes: list[PlotBox] = []
        self.layout = box(**{"display": "grid", "gap": "6px 10px", "flex": "1 1 0"} | styles)

    def show(self, plots: Sequence[Plot], **styles: str) -> None:
        self._show(plots, [_place(plot) for plot in plots], styles)

    def show_large(self, plots: Sequence[Plot]) -> None:
        """Fill the grid with one, two or three plots, of which the first is the largest."""
        places = [{"grid-row": "auto", "grid-column": "auto"} for _ in plots]
        if len(plots) == 3:
            places[0] = {"grid-row": "var(--first-rows)", "grid-column": "var(--first-columns)"}
        self._show(plots, places, {"grid_template": LARGE_LAYOUTS[max(len(plots), 1)]})

    def _box(self, index: int) -> PlotBox:
        if index < len(self.boxes):
            return self.boxes[index]
        return PlotBox(self.tab, self.wire, partial(self.on_enlarge, index) if self.on_enlarge else None)

    def _show(self, plots: Sequence[Plot], places: list[dict[str, str]], styles: dict[str, str]) -> None:
        boxes = [self._box(index) for index in range(len(plots))]
        refill(self.tab, {self: plots})
        for each, plot, place in zip(boxes, plots, places, strict=True):
            each.frame(plot, place)
        if boxes != self.boxes:
            self.boxes, self.layout.objects = boxes, [each.layout for each in boxes]
        css = {name.replace("_", "-"): value for name, value in styles.items()}
        _restyle(self.layout, self.layout.styles | css)

    @property
    def canvases(self) -> list[Canvas]:
        return [each.canvas for each in self.boxes if each.canvas]


def refill(tab: BrowserTab, grids: Mapping[PlotGrid, Sequence[Plot]]) -> None:
    """Give the figures that already stand in these grids their new data.

    Bokeh walks the whole page for each new renderer, but only once if its models are frozen meanwhile.
    No Panel object may change during that: the browser would be sent references that it does not know.
    """
    with ExitStack() as frozen:

        def freeze() -> None:
            if tab.document:
                frozen.enter_context(tab.document.models.freeze())

        for grid, plots in grids.items():
            for each, plot in zip(grid.boxes, plots, strict=False):
                if each.canvas and each.fits(plot) and each.canvas.plot is not plot:
                    each.canvas.update(plot, freeze)
