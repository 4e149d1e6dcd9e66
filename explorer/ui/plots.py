"""Plots with their titles and legends, in a grid that is reused from step to step."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any

import panel as pn

from explorer.render.live import Canvas, structure
from explorer.scenes.marks import Plot
from explorer.ui import markup
from explorer.ui.components import Markup, box
from explorer.ui.visit import Visit

Wire = Callable[[Canvas, Plot], None]
LARGE = ("solid", "drawing", "matrix")


class PlotBox:
    def __init__(self, visit: Visit, wire: Wire | None) -> None:
        self.visit, self.wire = visit, wire
        self.canvas: Canvas | None = None
        self.heading = Markup()
        self.pane = pn.pane.Bokeh(
            None, margin=0, sizing_mode="stretch_both", styles={"min-height": "0", "min-width": "0"}
        )
        self.layout = box(self.heading, self.pane, overflow="hidden", flex="1 1 0")

    def fits(self, plot: Plot) -> bool:
        wanted = structure(plot, self.visit.theme), f"{self.visit.text_size}px"
        return self.canvas is not None and (self.canvas.structure, self.canvas.text_size) == wanted

    def frame(self, plot: Plot) -> None:
        """The heading, and a new figure where the old one cannot show this plot."""
        theme, size = self.visit.theme, self.visit.text_size
        self.heading.content = markup.heading(plot, theme)
        if self.fits(plot):
            return
        self.canvas = Canvas(plot, theme, size)
        if self.wire:
            self.wire(self.canvas, plot)
        self.pane.object = self.canvas.figure
        self.layout.styles = self.layout.styles | {
            "grid-row": "span 2" if plot.kind in LARGE else "auto",
            "grid-column": "1 / -1" if plot.kind in ("strip", "matrix") else "auto",
        }


class PlotGrid:
    def __init__(self, visit: Visit, wire: Wire | None = None, **styles: Any) -> None:
        self.visit, self.wire = visit, wire
        self.boxes: list[PlotBox] = []
        self.layout = box(**{"display": "grid", "gap": "6px 10px", "flex": "1 1 0"} | styles)

    def show(self, plots: Sequence[Plot], **styles: str) -> None:
        boxes = self.boxes[: len(plots)] + [PlotBox(self.visit, self.wire) for _ in plots[len(self.boxes) :]]
        # Bokeh walks the whole page for each new renderer, but only once if its models are frozen meanwhile.
        # No Panel object may change during that: the browser would be sent references that it does not know.
        with ExitStack() as frozen:

            def freeze() -> None:
                if self.visit.document:
                    frozen.enter_context(self.visit.document.models.freeze())

            for each, plot in zip(boxes, plots, strict=True):
                if each.canvas and each.fits(plot):
                    each.canvas.update(plot, freeze)
        for each, plot in zip(boxes, plots, strict=True):
            each.frame(plot)
        if boxes != self.boxes:
            self.boxes, self.layout.objects = boxes, [each.layout for each in boxes]
        self.layout.styles = self.layout.styles | {
            name.replace("_", "-"): value for name, value in styles.items()
        }

    @property
    def canvases(self) -> list[Canvas]:
        return [each.canvas for each in self.boxes if each.canvas]
