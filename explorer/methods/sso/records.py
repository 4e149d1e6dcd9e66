"""The state that SSO carries from step to step, what each phase reports, and what a frame shows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from explorer.core.frame import Design, Stop
from explorer.core.records import Array, record
from explorer.methods.augmented_density.sampler import Population, Sampled, Tries
from explorer.methods.sso.search import Trial
from explorer.methods.sso.subsets import Subset

Ending = Literal["ratio", "mean", "small", "constant", "iterations"]


@record("sso.state")
class State:
    next_phase: str
    iteration: int
    walkers: Array  # uniform in the current region
    subsets: tuple[Subset, ...] = ()
    volume: float = 1.0  # of the current region, as a fraction of the first
    sampled: Sampled | None = None
    seeds: Population | None = None
    stop: Stop | None = None  # what runs saved by release 1.1 have in place of `too_even`
    centre: Design | None = None
    last_ratio: float = 0.0  # Ĥ of the last subset
    means: tuple[float, ...] = ()  # of h over each region, if they decide the stop
    too_even: bool = False  # that Ĥ exceeds the threshold, so this iteration is the last

    @property
    def population(self) -> Population:
        assert self.sampled
        return self.sampled.population


@dataclass(frozen=True)
class Identified:
    subset: Subset
    trials: tuple[Trial, ...]
    inside: Array  # for each sample
    region_volume: float  # V_{k−1}
    volume_ratio: float
    ratio: float  # Ĥ
    variation: float  # its c.o.v.
    gamma: float
    ending: Ending | None = None  # if the run ends here, the subset is not used


@dataclass(frozen=True)
class Discarded:
    inside: Array  # for each sample
    ending: Ending | None


Info = Sampled | Identified | Discarded


@record("sso.detail")
class Detail:
    subsets: tuple[Subset, ...]
    threshold: float  # NaN if Ĥ does not stop the run
    declined: Subset | None = None
    tries: Tries | None = None
    trials: tuple[Trial, ...] = ()

    def contains(self, points: Array) -> Array:
        """Say which points lie in every subset."""
        return np.all([subset.contains(points) for subset in self.subsets], axis=0)
