"""A Gaussian process whose lengths, smoothness and noise are all fitted by likelihood.

With r² = Σ (Δxⱼ / ℓⱼ)², where two different categories are Δx = 1 apart, the covariance is

    k = 1 + smooth · exp(−r²/2) + rough · (1 + √3 r) exp(−√3 r) + slope · x·x′.

The mean of m results at one design has the noise variance  noise · (1 − ρ + ρ/m). The part ρ shows between
repeats; the rest, such as the error of setting up, is common to them. So close repeats lower ρ and cannot
force the surface through every point.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from explorer.core.records import Array
from explorer.numerics.gaussian_process import GaussianProcess, most_probable

# The parameters are the logs of the variances smooth, rough, slope and noise, the logit of ρ, and log ℓ.
SMOOTH, ROUGH, SLOPE, NOISE, REPEAT, LENGTHS = 0, 1, 2, 3, 4, slice(5, None)
# Wide normal priors keep a small table from being explained by one wild length. Results have variance 1.
PRIORS = ((1.0, 2.0), (-2.0, 2.5), (-1.0, 2.0), (-2.0, 2.5), (2.0, 2.0))  # mean and standard deviation
LENGTH_PRIOR = (0.7, 1.0)  # the median ℓ in units of √variables, as distances grow so, and the sd of log ℓ
LIMITS = ((-12.0, 9.0), (-16.0, 7.0), (-12.0, 6.0), (-14.0, 1.0), (-14.0, 8.0))  # keep K well conditioned
LENGTH_LIMITS = (-4.5, 6.0)
SHORT_START = 1.5  # a second search starts from lengths shorter by e to this power, and with little noise
BLOCK = 500  # designs; a larger table's likelihood is the product over blocks, which costs n and not n³
MOST_ITERATIONS, TOLERANCE = 60, 1e-5
Check = Callable[[], object]  # raises to stop the work


@dataclass(frozen=True, eq=False)
class Data:
    """Results gathered by design, on the scale where they have mean 0 and variance 1."""

    points: Array
    categorical: Array
    means: Array
    counts: Array
    scatter: Array  # the sum of squares about each mean

    def __len__(self) -> int:
        return len(self.means)

    def __getitem__(self, rows: Array | slice) -> "Data":
        return Data(
            self.points[rows], self.categorical, self.means[rows], self.counts[rows], self.scatter[rows]
        )

    def features(self, points: Array) -> tuple[Array, Array]:
        """Centred numbers and one column for each category, and the variable that each column stands for."""
        columns = [
            (x[:, None] == np.unique(own)) / np.sqrt(2) if is_category else x[:, None] - 0.5
            for x, own, is_category in zip(points.T, self.points.T, self.categorical, strict=True)
        ]
        return np.hstack(columns), np.repeat(np.arange(len(columns)), [each.shape[1] for each in columns])

    @cached_property
    def own_features(self) -> tuple[Array, Array]:
        return self.features(self.points)


def _terms(
    parameters: Array, first: Array, second: Array, owners: Array
) -> tuple[Array, Array, Array, Array]:
    """The smooth, rough and slope terms of k, and −2 ∂k/∂r²."""
    variances, lengths = np.exp(parameters[:NOISE]), np.exp(parameters[LENGTHS])[owners]
    squared = cdist(first / lengths, second / lengths, "sqeuclidean")
    root = np.sqrt(3 * squared)
    smooth = variances[SMOOTH] * np.exp(-np.minimum(squared / 2, 200))  # tinier numbers are slow to multiply
    decay = variances[ROUGH] * np.exp(-np.minimum(root, 200))
    return smooth, (1 + root) * decay, (variances[SLOPE] * first) @ second.T, smooth + 3 * decay


def _noise(parameters: Array, counts: Array) -> Array:
    between_repeats = expit(parameters[REPEAT])
    return np.exp(parameters[NOISE]) * (1 - between_repeats + between_repeats / counts)


def misfit(parameters: Array, data: Data) -> tuple[float, Array]:
    """The negative log likelihood of all results, apart from a constant, and its gradient."""
    features, owners = data.own_features
    smooth, rough, slope, steepness = _terms(parameters, features, features, owners)
    noise, share = _noise(parameters, data.counts), expit(parameters[REPEAT])
    process = GaussianProcess(1 + smooth + rough + slope + np.diag(noise), data.means)
    repeats, repeat_variance = (data.counts - 1).sum(), np.exp(parameters[NOISE]) * share
    value = process.negative_log_likelihood()
    value += (data.scatter.sum() / repeat_variance + repeats * np.log(repeat_variance)) / 2

    pull = process.sensitivity()
    by_repeats = (repeats - data.scatter.sum() / repeat_variance) / 2
    gradient = np.empty(len(parameters))
    gradient[:NOISE] = [np.vdot(pull, term) for term in (smooth, rough, slope)]
    gradient[NOISE] = np.diag(pull) @ noise + by_repeats
    gradient[REPEAT] = (1 - share) * (repeat_variance * np.diag(pull) @ (1 / data.counts - 1) + by_repeats)
    pull *= steepness
    # Σᵢₖ pullᵢₖ (xᵢ − xₖ)² for every column at once
    by_column = (pull.sum(axis=0) + pull.sum(axis=1)) @ features**2 - 2 * (features * (pull @ features)).sum(
        axis=0
    )
    gradient[LENGTHS] = np.bincount(owners, by_column) / np.exp(2 * parameters[LENGTHS])
    return float(value), gradient


def likeliest(data: Data, check: Check = lambda: None, one_length: bool = False) -> tuple[Array, float]:
    """The most probable parameters, and minus the log of their posterior density."""
    dimension = data.points.shape[1]
    length = np.log(LENGTH_PRIOR[0] * np.sqrt(dimension)), LENGTH_PRIOR[1]
    lengths = 1 if one_length else dimension
    centre, spread = np.array([*PRIORS, *[length] * lengths]).T
    # For each parameter, the place of its value among those that are searched.
    source = np.minimum(np.arange(len(PRIORS) + dimension), len(centre) - 1)
    order = np.random.default_rng(0).permutation(len(data))
    blocks = [data[rows] for rows in np.array_split(order, -(-len(data) // BLOCK))]

    def objective(parameters: Array) -> tuple[float, Array]:
        check()
        values, gradients = zip(*(misfit(parameters[source], block) for block in blocks), strict=True)
        return sum(values), np.bincount(source, sum(gradients))

    short = centre.copy()
    short[LENGTHS] -= SHORT_START
    short[NOISE] -= SHORT_START
    if not (data.means.any() or data.scatter.any()):  # equal results would call every design known
        return short[source], 0.0
    bounds = np.array([*LIMITS, *[LENGTH_LIMITS] * lengths])
    best, value = most_probable(
        objective,
        len(data),
        (centre, short),
        bounds,
        (centre, spread),
        maxiter=MOST_ITERATIONS,
        ftol=TOLERANCE,
    )
    return best[source], value


class Surface:
    """The process after seeing the data."""

    def __init__(self, data: Data, parameters: Array) -> None:
        self.data, self.parameters = data, parameters
        self.noise = float(np.exp(parameters[NOISE]))  # the variance of one new result about the surface
        covariance = np.vstack([self._covariance(part) for part in self._pieces(data.points)])
        covariance[np.diag_indices(len(data))] += _noise(parameters, data.counts)
        self._process = GaussianProcess(covariance, data.means)

    def _pieces(self, points: Array) -> list[Array]:
        """The points' features a few hundred at a time, to spare memory."""
        return np.array_split(self.data.features(points)[0], len(points) // BLOCK + 1)

    def _covariance(self, features: Array) -> Array:
        smooth, rough, slope, _ = _terms(self.parameters, features, *self.data.own_features)
        return 1 + smooth + rough + slope

    def mean(self, points: Array) -> Array:
        return np.concatenate([self._process.mean(self._covariance(part)) for part in self._pieces(points)])

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The mean and the variance of the surface, without the noise."""
        means, variances = zip(*map(self._predict, self._pieces(points)), strict=True)
        return np.concatenate(means), np.concatenate(variances)

    def _predict(self, features: Array) -> tuple[Array, Array]:
        smooth, rough, slope = np.exp(self.parameters[:NOISE])
        prior = 1 + smooth + rough + slope * (features**2).sum(axis=1)
        return self._process.predict(self._covariance(features), prior)

    def left_out(self) -> tuple[Array, Array]:
        """`predict` at each design from all the others, in closed form."""
        mean, variance = self._process.left_out()
        return mean, np.maximum(variance - _noise(self.parameters, self.data.counts), 0)

    def expecting(self, point: Array) -> "Surface":
        """As if one more result had come in at this point, just as predicted."""
        data = self.data
        means = np.append(data.means, self.mean(point[None]))
        counts, scatter = np.append(data.counts, 1), np.append(data.scatter, 0)
        return Surface(
            Data(np.vstack([data.points, point]), data.categorical, means, counts, scatter), self.parameters
        )
