"""The basins of a set of samples, and the optima among them."""

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Batch, Design, distinct

COMPARED = 1500  # the best samples, among which basins are sought: all their pairs are measured
LEAST_DISTANCE = 0.03  # closer samples share a basin, however tight the cloud
SURELY_APART = 0.2  # of the cube's diagonal, however sparse the cloud
EQUAL_SHARE = 1e-4  # of the objective's range: after a descent, closer values are equal
EQUAL_ERRORS = 3  # under noise, so are values within this many errors


def spread_of(samples: Batch) -> float:
    """The objective's typical range: from the least value to the median."""
    values = samples.values[np.isfinite(samples.values)]
    return float(np.median(values) - values.min() or np.ptp(values)) if len(values) else 0.0


def leaders(samples: Batch, most: int = 100) -> Batch:
    """The best sample of each basin, best first: those far from any better sample."""
    ranked = samples[np.sort(np.unique(samples.points, axis=0, return_index=True)[1])]
    ranked = ranked[ranked.order()[:COMPARED]]
    ranked = ranked[: max(int(ranked.usable.sum()), 1)]
    distances = cdist(ranked.points, ranked.points)
    distances[~np.tri(len(ranked), k=-1, dtype=bool)] = np.inf
    to_better, dimension = distances.min(axis=1), ranked.points.shape[1]
    typical = np.median(to_better[1:]) if len(ranked) > 1 else 0.0
    # In many dimensions all distances are alike, so a smaller excess already marks another basin.
    excess = 1 + 3 / dimension
    apart = max(LEAST_DISTANCE, min(excess * typical, SURELY_APART * np.sqrt(dimension)))
    return ranked[to_better > apart][:most]


def equally_good(ranked: Batch, tolerance: float) -> tuple[Design, ...]:
    """The distinct designs that are as good as the first, within the tolerance and their errors."""
    noise = EQUAL_ERRORS * np.hypot(np.nan_to_num(ranked.errors), np.nan_to_num(ranked.errors[0]))
    close = ranked.usable & (ranked.values <= ranked.values[0] + tolerance + noise)
    return distinct(ranked.design(row) for row in np.flatnonzero(close).tolist())


def as_first_seen(design: Design, earlier: Batch) -> Design | None:
    """The same design in an earlier batch, with the value that it had there."""
    rows = np.flatnonzero((earlier.points == design.point).all(axis=1))
    return earlier.design(rows[0]) if len(rows) else None
