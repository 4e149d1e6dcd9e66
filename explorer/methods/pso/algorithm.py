"""Particle swarm optimization with fly-back, as in Algorithm 1 of Vanegas Giraldo (2022).

Each particle is pulled toward its own best design and toward the swarm's. A particle that leaves the feasible
set flies back to where it was:

    start every particle at a feasible design          lines 4 to 10
    repeat:
        update the velocities and the positions        equations 2.2 and 2.3
        fly back, and remember the best designs        lines 12 to 20
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array, record
from explorer.methods.local_search.basins import spread_of
from explorer.methods.pso import extensions
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.objective import Objective

FIRST_SPEED = 1 / 4  # of the way to another particle: on the swarm's own scale, and mostly feasible
TOP_SPEED = 1.0  # ranges per iteration; without a limit, an inertia above 1 overflows

Ending = Literal["converged", "iterations", "noise", "budget"]


@dataclass(frozen=True)
class Parameters:
    particles: int  # N
    inertia: float  # ω
    personal: float  # c₁
    social: float  # c₂
    max_iterations: int
    replications: int
    informants: Literal["swarm", "ring"]
    at_bounds: Literal["fly-back", "stop"]
    brake: bool
    tolerance: float


@record("pso.state")
class State:
    iteration: int
    swarm: Batch  # x
    velocities: Array  # V
    memory: Batch  # P_j, each particle's best design
    draws: Draws
    spread: float  # the objective's typical range


@dataclass(frozen=True)
class Flight:
    before: State
    guides: Array  # P_g for each particle
    pulls: Array  # the three terms of equation 2.2
    velocities: Array
    tried: Batch  # where the particles arrived, before any flew back
    improved: Array


@dataclass(frozen=True)
class Info:
    memory: own_noise.Judged
    ending: Ending | None
    flight: Flight | None


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Start the swarm, or do one iteration."""
    if state is None:
        draws = evaluator.draw(evaluator.replications(parameters.replications), rng, even=True)
        objective = Objective(evaluator, draws, rng)
        swarm = extensions.feasible_swarm(objective, parameters.particles, rng)  # lines 4 to 10
        velocities = FIRST_SPEED * (swarm.points[rng.permutation(len(swarm))] - swarm.points)
        state, flight = State(0, swarm, velocities, swarm, draws, spread_of(swarm)), None
        memory = own_noise.first_look(objective, swarm)
    else:
        objective = Objective(evaluator, state.draws, rng)
        state, flight = _fly(parameters, objective, state, rng)
        memory = own_noise.second_look(objective, state.memory)  # extension, for a model with its own noise
        state = replace(state, memory=memory.samples)
    return state, Info(memory, _reason_to_stop(parameters, evaluator, state, memory), flight)


def _fly(
    parameters: Parameters, objective: Objective, state: State, rng: np.random.Generator
) -> tuple[State, Flight]:
    """Move every particle once (lines 12 to 20)."""
    x, memory = state.swarm.points, state.memory
    if parameters.informants == "swarm":
        guides = np.tile(memory.points[memory.values.argmin()], (len(x), 1))
    else:
        guides = extensions.best_on_the_ring(memory)

    phi_1, phi_2 = rng.random((2, *x.shape))
    pulls = np.array(
        [
            parameters.inertia * state.velocities,
            parameters.personal * phi_1 * (memory.points - x),
            parameters.social * phi_2 * (guides - x),
        ]
    )
    velocities = np.clip(pulls.sum(axis=0), -TOP_SPEED, TOP_SPEED)  # equation 2.2
    targets = x + velocities  # equation 2.3, with the new velocity
    if parameters.at_bounds == "stop":
        targets, velocities = extensions.stop_at_the_bounds(x, targets)

    tried = objective.attempt(state.swarm, targets)
    swarm = tried.where(tried.usable, state.swarm)  # the fly-back
    improved = swarm.values < memory.values
    kept = extensions.brake(velocities, ~tried.usable) if parameters.brake else velocities
    after = State(state.iteration + 1, swarm, kept, swarm.where(improved, memory), state.draws, state.spread)
    return after, Flight(state, guides, pulls, velocities, tried, improved)


def _reason_to_stop(
    parameters: Parameters, evaluator: Evaluator, state: State, memory: own_noise.Judged
) -> Ending | None:
    """The thesis stops after a fixed number of iterations. The other rules are ours."""
    if np.ptp(state.memory.values) <= parameters.tolerance * state.spread:
        return "converged"
    if state.iteration >= parameters.max_iterations:
        return "iterations"
    calls = len(state.swarm) * len(state.draws) * (2 if evaluator.shape.own_noise else 1)
    return own_noise.cannot_go_on(evaluator, memory, calls)


def last_population(state: State) -> tuple[Batch, float]:
    """Return the particles' best designs, and the objective's typical range."""
    return state.memory, state.spread
