"""Replicated results at distinct designs, and the noise variance that they imply."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Batch
from explorer.core.records import Array, record

POOLED_DEGREES = 8  # of freedom, gathered from the nearest designs, behind each pooled variance


@record("kriging.observations")
class Observations:
    points: Array
    counts: Array
    means: Array  # NaN where the model failed
    squares: Array  # summed squared deviations from the mean
    margins: Array
    constraints: Array | None = None  # each one's value at each design

    @classmethod
    def empty(cls, dimension: int) -> "Observations":
        return cls(np.empty((0, dimension)), np.empty(0, dtype=int), np.empty(0), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def values(self) -> Array:
        """The means to fit. A failed design gets the worst one, so that the search keeps away from it."""
        return np.where(np.isfinite(self.means), self.means, np.nanmax(self.means))

    def only(self, rows: Array) -> "Observations":
        columns = (self.points, self.counts, self.means, self.squares, self.margins)
        some = Observations(*(column[rows] for column in columns))
        return some if self.constraints is None else replace(some, constraints=self.constraints[rows])

    def index_of(self, point: Array, tolerance: float = 0.0) -> int | None:
        distances = np.abs(self.points - point).max(axis=1)
        return int(distances.argmin()) if len(self) and distances.min() <= tolerance else None

    def add(self, point: Array, values: Array, constraints: Array) -> "Observations":
        """Record more results; those of a known design are merged with its earlier ones."""
        count, mean = len(values), values.mean()
        squares, row = ((values - mean) ** 2).sum(), self.index_of(point)
        if row is None:
            old = (self.points, self.counts, self.means, self.squares, self.margins)
            new = (point, count, mean, squares, constraints.max(initial=-np.inf))
            columns = [np.concatenate([column, [entry]]) for column, entry in zip(old, new, strict=True)]
            return replace(Observations(*columns), constraints=self._constraints_with(constraints))
        counts, means, sums = self.counts.copy(), self.means.copy(), self.squares.copy()
        gap, total = mean - means[row], counts[row] + count
        sums[row] += squares + gap**2 * counts[row] * count / total
        means[row] += gap * count / total
        counts[row] = total
        return replace(self, counts=counts, means=means, squares=sums)

    def _constraints_with(self, new: Array) -> Array | None:
        if len(self) == 0:
            return new[None]
        # An older saved run kept only the largest constraint of each design.
        return None if self.constraints is None else np.vstack([self.constraints, new])

    def variances(self, pooled: bool) -> Array:
        """The variance of one replication at each design; NaN where nothing tells it."""
        degrees = np.where(np.isfinite(self.means), self.counts - 1, 0)
        squares = np.nan_to_num(self.squares)
        if not pooled or not degrees.any():
            return np.where(degrees > 0, squares / np.maximum(degrees, 1), np.nan)
        nearest = np.argsort(cdist(self.points, self.points), axis=1, kind="stable")
        before = np.cumsum(degrees[nearest], axis=1) - degrees[nearest]
        # A neighbour lends only the degrees of freedom that are still missing.
        lent = np.clip(np.maximum(POOLED_DEGREES, degrees)[:, None] - before, 0, degrees[nearest])
        variances = (lent * (squares / np.maximum(degrees, 1))[nearest]).sum(axis=1) / lent.sum(axis=1)
        # Equal results, such as a run without a failure, do not prove that there is no noise.
        return np.where(variances > 0, variances, squares.sum() / degrees.sum() / self.counts)

    def as_batch(self, noise: Array) -> Batch:
        return Batch(self.points, self.means, np.sqrt(noise), self.margins)
