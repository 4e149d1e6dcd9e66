"""One step as data: the page's own scene, caption and answer. Numbers stand for parts of the pool."""

import base64
import json
from collections.abc import Collection
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.judging.checks import diagnose
from explorer.judging.flags import with_flags
from explorer.render.film_data import film_json
from explorer.scenes.film import Film, Panel
from explorer.scenes.marks import Plot, is_empty
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.scene import overview_of, relief_of, scene_of
from explorer.ui.offline.pool import Pool
from explorer.ui.player.legend import heading
from explorer.ui.player.relief import relief_data, relief_heading
from explorer.ui.stage import captions
from explorer.ui.stage.answer import answer_card
from explorer.ui.stage.outline import lit_line, outline_of

Data = dict[str, Any]
NARROW, LARGEST = 1e-4, 1e37  # single precision cannot tell closer values apart, nor hold larger ones


def _column(values: Array) -> Data:
    finite = values[np.isfinite(values)]
    size = np.abs(finite).max(initial=0)
    double = size > 0 and not (1 / LARGEST < size < LARGEST and np.ptp(finite) > NARROW * size)
    packed = values.astype("<f8" if double else "<f4").tobytes()
    return {"double": bool(double), "packed": base64.b64encode(packed).decode()}


def _unit_ends(plot: Plot, plane: Plane) -> list[list[float]] | None:
    """Where the ends of the axes lie in the unit square, for a plot that shows designs."""
    if plot.kind not in ("space", "curve"):
        return None
    return plane.locate(np.array(plot.x.range), np.array(plot.y.range)).tolist()


def plot_data(pool: Pool, plot: Plot, plane: Plane, theme: str) -> Data:
    """In the form that the film player's painter reads, with the samples' numbers for the hover."""
    (panel,) = json.loads(film_json(Film([Panel(plot)], []), theme))["panels"]
    marks = sorted((mark for mark in plot.marks if not is_empty(mark)), key=lambda mark: mark.layer)
    for cue, mark in zip(panel["cues"], marks, strict=True):
        columns = getattr(mark, "hover", {}).items()
        cue["hover"] = [(name.strip(), pool.add(_column(values))) for name, values in columns]
    css = "map" if plot.kind == "space" and plot.x.ticks is None else ""
    return {
        "title": plot.title,
        "kind": plot.kind,
        "heading": pool.add(heading(plot.title, plot.note, plot.legend(), theme, css)),
        "axes": pool.add(panel["axes"]),
        "ranges": [None if axis.ticks is not None else axis.range for axis in (plot.x, plot.y)],
        "whole": [plot.x.whole, plot.y.whole],
        "unit": _unit_ends(plot, plane),
        "aspect": plot.aspect,
        "cues": [pool.add(cue) for cue in panel["cues"]],
    }


def page_of(pool: Pool, moment: Moment, views: Collection[str], theme: str) -> Data:
    """The map is always there; `views` may add "3d" and "variables"."""
    findings = diagnose(moment)
    moment = with_flags(moment, findings)
    scene = scene_of(moment)

    def plots(some: list[Plot]) -> list[Data]:
        return [plot_data(pool, plot, scene.plane, theme) for plot in some]

    large: Data = {"map": plots(scene.main)}
    if "variables" in views:
        large["variables"] = plots(overview_of(moment))
    if "3d" in views:
        relief = relief_of(moment, scene.plane)
        parts = relief_data(relief, theme) | {"heading": relief_heading(relief, theme)}
        large["3d"] = {name: pool.add(part) for name, part in parts.items()}
    return {
        "step": moment.step,
        "status": captions.status(moment.frame, moment.step),
        "lit": lit_line(outline_of(moment.run), moment.run, moment.step),
        "caption": pool.add_html(captions.caption(moment)),
        "answer": pool.add(answer_card(moment)),
        "notes": pool.add(captions.warnings(moment, findings, can_branch=False)),
        "warnings": [finding.code for finding in findings],
        "large": large,
        "charts": plots(scene.charts if moment.step else []),
    }
