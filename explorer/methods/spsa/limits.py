"""Keeping SPSA within its bounds and constraints, which the paper leaves open.

A step is projected: it ends at the allowed point nearest to its aim, so it slides along a limit.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array

DIFFERENCE = 1e-6  # of the box, for the slopes of constraints that cost nothing
GIVE = 1e-10  # of the limits in the projection, so that limits which contradict each other still give a step
CLEARANCE = 1e-8  # of the region, kept from each constraint; above the give and the rounding
MOST_TRIES = 4  # of one step; if a straight limit misjudges it so often, the gain is too high
OVERCORRECTION = 2  # a miss is corrected twice over, or a curved limit would be neared from outside for ever
PROBE_HALVINGS = 8  # before a pair of probes is left to fail
NNLS_ROUNDS = 50  # for each limit; scipy's default of 3 gives up on nearly parallel ones


def whole_steps(evaluator: Evaluator, point: Array) -> Array:
    """Return the distance to the next whole number in the unit cube, and 0 for the other variables."""
    whole = np.array(evaluator.shape.whole, dtype=float)
    neighbours = evaluator.shifted(point, np.array([whole, -whole]))
    return np.asarray(whole * np.abs(neighbours - evaluator.snap(point)).max(axis=0))


def free_slopes(evaluator: Evaluator, point: Array) -> tuple[Array, Array]:
    """Return the constraints at a point and their gradients, for constraints that cost no model call."""
    lengths = np.maximum(whole_steps(evaluator, point), max(DIFFERENCE, evaluator.shape.resolution))
    lengths = np.where(point + lengths > 1, -lengths, lengths)
    limits = evaluator.constraints(np.vstack([point, np.clip(point + np.diag(lengths), 0, 1)]))
    with np.errstate(invalid="ignore"):
        return limits[0], (limits[1:] - limits[0]).T / lengths


def nearest_allowed(wanted: Array, values: Array, slopes: Array) -> Array:
    """Return the step y nearest to `wanted` with values + slopes · y <= 0.

    It is wanted − slopesᵀ μ, where the multipliers μ >= 0 solve a least-squares problem.
    """
    lengths = np.linalg.norm(slopes, axis=1)
    known = np.isfinite(values) & np.isfinite(lengths) & (lengths > 0)
    normals = slopes[known] / lengths[known, None]
    excess = values[known] / lengths[known] + normals @ wanted
    if (excess <= 0).all():
        return wanted
    matrix = np.vstack([normals.T, np.sqrt(GIVE) * np.eye(len(normals))])
    target = np.concatenate([np.zeros(len(wanted)), excess / np.sqrt(GIVE)])
    return np.asarray(wanted - normals.T @ nnls(matrix, target, maxiter=NNLS_ROUNDS * len(normals))[0])


@dataclass(frozen=True)
class Walls:
    """The bounds and the constraints around a point, linearised. Steps are in the region's units."""

    point: Array
    axes: Array
    values: Array
    slopes: Array

    def project(self, wanted: Array, room: Array) -> Array:
        """Return the nearest step that keeps each linearised constraint `room` below zero."""
        clearance = CLEARANCE * np.linalg.norm(self.slopes, axis=1)
        values = np.concatenate([self.values + room + clearance, self.point - 1, -self.point])
        return nearest_allowed(wanted, values, np.vstack([self.slopes, self.axes, -self.axes]))

    def worsened(self, limits: Array) -> bool:
        """From outside, one step need not reach the feasible region, but it must not lead away from it."""
        return bool(limits.max(initial=0.0) > self.values.max(initial=0.0))

    def end_of(self, step: Array) -> Array:
        return np.asarray(np.clip(self.point + self.axes @ step, 0, 1))


def walls_at(evaluator: Evaluator, point: Array, axes: Array, values: Array, probed: Array) -> Walls:
    """Linearise the constraints by finite differences if those are free, and else by the probes."""
    slopes = free_slopes(evaluator, point)[1] @ axes if evaluator.shape.free_constraints else probed
    return Walls(point, axes, values, slopes)


@dataclass(frozen=True)
class Slide:
    tried: Array  # the step's ends, one for each try; all but the last were infeasible
    limits: Array  # the constraints at the last
    length: float  # that the first try asked for, before any shortening
    touched: bool  # a limit bent the step


def slide(
    walls: Walls, wanted: Array, longest: float, limits_at: Callable[[Array], Array], tries: int = MOST_TRIES
) -> Slide:
    """Project the step. Where a curved constraint is violated all the same, allow for that and try again."""
    room, tried = (OVERCORRECTION - 1) * np.nan_to_num(np.maximum(walls.values, 0), posinf=0.0), []
    first = step = walls.project(wanted, room)
    for _ in range(tries):
        length = float(np.abs(step).max())
        step = step if length <= longest else step * (longest / length)
        tried.append(walls.end_of(step))
        limits = limits_at(tried[-1])
        if not walls.worsened(limits):
            break
        outside = (walls.values > 0).any()
        if outside and len(tried) == 1:
            step = walls.project(np.zeros_like(step), room)  # straight back, whatever the objective says
        elif outside or not np.isfinite(limits).all():
            step = step / 2  # far from the boundary, straight limits say little
        else:
            room = np.maximum(room, OVERCORRECTION * (limits - walls.values - walls.slopes @ step))
            step = walls.project(step, room)
    touched = len(tried) > 1 or not np.array_equal(first, wanted)
    return Slide(np.array(tried), limits, float(np.abs(first).max()), touched)


def inside_guard(evaluator: Evaluator, point: Array, offset: Array) -> tuple[Array, float]:
    """Move and shorten a pair of probes until the model may be called at both; return middle and scale."""
    walls = Walls(point, np.eye(len(point)), *free_slopes(evaluator, point))
    for share in 0.5 ** np.arange(PROBE_HALVINGS):
        reach = share * np.abs(offset)
        needs = np.concatenate([share * np.abs(walls.slopes @ offset), reach, reach])
        values = np.concatenate([walls.values, point - 1, -point]) + (1 + DIFFERENCE**0.5) * needs
        middle = point + nearest_allowed(
            0 * point, values, np.vstack([walls.slopes, walls.axes, -walls.axes])
        )
        if evaluator.admissible(middle + share * np.array([offset, -offset])).all():
            return middle, float(share)
    return point, 1.0
