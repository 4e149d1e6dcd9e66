"""Batches of the standard-normal vector u, kept small.

The first `HEAD` components are stored. The rest, such as 5,001 points of white noise, are regenerated from
one integer key a draw, so a history can hold thousands of draws.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from explorer.core.records import Array, record

HEAD = 40
BLOCKS = 4  # more would give a steadier error, but one that is further above the truth


@record("draws")
class Draws:
    head: Array  # (n, at most HEAD)
    keys: Array  # (n,)
    even: bool = False  # Sobol points, in their order

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, index: Any) -> "Draws":
        return Draws(self.head[index], self.keys[index])

    def expand(self, random_count: int) -> Array:
        """The whole vectors u, shape (n, random_count)."""
        stored = self.head.shape[1]
        u = np.empty((len(self), random_count))
        u[:, :stored] = self.head
        if random_count > stored:
            for row, key in zip(u, self.keys.tolist(), strict=True):
                np.random.Generator(np.random.SFC64(key)).standard_normal(out=row[stored:])
        return u


def join(batches: Sequence[Draws]) -> Draws:
    return Draws(np.vstack([each.head for each in batches]), np.concatenate([each.keys for each in batches]))


def new_keys(count: int, rng: np.random.Generator) -> Array:
    return rng.integers(2**62, size=count)


def independent(count: int, random_count: int, rng: np.random.Generator) -> Draws:
    return Draws(rng.standard_normal((count, min(random_count, HEAD))), new_keys(count, rng))


def sobol(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Scrambled Sobol points in the open unit cube."""
    from scipy.stats import qmc  # scipy.stats takes half a second to import

    power = int(np.ceil(np.log2(max(count, 1))))
    return qmc.Sobol(dimension, rng=int(rng.integers(2**62))).random_base2(power)[:count] + 2.0**-31


def _quantiles(count: int, random_count: int, rng: np.random.Generator) -> Draws:
    return Draws(ndtri(sobol(count, min(random_count, HEAD), rng)), new_keys(count, rng), even=True)


def even(count: int, random_count: int, rng: np.random.Generator) -> Draws:
    """Draws that cover the distribution evenly. Their mean is unbiased and usually far more precise."""
    if random_count == 0:
        return independent(count, 0, rng)
    if count == 2:  # a mirrored pair cancels the part of the noise that is linear
        pair = independent(2, random_count, rng)
        return Draws(pair.head[:1] * [[1], [-1]], pair.keys)
    return _quantiles(count, random_count, rng)


def balanced(count: int, random_count: int, rng: np.random.Generator) -> Draws:
    """Mirrored even draws with the normal's exact covariance: slightly biased, but best to optimise on."""
    if count < 4 * random_count or random_count == 0:
        return even(count, random_count, rng)
    half = _quantiles(count // 2, random_count, rng)
    whitened = np.linalg.solve(np.linalg.cholesky(half.head.T @ half.head / len(half)), half.head.T).T
    pairs = np.stack([whitened, -whitened], axis=1).reshape(2 * len(half), -1)
    return Draws(pairs, new_keys(len(pairs), rng), even=True)


def standard_errors(values: Array, even: bool) -> Array:
    """Of the mean of each row.

    The usual formula ignores that even draws cancel each other's errors, and is then many times too large.
    Each block of them is even in itself, so the scatter of the blocks' means takes that into account.
    """
    count = values.shape[1]
    if even and count >= 2 * BLOCKS and count % BLOCKS == 0:
        values = values.reshape(len(values), BLOCKS, -1).mean(axis=2)
    return np.asarray(values.std(axis=1, ddof=1) / np.sqrt(values.shape[1]))
