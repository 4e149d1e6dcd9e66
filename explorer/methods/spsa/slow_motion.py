"""SPSA in slow motion: the direction, the two probes, the slope, and the step or why it is blocked."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.sampling.slow_motion import SMALL, STROKE, dot, reach_of
from explorer.methods.spsa.probes import Pair
from explorer.methods.spsa.records import Detail, Move
from explorer.scenes.charts import chart, fitted_range
from explorer.scenes.marks import Line, Mark, Plot, Points, ends, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.slow_motion import Event, SlowMotion

MOST_SIGNS = 8  # of a direction that are spelled out


def _signs(direction: Array) -> str:
    signs = [{1: "+1", -1: "−1", 0: "0"}[int(sign)] for sign in direction[:MOST_SIGNS]]
    return ", ".join(signs if len(direction) <= MOST_SIGNS else [*signs, "…"])


def _distance(pair: Pair) -> float:
    """Between the two points, as a fraction of the range. After SSO, `pair.size` is one of the ellipse."""
    return float(np.ptp(pair.probes.points, axis=0).max())


def _pair_chart(pair: Pair, known: int, joined: bool = False) -> Plot:
    places, values = np.array([0.5, -0.5]) * _distance(pair), pair.probes.values
    marks: list[Mark] = [
        Points(places, np.where(np.arange(2) < known, values, np.nan), "perturbed point", "new", 9, "square")
    ]
    if joined:
        marks.append(Line(places, values, "gradient estimate", "ink", 1.5, layer=2))
    span = fitted_range([values], pad=0.3)
    return chart("Along the direction", "distance (fraction of the range)", "objective", marks, y_range=span)


def _slope_sentence(pair: Pair) -> str:
    if pair.failed.any():
        return "Without both values there is no gradient estimate."
    rise, distance = pair.probes.values[0] - pair.probes.values[1], _distance(pair)
    if distance == 0:
        return "The two points coincide, so they give no gradient estimate."
    return (
        f"The value changes by {number(rise)} over {number(100 * distance)} % of the range, so the gradient "
        f"estimate is {number(rise / distance)} per range."
    )


def _pair_events(plane: Plane, point: Array, pair: Pair) -> Iterator[Event]:
    points, values = pair.probes.points, pair.probes.values
    line = plane.links(points[:1], points[1:], "direction", "new", 1.5, dashed=True)
    yield Event(
        f"A coin toss for each perturbed variable gives the direction ({_signs(pair.direction)}).",
        [plane.arrows(point, points[0], "", "new", STROKE)],
        [line],
        _pair_chart(pair, 0),
    )
    for row, (where, value) in enumerate(
        zip(("One perturbed point lies that way", "The other lies opposite"), ends(*values), strict=True)
    ):
        yield Event(
            f"{where}, and {'the model fails there' if pair.failed[row] else f'has the value {value}'}.",
            [dot(plane, points[row], "perturbed point", "new", "square")],
            [dot(plane, points[row], "perturbed point", "new", "square", SMALL)],
            _pair_chart(pair, row + 1),
            "fails" if pair.failed[row] else value,
        )
    yield Event(_slope_sentence(pair), chart=_pair_chart(pair, 2, joined=True))


def _wish(plane: Plane, point: Array, downhill: Array, gain: float) -> Event:
    length = f"{number(100 * np.abs(downhill).max(), 2)} % of the range"
    return Event(
        f"The gradient estimate and the gain {number(gain)} give a step of {length}, downhill.",
        stays=[plane.arrows(point, point + downhill, "step before any limit", "ink", STROKE)],
    )


def _probe_events(plane: Plane, frame: Frame, detail: Detail) -> Iterator[Event]:
    for pair in detail.pairs:
        yield from _pair_events(plane, detail.path[-1], pair)
    if detail.downhill is not None:
        yield _wish(plane, detail.path[-1], detail.downhill, frame.metrics["gain a"])


def _move_events(plane: Plane, moment: Moment, detail: Detail, move: Move) -> Iterator[Event]:
    assert detail.downhill is not None
    start, end = detail.path[-2:]
    yield _wish(plane, start, detail.downhill, moment.frames[-2].metrics["gain a"])
    for missed in move.tried[: None if move.outcome == "infeasible" else -1]:
        yield Event(
            "Bent to the constraints' slopes, it ends here, and violates one more than those foretold.",
            stays=[dot(plane, missed, "infeasible", "bad", "x")],
            note="infeasible",
        )
    if move.outcome in ("shortened", "blocked"):
        longest = moment.settings["longest_step"]
        yield Event(f"That is {number(move.length / longest, 2)} times the longest step allowed.")
    marks: list[Mark] = [plane.arrows(start, end, "", "seed", STROKE), dot(plane, end, "the design", "seed")]
    if move.stays:
        marks = [dot(plane, start, "blocked step", "bad", "x")]
    yield Event(moment.frame.caption, marks, note="stays" if move.stays else "moves")


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail = moment.frame.detail
    if not isinstance(detail, Detail) or not (detail.pairs or detail.move):
        return None
    path = detail.path[:-1] if detail.move else detail.path
    seen = [path[-1], *(pair.probes.points for pair in detail.pairs), detail.path[-1]]
    if detail.downhill is not None:
        seen.append(path[-1] + detail.downhill)
    events = _probe_events(plane, moment.frame, detail)
    return SlowMotion(
        _move_events(plane, moment, detail, detail.move) if detail.move else events,
        before=[Line(*plane.xy(path), "", "seed", 1.5), dot(plane, path[-1], "the design", "seed", "ring")],
        focus=reach_of(*seen),
    )
