"""Telling a minimum from a stall, which the paper's test for convergence cannot.

A step is the slope times the gain, so short steps may only mean that the gain has become too small. The
steps tried here have fixed lengths, whatever the gain. At a minimum, none of them is better.

Along a constraint, a whole number can change only if the other variables make up for it at once. No gradient
step does that, so such exchanges are tried here too.
"""

from collections.abc import Callable

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.spsa import limits
from explorer.methods.spsa.probes import Meter
from explorer.methods.spsa.records import LongSteps, State

SHORTEST = 10  # tolerances; an iterate that merely jitters around a minimum is nearer to it than half of this
LONGEST = 0.25  # of the box; further off lies another basin
GROWTH = 4  # from one length to the next; on a parabola, one of them then has 64 % of the possible gain
MOST_LENGTHS = 8  # they span the box from 10⁻⁵, and a tolerance of 0 must not ask for more
DRIFT_STEPS = 10  # a variable: over so many steps, the zigzag across a valley cancels
LEAST_DRAWS = 8  # fewer say too little about the error of a difference
WHOLE_MOVES = (1, -1, 3, -3)  # of an exchange; the longer ones save iterations on the way
CLOSE_ENOUGH = 1e-4  # of the box; a shorter correction is not worth a call
CORRECTIONS = 5  # of Newton's method, which brings an exchange back to the constraints
OVERSHOOT = 0.05  # of a violation
SURE_ERRORS = 2  # by which a step must be better; a false alarm only costs iterations


def lengths(tolerance: float) -> Array:
    """Return the lengths to try, as fractions of the box."""
    shortest = np.clip(SHORTEST * tolerance, LONGEST / GROWTH ** (MOST_LENGTHS - 1), LONGEST)
    ladder = shortest * float(GROWTH) ** np.arange(MOST_LENGTHS)
    return np.asarray(ladder[ladder <= LONGEST])


def _directions(
    state: State, walls: limits.Walls, slope: Array, movable: Array, shortest: float
) -> list[Array]:
    """Return the descent direction and the path's drift, projected on the limits and one box long."""
    drift = state.point - state.path[-DRIFT_STEPS * len(slope) :][0]
    found = []
    for way in (-slope, np.linalg.solve(state.axes, drift * movable)):
        if way.any():
            bent = walls.project(way * shortest / np.abs(state.axes @ way).max(), np.zeros_like(walls.values))
            found += [bent / np.abs(state.axes @ bent).max()] if bent.any() else []
    return found


def _exchange(
    evaluator: Evaluator,
    walls: limits.Walls,
    point: Array,
    binding: Array,
    limits_at: Callable[[Array], Array],
) -> None:
    """From a point with other whole numbers, move the other variables until the same constraints bind."""
    movable, values = ~np.array(evaluator.shape.whole), limits_at(point)
    axes, slopes = walls.axes * movable, walls.slopes * movable
    for _ in range(CORRECTIONS):
        here = limits.walls_at(evaluator, point, axes, values, slopes)
        held = binding | (values > 0)
        if not (held.any() and np.isfinite(values).all() and np.isfinite(here.slopes).all()):
            return
        wanted = np.linalg.lstsq(here.slopes[held], -values[held])[0]
        # A violation is corrected a little too far, or a curved constraint would stay violated.
        step = here.project(wanted, OVERSHOOT * np.maximum(values, 0))
        if np.abs(step).max() < CLOSE_ENOUGH and (values <= 0).all():
            return
        point = here.end_of(step)
        values = limits_at(point)
        if step.any() and np.isfinite(values).all():  # Broyden's update, for slopes that would cost calls
            slopes = slopes + np.outer(values - here.values - slopes @ step, step / (step @ step))


def _exchanges(
    evaluator: Evaluator, walls: limits.Walls, reach: float, limits_at: Callable[[Array], Array]
) -> None:
    """Try other values of each whole number. A constraint binds if it lies within `reach`."""
    whole = np.array(evaluator.shape.whole)
    binding = walls.values > -reach * np.linalg.norm(walls.slopes[:, ~whole], axis=1)
    moves = np.vstack([move * np.eye(len(whole))[whole] for move in WHOLE_MOVES])
    for point in np.unique(evaluator.shifted(walls.point, moves), axis=0):
        if (evaluator.snap(point) != evaluator.snap(walls.point))[whole].any():
            _exchange(evaluator, walls, point, binding, limits_at)


def _ends(meter: Meter, state: State, slopes: Array, tolerance: float) -> tuple[Array, Array]:
    """Return the iterate and the long steps' ends, with the constraints at each."""
    assert state.limits is not None
    evaluator, ladder = meter.evaluator, lengths(tolerance)
    walls = limits.walls_at(evaluator, state.point, state.axes, state.limits, slopes[1:])
    points, known = [state.point], [state.limits]

    def limits_at(point: Array) -> Array:
        found: Array = evaluator.constraints(point[None])[0]
        if (
            found <= 0
        ).all() or not evaluator.shape.free_constraints:  # else it costs no call, and is of no use
            points.append(point)
            known.append(found)
            evaluator.require(len(points))
        return found

    for direction in _directions(state, walls, slopes[0], ~np.array(evaluator.shape.whole), ladder[0]):
        for length in ladder:
            limits.slide(walls, length * direction, np.inf, limits_at)
    if any(evaluator.shape.whole) and evaluator.shape.constrained:
        _exchanges(evaluator, walls, ladder[0], limits_at)
    return np.array(points), np.array(known)


def _winner(tried: Batch, results: Array, least_length: float) -> int | None:
    """Pick the lowest end that is feasible, far from the iterate, and significantly better than it."""
    changes, count = results - results[0], results.shape[1]
    errors = changes.std(axis=1, ddof=1) / np.sqrt(count) if count > 1 else 0.0
    far = np.abs(tried.points - tried.points[0]).max(axis=1) >= least_length
    better = np.flatnonzero(tried.usable & far & (changes.mean(axis=1) < -SURE_ERRORS * errors))
    return int(better[tried.values[better].argmin()]) if len(better) else None


def try_long_steps(meter: Meter, state: State, slopes: Array, tolerance: float) -> LongSteps:
    """Evaluate the long steps on common draws. `slopes` are the gradients of objective and constraints."""
    points, known = _ends(meter, state, slopes, tolerance)
    results = meter.results(points, max(meter.replications, LEAST_DRAWS))
    tried = meter.evaluator.summarise(points, results, known.max(axis=1, initial=-np.inf))
    # A limit may bend and so shorten a step, but one that it has cut to a stub proves nothing.
    return LongSteps(tried, known, _winner(tried, results, lengths(tolerance)[0] / 2))
