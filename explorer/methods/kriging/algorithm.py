"""Efficient global optimization with stochastic kriging, as in Figure 28 of the thesis.

The objective is a mean over uncertain inputs, and each call of the model is expensive. A surrogate of the
objective, a Gaussian process, therefore decides where the next calls go:

    evaluate an initial design                             §4.3
    repeat:
        fit the surrogate                                  equations 5.8, 5.11 and 5.12
        choose the design that maximises the criterion     equations 5.14 and 5.15
        set its variance target                            equations 5.20 and 5.21
        replicate it until its mean meets that target      equations 5.4 and 5.7

Each design that the loop adds is called an infill.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.method import Stuck
from explorer.core.records import Array
from explorer.methods.kriging import extensions, records
from explorer.methods.kriging.constraints import with_constraints
from explorer.methods.kriging.earlier import earlier_observations
from explorer.methods.kriging.measuring import noise_variances, observe
from explorer.methods.kriging.model import fit, fit_as_published
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.plan import first_designs
from explorer.methods.kriging.records import Fitted, Info, Parameters, Replications, State
from explorer.methods.kriging.search import best_cells, lowest_prediction, maximise
from explorer.methods.kriging.surrogate import Surrogate

MOST_POINTS = 600  # a fit's cost grows with the cube of the designs
# With few designs the likelihood's peak jumps about; later, the last parameters are a good start.
ALWAYS_RESTART_BELOW, RESTART_EVERY = 30, 10
# Enhanced Method 4's values of α (equation 4.19), from a modest improvement to more than the whole range.
AMBITIONS = np.array([0.0, 0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.25, 0.5, 1.0, 2.0])
SAME_CLUSTER = 0.05  # the root mean square distance within which two of its choices count as one
MOST_RECORDED = 24  # single results of an infill that the slow motion shows


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        return _initial_design(parameters, evaluator, rng)
    phase = {"fit": _fit, "choose": _choose, "replicate": _replicate}[state.next_phase]
    return phase(parameters, evaluator, state, rng)


def _initial_design(
    parameters: Parameters, evaluator: Evaluator, rng: np.random.Generator
) -> tuple[State, Info]:
    """Evaluate n_s designs that fill the space, without regard to the variance target (§5.5)."""
    shape = evaluator.shape
    calls = parameters.plan_replications if parameters.replicates(shape) else parameters.least_calls(shape)
    seen = earlier_observations(parameters, evaluator)  # extension
    known, size = len(seen), max(parameters.plan_size - len(seen), 0)
    evaluator.require(size * calls)
    points, layout = first_designs(size, parameters.plan, evaluator, rng, seen.points)  # §4.3
    for point in points:
        seen, _ = observe(parameters, evaluator, seen, point, calls, rng)
    if not np.isfinite(seen.means).any():
        raise Stuck(f"No design has a finite value: all {len(seen)} initial designs gave NaN or infinity.")
    return State("fit", 0, seen, planned=len(seen)), records.Planned(layout, calls, known)


def _fit(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Info]:
    """Fit the surrogate to the means by maximum likelihood, and test whether to stop."""
    seen, previous = extensions.without_lone_failures(state.observations, evaluator), state.fitted
    variances = noise_variances(parameters, evaluator.shape, seen)
    restart = len(seen) < ALWAYS_RESTART_BELOW or len(seen) % RESTART_EVERY == 0
    seen, variances, zoom = extensions.zoomed(
        parameters, evaluator, replace(state, observations=seen), variances
    )
    restart |= zoom is not None  # its designs change from fit to fit

    noise = variances / seen.counts  # equation 5.7
    earlier = previous.model if previous else None
    fit_model = fit_as_published if parameters.likelihood == "paper" else fit  # equations 4.12, 5.11 and 5.12
    model = fit_model(seen.points, seen.values, noise, parameters.power, earlier, restart)
    fitted = with_constraints(Fitted(seen, model, variances, None, zoom=zoom), previous, restart)  # extension

    surrogate = Surrogate(parameters, fitted)  # equation 5.8
    answer = extensions.answer(surrogate, surrogate.effective_best, evaluator, rng)  # equation 5.14
    ending: Literal["budget", "infills"] | None = None
    if evaluator.remaining < parameters.least_calls(evaluator.shape):
        ending = "budget"
    elif state.infills >= parameters.infills or len(state.observations) >= MOST_POINTS:
        ending = "infills"
    return replace(state, next_phase="choose", fitted=fitted), records.Refitted(answer, ending)


def _choose(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Info]:
    """Find the design that maximises the infill criterion, and set its variance target."""
    surrogate = Surrogate(parameters, extensions.with_rival(parameters, evaluator, state))
    if surrogate.rule == "em4":
        peaks = _enhanced_method_4(surrogate, evaluator, rng)
    else:
        score = surrogate.score  # by default AEI, equation 5.15
        peaks = maximise(score, surrogate, evaluator, rng, hints=best_cells(score, evaluator))[None]

    own = extensions.without_repeats(peaks, surrogate, evaluator, state.observations, rng)
    placed = extensions.placed_by_user(parameters, evaluator)
    if placed is None and extensions.teaches_nothing(own, parameters, evaluator, state.observations):
        return state, records.Exhausted()
    chosen = own if placed is None else placed

    targets = surrogate.target_variance(chosen)  # equations 5.20 and 5.21
    state = replace(state, next_phase="replicate", infills=state.infills + 1, chosen=chosen, targets=targets)
    return state, records.Chosen(surrogate.fitted, peaks[0], None if placed is None else own)


def _enhanced_method_4(surrogate: Surrogate, evaluator: Evaluator, rng: np.random.Generator) -> Array:
    """Maximise the probability of reaching each target, and keep one design per cluster (§4.6)."""
    lowest, value_range = lowest_prediction(surrogate, evaluator, rng), np.ptp(surrogate.fitted.model.values)
    chosen: list[Array] = []
    for target in lowest.value - AMBITIONS[::-1] * value_range:  # equation 4.19
        point = maximise(partial(surrogate.log_probability_below, target), surrogate, evaluator, rng)
        if all(np.sqrt(((point - other) ** 2).mean()) > SAME_CLUSTER for other in chosen):
            chosen.append(point)
    return np.array(chosen[::-1])


def _replicate(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Info]:
    """Evaluate each chosen design that the budget allows."""
    assert state.chosen is not None and state.targets is not None
    seen, first_call = state.observations, evaluator.calls
    done: list[Replications | None] = []
    for point, target in zip(state.chosen, state.targets, strict=True):
        if not done or evaluator.remaining >= parameters.least_calls(evaluator.shape):
            seen, replications = _to_target(parameters, evaluator, seen, point, target, rng)
            done.append(replications)
    info = records.Replicated(done[0], len(done), evaluator.calls - first_call)
    return replace(state, next_phase="fit", observations=seen), info


def _to_target(
    parameters: Parameters,
    evaluator: Evaluator,
    seen: Observations,
    point: Array,
    target: float,
    rng: np.random.Generator,
) -> tuple[Observations, Replications | None]:
    """Replicate a design until the variance of its mean meets the target, or no more calls are allowed."""
    if not parameters.replicates(evaluator.shape):
        return observe(parameters, evaluator, seen, point, 1, rng)[0], None
    results, checks, added, count = [], [], 0, parameters.least_calls(evaluator.shape)
    while count > 0:
        seen, values = observe(parameters, evaluator, seen, point, count, rng)  # equation 5.4
        row, added = seen.index_of(point), added + count
        variance, have = seen.variances(parameters.pool_variance)[row], int(seen.counts[row])
        results.append(values[:MOST_RECORDED])
        checks.append((have, seen.means[row], variance / have))  # equation 5.7
        if not np.isfinite(seen.means[row]):
            break
        missing = np.ceil(variance / max(target, records.SMALLEST_TARGET) - records.ROUNDING) - have
        # A batch at most doubles the replications, since the variance is itself a rough estimate.
        count = int(min(float(missing), have, parameters.max_replications - added, evaluator.remaining))
    first = np.concatenate(results)[:MOST_RECORDED]
    return seen, Replications(first, np.array(checks, dtype=float), have - added, float(target))
