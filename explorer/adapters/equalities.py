"""Linear equalities. They leave no volume to sample, so each is solved for one of its variables."""

from collections.abc import Callable, Sequence

import numpy as np

from explorer.core.records import Array
from explorer.core.solved import ROUNDING, Solved
from explorer.core.variable import Variable
from explorer.errors import InputError

LINEARITY_TRIALS = 16  # random designs at which a fitted plane must match


def as_plane(residuals: Callable[[Array], Array], variables: Sequence[Variable], what: str) -> Array:
    """Rows (a, b) of a·x = b, if `residuals` is linear over the box."""
    lower, upper = np.array([(each.lower, each.upper) for each in variables]).T
    widths = np.where(upper > lower, upper - lower, 1.0)
    trials = lower + np.random.default_rng(0).random((LINEARITY_TRIALS, len(lower))) * (upper - lower)
    with np.errstate(all="ignore"):
        values = residuals(np.vstack([lower, lower + np.diag(upper - lower), trials]))
        slopes = (values[1 : 1 + len(lower)] - values[0]) / widths[:, None]
        misfit = np.abs(values[0] + (trials - lower) @ slopes - values[1 + len(lower) :])
    if not (misfit <= ROUNDING * np.abs(values).max(axis=0)).all() or not np.isfinite(values).all():
        raise InputError(
            f"{what} is an equality that is not linear: it leaves no volume to sample, and cannot be solved "
            "for a variable automatically. Solve it for one yourself, or give it a tolerance."
        )
    return np.column_stack([slopes.T, lower @ slopes - values[0]])


def _pivot(row: Array, variables: Sequence[Variable], reach: Array) -> int:
    """The variable to solve for: a continuous one if possible, with the most room to take up the others."""
    candidates = np.flatnonzero(reach > 0).tolist()
    continuous = [index for index in candidates if not variables[index].integer]
    # A whole number can only be solved for if the rest of its row then has whole coefficients.
    whole = [
        index
        for index in candidates
        if np.allclose(row / row[index], np.round(row / row[index]), rtol=0, atol=ROUNDING)
    ]
    if not continuous and not whole:
        raise InputError(
            "An equality among whole-number variables needs one variable whose coefficient divides all "
            "the others and the total."
        )
    return max(continuous or whole, key=lambda index: (round(reach[index] / reach.max(), 6), index))


def solve(planes: Array, variables: Sequence[Variable]) -> Solved | None:
    """Gauss–Jordan elimination on rows (a, b). None if the rows say nothing."""
    lower, upper = np.array([(each.lower, each.upper) for each in variables]).T
    rows, pivots = planes.astype(float), {}
    sizes = np.abs(rows[:, :-1]) @ np.maximum(np.abs(lower), np.abs(upper)) + np.abs(rows[:, -1])
    for number, row in enumerate(rows):
        row[:-1][np.abs(row[:-1]) * (upper - lower) <= 1e-3 * ROUNDING * sizes[number]] = 0
        reach = np.abs(row[:-1]) * (upper - lower)
        middle = row[:-1] @ (lower + upper) / 2
        if abs(row[-1] - middle) > reach.sum() / 2 + ROUNDING * sizes[number]:
            raise InputError("The equality constraints cannot be met together within the bounds.")
        if reach.any():
            pivots[number] = pivot = _pivot(row, variables, reach)
            row /= row[pivot]
            others = np.arange(len(rows)) != number
            rows[others] -= np.outer(rows[others, pivot], row)
    if not pivots:
        return None
    weights = -rows[list(pivots), :-1]
    weights[:, list(pivots.values())] = 0
    return Solved(tuple(pivots.values()), weights, rows[list(pivots), -1])
