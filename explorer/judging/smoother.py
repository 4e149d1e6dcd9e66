"""A Gaussian process through noisy calls, so that each design borrows from its neighbours."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.records import Array
from explorer.numerics.gaussian_process import GaussianProcess, cholesky

# The likelihood chooses among these. Lengths are shares of the cube's diagonal; variances are the signal's.
LENGTHS = (0.07, 0.15, 0.3, 0.7)
NOISES = (1e-3, 0.01, 0.05, 0.3, 2.0, 10.0)
SHARED_NOISES = (0.01, 0.3, 10.0)
LEVEL = 0.3  # the variance of the surface's level, which the values then decide


def pulled_in(rises: Array) -> Array:
    """Far outliers say nothing of a minimum. A typical design has a rise of about 1."""
    return np.asarray(np.minimum(rises, 2) + np.log1p(np.maximum(rises - 2, 0)))


def tamed(values: Array) -> Array:
    """Standardised, with failures as the worst and far outliers pulled in."""
    values = np.where(np.isfinite(values), values, np.nanmax(values))
    reach = float(np.quantile(values, 0.75) - values.min() or np.ptp(values) or 1.0)
    values = pulled_in((values - values.min()) / reach)
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


def _kernel(first: Array, second: Array, length: float) -> Array:
    """The rational quadratic kernel, which allows a narrow valley within a broad trend."""
    squares = cdist(first, second, "sqeuclidean") / (2 * length**2 * first.shape[1])
    return np.asarray(LEVEL + 1 / (1 + squares))


class Smoother:
    """The values should lie around 0. One may be the mean of several, as `counts` says.

    Designs of one group were called on the same draws, and so share a part of their noise.
    """

    def __init__(
        self, points: Array, values: Array, groups: Array | None = None, counts: Array | float = 1.0
    ) -> None:
        self.points, own = points, np.eye(len(points)) / counts
        same = 0.0 if groups is None else groups[:, None] == groups
        best = np.inf
        for length in LENGTHS:
            signal = _kernel(points, points, length)
            for noise, shared in product(NOISES, (0.0,) if groups is None else SHARED_NOISES):
                process = GaussianProcess(signal + shared * same * (1 + signal) / 2 + noise * own, values)
                if (misfit := process.concentrated_negative_log_likelihood()) < best:
                    best, self._length, self._process = misfit, length, process

    def means(self, points: Array) -> Array:
        return self._process.mean(_kernel(points, self.points, self._length))

    def gain_errors(self, points: Array, start: Array) -> Array:
        """The standard errors of the differences between the value at `start` and those at the points."""
        at_points, at_start = (_kernel(each, self.points, self._length) for each in (points, start[None]))
        prior = 2 * (1 + LEVEL) - 2 * _kernel(points, start[None], self._length)[:, 0]
        variances = self._process.predict(at_points - at_start, np.maximum(prior, 0))[1]
        return np.sqrt(self._process.likeliest_scale * variances)

    def plausible(self, points: Array, count: int, rng: np.random.Generator) -> Array:
        """Samples from the posterior at the points, one per row."""
        cross, prior = (_kernel(points, each, self._length) for each in (self.points, points))
        deviations = (
            rng.standard_normal((count, len(points))) @ cholesky(self._process.covariance(cross, prior)).T
        )
        return self._process.mean(cross) + np.sqrt(self._process.likeliest_scale) * deviations
