"""Particle swarm with fly-back (Vanegas Giraldo 2022, Algorithm 1)."""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.local_search import finish
from explorer.methods.local_search.basins import spread_of
from explorer.methods.pso import captions
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.chains import feasible_start
from explorer.methods.sampling.objective import Objective

LEAST_SEARCHED = 100  # finding a small feasible region takes more samples than a swarm has
FIRST_SPEED = 1 / 4  # of the way to another particle: on the swarm's own scale, and mostly feasible
TOP_SPEED = 1.0  # ranges a flight; without a limit, an inertia above 1 overflows
WATCHED = 8  # particles whose flights are recorded; each makes four events


@record("pso.flights")
class Flights:
    """The first particles' flights."""

    pulls: Array  # (3, particles, variables): inertia, own best, informants' best
    attractors: Array  # (2, particles, variables): own best, informants' best
    results: Array  # (3, particles): own best value before; value and margin at the target


@record("pso.detail")
class Detail:
    origins: Array
    targets: Array  # where each particle tried to go
    memory: Array  # each particle's best design
    flights: Flights | None = None


@record("pso.state")
class State:
    iteration: int
    swarm: Batch
    velocities: Array
    memory: Batch
    draws: Draws
    spread: float


def _release(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    """Lines 4 to 10: each particle starts at a feasible design, which is its best so far."""
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, even=True)
    count, shape, objective = settings["particles"], evaluator.shape, Objective(evaluator, draws, rng)
    searched = max(count, LEAST_SEARCHED) if shape.constrained and not shape.free_constraints else count
    found, rows = feasible_start(evaluator, searched, objective, rng), rng.permutation(searched)[:count]
    if shape.start is not None and 0 not in rows:
        rows[0] = 0  # the user's guess, if it is feasible
    swarm = found[rows]
    velocities = FIRST_SPEED * (swarm.points[rng.permutation(count)] - swarm.points)
    frame = Frame(
        0,
        "release",
        **captions.release(swarm, objective, swarm.values.min()),
        cloud=cloud_of(swarm, 0, "particle"),
        detail=Detail(swarm.points, swarm.points + velocities, swarm.points),
        best=own_noise.first_look(objective, swarm).best,
    )
    return State(0, swarm, velocities, swarm, draws, spread_of(swarm)), frame


def _guides(settings: Settings, memory: Batch) -> Array:
    """For each particle, the best design that its informants know."""
    particles = np.arange(len(memory))
    if settings["informants"] == "swarm":
        return np.tile(memory.points[memory.values.argmin()], (len(memory), 1))
    ring: Array = (particles[:, None] + [-1, 0, 1]) % len(memory)
    return memory.points[ring[particles, memory.values[ring].argmin(axis=1)]]


def _pulls(settings: Settings, state: State, guides: Array, rng: np.random.Generator) -> Array:
    """The three terms of equation 2.2: V ← ω V + c₁ φ₁ (P_j − x) + c₂ φ₂ (P_g − x)."""
    points = state.swarm.points
    own, social = rng.random((2, *points.shape))
    return np.array(
        [
            settings["inertia"] * state.velocities,
            settings["personal"] * own * (state.memory.points - points),
            settings["social"] * social * (guides - points),
        ]
    )


def _aim(settings: Settings, points: Array, pulls: Array) -> tuple[Array, Array]:
    """Equation 2.3, with the new velocity: x ← x + V. Returns the targets and the velocities."""
    velocities = np.clip(pulls.sum(axis=0), -TOP_SPEED, TOP_SPEED)
    if settings["at_bounds"] == "fly-back":
        return points + velocities, velocities
    targets = np.clip(points + velocities, 0, 1)
    return targets, targets - points


def _recorded(memory: Batch, guides: Array, pulls: Array, tried: Batch) -> Flights:
    return Flights(
        pulls[:, :WATCHED].copy(),
        np.array([memory.points[:WATCHED], guides[:WATCHED]]),
        np.array([memory.values[:WATCHED], tried.values[:WATCHED], tried.margins[:WATCHED]]),
    )


def _fly(
    settings: Settings, objective: Objective, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Lines 12 to 20: move, fly back from an infeasible design, and remember a better one."""
    guides = _guides(settings, state.memory)
    pulls = _pulls(settings, state, guides, rng)
    targets, velocities = _aim(settings, state.swarm.points, pulls)
    tried = objective.attempt(state.swarm, targets)
    refused = ~tried.usable
    swarm = state.swarm.where(refused, tried)
    improved = swarm.values < state.memory.values
    judged = own_noise.second_look(objective, swarm.where(improved, state.memory))
    memory = judged.samples
    assert judged.best is not None
    frame = Frame(
        state.iteration + 1,
        "fly",
        **captions.fly(settings, objective, int(improved.sum()), int(refused.sum()), judged.best.value),
        cloud=cloud_of(swarm, refused, "particle", "flew back"),
        detail=Detail(
            state.swarm.points, targets, memory.points, _recorded(state.memory, guides, pulls, tried)
        ),
        metrics={
            "flew back": float(refused.mean()),
            "improved": float(improved.mean()),
            "speed": float(np.abs(velocities).mean()),
            **judged.metrics,
        },
        best=judged.best,
    )
    if settings["brake"]:
        velocities = np.where(refused[:, None], 0.0, velocities)
    return replace(state, iteration=frame.iteration, swarm=swarm, velocities=velocities, memory=memory), frame


def _reason_to_stop(settings: Settings, evaluator: Evaluator, state: State, frame: Frame) -> Stop | None:
    if np.ptp(state.memory.values) <= settings["tolerance"] * state.spread:
        return Stop(
            "finished",
            "The particles' best values agree: the objective is constant over them, within the tolerance.",
        )
    if state.iteration >= settings["max_iterations"]:
        return Stop("finished", f"The swarm has made its {state.iteration} flights.")
    calls = len(state.swarm) * len(state.draws) * (2 if evaluator.shape.own_noise else 1)
    return own_noise.cannot_go_on(settings, evaluator, frame, state.memory, calls)


@finish.with_polish
def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is None:
        state, frame = _release(settings, evaluator, rng)
    else:
        state, frame = _fly(settings, Objective(evaluator, state.draws, rng), state, rng)
    stop = _reason_to_stop(settings, evaluator, state, frame)
    if stop is None:
        return state, frame
    return own_noise.conclude(settings, frame, state.memory, state.spread, stop)
