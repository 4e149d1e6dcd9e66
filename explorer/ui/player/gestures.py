"""What the pointer has done on a plot: zoom, pick or select. Each changes the view."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from explorer.core.frame import Cloud
from explorer.core.records import Array
from explorer.scenes.moment import View
from explorer.scenes.plane import Plane
from explorer.ui.common.browser_tab import Action

SNAP = 0.012  # of the visible range: a click this close to a sample picks that sample
FARTHEST, NARROWEST = 100, 1e-11  # of a window in the unit square


def pairs_in(text: str) -> Array:
    """The numbers that pointer.js reports, two in a row. Without rows if one is not finite."""
    pairs = np.array(text.split(), dtype=float).reshape(-1, 2)
    return pairs if np.isfinite(pairs).all() else pairs[:0]


def _on_slice(plane: Plane, square: Array) -> Array:
    point = plane.anchor.copy()
    point[list(plane.pair[: plane.dimension])] = np.clip(square, 0, 1)[: plane.dimension]
    return point


class Gestures:
    def __init__(self, redraw: Callable[[], object]) -> None:
        self.redraw = redraw
        self.view = View()
        self.plane: Plane | None = None
        self.cloud: Cloud | None = None
        self.actions: dict[str, Action] = {
            "zoom": self._zoom,
            "pick": partial(self._pick, shows_samples=True),
            "pick-along": partial(self._pick, shows_samples=False),
            "select": self._select,
        }

    def change(self, **changes: Any) -> None:
        self.view = replace(self.view, **changes)
        self.redraw()

    def turned(self, angles: str) -> None:
        """The browser has turned the 3-D view itself. An exported picture must match it."""
        for azimuth, elevation in pairs_in(angles).tolist():
            self.view = replace(self.view, angles=(azimuth, elevation))

    def handles_moved(self, positions: str) -> None:
        """The same for the handles of the Why view."""
        moved = tuple((str(label), max(int(position), 0)) for label, position in json.loads(positions))
        self.view = replace(self.view, handles=moved)

    def _zoom(self, edges: str) -> None:
        """A curve reports only its horizontal axis."""
        spans = [(low, high) for low, high in np.clip(pairs_in(edges), -FARTHEST, FARTHEST).tolist()]
        if self.plane and spans and all(high - low > NARROWEST for low, high in spans):
            self.change(window=(*spans, self.plane.window[1])[:2], follow=False)

    def _on_screen(self) -> Array:
        assert self.plane and self.cloud
        return np.column_stack(self.plane.xy(self.cloud.samples.points, self.cloud.samples.values))

    def point_at(self, place: str) -> tuple[float, ...] | None:
        """The point of the unit cube under a click, on a map without an inset."""
        clicked = pairs_in(place)
        if self.plane is None or len(clicked) != 1:
            return None
        return tuple(_on_slice(self.plane, self.plane.locate(*clicked[0])).tolist())

    def _pick(self, place: str, shows_samples: bool) -> None:
        plane, clicked = self.plane, pairs_in(place)
        if plane is None or len(clicked) != 1:
            return
        square, reach = plane.locate(*clicked[0]), SNAP * np.ptp(plane.window, axis=1)
        if plane.inset and (inside := plane.inset.source(square)) is not None:
            magnification = np.ptp(plane.inset.place, axis=1) / np.ptp(plane.inset.window, axis=1)
            square, reach = inside, SNAP / magnification
        point = _on_slice(plane, square)
        selected: tuple[int, ...] = ()
        if self.cloud and shows_samples and len(self.cloud.samples):
            distances = np.linalg.norm((plane.locate(*self._on_screen().T).T - square) / reach, axis=1)
            if distances.min() < 1:
                point, selected = self.cloud.samples.points[distances.argmin()], (int(distances.argmin()),)
        self.change(picked=tuple(point.tolist()), selected=selected)

    def _select(self, corners: str) -> None:
        area = np.sort(pairs_in(corners), axis=0)
        if self.plane and self.cloud and len(area) == 2:
            plane, spots = self.plane, self._on_screen()[None]
            if plane.inset:
                squares = plane.inset.seen_at(self.cloud.samples.points[:, plane.pair])
                spots = np.stack(plane.place(np.array(squares)), axis=-1)
            inside = ((spots >= area[0]) & (spots <= area[1])).all(axis=2).any(axis=0)
            self.change(selected=tuple(np.flatnonzero(inside).tolist()))
