"""One Nelder–Mead move within the bounds. Designs compare by violation, then by value."""

from dataclasses import dataclass

import numpy as np

from explorer.core.frame import Batch, stack
from explorer.core.records import Array, record
from explorer.methods.sampling.chains import Evaluate


@dataclass(frozen=True)
class Coefficients:
    expansion: float
    contraction: float
    shrinkage: float


def coefficients(dimension: int) -> Coefficients:
    """Return Gao and Han's coefficients, which are the classic 2, 1/2 and 1/2 for up to two variables."""
    n = max(dimension, 2)
    return Coefficients(1 + 2 / n, 3 / 4 - 1 / (2 * n), 1 - 1 / n)


@record("gbnm.move")
class Move:
    before: Batch  # sorted, best first
    trials: tuple[Batch, ...]  # the reflection, and then the expansion or contraction if there was one
    action: str  # reflects, expands, contracts or shrinks
    factor: float  # t of the point that was kept; or the shrinkage
    after: Batch


def simplex_at(start: Array, side: float, evaluate: Evaluate) -> Batch:
    """Build the sorted simplex x_i = x₀ ± a e_i, with the signs that keep it in the box."""
    steps = np.diag(np.where(start + side <= 1, side, -side))
    simplex = evaluate(np.vstack([start, start + steps]))
    return simplex[simplex.order()]


def size_of(simplex: Batch) -> float:
    return float(np.ptp(simplex.points, axis=0).max())


def centroid_of(simplex: Batch) -> Array:
    """Return x̄, the mean of all vertices but the worst."""
    return simplex.points[:-1].mean(axis=0)


def move(simplex: Batch, evaluate: Evaluate) -> Move:
    """Replace the worst vertex by x̄ + t (x̄ − x_worst); if no such point will do, shrink toward the best."""
    by, centroid = coefficients(len(simplex) - 1), centroid_of(simplex)
    best, second_worst, worst = (simplex.design(row).rank for row in (0, -2, -1))
    trials: list[Batch] = []

    def rank_at(factor: float) -> tuple[float, float]:
        trials.append(evaluate(np.clip(centroid + factor * (centroid - simplex.points[-1]), 0, 1)[None]))
        return trials[-1].design(0).rank

    def keep(action: str, factor: float, new: Batch) -> Move:
        after = stack([simplex[: len(simplex) - len(new)], new])
        after = after[after.order()]
        return Move(simplex, tuple(trials), action, factor, after)

    reflected = rank_at(1)
    if reflected < best and rank_at(by.expansion) < reflected:
        return keep("expands", by.expansion, trials[1])
    if reflected < second_worst:
        return keep("reflects", 1.0, trials[0])
    factor = by.contraction if reflected < worst else -by.contraction
    if rank_at(factor) < min(reflected, worst):
        return keep("contracts", factor, trials[1])
    shrunk = simplex.points[0] + by.shrinkage * (simplex.points[1:] - simplex.points[0])
    return keep("shrinks", by.shrinkage, evaluate(shrunk))
