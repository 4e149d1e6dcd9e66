"""How one design's mean is measured: by replications down to a variance target, or by quadrature."""

from dataclasses import dataclass

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.settings import replicates

LEAST_REPLICATIONS = 2  # one gives no variance
MOST_RECORDED = 24  # single results of an infill; more would try a viewer's patience
SMALLEST_TARGET = 1e-100  # a relative target is 0 where all results agree
ROUNDING = 1e-9  # so that a ratio of exactly 2 does not ask for a third replication


@record("kriging.replications")
class Replications:
    """How the first chosen design of an infill was measured."""

    results: Array  # the first single ones
    checks: Array  # after each batch: the design's replications in all, their mean, and its variance
    earlier: int  # replications that the design had before
    target: float

    @property
    def added(self) -> int:
        return int(self.checks[-1, 0]) - self.earlier

    @property
    def met(self) -> bool:
        return bool(self.checks[-1, 2] <= max(self.target, SMALLEST_TARGET) * (1 + ROUNDING))


@dataclass(frozen=True)
class Meter:
    settings: Settings
    evaluator: Evaluator

    @property
    def replicates(self) -> bool:
        return replicates(self.settings, self.evaluator.shape)

    @property
    def least_calls(self) -> int:
        """What one more design costs at least."""
        if self.replicates:
            return LEAST_REPLICATIONS
        return int(self.settings["nodes"] ** self.evaluator.shape.random_count)

    def _quadrature(self, point: Array) -> Array:
        """y = Σ w_i h(d, x_i) by a product Gauss–Hermite rule, which without noise is one call."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(self.settings["nodes"])
        size, inputs = self.least_calls, self.evaluator.shape.random_count
        grid = np.arange(size)[:, None] // len(nodes) ** np.arange(inputs) % len(nodes)
        results = self.evaluator.replicate(point[None], Draws(nodes[grid], np.zeros(size, dtype=int)))
        return results @ (weights / weights.sum())[grid].prod(axis=1, keepdims=True)

    def observe(
        self, seen: Observations, point: Array, count: int, rng: np.random.Generator
    ) -> tuple[Observations, Array]:
        """Add `count` replications at the point, or its one exact value. Returns those results too."""
        if self.replicates:
            values = self.evaluator.replicate(point[None], self.evaluator.draw(count, rng))
        else:
            values = self._quadrature(point)
        constraints = self.evaluator.constraints(point[None])
        self.evaluator.summarise(point[None], values, constraints.max(axis=1, initial=-np.inf))
        return seen.add(point, values[0], constraints[0]), values[0]

    def to_target(
        self, seen: Observations, point: Array, target: float, rng: np.random.Generator
    ) -> tuple[Observations, Replications | None]:
        """Replicate until s² / n_r ≤ target (equation 5.7), or until the cap or the budget ends it."""
        if not self.replicates:
            return self.observe(seen, point, 1, rng)[0], None
        results, checks, added, count = [], [], 0, LEAST_REPLICATIONS
        while count > 0:
            seen, values = self.observe(seen, point, count, rng)
            row, added = seen.index_of(point), added + count
            variance, have = seen.variances(self.settings["pool_variance"])[row], int(seen.counts[row])
            results.append(values[:MOST_RECORDED])
            checks.append((have, seen.means[row], variance / have))
            if not np.isfinite(seen.means[row]):
                break
            missing = np.ceil(variance / max(target, SMALLEST_TARGET) - ROUNDING) - have
            # At most doubling, since the variance itself is still a rough estimate.
            allowed = min(have, int(self.settings["max_replications"]) - added, self.evaluator.remaining)
            count = int(min(float(missing), allowed))
        first = np.concatenate(results)[:MOST_RECORDED]
        return seen, Replications(first, np.array(checks, dtype=float), have - added, float(target))
