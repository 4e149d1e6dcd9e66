"""The frames of AIMS-OPT and population annealing, apart from what each says about its own sampler."""

from typing import Any

import numpy as np

from explorer.core.frame import ACCEPTANCE, DISTINCT_SHARE, Frame, Stop, Symbol, cloud_of
from explorer.core.records import Array, record
from explorer.core.rounding import number
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import Tries
from explorer.methods.tempering.densities import effective_share
from explorer.methods.tempering.levels import Ending, Moved, Parameters, Started, State, Tempered
from explorer.methods.words import MEASURED_AGAIN, Words, equation, objective_meaning, stop_for, words

CHART_REACH, CHART_POINTS = 50, 41  # the chart of the choice of T runs from 1/50 to 50 times the cooling


@record("aims.detail")
class Detail:
    coldness: float  # 1/T
    previous: Array | None = None  # the last level's designs
    weights: Array | None = None
    temperatures: Array | None = None  # with `shares`, the curve from which T was chosen
    shares: Array | None = None
    goal: float = 0.0  # the effective sample size asked for, or the spread at which the run stops
    tries: Tries | None = None  # the first random-walk steps
    offers: Any = None  # AIMS: the record of its first candidates


def _stop(parameters: Parameters, shape: Shape, state: State, ending: Ending | None) -> Stop | None:
    constant = "Every design of the level has the same value: the objective is constant there."
    converged = f"The values' spread is below {parameters.stop_share:g} of the first level's."
    levels = Stop("limit", f"The run has made its {state.level} levels.")
    return stop_for(
        ending,
        shape,
        converged=Stop("finished", converged),
        constant=Stop("finished", constant),
        levels=levels,
    )


def started(parameters: Parameters, shape: Shape, state: State, info: Started) -> Frame:
    samples, where = state.samples, " over the feasible region" if shape.constrained else ""
    said = words(
        f"At infinite temperature, {len(samples):,} designs are spread uniformly{where}; their values run "
        f"from {number(samples.values.min(), 4)} to {number(samples.values.max(), 4)}.",
        r"p_0(\varphi) = U_\Phi(\varphi),\qquad T_0 = \infty",
        Symbol("p₀", "the density from which level 0 is drawn"),
        Symbol("φ", "a design"),
        Symbol("U_Φ", "the uniform density over the admissible designs Φ"),
        Symbol("T₀", "the temperature; while it is infinite, the objective plays no part"),
    )
    return Frame(
        0,
        "sample",
        **said,
        cloud=cloud_of(samples, 0, "new"),
        detail=Detail(0.0),
        best=info.level.best,
        stop=_stop(parameters, shape, state, info.ending),
    )


def tempered(parameters: Parameters, state: State, info: Tempered) -> Frame:
    assert state.weights is not None
    coolings = info.cooling * np.geomspace(1 / CHART_REACH, CHART_REACH, CHART_POINTS)
    temperatures = 1 / (info.last_coldness + coolings)
    shares = np.array([effective_share(state.samples.values, each) for each in coolings])
    effective = 1 / float((state.weights**2).sum())
    return Frame(
        state.level,
        "temper",
        **_temper_words(state.weights, effective, parameters.ess_share, 1 / state.coldness),
        cloud=cloud_of(state.samples, 0, "weighted"),
        detail=Detail(state.coldness, None, state.weights, temperatures, shares, parameters.ess_share),
        metrics={"temperature": 1 / state.coldness, "effective samples": effective},
    )


def _temper_words(weights: Array, effective: float, share: float, temperature: float) -> Words:
    count = len(weights)
    caption = (
        f"At the lower temperature T = {number(temperature)}, better samples have a higher importance "
        f"weight, up to {number(weights.max() * count)} times the mean. The effective sample size is "
        f"{effective:,.0f} of {count:,}."
    )
    rule = r"= \gamma n" + equation("19")
    if round(effective) > round(share * count) + 1:
        caption, rule = (
            f"{caption} So many samples have the best value that no T makes it smaller.",
            r"> \gamma n",
        )
    return words(
        caption,
        r"w_j \propto \frac{p_k(\varphi_j)}{p_{k-1}(\varphi_j)},\quad p_k \propto e^{-H/T},\quad "
        r"1 / \sum w_j^2 " + rule,
        Symbol("w_j", "the importance weight of sample φ_j; the weights sum to 1"),
        Symbol("p_k", "the new level's density: high where the objective H is low"),
        Symbol("T", "the new temperature", temperature),
        Symbol("pₖ₋₁", "the same density at the last temperature"),
        Symbol("1/Σw²", "the effective sample size", effective),
        Symbol("γ", "the target effective sample size, as a fraction of n", share),
        Symbol("n", "the number of samples per level", count),
    )


def move_symbols(parameters: Parameters, shape: Shape, state: State) -> tuple[Symbol, ...]:
    return (
        Symbol("ξ", "the candidate"),
        Symbol("p", "the level's density: high where H is low"),
        Symbol("H", objective_meaning(shape, state.draws or parameters.replications)),
        Symbol("T", "the temperature", 1 / state.coldness),
    )


def spread_name(stop_rule: str) -> str:
    return "standard deviation" if stop_rule == "deviation" else "coefficient of variation"


def _spread_sentence(stop_rule: str, relative: float) -> str:
    """The spread is that of the values, so it can grow while the designs draw together."""
    why = ""
    if relative > 1:
        why = ": it can grow while only some designs have reached low values"
        if stop_rule != "deviation":
            why += ", or as the mean nears zero"
    return (
        f" The {spread_name(stop_rule)} of the objective's values is {number(100 * relative)} % of that at "
        f"level 0{why}."
    )


def moved(parameters: Parameters, shape: Shape, state: State, info: Moved, said: Words) -> Frame:
    """Make the frame of a new level, starting from what the method has `said` about its sampler."""
    samples, metrics = state.samples, {ACCEPTANCE: info.acceptance}
    if info.global_acceptance is not None:
        metrics["global acceptance"] = info.global_acceptance
    if shape.own_noise:
        said["caption"] += MEASURED_AGAIN
    said["caption"] += _spread_sentence(parameters.stop_rule, info.relative_spread)
    return Frame(
        state.level,
        "move",
        **said,
        cloud=cloud_of(samples, 0, "new"),
        detail=Detail(
            state.coldness,
            info.parents.points,
            goal=parameters.stop_share,
            tries=info.tries,
            offers=info.offers,
        ),
        metrics={
            **metrics,
            **info.level.metrics,
            DISTINCT_SHARE: len(np.unique(samples.points[:, 0])) / len(samples),
            "relative spread": info.relative_spread,
        },
        best=info.level.best,
        stop=_stop(parameters, shape, state, info.ending),
    )
