"""Uniform points in a region that is known only by a membership test."""

from collections.abc import Callable

import numpy as np

from explorer.core.records import Array
from explorer.methods.sampling.chains import differences

Inside = Callable[[Array], Array]

FIRST_BATCH = 4000  # at most; enough to tell a hopeless rate
SMALL_BATCH = 200  # at least, for the same reason
LARGEST_BATCH, MOST_COORDINATES = 200_000, 2_000_000  # in one batch; they bound the memory
SURPLUS, SURPLUS_POINTS = 1.1, 50  # over the expected need, so that one more batch usually suffices

FIRST_SCALE = 0.8  # of a difference of two walkers, over √dimension; the walk then tunes it
LENGTH_DECADES = (-0.7, 0.3)  # lengths vary tenfold, because the region may be in pieces of any size
WANTED_RATE = 0.4  # of accepted steps; near the best for a random walk in few dimensions
TUNING_SPEED = 2  # a sweep with no accepted step about halves the scale


def by_rejection(
    propose: Callable[[int], Array], inside: Inside, count: int, least_rate: float
) -> Array | None:
    """Sample by rejection, which is exact. Give up if under `least_rate` of the proposals land inside."""
    found: list[Array] = []
    have, tried, size = 0, 0, min(2 * count + SMALL_BATCH, FIRST_BATCH)
    while have < count:
        points = propose(size)
        found.append(points[inside(points)])
        have, tried = have + len(found[-1]), tried + size
        if have < least_rate * tried:
            return None
        needed = int(SURPLUS * (count - have) * tried / have) + SURPLUS_POINTS
        size = min(needed, LARGEST_BATCH, MOST_COORDINATES // points.shape[1])
    return np.vstack(found)[:count]


def by_walking(walkers: Array, inside: Inside, count: int, rng: np.random.Generator, sweeps: int) -> Array:
    """Copy points that are already uniform in the region, and let a Metropolis walk separate the copies."""
    points = walkers[np.resize(rng.permutation(len(walkers)), count)]
    scale = FIRST_SCALE / np.sqrt(points.shape[1])
    for _ in range(sweeps):
        lengths = scale * 10 ** rng.uniform(*LENGTH_DECADES, size=(count, 1))
        tried = points + lengths * differences(walkers, count, rng)
        accepted = inside(tried)
        points[accepted] = tried[accepted]
        scale *= np.exp(TUNING_SPEED * (accepted.mean() - WANTED_RATE))
    return points
