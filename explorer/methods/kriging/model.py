"""The stochastic kriging predictor and its maximum-likelihood fit (thesis §4.2 and §5.3)."""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from explorer.core.records import Array, record

NUGGET = 1e-10  # of the process variance; it keeps repeated points solvable
NUGGETS = NUGGET * 100.0 ** np.arange(6)  # tried in turn
FARTHEST = 100  # a correlation of e⁻¹⁰⁰ is none, and smaller numbers slow the arithmetic down
LEAST_ERROR_SHARE = 1e-16  # of the process variance; rounding can make the share negative
LOG_ACTIVITY = (np.log(1e-3), np.log(2e3))  # length scales from 30 ranges down to 2 % of one
LOG_VARIANCE = (np.log(1e-4), np.log(1e4))  # against the data's own variance
FIRST_ACTIVITIES = (3, 15, 100)  # summed over the variables: a smooth, a wavy and a rough surface
# A weak pull toward moderate length scales settles the directions that the data do not.
USUAL_ACTIVITY, PRIOR_WIDTH = 10, 2.5  # summed over the variables; the deviation of each logarithm
# The next infill moves the peak anyway, and the next fit starts from this one.
ROUGHLY = {"maxiter": 40, "maxfun": 60, "ftol": 1e-5, "gtol": 2e-3}


def _factorise(covariance: Array, variance: float) -> Array:
    """The lower Cholesky factor, with the least nugget that allows one."""
    for nugget in NUGGETS:
        factor, failed = lapack.dpotrf(
            covariance + nugget * variance * np.eye(len(covariance)), lower=True, overwrite_a=True
        )
        if not failed:
            break
    return factor


@record("kriging.model")
class Model:
    points: Array
    values: Array
    noise: Array  # the variance of each value
    activity: Array  # θ of equation 4.7
    variance: float  # σ²
    power: float = 2.0

    def correlation(self, points: Array) -> Array:
        scale = self.activity ** (1 / self.power)
        if self.power == 2:
            return np.exp(-np.minimum(cdist(points * scale, self.points * scale, "sqeuclidean"), FARTHEST))
        return np.exp(
            -np.minimum(
                cdist(points * scale, self.points * scale, "minkowski", p=self.power) ** self.power, FARTHEST
            )
        )

    def solved(self) -> "Predictor":
        return Predictor(self)

    @property
    def length_scales(self) -> Array:
        """The distance, as a share of each range, at which the correlation falls to 1/e."""
        return self.activity ** (-1 / self.power)


class Predictor:
    """A model with its factorisation, which is too large to keep in every frame."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.factor = _factorise(model.correlation(model.points) + np.diag(model.noise / model.variance), 1.0)
        centre = model.values.mean()
        self.ones, values = self._whiten(
            np.column_stack([np.ones(len(model.values)), model.values - centre])
        ).T
        offset = self.ones @ values / (self.ones @ self.ones)  # equation 5.12
        self.mean = centre + offset
        self.residuals = values - offset * self.ones

    def _whiten(self, columns: Array) -> Array:
        return solve_triangular(self.factor, columns, lower=True, check_finite=False)

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The prediction (equation 5.8) and its standard error (equation 4.14 with Ψ + Σ)."""
        whitened = self._whiten(self.model.correlation(points).T)
        trend = (1 - self.ones @ whitened) ** 2 / (self.ones @ self.ones)
        share = 1 - np.einsum("ij,ij->j", whitened, whitened) + trend
        return self.mean + self.residuals @ whitened, np.sqrt(
            self.model.variance * np.maximum(share, LEAST_ERROR_SHARE)
        )

    @cached_property
    def left_out(self) -> tuple[Array, Array]:
        """Each value as predicted from all the others, and the standard error of that comparison."""
        inverse = cho_solve((self.factor, True), np.eye(len(self.ones)))
        precision = np.maximum(np.diag(inverse) - inverse.sum(axis=0) ** 2 / inverse.sum(), 1e-300)
        misfit = solve_triangular(self.factor, self.residuals, lower=True, trans="T")
        return self.model.values - misfit / precision, np.sqrt(self.model.variance / precision)


def negative_log_likelihood(logs: Array, gaps: Array, values: Array, noise: Array) -> tuple[float, Array]:
    """Equation 4.9 with the mean profiled out, and its gradient in (log θ, log σ²)."""
    count, activity, variance = len(values), np.exp(logs[:-1]), np.exp(logs[-1])
    signal = variance * np.exp(-np.minimum(activity @ gaps, FARTHEST)).reshape(count, count)
    factor = _factorise(signal + np.diag(noise), variance)
    for_ones, for_values = lapack.dpotrs(factor, np.column_stack([np.ones(count), values]), lower=True)[0].T
    weights = for_values - for_ones * for_values.sum() / for_ones.sum()
    lower = lapack.dpotri(factor, lower=True)[0]
    # The inverse is symmetric and only its lower half is filled, so that half counts twice.
    terms = (2 * lower - np.diag(np.diag(lower)) - np.outer(weights, weights)) * signal
    gradient = np.append(-activity * (gaps @ terms.ravel()), terms.sum()) / 2
    return float(np.log(np.diag(factor)).sum() + values @ weights / 2), gradient


def fit(
    points: Array,
    values: Array,
    noise: Array,
    power: float = 2.0,
    previous: Model | None = None,
    restart: bool = False,
) -> Model:
    """Maximise the likelihood, from the previous model's parameters if there is one."""
    dimension = points.shape[1]
    scale = float(values.std()) or float(np.sqrt(noise.max())) or 1e-9 * (abs(float(values[0])) or 1.0)
    gaps = (np.abs(points.T[:, :, None] - points.T[:, None, :]) ** power).reshape(dimension, -1)
    data = (gaps, (values - values.mean()) / scale, noise / scale**2)
    bounds: Array = np.array([LOG_ACTIVITY] * dimension + [LOG_VARIANCE])
    starts = [] if previous is None else [np.log(np.append(previous.activity, previous.variance / scale**2))]
    if previous is None or restart:
        isotropic = [
            np.append(np.full(dimension, np.log(total / dimension)), 0.0) for total in FIRST_ACTIVITIES
        ]
        starts.append(min(isotropic, key=lambda logs: negative_log_likelihood(logs, *data)[0]))

    def objective(logs: Array) -> tuple[float, Array]:
        value, gradient = negative_log_likelihood(logs, *data)
        away = np.append(logs[:-1] - np.log(USUAL_ACTIVITY / dimension), 0.0) / PRIOR_WIDTH
        return (value + away @ away / 2) / len(values), (gradient + away / PRIOR_WIDTH) / len(values)

    found = [
        minimize(
            objective, np.clip(start, *bounds.T), jac=True, method="L-BFGS-B", bounds=bounds, options=ROUGHLY
        )
        for start in starts
    ]
    logs = min(found, key=lambda result: result.fun).x
    return Model(points, values, noise, np.exp(logs[:-1]), float(np.exp(logs[-1])) * scale**2, power)
