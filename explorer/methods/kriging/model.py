"""The stochastic kriging predictor and its maximum-likelihood fit (thesis §4.2 and §5.3)."""

from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.records import Array, record
from explorer.numerics.gaussian_process import GaussianProcess, most_probable

FARTHEST = 100  # a correlation of e⁻¹⁰⁰ is none, and smaller numbers slow the arithmetic down
LOG_ACTIVITY = (np.log(1e-3), np.log(2e3))  # length scales from 30 ranges down to 2 % of one
LOG_VARIANCE = (np.log(1e-4), np.log(1e4))  # against the data's own variance
FIRST_ACTIVITIES = (3, 15, 100)  # summed over the variables: a smooth, a wavy and a rough surface
# A weak pull toward moderate length scales settles the directions that the data do not.
USUAL_ACTIVITY, PRIOR_WIDTH = 10, 2.5  # summed over the variables; the deviation of each logarithm
# The next infill moves the peak anyway, and the next fit starts from this one.
ROUGHLY = {"maxiter": 40, "maxfun": 60, "ftol": 1e-5, "gtol": 2e-3}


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

    def predictor(self) -> "Predictor":
        return Predictor(self)

    @property
    def length_scales(self) -> Array:
        """The distance, as a share of each range, at which the correlation falls to 1/e."""
        return self.activity ** (-1 / self.power)


class Predictor:
    """A model with its factorisation, which is too large to keep in every frame."""

    def __init__(self, model: Model) -> None:
        self.model = model
        correlation = model.correlation(model.points) + np.diag(model.noise / model.variance)  # Ψ + Σ
        self.process = GaussianProcess(correlation, model.values, unknown_mean=True)

    def __call__(self, points: Array) -> tuple[Array, Array]:
        """The prediction ŷ (equation 5.8) and its standard error s (equation 4.14 with Ψ + Σ)."""
        mean, share = self.process.predict(self.model.correlation(points), 1.0)
        return mean, np.sqrt(self.model.variance * share)

    @cached_property
    def left_out(self) -> tuple[Array, Array]:
        """Each value as predicted from all the others, and the standard error of that comparison."""
        mean, share = self.process.left_out()
        return mean, np.sqrt(self.model.variance * share)


def negative_log_likelihood(logs: Array, gaps: Array, values: Array, noise: Array) -> tuple[float, Array]:
    """Equation 4.9 for the covariance σ² Ψ + Σ at the best μ, and its gradient in (log θ, log σ²)."""
    count, activity, variance = len(values), np.exp(logs[:-1]), np.exp(logs[-1])
    signal = variance * np.exp(-np.minimum(activity @ gaps, FARTHEST)).reshape(count, count)
    process = GaussianProcess(signal + np.diag(noise), values, unknown_mean=True, variance=variance)
    terms = process.sensitivity() * signal
    return process.negative_log_likelihood(), np.append(-activity * (gaps @ terms.ravel()), terms.sum())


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
    prior = np.log(USUAL_ACTIVITY / dimension), np.append(np.full(dimension, PRIOR_WIDTH), np.inf)
    logs, _ = most_probable(
        lambda logs: negative_log_likelihood(logs, *data), len(values), starts, bounds, prior, **ROUGHLY
    )
    return Model(points, values, noise, np.exp(logs[:-1]), float(np.exp(logs[-1])) * scale**2, power)
