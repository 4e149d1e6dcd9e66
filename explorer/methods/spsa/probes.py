"""SPSA's estimates of the objective, at a design and at its two perturbed points, called probes here."""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, stack
from explorer.core.records import Array, record
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.spsa.limits import inside_guard, whole_steps

CHECK_PARTS, LEAST_CHECK = 5, 2  # the iterate's value steers nothing, so it gets a fifth of a probe's draws
FINEST_PROBE = 20  # steps of floating point; nearer probes would measure rounding
WIDEST_PROBE = 0.5  # of the box, so that both probes fit into it


@record("spsa.pair")
class Pair:
    """Two probes, at φ + cΔ and φ − cΔ."""

    direction: Array  # Δ, of +1 and −1; 0 for a variable that rests this time
    sizes: Array  # c for each variable, in the region's units
    probes: Batch
    limits: Array  # each constraint at each probe

    @property
    def failed(self) -> Array:
        return ~np.isfinite(self.probes.violations)

    @property
    def size(self) -> float:
        return float(self.sizes[self.direction != 0].max())


@dataclass(frozen=True)
class Meter:
    """Estimates the objective during one step."""

    evaluator: Evaluator
    importance: Importance | None
    replications: int  # N
    common_numbers: bool
    rng: np.random.Generator

    def results(self, points: Array, count: int) -> Array:
        """Return a row of h for each point, on common draws. Importance sampling weights it (equation 26)."""
        evaluator, count = self.evaluator, self.evaluator.replications(count)
        if self.importance is None:
            return evaluator.replicate(points, evaluator.draw(count, self.rng))
        draws, weights = self.importance.draw(evaluator, count, self.rng)
        shift = self.importance.shift
        return np.asarray(shift + (evaluator.replicate(points, draws) - shift) * weights)

    def measure(self, points: Array, count: int, limits: Array | None = None) -> Batch:
        """Return the means of those results (equation 4)."""
        margins = None if limits is None else limits.max(axis=1, initial=-np.inf)
        return self.evaluator.summarise(points, self.results(points, count), margins)

    def check(self, point: Array, limits: Array) -> Batch:
        """Estimate the objective at an iterate, whose constraints are known. The paper does without this."""
        return self.measure(point[None], max(self.replications // CHECK_PARTS, LEAST_CHECK), limits[None])

    def pair(self, point: Array, axes: Array, size: float, direction: Array) -> Pair:
        """Estimate the objective at φ + cΔ and φ − cΔ."""
        shape = self.evaluator.shape
        points, sizes = _place(self.evaluator, point, axes, size, direction)
        self.evaluator.require(2 * self.evaluator.replications(self.replications))
        limits = self.evaluator.constraints(points)
        together = self.common_numbers or not shape.noisy or shape.own_noise  # or there are no draws to share
        groups = [slice(2)] if together else [slice(1), slice(1, 2)]
        probes = stack([self.measure(points[rows], self.replications, limits[rows]) for rows in groups])
        return Pair(direction, sizes, probes, limits)


def _place(
    evaluator: Evaluator, point: Array, axes: Array, size: float, direction: Array
) -> tuple[Array, Array]:
    """Return the two probes and c for each variable, adjusted to the bounds and to whole numbers."""
    offset = size * axes @ direction
    reach = np.abs(offset).max()
    fit = float(np.clip(reach, FINEST_PROBE * evaluator.shape.resolution, WIDEST_PROBE) / reach)
    offset, sizes = fit * offset, np.full(len(point), fit * size)
    if any(evaluator.shape.whole):  # probes must differ by a whole number; the axes are then diagonal
        sizes = np.maximum(sizes, whole_steps(evaluator, point) / 2 / np.diag(axes))
        offset = axes @ (sizes * direction)
    if evaluator.shape.guarded:
        point, share = inside_guard(evaluator, point, offset)
        offset, sizes = share * offset, share * sizes
    # At a bound the pair moves inward together, which keeps its direction and its length.
    middle = np.clip(point, np.abs(offset), 1 - np.abs(offset))
    return np.clip(middle + np.array([offset, -offset]), 0, 1), sizes
