"""The basins of a set of samples, and the optima among them."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Batch, Design, batch_of, distinct
from explorer.core.records import Array

COMPARED = 1500  # the best samples, among which basins are sought: all their pairs are measured
LEAST_DISTANCE = 0.03  # closer samples share a basin, however tight the cloud
SURELY_APART = 0.2  # of the cube's diagonal, however sparse the cloud
EQUAL_SHARE = 1e-4  # of the objective's range: after a descent, closer values are equal
EQUAL_ERRORS = 3  # under noise, so are values within this many errors
# A sample of a basin's slope is rarely the best of so many; more would reach into the next basin.
NEIGHBOURS, NEIGHBOURS_A_VARIABLE = 10, 5
THINNEST = 1e-6  # of a cloud's largest variance; a cloud on a constraint has no width across it


def spread_of(samples: Batch) -> float:
    """Return the objective's typical range, from the least value to the median."""
    values = samples.values[np.isfinite(samples.values)]
    return float(np.median(values) - values.min() or np.ptp(values)) if len(values) else 0.0


def _ranked(samples: Batch) -> Batch:
    """Sort the samples, best first, and drop repeated designs."""
    once = samples[np.sort(np.unique(samples.points, axis=0, return_index=True)[1])]
    return once[once.order()]


def leaders(samples: Batch, most: int = 100) -> Batch:
    """Return the best sample of each basin, best first. Such a sample is far from any better one."""
    ranked = _ranked(samples)[:COMPARED]
    ranked = ranked[: max(int(ranked.usable.sum()), 1)]
    distances = cdist(ranked.points, ranked.points)
    distances[~np.tri(len(ranked), k=-1, dtype=bool)] = np.inf
    to_better, dimension = distances.min(axis=1), ranked.points.shape[1]
    typical = np.median(to_better[1:]) if len(ranked) > 1 else 0.0
    # In many dimensions all distances are alike, so a smaller excess already marks another basin.
    excess = 1 + 3 / dimension
    apart = max(LEAST_DISTANCE, min(excess * typical, SURELY_APART * np.sqrt(dimension)))
    return ranked[to_better > apart][:most]


def ranked_minima(ends: Iterable[Design]) -> Batch:
    """Sort the ends of local searches, best first, and keep one for each distinct minimum."""
    return batch_of(distinct(sorted(ends, key=lambda design: design.rank)))


def equally_good(ranked: Batch, tolerance: float | Array) -> tuple[Design, ...]:
    """Return the distinct designs that are as good as the first, within the tolerance and their errors."""
    noise = EQUAL_ERRORS * np.hypot(np.nan_to_num(ranked.errors), np.nan_to_num(ranked.errors[0]))
    close = ranked.usable & (ranked.values <= ranked.values[0] + tolerance + noise)
    return distinct(ranked.design(row) for row in np.flatnonzero(close).tolist())


def _values_around(points: Array, cloud: Batch) -> Array:
    """Return the values of the nearest samples to each of the cloud's `points`, including its own.

    Distances are those in the cloud made round, so that a long thin valley is one neighbourhood.
    """
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(cloud.points.T)))
    rounding = axes / np.sqrt(np.maximum(variances, THINNEST * variances.max()))
    nearest = np.argsort(cdist(points @ rounding, cloud.points @ rounding), axis=1, kind="stable")
    return cloud.values[nearest[:, : 1 + NEIGHBOURS + NEIGHBOURS_A_VARIABLE * points.shape[1]]]


def sampled_optima(starts: Batch, samples: Batch, spread: float) -> tuple[Design, ...]:
    """Guess the optima among the `leaders` of some samples, where no descent has shown which of them merge.

    A leader may only lie at the thin edge of a cloud, so it must also beat all its neighbours. Its basin's
    floor is unknown, but hardly further below it than those neighbours are above.
    """
    starts, cloud = starts[starts.usable], _ranked(samples[samples.usable])
    if len(starts) < 2:
        return distinct(starts.design(row) for row in range(len(starts)))
    around, tolerance = _values_around(starts.points, cloud), EQUAL_SHARE * spread
    ties = (starts.errors == 0) & (starts.values <= starts.values[0] + tolerance)
    own_basin = ties | (starts.values <= around.min(axis=1))
    own_basin[0] = True
    depths = np.clip(np.median(around, axis=1) - starts.values, 0, spread_of(cloud))
    return equally_good(starts[own_basin], np.maximum(depths[own_basin], tolerance))


def as_first_seen(design: Design, earlier: Batch) -> Design | None:
    """Find the same design in an earlier batch, with the value that it had there."""
    rows = np.flatnonzero((earlier.points == design.point).all(axis=1))
    return earlier.design(rows[0]) if len(rows) else None
