"""Calls that were paid for before a run began: by an earlier command, or by the first of two methods."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.frame import Batch, Design, Frame
from explorer.core.records import Array, record

MOST_COMPARED = 2000  # of the latest noisy calls; the distances between them take memory
SAME_POINT = 1e-12  # of each range: what the way from the unit cube to a design and back can change


@record("earlier")
class Earlier:
    """One row for each call that is worth knowing. A failed value is NaN."""

    calls: int  # all that were paid for
    failed: int
    points: Array
    values: Array
    constraints: Array  # one column for each
    pairs: Array  # the two values of each call that was made twice with the same θ

    @classmethod
    def of(cls, frames: Sequence[Frame]) -> "Earlier":
        """From a run whose last cloud holds every design that it has evaluated, as kriging's does."""
        nothing = Batch(np.empty((0, 0)), np.empty(0), np.empty(0), np.empty(0))
        seen = next((frame.cloud.samples for frame in reversed(frames) if frame.cloud), nothing)
        calls, failed = frames[-1].model_calls, frames[-1].failed_calls
        return cls(calls, failed, seen.points, seen.values, seen.margins[:, None], np.empty((0, 2)))

    def batch(self, noisy: bool) -> Batch:
        errors = np.full(len(self.values), np.nan if noisy else 0.0)
        return Batch(self.points, self.values, errors, self.constraints.max(axis=1, initial=-np.inf))

    def holds(self, point: Array) -> bool:
        return len(self.points) > 0 and bool((np.abs(self.points - point) < SAME_POINT).all(axis=1).any())

    def best(self, noisy: bool) -> Design | None:
        """Under noise the lowest call is only the luckiest, so each is averaged with its √n nearest."""
        batch = self.batch(noisy)
        if not noisy or not batch.usable.any():
            return batch.best()
        batch = batch[batch.usable][-MOST_COMPARED:]
        nearest = np.argsort(cdist(batch.points, batch.points), axis=1, kind="stable")
        means = batch.values[nearest[:, : int(np.sqrt(len(batch)))]].mean(axis=1)
        return Batch(batch.points, means, batch.errors, batch.margins).best()
