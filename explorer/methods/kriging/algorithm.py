"""Efficient global optimisation on a stochastic kriging surface (thesis, Figure 28).

After the plan, three phases repeat: fit, choose, replicate.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Cloud, Design, Frame, Stop, cloud_of
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging import captions
from explorer.methods.kriging.fitting import Fitted, fit_observations
from explorer.methods.kriging.measuring import Meter, Replications
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.plan import first_designs
from explorer.methods.kriging.settings import MOST_POINTS, placed_point
from explorer.methods.kriging.surrogate import Surrogate
from explorer.methods.kriging.zoom import loses_the_valley, nearest_count

SAME_DESIGN = 1e-3  # under noise, a choice this close to a sampled design replicates that one
SAME_EXACT_DESIGN = 1e-7  # without noise, a choice this close would only make the fit singular
RIVALS_UNTIL = 2 / 3  # of the run; the last third is left to the best basin
ZOOM_FROM = 0.25  # of the run; a zoom never leaves its basin, but needs most of the run to follow a valley
WILDEST_ANSWER = 2  # times the effective best's error; a minimum that is less certain is an overshoot
PLANNED, INFILL, NEWEST = range(3)  # the origins of the cloud's designs


@record("kriging.detail")
class Detail:
    fitted: Fitted | None  # None before the first fit
    counts: Array  # replications of each design in the cloud
    chosen: Array | None = None
    own_choice: Array | None = None  # the criterion's, when the user placed the design
    replications: Replications | None = None


@record("kriging.state")
class State:
    next_phase: str
    infills: int
    observations: Observations
    fitted: Fitted | None = None
    chosen: Array | None = None
    targets: Array | None = None
    planned: int = 0  # fewer than the plan's size where whole numbers make designs coincide


def _cloud(meter: Meter, state: State, newest: Array | None = None) -> Cloud:
    """A single noisy result has an unknown error, not one of zero."""
    seen, planned = state.observations, state.planned or meter.settings["plan_size"]
    noise = (
        seen.variances(meter.settings["pool_variance"]) / seen.counts
        if meter.replicates
        else np.zeros(len(seen))
    )
    codes = np.where(np.arange(len(seen)) < planned, PLANNED, INFILL)
    for point in () if newest is None else newest:
        codes[(seen.points == point).all(axis=1)] = NEWEST
    return cloud_of(seen.as_batch(noise), codes, "plan", "infill", "newest")


def _plan(meter: Meter, rng: np.random.Generator) -> tuple[State, Frame]:
    """Evaluate n_s designs that fill the space (§4.3), without regard to the variance target (§5.5)."""
    settings, evaluator = meter.settings, meter.evaluator
    each = settings["plan_replications"] if meter.replicates else meter.least_calls
    evaluator.require(settings["plan_size"] * each)
    points, layout = first_designs(settings, evaluator, rng)
    seen = Observations.empty(evaluator.shape.dimension)
    for point in points:
        seen = meter.observe(seen, point, each, rng)[0]
    if not np.isfinite(seen.means).any():
        raise Stuck(f"No design has a finite value: all {len(seen)} planned designs gave NaN or infinity.")
    guessed = tuple(points[0]) == evaluator.shape.start
    state, said = State("fit", 0, seen, planned=len(seen)), captions.plan(layout, seen.points, each, guessed)
    return state, Frame(0, "plan", **said, cloud=_cloud(meter, state), detail=Detail(None, seen.counts))


def _answer(meter: Meter, surrogate: Surrogate, rng: np.random.Generator) -> Design:
    """The best result; under noise the effective best (equation 5.14), or the surface's minimum."""
    fitted = surrogate.fitted
    if not meter.evaluator.shape.noisy:
        return fitted.observations.as_batch(fitted.model.noise).best() or surrogate.effective_best
    sampled = surrogate.effective_best
    if meter.settings["answer"] == "sampled":
        return sampled
    lowest = surrogate.surface_minimum(meter.evaluator.admissible, rng)
    return lowest if lowest.error <= WILDEST_ANSWER * sampled.error else sampled


def _reason_to_stop(meter: Meter, state: State) -> Stop | None:
    if meter.evaluator.remaining < meter.least_calls:
        reason = f"The budget of {meter.evaluator.shape.budget:,} model calls is spent."
        # With no more infills than variables, the search has not even tried each direction.
        return Stop("finished" if state.infills > meter.evaluator.shape.dimension else "limit", reason)
    if state.infills >= meter.settings["infills"] or len(state.observations) >= MOST_POINTS:
        return Stop(
            "finished", f"The run has made {state.infills} infills, on {len(state.observations)} designs."
        )
    return None


def _progress(meter: Meter, infills: int) -> float:
    """The share of the run that is over, by its infills or by its budget."""
    budget = meter.evaluator.shape.search_budget
    return max(infills / meter.settings["infills"], 0 if budget is None else meter.evaluator.calls / budget)


def _zooms(meter: Meter, state: State) -> bool:
    """Once the surface over the whole box has lost the valley, the rest of the run stays near the best."""
    fitted, seen = state.fitted, state.observations
    if not meter.settings["zoom"] or fitted is None or len(seen) <= nearest_count(seen.points.shape[1]):
        return False
    if fitted.zoom:
        return True
    return _progress(meter, state.infills) >= ZOOM_FROM and loses_the_valley(fitted.model.solved())


def _fit(meter: Meter, state: State, rng: np.random.Generator) -> tuple[State, Frame]:
    """ŷ(d) = μ̂ + rᵀ (Ψ + Σ)⁻¹ (y − 1 μ̂) (equation 5.8), with its parameters by maximum likelihood."""
    seen = state.observations
    fitted = fit_observations(meter.settings, seen, meter.replicates, state.fitted, _zooms(meter, state))
    surrogate = Surrogate(meter.settings, fitted, meter.evaluator.snap)
    effective = surrogate.effective_best
    frame = Frame(
        state.infills,
        "fit",
        **captions.fit(surrogate),
        cloud=_cloud(meter, state),
        detail=Detail(fitted, seen.counts),
        metrics={"designs": len(seen), "effective best": effective.value, "its error": effective.error},
        best=_answer(meter, surrogate, rng),
        stop=_reason_to_stop(meter, state),
    )
    return replace(state, next_phase="choose", fitted=fitted), frame


def _without_repeats(
    meter: Meter, surrogate: Surrogate, seen: Observations, point: Array, rng: np.random.Generator
) -> Array:
    """Under noise a repeat replicates the known design. An exact one would teach nothing."""
    if meter.replicates:
        row = seen.index_of(point, SAME_DESIGN)
        return point if row is None else seen.points[row]
    if seen.index_of(point, SAME_EXACT_DESIGN) is None:
        return point

    def doubt_if_new(points: Array) -> Array:
        new = cdist(points, seen.points, "chebyshev").min(axis=1) > SAME_EXACT_DESIGN
        return np.where(new, surrogate.predict(points)[1], 0.0)

    return surrogate.maximise(doubt_if_new, meter.evaluator.admissible, rng)


def _exhausted(state: State) -> Frame:
    where = "near the best" if state.fitted and state.fitted.zoom else "that could be found"
    reason = f"Every admissible design {where} has been evaluated."
    return Frame(state.infills, "stop", reason, stop=Stop("finished", reason))


def _rivals_turn(meter: Meter, infills: int) -> bool:
    share = meter.settings["rival_share"]
    due = int((infills + 1) * share) > int(infills * share)
    return due and _progress(meter, infills) < RIVALS_UNTIL and meter.settings["criterion"] != "em4"


def _choose(meter: Meter, state: State, rng: np.random.Generator) -> tuple[State, Frame]:
    """Maximise AEI = E[max(0, y** − Y)] (1 − √λ / √(s² + λ)) (equation 5.15), and set the target (5.20)."""
    assert state.fitted
    settings, evaluator, seen = meter.settings, meter.evaluator, state.observations
    surrogate = Surrogate(settings, state.fitted, evaluator.snap)
    if not state.fitted.zoom and _rivals_turn(meter, state.infills):
        surrogate = Surrogate(settings, replace(state.fitted, rival=surrogate.find_rival()), evaluator.snap)
    peaks = surrogate.choose(evaluator.admissible, rng)
    own = np.array([_without_repeats(meter, surrogate, seen, point, rng) for point in peaks])
    placed = placed_point(settings, evaluator.shape.dimension)
    if placed is None and not meter.replicates and all(seen.index_of(each) is not None for each in own):
        return state, _exhausted(state)
    chosen, overruled = (own, None) if placed is None else (evaluator.snap(placed[None]), own)
    targets = surrogate.target_variance(chosen)
    metrics = {"criterion": surrogate.criterion(chosen[0]), "neighbours": surrogate.neighbours(chosen[0])}
    if meter.replicates:
        metrics["variance target"] = float(targets[0])
    frame = Frame(
        state.infills + 1,
        "choose",
        **captions.choose(surrogate, chosen, overruled, metrics.get("variance target")),
        cloud=_cloud(meter, state),
        detail=Detail(surrogate.fitted, seen.counts, chosen, overruled),
        metrics=metrics,
    )
    return replace(
        state, next_phase="replicate", infills=frame.iteration, chosen=chosen, targets=targets
    ), frame


def _replicate(meter: Meter, state: State, rng: np.random.Generator) -> tuple[State, Frame]:
    """Evaluate each chosen design until the variance of its mean meets its target (equation 5.7)."""
    assert state.fitted and state.chosen is not None and state.targets is not None
    settings, seen, first_call = meter.settings, state.observations, meter.evaluator.calls
    records: list[Replications | None] = []
    for point, target in zip(state.chosen, state.targets, strict=True):
        if not records or meter.evaluator.remaining >= meter.least_calls:
            seen, done = meter.to_target(seen, point, target, rng)
            records.append(done)
    cloud, first = _cloud(meter, replace(state, observations=seen), state.chosen), state.chosen[0]
    if records[0] is None:
        said = captions.exact(meter, cloud.samples.design(seen.index_of(first) or 0), len(records))
    else:
        said = captions.replicated(settings, records[0], state.fitted, state.chosen, len(records))
    frame = Frame(
        state.infills,
        "replicate",
        **said,
        cloud=cloud,
        detail=Detail(state.fitted, seen.counts, state.chosen, replications=records[0]),
        metrics={"replications": meter.evaluator.calls - first_call},
    )
    return replace(state, next_phase="fit", observations=seen), frame


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    meter = Meter(settings, evaluator)
    if state is None:
        return _plan(meter, rng)
    return {"fit": _fit, "choose": _choose, "replicate": _replicate}[state.next_phase](meter, state, rng)
