"""Calls from before the run, such as those in a log, as kriging's first observations."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.records import Parameters

MOST_DESIGNS = 200  # a fit's cost grows with their cube, and the infills need room too
BEST_DESIGNS = 100  # of those; the others are taken evenly from the rest, to show the whole box
APART = 1e-5  # closer designs, such as those of a finite difference, would only make the fit singular


def _thinned(points: Array) -> list[int]:
    """The rows to keep, of designs that are sorted with the best first."""
    rest = np.linspace(BEST_DESIGNS, len(points) - 1, MOST_DESIGNS - BEST_DESIGNS).astype(int)
    kept: list[int] = []
    for row in range(len(points)) if len(points) <= MOST_DESIGNS else [*range(BEST_DESIGNS), *rest]:
        if not kept or np.abs(points[kept] - points[row]).max(axis=1).min() > APART:
            kept.append(row)
    return kept


def earlier_observations(parameters: Parameters, evaluator: Evaluator) -> Observations:
    earlier, shape = evaluator.earlier, evaluator.shape
    seen = Observations.empty(shape.dimension)
    # A single call is no value of a quadrature rule, and calls that all failed show nothing to fit.
    usable = earlier and np.isfinite(earlier.values).any() and parameters.replicates(shape) == shape.noisy
    if earlier is None or not usable:
        return seen
    order = earlier.batch(shape.noisy).order()
    first = order[np.sort(np.unique(earlier.points[order], axis=0, return_index=True)[1])]
    for row in first[_thinned(earlier.points[first])]:
        here = (earlier.points == earlier.points[row]).all(axis=1) & np.isfinite(earlier.values)
        rows = here if shape.noisy and here.any() else [row]
        seen = seen.add(earlier.points[row], earlier.values[rows], earlier.constraints[rows].mean(axis=0))
    return seen
