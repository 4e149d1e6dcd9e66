"""Uniform points in a region that is known only by a membership test."""

from collections.abc import Callable

import numpy as np

from explorer.core.records import Array
from explorer.methods.shared.chains import differences

Inside = Callable[[Array], Array]


def by_rejection(
    propose: Callable[[int], Array], inside: Inside, count: int, least_rate: float
) -> Array | None:
    """Exact, but None if fewer than `least_rate` of the proposals land inside."""
    found: list[Array] = []
    have, tried, size = 0, 0, min(2 * count + 200, 4000)
    while have < count:
        points = propose(size)
        found.append(points[inside(points)])
        have, tried = have + len(found[-1]), tried + size
        if have < least_rate * tried:
            return None
        size = min(int(1.1 * (count - have) * tried / have) + 50, 200_000)
    return np.vstack(found)[:count]


def by_walking(walkers: Array, inside: Inside, count: int, rng: np.random.Generator, sweeps: int) -> Array:
    """Copy points that are already uniform in the region, and let a Metropolis walk separate the copies."""
    points = walkers[np.resize(rng.permutation(len(walkers)), count)]
    scale = 0.8 / np.sqrt(points.shape[1])
    for _ in range(sweeps):
        # Lengths vary over a decade, because the region may consist of pieces of any size.
        lengths = scale * 10 ** rng.uniform(-0.7, 0.3, size=(count, 1))
        tried = points + lengths * differences(walkers, count, rng)
        accepted = inside(tried)
        points[accepted] = tried[accepted]
        scale *= np.exp(2 * (accepted.mean() - 0.4))
    return points
