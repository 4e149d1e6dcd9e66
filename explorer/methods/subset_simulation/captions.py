"""The frame that each step of Subset Simulation shows."""

import numpy as np

from explorer.core.frame import ACCEPTANCE, DISTINCT_SHARE, Batch, Design, Frame, Stop, Symbol, cloud_of
from explorer.core.records import Array, record
from explorer.core.rounding import number, percent
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import Tries
from explorer.methods.subset_simulation.algorithm import (
    Ending,
    Info,
    Parameters,
    Refilled,
    Sorted,
    Started,
    State,
)
from explorer.methods.subset_simulation.sampler import MIDDLE
from explorer.methods.words import MEASURED_AGAIN, Words, equation, objective_meaning, stop_for, words


@record("subset-simulation.detail")
class Detail:
    threshold: Design | None  # the last seed: a candidate must be at least as good
    parents: Array | None = None  # each sample's predecessor in its chain
    tries: Tries | None = None


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    if isinstance(info, Sorted):
        return _sorted(parameters, shape, state, info)
    samples, stop = state.samples, _stop(parameters, shape, state, info.ending)
    if isinstance(info, Started):
        return Frame(
            0,
            "sample",
            **_start_words(parameters, samples, shape.constrained, info.replaced),
            cloud=cloud_of(samples, 0, "new"),
            detail=Detail(None),
            metrics={"feasible share": float(samples.usable.mean())},
            best=info.level.best,
            stop=stop,
        )
    return Frame(
        state.level,
        "grow",
        **_refill_words(parameters, shape, info),
        cloud=cloud_of(samples, np.arange(len(samples)) < len(info.seeds), "new", "seed"),
        detail=Detail(info.seeds.design(-1), info.chains.parents, info.chains.tries),
        metrics={
            ACCEPTANCE: info.chains.acceptance,
            DISTINCT_SHARE: len({point.tobytes() for point in samples.points}) / len(samples),
            "feasible share": float(samples.usable.mean()),
            "deviation": info.widest,
            **info.level.metrics,
        },
        best=info.level.best,
        stop=stop,
    )


def _stop(parameters: Parameters, shape: Shape, state: State, ending: Ending | None) -> Stop | None:
    constant = "The samples agree in value: the objective is constant over them, within the tolerance."
    return stop_for(
        ending,
        shape,
        converged=Stop(
            "finished", f"Every variable's standard deviation is below {parameters.tolerance:g} of its range."
        ),
        constant=Stop("finished", constant),
        stalled=Stop("finished", "The violation no longer falls."),
        levels=Stop("limit", f"The run has made its {state.level} levels."),
    )


def _start_words(parameters: Parameters, samples: Batch, constrained: bool, replaced: int) -> Words:
    feasible = f", of which {samples.usable.sum():,} are feasible" if constrained else ""
    if replaced:
        feasible = f"; feasible ones replace the {replaced:,} that violate a constraint, at no cost"
    return words(
        f"Level 0 draws {len(samples):,} designs, most densely around the middle of the box{feasible}.",
        r"f(x_i) \propto \exp\left(-\frac{(x_i - \mu)^2}{2\sigma^2}\right)\quad \mathrm{within\ the\ bounds}"
        + equation("3.11"),
        Symbol("f", "the density from which each variable is drawn"),
        Symbol("x_i", "variable i, as a fraction of its range"),
        Symbol("μ", "the middle of the range", MIDDLE),
        Symbol("σ", "the standard deviation, before the bounds cut the density off", parameters.prior_spread),
    )


def threshold_words(threshold: Design) -> str:
    if threshold.feasible:
        return f"a value of at most {number(threshold.value, 7)}"
    return f"a violation of at most {number(threshold.margin)}"


def _level(threshold: Design, stay_feasible: bool, meaning: str) -> tuple[str, tuple[Symbol, ...]]:
    """Return the half of equation 3.9 that is in force."""
    # The thesis has F_con ≥ F_c. Both sides are negated here, so that they are the caption's violations.
    fitness = Symbol("−F_con", "the largest violation of a constraint; 0 if x is feasible")
    if not threshold.feasible:
        last = Symbol("−F_c", "the threshold, which is the last seed's violation", threshold.margin)
        return r"F_k = \{x: \mathrm{violation} = -F_{con}(x) \leq -F_c\}" + equation("3.9"), (fitness, last)
    value = (Symbol("h", meaning), Symbol("h_k", "the last seed's value", threshold.value))
    if stay_feasible:
        return r"F_k = \{x: h(x) \leq h_k,\ F_{con}(x) = 0\}", (*value, fitness)
    return r"F_k = \{x: h(x) \leq h_k\}" + equation("3.9"), value


def _sorted(parameters: Parameters, shape: Shape, state: State, info: Sorted) -> Frame:
    assert state.seeds is not None
    count, threshold = len(state.seeds), state.seeds.design(-1)
    how = "by violation of the constraints, then by value" if shape.constrained else "by value"
    caption = (
        f"Sorted {how}, the best {count:,} samples become seeds. The last sets the threshold: "
        f"{threshold_words(threshold)}."
    )
    if info.probability < parameters.level_probability:
        caption += (
            f" One variable's standard deviation is only {number(100 * info.narrowest, 2)} % of its range, "
            f"so the schedule keeps just {percent(info.probability)}."
        )
    stay_feasible = shape.constrained and (parameters.stay_feasible or shape.free_constraints)
    formula, symbols = _level(threshold, stay_feasible, objective_meaning(shape, state.draws))
    metrics = {
        "level probability": count / len(state.samples),
        "threshold violation": max(threshold.margin, 0.0),
    }
    if threshold.feasible:  # until then the last seed's value is no threshold
        metrics["threshold"] = threshold.value
    return Frame(
        state.level,
        "sort",
        **words(
            caption,
            formula,
            Symbol("F_k", "the next level: the designs x that are not above the threshold"),
            *symbols,
        ),
        cloud=cloud_of(state.samples, np.argsort(info.order) < count, "discarded", "seed"),
        detail=Detail(threshold),
        metrics=metrics,
    )


def _refill_words(parameters: Parameters, shape: Shape, info: Refilled) -> Words:
    added = len(info.chains.samples) - len(info.seeds)
    caption = (
        f"Markov chains from the seeds add {added:,} samples below the threshold; "
        f"{percent(info.chains.acceptance)} of their steps were accepted. The largest standard deviation of "
        f"a variable is now {number(100 * info.widest, 2)} % of its "
        f"range.{MEASURED_AGAIN if shape.own_noise else ''}"
    )
    scale = parameters.step_scale * info.scale
    common = (
        Symbol("x", "the chain's current design"),
        Symbol("ξ", "the candidate"),
        Symbol("f", "the density of level 0"),
        Symbol("F_k", "the designs that are not above the threshold"),
    )
    if parameters.proposal == "component":
        return words(
            caption,
            r"\xi_i = x_i + s\,\sigma_i U_i\ \ \mathrm{with\ probability}\ "
            r"\min\left(1, \frac{f(\xi_i)}{f(x_i)}\right);"
            r"\quad \mathrm{keep}\ \xi\ \mathrm{if\ in}\ F_k",
            Symbol("s", "the length of the steps", parameters.step_scale),
            Symbol("σ_i", "the standard deviation of variable i in the last level"),
            Symbol("U_i", "uniform between −1 and 1"),
            *common,
        )
    return words(
        caption,
        r"\xi = x + s\,(d_a - d_b)\ \ \mathrm{with\ probability}\ "
        r"\min\left(1, \frac{f(\xi)}{f(x)}\right);"
        r"\quad \mathrm{keep}\ \xi\ \mathrm{if\ in}\ F_k",
        Symbol("s", "the length of the steps, times a factor that follows the acceptance", scale),
        Symbol("d_a, d_b", "two differences between seeds, of this level or a recent one"),
        *common,
    )
