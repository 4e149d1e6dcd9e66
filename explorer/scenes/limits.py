"""The constraints on a picture's grid. A chance constraint costs thousands of draws at each point."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from explorer.core.chance import GLANCE_FAILURES
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.plane import Plane

HUGE = 1e6  # stands for an infinite constraint value, between which nothing could be interpolated
QUICK_DRAWS = 3e6  # of chance constraints in one picture: about a tenth of a second for a formula
CHANCE_SIDES = (9, 24)  # grid points a side: fewer would bend the boundary, and more would not show


@dataclass(frozen=True, eq=False)
class Limits:
    """The largest value of each kind of constraint, or −HUGE where there is none of that kind."""

    fixed: Array
    chance: Array

    @property
    def margins(self) -> Array:
        return np.maximum(self.fixed, self.chance)


def _affordable_side(problem: Problem) -> float:
    """Most points are decided by a first glance at the draws."""
    draws = sum(min(each.draws, GLANCE_FAILURES / each.probability) for each in problem.chances)
    return float((QUICK_DRAWS / draws) ** (1 / min(len(problem.free), 2))) if draws else np.inf


def chances_are_quick(problem: Problem) -> bool:
    return _affordable_side(problem) >= CHANCE_SIDES[0]


def _interpolated(plane: Plane, side: int, evaluator: Evaluator) -> Array:
    """Each constraint from a coarse grid, on its own so that corners stay sharp. Both grids are moved to
    the whole numbers that the model sees, so that steps stay sharp too."""
    problem, axes = plane.problem, list(plane.pair[: plane.dimension])
    coarse = problem.snap(plane.grid(min(side, int(np.clip(_affordable_side(problem), *CHANCE_SIDES)))))
    ticks = [np.unique(coarse[:, axis]) for axis in axes]
    points = np.tile(plane.anchor, (np.prod([len(each) for each in ticks]), 1))
    points[:, axes] = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(len(points), -1)
    values = np.clip(evaluator.constraints(points), -HUGE, HUGE).reshape(*map(len, ticks), -1)
    between = RegularGridInterpolator(ticks, values, bounds_error=False, fill_value=None)
    return between(problem.snap(plane.grid(side))[:, axes])


def limits_on(plane: Plane, side: int, monitor: Monitor | None = None) -> Limits:
    problem, shape = plane.problem, (side,) * min(plane.dimension, 2)
    evaluator = Evaluator(problem, monitor=monitor)
    if not problem.chances:
        fixed = np.clip(evaluator.margins(plane.grid(side)), -HUGE, HUGE).reshape(shape)
        return Limits(fixed, np.full(shape, -HUGE))
    values = _interpolated(plane, side, evaluator)
    # A problem lists its fixed constraints, then its chances, then its guards.
    guards = np.size(problem.guard(problem.to_design(plane.anchor[None]))) if problem.guard else 0
    is_chance = np.zeros(values.shape[1], dtype=bool)
    is_chance[len(is_chance) - guards - len(problem.chances) :][: len(problem.chances)] = True
    return Limits(
        *(values[:, kind].max(axis=1, initial=-HUGE).reshape(shape) for kind in (~is_chance, is_chance))
    )


def chance_label(problem: Problem) -> str:
    first = problem.chances[0]
    return f"{first.probability:g} chance of failure" if len(problem.chances) == 1 else "chance limits"
