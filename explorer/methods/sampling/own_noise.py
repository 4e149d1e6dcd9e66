"""A population under noise that the model draws itself, so that no two calls share their luck.

Selection keeps the designs whose estimates happened to be low. Left alone, those would never be beaten.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop
from explorer.core.settings import Settings
from explorer.core.shape import Shape
from explorer.methods.local_search import finish
from explorer.methods.sampling.objective import Objective
from explorer.methods.words import Words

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

    def told(self, said: Words) -> Words:
        if self.noise is None:
            return said
        return said | {"caption": f"{said['caption']} All were then measured again, so that no luck is kept."}


def _central_good_design(samples: Batch, noise: float) -> Design | None:
    """Of the designs that the noise cannot tell from the best, the one in their densest part."""
    ranked = samples[samples.order()]
    good = ranked[ranked.usable & (ranked.values <= ranked.values[0] + LUCK * noise)][:MOST_COMPARED]
    if len(good) <= 2:
        return samples.best()
    nearer_half = np.sort(cdist(good.points, good.points), axis=1)[:, : len(good) // 2 + 2]
    return good.design(int(nearer_half.sum(axis=1).argmin()))


def first_look(objective: Objective, samples: Batch) -> Judged:
    """For designs that were not selected by their values."""
    errors = samples.errors[np.isfinite(samples.errors)]
    if not objective.evaluator.shape.own_noise or len(errors) == 0:
        return Judged(samples, samples.best())
    return Judged(samples, _central_good_design(samples, float(np.median(errors))))


def second_look(objective: Objective, samples: Batch) -> Judged:
    """For designs that were selected by their values: under own noise, each is measured again."""
    if not objective.evaluator.shape.own_noise:
        return Judged(samples, samples.best())
    fresh = objective(samples.points)
    both = np.isfinite(fresh.values - samples.values)
    noise = float(np.sqrt(np.mean((fresh.values - samples.values)[both] ** 2) / 2)) if both.any() else 0.0
    fresh = fresh.where(np.isfinite(fresh.values), samples)
    return Judged(fresh, _central_good_design(fresh, noise), noise)


def _drowned(shape: Shape, frame: Frame, samples: Batch) -> Stop | None:
    """Noise keeps the spread up, so the usual rules never end a run. One with a budget goes on gaining."""
    if shape.budget is not None or len(samples) < LEAST_DESIGNS or not samples.usable.all():
        return None
    if frame.metrics.get("noise", 0.0) ** 2 <= NOISE_SHARE * samples.values.var():
        return None
    return Stop(
        "finished", "The designs now differ by less than the noise; more replications would go further."
    )


def cannot_go_on(
    settings: Settings, evaluator: Evaluator, frame: Frame, samples: Batch, calls: int
) -> Stop | None:
    """Whether the noise or the budget rules out another iteration of so many calls."""
    return _drowned(evaluator.shape, frame, samples) or finish.out_of_calls(settings, evaluator, calls)


def conclude(
    settings: Settings, frame: Frame, samples: Batch, spread: float, stop: Stop
) -> tuple[Any, Frame]:
    """As `finish.conclude`, but a design that only looks better than the answer does not replace it."""
    if frame.best is not None and frame.best.feasible:
        samples = samples[~(samples.usable & (samples.values < frame.best.value))]
    return finish.conclude(settings, frame, samples, spread, stop)
