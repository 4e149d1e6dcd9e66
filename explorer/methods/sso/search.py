"""The search for the subset of lowest sample density (equation 21), for which the paper uses a direct search.

Ours is an evolution strategy over a candidate's centre, half-axes and rotation. The candidate then grows
until it holds ρN samples, or the fraction δ of the volume. Its volume is measured by the uniform points that
it holds, so only its part inside the region counts.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.records import Array, record
from explorer.methods.sso.subsets import Subset, ellipse_like

# Above this many variables the subsets are not rotated, and the search grows no longer. A rotation has
# d(d − 1)/2 angles, which a few thousand samples cannot determine.
MOST_ROTATED = 20
MOST_STRETCH = 1.2  # of a half-axis's logarithm against the region's; more only fits noise
SNAP = 0.6  # a centre this near to a bound, as a fraction of the region's reach, moves onto it
WIDEST_SNAP = 0.25  # of the box; a larger reach counts as this
ROUND = 1.1  # a region with axes in a smaller ratio is round, and its principal axes are noise
RIM_POINTS = 100  # per variable; they test that a candidate lies inside its parent
CACHED = 2**18  # numbers that are computed at once, so that they stay in the cache
STARTS = 100  # centres that are tried with the region's own shape
DIPS = 3  # of those get a short search each, since the density may have several dips
SHORT_STEPS, SHORT_GENERATIONS = (0.3, 0.12), 5  # first and last step, in radii of the region
LONG_STEPS = (0.2, 0.02)  # finer ones than these move too few samples to be told from noise
LONG_GENERATIONS, MORE_GENERATIONS = 18, 3  # the second number per variable
OFFSPRING, MORE_OFFSPRING = 16, 4  # likewise
FEWEST_HELD = 2  # points in a subset; one would give it no size
SMALLEST_RADIUS = 1e-3  # of the region's, where repeated samples fill a subset of no size
ROUNDING = 1e-9  # keeps the sample on the rim inside
RECORDED_STARTS, RECORDED_GAINS = 8, 22  # for slow motion


@record("sso.trial")
class Trial:
    """A candidate that the search scored."""

    subset: Subset
    sample_share: float
    volume_share: float
    score: float  # negative if it sticks out of its parent
    evolved: bool  # as opposed to one of the starts

    @property
    def ratio(self) -> float:
        """Its Ĥ, measured with the search's own uniform points."""
        return self.sample_share / self.volume_share if self.volume_share else np.inf


@dataclass(frozen=True)
class Generation:
    """Scored candidates, one in each row."""

    genes: Array
    centres: Array
    axes: Array  # before scaling by the radius
    radii: Array
    sample_shares: Array
    volume_shares: Array
    scores: Array  # larger is better

    def order(self) -> Array:
        return np.argsort(-self.scores, kind="stable")

    def trial(self, row: int, rectangle: bool, evolved: bool) -> Trial:
        axes = self.axes[row] * max(self.radii[row], SMALLEST_RADIUS)
        sample_share, volume_share = float(self.sample_shares[row]), float(self.volume_shares[row])
        subset = Subset(self.centres[row].copy(), axes, rectangle)
        return Trial(subset, sample_share, volume_share, float(self.scores[row]), evolved)


class Search:
    """One search among fixed samples.

    A candidate's genes are its centre, the logarithms of its half-axes and its angles, all relative to the
    region. It holds `share` of the samples or, with `by_volume`, of the uniform points. If there is a
    `parent`, it must lie inside that.
    """

    def __init__(
        self,
        samples: Array,
        uniform: Array,
        share: float,
        by_volume: bool,
        rectangle: bool,
        parent: Subset | None,
    ) -> None:
        self.by_volume, self.rectangle, self.parent = by_volume, rectangle, parent
        self.sizing, self.sample_count = uniform if by_volume else samples, len(samples)
        self.held = max(round(share * len(self.sizing)), FEWEST_HELD)
        self.dimension = dimension = samples.shape[1]
        self.rotates = dimension <= MOST_ROTATED
        self.region = ellipse_like(uniform)
        lengths = np.linalg.norm(self.region.axes, axis=0)
        if lengths.max() < ROUND * lengths.min() or not self.rotates:
            self.region = Subset(self.region.centre, np.diag(self.region.reach), False)
        # The samples and then the uniform points, as columns in the region's coordinates, over a row of ones.
        local = np.linalg.solve(self.region.axes, (np.vstack([samples, uniform]) - self.region.centre).T)
        self.points = np.vstack([local, np.ones(local.shape[1])]).astype(np.float32)
        self.squared = self.points[:-1] ** 2
        self.rim = _rim(dimension, rectangle, self.rotates)
        self.gains: list[Trial] = []  # the last candidates that beat all before them
        self.best_genes = np.empty(0)

    def run(self, rng: np.random.Generator, monitor: Monitor) -> tuple[Subset, tuple[Trial, ...]]:
        """Return the subset of lowest density, and some trials on the way to it."""
        dimension = self.dimension
        genes = np.zeros((STARTS, dimension * (dimension + 3) // 2 if self.rotates else 2 * dimension))
        columns = rng.integers(self.sample_count, self.points.shape[1], size=STARTS - 1)
        genes[1:, :dimension] = self.points[:-1, columns].T
        starts = self.assess(genes)
        first_trials = [starts.trial(row, self.rectangle, evolved=False) for row in range(RECORDED_STARTS)]
        for start in genes[starts.order()[:DIPS]]:
            self._evolve(start, np.geomspace(*SHORT_STEPS, SHORT_GENERATIONS), rng, monitor)
        generations = LONG_GENERATIONS + MORE_GENERATIONS * min(dimension, MOST_ROTATED)
        self._evolve(self.best_genes, np.geomspace(*LONG_STEPS, generations), rng, monitor)

        # The search counts in single precision, so the winner is sized once more.
        (centre,), (axes,) = self._shapes(self.best_genes[None])
        radius = np.sort(Subset(centre, axes, self.rectangle).gauge(self.sizing))[self.held - 1]
        winner = Subset(centre, axes * max(radius * (1 + ROUNDING), SMALLEST_RADIUS), self.rectangle)
        return winner, (*first_trials, *self.gains)

    def _evolve(self, genes: Array, steps: Array, rng: np.random.Generator, monitor: Monitor) -> None:
        """Each generation starts from the mean of the last one's best quarter, which smooths the noise."""
        offspring = OFFSPRING + MORE_OFFSPRING * min(self.dimension, MOST_ROTATED)
        for step in np.sqrt(2 / max(self.dimension, 2)) * steps:
            monitor.check()
            half = rng.standard_normal((offspring // 2, len(genes)))
            tried = self.assess(genes + step * np.vstack([half, -half, np.zeros(len(genes))]))
            order = tried.order()
            genes = tried.genes[order[: offspring // 4]].mean(axis=0)
            if not self.gains or tried.scores[order[0]] > self.gains[-1].score:
                gain = tried.trial(order[0], self.rectangle, evolved=True)
                self.gains = [*self.gains, gain][-RECORDED_GAINS:]
                self.best_genes = tried.genes[order[0]].copy()

    def _shapes(self, genes: Array) -> tuple[Array, Array]:
        """Return the candidates' centres and half-axes."""
        dimension, region = self.dimension, self.region
        lengths = np.linalg.norm(region.axes, axis=0)
        directions = region.axes / lengths
        if self.rotates:
            directions = directions @ _rotations(genes[:, 2 * dimension :], lengths)
        stretch = np.exp(np.clip(genes[:, dimension : 2 * dimension], -MOST_STRETCH, MOST_STRETCH))
        centres = region.centre + genes[:, :dimension] @ region.axes.T
        # A centre close to a bound moves onto it. Just inside, it would score the same but cut off a corner.
        near = 0.0 if self.parent else SNAP * np.minimum(region.reach, WIDEST_SNAP)
        centres = np.where(centres < near, 0.0, np.where(centres > 1 - near, 1.0, centres))
        return centres, directions * (lengths * stretch)[:, None, :]

    def assess(self, genes: Array) -> Generation:
        centres, axes = self._shapes(genes)
        measured = [self._size(squares) for squares in self._squared_gauges(centres, axes)]
        radii, shares = np.concatenate(measured, axis=1)
        fixed = np.full(len(genes), self.held / len(self.sizing))
        sample_shares, volume_shares = (shares, fixed) if self.by_volume else (fixed, shares)
        scores = 1 - shares if self.by_volume else shares
        if self.parent is not None:
            rims = centres[:, None] + radii[:, None, None] * self.rim @ axes.transpose(0, 2, 1)
            protrusion = self.parent.gauge(rims).max(axis=1) - 1
            scores = np.where(protrusion > 0, -protrusion, scores)
        return Generation(genes, centres, axes, radii, sample_shares, volume_shares, scores)

    def _squared_gauges(self, centres: Array, axes: Array) -> Iterator[Array]:
        """Yield the points' squared distances from each candidate's centre, in units of its half-axes."""
        offsets = self.region.centre - centres
        if not self.rotates and not self.rectangle:  # Σ (a y + b)² is then linear in y², y and 1
            lengths = np.diagonal(axes, axis1=1, axis2=2)
            a, b = np.diag(self.region.axes) / lengths, offsets / lengths
            linear = np.column_stack([2 * a * b, (b**2).sum(axis=1)]).astype(np.float32)
            yield np.maximum((a**2).astype(np.float32) @ self.squared + linear @ self.points, 0)
            return
        region_axes = np.broadcast_to(self.region.axes, axes.shape)
        to_local = np.linalg.solve(axes, np.concatenate([region_axes, offsets[:, :, None]], axis=2))
        size = max(1, CACHED // self.points.size)
        for start in range(0, len(axes), size):
            rows = to_local[start : start + size].reshape(-1, self.dimension + 1).astype(np.float32)
            local = (rows @ self.points).reshape(-1, self.dimension, self.points.shape[1])
            np.square(local, out=local)
            yield local.max(axis=1) if self.rectangle else local.sum(axis=1)

    def _size(self, squares: Array) -> Array:
        """Return each candidate's radius, and the fraction that it then holds of the other kind of points."""
        samples, uniform = squares[:, : self.sample_count], squares[:, self.sample_count :]
        sizing, counted = (uniform, samples) if self.by_volume else (samples, uniform)
        edge = np.partition(sizing, self.held - 1, axis=1)[:, self.held - 1]
        held = [np.count_nonzero(row <= limit) for row, limit in zip(counted, edge, strict=True)]
        return np.array([np.sqrt(edge), np.array(held) / counted.shape[1]])


def _rotations(angles: Array, lengths: Array) -> Array:
    """Return a rotation matrix for each row of angles, by the Cayley transform."""
    identity, (rows, columns) = np.eye(len(lengths)), np.triu_indices(len(lengths), 1)
    skew = np.zeros((len(angles), *identity.shape))
    # In a long thin region, a small turn is already a large change.
    ratio = np.minimum(lengths[rows] / lengths[columns], lengths[columns] / lengths[rows])
    skew[:, rows, columns] = 0.5 * angles * ratio
    skew -= skew.transpose(0, 2, 1)
    return np.linalg.solve(identity - skew, identity + skew)


def _rim(dimension: int, rectangle: bool, rotates: bool) -> Array:
    """Return points on the unit shape's boundary. Without rotation, the tips of the axes reach furthest."""
    count = RIM_POINTS * dimension if rotates else RIM_POINTS
    directions = np.random.default_rng(0).standard_normal((count, dimension))
    rim = np.sign(directions) if rectangle else directions / np.linalg.norm(directions, axis=1, keepdims=True)
    return np.unique(rim if rotates else np.vstack([rim, np.eye(dimension), -np.eye(dimension)]), axis=0)
