"""Subset Simulation for design optimization, as in Algorithm 3 of Vanegas Giraldo (2022).

Being nearly optimal is a rare event for a random design. It is reached through nested events F₁ ⊃ F₂ ⊃ …,
each of which has the conditional probability p given the one before:

    sample level 0 by direct Monte Carlo                        equation 3.11
    while k < k_max and some variable's spread exceeds ε:       equation 3.12
        sort the samples, and keep the first N p as seeds       equation 3.5
        refill the level F_k with a Markov chain per seed       equation 3.9, Algorithm 2
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array, record
from explorer.methods.local_search.basins import spread_of
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.chains import require_a_value
from explorer.methods.sampling.objective import Objective
from explorer.methods.subset_simulation import extensions, sampler
from explorer.methods.subset_simulation.sampler import MIDDLE

SCHEDULE = ((0.01, 0.1), (0.1, 0.2))  # equation 3.13: below this standard deviation, p is this
LEAST_SEEDS = 2  # a difference needs two
STALLED = 1e-9  # violations that agree to this fraction no longer guide the sort

Ending = Literal["converged", "constant", "stalled", "levels", "noise", "budget"]


@dataclass(frozen=True)
class Parameters(sampler.Parameters):
    level_probability: float  # p₀
    schedule: bool
    tolerance: float  # ε
    max_levels: int  # k_max
    replications: int
    value_tolerance: float


@record("subset-simulation.state")
class State:
    level: int  # k
    samples: Batch
    draws: Draws
    spread: float  # the objective's typical range
    scale: float  # with `steps`, the memory of the proposal along differences
    steps: Array
    seeds: Batch | None = None  # best first; set between the sort and the chains


@dataclass(frozen=True)
class Started:
    level: own_noise.Judged
    ending: Ending | None
    replaced: int  # samples that were known to be infeasible without a model call


@dataclass(frozen=True)
class Sorted:
    order: Array
    probability: float  # p
    narrowest: float  # the least standard deviation of a variable


@dataclass(frozen=True)
class Refilled:
    level: own_noise.Judged
    ending: Ending | None
    seeds: Batch
    chains: sampler.Chains
    widest: float  # the greatest standard deviation of a variable
    scale: float  # of the proposal along differences


Info = Started | Sorted | Refilled


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        return _start(parameters, evaluator, rng)
    if state.seeds is None:
        return _sort(parameters, state)
    return _refill(parameters, evaluator, state, state.seeds, rng)


def _start(parameters: Parameters, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Started]:
    """Sample level 0 from a normal density that is truncated to the bounds."""
    draws = evaluator.draw(evaluator.replications(parameters.replications), rng, even=True)
    sigma, tail = parameters.prior_spread, ndtr(-MIDDLE / parameters.prior_spread)
    quantiles = rng.uniform(tail, 1 - tail, (parameters.samples, evaluator.shape.dimension))
    points = np.clip(MIDDLE + sigma * ndtri(quantiles), 0, 1)  # equation 3.11
    points, replaced = extensions.with_what_is_known(evaluator, points, rng)
    objective = Objective(evaluator, draws, rng)
    samples = objective(points)
    require_a_value(samples)
    state = State(0, samples, draws, spread_of(samples), *extensions.first_steps(points, rng))
    level = own_noise.first_look(objective, samples)
    return state, Started(level, _reason_to_stop(parameters, evaluator, state, level, np.inf), replaced)


def _sort(parameters: Parameters, state: State) -> tuple[State, Sorted]:
    """Pick the seeds of the next level. The last of them is its threshold."""
    samples, probability = state.samples, parameters.level_probability
    narrowest = float(samples.points.std(axis=0).min())
    if parameters.schedule and state.level > 0:
        probability = min([probability, *(p for below, p in SCHEDULE if narrowest < below)])  # equation 3.13
    order = samples.order()  # equation 3.5: by constraint violation, then by value
    seeds = samples[order[: seed_count(samples, probability)]]
    return replace(state, level=state.level + 1, seeds=seeds), Sorted(order, probability, narrowest)


def seed_count(samples: Batch, probability: float) -> int:
    """Return N p, but at least two, and no more than the samples that have a value."""
    with_a_value = int(np.isfinite(samples.violations).sum())
    return max(min(max(round(probability * len(samples)), LEAST_SEEDS), with_a_value), 1)


def _refill(
    parameters: Parameters, evaluator: Evaluator, state: State, seeds: Batch, rng: np.random.Generator
) -> tuple[State, Refilled]:
    """Bring the level back to N samples (Algorithm 2), and test whether to stop."""
    objective, deviations = Objective(evaluator, state.draws, rng), state.samples.points.std(axis=0)
    steps = extensions.renewed_steps(state.steps, seeds, rng)
    chains = sampler.run_chains(parameters, seeds, deviations, state.scale * steps, objective, rng)
    level = own_noise.second_look(objective, chains.samples)  # extension, for a model with its own noise
    scale = extensions.adapted_scale(state.scale, chains.acceptance)
    after = replace(state, samples=level.samples, scale=scale, steps=steps, seeds=None)
    widest = float(level.samples.points.std(axis=0).max())
    ending = _reason_to_stop(parameters, evaluator, after, level, widest)
    return after, Refilled(level, ending, seeds, chains, widest, state.scale)


def _reason_to_stop(
    parameters: Parameters, evaluator: Evaluator, state: State, level: own_noise.Judged, widest: float
) -> Ending | None:
    """Apply the thesis's two stopping rules, and ours for runs that cannot meet the first."""
    values, violations = state.samples.values, state.samples.violations
    if widest <= max(parameters.tolerance, evaluator.shape.resolution):  # equation 3.12
        return "converged"
    if not violations.any() and np.ptp(values) <= parameters.value_tolerance * state.spread:
        return "constant"
    if np.isfinite(violations).all() and np.ptp(violations) < STALLED * violations.min():
        return "stalled"
    if state.level >= parameters.max_levels:  # k_max
        return "levels"
    estimates = parameters.moves + 1 if evaluator.shape.own_noise else parameters.moves
    return own_noise.cannot_go_on(evaluator, level, parameters.samples * estimates * len(state.draws))


def last_population(state: State) -> tuple[Batch, float]:
    """Return the last level, and the objective's typical range."""
    return state.samples, state.spread
