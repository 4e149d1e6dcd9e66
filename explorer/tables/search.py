"""The designs worth trying next, by augmented expected improvement (AEI) among those that can be made."""

import numpy as np

from explorer.core.records import Array
from explorer.numerics.acquisition import Score, best_first, climb, log_augmented_improvement
from explorer.tables.model import Model
from explorer.tables.space import Space
from explorer.tables.surface import Check

RANDOM_STARTS, TRIED_STARTS = 800, 100
LEADERS, NEIGHBOURS = 8, 16  # each round looks around the best few designs so far
RADII = (0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02, 0.01, 0.005, 0.002)  # as shares of the ranges
APART = 0.1  # designs of one round differ by this share of some variable's range, while there is room
LAST_RANK = -1e12  # below any log AEI


def _best_design(space: Space, score: Score, starts: Array, rng: np.random.Generator) -> Array:
    def neighbours(leaders: Array, radius: float) -> Array:
        """Rounding makes many designs equal, and copies of one would take all the leaders' places."""
        trials = np.unique(space.near(np.repeat(leaders, NEIGHBOURS, axis=0), radius, rng), axis=0)
        return trials[~(trials[:, None] == leaders).all(axis=2).any(axis=1)]

    return climb(score, best_first(score, np.unique(starts, axis=0)), neighbours, RADII, LEADERS)[0]


def _gaps(space: Space, designs: Array, chosen: list[Array]) -> Array:
    """From each design to the nearest chosen one, in the variable where they differ most."""
    gaps = np.full(len(designs), np.inf)
    for other in chosen:
        by_variable = [
            x != at if each.kind == "category" else np.abs(each.share_of(x) - each.share_of(np.array([at])))
            for each, x, at in zip(space.factors, designs.T, other, strict=True)
            if each.kind != "computed"
        ]
        gaps = np.minimum(gaps, np.max(by_variable, axis=0))
    return gaps


class _Round:
    """Each chosen design counts as measured, so that the next one looks where it would teach nothing."""

    def __init__(self, model: Model, tried: Array, sign: float, log_feasible: Score) -> None:
        self.log_feasible = log_feasible
        self.space, self.sign, self.widening = model.space, sign, model.widening
        self.surface = model.surface
        self.chosen: list[Array] = []
        allowed = self.space.nearest(tried)  # a good result outside the bounds is nothing to improve on
        mean, variance = self._predict(allowed)
        cautious = np.argsort(mean + np.sqrt(variance), kind="stable")
        self.starts, self.target = allowed[cautious[:TRIED_STARTS]], float(mean[cautious[0]])

    def _predict(self, designs: Array) -> tuple[Array, Array]:
        mean, variance = self.surface.predict(self.space.to_unit(designs))
        return self.sign * mean, self.widening * variance

    def gain(self, designs: Array) -> Array:
        mean, variance = self._predict(designs)
        return self.log_feasible(designs) + log_augmented_improvement(
            mean, np.sqrt(variance), self.target, self.widening * self.surface.noise
        )

    def score(self, designs: Array) -> Array:
        """Crowded designs rank below the others, the farthest first; those beyond a limit come last."""
        gaps = _gaps(self.space, designs, self.chosen)
        scores = np.where(gaps >= APART - 1e-9, self.gain(designs), LAST_RANK * (2 - np.minimum(gaps, 1)))
        return np.where(self.space.within_limits(designs), scores, scores + 3 * LAST_RANK)

    def take(self, design: Array) -> None:
        self.chosen.append(design)
        self.target = min(self.target, float(self._predict(design[None])[0][0]))
        self.surface = self.surface.expecting(self.space.to_unit(design[None])[0])


def next_designs(
    model: Model,
    tried: Array,
    sign: float,
    count: int,
    rng: np.random.Generator,
    check: Check,
    log_feasible: Score = lambda designs: np.zeros(len(designs)),
) -> tuple[Array, float]:
    """Up to `count` designs, and the first one's AEI on the surface's scale. `sign` is −1 to maximise."""
    plan = _Round(model, tried, sign, log_feasible)
    gains: list[float] = []
    while True:
        check()
        starts = np.vstack([plan.starts, model.space.sample(RANDOM_STARTS, rng)])
        design = _best_design(model.space, plan.score, starts, rng)
        if _gaps(model.space, design[None], plan.chosen)[0] == 0:  # there is no other design
            return np.array(plan.chosen), gains[0]
        gains.append(float(np.exp(plan.gain(design[None])[0])))
        if len(gains) == count:
            return np.array([*plan.chosen, design]), gains[0]
        plan.take(design)
