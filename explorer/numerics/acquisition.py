"""Acquisition functions, which score a design by its normal prediction Y, and the search for their maximum.

Lower values of Y are better. The scores are logarithms, so they still rank designs where they underflow.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.special import erfcx, log_ndtr, ndtr

from explorer.numerics.arrays import Array

Score = Callable[[Array], Array]

Z_RANGE = (-1e4, 1e12)  # below it the tail's series cancels to nothing; above it z² nears overflow


def log_improvement_probability(mean: Array, error: Array, target: float | Array) -> Array:
    """The probability of improvement is PI = P(Y < target) = Φ((target − mean) / error)."""
    return log_ndtr((target - mean) / error)


def log_expected_improvement(mean: Array, error: Array, target: float) -> Array:
    """The expected improvement is EI = E[max(0, target − Y)] = error · (z Φ(z) + φ(z)).

    Here z = (target − mean) / error. Below z = −1, it is computed in a form that cannot underflow.
    """
    z = np.clip((target - mean) / error, *Z_RANGE)
    low, high = np.minimum(z, -1), np.maximum(z, -1)
    direct = np.log(high * ndtr(high) + np.exp(-(high**2) / 2) / np.sqrt(2 * np.pi))
    tail = -(low**2) / 2 + np.log(
        (1 + low * np.sqrt(np.pi / 2) * erfcx(-low / np.sqrt(2))) / np.sqrt(2 * np.pi)
    )
    return np.log(error) + np.where(z < -1, tail, direct)


def log_augmented_improvement(
    mean: Array, error: Array, target: float, noise: Array | float, power: float = 1.0
) -> Array:
    """The augmented expected improvement is AEI = EI · (1 − √λ / √(error² + λ)) ^ power.

    λ is the `noise` variance of a new result. The penalty is near zero where such a result would add little
    to what is known, and it is computed in a form in which nothing cancels.
    """
    total = np.sqrt(error**2 + noise)
    log_penalty = np.log(error / total) + np.log(error / (total + np.sqrt(noise)))
    return log_expected_improvement(mean, error, target) + power * log_penalty


def best_first(score: Score, designs: Array) -> Array:
    return designs[np.argsort(-score(designs), kind="stable")]


def climb(
    score: Score, designs: Array, propose: Callable[[Array, float], Array], radii: Iterable[float], keep: int
) -> Array:
    """A random search for the highest score. It returns the designs of its last round, best first.

    Each round keeps the first `keep` designs, and adds those that `propose` makes from them with the round's
    radius. Acquisition functions have many peaks, and keeping several designs lets the search follow more
    than one. It needs no gradient, so it also serves for whole numbers and categories.
    """
    for radius in radii:
        leaders = designs[:keep]
        designs = best_first(score, np.vstack([leaders, propose(leaders, radius)]))
    return designs
