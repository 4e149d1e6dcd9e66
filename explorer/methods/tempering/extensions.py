"""A local proposal density that adapts to the samples, in place of the paper's fixed rules."""

import numpy as np
from scipy.spatial import KDTree

from explorer.core.records import Array
from explorer.methods.tempering.densities import cholesky

MOST_PROBED = 400  # designs whose neighbours are looked up; more would hardly change the covariance
NEIGHBOUR_DIVISORS = (20, 10, 6)  # a mode that holds a sixth of the designs contains all three neighbours
FARTHEST_NEIGHBOUR = 3  # times the median distance; farther ones reach from a small mode into the next
NEAREST_A_VARIABLE = 2  # distinct designs that stand in for those neighbours: one to each side
ROUNDNESS = 1e-4  # of the mean variance, added in each direction so that none is closed off
FULL_STEP_DIMENSION = 2  # above it, a step's variance must fall as 1/dimension to be accepted as often


def _scatter(origins: Array, pool: Array, ranks: list[int]) -> Array:
    """Return the covariance of the steps from each origin to its neighbours of these ranks in the pool."""
    near = KDTree(pool).query(origins, k=ranks)[1]
    steps = (pool[near] - origins[:, None]).reshape(-1, pool.shape[1])
    lengths = np.linalg.norm(steps, axis=1)
    steps = steps[lengths <= FARTHEST_NEIGHBOUR * np.median(lengths)]
    return np.asarray(steps.T @ steps / len(steps))


def _neighbourhood_covariance(points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """Estimate the covariance within a mode. The plain covariance would span the distance between modes."""
    chosen = points[rng.choice(len(points), size=min(len(points), MOST_PROBED), p=weights)]
    local = _scatter(chosen, chosen, [max(len(chosen) // divisor, 2) for divisor in NEIGHBOUR_DIVISORS])
    if not local.any():  # a few designs have all the weight, and their neighbours are their own copies
        others = np.unique(points, axis=0)
        last = min(1 + NEAREST_A_VARIABLE * points.shape[1], len(others))  # the first is the design itself
        local = _scatter(chosen, others, list(range(min(2, last), last + 1)))
    return local + ROUNDNESS * np.trace(local) / len(local) * np.eye(len(local))


def adaptive_factor(points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """Return the Cholesky factor of a proposal covariance that is as wide as a mode of the samples."""
    covariance = _neighbourhood_covariance(points, weights, rng)
    return cholesky(covariance * min(1.0, FULL_STEP_DIMENSION / len(covariance)))
