"""An importance density in standard normal space, fitted to the failures that have been seen.

Taflanidis and Beck (2008, §4.2) build such a density from the failure samples of their search. Here it is a
mixture of normal densities, with one or more components for each failure mode.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.numerics.arrays import Array

WIDE = 3.0  # with this standard deviation, 8 % of the draws cross a plane whose probability is 1e-5
PRIOR_SHARE = 0.25  # of the draws follow the inputs' own density, so that no weight exceeds 4
WIDE_SHARE = 0.1  # of the draws are wide, and may find a failure mode that the fit has missed
EVEN_SHARE = 0.3  # of the fitted part is divided equally, so that a minor mode keeps some draws
CAPPED_SHARE = 0.12  # in a fit, this fraction of the failures, the heaviest, are given equal weights
COMPONENT_COUNTS = (1, 2, 3, 4, 6, 8, 12)
EM_ITERATIONS = 8
LEAST_SHARE = 0.01  # of the largest share; a component with less is dropped
MOST_GAIN = 20  # in log-likelihood per failure, from separating the modes; it bounds the counts worth trying
MOST_FITTED = 1000  # more failures than this add time to a fit, but little accuracy
CLEAR_SHIFT = 3.5  # standard errors; a coordinate of a centre that is shifted further is not shrunk
MOST_EXTRA_VARIANCE = 7.0  # divided by √d: enough to reach the outside of a sphere of probability 1e-6
LEAST_VARIANCE = 0.6  # at one half, the weights would have an infinite variance


@dataclass(frozen=True)
class Mixture:
    """Component k is N(centres[k], scales[k]² I), and has the probability shares[k]."""

    centres: Array
    scales: Array
    shares: Array

    @classmethod
    def centred(cls, dimension: int, scale: float = 1.0) -> "Mixture":
        return cls(np.zeros((1, dimension)), np.array([scale]), np.ones(1))

    @property
    def dimension(self) -> int:
        return int(self.centres.shape[1])

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        normals = rng.standard_normal((count, self.dimension))
        return np.asarray(self.centres[chosen] + self.scales[chosen, None] * normals)

    def _log_terms(self, points: Array) -> Array:
        terms = np.log(self.shares) - self.dimension * np.log(self.scales)
        return np.asarray(terms - _squared_distances(points, self.centres) / (2 * self.scales**2))

    def log_weights(self, points: Array) -> Array:
        """The logarithm of the standard normal density divided by this one."""
        return np.asarray(-(points**2).sum(axis=1) / 2 - _normalised(self._log_terms(points))[1])

    def reweighted(self, points: Array, log_weights: Array) -> "Mixture":
        """The same components, less useless ones, with the shares that suit these weighted failures."""
        parts, weights = _normalised(self._log_terms(points))[0] / self.shares, _capped(log_weights)
        shares = self.shares
        for _ in range(EM_ITERATIONS):
            shares = shares * ((weights / (parts @ shares + 1e-300)) @ parts)
        kept = shares > LEAST_SHARE * shares.max()
        return Mixture(self.centres[kept], self.scales[kept], shares[kept] / shares[kept].sum())

    def defended(self) -> "Mixture":
        """With a share of ordinary and of wide draws, which limits the harm of a poor fit."""
        parts = [self, Mixture.centred(self.dimension), Mixture.centred(self.dimension, WIDE)]
        return blend(parts, [1 - PRIOR_SHARE - WIDE_SHARE, PRIOR_SHARE, WIDE_SHARE])


def blend(parts: Sequence[Mixture], shares: Sequence[float]) -> Mixture:
    joined = np.concatenate([share * part.shares for part, share in zip(parts, shares, strict=True)])
    centres, scales = [part.centres for part in parts], [part.scales for part in parts]
    return Mixture(np.vstack(centres), np.concatenate(scales), joined / joined.sum())


def effective_size(weights: Array) -> float:
    """The number of equally weighted samples that would be as informative (Kish's formula)."""
    if not weights.any():
        return 0.0
    scaled = np.abs(weights) / np.abs(weights).max()
    return float(scaled.sum() ** 2 / (scaled**2).sum())


def _squared_distances(points: Array, centres: Array) -> Array:
    squares = (points**2).sum(axis=1)[:, None] - 2 * points @ centres.T + (centres**2).sum(axis=1)
    return np.asarray(np.maximum(squares, 0))


def _normalised(log_terms: Array) -> tuple[Array, Array]:
    """Each term's part of its row's sum, and the logarithm of that sum. scipy would take twice as long."""
    largest = log_terms.max(axis=1)
    terms = np.exp(log_terms - largest[:, None])
    sums = terms.sum(axis=1)
    return terms / sums[:, None], largest + np.log(sums)


def _capped(log_weights: Array) -> Array:
    """The weights with the largest cut down, since a fit to a few heavy points would be mostly noise."""
    weights = np.exp(np.minimum(log_weights - np.quantile(log_weights, 1 - CAPPED_SHARE), 0))
    return np.asarray(weights / weights.sum())


def _clusters(points: Array, weights: Array, count: int, rng: np.random.Generator) -> tuple[Array, float]:
    """Each point's weight in each cluster, and the mean log-likelihood, by expectation-maximisation."""
    centres = points[[rng.choice(len(points), p=weights)]]
    while len(centres) < count:  # as in k-means++, a distant point is the likeliest next centre
        odds = weights * _squared_distances(points, centres).min(axis=1) ** 2 + 1e-300
        centres = np.vstack([centres, points[rng.choice(len(points), p=odds / odds.sum())]])
    shares = np.full(count, 1 / count)
    for _ in range(EM_ITERATIONS):
        parts, likelihoods = _normalised(np.log(shares) - _squared_distances(points, centres) / 2)
        members = parts * weights[:, None]
        members = members[:, members.sum(axis=0) > 1e-9]
        shares = members.sum(axis=0)
        centres = members.T @ points / shares[:, None]
    return members, float(weights @ likelihoods)


def _component(points: Array, weights: Array, independent: float, widen: bool) -> Mixture:
    """One cluster's normal density.

    Among many inputs, the sampling errors of the centre's coordinates add up and spoil the weights. So the
    coordinates that are not clearly shifted are shrunk toward zero together, by James and Stein's factor.
    """
    dimension, centre = points.shape[1], np.average(points, axis=0, weights=weights)
    variance = float(np.average((points - centre) ** 2, axis=0, weights=weights).mean())
    error_squared = max(variance, 1) / max(independent * effective_size(weights), 1)
    unclear = centre**2 < CLEAR_SHIFT**2 * error_squared
    if unclear.sum() > 2:
        noise = (unclear.sum() - 2) * error_squared
        centre[unclear] *= 1 - noise / max((centre[unclear] ** 2).sum(), noise)
    widest = 1 + MOST_EXTRA_VARIANCE / np.sqrt(dimension) if widen else 1
    # Failures are narrow across their limit state, but in that one direction a density needs the variance 1.
    narrowest = np.clip(variance + 1 / dimension, LEAST_VARIANCE, 1)
    return Mixture(centre[None], np.sqrt([np.clip(variance, narrowest, widest)]), np.ones(1))


def fit(
    points: Array, log_weights: Array, rng: np.random.Generator, independent: float = 1.0, widen: bool = True
) -> Mixture:
    """The mixture for weighted failures. Schwarz's criterion chooses the number of components.

    `independent` is the fraction of the points that count as independent, which is below 1 for Markov chains.
    Pass `widen=False` if the points scatter widely only because they were drawn so.
    """
    kept = rng.permutation(len(points))[:MOST_FITTED]
    points, weights = points[kept], _capped(log_weights[kept])
    size = independent * effective_size(weights)
    if not widen:
        size /= WIDE  # wide scatter would otherwise pass for many clusters
    penalty = (points.shape[1] + 1) * np.log(max(size, 8)) / 2  # for each component
    counts = [count for count in COMPONENT_COUNTS if count == 1 or count * penalty < MOST_GAIN * size]
    fits = [_clusters(points, weights, count, rng) for count in counts if count <= len(points)]
    members, _ = max(fits, key=lambda each: size * each[1] - penalty * each[0].shape[1])
    shares = (1 - EVEN_SHARE) * members.sum(axis=0) + EVEN_SHARE / members.shape[1]
    return blend([_component(points, column, independent, widen) for column in members.T], shares.tolist())
