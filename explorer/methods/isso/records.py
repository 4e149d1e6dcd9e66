"""The state that iSSO carries from step to step, what each phase reports, and what a frame shows."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.spatial import KDTree

from explorer.core.frame import Batch, Design, Stop
from explorer.core.records import Array, record
from explorer.methods.augmented_density.sampler import Population, Sampled, Tries
from explorer.methods.isso.territory import Territory
from explorer.methods.isso.tessellation import Cells

Ending = Literal["mean", "constant", "small", "iterations", "budget"]


@record("isso.state")
class State:
    next_phase: str
    iteration: int
    territory: Territory
    volume: float = 1.0  # of the current region, as a fraction of the first
    sampled: Sampled | None = None
    seeds: Population | None = None
    cells: Cells | None = None
    probes: Array | None = None  # uniform points in the region, if they measured the cells
    leaders: Batch | None = None  # the best evaluated design of each basin; at the end, the finalists
    means: tuple[float, ...] = ()  # of h over each region
    spread: float = 0.0  # the objective's typical range
    stop: Stop | None = None  # what runs saved by release 1.1 have in place of `ending`
    ending: Ending | None = None  # the rule by which the selection comes next

    @property
    def population(self) -> Population:
        assert self.sampled
        return self.sampled.population

    def seeds_by_cell(self) -> tuple[Population, Array]:
        """Return all samples in the kept cells, with their cell as their chain, and those cells' volumes."""
        assert self.cells and self.cells.kept is not None and self.seeds is not None
        kept = self.cells.kept
        cell = np.unique(self.population.samples.points, axis=0, return_inverse=True)[1].ravel()
        numbered = replace(
            self.population, chains=(np.cumsum(kept) - 1)[cell], weighting=self.seeds.weighting
        )
        return numbered[kept[cell]], self.cells.volumes[kept]


@dataclass(frozen=True)
class Tessellated:
    probes: int  # the uniform points that measured the volumes; 0 if those are exact


@dataclass(frozen=True)
class Sorted:
    inside: Array  # for each sample
    volume_ratio: float
    ratio: float  # Ĥ
    answer: Design | None


@dataclass(frozen=True)
class Selected:
    finalists: Batch
    best: Design
    draws: int  # per finalist
    of_all_iterations: bool


Info = Sampled | Tessellated | Sorted | Selected


@record("isso.detail")
class Detail:
    rejected: tuple[Array, ...]  # before these cells were made
    cells: Cells | None
    tries: Tries | None = None

    def contains(self, points: Array) -> Array:
        """Say which points lie in the kept cells. The cells must have been sorted."""
        assert self.cells and self.cells.kept is not None
        nearest = KDTree(np.vstack([self.cells.generators, *self.rejected])).query(points)[1]
        return np.isin(nearest, np.flatnonzero(self.cells.kept))
