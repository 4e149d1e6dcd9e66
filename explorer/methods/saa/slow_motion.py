"""One descent, gradient step by gradient step; or one round of regression, design by design."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Batch, Descents
from explorer.core.records import Array
from explorer.scenes.marks import Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

MOST_STEPS, MOST_DESIGNS = 30, 16


def _dot(plane: Plane, point: Array, value: float, label: str, color: str, size: float) -> Points:
    return Points(*plane.xy(point[None], np.array([value])), label, color, size, layer=6)


def _descent(path: Array, values: Array, plane: Plane, noisy: bool, how_found: str) -> Iterator[Event]:
    what = "the average over the fixed draws" if noisy else "the objective"
    start = _dot(plane, path[0], values[0], "start", "seed", 12)
    yield Event(f"The search starts where {what} is {number(values[0])}.", stays=[start], note="start")
    moves = np.flatnonzero(np.diff(path, axis=0).any(axis=1))[:MOST_STEPS]
    for count, row in enumerate(moves, start=1):
        change = values[row + 1] - values[row]
        how = "falls" if change <= 0 else "rises, as the step gives way to a constraint or overshoots,"
        yield Event(
            f"Step {count} {how_found}: {what} {how} by {number(abs(change))}, to {number(values[row + 1])}.",
            marks=[_dot(plane, path[row + 1], values[row + 1], "now", "ink", 12)],
            stays=[plane.arrows(path[row : row + 1], path[row + 1 : row + 2], "step", "new", 2.5)],
            note=number(values[row + 1]),
        )


def _round(samples: Batch, path: Array, value: float, plane: Plane) -> Iterator[Event]:
    for row in range(min(len(samples), MOST_DESIGNS)):
        design = samples.design(row)
        which = "the mirror image of the last" if row % 2 else "drawn in the region"
        yield Event(
            f"Design {row + 1}, {which}, averages {number(design.value)}.",
            marks=[_dot(plane, design.point, design.value, "now", "ink", 12)],
            stays=[_dot(plane, design.point, design.value, "sample", "new", 7)],
            note=number(design.value),
        )
    yield Event(
        f"The quadratic through all {len(samples)} designs, and the earlier ones, leads to about "
        f"{number(value)}.",
        marks=[_dot(plane, path[-1], value, "now", "ink", 12)],
        stays=[plane.arrows(path[-2:-1], path[-1:], "step", "new", 2.5)],
        note="the step",
    )


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    frame, detail = moment.frame, moment.frame.detail
    if not isinstance(detail, Descents):
        return None
    if detail.region is not None and frame.cloud:
        events = _round(frame.cloud.samples, detail.paths[-1], frame.metrics["fitted value"], plane)
        return SlowMotion(events, total=len(frame.cloud.samples), noun="designs", focus=detail.region)
    if detail.values is None:
        return None
    path = detail.paths[-1]
    steps = int(np.diff(path, axis=0).any(axis=1).sum())
    how_found = "is to the best of a generation" if frame.phase == "evolve" else "follows the gradient"
    events = _descent(path, detail.values, plane, moment.problem.noisy, how_found)
    return SlowMotion(events, total=steps, noun="steps", focus=path)
