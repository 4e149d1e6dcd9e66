"""A run's cloud at each level against its exact target on a grid.

A level's samples are correlated, so the standard errors come from independent runs.
"""

import numpy as np
from scipy import stats

from explorer.core.problem import Problem, Variable

RUNS, FALSE_ALARM = 24, 1e-3
TICKS = (np.arange(300) + 0.5) / 300
GRID = np.stack(np.meshgrid(TICKS, TICKS), axis=-1).reshape(-1, 2)


def two_wells(points):
    """A wide well, and a narrow one that is a little higher."""
    wide, narrow = (((points - centre) ** 2).sum(axis=1) for centre in (0.25, 0.8))
    return np.minimum(wide, 0.004 + 2 * narrow)


def margin(points):
    """The constraint cuts a part off the wide well."""
    return 0.2 - points[:, 0]


def wells(constrained=False):
    square = (Variable("a", 0, 1), Variable("b", 0, 1))
    return Problem("wells", square, lambda x, u: two_wells(x), 0, margin if constrained else None)


def _features(points):
    a, b = points.T
    return np.array([a, b, a * b, np.cos(9 * a), np.cos(9 * b), a + b > 1.1, np.sqrt(two_wells(points))])


GRID_FEATURES, GRID_HEIGHTS = _features(GRID), two_wells(GRID)


def misfit(points, density):
    """The features' means over the cloud, less their exact means under a density on `GRID`."""
    return _features(points).mean(axis=1) - GRID_FEATURES @ density / density.sum()


def levels_agree(misfits):
    """For each level, whether its misfits (runs, levels, features) are zero within their errors."""
    misfits = np.array(misfits)
    scores = np.abs(misfits.mean(axis=0) / stats.sem(misfits))
    return scores.max(axis=1) < stats.t.isf(FALSE_ALARM / (2 * scores.size), len(misfits) - 1)


def tempered_misfits(run, heat=1.0):
    """Of every level of AIMS or annealing, against exp(−H / (heat · T)) on the feasible region."""
    feasible = margin(GRID) <= 0 if run.problem.constraints else 1.0
    levels = (frame for frame in run.frames() if frame.phase in ("sample", "move"))
    return [
        misfit(each.cloud.samples.points, feasible * np.exp(-each.detail.coldness * GRID_HEIGHTS / heat))
        for each in levels
    ]
