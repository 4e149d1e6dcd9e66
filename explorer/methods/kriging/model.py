"""The stochastic kriging predictor and its maximum-likelihood fit (thesis §4.2 and §5.3)."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.records import Array, record
from explorer.numerics.gaussian_process import GaussianProcess, most_probable

FARTHEST = 100  # a correlation of e⁻¹⁰⁰ is none, and smaller numbers slow the arithmetic down
LOG_ACTIVITY = (np.log(1e-3), np.log(2e3))  # length scales from 30 ranges down to 2 % of one
LOG_VARIANCE = (np.log(1e-4), np.log(1e4))  # against the data's own variance
LEAST_VARIANCE = 1e-30  # in the same unit; equal results would give σ̂² = 0, and no errors to divide by
FIRST_ACTIVITIES = (3, 15, 100)  # summed over the variables: a smooth, a wavy and a rough surrogate
# A weak pull toward moderate length scales settles the directions that the data do not.
USUAL_ACTIVITY, PRIOR_WIDTH = 10, 2.5  # summed over the variables; the deviation of each logarithm
# The next infill moves the peak anyway, and the next fit starts from this one.
ROUGHLY: dict[str, Any] = {"maxiter": 40, "maxfun": 60, "ftol": 1e-5, "gtol": 2e-3}


@record("kriging.model")
class Model:
    points: Array
    values: Array
    noise: Array  # the variance of each value
    activity: Array  # θ of equation 4.7
    variance: float  # σ²
    power: float = 2.0
    nugget: Array | None = None  # what is added to the diagonal of Ψ; None stands for noise / σ²

    def correlation(self, points: Array) -> Array:
        """Compute the correlations of the points with the sampled designs (equation 4.7)."""
        new, own = (each * self.activity ** (1 / self.power) for each in (points, self.points))
        if self.power == 2:
            return np.exp(-np.minimum(cdist(new, own, "sqeuclidean"), FARTHEST))
        return np.exp(-np.minimum(cdist(new, own, "minkowski", p=self.power) ** self.power, FARTHEST))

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
        nugget = model.noise / model.variance if model.nugget is None else model.nugget
        correlation = model.correlation(model.points) + np.diag(nugget)  # Ψ + Σ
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


def concentrated_likelihood(gaps: Array, values: Array, noise: Array, logs: Array) -> tuple[float, Array]:
    """Return minus equation 4.12 with Ψ + Σ in place of Ψ, and its gradient in log θ."""
    activity = np.exp(logs)
    correlation = np.exp(-np.minimum(activity @ gaps, FARTHEST)).reshape(len(values), -1)
    process = GaussianProcess(correlation + np.diag(noise), values, unknown_mean=True)  # equation 5.12
    terms = process.sensitivity(process.likeliest_scale) * correlation  # equation 5.11
    return process.concentrated_negative_log_likelihood(), -activity * (gaps @ terms.ravel())


def full_likelihood(gaps: Array, values: Array, noise: Array, logs: Array) -> tuple[float, Array]:
    """Return minus equation 4.9 for the covariance σ² Ψ + Σ, and its gradient in log θ and log σ²."""
    activity, variance = np.exp(logs[:-1]), np.exp(logs[-1])
    signal = variance * np.exp(-np.minimum(activity @ gaps, FARTHEST)).reshape(len(values), -1)
    process = GaussianProcess(signal + np.diag(noise), values, unknown_mean=True, variance=variance)
    terms = process.sensitivity() * signal
    return process.negative_log_likelihood(), np.append(-activity * (gaps @ terms.ravel()), terms.sum())


def _prepared(
    points: Array, values: Array, noise: Array, power: float
) -> tuple[Array, Array, float, list[Array]]:
    """Return |Δd|ᵖ by variable and pair, the standardised values, their unit, and first guesses of log θ."""
    dimension = points.shape[1]
    gaps = (np.abs(points.T[:, :, None] - points.T[:, None, :]) ** power).reshape(dimension, -1)
    unit = float(values.std()) or float(np.sqrt(noise.max())) or 1e-9 * (abs(float(values[0])) or 1.0)
    guesses = [np.full(dimension, np.log(total / dimension)) for total in FIRST_ACTIVITIES]
    return gaps, (values - values.mean()) / unit, unit, guesses


def fit_as_published(
    points: Array,
    values: Array,
    noise: Array,
    power: float = 2.0,
    previous: Model | None = None,
    restart: bool = False,
) -> Model:
    """Maximise the thesis's likelihood, in which Σ is added to the correlation matrix (equation 5.8).

    The model then assumes a noise variance of σ̂² Σ, so the fit depends on the units of the objective.
    Without a prior the likelihood often has several peaks, so a restart searches from every first guess.
    """
    gaps, standardised, unit, guesses = _prepared(points, values, noise, power)
    starts = guesses if previous is None else [np.log(previous.activity), *(guesses if restart else ())]
    likelihood = partial(concentrated_likelihood, gaps, standardised, noise)
    logs, _ = most_probable(likelihood, len(values), starts, np.array([LOG_ACTIVITY] * len(gaps)), **ROUGHLY)
    model = Model(points, standardised, noise, np.exp(logs), 1.0, power, nugget=noise)
    variance = max(model.predictor().process.likeliest_scale, LEAST_VARIANCE) * unit**2  # equation 5.11
    return replace(model, values=values, variance=variance)


def fit(
    points: Array,
    values: Array,
    noise: Array,
    power: float = 2.0,
    previous: Model | None = None,
    restart: bool = False,
) -> Model:
    """Maximise the likelihood of the covariance σ² Ψ + Σ, with a weak prior on θ. This is an extension."""
    gaps, standardised, unit, guesses = _prepared(points, values, noise, power)
    likelihood, dimension = partial(full_likelihood, gaps, standardised, noise / unit**2), len(gaps)
    starts = [] if previous is None else [np.log(np.append(previous.activity, previous.variance / unit**2))]
    if previous is None or restart:
        starts.append(min((np.append(each, 0.0) for each in guesses), key=lambda logs: likelihood(logs)[0]))
    bounds: Array = np.array([LOG_ACTIVITY] * dimension + [LOG_VARIANCE])
    prior = np.log(USUAL_ACTIVITY / dimension), np.append(np.full(dimension, PRIOR_WIDTH), np.inf)
    logs, _ = most_probable(likelihood, len(values), starts, bounds, prior, **ROUGHLY)
    return Model(points, values, noise, np.exp(logs[:-1]), float(np.exp(logs[-1])) * unit**2, power)
