"""What a run has seen up to a step, in the few numbers that the warnings need. Nothing calls the model."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from explorer.core.frame import Batch, Descents, Design, Frame, stack
from explorer.core.records import Array
from explorer.scenes.moment import Moment

T = TypeVar("T")
MOST_SAMPLES = 3000  # of a run, evenly thinned, so that the work does not grow with it
FAR = 0.15  # of a range: such samples show how bad the objective gets away from the answer
SAME_VALLEY = 0.1  # of a range; under noise, descents into one valley end so far apart


def once_a_frame(compute: Callable[[Moment], T]) -> Callable[[Moment], T]:
    """Branches that share a frame share all before it. The keys are weak, so a closed run is freed."""
    known = WeakKeyDictionary[Frame, T]()

    @wraps(compute)
    def remembered(moment: Moment) -> T:
        if not moment.step:  # every run starts with the same frame
            return compute(moment)
        if moment.frame not in known:
            known[moment.frame] = compute(moment)
        return known[moment.frame]

    return remembered


def thinned(samples: Batch, most: int) -> Batch:
    return samples[:: len(samples) // most + 1]


def first_range(moment: Moment) -> float:
    """From the best design so far to the median of the first samples: what there was to gain."""
    values = next((frame.cloud.samples.values for frame in moment.frames if frame.cloud), np.empty(0))
    finite, best = values[np.isfinite(values)], moment.frame.best
    if not len(finite):
        return 0.0
    return float(np.median(finite) - min(finite.min(), best.value if best else np.inf))


@dataclass(frozen=True)
class Ending:
    """A run that has ended with a feasible answer."""

    answer: Design
    samples: Batch  # the distinct feasible ones
    range: float  # from the answer's value to that of a typical design
    descents: tuple[Array, ...]  # the paths of its local stage, if it has one

    @property
    def confirmed(self) -> bool:
        """Several descents ended at the answer."""
        return sum(np.abs(path[-1] - self.answer.point).max() < SAME_VALLEY for path in self.descents) > 1

    @property
    def distances(self) -> Array:
        """Of the samples from the answer, as the largest share of a range."""
        return np.asarray(np.abs(self.samples.points - self.answer.point).max(axis=1))


@once_a_frame
def ending(moment: Moment) -> Ending | None:
    answer, stop = moment.frame.best, moment.frame.stop
    clouds = [frame.cloud.samples for frame in moment.frames if frame.cloud] if stop else []
    if not (clouds and answer and answer.feasible and stop and stop.kind != "failed"):
        return None
    samples = thinned(stack(clouds), MOST_SAMPLES)
    samples = samples[samples.usable]
    samples = samples[np.sort(np.unique(samples.points, axis=0, return_index=True)[1])]
    if not len(samples):
        return None
    away = np.abs(samples.points - answer.point).max(axis=1) > FAR
    typical = max(
        np.median(each)
        for each in (samples.values[away], clouds[0].values[clouds[0].usable], [answer.value])
        if len(each)
    )
    descents = moment.latest(Descents)
    return Ending(answer, samples, float(typical - answer.value), descents.paths if descents else ())
