"""Additions to the particle swarm, for problems with several optima or a narrow feasible set."""

import numpy as np

from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.sampling.chains import feasible_start
from explorer.methods.sampling.objective import Objective

LEAST_SEARCHED = 100  # finding a small feasible region takes more samples than a swarm has


def feasible_swarm(objective: Objective, count: int, rng: np.random.Generator) -> Batch:
    """Return feasible designs. Redrawing each until it is feasible could take millions of calls."""
    shape = objective.evaluator.shape
    blind = shape.constrained and not (shape.free_constraints or shape.screens_by_constraints)
    affordable = LEAST_SEARCHED * objective.calls <= objective.evaluator.remaining
    searched = max(count, LEAST_SEARCHED) if blind and affordable else count
    found = feasible_start(objective.evaluator, searched, objective, rng)
    rows = rng.permutation(searched)[:count]
    if shape.start is not None and 0 not in rows:
        rows[0] = 0  # the user's guess, if it is feasible
    return found[rows]


def best_on_the_ring(memory: Batch) -> Array:
    """Return for each particle the best design that it or one of its two neighbours has found."""
    particles = np.arange(len(memory))
    ring: Array = (particles[:, None] + [-1, 0, 1]) % len(memory)
    return memory.points[ring[particles, memory.values[ring].argmin(axis=1)]]


def stop_at_the_bounds(origins: Array, targets: Array) -> tuple[Array, Array]:
    """Return the targets moved into the box, and the velocities that lead there."""
    targets = np.clip(targets, 0, 1)
    return targets, targets - origins


def brake(velocities: Array, flew_back: Array) -> Array:
    """Stop the particles that flew back, since they would otherwise overshoot again."""
    return np.where(flew_back[:, None], 0.0, velocities)
