"""The selection bias of a population whose model draws its own noise, and how it is removed.

Such a model allows no common random numbers. Selection then keeps the designs whose estimates happened to be
low, and these would never be beaten unless they were evaluated again.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design
from explorer.core.shape import Shape
from explorer.methods.sampling.objective import Objective

LUCK = 4  # deviations of the noise: the luckiest of many is 3 below the truth, and most are less than 1 above
MOST_COMPARED = 500  # designs, among which the most central is sought
NOISE_SHARE = 0.5  # of the values' variance; above it, further selection is mostly by luck
LEAST_DESIGNS = 8  # fewer tell too little about the noise to stop on


@dataclass(frozen=True)
class Judged:
    """A population with values that did not select it, and the design to answer with."""

    samples: Batch
    best: Design | None
    noise: float | None = None  # the deviation of one estimate, where the values were measured again

    @property
    def metrics(self) -> dict[str, float]:
        return {} if self.noise is None else {"noise": self.noise}


def _central_good_design(samples: Batch, noise: float) -> Design | None:
    """Return the most central of the designs whose values are within the noise of the best."""
    ranked = samples[samples.order()]
    good = ranked[ranked.usable & (ranked.values <= ranked.values[0] + LUCK * noise)][:MOST_COMPARED]
    if len(good) <= 2:
        return samples.best()
    nearer_half = np.sort(cdist(good.points, good.points), axis=1)[:, : len(good) // 2 + 2]
    return good.design(int(nearer_half.sum(axis=1).argmin()))


def first_look(objective: Objective, samples: Batch) -> Judged:
    """Pick the answer among designs that were not selected by their values, and so have no bias."""
    errors = samples.errors[np.isfinite(samples.errors)]
    if not objective.evaluator.shape.own_noise or len(errors) == 0:
        return Judged(samples, samples.best())
    return Judged(samples, _central_good_design(samples, float(np.median(errors))))


def second_look(objective: Objective, samples: Batch) -> Judged:
    """Evaluate selected designs again if the model draws its own noise, and pick the answer among them."""
    if not objective.evaluator.shape.own_noise:
        return Judged(samples, samples.best())
    fresh = objective(samples.points)
    both = np.isfinite(fresh.values - samples.values)
    noise = float(np.sqrt(np.mean((fresh.values - samples.values)[both] ** 2) / 2)) if both.any() else 0.0
    fresh = fresh.where(np.isfinite(fresh.values), samples)
    return Judged(fresh, _central_good_design(fresh, noise), noise)


def _noise_dominates(shape: Shape, population: Judged) -> bool:
    """Noise keeps the values' spread up, so a run without a budget would otherwise never end."""
    samples = population.samples
    if shape.budget is not None or len(samples) < LEAST_DESIGNS or not samples.usable.all():
        return False
    return bool((population.noise or 0.0) ** 2 > NOISE_SHARE * samples.values.var())


def cannot_go_on(evaluator: Evaluator, population: Judged, calls: int) -> Literal["noise", "budget"] | None:
    """Say what rules out another iteration of this many model calls, if anything does."""
    if _noise_dominates(evaluator.shape, population):
        return "noise"
    return "budget" if calls > evaluator.available else None
