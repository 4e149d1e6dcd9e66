"""Subset Simulation for design (Vanegas Giraldo 2022, after Li and Au): an optimum as a rare event."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, in_cube
from explorer.core.frame import Batch, Design, Frame, Stop, cloud_of
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared import finish
from explorer.methods.shared.chains import differences, grow, try_points


@record("subset-simulation.detail")
class Detail:
    threshold: Design | None  # the last seed: a candidate must be at least as good
    parents: Array | None = None  # each sample's predecessor in its chain


@record("subset-simulation.state")
class State:
    level: int
    samples: Batch
    draws: Draws
    spread: float
    scale: float
    steps: Array  # differences of seeds, from this level and earlier ones
    seeds: Batch | None = None  # set between the sort and the chains


def _in_level(batch: Batch, threshold: Design) -> Array:
    """Equation 3.9. Once the threshold is feasible, a sample must be feasible too."""
    if threshold.feasible:
        return batch.usable & (batch.values <= threshold.value)
    return np.isfinite(batch.violations) & (batch.violations <= threshold.margin)


def conditional_samples(
    settings: Settings,
    seeds: Batch,
    deviations: Array,
    steps: Array,
    evaluate: Callable[[Array], Batch],
    rng: np.random.Generator,
) -> tuple[Batch, Array, float]:
    """Algorithm 2 from sorted seeds. Returns the samples, their predecessors and the acceptance rate."""
    threshold, moved = seeds.design(len(seeds) - 1), []

    def move(heads: Batch) -> Batch:
        for _ in range(settings["moves"]):
            heads = move_once(heads)
        return heads

    def move_once(heads: Batch) -> Batch:
        if settings["proposal"] == "component":
            offsets = deviations * rng.uniform(-1, 1, heads.points.shape)
        else:
            offsets = differences(steps, len(heads), rng)
        points = heads.points + settings["step_scale"] * offsets
        rise = ((points - 0.5) ** 2 - (heads.points - 0.5) ** 2) / (2 * settings["prior_spread"] ** 2)
        if settings["proposal"] == "component":
            passed = (rng.exponential(size=rise.shape) > rise) & (points >= 0) & (points <= 1)
            points, allowed = np.where(passed, points, heads.points), passed.any(axis=1)
        else:
            allowed = (rng.exponential(size=len(rise)) > rise.sum(axis=1)) & in_cube(points)
        tried = try_points(heads, points, allowed, evaluate)
        moved.append(_in_level(tried, threshold))
        return tried.where(moved[-1], heads)

    # Shuffled, so that the chains which get the extra step are not always the best ones.
    samples, parents = grow(
        seeds[rng.permutation(len(seeds))], max(settings["samples"], len(seeds) + 1), move
    )
    return samples, parents, float(np.concatenate(moved).mean())


def _start(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, even=True)
    sigma, dimension = settings["prior_spread"], evaluator.shape.dimension
    tail = ndtr(-0.5 / sigma)
    points = np.clip(0.5 + sigma * ndtri(rng.uniform(tail, 1 - tail, (settings["samples"], dimension))), 0, 1)
    samples = evaluator.estimate(points, draws)
    if not np.isfinite(samples.values).any():
        raise Stuck(f"No design has a finite value: all {len(samples):,} first samples gave NaN or infinity.")
    feasible = f", of which {samples.usable.sum():,} are feasible" if evaluator.shape.constrained else ""
    frame = Frame(
        0,
        "sample",
        f"Level 0 draws {len(samples):,} designs from a truncated normal "
        f"around the middle of the box{feasible}.",
        r"f(x_i) \propto \phi\left(\frac{x_i - \mu_i}{\sigma_i}\right)\quad "
        r"\mathrm{within\ the\ bounds}\qquad \mathrm{(eq.\ 3.11)}",
        cloud_of(samples, 0, "new"),
        Detail(None),
        {"feasible share": float(samples.usable.mean())},
        best=samples.best(),
    )
    return State(
        0,
        samples,
        draws,
        finish.spread_of(samples),
        0.7 / np.sqrt(dimension),
        differences(points, len(points), rng),
    ), frame


def _sort(settings: Settings, state: State) -> tuple[State, Frame]:
    samples, share = state.samples, settings["level_probability"]
    narrowest = samples.points.std(axis=0).min()
    if settings["schedule"] and state.level > 0:
        share = min(share, 0.1 if narrowest < 0.01 else 0.2 if narrowest < 0.1 else 1.0)
    count = max(min(max(round(share * len(samples)), 2), int(np.isfinite(samples.violations).sum())), 1)
    order = samples.order()
    seeds = samples[order[:count]]
    threshold = seeds.design(count - 1)
    bar = (
        f"a value of at most {threshold.value:.7g}"
        if threshold.feasible
        else f"a violation of at most {threshold.margin:.3g}"
    )
    frame = Frame(
        state.level + 1,
        "sort",
        f"Sorted by violation and then by value, the best {count:,} samples "
        f"become seeds and set the bar: {bar}.",
        r"F_{con} = -\max_j\, \max(g_j, 0),\qquad F_k = \{x: F_{con} \geq F_{c_k},\ h \leq h_k\}",
        cloud_of(samples, np.argsort(order) < count, "discarded", "seed"),
        Detail(threshold),
        {
            "level probability": count / len(samples),
            "threshold": threshold.value,
            "threshold violation": max(threshold.margin, 0.0),
        },
    )
    return replace(state, level=state.level + 1, seeds=seeds), frame


def _grow(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    seeds = state.seeds
    assert seeds is not None
    # Old differences are replaced slowly. Selection flattens the seeds along the slope, and steps that
    # followed them at once could never climb out of that plane.
    renewed = rng.random((len(state.steps), 1)) < 0.25 / evaluator.shape.dimension
    steps = np.where(renewed, differences(seeds.points, len(state.steps), rng), state.steps)
    samples, parents, acceptance = conditional_samples(
        settings,
        seeds,
        state.samples.points.std(axis=0),
        state.scale * steps,
        lambda points: evaluator.estimate(points, state.draws),
        rng,
    )
    widest = float(samples.points.std(axis=0).max())
    frame = Frame(
        state.level,
        "grow",
        f"Chains from the seeds add {len(samples) - len(seeds):,} samples that clear the bar "
        f"({acceptance:.0%} of the steps accepted); the widest variable now "
        f"deviates by {100 * widest:.2g}% of its range.",
        r"P(F_m) = P(F_1) \prod_k P(F_{k+1} \mid F_k)\qquad \mathrm{(eq.\ 3.2)}",
        cloud_of(samples, np.arange(len(samples)) < len(seeds), "new", "seed"),
        Detail(seeds.design(len(seeds) - 1), parents),
        {
            "acceptance": acceptance,
            "distinct share": len(np.unique(samples.points, axis=0)) / len(samples),
            "feasible share": float(samples.usable.mean()),
            "deviation": widest,
        },
        best=samples.best(),
    )
    # Toward 30 % accepted; much faster when the level has just fallen apart into separate basins.
    factor = np.exp(acceptance - 0.3) * np.clip(acceptance / 0.2, 0.25, 1)
    scale = float(np.clip(state.scale * factor, 1e-4, 1.0))
    return replace(state, samples=samples, scale=scale, steps=steps, seeds=None), frame


def _step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is not None and state.seeds is None:
        return _sort(settings, state)
    state, frame = (
        _start(settings, evaluator, rng) if state is None else _grow(settings, evaluator, state, rng)
    )
    samples = state.samples
    if frame.metrics.get("deviation", 1.0) <= max(settings["tolerance"], evaluator.shape.resolution):
        stop: Stop | None = Stop(
            "finished", f"Every variable's deviation is below {settings['tolerance']:g} of its range."
        )
    elif samples.usable.all() and np.ptp(samples.values) <= settings["value_tolerance"] * state.spread:
        stop = Stop(
            "finished",
            "The samples agree in value: the objective is constant over them, within the tolerance.",
        )
    elif (
        np.isfinite(samples.violations).all() and np.ptp(samples.violations) < 1e-9 * samples.violations.min()
    ):
        stop = Stop("finished", "The violation no longer falls.")
    elif state.level >= settings["max_levels"]:
        stop = Stop("limit", f"The run has made its {state.level} levels.")
    else:
        stop = finish.out_of_calls(
            settings, evaluator, settings["samples"] * settings["moves"] * len(state.draws)
        )
    return (state, frame) if stop is None else finish.conclude(settings, frame, samples, state.spread, stop)


step = finish.with_polish(_step)
