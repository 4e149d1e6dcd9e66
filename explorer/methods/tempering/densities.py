"""The tempered densities p ∝ exp(−H/T) of Zuev and Beck: the choice of T, and a random walk at it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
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


def weights_for(values: Array, cooling: float) -> Array:
    """Return the normalised importance weights of equation 9, when 1/T rises by `cooling`.

    They are w_j ∝ p_k(φ_j) / p_{k−1}(φ_j) = exp(−cooling · H_j).
    """
    return softmax(-cooling * (values - values.min()))


def effective_share(values: Array, cooling: float) -> float:
    """Return the effective sample size 1 / Σ w_j² (equation 18) as a fraction of n."""
    return float(1 / (weights_for(values, cooling) ** 2).sum() / len(values))


def find_cooling(values: Array, share: float) -> float:
    """Solve equation 19, Σ w_j² = 1 / (γ n), for the rise of 1/T.

    If more than γ n samples tie for the best value, there is no solution. They then get all the weight.
    """
    gaps = values - values.min()
    low, high = np.log(NO_COOLING / gaps.max()), np.log(FULL_COOLING / gaps[gaps > 0].min())
    if effective_share(values, np.exp(high)) >= share:
        return float(np.exp(high))
    return float(np.exp(brentq(lambda log: effective_share(values, np.exp(log)) - share, low, high)))


def energy(batch: Batch, coldness: float, reference: float) -> Array:
    """Return −log p up to a constant. It is infinite where a design is infeasible or its call failed."""
    return np.where(batch.usable, coldness * (batch.values - reference), np.inf)


def cholesky(covariance: Array) -> Array:
    covariance = np.atleast_2d(covariance)
    ridge = RIDGE * np.trace(covariance) + LEAST_VARIANCE
    return np.linalg.cholesky(covariance + ridge * np.eye(len(covariance)))


@dataclass(frozen=True)
class LocalMove:
    """The random-walk Metropolis kernel of equation 10.

    It proposes ξ ~ N(φ, L Lᵀ), and accepts it with probability min(1, p(ξ) / p(φ)).
    """

    objective: Objective
    coldness: float  # 1/T
    factor: Array  # L

    def __call__(self, origins: Batch, rng: np.random.Generator) -> tuple[Batch, Array]:
        """Return a candidate for each origin, and whether it is accepted."""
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
    """Run a Metropolis chain from each seed, and keep its state after every `moves` steps."""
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
