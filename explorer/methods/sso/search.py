"""The non-smooth search for the subset of lowest sample density (equation 21).

A candidate's size follows from its centre and shape: it grows until it holds ρN samples. Its volume is the
share of uniform probes that it then holds, which counts only its part inside the region.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.records import Array
from explorer.methods.sso.subsets import Subset, ellipse_like

MOST_STRETCH = 1.2  # of a half-axis's logarithm against the region's; more only fits noise


@dataclass(frozen=True)
class Landscape:
    """Scores candidates: rows of a centre, log half-axes and rotation angles, relative to the region."""

    region: Subset
    points: Array  # (dimension + 1, samples then probes), in the region's own coordinates, with a row of ones
    sample_count: int
    kept: int
    rectangle: bool
    parent: Subset | None  # the subset must lie inside it
    rim: Array  # points on the unit shape's boundary, to test that

    def shapes(self, genes: Array) -> tuple[Array, Array]:
        dimension = len(self.region.centre)
        lengths = np.linalg.norm(self.region.axes, axis=0)
        rows, columns = np.triu_indices(dimension, 1)
        skew = np.zeros((len(genes), dimension, dimension))
        # In a long thin region, a small turn is already a large change.
        ratio = np.minimum(lengths[rows] / lengths[columns], lengths[columns] / lengths[rows])
        skew[:, rows, columns] = 0.5 * genes[:, 2 * dimension :] * ratio
        skew -= skew.transpose(0, 2, 1)
        rotation = np.linalg.solve(np.eye(dimension) - skew, np.eye(dimension) + skew)  # Cayley
        stretch = np.exp(np.clip(genes[:, dimension : 2 * dimension], -MOST_STRETCH, MOST_STRETCH))
        axes = (self.region.axes / lengths) @ rotation * (lengths * stretch)[:, None, :]
        centres = self.region.centre + genes[:, :dimension] @ self.region.axes.T
        # A centre close to a bound moves onto it. Just inside, it would score the same but cut off a corner.
        near = 0.0 if self.parent else 0.6 * np.minimum(self.region.reach, 0.25)
        return np.where(centres < near, 0.0, np.where(centres > 1 - near, 1.0, centres)), axes

    def score(self, genes: Array) -> Array:
        """Larger is better."""
        size = max(1, 2**18 // self.points.size)  # small enough to stay in the cache
        centres, axes = self.shapes(genes)
        offsets = (self.region.centre - centres)[:, :, None]
        to_local = np.linalg.solve(
            axes, np.concatenate([np.broadcast_to(self.region.axes, axes.shape), offsets], 2)
        )
        parts = [self._measure(to_local[start : start + size]) for start in range(0, len(genes), size)]
        radii, shares = np.concatenate(parts, axis=1)
        if self.parent is None:
            return shares
        rims = centres[:, None] + radii[:, None, None] * self.rim @ axes.transpose(0, 2, 1)
        protrusion = self.parent.gauge(rims).max(axis=1) - 1
        return np.where(protrusion > 0, -protrusion, shares)

    def _measure(self, to_local: Array) -> Array:
        count, dimension = to_local.shape[:2]
        local = (to_local.reshape(-1, dimension + 1).astype(np.float32) @ self.points).reshape(
            count, dimension, -1
        )
        np.square(local, out=local)
        squares = local.max(axis=1) if self.rectangle else local.sum(axis=1)
        edge = np.partition(squares[:, : self.sample_count], self.kept - 1, axis=1)[:, self.kept - 1]
        probes = squares[:, self.sample_count :]
        held = [np.count_nonzero(row <= limit) for row, limit in zip(probes, edge, strict=True)]
        return np.array([np.sqrt(edge), np.array(held) / probes.shape[1]])


def landscape(samples: Array, probes: Array, kept: int, rectangle: bool, parent: Subset | None) -> Landscape:
    region, dimension = ellipse_like(probes), samples.shape[1]
    variances = np.linalg.norm(region.axes, axis=0)
    if variances.max() < 1.1 * variances.min():  # the principal axes of a round region are noise
        region = Subset(region.centre, np.diag(region.reach), False)
    local = np.linalg.solve(region.axes, (np.vstack([samples, probes]) - region.centre).T)
    directions = np.random.default_rng(0).standard_normal((100 * dimension, dimension))
    rim = np.sign(directions) if rectangle else directions / np.linalg.norm(directions, axis=1, keepdims=True)
    points = np.vstack([local, np.ones(local.shape[1])]).astype(np.float32)
    return Landscape(region, points, len(samples), kept, rectangle, parent, np.unique(rim, axis=0))


def _evolve(
    land: Landscape, genes: Array, steps: Array, rng: np.random.Generator, monitor: Monitor
) -> tuple[float, Array]:
    """An evolution strategy with shrinking steps. Averaging the best quarter smooths the counts' noise."""
    offspring = 16 + 4 * len(land.region.centre)
    best = (-np.inf, genes)
    for step in steps:
        monitor.check()
        half = rng.standard_normal((offspring // 2, len(genes)))
        tried = genes + step * np.vstack([half, -half, np.zeros(len(genes))])
        scores = land.score(tried)
        order = np.argsort(-scores, kind="stable")
        genes = tried[order[: offspring // 4]].mean(axis=0)
        best = max(best, (float(scores[order[0]]), tried[order[0]]), key=lambda pair: pair[0])
    return best


def find_subset(land: Landscape, samples: Array, rng: np.random.Generator, monitor: Monitor) -> Subset:
    dimension = samples.shape[1]
    starts = np.zeros((100, dimension * (dimension + 3) // 2))
    starts[1:, :dimension] = land.points[
        :-1, rng.integers(land.sample_count, land.points.shape[1], size=99)
    ].T
    scale = np.sqrt(2 / max(dimension, 2))
    # The three best centres get a short trial each, since the density may have several dips.
    promising = starts[np.argsort(-land.score(starts), kind="stable")[:3]]
    trials = [_evolve(land, genes, scale * np.geomspace(0.3, 0.12, 5), rng, monitor) for genes in promising]
    leader = max(trials, key=lambda pair: pair[0])
    refined = _evolve(land, leader[1], scale * np.geomspace(0.2, 0.02, 18 + 3 * dimension), rng, monitor)
    centres, axes = land.shapes(max(leader, refined, key=lambda pair: pair[0])[1][None])
    gauges = np.sort(Subset(centres[0], axes[0], land.rectangle).gauge(samples))
    return Subset(centres[0], axes[0] * max(gauges[land.kept - 1] * (1 + 1e-9), 1e-3), land.rectangle)
