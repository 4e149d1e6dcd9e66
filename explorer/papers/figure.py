"""What a figure consists of, and the few HoloViews elements that the figures add to `explorer.plot`."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import holoviews as hv

import explorer
from explorer.core.tree import Tree
from explorer.render.elements import load_backends
from explorer.render.palette import color
from explorer.scenes.moment import View
from explorer.storage.links import to_query
from explorer.studies.study import Study

PAPER: dict[str, Any] = {"preset": "paper", "rng": 0}


@dataclass(frozen=True)
class Figure:
    title: str
    caption: str
    panels: Sequence[Any]  # HoloViews overlays, row by row
    opens: str | Study  # the link to the run behind it, or its study
    size: str = "17x7cm"
    columns: int | None = None
    cover: int = -1  # the panel that stands for it in the Gallery


def link(result: Any, step: int, view: str = "map") -> str:
    tree = Tree.of(result.run)
    tree.step = step
    return to_query(tree, View(large=view))


def steps_of(result: Any, phase: str) -> list[int]:
    return [step for step, frame in enumerate(result.run.frames()) if frame.phase == phase]


def styled(element: Any, **options: Any) -> Any:
    load_backends()
    return element.opts(backend="matplotlib", **options)


def samples(result: Any, step: int, title: str, legend: Collection[str], what: str = "map") -> Any:
    """A step's map as the papers draw it, without the answer. Only these labels stay in its legend."""
    layers = [
        styled(layer, show_legend=layer.label in legend)
        for layer in explorer.plot(result, what, step)
        if layer.label not in ("answer", "optima found")
    ]
    return styled(hv.Overlay(layers), title=title)


def curve(x: Any, y: Any, label: str, hue: str, **options: Any) -> Any:
    return styled(hv.Curve((x, y), label=label), color=color(hue, "light"), **{"linewidth": 1.4} | options)


def dots(x: Any, y: Any, label: str, hue: str, **options: Any) -> Any:
    look = {"color": color(hue, "light"), "s": 25, "linewidth": 0}
    return styled(hv.Scatter((x, y), label=label), **look | options)


def panel(title: str, x_label: str, y_label: str, layers: Sequence[Any], **options: Any) -> Any:
    # Without `axiswise`, HoloViews would give all panels of a figure the same ranges.
    texts = {"title": title, "xlabel": x_label, "ylabel": y_label}
    return styled(hv.Overlay(layers), axiswise=True, **{"padding": 0.04, "aspect": "auto"} | texts | options)
