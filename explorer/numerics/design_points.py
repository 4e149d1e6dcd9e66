"""The design point of each failure mode: its most probable failure, which is the one nearest to the origin.

Among many inputs, the mean of a few hundred failures is too noisy to be the centre of an importance density.
A design point has no such noise, since it comes from the gradient of the limit state. Each failure that the
known modes do not explain starts the search for another.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from explorer.numerics.arrays import Array, BatchFunction

STEP, COARSE_STEP = 0.05, 0.5  # standard deviations, for finite differences; the second suits a bisection
BISECTIONS, DEEPEST = 10, 4.0  # they find the boundary to 0.4 %, for a point up to four times as far out
MOST_ITERATIONS = 5  # of one search
ON_SURFACE = 0.1  # standard deviations from the limit state's zero, at which a search ends
SAME_MODE = 0.95  # the cosine of the angle between two design points
INSIDE = 0.9  # of the way to the known modes; a failure there belongs to another one
MOST_FRUITLESS = 3  # searches that find nothing new; the limit state is then too curved or too rough
PROBE_PARTS = 4  # at most one such part of the calls tests failures for new modes, even if the rest is spent
FARTHEST = 9.0  # standard deviations; no failure so far out matters


@dataclass(frozen=True)
class DesignPoints:
    points: Array  # one in each row
    calls: int
    cut_short: bool  # the calls ran out while new modes were still being found


def _along_rays(fails: BatchFunction, points: Array) -> Array:
    """A limit state for an indicator: how many times further out than the boundary each point is, less 1.

    If the boundary is a plane, this is a linear function.
    """
    ratios = np.full(len(points), DEEPEST / 2)
    for halving in range(2, BISECTIONS + 2):
        ratios += np.where(fails(points / ratios[:, None]) > 0, 1, -1) * DEEPEST / 2**halving
    return ratios - 1


def _search(
    limit_state: BatchFunction, point: Array, step: float, evaluations: int
) -> tuple[Array | None, int]:
    """The end of Hasofer and Lind's iteration, or None if it does not settle, and its evaluations."""
    value, spent = float(limit_state(point[None])[0]), 1
    for _ in range(min((evaluations - 1) // (len(point) + 1), MOST_ITERATIONS)):
        with np.errstate(invalid="ignore"):
            gradient = (limit_state(point + step * np.eye(len(point))) - value) / step
        slope, spent = float(np.linalg.norm(gradient)), spent + len(point)
        if not 0 < slope < np.inf:
            break
        # The next point is the one nearest to the origin on the plane where the linearised limit state is 0.
        distance = float(gradient @ point - value) / slope
        point = np.clip(distance, -FARTHEST, FARTHEST) * gradient / slope
        value, spent = float(limit_state(point[None])[0]), spent + 1
        if abs(value) < ON_SURFACE * slope:
            return (point if distance > 0 else None), spent
    return None, spent


def _is_new(point: Array, known: Array) -> bool:
    return bool((known @ point < SAME_MODE * np.linalg.norm(known, axis=1) * np.linalg.norm(point)).all())


def design_points(function: BatchFunction, failures: Array, calls: int, indicator: bool) -> DesignPoints:
    """The design points that these failures lead to. A failure is a value of the function above 0."""
    limit_state = partial(_along_rays, function) if indicator else function
    step, cost = (COARSE_STEP, BISECTIONS) if indicator else (STEP, 1)
    known, spent, fruitless, least = failures[:0], 0, 0, cost * (failures.shape[1] + 2)
    for failure in failures[: calls // PROBE_PARTS] if calls > least else ():
        # The failure is moved toward the origin until it is safe from every known mode.
        beyond = float((known @ failure / (known**2).sum(axis=1)).max(initial=0.0))
        start, spent = failure / max(beyond / INSIDE, 1.0), spent + 1
        if function(start[None])[0] > 0:
            if spent + least > calls:
                return DesignPoints(known, spent, cut_short=len(known) > 0)
            point, evaluations = _search(limit_state, start, step, (calls - spent) // cost)
            spent += cost * evaluations
            if point is not None and _is_new(point, known):
                known = np.vstack([known, point])
            else:
                fruitless += 1
        if fruitless == MOST_FRUITLESS:
            break
    return DesignPoints(known, spent, cut_short=False)
