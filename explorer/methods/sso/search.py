"""The non-smooth search for the subset of lowest sample density (equation 21).

A candidate's size follows from its centre and shape: it grows until it holds ρN samples, or the share δ of
the volume. Its volume is the share of uniform probes that it holds, which counts only its part in the region.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.records import Array, record
from explorer.methods.sso.subsets import Subset, ellipse_like

MOST_STRETCH = 1.2  # of a half-axis's logarithm against the region's; more only fits noise
SNAP, WIDEST_SNAP = (
    0.6,
    0.25,
)  # a centre this near to a bound, as a share of the region's reach, moves onto it
ROUND = 1.1  # a region with axes in a smaller ratio is round, and its principal axes are noise
RIM_POINTS = 100  # a variable; they test that a candidate lies inside its parent
CACHED = 2**18  # coordinates that are scored at once, so that they stay in the cache
STARTS = 100  # centres that are tried with the region's own shape
DIPS = 3  # of those get a short search each, since the density may have several dips
SHORT_STEPS, SHORT_GENERATIONS = (0.3, 0.12), 5  # first and last step, in radii of the region
LONG_STEPS = (0.2, 0.02)  # finer ones than these move too few samples to be told from noise
LONG_GENERATIONS, MORE_GENERATIONS = 18, 3  # the second number for each variable
OFFSPRING, MORE_OFFSPRING = 16, 4  # likewise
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
        """Its Ĥ, by the search's own probes."""
        return self.sample_share / self.volume_share if self.volume_share else np.inf


@dataclass(frozen=True)
class Scored:
    """Candidates, one a row."""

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
        numbers = (float(column[row]) for column in (self.sample_shares, self.volume_shares, self.scores))
        sample_share, volume_share, score = numbers
        subset = Subset(self.centres[row].copy(), axes, rectangle)
        return Trial(subset, sample_share, volume_share, score, evolved)


@dataclass(frozen=True)
class Landscape:
    """Scores candidates: rows of a centre, log half-axes and rotation angles, relative to the region."""

    region: Subset
    points: Array  # (dimension + 1, samples then probes), in the region's own coordinates, with a row of ones
    sample_count: int
    kept: int  # samples that a candidate holds; probes if `by_volume`
    rectangle: bool
    parent: Subset | None  # the subset must lie inside it
    rim: Array  # points on the unit shape's boundary, to test that
    by_volume: bool

    def shapes(self, genes: Array) -> tuple[Array, Array]:
        """Centres and half-axes."""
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
        near = 0.0 if self.parent else SNAP * np.minimum(self.region.reach, WIDEST_SNAP)
        return np.where(centres < near, 0.0, np.where(centres > 1 - near, 1.0, centres)), axes

    def assess(self, genes: Array) -> Scored:
        size = max(1, CACHED // self.points.size)
        centres, axes = self.shapes(genes)
        offsets = (self.region.centre - centres)[:, :, None]
        to_local = np.linalg.solve(
            axes, np.concatenate([np.broadcast_to(self.region.axes, axes.shape), offsets], 2)
        )
        parts = [self._measure(to_local[start : start + size]) for start in range(0, len(genes), size)]
        radii, shares = np.concatenate(parts, axis=1)
        if self.by_volume:
            fixed = np.full(len(genes), self.kept / (self.points.shape[1] - self.sample_count))
            sample_shares, volume_shares, scores = shares, fixed, 1 - shares
        else:
            fixed = np.full(len(genes), self.kept / self.sample_count)
            sample_shares, volume_shares, scores = fixed, shares, shares
        if self.parent is not None:
            rims = centres[:, None] + radii[:, None, None] * self.rim @ axes.transpose(0, 2, 1)
            protrusion = self.parent.gauge(rims).max(axis=1) - 1
            scores = np.where(protrusion > 0, -protrusion, scores)
        return Scored(genes, centres, axes, radii, sample_shares, volume_shares, scores)

    def score(self, genes: Array) -> Array:
        return self.assess(genes).scores

    def _measure(self, to_local: Array) -> Array:
        """Each candidate's radius, and the share that it then holds of the points which did not size it."""
        count, dimension = to_local.shape[:2]
        local = (to_local.reshape(-1, dimension + 1).astype(np.float32) @ self.points).reshape(
            count, dimension, -1
        )
        np.square(local, out=local)
        squares = local.max(axis=1) if self.rectangle else local.sum(axis=1)
        samples, probes = squares[:, : self.sample_count], squares[:, self.sample_count :]
        sizing, counted = (probes, samples) if self.by_volume else (samples, probes)
        edge = np.partition(sizing, self.kept - 1, axis=1)[:, self.kept - 1]
        held = [np.count_nonzero(row <= limit) for row, limit in zip(counted, edge, strict=True)]
        return np.array([np.sqrt(edge), np.array(held) / counted.shape[1]])


def landscape(
    samples: Array, probes: Array, kept: int, rectangle: bool, parent: Subset | None, by_volume: bool = False
) -> Landscape:
    region, dimension = ellipse_like(probes), samples.shape[1]
    lengths = np.linalg.norm(region.axes, axis=0)
    if lengths.max() < ROUND * lengths.min():
        region = Subset(region.centre, np.diag(region.reach), False)
    local = np.linalg.solve(region.axes, (np.vstack([samples, probes]) - region.centre).T)
    directions = np.random.default_rng(0).standard_normal((RIM_POINTS * dimension, dimension))
    rim = np.sign(directions) if rectangle else directions / np.linalg.norm(directions, axis=1, keepdims=True)
    points = np.vstack([local, np.ones(local.shape[1])]).astype(np.float32)
    return Landscape(region, points, len(samples), kept, rectangle, parent, np.unique(rim, axis=0), by_volume)


def _starts(land: Landscape, rng: np.random.Generator) -> Scored:
    """The region's own shape, at its centre and at random probes."""
    dimension = len(land.region.centre)
    genes = np.zeros((STARTS, dimension * (dimension + 3) // 2))
    probes = rng.integers(land.sample_count, land.points.shape[1], size=STARTS - 1)
    genes[1:, :dimension] = land.points[:-1, probes].T
    return land.assess(genes)


def _evolve(
    land: Landscape, genes: Array, steps: Array, rng: np.random.Generator, monitor: Monitor
) -> list[Scored]:
    """The generations of an evolution strategy. Averaging the best quarter smooths the counts' noise."""
    dimension = len(land.region.centre)
    offspring, generations = OFFSPRING + MORE_OFFSPRING * dimension, []
    for step in np.sqrt(2 / max(dimension, 2)) * steps:
        monitor.check()
        half = rng.standard_normal((offspring // 2, len(genes)))
        tried = land.assess(genes + step * np.vstack([half, -half, np.zeros(len(genes))]))
        genes = tried.genes[tried.order()[: offspring // 4]].mean(axis=0)
        generations.append(tried)
    return generations


def _gains(generations: list[Scored]) -> list[tuple[Scored, int]]:
    """Each generation's best row, where it beats all before it. The last is the best of all."""
    gains, record_score = [], -np.inf
    for generation in generations:
        row = int(generation.scores.argmax())
        if generation.scores[row] > record_score:
            gains.append((generation, row))
            record_score = generation.scores[row]
    return gains


def record_trials(starts: Scored, gains: list[tuple[Scored, int]], rectangle: bool) -> tuple[Trial, ...]:
    """The first starts, then the last improvements."""
    return (
        *(starts.trial(row, rectangle, evolved=False) for row in range(RECORDED_STARTS)),
        *(each.trial(row, rectangle, evolved=True) for each, row in gains[-RECORDED_GAINS:]),
    )


def find_subset(
    land: Landscape, sizing: Array, rng: np.random.Generator, monitor: Monitor
) -> tuple[Subset, tuple[Trial, ...]]:
    """The emptiest subset, and some trials on the way to it. It holds `land.kept` of the sizing points."""
    starts, short = _starts(land, rng), np.geomspace(*SHORT_STEPS, SHORT_GENERATIONS)
    generations = [
        generation
        for genes in starts.genes[starts.order()[:DIPS]]
        for generation in _evolve(land, genes, short, rng, monitor)
    ]
    leader, row = _gains(generations)[-1]
    long = np.geomspace(*LONG_STEPS, LONG_GENERATIONS + MORE_GENERATIONS * sizing.shape[1])
    gains = _gains(generations + _evolve(land, leader.genes[row], long, rng, monitor))
    winner, row = gains[-1]

    # The search counts in single precision, so the winner is sized once more.
    (centre,), (axes,) = land.shapes(winner.genes[row][None])
    radius = np.sort(Subset(centre, axes, land.rectangle).gauge(sizing))[land.kept - 1]
    trials = record_trials(starts, gains, land.rectangle)
    return Subset(centre, axes * max(radius * (1 + ROUNDING), SMALLEST_RADIUS), land.rectangle), trials
