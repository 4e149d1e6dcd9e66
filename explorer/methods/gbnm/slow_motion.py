"""The simplex in slow motion: the worst vertex, its reflection, and what is tried after that."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.rounding import percent
from explorer.methods.gbnm.captions import Detail
from explorer.methods.gbnm.simplex import Move, centroid_of
from explorer.methods.sampling.slow_motion import SMALL, STROKE, dot, reach_of
from explorer.scenes.marks import Line, Mark, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

DIGITS = 6  # a late simplex's values differ only in their last ones


def _edges(plane: Plane, simplex: Batch) -> Line:
    first, second = np.array(list(combinations(range(len(simplex)), 2))).T
    return plane.links(simplex.points[first], simplex.points[second], "simplex", "ink", STROKE)


def _score(design: Design) -> str:
    if not np.isfinite(design.value):
        return "no value"
    return number(design.value, DIGITS) if design.feasible else f"a violation of {number(design.margin)}"


def _trials(move: Move) -> list[tuple[str, str, bool]]:
    """For each trial point: the sentence, a note, and whether it is kept."""
    reflection, best = move.trials[0].design(0), move.before.design(0)
    start = f"Reflected through the centroid of the others, it has {_score(reflection)}"
    if len(move.trials) == 1:
        return [(f"{start}: better than the second worst, so it is kept.", "reflection", True)]
    second = _score(move.trials[1].design(0))
    if reflection.rank < best.rank:
        expands = move.action == "expands"
        outcome = "better still, so it is kept" if expands else "no better, so the reflection is kept"
        return [
            (f"{start}: better than the best, {_score(best)}.", "reflection", True),
            (f"Farther along the same line it has {second}: {outcome}.", "expansion", expands),
        ]
    contracts = move.action == "contracts"
    outcome = "better, so it is kept" if contracts else "no better"
    return [
        (f"{start}, and would again be the worst vertex.", "reflection", False),
        (f"Closer to the centroid it has {second}: {outcome}.", "contraction", contracts),
    ]


def _move_events(plane: Plane, move: Move, name: str) -> Iterator[Event]:
    worst, edges = move.before.design(-1), _edges(plane, move.before)
    middle = dot(plane, centroid_of(move.before), "centroid of the others", "muted", "square", SMALL)
    setting: list[Mark] = [edges, middle, dot(plane, worst.point, "worst vertex", "seed")]
    yield Event(f"{name} has {_score(worst)}.", setting, note="worst")
    for trial, (sentence, note, good) in zip(move.trials, _trials(move), strict=True):
        label, color, marker = ("better", "new", "circle") if good else ("not kept", "bad", "x")
        arrow = plane.arrows(worst.point, trial.points, "", color, STROKE)
        yield Event(sentence, [*setting, arrow, dot(plane, trial.points, label, color, marker)], note=note)
    how = (
        f" toward its best vertex, to {percent(move.factor)} of its size" if move.action == "shrinks" else ""
    )
    yield Event(
        f"The simplex {move.action}{how}; its best vertex has {_score(move.after.design(0))}.",
        [_edges(plane, move.after)],
        [replace(edges, label="", color="faint", width=1.0)],
    )


def _events(plane: Plane, moves: tuple[Move, ...]) -> Iterator[Event]:
    for index, move in enumerate(moves, start=1):
        yield from _move_events(
            plane, move, "The worst vertex" if len(moves) == 1 else f"Move {index}: the worst vertex"
        )


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail = moment.frame.detail
    if not isinstance(detail, Detail) or not detail.moves:
        return None
    points = [batch.points for move in detail.moves for batch in (move.before, *move.trials)]
    return SlowMotion(_events(plane, detail.moves), noun="moves", focus=reach_of(*points))
