"""The constraints on a picture's grid. A chance constraint costs thousands of draws at each point."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.marks import Texts
from explorer.scenes.plane import Plane

PIXELS = 200  # a side of a smooth shade; edges and contours are lines, and stay sharp
HUGE = 1e6  # stands for an infinite constraint value, between which nothing could be interpolated
QUICK_DRAWS = 3e6  # of chance constraints in one picture: about a tenth of a second for a formula
CHANCE_SIDES = (9, 24)  # grid points a side: fewer would bend the boundary, and more would not show
MOST_LABELS, LONGEST_LABEL = 5, 32
SHORTEST_EDGE = 15  # pixels of the grid; a name beside a shorter edge would seem to belong to its neighbour


@dataclass(frozen=True, eq=False)
class Limits:
    """The largest constraint value, or −HUGE where there is no constraint."""

    margins: Array  # on the grid that was asked for
    fixed: Array  # at every pixel, for the ordinary constraints
    chance: Array  # and for the chance constraints
    labels: tuple[tuple[str, float, float], ...] = ()  # a name, and a place on its edge as shares of the view


def _affordable_side(problem: Problem) -> float:
    """Most points are decided by a first glance at the draws."""
    draws = sum(each.usual_draws for each in problem.chances)
    return float((QUICK_DRAWS / draws) ** (1 / min(len(problem.free), 2))) if draws else np.inf


def chances_are_quick(problem: Problem) -> bool:
    return _affordable_side(problem) >= CHANCE_SIDES[0]


def _positions(plane: Plane, count: int) -> list[Array]:
    """Along each axis, moved to the whole numbers that the model sees, so that steps stay sharp."""
    axes, diagonal = list(plane.pair[: plane.dimension]), np.tile(plane.anchor, (count, 1))
    low, high = np.transpose(plane.visible[: len(axes)])
    diagonal[:, axes] = np.linspace(low, high, count)
    return list(plane.problem.snap(diagonal)[:, axes].T)


def _interpolated(plane: Plane, ticks: list[Array], values: Array, side: int) -> Array:
    """Each constraint is interpolated on its own, or a feasible wedge between grid points would be lost."""
    weights = [
        np.array([np.interp(wanted, known, row) for row in np.eye(len(known))])
        for known, wanted in zip(ticks, _positions(plane, side), strict=True)
    ]
    across = values @ weights[0]
    return across if len(weights) == 1 else weights[1].T @ across


def shortened(name: str, longest: int) -> str:
    return name if len(name) <= longest else f"{name[: longest - 1]}…"


def _labels(names: list[str], grids: Array) -> tuple[tuple[str, float, float], ...]:
    """Each constraint that bounds the feasible region is named at the middle of its part of the edge."""
    if grids.ndim < 3 or len(grids) == 0:
        return ()
    feasible = (grids <= 0).all(axis=0)
    edge = np.argwhere(binary_dilation(feasible) & ~feasible)
    owners, labels = grids[:, edge[:, 0], edge[:, 1]].argmax(axis=0), []
    lengths = np.bincount(owners, minlength=len(names))
    for index in np.argsort(-lengths, kind="stable")[:MOST_LABELS]:
        if lengths[index] >= SHORTEST_EDGE and names[index]:
            own = edge[owners == index]
            y, x = own[np.abs(own - own.mean(axis=0)).sum(axis=1).argmin()] / (PIXELS - 1)
            labels.append((shortened(names[index], LONGEST_LABEL), float(x), float(y)))
    return tuple(labels)


def _columns_of(plane: Plane, count: int) -> tuple[list[str], Array]:
    """The name of each constraint, and whether it is a chance.

    A problem lists the constraints that its model returns, its ordinary ones, its chances, and its guards.
    """
    problem = plane.problem
    guards = np.size(problem.guard(problem.to_design(plane.anchor[None]))) if problem.guard else 0
    returned = list(problem.returned.names or [""]) if problem.returned else []
    chances = [name for each in problem.chances for name in each.names]
    plain = problem.names_of_constraints(count - len(returned) - len(chances))
    first = count - guards - len(chances)
    names = [*returned, *plain]
    names[first:first] = chances
    return names, (first <= np.arange(count)) & (np.arange(count) < count - guards)


def limits_on(
    plane: Plane, side: int, monitor: Monitor | None = None, evaluator: Evaluator | None = None
) -> Limits:
    problem, axes = plane.problem, list(plane.pair[: plane.dimension])
    if problem.constraints is None:
        margins, pixels = (np.broadcast_to(-HUGE, (each,) * len(axes)) for each in (side, PIXELS))
        return Limits(margins, pixels, pixels)
    measured = min(side, int(np.clip(_affordable_side(problem), *CHANCE_SIDES))) if problem.chances else side
    ticks = [np.unique(each) for each in _positions(plane, measured)]
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    points = np.tile(plane.anchor, (grid[..., 0].size, 1))
    points[:, axes] = grid.reshape(len(points), -1)
    evaluator = evaluator or Evaluator(problem, monitor=monitor, seed=plane.seed)
    columns = np.clip(evaluator.constraints(points), -HUGE, HUGE)
    values, broken = columns.T.reshape(columns.shape[1], *grid.shape[:-1]), (columns > 0).any(axis=0)
    names, is_chance = _columns_of(plane, len(values))
    grids = _interpolated(plane, ticks, values[broken], PIXELS)
    fixed, chance = (grids[kind[broken]].max(axis=0, initial=-HUGE) for kind in (~is_chance, is_chance))
    margins = _interpolated(plane, ticks, values, side).max(axis=0, initial=-HUGE)
    return Limits(margins, fixed, chance, _labels([names[at] for at in np.flatnonzero(broken)], grids))


def chance_label(problem: Problem) -> str:
    first = problem.chances[0]
    return f"{first.probability:g} chance of failure" if len(problem.chances) == 1 else "chance limits"


def edge_names(plane: Plane, limits: Limits) -> list[Texts]:
    """Each name runs from its edge toward the middle of the picture, so that it stays inside."""
    marks = []
    for name, *shares in () if plane.small else limits.labels:
        inside = np.clip(shares, 0.04, 0.96)
        x, y = (low + share * (high - low) for share, (low, high) in zip(inside, plane.extent, strict=True))
        marks.append(
            Texts([x], [y], [f"  {name}  "], "bad", "left" if shares[0] < 0.55 else "right", layer=2)
        )
    return marks
