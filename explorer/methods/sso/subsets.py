"""Rotated hyper-ellipses and hyper-rectangles, and the region that a nested series of them leaves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.methods.augmented_density.region import in_first_region
from explorer.methods.augmented_density.uniform import by_rejection, by_walking

THINNEST = 1e-12  # of the largest variance, and a speck more, so that a flat cloud's axes can be inverted
SPECK = 1e-30
LEAST_RATE = 0.03  # below this, a walk is cheaper than rejection
SWEEPS = 20  # of that walk, and one more a variable


@record("subset")
class Subset:
    """The points centre + axes · y, with |y| <= 1 (for a rectangle, in the maximum norm)."""

    centre: Array
    axes: Array  # the columns are the half-axes
    rectangle: bool

    def gauge(self, points: Array) -> Array:
        """Return each point's distance from the centre, scaled so that the boundary is at 1."""
        local = (points - self.centre) @ np.linalg.inv(self.axes).T
        return np.linalg.norm(local, np.inf if self.rectangle else 2, axis=-1)

    def contains(self, points: Array) -> Array:
        return self.gauge(points) <= 1

    @property
    def reach(self) -> Array:
        """Half the sides of the bounding box."""
        return np.linalg.norm(self.axes, 1 if self.rectangle else 2, axis=1)

    @property
    def log_volume(self) -> float:
        half = len(self.centre) / 2
        unit = 2 * half * np.log(2) if self.rectangle else half * np.log(np.pi) - gammaln(half + 1)
        return float(unit + np.linalg.slogdet(self.axes)[1])

    @property
    def correlation(self) -> Array:
        """The matrix M of equation 32."""
        rows = self.axes / np.linalg.norm(self.axes, axis=1, keepdims=True)
        return rows @ rows.T

    def uniform(self, count: int, rng: np.random.Generator) -> Array:
        dimension = len(self.centre)
        if self.rectangle:
            local = rng.uniform(-1, 1, (count, dimension))
        else:
            local = rng.standard_normal((count, dimension))
            local *= (rng.random(count) ** (1 / dimension) / np.linalg.norm(local, axis=1))[:, None]
        return self.centre + local @ self.axes.T


def whole_box(dimension: int) -> Subset:
    return Subset(np.full(dimension, 0.5), 0.5 * np.eye(dimension), True)


def ellipse_like(points: Array) -> Subset:
    """Return the ellipse whose uniform distribution has these points' mean and covariance."""
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(points.T, ddof=0)))
    lengths = np.sqrt((points.shape[1] + 2) * np.maximum(variances, THINNEST * variances.max() + SPECK))
    return Subset(points.mean(axis=0), directions * lengths, False)


@dataclass(frozen=True)
class Region:
    """What lies in every subset, in the box, and within the constraints that cut it."""

    evaluator: Evaluator
    subsets: Sequence[Subset]
    walkers: Array  # uniform in the region

    def inside(self, points: Array) -> Array:
        rows = np.arange(len(points))
        for subset in reversed(self.subsets):
            rows = rows[subset.contains(points[rows])]
        found = np.zeros(len(points), dtype=bool)
        found[rows] = in_first_region(self.evaluator, points[rows])
        return found

    def uniform(self, count: int, rng: np.random.Generator) -> Array:
        self.evaluator.monitor.check()
        dimension = self.walkers.shape[1]
        outer = [whole_box(dimension), *self.subsets]
        low = np.max([each.centre - each.reach for each in outer], axis=0)
        high = np.min([each.centre + each.reach for each in outer], axis=0)
        common_box = Subset((low + high) / 2, np.diag(high - low) / 2, True)
        smallest = min([common_box, *self.subsets], key=lambda each: each.log_volume)
        exact = by_rejection(lambda size: smallest.uniform(size, rng), self.inside, count, LEAST_RATE)
        return (
            by_walking(self.walkers, self.inside, count, rng, SWEEPS + dimension) if exact is None else exact
        )
