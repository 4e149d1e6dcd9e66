"""Infill criteria, in logarithms so that they still rank designs where they underflow."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import erfcx, log_ndtr, ndtr

from explorer.core.records import Array

# Enhanced Method 4's ambitions α (equation 4.19), from a modest improvement to more than the whole range.
AMBITIONS = np.array([0.0, 0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.25, 0.5, 1.0, 2.0])
Z_RANGE = (-1e4, 1e12)  # below it the tail's series cancels to nothing; above it z² nears overflow
MOST_TIGHTENING = 100  # e⁻¹⁰⁰ is beyond any budget already, and does not underflow


def log_expected_improvement(mean: Array, error: Array, target: float) -> Array:
    """EI = s (z Φ(z) + φ(z)) with z = (y** − ŷ) / s; below z = −1, in a form that does not underflow."""
    z = np.clip((target - mean) / error, *Z_RANGE)
    low, high = np.minimum(z, -1), np.maximum(z, -1)
    direct = np.log(high * ndtr(high) + np.exp(-(high**2) / 2) / np.sqrt(2 * np.pi))
    tail = -(low**2) / 2 + np.log(
        (1 + low * np.sqrt(np.pi / 2) * erfcx(-low / np.sqrt(2))) / np.sqrt(2 * np.pi)
    )
    return np.log(error) + np.where(z < -1, tail, direct)


def log_augmented_improvement(
    mean: Array, error: Array, target: float, noise: Array, power: float = 1.0
) -> Array:
    """Equation 5.15: EI · (1 − √λ / √(s² + λ)), with the factor written so that nothing cancels."""
    total = np.sqrt(error**2 + noise)
    log_factor = np.log(error / total) + np.log(error / (total + np.sqrt(noise)))
    return log_expected_improvement(mean, error, target) + power * log_factor


def log_improvement_probability(mean: Array, error: Array, target: float | Array) -> Array:
    """Equation 4.17: Φ((target − ŷ) / s)."""
    return log_ndtr((target - mean) / error)


def close_counts(points: Array, sampled: Array, radius: float) -> Array:
    """Equation 5.21: the sampled designs in a cube around each point."""
    return (cdist(points, sampled, "chebyshev") < radius).sum(axis=1)


def tightening(close: Array, dimension: int) -> Array:
    """The exponent of equation 5.20; 0 for an isolated design, which keeps the default target."""
    exponent = 1 / 2 + dimension / 2 + 9 / 19 * close - close * dimension / 100
    return np.where(close > 0, np.clip(exponent, 0, MOST_TIGHTENING), 0.0)


def adaptive_target(target: float, close: Array, dimension: int) -> Array:
    """Equation 5.20."""
    return target * np.exp(-tightening(close, dimension))
