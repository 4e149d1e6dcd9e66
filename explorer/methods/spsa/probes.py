"""SPSA's measurements: the objective at a design, and its slope between two probes."""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, stack
from explorer.core.records import Array, record
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.spsa.limits import inside_guard, whole_steps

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

    def gradient(self, values: Array) -> Array:
        """Equation 25: g_j = (value₊ − value₋) / (2 c Δ_j). Dividing by ±1 is multiplying by it."""
        return np.asarray(self.direction * (values[0] - values[1]) / (2 * self.sizes))


@dataclass(frozen=True)
class Meter:
    """Estimates the objective during one step."""

    evaluator: Evaluator
    importance: Importance | None
    rng: np.random.Generator

    def results(self, points: Array, count: int) -> Array:
        """h on common draws, a row for each point. With an importance density, weighted as in equation 26."""
        evaluator, count = self.evaluator, self.evaluator.replications(count)
        if self.importance is None:
            return evaluator.replicate(points, evaluator.draw(count, self.rng))
        draws, weights = self.importance.draw(evaluator, count, self.rng)
        shift = self.importance.shift
        return np.asarray(shift + (evaluator.replicate(points, draws) - shift) * weights)

    def measure(self, points: Array, count: int, limits: Array | None = None) -> Batch:
        """Equation 4: the mean of those results."""
        margins = None if limits is None else limits.max(axis=1, initial=-np.inf)
        return self.evaluator.summarise(points, self.results(points, count), margins)

    def pair(self, point: Array, axes: Array, size: float, moving: Array, count: int, common: bool) -> Pair:
        """Probes along a random direction, with `count` draws each. Only the `moving` variables take part."""
        direction = self.rng.choice([-1.0, 1.0], size=len(point)) * moving
        points, sizes = _place(self.evaluator, point, axes, size, direction)
        self.evaluator.require(2 * self.evaluator.replications(count))
        limits = self.evaluator.constraints(points)
        groups = [slice(2)] if common else [slice(1), slice(1, 2)]
        probes = stack([self.measure(points[rows], count, limits[rows]) for rows in groups])
        return Pair(direction, sizes, probes, limits)


def _place(
    evaluator: Evaluator, point: Array, axes: Array, size: float, direction: Array
) -> tuple[Array, Array]:
    """The two probes, and c for each variable once they fit between the bounds and the whole numbers."""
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
