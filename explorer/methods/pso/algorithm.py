"""Particle swarm with fly-back (Vanegas Giraldo 2022, Algorithm 1)."""

from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared import finish
from explorer.methods.shared.chains import feasible_start, try_points


@record("pso.detail")
class Detail:
    origins: Array
    targets: Array  # where each particle tried to go
    memory: Array  # each particle's best design


@record("pso.state")
class State:
    iteration: int
    swarm: Batch
    velocities: Array
    memory: Batch
    draws: Draws
    spread: float


def _start(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, even=True)
    count = settings["particles"]
    # Finding a small feasible region takes more samples than a swarm has.
    searched = max(count, 100) if evaluator.shape.constrained and not evaluator.shape.noisy else count
    swarm = feasible_start(evaluator, searched, draws, rng)[rng.permutation(searched)[:count]]
    velocities = (swarm.points[rng.permutation(count)] - swarm.points) / 4
    caption = f"{count} particles start at feasible designs; the best has the value {swarm.values.min():.5g}."
    detail = Detail(swarm.points, swarm.points + velocities, swarm.points)
    frame = Frame(
        0,
        "release",
        caption,
        r"P_j = x_j,\qquad P_g = \arg\min_j\, h(P_j)",
        cloud_of(swarm, 0, "particle"),
        detail,
        best=swarm.best(),
    )
    return State(0, swarm, velocities, swarm, draws, finish.spread_of(swarm)), frame


def _fly(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    points, memory, count = state.swarm.points, state.memory, len(state.swarm)
    ring: Array = (np.arange(count)[:, None] + [-1, 0, 1]) % count
    guides: Any = (
        ring[np.arange(count), memory.values[ring].argmin(axis=1)]
        if settings["informants"] == "ring"
        else memory.values.argmin()
    )
    own, social = rng.random((2, *points.shape))
    velocities = settings["inertia"] * state.velocities + settings["personal"] * own * (
        memory.points - points
    )
    velocities = np.clip(velocities + settings["social"] * social * (memory.points[guides] - points), -1, 1)
    targets = points + velocities
    if settings["at_bounds"] == "stop":
        targets = np.clip(targets, 0, 1)
        velocities = targets - points
    tried = try_points(
        state.swarm,
        targets,
        evaluator.admissible(targets),
        lambda some: evaluator.estimate(some, state.draws),
    )
    swarm = tried.where(tried.usable, state.swarm)
    improved = swarm.values < memory.values
    memory = swarm.where(improved, memory)
    frame = Frame(
        state.iteration + 1,
        "fly",
        f"{improved.sum()} particles improved on their own best, and {(~tried.usable).sum()} flew back from "
        f"outside the feasible set; the swarm's best is {memory.values.min():.7g}.",
        r"V \leftarrow \omega V + c_1 \phi_1 (P_j - x) + c_2 \phi_2 (P_g - x)\qquad \mathrm{(eq.\ 2.2)}",
        cloud_of(swarm, ~tried.usable, "particle", "flew back"),
        Detail(points, targets, memory.points),
        {
            "flew back": float((~tried.usable).mean()),
            "improved": float(improved.mean()),
            "speed": float(np.abs(velocities).mean()),
        },
        best=memory.best(),
    )
    return State(state.iteration + 1, swarm, velocities, memory, state.draws, state.spread), frame


def _step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    state, frame = (
        _start(settings, evaluator, rng) if state is None else _fly(settings, evaluator, state, rng)
    )
    if np.ptp(state.memory.values) <= settings["tolerance"] * state.spread:
        stop: Stop | None = Stop(
            "finished",
            "The particles' best values agree: the objective is constant over them, within the tolerance.",
        )
    elif state.iteration >= settings["max_iterations"]:
        stop = Stop("finished", f"The swarm has made its {state.iteration} flights.")
    else:
        stop = finish.out_of_calls(settings, evaluator, len(state.swarm) * len(state.draws))
    return (
        (state, frame) if stop is None else finish.conclude(settings, frame, state.memory, state.spread, stop)
    )


step = finish.with_polish(_step)
