"""The adaptive variance target, and the targets of Enhanced Method 4."""

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.records import Array

# Enhanced Method 4's ambitions α (equation 4.19), from a modest improvement to more than the whole range.
AMBITIONS = np.array([0.0, 0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.25, 0.5, 1.0, 2.0])
MOST_TIGHTENING = 100  # e⁻¹⁰⁰ is beyond any budget already, and does not underflow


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
