"""A Gaussian process through noisy calls, so that each design borrows from its neighbours."""

from itertools import product

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from explorer.core.records import Array

# The likelihood chooses among these. Lengths are shares of the cube's diagonal; variances are the signal's.
LENGTHS = (0.07, 0.15, 0.3, 0.7)
NOISES = (1e-4, 3e-3, 0.05, 0.4, 3.0)
SHARED_NOISES = (0.01, 0.3, 10.0)
JITTER = 1e-8


def tamed(values: Array) -> Array:
    """Standardised, with failures as the worst and far outliers pulled in: they say nothing of a minimum."""
    values = np.where(np.isfinite(values), values, np.nanmax(values))
    reach = float(np.quantile(values, 0.75) - values.min() or np.ptp(values) or 1.0)
    values = (values - values.min()) / reach
    values = np.minimum(values, 2) + np.log1p(np.maximum(values - 2, 0))
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


class Smoother:
    """Designs of one group were called on the same draws, and so share a part of their noise."""

    def __init__(self, points: Array, values: Array, groups: Array | None) -> None:
        self.points, values = points, tamed(values)
        same = 0.0 if groups is None else groups[:, None] == groups
        best = np.inf
        for length in LENGTHS:
            signal = self._correlation(points, points, length)
            for noise, shared in product(NOISES, (0.0,) if groups is None else SHARED_NOISES):
                covariance = signal + shared * same * (1 + signal) / 2 + noise * np.eye(len(points))
                factor = np.linalg.cholesky(covariance)
                weights = cho_solve((factor, True), values, check_finite=False)
                variance = max(float(values @ weights) / len(values), JITTER)
                deviance = len(values) * np.log(variance) + 2 * np.log(np.diag(factor)).sum()
                if deviance < best:
                    best, self._fit = deviance, (length, factor, weights, variance)

    @staticmethod
    def _correlation(first: Array, second: Array, length: float) -> Array:
        """Rational quadratic: it allows a narrow well within a broad trend."""
        return np.asarray(1 / (1 + cdist(first, second, "sqeuclidean") / (2 * length**2 * first.shape[1])))

    def means(self, points: Array) -> Array:
        length, _, weights, _ = self._fit
        return np.asarray(self._correlation(points, self.points, length) @ weights)

    def plausible(self, points: Array, count: int, rng: np.random.Generator) -> Array:
        """Surfaces that the calls so far allow, one a row."""
        length, factor, _, variance = self._fit
        known = solve_triangular(factor, self._correlation(self.points, points, length), lower=True)
        left = self._correlation(points, points, length) - known.T @ known + JITTER * np.eye(len(points))
        wiggles = rng.standard_normal((count, len(points))) @ np.linalg.cholesky(left).T
        return np.asarray(self.means(points) + np.sqrt(variance) * wiggles)
