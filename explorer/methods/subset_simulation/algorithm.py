"""Subset Simulation for design (Vanegas Giraldo 2022, Algorithm 3): an optimum as a rare event."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.local_search import finish
from explorer.methods.local_search.basins import spread_of
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.chains import (
    Tries,
    admissible_points,
    differences,
    require_a_value,
    with_guess,
)
from explorer.methods.sampling.objective import Objective
from explorer.methods.subset_simulation import captions
from explorer.methods.subset_simulation.sampler import MIDDLE, conditional_samples

SCHEDULE = ((0.01, 0.1), (0.1, 0.2))  # equation 3.13: below this deviation, keep this share
LEAST_SEEDS = 2  # a difference needs two
STALLED = 1e-9  # violations that agree to this share no longer guide the sort

# The steps along differences. Their scale follows the share of accepted steps.
FIRST_SCALE = 0.7  # over √dimension: a step about as long as the cloud is wide in one direction
LEAST_SCALE = 1e-4  # so that a run of rejections cannot freeze the chains for good
WANTED_ACCEPTANCE = 0.3  # near the best rate for a random walk
POOR_ACCEPTANCE = 0.2  # below it the level has fallen apart into basins, and the scale drops faster
FASTEST_DROP = 0.25  # in one level
# Old differences are replaced slowly. Selection flattens the seeds along the slope, and steps that
# followed them at once could never climb out of that plane.
RENEWED_SHARE = 0.25  # at each level, over the dimension


@record("subset-simulation.detail")
class Detail:
    threshold: Design | None  # the last seed: a candidate must be at least as good
    parents: Array | None = None  # each sample's predecessor in its chain
    tries: Tries | None = None


@record("subset-simulation.state")
class State:
    level: int
    samples: Batch
    draws: Draws
    spread: float
    scale: float
    steps: Array  # differences of seeds, from this level and earlier ones
    seeds: Batch | None = None  # set between the sort and the chains


def _truncated_normal(count: int, dimension: int, sigma: float, rng: np.random.Generator) -> Array:
    tail = ndtr(-MIDDLE / sigma)
    return np.clip(MIDDLE + sigma * ndtri(rng.uniform(tail, 1 - tail, (count, dimension))), 0, 1)


def _start(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    """Level 0: direct Monte Carlo from f(x_i) ∝ φ((x_i − μ) / σ) within the bounds (equation 3.11)."""
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, even=True)
    dimension = evaluator.shape.dimension
    points = with_guess(
        evaluator, _truncated_normal(settings["samples"], dimension, settings["prior_spread"], rng)
    )
    barred = ~evaluator.admissible(points)
    if barred.any():  # where constraints are free, levels on the violation would only waste calls
        points[barred] = admissible_points(evaluator, int(barred.sum()), rng, with_start=False)
    objective = Objective(evaluator, draws, rng)
    samples = objective(points)
    require_a_value(samples)
    frame = Frame(
        0,
        "sample",
        **captions.start(settings, samples, evaluator.shape.constrained, int(barred.sum())),
        cloud=cloud_of(samples, 0, "new"),
        detail=Detail(None),
        metrics={"feasible share": float(samples.usable.mean())},
        best=own_noise.first_look(objective, samples).best,
    )
    scale, steps = FIRST_SCALE / np.sqrt(dimension), differences(points, len(points), rng)
    return State(0, samples, draws, spread_of(samples), scale, steps), frame


def _level_probability(settings: Settings, state: State) -> tuple[float, float]:
    """Equation 3.13, with each deviation σ as a share of its variable's range. Returns p and the least σ."""
    share, narrowest = float(settings["level_probability"]), float(state.samples.points.std(axis=0).min())
    if settings["schedule"] and state.level > 0:
        share = min([share, *(lower for deviation, lower in SCHEDULE if narrowest < deviation)])
    return share, narrowest


def _sort(settings: Settings, objective: Objective, state: State) -> tuple[State, Frame]:
    """The double-criterion sort (equation 3.5). The first N p are seeds, and the last sets the bar."""
    samples, (share, narrowest) = state.samples, _level_probability(settings, state)
    ranked = int(np.isfinite(samples.violations).sum())
    count = max(min(max(round(share * len(samples)), LEAST_SEEDS), ranked), 1)
    order = samples.order()
    seeds = samples[order[:count]]
    threshold = seeds.design(count - 1)
    metrics = {"level probability": count / len(samples), "threshold violation": max(threshold.margin, 0.0)}
    if threshold.feasible:  # until then the last seed's value bars nothing
        metrics["threshold"] = threshold.value
    frame = Frame(
        state.level + 1,
        "sort",
        **captions.sort(settings, seeds, share, narrowest, objective),
        cloud=cloud_of(samples, np.argsort(order) < count, "discarded", "seed"),
        detail=Detail(threshold),
        metrics=metrics,
    )
    return replace(state, level=state.level + 1, seeds=seeds), frame


def _renewed_steps(steps: Array, seeds: Batch, rng: np.random.Generator) -> Array:
    renewed = rng.random((len(steps), 1)) < RENEWED_SHARE / steps.shape[1]
    return np.where(renewed, differences(seeds.points, len(steps), rng), steps)


def _adapted_scale(scale: float, acceptance: float) -> float:
    factor = np.exp(acceptance - WANTED_ACCEPTANCE) * np.clip(acceptance / POOR_ACCEPTANCE, FASTEST_DROP, 1)
    return float(np.clip(scale * factor, LEAST_SCALE, 1.0))


def _grow(
    settings: Settings, objective: Objective, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Fill the level F_k (equation 3.9) up to N samples, with a Markov chain from each seed (Algorithm 2)."""
    seeds = state.seeds
    assert seeds is not None
    steps, deviations = _renewed_steps(state.steps, seeds, rng), state.samples.points.std(axis=0)
    grown = conditional_samples(settings, seeds, deviations, state.scale * steps, objective, rng)
    level = own_noise.second_look(objective, grown.samples)
    samples = level.samples
    widest = float(samples.points.std(axis=0).max())
    frame = Frame(
        state.level,
        "grow",
        **level.told(
            captions.grow(settings, grown, len(seeds), widest, settings["step_scale"] * state.scale)
        ),
        cloud=cloud_of(samples, np.arange(len(samples)) < len(seeds), "new", "seed"),
        detail=Detail(seeds.design(len(seeds) - 1), grown.parents, grown.tries),
        metrics={
            "acceptance": grown.acceptance,
            "distinct share": len({point.tobytes() for point in samples.points}) / len(samples),
            "feasible share": float(samples.usable.mean()),
            "deviation": widest,
            **level.metrics,
        },
        best=level.best,
    )
    scale = _adapted_scale(state.scale, grown.acceptance)
    return replace(state, samples=samples, scale=scale, steps=steps, seeds=None), frame


def _reason_to_stop(settings: Settings, evaluator: Evaluator, state: State, frame: Frame) -> Stop | None:
    """Equation 3.12: max σ_i / (range of variable i) ≤ ε. The other rules catch what that one cannot."""
    samples, violations = state.samples, state.samples.violations
    if frame.metrics.get("deviation", 1.0) <= max(settings["tolerance"], evaluator.shape.resolution):
        return Stop(
            "finished", f"Every variable's deviation is below {settings['tolerance']:g} of its range."
        )
    if not violations.any() and np.ptp(samples.values) <= settings["value_tolerance"] * state.spread:
        return Stop(
            "finished",
            "The samples agree in value: the objective is constant over them, within the tolerance.",
        )
    if np.isfinite(violations).all() and np.ptp(violations) < STALLED * violations.min():
        return Stop("finished", "The violation no longer falls.")
    if state.level >= settings["max_levels"]:
        return Stop("limit", f"The run has made its {state.level} levels.")
    looks = settings["moves"] + 1 if evaluator.shape.own_noise else settings["moves"]
    calls = settings["samples"] * looks * len(state.draws)
    return own_noise.cannot_go_on(settings, evaluator, frame, samples, calls)


@finish.with_polish
def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is None:
        state, frame = _start(settings, evaluator, rng)
    elif state.seeds is None:
        return _sort(settings, Objective(evaluator, state.draws, rng), state)
    else:
        state, frame = _grow(settings, Objective(evaluator, state.draws, rng), state, rng)
    stop = _reason_to_stop(settings, evaluator, state, frame)
    if stop is None:
        return state, frame
    return own_noise.conclude(settings, frame, state.samples, state.spread, stop)
