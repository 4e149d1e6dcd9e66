"""A plot at several steps as a HoloMap, whose slider can visit them in any order.

A notebook stores a HoloMap as the changes from each step to the next, and replays only the changes that led
to the chosen step. After a jump, whatever those left alone would still belong to the step seen before. So
hooks announce every property that can differ between steps, changed or not.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import holoviews as hv

from explorer.render.elements import layout_of, overlay_of
from explorer.scenes.marks import Plot

KEPT_IN_LEGEND = "hv_legend"  # without this tag, HoloViews removes a hidden element's entry for good


def _announce(model: Any, *names: str) -> None:
    for name in names:
        model.trigger(name, getattr(model, name), getattr(model, name))


def _announce_glyph(drawn: Any, _: Any) -> None:
    glyph = drawn.handles["glyph"]
    _announce(glyph, *glyph.properties_with_values(include_defaults=False))


def _announce_figure(absent: set[str], drawn: Any, _: Any) -> None:
    """`absent` holds the labels that only other steps have."""
    figure = drawn.state
    for renderer in figure.renderers:
        renderer.tags = list({*renderer.tags, KEPT_IN_LEGEND})
        _announce(renderer, "visible")
    for item in (item for legend in figure.legend for item in legend.items):
        item.visible = getattr(item.label, "value", None) not in absent
        _announce(item, "visible")
    _announce(figure.title, "text")
    for axis in figure.axis:
        _announce(axis, "axis_label", "major_label_overrides")
    for span in (figure.x_range, figure.y_range):
        _announce(span, "start", "end")


def _on_one_scale(plots: dict[int, Plot]) -> dict[int, Plot]:
    """Bokeh cannot change the kind of an axis, so one is logarithmic only if it is at every step."""
    x_log, y_log = all(each.x.log for each in plots.values()), all(each.y.log for each in plots.values())
    return {
        step: replace(plot, x=replace(plot.x, log=x_log), y=replace(plot.y, log=y_log))
        for step, plot in plots.items()
    }


def _holomap(plots: dict[int, Plot]) -> Any:
    labels = {step: {mark.label for mark in plot.legend()} for step, plot in plots.items()}
    every_label, overlays = set().union(*labels.values()), {}
    for step, plot in plots.items():
        # HoloViews takes the order of the layers from the last step, so that one must have them all.
        overlays[step] = overlay_of(plot, list(plots.values()) if step == max(plots) else ())
        *lower, top = overlays[step]
        for element in lower:
            element.opts(backend="bokeh", hooks=[_announce_glyph])
        top.opts(
            backend="bokeh", hooks=[_announce_glyph, partial(_announce_figure, every_label - labels[step])]
        )
    return hv.HoloMap(overlays, "step")


def figure_over_steps(steps: Mapping[int, Sequence[Plot]]) -> Any:
    """From each step's plots: a HoloMap, or a Layout of several that share one slider."""
    places = range(max(map(len, steps.values())))
    columns = ({step: plots[at] for step, plots in steps.items() if at < len(plots)} for at in places)
    return layout_of([_holomap(_on_one_scale(column)) for column in columns])
