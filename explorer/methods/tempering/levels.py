"""The ladder of temperatures that AIMS-OPT and population annealing both descend (Zuev and Beck, §3.2).

Each of the two brings its own way to sample a level.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop, Symbol, cloud_of
from explorer.core.method import StepFunction
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.local_search import finish
from explorer.methods.sampling import own_noise
from explorer.methods.sampling.chains import Tries, feasible_start
from explorer.methods.sampling.objective import Objective, common_draws
from explorer.methods.tempering import densities
from explorer.methods.words import Words, equation, words

CHART_REACH, CHART_POINTS = 50, 41  # the chart of the choice of T runs from 1/50 to 50 times the cooling


@record("aims.detail")
class Detail:
    coldness: float  # 1/T
    previous: Array | None = None  # the last level's designs
    weights: Array | None = None
    temperatures: Array | None = None  # with `shares`, the curve from which T was chosen
    shares: Array | None = None
    goal: float = 0.0  # the share asked for, or the spread at which the run stops
    tries: Tries | None = None  # the first random-walk steps
    offers: Any = None  # AIMS: the record of its first candidates


@record("aims.state")
class State:
    level: int
    samples: Batch
    draws: Draws | None
    first_values: Array
    coldness: float = 0.0
    weights: Array | None = None  # set between choosing a temperature and sampling at it


Sampler = Callable[[Settings, Evaluator, State, np.random.Generator], tuple[State, Frame]]


def objective_of(
    settings: Settings, evaluator: Evaluator, draws: Draws | None, rng: np.random.Generator
) -> Objective:
    """Equation 24: H is the mean of h over m draws."""
    return Objective(evaluator, draws or settings["replications"], rng)


def _start(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    """Level 0: T₀ = ∞, so the designs are uniform over the admissible set Φ."""
    draws = common_draws(settings, evaluator, rng)
    objective = objective_of(settings, evaluator, draws, rng)
    samples = feasible_start(evaluator, settings["samples"], objective, rng)
    where = " over the feasible region" if evaluator.shape.constrained else ""
    said = words(
        f"At infinite temperature, {len(samples):,} designs are spread uniformly{where}; their values run "
        f"from {samples.values.min():.4g} to {samples.values.max():.4g}.",
        r"p_0(\varphi) = U_\Phi(\varphi),\qquad T_0 = \infty",
        Symbol("p₀", "the density from which level 0 is drawn"),
        Symbol("φ", "a design"),
        Symbol("U_Φ", "the uniform density over the admissible designs Φ"),
        Symbol("T₀", "the temperature; while it is infinite, the objective plays no part"),
    )
    frame = Frame(
        0,
        "sample",
        **said,
        cloud=cloud_of(samples, 0, "new"),
        detail=Detail(0.0),
        best=own_noise.first_look(objective, samples).best,
    )
    return State(0, samples, draws, samples.values), frame


def _temper(settings: Settings, state: State) -> tuple[State, Frame]:
    """Equations 9 and 19: lower T until w_j ∝ p_k(φ_j) / p_{k−1}(φ_j) satisfies Σ w_j² = 1 / (γ n)."""
    values, share = state.samples.values, settings["ess_share"]
    cooling = densities.find_cooling(values, share)
    weights, coldness = densities.weights_for(values, cooling), state.coldness + cooling
    coolings = cooling * np.geomspace(1 / CHART_REACH, CHART_REACH, CHART_POINTS)
    shares = np.array([densities.effective_share(values, each) for each in coolings])
    effective = 1 / float((weights**2).sum())
    frame = Frame(
        state.level + 1,
        "temper",
        **_temper_words(weights, effective, share, 1 / coldness),
        cloud=cloud_of(state.samples, 0, "weighted"),
        detail=Detail(coldness, None, weights, 1 / (state.coldness + coolings), shares, share),
        metrics={"temperature": 1 / coldness, "effective samples": effective},
    )
    return replace(state, level=state.level + 1, coldness=coldness, weights=weights), frame


def _temper_words(weights: Array, effective: float, share: float, temperature: float) -> Words:
    count = len(weights)
    caption = (
        f"Cooling to T = {temperature:.3g} gives better designs more weight, the best "
        f"{weights.max() * count:.3g} times the mean. The {count:,} designs then count as {effective:,.0f}."
    )
    rule = r"= \gamma n" + equation("19")
    if round(effective) > round(share * count) + 1:
        caption, rule = f"{caption} So many tie for the best value that no T leaves fewer.", r"> \gamma n"
    return words(
        caption,
        r"w_j \propto \frac{p_k(\varphi_j)}{p_{k-1}(\varphi_j)},\quad p_k \propto e^{-H/T},\quad "
        r"1 / \sum w_j^2 " + rule,
        Symbol("w_j", "the weight of design φ_j; the weights sum to 1"),
        Symbol("p_k", "the new level's density: high where the objective H is low"),
        Symbol("T", "the new temperature", temperature),
        Symbol("p_{k−1}", "the same density at the last temperature"),
        Symbol("1/Σw²", "how many equal designs the weighted ones are worth", effective),
        Symbol("γ", "the share that should count", share),
        Symbol("n", "the number of designs", count),
    )


def move_symbols(local: densities.LocalMove) -> tuple[Symbol, ...]:
    return (
        Symbol("ξ", "the candidate"),
        Symbol("p", "the level's density: high where H is low"),
        Symbol("H", local.objective.meaning),
        Symbol("T", "the temperature", 1 / local.coldness),
    )


def _spread(settings: Settings, values: Array) -> float:
    """Equation 20: δ = deviation / mean; or its numerator."""
    deviation, mean = float(values.std()), abs(float(values.mean()))
    return deviation if settings["stop_rule"] == "deviation" else deviation / mean if mean else np.inf


def spread_name(settings: Settings) -> str:
    return "standard deviation" if settings["stop_rule"] == "deviation" else "coefficient of variation"


def _spread_sentence(settings: Settings, relative: float) -> str:
    """It measures values and not places, so it can grow while the cloud gathers."""
    why = ""
    if relative > 1:
        why = ": it can grow while only some designs have reached low values"
        if settings["stop_rule"] != "deviation":
            why += ", or as the mean nears zero"
    return (
        f" The {spread_name(settings)} of the objective's values is {100 * relative:.3g}% of level 0's{why}."
    )


def arrive(
    settings: Settings,
    state: State,
    level: own_noise.Judged,
    said: Words,
    rates: dict[str, float],
    **events: Any,
) -> tuple[State, Frame]:
    """Make the samples the new level, and measure how far their spread has fallen: δ_k / δ₀."""
    samples, said = level.samples, level.told(said)
    relative = _spread(settings, samples.values) / _spread(settings, state.first_values)
    said["caption"] += _spread_sentence(settings, relative)
    frame = Frame(
        state.level,
        "move",
        **said,
        cloud=cloud_of(samples, 0, "new"),
        detail=Detail(state.coldness, state.samples.points, goal=settings["stop_share"], **events),
        metrics=rates
        | level.metrics
        | {
            "distinct share": len(np.unique(samples.points[:, 0])) / len(samples),
            "relative spread": relative,
        },
        best=level.best,
    )
    return replace(state, samples=samples, weights=None), frame


def level_calls(settings: Settings, evaluator: Evaluator, tries: int) -> int:
    """What a level costs at most, with so many candidates for each sample."""
    looks = tries + 1 if evaluator.shape.own_noise else tries
    return int(settings["samples"] * looks * evaluator.replications(settings["replications"]))


def _reason_to_stop(settings: Settings, state: State, frame: Frame) -> Stop | None:
    """Equation 21: δ_k < α δ₀."""
    if np.ptp(state.samples.values) == 0:
        return Stop(
            "finished", "Every design of the level has the same value: the objective is constant there."
        )
    if frame.metrics.get("relative spread", 1.0) < settings["stop_share"]:
        return Stop(
            "finished", f"The values' spread is below {settings['stop_share']:g} of the first level's."
        )
    if state.level >= settings["max_levels"]:
        return Stop("limit", f"The run has made its {state.level} levels.")
    return None


def _stop_or_go_on(
    settings: Settings, evaluator: Evaluator, state: State, frame: Frame, tries: int
) -> tuple[Any, Frame]:
    stop = _reason_to_stop(settings, state, frame) or own_noise.cannot_go_on(
        settings, evaluator, frame, state.samples, level_calls(settings, evaluator, tries)
    )
    if stop is None:
        return state, frame
    spread = float(np.median(state.first_values) - state.first_values.min())
    return own_noise.conclude(settings, frame, state.samples, spread, stop)


def step_with(sample_level: Sampler, tries: Callable[[Settings], int]) -> StepFunction:
    """A method's step, from its way to sample a level and the candidates that this takes for each sample."""

    def step(
        settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
    ) -> tuple[Any, Frame]:
        if state is None:
            state, frame = _start(settings, evaluator, rng)
        elif state.weights is None:
            return _temper(settings, state)
        else:
            state, frame = sample_level(settings, evaluator, state, rng)
        return _stop_or_go_on(settings, evaluator, state, frame, tries(settings))

    return finish.with_polish(step)
