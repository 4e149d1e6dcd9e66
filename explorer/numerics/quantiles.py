"""The level that a limit state g(u) exceeds with a given small probability, for standard normal u.

A search needs this level at hundreds of designs, as a function of the design that has a slope. So the random
numbers are fixed, and a smooth g with one failure mode is treated by line sampling, in about a hundred
evaluations. Any other g is treated by importance sampling, in about 16,000.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, logsumexp, ndtr, ndtri

from explorer.numerics.arrays import Array

LimitState = Callable[[Array], Array]  # rows of u to values, which are infinite where g fails

STEP = 0.05  # standard deviations, for the slopes of g
MOST_TURNS, ALIGNED = 6, 0.995  # the direction has settled when a turn has this cosine
LEAST_LINES, LINES_AN_INPUT = 16, 4  # mirrored lines need this many to have the normal's exact covariance
MOST_SCATTER = 0.3  # of the logarithms of the lines' probabilities; their mean is then right to about 3 %
FAR = 1.5  # standard deviations from the limit, beyond which the first-order level decides
SCOUTS = 24  # far draws that look for a second failure mode; each finds one with a chance of about 1 in 9
MODES = 8  # centres of the importance density
ELITE_SHARE = 0.15  # of the first, wide draws: each mode fails in about 2 % of them
ROUND_DRAWS, ROUNDS, LAST_DRAWS = 2048, 3, 8192
EVEN_SHARE = 0.3  # of the draws go to all centres alike, so that a mode that looked small is not lost
WIDE_SHARE = 0.25  # of the draws are spread around 0, for failures that no centre is near
CLUSTER_ROUNDS = 4
SAMPLED_CALLS = (1 + ROUNDS) * ROUND_DRAWS + LAST_DRAWS


def even_normals(count: int, size: int, seed: int) -> Array:
    """Scrambled Sobol points as standard normals."""
    from scipy.stats import qmc  # scipy.stats takes half a second to import

    engine = qmc.Sobol(size, rng=np.random.default_rng([seed, count]))
    return np.asarray(ndtri(engine.random_base2(int(np.ceil(np.log2(count))))[:count] + 2.0**-31))


_kept_normals = lru_cache(maxsize=16)(even_normals)


@lru_cache(maxsize=16)
def _mirrored(count: int, size: int, seed: int) -> Array:
    """Pairs u and −u. If there are enough, their covariance is made exact."""
    half = even_normals(count // 2, size, seed)
    if len(half) >= 2 * size:
        half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return np.vstack([half, -half])


def _line_count(size: int) -> int:
    return max(LEAST_LINES, LINES_AN_INPUT * size)


def _design_point(g: LimitState, size: int, beta: float) -> tuple[Array, float, float] | None:
    """The direction in which g is largest at the distance β, and its value and slope there (inverse FORM)."""
    direction = np.zeros(size)
    for _ in range(MOST_TURNS):
        values = g(beta * direction + np.vstack([np.zeros(size), STEP * np.eye(size)]))
        if not np.isfinite(values).all() or np.ptp(values) == 0:
            return None
        gradient = (values[1:] - values[0]) / STEP
        slope = float(np.linalg.norm(gradient))
        before, direction = direction, gradient / slope
        if before @ direction > ALIGNED:
            return direction, float(values[0]), slope
    return None


def by_lines(g: LimitState, size: int, probability: float, seed: int) -> float | None:
    """The level by line sampling, or None if g does not suit that.

    The lines run toward the design point. If line j crosses the level at the distance c_j, the probability
    is the mean of Φ(−c_j). This allows for the curvature that a first-order method leaves out.
    """
    beta = -float(ndtri(probability))
    if (found := _design_point(g, size, beta)) is None:
        return None
    direction, level, slope = found
    if level > FAR * slope:
        return level
    scouts = max(beta, 2.0) * _mirrored(SCOUTS, size, seed)
    elsewhere = scouts[scouts @ direction < beta - FAR]
    if len(elsewhere) and (g(elsewhere) > max(level, 0.0)).any():
        return None
    if level < -FAR * slope:
        return level
    feet = _mirrored(_line_count(size), size, seed)
    feet = feet + np.outer(beta - feet @ direction, direction)
    near, far = g(np.vstack([feet - STEP * direction, feet + STEP * direction])).reshape(2, -1)
    if not (np.isfinite(near).all() and np.isfinite(far).all() and (far > near).all()):
        return None
    middle, slopes = (near + far) / 2, (far - near) / (2 * STEP)

    def chances(at: float) -> Array:
        return np.asarray(ndtr(-beta - (at - middle) / slopes))

    low, high = (middle - slopes).min(), (middle + slopes).max()
    level = brentq(lambda at: chances(at).mean() - probability, low, high, xtol=1e-13 * slope)
    return float(level) if np.log(chances(level) + 1e-300).std() < MOST_SCATTER else None


def _weighted_level(values: Array, weights: Array, probability: float) -> float:
    order = np.argsort(-values)
    place = np.searchsorted(np.cumsum(weights[order]), probability, side="right")
    return float(values[order[min(int(place), len(order) - 1)]])


def _first_centres(g: LimitState, size: int, beta: float, seed: int) -> Array:
    """Draws so wide that every mode fails in some, grouped by direction (spherical k-means)."""
    u = max(beta / 2, 1.0) * _kept_normals(ROUND_DRAWS, size, seed)
    elite = u[np.sort(np.argsort(-g(u))[: int(ELITE_SHARE * len(u))])]
    elite = elite / np.linalg.norm(elite, axis=1, keepdims=True)
    centres = elite[:1]
    while len(centres) < MODES:
        centres = np.vstack([centres, elite[(elite @ centres.T).max(axis=1).argmin()]])
    for _ in range(CLUSTER_ROUNDS):
        members = (elite @ centres.T).argmax(axis=1) == np.arange(MODES)[:, None]
        centres = centres + members @ elite
        centres /= np.linalg.norm(centres, axis=1, keepdims=True)
    return np.asarray(beta * centres)


def _around(
    centres: Array, shares: Array, spread: float, count: int, seed: int
) -> tuple[Array, Array, Array]:
    """Draws from unit normals at the centres and a wide one at 0, their weights, and each centre's part."""
    size, wide = centres.shape[1], int(WIDE_SHARE * count)
    sizes = np.diff(np.round((count - wide) * np.cumsum(shares)).astype(int), prepend=0)
    normals = _kept_normals(count, size, seed + 1)
    u = np.vstack([spread * normals[:wide], np.repeat(centres, sizes, axis=0) + normals[wide:]])
    ratios = u @ centres.T - (centres**2).sum(axis=1) / 2 + np.log(sizes)  # logarithms, over the prior's
    of_wide = (u**2).sum(axis=1) * (1 - spread**-2) / 2 - size * np.log(spread) + np.log(wide)
    total = logsumexp(ratios, axis=1)
    return u, np.exp(-np.logaddexp(total, of_wide)), np.exp(ratios - total[:, None])


def by_importance(g: LimitState, size: int, probability: float, seed: int) -> float:
    """The level by importance sampling from a mixture, whose centres move to the failures that it finds."""
    beta = -float(ndtri(probability))
    centres, shares = _first_centres(g, size, beta, seed), np.full(MODES, 1 / MODES)
    spread = float(np.sqrt(chdtri(size, probability) / size))  # best if failures lie in every direction
    for turn in range(ROUNDS):
        u, weights, parts = _around(centres, shares, spread, ROUND_DRAWS, seed + turn)
        values = g(u)
        beyond = values >= _weighted_level(values, weights, probability)
        masses = parts * (weights * beyond)[:, None]
        # A centre counts as one more failure, so that one with no failures of its own stays where it is.
        own = float(np.median(weights[beyond]))
        centres = (masses.T @ u + own * centres) / (masses.sum(axis=0) + own)[:, None]
        shares = EVEN_SHARE / MODES + (1 - EVEN_SHARE) * masses.sum(axis=0) / masses.sum()
    u, weights, _ = _around(centres, shares, spread, LAST_DRAWS, seed)
    return _weighted_level(g(u), weights, probability)
