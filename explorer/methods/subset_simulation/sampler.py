"""The modified Metropolis–Hastings sampler of a level (Vanegas Giraldo 2022, §3.2.4 and Algorithm 2)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.records import Array
from explorer.methods.sampling.chains import Tries, TryLog, differences, grow, try_points
from explorer.methods.sampling.objective import Objective

MIDDLE = 0.5  # of the unit cube: the mean of the start's density


@dataclass(frozen=True)
class Parameters:
    samples: int  # N
    prior_spread: float  # σ in equation 3.11
    step_scale: float
    proposal: Literal["component", "difference"]
    moves: int
    stay_feasible: bool


@dataclass(frozen=True)
class Chains:
    samples: Batch  # the seeds first
    parents: Array  # each sample's predecessor in its chain
    acceptance: float
    tries: Tries


def in_level(batch: Batch, threshold: Design, stay_feasible: bool) -> Array:
    """Test equation 3.9: F_k is {h ≤ h_k} once the threshold is feasible, and {F_con ≥ F_c} before."""
    if threshold.feasible:
        low_enough = batch.values <= threshold.value
        return low_enough & batch.usable if stay_feasible else low_enough
    return np.isfinite(batch.violations) & (batch.violations <= threshold.margin)


def _density_fall(parameters: Parameters, origins: Array, points: Array) -> Array:
    """Return −log(f(ξ_i) / f(x_i)) in each component, for the normal density f of equation 3.11."""
    return ((points - MIDDLE) ** 2 - (origins - MIDDLE) ** 2) / (2 * parameters.prior_spread**2)


def _by_component(
    parameters: Parameters, origins: Array, deviations: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Move each component with probability min(1, f(ξ_i) / f(x_i)), as in lines 3 to 12."""
    points = origins + parameters.step_scale * (deviations * rng.uniform(-1, 1, origins.shape))
    fall = _density_fall(parameters, origins, points)
    passed = (rng.exponential(size=fall.shape) > fall) & (points >= 0) & (points <= 1)
    return np.where(passed, points, origins), np.asarray(passed.any(axis=1))


def _by_difference(
    parameters: Parameters, origins: Array, steps: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Step along a difference, with probability min(1, f(ξ) / f(x)). This proposal is an extension."""
    points = origins + parameters.step_scale * differences(steps, len(origins), rng)
    fall = _density_fall(parameters, origins, points).sum(axis=1)
    return points, rng.exponential(size=len(fall)) > fall


def run_chains(
    parameters: Parameters,
    seeds: Batch,
    deviations: Array,
    steps: Array,
    objective: Objective,
    rng: np.random.Generator,
) -> Chains:
    """Run a chain from each of the sorted seeds. It moves to a candidate in F_k, and otherwise stays."""
    threshold, count = seeds.design(len(seeds) - 1), max(parameters.samples, len(seeds) + 1)
    log, outcomes = TryLog(parameters.moves * max(count // len(seeds) - 1, 1)), []

    def move(heads: Batch) -> Batch:
        for _ in range(parameters.moves):
            if parameters.proposal == "component":
                points, allowed = _by_component(parameters, heads.points, deviations, rng)
            else:
                points, allowed = _by_difference(parameters, heads.points, steps, rng)
            candidates = try_points(
                heads, points, allowed & objective.evaluator.admissible(points), objective
            )
            outcomes.append(in_level(candidates, threshold, parameters.stay_feasible))
            log.note(heads, candidates, outcomes[-1])
            heads = candidates.where(outcomes[-1], heads)
        return heads

    # Shuffled, so that the chains which get the extra step are not always the best ones.
    samples, parents = grow(seeds[rng.permutation(len(seeds))], count, move)
    return Chains(samples, parents, float(np.concatenate(outcomes).mean()), log.tries())
