"""Plots with their titles and legends, in a grid that is reused from step to step."""

from collections.abc import Callable, Sequence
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
        self.layout = box(self.heading, self.pane, overflow="hidden")

    def show(self, plot: Plot) -> None:
        theme, size = self.visit.theme, self.visit.text_size
        self.heading.content = markup.heading(plot, theme)
        if self.canvas and (self.canvas.structure, self.canvas.text_size) == (
            structure(plot, theme),
            f"{size}px",
        ):
            self.canvas.update(plot, self.visit.expect_new_models)
            return
        self.visit.expect_new_models()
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
        for each, plot in zip(boxes, plots, strict=True):
            each.show(plot)
        if boxes != self.boxes:
            self.boxes, self.layout.objects = boxes, [each.layout for each in boxes]
        self.layout.styles = self.layout.styles | {
            name.replace("_", "-"): value for name, value in styles.items()
        }

    @property
    def canvases(self) -> list[Canvas]:
        return [each.canvas for each in self.boxes if each.canvas]
