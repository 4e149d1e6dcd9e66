"""AIMS-OPT and population annealing (Zuev and Beck). They differ only in how a level is sampled."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop, cloud_of
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared import finish, tempering
from explorer.methods.shared.chains import feasible_start
from explorer.methods.shared.tempering import Moved, Try
from explorer.methods.shared.values import common_draws


@record("aims.detail")
class Detail:
    coldness: float  # 1/T
    previous: Array | None = None  # the last level's designs
    weights: Array | None = None
    temperatures: Array | None = None  # with `shares`, the curve from which T was chosen
    shares: Array | None = None
    goal: float = 0.0  # the share asked for, or the spread at which the run stops


@record("aims.state")
class State:
    level: int
    samples: Batch
    draws: Draws | None
    first_values: Array
    coldness: float = 0.0
    weights: Array | None = None  # set between choosing a temperature and sampling at it


Sampler = Callable[[Settings, State, Array, Try, np.random.Generator], Moved]


def adaptive_factor(state: State, weights: Array, rng: np.random.Generator) -> Array:
    covariance = tempering.neighbourhood_covariance(state.samples.points, weights, rng)
    return tempering.cholesky(covariance * min(1.0, 2 / len(covariance)))


def _spread(settings: Settings, values: Array) -> float:
    """Equation 20, or its numerator."""
    deviation, mean = float(values.std()), abs(float(values.mean()))
    return deviation if settings["stop_rule"] == "deviation" else deviation / mean if mean else np.inf


def _start(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    count = evaluator.replications(settings["replications"])
    draws = common_draws(settings, evaluator, rng)
    samples = feasible_start(evaluator, settings["samples"], draws or count, rng)
    caption = (
        f"At infinite temperature, {len(samples):,} designs are spread uniformly; their values run from "
        f"{samples.values.min():.4g} to {samples.values.max():.4g}."
    )
    formula = r"p_0(\varphi) = U_\Phi(\varphi),\qquad T_0 = \infty"
    frame = Frame(
        0, "sample", caption, formula, cloud_of(samples, 0, "new"), Detail(0.0), best=samples.best()
    )
    return State(0, samples, draws, samples.values), frame


def _temper(settings: Settings, state: State) -> tuple[State, Frame]:
    values = state.samples.values
    cooling = tempering.find_cooling(values, settings["ess_share"])
    weights, coldness = tempering.weights_for(values, cooling), state.coldness + cooling
    coolings = cooling * np.geomspace(0.02, 50, 41)
    shares = np.array([tempering.effective_share(values, each) for each in coolings])
    effective = 1 / float((weights**2).sum())
    frame = Frame(
        state.level + 1,
        "temper",
        f"Cooling to T = {1 / coldness:.3g} reweights the {len(values):,} designs so that they count as "
        f"{effective:,.0f}; the heaviest has {weights.max() * len(values):.3g} times the mean weight.",
        r"w_j \propto \frac{p_k(\varphi_j)}{p_{k-1}(\varphi_j)},\qquad 1 / "
        r"\sum w_j^2 = \gamma n\qquad \mathrm{(eq.\ 19)}",
        cloud_of(state.samples, 0, "weighted"),
        Detail(coldness, None, weights, 1 / (state.coldness + coolings), shares, settings["ess_share"]),
        {"temperature": 1 / coldness, "effective samples": effective},
    )
    return replace(state, level=state.level + 1, coldness=coldness, weights=weights), frame


def _move(
    sampler: Sampler, settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.weights is not None
    noise = state.draws or settings["replications"]
    attempt = tempering.trier(evaluator.admissible, lambda points: evaluator.estimate(points, noise, rng))
    evaluator.require(min(_level_calls(settings, evaluator), evaluator.remaining))
    moved = sampler(settings, state, state.weights, attempt, rng)
    samples = moved.samples
    relative = _spread(settings, samples.values) / _spread(settings, state.first_values)
    metrics = {
        "acceptance": moved.local_acceptance,
        "distinct share": len(np.unique(samples.points[:, 0])) / len(samples),
        "relative spread": relative,
    }
    how = f"{moved.local_acceptance:.0%} of the random-walk steps were accepted"
    formula = r"\alpha = \min\left(1,\ \frac{p_k(\xi)}{p_k(\varphi)}\right),\qquad p_k \propto e^{-H / T_k}"
    if not np.isnan(moved.global_acceptance):
        metrics["global acceptance"] = moved.global_acceptance
        how = (
            f"{moved.local_acceptance:.0%} of the candidates passed locally and "
            f"{moved.global_acceptance:.0%} of those globally"
        )
        formula = (
            r"\mathcal{A} = \min\left(1, \frac{p_k(\xi)}{p_k(\varphi_j)}\right)\ \min\left(1, "
            r"\frac{p_k(\xi)\,\hat{p}(\varphi)}{p_k(\varphi)\,\hat{p}(\xi)}\right)\quad \mathrm{(eq.\ 15)}"
        )
    frame = Frame(
        state.level,
        "move",
        f"At T = {1 / state.coldness:.3g}, {how}; the values' spread is now "
        f"{100 * relative:.2g}% of the first level's.",
        formula,
        cloud_of(samples, 0, "new"),
        Detail(state.coldness, state.samples.points, goal=settings["stop_share"]),
        metrics,
        best=samples.best(),
    )
    return replace(state, samples=samples, weights=None), frame


def _level_calls(settings: Settings, evaluator: Evaluator) -> int:
    moves = settings.get("moves", 1) + settings.get("refresh", 0)
    return int(settings["samples"] * moves * evaluator.replications(settings["replications"]))


def step(
    sampler: Sampler, settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is not None and state.weights is None:
        return _temper(settings, state)
    state, frame = (
        _start(settings, evaluator, rng) if state is None else _move(sampler, settings, evaluator, state, rng)
    )
    if np.ptp(state.samples.values) == 0:
        stop: Stop | None = Stop(
            "finished", "Every design of the level has the same value: the objective is constant there."
        )
    elif frame.metrics.get("relative spread", 1.0) < settings["stop_share"]:
        stop = Stop(
            "finished", f"The values' spread is below {settings['stop_share']:g} of the first level's."
        )
    elif state.level >= settings["max_levels"]:
        stop = Stop("limit", f"The run has made its {state.level} levels.")
    else:
        stop = finish.out_of_calls(settings, evaluator, _level_calls(settings, evaluator))
    if stop is None:
        return state, frame
    spread = float(np.median(state.first_values) - state.first_values.min())
    return finish.conclude(settings, frame, state.samples, spread, stop)
