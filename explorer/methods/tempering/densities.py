"""Tempered densities p ∝ exp(−H/T) (Zuev and Beck): the choice of T, and a random walk at it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.special import softmax

from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.sampling.chains import Tries, TryLog, grow
from explorer.methods.sampling.objective import Objective

# The search for T lies between two extremes, each given as (a gap in value) × (the rise of 1/T).
NO_COOLING = 1e-6  # even the worst design keeps its weight
FULL_COOLING = 50  # even the second best design has lost it: e⁻⁵⁰

RIDGE = 1e-9  # of a covariance's trace, so that a flat cloud still has a Cholesky factor
LEAST_VARIANCE = 1e-24  # a step of 10⁻¹² of the box, for a cloud that is one point
MOST_PROBED = 400  # designs whose neighbours are looked up; more would hardly change the covariance
NEIGHBOUR_DIVISORS = (20, 10, 6)  # a mode that holds a sixth of the designs contains all three neighbours
FARTHEST_NEIGHBOUR = 3  # times the median distance; farther ones reach from a small mode into the next
NEAREST_A_VARIABLE = 2  # distinct designs that stand in for those neighbours: one to each side
ROUNDNESS = 1e-4  # of the mean variance, added in each direction so that none is closed off
FULL_STEP_DIMENSION = 2  # above it, a step's variance must fall as 1/dimension to be accepted as often


def weights_for(values: Array, cooling: float) -> Array:
    """Equation 9: w_j ∝ p_k(φ_j) / p_{k−1}(φ_j) = exp(−cooling · H_j), where `cooling` is the rise of 1/T."""
    return softmax(-cooling * (values - values.min()))


def effective_share(values: Array, cooling: float) -> float:
    """Equation 18, over n: 1 / (n Σ w_j²)."""
    return float(1 / (weights_for(values, cooling) ** 2).sum() / len(values))


def find_cooling(values: Array, share: float) -> float:
    """Solve equation 19, Σ w_j² = 1 / (γ n).

    If ties for the best value keep the share above γ, cool until only they are left.
    """
    gaps = values - values.min()
    low, high = np.log(NO_COOLING / gaps.max()), np.log(FULL_COOLING / gaps[gaps > 0].min())
    if effective_share(values, np.exp(high)) >= share:
        return float(np.exp(high))
    return float(np.exp(brentq(lambda log: effective_share(values, np.exp(log)) - share, low, high)))


def energy(batch: Batch, coldness: float, reference: float) -> Array:
    """−log p up to a constant; infinite where the design is infeasible or failed."""
    return np.where(batch.usable, coldness * (batch.values - reference), np.inf)


def cholesky(covariance: Array) -> Array:
    covariance = np.atleast_2d(covariance)
    ridge = RIDGE * np.trace(covariance) + LEAST_VARIANCE
    return np.linalg.cholesky(covariance + ridge * np.eye(len(covariance)))


def _scatter(origins: Array, pool: Array, ranks: list[int]) -> Array:
    """The covariance of the steps from each origin to its neighbours of these ranks in the pool."""
    near = KDTree(pool).query(origins, k=ranks)[1]
    steps = (pool[near] - origins[:, None]).reshape(-1, pool.shape[1])
    lengths = np.linalg.norm(steps, axis=1)
    steps = steps[lengths <= FARTHEST_NEIGHBOUR * np.median(lengths)]
    return np.asarray(steps.T @ steps / len(steps))


def _neighbourhood_covariance(points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """The spread within a mode. The plain covariance would span the distance between modes."""
    chosen = points[rng.choice(len(points), size=min(len(points), MOST_PROBED), p=weights)]
    local = _scatter(chosen, chosen, [max(len(chosen) // divisor, 2) for divisor in NEIGHBOUR_DIVISORS])
    if not local.any():  # a few designs have all the weight, and their neighbours are their own copies
        others = np.unique(points, axis=0)
        last = min(1 + NEAREST_A_VARIABLE * points.shape[1], len(others))  # the first is the design itself
        local = _scatter(chosen, others, list(range(min(2, last), last + 1)))
    return local + ROUNDNESS * np.trace(local) / len(local) * np.eye(len(local))


def adaptive_factor(points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """The Cholesky factor of a local step that is as wide as a mode of the weighted designs."""
    covariance = _neighbourhood_covariance(points, weights, rng)
    return cholesky(covariance * min(1.0, FULL_STEP_DIMENSION / len(covariance)))


@dataclass(frozen=True)
class LocalMove:
    """Equation 10: propose ξ ~ N(φ, L Lᵀ), and accept it with probability min(1, p(ξ) / p(φ))."""

    objective: Objective
    coldness: float  # 1/T
    factor: Array  # L

    def __call__(self, origins: Batch, rng: np.random.Generator) -> tuple[Batch, Array]:
        """The candidates, and which of them are accepted."""
        steps = rng.standard_normal(origins.points.shape) @ self.factor.T
        candidates = self.objective.attempt(origins, origins.points + steps)
        rise = np.where(candidates.usable, self.coldness * (candidates.values - origins.values), np.inf)
        # An exponential variate exceeds the rise with probability exp(−rise) = p(ξ) / p(φ).
        return candidates, rng.exponential(size=len(origins)) > rise


@dataclass(frozen=True)
class Walk:
    samples: Batch
    acceptance: float
    tries: Tries


def random_walk(seeds: Batch, count: int, local: LocalMove, moves: int, rng: np.random.Generator) -> Walk:
    """Metropolis chains from the seeds, with a sample after every `moves` steps. The seeds are no samples."""
    log, outcomes = TryLog(moves * max(count // len(seeds), 1)), []

    def move(heads: Batch) -> Batch:
        for _ in range(moves):
            candidates, accepted = local(heads, rng)
            log.note(heads, candidates, accepted)
            outcomes.append(accepted)
            heads = candidates.where(accepted, heads)
        return heads

    samples = grow(seeds, count + len(seeds), move)[0][len(seeds) :]
    return Walk(samples, float(np.concatenate(outcomes).mean()), log.tries())
