"""Subset simulation (Au and Beck, 2001): a small probability as a product of larger, conditional ones.

It needs no importance density, so it works with any number of failure modes. The price is its scatter: about
30 % at a probability of 1e-5, from 10,000 calls.
"""

from dataclasses import dataclass

import numpy as np

from explorer.numerics.arrays import Array, BatchFunction

CHAIN_LENGTH = 10  # so each level is a tenth as likely as the one before
MOST_LEVELS = 8  # they reach a probability of about 1e-8
FIRST_STEP, TARGET_ACCEPTANCE = 0.6, 0.44  # of the chains' moves


@dataclass(frozen=True)
class SubsetRun:
    probability: float  # 0 if no sample failed
    relative_variance: float
    samples: Array  # the failures; if there are none, the samples that came nearest to failing
    size: int  # samples per level
    calls: int

    @property
    def levels(self) -> int:
        return self.calls // self.size if self.size else 0


def _chains(
    limit_state: BatchFunction,
    seeds: tuple[Array, Array],
    threshold: float,
    step: float,
    rng: np.random.Generator,
) -> tuple[Array, Array, float]:
    """The states of a Markov chain from each seed, their values, and the adapted length of a move."""
    states = [seeds]
    for _ in range(CHAIN_LENGTH):
        here, value = states[-1]
        # This move leaves the standard normal density unchanged, in any number of dimensions.
        moved = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
        new = limit_state(moved)
        accepted = new > threshold
        states.append((np.where(accepted[:, None], moved, here), np.where(accepted, new, value)))
        step = min(step * np.exp((accepted.mean() - TARGET_ACCEPTANCE) / 2), 1.0)
    points, values = (np.concatenate(column) for column in zip(*states[1:], strict=True))
    return points, values, step


def subset_simulation(
    limit_state: BatchFunction,
    dimension: int,
    calls: int,
    rng: np.random.Generator,
    levels: int = MOST_LEVELS,
) -> SubsetRun:
    """P[limit_state(u) > 0], with levels of such a size that `calls` pay for so many of them.

    Samples that descend from the same sample of the first level are correlated, and the others are nearly
    independent. So the relative variance is the sum of the squared shares that these families have among the
    failures (Chan and Lai, 2013).
    """
    chains = calls // (levels * CHAIN_LENGTH)
    size = chains * CHAIN_LENGTH
    if chains < 2:
        return SubsetRun(0.0, np.inf, np.empty((0, dimension)), 0, 0)
    points, families = rng.standard_normal((size, dimension)), np.arange(size)
    values, spent, step, probability = limit_state(points), size, FIRST_STEP, 1.0
    while (threshold := np.sort(values)[-chains - 1]) <= 0 and spent + size <= calls:
        above = rng.permutation(np.flatnonzero(values > threshold))
        if not len(above):  # the limit state is flat here, and does not show the way
            break
        probability *= len(above) / size
        seeds = np.resize(above, chains)  # ties at the threshold leave fewer seeds than chains
        points, values, step = _chains(limit_state, (points[seeds], values[seeds]), threshold, step, rng)
        families, spent = np.tile(families[seeds], CHAIN_LENGTH), spent + size
    failed = values > 0
    if not failed.any():
        return SubsetRun(0.0, np.inf, points[np.argsort(values)[-chains:]], size, spent)
    shares = np.bincount(families[failed]) / failed.sum()
    variance = max(float(shares @ shares) - 1 / size, 0.0)
    return SubsetRun(probability * float(failed.mean()), variance, points[failed], size, spent)
