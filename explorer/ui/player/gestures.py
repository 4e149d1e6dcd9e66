"""What the mouse does on a plot: zoom, pick and select. Each changes the view."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from bokeh import events

from explorer.core.frame import Cloud
from explorer.core.records import Array
from explorer.render.live import Canvas
from explorer.scenes.marks import Plot
from explorer.scenes.moment import View
from explorer.scenes.plane import Plane
from explorer.ui.common.browser_tab import BrowserTab

SNAP = 0.012  # of the visible range: a click this close to a sample picks that sample


class Gestures:
    def __init__(self, tab: BrowserTab, redraw: Callable[[], object]) -> None:
        self.tab, self.redraw = tab, redraw
        self.view = View()
        self.plane: Plane | None = None
        self.cloud: Cloud | None = None

    def change(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self.redraw()

    def turned(self, angles: tuple[float, float]) -> None:
        """The browser has turned the 3-D view itself, so nothing is redrawn."""
        self.view = replace(self.view, angles=angles)

    def wire(self, canvas: Canvas, plot: Plot) -> None:
        def listen(kind: Any, callback: Callable[[Any], object]) -> None:
            canvas.figure.on_event(kind, self.tab.guarded(callback))

        if plot.kind in ("space", "curve"):
            listen(events.RangesUpdate, lambda event: self._zoom(event, canvas, plot.kind == "space"))
            listen(events.Tap, lambda event: self._pick(event, plot.kind == "space"))
            listen(events.SelectionGeometry, self._select)

    def _zoom(self, event: Any, canvas: Canvas, both_axes: bool) -> None:
        if self.plane is None:
            return
        canvas.ranges.clear()  # the browser has moved them
        low, high = np.clip(
            [self.plane.locate(event.x0, event.y0), self.plane.locate(event.x1, event.y1)], -100, 100
        ).tolist()
        window = (low[0], high[0]), (low[1], high[1]) if both_axes else self.plane.window[1]
        if all(end - start > 1e-11 for start, end in window):
            self.change(window=window, follow=False)

    def _on_screen(self) -> Array:
        assert self.plane and self.cloud
        return np.column_stack(self.plane.xy(self.cloud.samples.points, self.cloud.samples.values))

    def _pick(self, event: Any, shows_samples: bool) -> None:
        plane = self.plane
        if plane is None or event.x is None or event.y is None:
            return
        square, reach = plane.locate(event.x, event.y), SNAP * np.ptp(plane.window, axis=1)
        if plane.inset and (inside := plane.inset.source(square)) is not None:
            square, reach = (
                inside,
                SNAP * np.ptp(plane.inset.window, axis=1) / np.ptp(plane.inset.place, axis=1),
            )
        point = plane.anchor.copy()
        point[list(plane.pair[: plane.dimension])] = np.clip(square, 0, 1)[: plane.dimension]
        selected: tuple[int, ...] = ()
        if self.cloud and shows_samples and len(self.cloud.samples):
            distances = np.linalg.norm((plane.locate(*self._on_screen().T).T - square) / reach, axis=1)
            if distances.min() < 1:
                point, selected = self.cloud.samples.points[distances.argmin()], (int(distances.argmin()),)
        self.change(picked=tuple(point.tolist()), selected=selected)

    def _select(self, event: Any) -> None:
        area = event.geometry
        if event.final and area.get("type") == "rect" and self.plane and self.cloud:
            corners = np.sort([[area["x0"], area["y0"]], [area["x1"], area["y1"]]], axis=0)
            spots = self._on_screen()
            self.change(
                selected=tuple(
                    np.flatnonzero(((spots >= corners[0]) & (spots <= corners[1])).all(axis=1)).tolist()
                )
            )
