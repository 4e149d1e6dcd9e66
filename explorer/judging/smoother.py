"""A Gaussian process through noisy calls, so that each design borrows from its neighbours."""

from itertools import product

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.spatial.distance import cdist

from explorer.core.records import Array

# The likelihood chooses among these. Lengths are shares of the cube's diagonal; variances are the signal's.
LENGTHS = (0.07, 0.15, 0.3, 0.7)
NOISES = (1e-3, 0.01, 0.05, 0.3, 2.0, 10.0)
SHARED_NOISES = (0.01, 0.3, 10.0)
LEVEL = 0.3  # the variance of the surface's level, which the values then decide
JITTER = 1e-8


def pulled_in(rises: Array) -> Array:
    """Far outliers say nothing of a minimum. A typical design has a rise of about 1."""
    return np.asarray(np.minimum(rises, 2) + np.log1p(np.maximum(rises - 2, 0)))


def tamed(values: Array) -> Array:
    """Standardised, with failures as the worst and far outliers pulled in."""
    values = np.where(np.isfinite(values), values, np.nanmax(values))
    reach = float(np.quantile(values, 0.75) - values.min() or np.ptp(values) or 1.0)
    values = pulled_in((values - values.min()) / reach)
    return np.asarray((values - values.mean()) / (values.std() or 1.0))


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
            signal = self._correlation(points, points, length)
            for noise, shared in product(NOISES, (0.0,) if groups is None else SHARED_NOISES):
                covariance = signal + shared * same * (1 + signal) / 2 + noise * own
                factor = np.linalg.cholesky(covariance + JITTER * np.eye(len(points)))
                weights = cho_solve((factor, True), values, check_finite=False)
                variance = max(float(values @ weights) / len(values), JITTER)
                deviance = len(values) * np.log(variance) + 2 * np.log(np.diag(factor)).sum()
                if deviance < best:
                    best, self._fit = deviance, (length, factor, weights, variance)

    @staticmethod
    def _correlation(first: Array, second: Array, length: float) -> Array:
        """Rational quadratic: it allows a narrow well within a broad trend."""
        squares = cdist(first, second, "sqeuclidean") / (2 * length**2 * first.shape[1])
        return np.asarray(LEVEL + 1 / (1 + squares))

    def means(self, points: Array) -> Array:
        length, _, weights, _ = self._fit
        return np.asarray(self._correlation(points, self.points, length) @ weights)

    def gain_errors(self, points: Array, start: Array) -> Array:
        """The standard errors of the surface's fall from `start` to each point."""
        length, factor, _, variance = self._fit
        apart = self._correlation(self.points, points, length) - self._correlation(
            self.points, start[None], length
        )
        known = (solve_triangular(factor, apart, lower=True) ** 2).sum(axis=0)
        unknown = 2 * (1 + LEVEL) - 2 * self._correlation(points, start[None], length)[:, 0] - known
        return np.asarray(np.sqrt(variance * np.maximum(unknown, 0)))

    def plausible(self, points: Array, count: int, rng: np.random.Generator) -> Array:
        """Surfaces that the calls so far allow, one a row."""
        length, factor, _, variance = self._fit
        known = solve_triangular(factor, self._correlation(self.points, points, length), lower=True)
        left = self._correlation(points, points, length) - known.T @ known + JITTER * np.eye(len(points))
        wiggles = rng.standard_normal((count, len(points))) @ np.linalg.cholesky(left).T
        return np.asarray(self.means(points) + np.sqrt(variance) * wiggles)
