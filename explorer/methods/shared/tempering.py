"""Tempered densities p ∝ exp(−H/T): the choice of T, and two ways to sample at it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, softmax

from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.shared.chains import grow, try_points

Try = Callable[[Batch, Array], Batch]


@dataclass(frozen=True)
class Moved:
    samples: Batch
    local_acceptance: float
    global_acceptance: float = np.nan


def trier(admissible: Callable[[Array], Array], evaluate: Callable[[Array], Batch]) -> Try:
    return lambda current, points: try_points(current, points, admissible(points), evaluate)


def weights_for(values: Array, cooling: float) -> Array:
    """Equation 9, where `cooling` is the rise of 1/T."""
    return softmax(-cooling * (values - values.min()))


def effective_share(values: Array, cooling: float) -> float:
    """Equation 18, over n."""
    return float(1 / (weights_for(values, cooling) ** 2).sum() / len(values))


def find_cooling(values: Array, share: float) -> float:
    """Solve equation 19. If ties for the best value keep the share up, cool until only they are left."""
    gaps = values - values.min()
    low, high = np.log(1e-6 / gaps.max()), np.log(50 / gaps[gaps > 0].min())
    if effective_share(values, np.exp(high)) >= share:
        return float(np.exp(high))
    return float(np.exp(brentq(lambda log: effective_share(values, np.exp(log)) - share, low, high)))


def energy(batch: Batch, coldness: float, reference: float) -> Array:
    """−log p up to a constant; infinite where the design is infeasible or failed."""
    return np.where(batch.usable, coldness * (batch.values - reference), np.inf)


def cholesky(covariance: Array) -> Array:
    covariance = np.atleast_2d(covariance)
    return np.linalg.cholesky(covariance + (1e-9 * np.trace(covariance) + 1e-24) * np.eye(len(covariance)))


def neighbourhood_covariance(points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """The spread within a mode. The plain covariance would span the distance between modes."""
    chosen = points[rng.choice(len(points), size=min(len(points), 400), p=weights)]
    near = KDTree(chosen).query(chosen, k=[max(len(chosen) // divisor, 2) for divisor in (20, 10, 6)])[1]
    steps = (chosen[near] - chosen[:, None]).reshape(-1, points.shape[1])
    lengths = np.linalg.norm(steps, axis=1)
    steps = steps[lengths <= 3 * np.median(lengths)]  # the others reach from a small mode into the next
    local, overall = steps.T @ steps / len(steps), np.atleast_2d(np.cov(points.T))
    return local + 1e-4 * np.trace(local) / len(local) * np.eye(len(local)) if local.any() else overall


def random_walk(
    seeds: Batch,
    count: int,
    coldness: float,
    factor: Array,
    attempt: Try,
    rng: np.random.Generator,
    moves: int = 1,
) -> Moved:
    """Random-walk Metropolis chains from the seeds; the seeds themselves are not among the samples."""
    reference, accepted = float(seeds.values.min()), []

    def move(heads: Batch) -> Batch:
        for _ in range(moves):
            tried = attempt(heads, heads.points + rng.standard_normal(heads.points.shape) @ factor.T)
            rise = energy(tried, coldness, reference) - energy(heads, coldness, reference)
            accepted.append(rng.exponential(size=len(heads)) > rise)
            heads = tried.where(accepted[-1], heads)
        return heads

    samples = grow(seeds, count + len(seeds), move)[0][len(seeds) :]
    return Moved(samples, float(np.concatenate(accepted).mean()))


def aims_chain(
    parents: Batch,
    weights: Array,
    count: int,
    coldness: float,
    factor: Array,
    attempt: Try,
    rng: np.random.Generator,
) -> Moved:
    """Equations 13 to 15. Candidates do not depend on the chain, so all are evaluated in one batch."""
    reference = float(parents.values.min())
    sources = parents[rng.choice(len(parents), size=count, p=weights)]
    candidates = attempt(sources, sources.points + rng.standard_normal(sources.points.shape) @ factor.T)
    energies = energy(candidates, coldness, reference)
    passed = np.flatnonzero(rng.exponential(size=count) > energies - energy(sources, coldness, reference))
    if len(passed) == 0:
        return Moved(sources, 0.0, 0.0)

    # The importance of a candidate, log(p / p̂), with p̂(y) = Σ w q(y | φ) min(1, p(y) / p(φ)).
    centres, inverse = np.unique(parents.points, axis=0, return_inverse=True)
    centre_energies = np.empty(len(centres))
    centre_energies[inverse] = energy(parents, coldness, reference)
    log_weights = np.log(np.bincount(inverse, weights) + 1e-300)
    whiten = np.linalg.inv(factor).T
    centres, points = (centres - centres[0]) @ whiten, (candidates.points[passed] - centres[0]) @ whiten
    importance = np.empty(len(passed))
    size = max(2**19 // len(centres), 1)
    for start in range(0, len(passed), size):
        rows = slice(start, start + size)
        own = energies[passed[rows]]
        terms = log_weights - cdist(points[rows], centres, "sqeuclidean") / 2
        importance[rows] = -own - logsumexp(terms + np.minimum(centre_energies - own[:, None], 0), axis=1)

    states = np.full(count, passed[0])
    current, moves = 0, 0
    for index, allowance in enumerate(rng.exponential(size=len(passed))):
        if allowance > importance[current] - importance[index]:
            current, moves = index, moves + 1
            states[passed[index] :] = passed[index]
    return Moved(candidates[states], len(passed) / count, moves / len(passed))
