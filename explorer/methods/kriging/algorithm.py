"""Efficient global optimisation on a stochastic kriging surface: plan, then fit, choose, replicate."""

from dataclasses import replace

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Cloud, Frame, Stop, cloud_of, counted
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.kriging import criteria
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.plan import maximin_latin_hypercube, spread_out
from explorer.methods.kriging.settings import MOST_POINTS, placed_point
from explorer.methods.kriging.surrogate import Fitted, Surrogate, fit_observations
from explorer.methods.shared.chains import admissible_points

SAME_DESIGN = 1e-3  # under noise, a choice this close to a sampled design replicates that one
FORMULAS = {
    "aei": (
        r"\mathrm{AEI} = \mathrm{E}[\max(0,\ y^{**} - Y)]\left(1 - \frac{\sqrt{\lambda}}{\sqrt{s^2 "
        r"+ \lambda}}\right)\quad \mathrm{(eq.\ 5.15)}"
    ),
    "ei": r"\mathrm{EI} = (y^{**} - \hat{y})\,\Phi(z) + s\,\phi(z),\qquad z = (y^{**} - \hat{y}) / s",
    "pi": r"P[I] = \Phi\left((y^{**} - \hat{y}) / s\right)\qquad \mathrm{(eq.\ 4.17)}",
    "em4": r"y_{target} = y_{min} - \alpha\,(f_{max} - f_{min})\qquad \mathrm{(eq.\ 4.19)}",
}


@record("kriging.detail")
class Detail:
    fitted: Fitted | None  # None before the first fit
    counts: Array  # replications of each design in the cloud
    chosen: Array | None = None
    own_choice: Array | None = None  # the criterion's, when the user placed the design


@record("kriging.state")
class State:
    next_phase: str
    infills: int
    observations: Observations
    fitted: Fitted | None = None
    chosen: Array | None = None
    targets: Array | None = None


def _monte_carlo(settings: Settings, evaluator: Evaluator) -> bool:
    return evaluator.shape.noisy and settings["integral"] == "monte-carlo"


def _least_calls(settings: Settings, evaluator: Evaluator) -> int:
    """What one more design costs at least."""
    return 2 if _monte_carlo(settings, evaluator) else int(settings["nodes"] ** evaluator.shape.random_count)


def _observe(
    settings: Settings,
    evaluator: Evaluator,
    seen: Observations,
    point: Array,
    count: int,
    rng: np.random.Generator,
) -> Observations:
    if _monte_carlo(settings, evaluator):
        values = evaluator.replicate(point[None], evaluator.draw(count, rng))
    else:  # a product Gauss–Hermite rule, which for a deterministic problem is one call
        nodes, weights = np.polynomial.hermite_e.hermegauss(settings["nodes"])
        size = _least_calls(settings, evaluator)
        grid = np.arange(size)[:, None] // len(nodes) ** np.arange(evaluator.shape.random_count) % len(nodes)
        results = evaluator.replicate(point[None], Draws(nodes[grid], np.zeros(size, dtype=int)))
        values = results @ (weights / weights.sum())[grid].prod(axis=1, keepdims=True)
    return seen.add(point, values[0], float(evaluator.summarise(point[None], values).margins[0]))


def _cloud(settings: Settings, seen: Observations, newest: Array | None = None) -> Cloud:
    noise = np.nan_to_num(seen.variances(settings["pool_variance"])) / seen.counts
    codes = (np.arange(len(seen)) >= settings["plan_size"]).astype(int)
    for point in () if newest is None else newest:
        codes[(seen.points == point).all(axis=1)] = 2
    return cloud_of(seen.as_batch(noise), codes, "plan", "infill", "newest")


def _plan(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    shape, size = evaluator.shape, settings["plan_size"]
    each = (
        settings["plan_replications"]
        if _monte_carlo(settings, evaluator)
        else _least_calls(settings, evaluator)
    )
    evaluator.require(size * each)
    points, layout = maximin_latin_hypercube(size, shape.dimension, rng), "A maximin Latin hypercube spreads"
    if not evaluator.admissible(points).all():
        points, layout = (
            spread_out(admissible_points(evaluator, 20 * size, rng), size),
            "A maximin plan in the feasible region spreads",
        )
    seen = Observations.empty(shape.dimension)
    for point in points:
        seen = _observe(settings, evaluator, seen, point, each, rng)
    if not np.isfinite(seen.means).any():
        raise Stuck(f"No design has a finite value: all {size} planned designs gave NaN or infinity.")
    caption = f"{layout} {size} designs, each evaluated {'once' if each == 1 else f'{each:,} times'}."
    formula = r"\max_\Gamma\ \min_{i \neq j}\ \|d^{(i)} - d^{(j)}\|,\qquad n_s = 7n"
    return State("fit", 0, seen), Frame(
        0, "plan", caption, formula, _cloud(settings, seen), Detail(None, seen.counts)
    )


def _fit(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    seen = state.observations
    fitted = fit_observations(settings, seen, _monte_carlo(settings, evaluator), state.fitted)
    surrogate = Surrogate(settings, fitted)
    best = effective = surrogate.effective_best
    if not evaluator.shape.noisy:
        best = seen.as_batch(fitted.model.noise).best() or best
    elif settings["answer"] == "surface":
        best = surrogate.surface_minimum(evaluator.admissible, rng)
    stop = None
    if evaluator.remaining < _least_calls(settings, evaluator):
        reason = f"The budget of {evaluator.shape.budget:,} model calls is spent."
        stop = Stop("finished" if state.infills else "limit", reason)
    elif state.infills >= settings["infills"] or len(seen) >= MOST_POINTS:
        stop = Stop("finished", f"The run has made {state.infills} infills, on {len(seen)} designs.")
    frame = Frame(
        state.infills,
        "fit",
        f"Maximum likelihood fits the surface to {len(seen)} designs; the effective best is predicted at "
        f"{effective.value:.5g} ± {effective.error:.2g}.",
        r"\hat{y}(d) = \hat{\mu} + r^T (\Psi + \Sigma_\epsilon)^{-1} (y "
        r"- 1\hat{\mu})\qquad \mathrm{(eq.\ 5.8)}",
        _cloud(settings, seen),
        Detail(fitted, seen.counts),
        {"designs": len(seen), "effective best": effective.value, "its error": effective.error},
        best=best,
        stop=stop,
    )
    return replace(state, next_phase="choose", fitted=fitted), frame


def _without_repeats(
    settings: Settings, evaluator: Evaluator, surrogate: Surrogate, point: Array, rng: np.random.Generator
) -> Array:
    seen = surrogate.fitted.observations
    if _monte_carlo(settings, evaluator):
        row = seen.index_of(point, SAME_DESIGN)
        return point if row is None else seen.points[row]
    if seen.index_of(point, 1e-7) is None:
        return point
    # Repeating an exact result teaches nothing, so explore where the surface is least certain.
    return surrogate.maximise(lambda points: surrogate.predict(points)[1], evaluator.admissible, rng)


def _rivals_turn(settings: Settings, evaluator: Evaluator, infills: int) -> bool:
    """The last third of the run is left to the best basin."""
    budget, share = evaluator.shape.budget, settings["rival_share"]
    early = 3 * infills < 2 * settings["infills"] and (budget is None or 3 * evaluator.calls < 2 * budget)
    return early and settings["criterion"] != "em4" and int((infills + 1) * share) > int(infills * share)


def _choose(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.fitted
    seen, surrogate = state.observations, Surrogate(settings, state.fitted)
    if _rivals_turn(settings, evaluator, state.infills):
        surrogate = Surrogate(settings, replace(state.fitted, rival=surrogate.find_rival()))
    own = np.array(
        [
            _without_repeats(settings, evaluator, surrogate, point, rng)
            for point in surrogate.choose(evaluator.admissible, rng)
        ]
    )
    placed = placed_point(settings, evaluator.shape.dimension)
    chosen = own if placed is None else placed[None]
    score, own_score = np.exp(surrogate.log_criterion(np.array([chosen[0], own[0]])))
    close = int(criteria.close_counts(chosen[:1], seen.points, settings["neighbourhood"])[0])
    targets = surrogate.target_variance(chosen)
    name = settings["criterion"].upper().replace("EM4", "PI")
    if placed is not None:
        caption = f"Your design has {name} = {score:.3g}, against {own_score:.3g} at the method's own choice"
    elif settings["criterion"] == "em4":
        caption = (
            f"{len(criteria.AMBITIONS)} targets of improvement fall into {len(chosen)} clusters, "
            "and each gives a design"
        )
    else:
        caption = f"{name} peaks at {score:.3g}"
        if surrogate.fitted.rival is not None:
            caption = f"It is the turn of a rival basin, at {surrogate.incumbent.value:.4g}; there {caption}"
    metrics = {"criterion": float(score), "neighbours": close}
    if _monte_carlo(settings, evaluator):
        crowd = f"with {counted(close, 'design', 'designs')} in the cube around it, "
        caption += f"; {crowd if settings['adaptive'] else ''}its variance target is {targets[0]:.3g}"
        metrics["variance target"] = float(targets[0])
    detail = Detail(surrogate.fitted, seen.counts, chosen, None if placed is None else own)
    frame = Frame(
        state.infills + 1,
        "choose",
        caption + ".",
        FORMULAS[settings["criterion"]],
        _cloud(settings, seen),
        detail,
        metrics,
    )
    return replace(
        state, next_phase="replicate", infills=frame.iteration, chosen=chosen, targets=targets
    ), frame


def _replicate_to_target(
    settings: Settings,
    evaluator: Evaluator,
    seen: Observations,
    point: Array,
    target: float,
    rng: np.random.Generator,
) -> Observations:
    added, count = 0, 2
    while count > 0:
        seen, added = _observe(settings, evaluator, seen, point, count, rng), added + count
        row = seen.index_of(point)
        if not _monte_carlo(settings, evaluator) or not np.isfinite(seen.means[row]):
            break
        variance = seen.variances(settings["pool_variance"])[row]
        missing = np.ceil(variance / max(target, 1e-100) - 1e-9) - seen.counts[row]
        # At most doubling, since the variance itself is still a rough estimate.
        count = int(min(missing, seen.counts[row], settings["max_replications"] - added, evaluator.remaining))
    return seen


def _replicate(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.chosen is not None and state.targets is not None
    seen, first_call = state.observations, evaluator.calls
    for point, target in zip(state.chosen, state.targets, strict=True):
        if evaluator.remaining >= _least_calls(settings, evaluator):
            seen = _replicate_to_target(settings, evaluator, seen, point, target, rng)
    cloud, calls = _cloud(settings, seen, state.chosen), evaluator.calls - first_call
    result = cloud.samples.design(seen.index_of(state.chosen[0]) or 0)
    caption, formula = (
        f"The model gives {result.value:.6g} at the new design.",
        r"y = \sum_i w_i\, h(d, x_i)" if evaluator.shape.noisy else "y = h(d)",
    )
    if _monte_carlo(settings, evaluator):
        caption = (
            f"{calls:,} replications give a mean of {result.value:.5g} with variance {result.error**2:.2g}, "
            f"against the target {state.targets[0]:.2g}."
        )
        formula = (
            r"\mathrm{target}_{adapt} = \mathrm{target}\,/\,e^{\frac{1}{2} + \frac{n}{2} + \frac{9}{19} "
            r"n_{close} - \frac{n\, n_{close}}{100}}\quad \mathrm{(eq.\ 5.20)}"
        )
        formula = (
            formula if settings["adaptive"] else r"s^2 / n_r \leq \mathrm{target}\qquad \mathrm{(eq.\ 5.7)}"
        )
    frame = Frame(
        state.infills,
        "replicate",
        caption,
        formula,
        cloud,
        Detail(state.fitted, seen.counts, state.chosen),
        {"replications": calls},
    )
    return replace(state, next_phase="fit", observations=seen), frame


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    if state is None:
        return _plan(settings, evaluator, rng)
    return {"fit": _fit, "choose": _choose, "replicate": _replicate}[state.next_phase](
        settings, evaluator, state, rng
    )
