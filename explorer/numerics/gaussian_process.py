"""A Gaussian process that has been conditioned on observed values, and the search for its parameters.

The class works on covariance matrices, so each user brings its own kernel and its own model of the noise.
Below, K is the covariance of the observed values y, noise included, and k is the covariance between a new
point and the observed ones.
"""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.optimize import minimize

from explorer.numerics.arrays import Array

# Repeated points make K singular. These fractions of the process variance are added to its diagonal in turn.
JITTERS = 1e-10 * 100.0 ** np.arange(6)
LEAST_VARIANCE = 1e-16  # as a fraction of the prior variance, since rounding can make a variance negative
TINY = 1e-300  # keeps a logarithm or a quotient finite


def cholesky(covariance: Array, variance: float = 1.0) -> Array:
    """The lower triangular L with L Lᵀ = K, after adding the least jitter that allows one."""
    for jitter in JITTERS:
        shifted = np.array(covariance, order="F")
        shifted[np.diag_indices(len(shifted))] += jitter * variance
        factor, failed = lapack.dpotrf(shifted, lower=True, overwrite_a=True)
        if not failed:
            break
    return factor


class GaussianProcess:
    """The posterior of a process whose prior mean is zero, or with `unknown_mean` an unknown constant μ.

    The second case is called ordinary kriging. `variance` is the rough size of K's diagonal without noise.
    """

    def __init__(
        self, covariance: Array, values: Array, unknown_mean: bool = False, variance: float = 1.0
    ) -> None:
        self.values, self.unknown_mean = values, unknown_mean
        self.factor = cholesky(covariance, variance)

    def _whiten(self, columns: Array) -> Array:
        return solve_triangular(self.factor, columns, lower=True, check_finite=False)

    @cached_property
    def _whitened(self) -> tuple[float, Array, Array]:
        """μ̂, L⁻¹ 1 and L⁻¹ (y − 1 μ̂). Predictions from these lose fewer digits than those from K⁻¹."""
        centre = self.values.mean() if self.unknown_mean else 0.0
        ones, values = self._whiten(np.column_stack([np.ones(len(self.values)), self.values - centre])).T
        offset = ones @ values / (ones @ ones) if self.unknown_mean else 0.0
        return float(centre + offset), ones, values - offset * ones

    @property
    def prior_mean(self) -> float:
        """The estimate μ̂ = 1ᵀ K⁻¹ y / 1ᵀ K⁻¹ 1, or zero if the mean is known."""
        return self._whitened[0]

    @cached_property
    def weights(self) -> Array:
        """K⁻¹ (y − 1 μ̂)."""
        columns = np.column_stack([np.ones(len(self.values)), self.values])
        for_ones, for_values = lapack.dpotrs(self.factor, columns, lower=True)[0].T
        return for_values - for_ones * for_values.sum() / for_ones.sum() if self.unknown_mean else for_values

    def mean(self, cross: Array) -> Array:
        """The posterior mean μ̂ + kᵀ K⁻¹ (y − 1 μ̂). `cross` has one row k for each new point."""
        return self.prior_mean + cross @ self.weights

    def predict(self, cross: Array, prior: Array | float) -> tuple[Array, Array]:
        """The posterior mean and variance at new points whose prior variance is `prior`.

        The variance is prior − kᵀ K⁻¹ k. An unknown mean adds (1 − 1ᵀ K⁻¹ k)² / 1ᵀ K⁻¹ 1 to it.
        """
        (level, ones, residuals), whitened = self._whitened, self._whiten(cross.T)
        variance = prior - np.einsum("ij,ij->j", whitened, whitened)
        if self.unknown_mean:
            variance += (1 - ones @ whitened) ** 2 / (ones @ ones)
        return level + residuals @ whitened, np.maximum(variance, LEAST_VARIANCE * prior)

    def covariance(self, cross: Array, prior: Array) -> Array:
        """The posterior covariance matrix of new points whose prior covariance matrix is `prior`."""
        ones, whitened = self._whitened[1], self._whiten(cross.T)
        missing = (1 - ones @ whitened) * self.unknown_mean
        return prior - whitened.T @ whitened + np.outer(missing, missing) / (ones @ ones)

    def left_out(self) -> tuple[Array, Array]:
        """Each value as predicted from all the others, and the variance of that miss, noise included."""
        lower = lapack.dpotri(self.factor, lower=True)[0]
        precision = np.diag(lower)
        if self.unknown_mean:
            sums = lower.sum(axis=0) + lower.sum(axis=1) - precision
            precision = np.maximum(precision - sums**2 / sums.sum(), TINY)
        weights = solve_triangular(self.factor, self._whitened[2], lower=True, trans="T")
        return self.values - weights / precision, 1 / precision

    def negative_log_likelihood(self) -> float:
        """½ ln det K + ½ (y − 1 μ̂)ᵀ K⁻¹ (y − 1 μ̂), which leaves out a constant."""
        return float(np.log(np.diag(self.factor)).sum() + self.values @ self.weights / 2)

    @cached_property
    def likeliest_scale(self) -> float:
        """The factor σ̂² on all of K that maximises the likelihood: (y − 1 μ̂)ᵀ K⁻¹ (y − 1 μ̂) / n."""
        residuals = self._whitened[2]
        return max(float(residuals @ residuals) / len(residuals), TINY)

    def concentrated_negative_log_likelihood(self) -> float:
        """½ ln det K + ½ n ln σ̂², which is the negative log likelihood at the likeliest scale."""
        return float(np.log(np.diag(self.factor)).sum() + len(self.values) * np.log(self.likeliest_scale) / 2)

    def sensitivity(self, scale: float = 1.0) -> Array:
        """A matrix S such that a symmetric change ΔK changes the negative log likelihood by Σ Sᵢⱼ ΔKᵢⱼ.

        It stands for ½ (K⁻¹ − w wᵀ / scale), where w are the weights. With the likeliest scale it belongs to
        the concentrated likelihood. LAPACK fills only the lower half of K⁻¹, so that half counts twice.
        """
        lower = lapack.dpotri(self.factor, lower=True)[0]
        return (2 * lower - np.diag(np.diag(lower)) - np.outer(self.weights, self.weights / scale)) / 2


def most_probable(
    negative_log_likelihood: Callable[[Array], tuple[float, Array]],
    count: int,
    starts: Iterable[Array],
    bounds: Array,
    prior: tuple[Array | float, Array | float] = (0.0, np.inf),
    **options: Any,
) -> tuple[Array, float]:
    """The best parameters that L-BFGS-B finds from the starts, and their negative log posterior density.

    The function gives its gradient too, and describes `count` observations. `prior` holds the means and the
    standard deviations of a normal prior. Without it, the result is the maximum likelihood estimate.
    """
    centre, deviation = prior

    def objective(parameters: Array) -> tuple[float, Array]:
        value, gradient = negative_log_likelihood(parameters)
        z = (parameters - centre) / deviation
        # The first step is as long as the gradient. Dividing by the count keeps it modest.
        return float(value + z @ z / 2) / count, (gradient + z / deviation) / count

    searches = [
        minimize(
            objective, np.clip(start, *bounds.T), jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        for start in starts
    ]
    best = min(searches, key=lambda search: search.fun)
    return best.x, float(best.fun * count)
