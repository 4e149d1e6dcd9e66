"""The constraints on a picture's grid. A chance constraint costs thousands of draws at each point."""

from dataclasses import dataclass

import numpy as np

from explorer.core.chance import GLANCE_FAILURES
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.plane import Plane

PIXELS = 200  # a side of a smooth shade; edges and contours are lines, and stay sharp
HUGE = 1e6  # stands for an infinite constraint value, between which nothing could be interpolated
QUICK_DRAWS = 3e6  # of chance constraints in one picture: about a tenth of a second for a formula
CHANCE_SIDES = (9, 24)  # grid points a side: fewer would bend the boundary, and more would not show


@dataclass(frozen=True, eq=False)
class Limits:
    """The largest constraint value, or −HUGE where there is no constraint."""

    margins: Array  # on the grid that was asked for
    fixed: Array  # at every pixel, for the ordinary constraints
    chance: Array  # and for the chance constraints


def _affordable_side(problem: Problem) -> float:
    """Most points are decided by a first glance at the draws."""
    draws = sum(min(each.draws, GLANCE_FAILURES / each.probability) for each in problem.chances)
    return float((QUICK_DRAWS / draws) ** (1 / min(len(problem.free), 2))) if draws else np.inf


def chances_are_quick(problem: Problem) -> bool:
    return _affordable_side(problem) >= CHANCE_SIDES[0]


def _positions(plane: Plane, count: int) -> list[Array]:
    """Along each axis, moved to the whole numbers that the model sees, so that steps stay sharp."""
    axes, diagonal = list(plane.pair[: plane.dimension]), np.tile(plane.anchor, (count, 1))
    low, high = np.transpose(plane.visible[: len(axes)])
    diagonal[:, axes] = np.linspace(low, high, count)
    return list(plane.problem.snap(diagonal)[:, axes].T)


def _largest(plane: Plane, ticks: list[Array], values: Array, side: int) -> Array:
    """Each constraint is interpolated on its own, or a feasible wedge between grid points would be lost."""
    weights = [
        np.array([np.interp(wanted, known, row) for row in np.eye(len(known))])
        for known, wanted in zip(ticks, _positions(plane, side), strict=True)
    ]
    across = values @ weights[0]
    return (across if len(weights) == 1 else weights[1].T @ across).max(axis=0, initial=-HUGE)


def limits_on(
    plane: Plane, side: int, monitor: Monitor | None = None, evaluator: Evaluator | None = None
) -> Limits:
    problem, axes = plane.problem, list(plane.pair[: plane.dimension])
    if problem.constraints is None:
        return Limits(*(np.broadcast_to(-HUGE, (each,) * len(axes)) for each in (side, PIXELS, PIXELS)))
    measured = min(side, int(np.clip(_affordable_side(problem), *CHANCE_SIDES))) if problem.chances else side
    ticks = [np.unique(each) for each in _positions(plane, measured)]
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    points = np.tile(plane.anchor, (grid[..., 0].size, 1))
    points[:, axes] = grid.reshape(len(points), -1)
    columns = np.clip((evaluator or Evaluator(problem, monitor=monitor)).constraints(points), -HUGE, HUGE)
    values, broken = columns.T.reshape(columns.shape[1], *grid.shape[:-1]), (columns > 0).any(axis=0)
    # A problem lists its ordinary constraints, then its chances, then its guards.
    guards = np.size(problem.guard(problem.to_design(plane.anchor[None]))) if problem.guard else 0
    is_chance = np.zeros(len(values), dtype=bool)
    is_chance[len(values) - guards - len(problem.chances) : len(values) - guards] = True
    fixed, chance = (
        _largest(plane, ticks, values[broken & kind], PIXELS) for kind in (~is_chance, is_chance)
    )
    return Limits(_largest(plane, ticks, values, side), fixed, chance)


def chance_label(problem: Problem) -> str:
    first = problem.chances[0]
    return f"{first.probability:g} chance of failure" if len(problem.chances) == 1 else "chance limits"
