"""Markov chains that stay within a level (Vanegas Giraldo 2022, §3.2.4)."""

from dataclasses import dataclass

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.sampling.chains import Tries, TryLog, differences, grow, try_points
from explorer.methods.sampling.objective import Objective

MIDDLE = 0.5  # of the unit cube: the mean of the start's density


@dataclass(frozen=True)
class Grown:
    samples: Batch  # the seeds first
    parents: Array  # each sample's predecessor in its chain
    acceptance: float
    tries: Tries


def in_level(batch: Batch, threshold: Design, stay_feasible: bool) -> Array:
    """Equation 3.9: F_k = {h ≤ h_k} once the threshold is feasible, and {F_con ≥ F_c} before."""
    if threshold.feasible:
        low_enough = batch.values <= threshold.value
        return low_enough & batch.usable if stay_feasible else low_enough
    return np.isfinite(batch.violations) & (batch.violations <= threshold.margin)


def _density_fall(settings: Settings, origins: Array, points: Array) -> Array:
    """−log(f(ξ_i) / f(x_i)) in each component, for the normal density f of equation 3.11."""
    return ((points - MIDDLE) ** 2 - (origins - MIDDLE) ** 2) / (2 * settings["prior_spread"] ** 2)


def _by_component(
    settings: Settings, origins: Array, deviations: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Algorithm 2, lines 3 to 12: each component moves with probability min(1, f(ξ_i) / f(x_i))."""
    points = origins + settings["step_scale"] * (deviations * rng.uniform(-1, 1, origins.shape))
    fall = _density_fall(settings, origins, points)
    passed = (rng.exponential(size=fall.shape) > fall) & (points >= 0) & (points <= 1)
    return np.where(passed, points, origins), passed.any(axis=1)


def _by_difference(
    settings: Settings, origins: Array, steps: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The whole step is made with probability min(1, f(ξ) / f(x))."""
    points = origins + settings["step_scale"] * differences(steps, len(origins), rng)
    fall = _density_fall(settings, origins, points).sum(axis=1)
    return points, rng.exponential(size=len(fall)) > fall


def conditional_samples(
    settings: Settings,
    seeds: Batch,
    deviations: Array,
    steps: Array,
    objective: Objective,
    rng: np.random.Generator,
) -> Grown:
    """Algorithm 2 from sorted seeds: a candidate in F_k is the next sample; else the last repeats."""
    threshold, count = seeds.design(len(seeds) - 1), max(settings["samples"], len(seeds) + 1)
    log, outcomes = TryLog(settings["moves"] * max(count // len(seeds) - 1, 1)), []

    def move(heads: Batch) -> Batch:
        for _ in range(settings["moves"]):
            if settings["proposal"] == "component":
                points, allowed = _by_component(settings, heads.points, deviations, rng)
            else:
                points, allowed = _by_difference(settings, heads.points, steps, rng)
            candidates = try_points(
                heads, points, allowed & objective.evaluator.admissible(points), objective
            )
            outcomes.append(in_level(candidates, threshold, settings["stay_feasible"]))
            log.note(heads, candidates, outcomes[-1])
            heads = candidates.where(outcomes[-1], heads)
        return heads

    # Shuffled, so that the chains which get the extra step are not always the best ones.
    samples, parents = grow(seeds[rng.permutation(len(seeds))], count, move)
    return Grown(samples, parents, float(np.concatenate(outcomes).mean()), log.tries())
