"""The frame that each step of kriging shows: its caption, the formula in force, and this step's numbers."""

import numpy as np

from explorer.core.frame import Cloud, Design, Frame, Stop, Symbol, cloud_of, counted
from explorer.core.records import Array
from explorer.core.rounding import number, with_error
from explorer.core.shape import Shape
from explorer.methods.kriging.algorithm import AMBITIONS
from explorer.methods.kriging.plan import least_gap
from explorer.methods.kriging.records import (
    Chosen,
    Detail,
    Fitted,
    Info,
    Parameters,
    Planned,
    Refitted,
    Replicated,
    Replications,
    State,
)
from explorer.methods.kriging.surrogate import Surrogate, close_counts, tightening
from explorer.methods.words import Words, equation, words

PLANNED, INFILL, NEWEST = range(3)  # the origins of the cloud's designs
EXPECTED_GAIN = r"\mathrm{E}[\max(0,\ y^{**} - Y)]"
TIGHTENED = (
    r"\,/\,\exp\left(\frac{1}{2} + \frac{n}{2} + \frac{9 n_{close}}{19} "
    r"- \frac{n\, n_{close}}{100}\right)"
)
LAYOUTS = {
    "maximin": "as far apart as it can (a maximin Latin hypercube)",
    "random": "at random",
    "feasible": "far apart in the feasible region",
    "half-feasible": "half over the whole box and half in the small feasible region",
}
BOUNDS = {"minimum": "prediction", "lcb": "lower confidence bound"}
SCORES = {
    "AEI": "the augmented expected improvement",
    "EI": "the expected improvement",
    "PI": "the probability of improvement",
}


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    seen = state.observations
    if isinstance(info, Planned):
        said = _plan_words(
            info.layout, seen.points, info.calls_per_design, tuple(seen.points[0]) == shape.start
        )
        if info.earlier:
            added = f", and adds {len(seen) - info.earlier} in the gaps between them" * (
                len(seen) > info.earlier
            )
            said["caption"] = f"The initial design takes {info.earlier} designs from earlier calls{added}."
            said["formula"], said["symbols"] = "", ()
        return Frame(
            0, "plan", **said, cloud=_cloud(parameters, shape, state), detail=Detail(None, seen.counts)
        )
    if isinstance(info, Refitted):
        return _fitted(parameters, shape, state, info)
    if isinstance(info, Chosen):
        return _chosen(parameters, shape, state, info)
    if isinstance(info, Replicated):
        return _replicated(parameters, shape, state, info)
    where = "near the best" if state.fitted and state.fitted.zoom else "that could be found"
    reason = f"Every admissible design {where} has been evaluated."
    if parameters.criterion in BOUNDS:
        reason = (
            f"The search for the least {BOUNDS[parameters.criterion]} ends at a design that has been "
            "evaluated, so it cannot go on. This criterion can miss a better minimum elsewhere."
        )
    return Frame(state.infills, "stop", reason, stop=Stop("finished", reason))


def _cloud(parameters: Parameters, shape: Shape, state: State, newest: Array | None = None) -> Cloud:
    """A single noisy result has an unknown error, not one of zero."""
    seen, noisy = state.observations, parameters.replicates(shape)
    noise = seen.variances(parameters.pool_variance) / seen.counts if noisy else np.zeros(len(seen))
    codes = np.where(np.arange(len(seen)) < (state.planned or parameters.plan_size), PLANNED, INFILL)
    for point in () if newest is None else newest:
        codes[(seen.points == point).all(axis=1)] = NEWEST
    return cloud_of(seen.as_batch(noise), codes, "plan", "infill", "newest")


def _fitted(parameters: Parameters, shape: Shape, state: State, info: Refitted) -> Frame:
    assert state.fitted
    seen, surrogate, stop = state.observations, Surrogate(parameters, state.fitted), None
    if info.ending == "budget":
        # With no more infills than variables, the search has not even tried each direction.
        stop = Stop(
            "finished" if state.infills > shape.dimension else "limit",
            f"The budget of {shape.budget:,} model calls is spent.",
        )
    elif info.ending:
        stop = Stop("finished", f"The run has made {state.infills} infills, on {len(seen)} designs.")
    best = surrogate.effective_best
    return Frame(
        state.infills,
        "fit",
        **_fit_words(surrogate),
        cloud=_cloud(parameters, shape, state),
        detail=Detail(state.fitted, seen.counts),
        metrics={"designs": len(seen), "effective best": best.value, "its error": best.error},
        best=info.answer,
        stop=stop,
    )


def _chosen(parameters: Parameters, shape: Shape, state: State, info: Chosen) -> Frame:
    assert state.chosen is not None and state.targets is not None
    surrogate, chosen = Surrogate(parameters, info.fitted), state.chosen
    metrics = {
        "criterion": surrogate.criterion(chosen[0]),
        "neighbours": int(surrogate.neighbours(chosen)[0]),
    }
    noisy = parameters.replicates(shape)
    replaced = (
        not noisy
        and info.own_choice is None
        and surrogate.bound_width is None
        and (chosen[0] != info.peak).any()
    )
    detail = Detail(info.fitted, state.observations.counts, chosen, info.own_choice, replaced=bool(replaced))
    if noisy:
        metrics["variance target"] = float(state.targets[0])
    return Frame(
        state.infills,
        "choose",
        **_choose_words(surrogate, chosen, detail, metrics.get("variance target")),
        cloud=_cloud(parameters, shape, state),
        detail=detail,
        metrics=metrics,
    )


def _replicated(parameters: Parameters, shape: Shape, state: State, info: Replicated) -> Frame:
    assert state.fitted and state.chosen is not None
    seen, cloud = state.observations, _cloud(parameters, shape, state, state.chosen)
    if info.first is None:
        said = _exact_words(
            parameters, shape, cloud.samples.design(seen.index_of(state.chosen[0]) or 0), info.designs
        )
    else:
        said = _replicated_words(parameters, info.first, state.fitted, state.chosen, info.designs)
    detail = Detail(state.fitted, seen.counts, state.chosen, replications=info.first)
    return Frame(
        state.infills, "replicate", **said, cloud=cloud, detail=detail, metrics={"replications": info.calls}
    )


def _plan_words(layout: str, points: Array, each: int, guessed: bool) -> Words:
    size, times = len(points), "once" if each == 1 else f"{each:,} times"
    caption = f"The initial design places {size} points {LAYOUTS[layout]}, and evaluates each {times}."
    if guessed:
        caption += " One of them is your first guess."
    count = Symbol("n_s", "the number of points in the initial design", size)
    if layout == "random":
        uniform = Symbol("U", "the uniform density over the admissible designs")
        return words(caption, r"d^{(i)} \sim U,\qquad i \leq n_s", Symbol("d", "a design"), uniform, count)
    return words(
        caption,
        r"\max\ \min_{i \neq j}\ \|d^{(i)} - d^{(j)}\|,\qquad i, j \leq n_s",
        Symbol("d", "a design, with each variable as a fraction of its range"),
        Symbol(
            "min ‖d − d‖",
            "the gap between the closest two, which is made as large as possible",
            least_gap(points),
        ),
        count,
    )


def _fit_words(surrogate: Surrogate) -> Words:
    best, fitted = surrogate.effective_best, surrogate.fitted
    caption = f"The surrogate (a Gaussian process) is fitted to {len(surrogate.points)} designs. "
    if fitted.zoom:
        caption = (
            "Much worse results would hide the differences near the minimum, so the surrogate is fitted to "
            f"the {len(surrogate.points)} designs near the best. "
        )
    symbols = (
        Symbol("ŷ(d)", "the prediction at design d; at the best design", best.value),
        Symbol(
            "μ̂",
            "the level to which the surrogate returns far from all data",
            float(surrogate.predict.process.prior_mean),
        ),
        Symbol("r", "the correlations of d with the sampled designs"),
        Symbol("Ψ", "the correlations among the sampled designs"),
        Symbol("y", "their results"),
    )
    if not fitted.variances.any():
        formula = r"\hat{y}(d) = \hat{\mu} + r^T \Psi^{-1} (y - 1\hat{\mu})" + equation("4.13")
        return words(
            f"{caption}It interpolates their results, of which the best is {number(best.value, 5)}.",
            formula,
            *symbols,
        )
    scaled = ", divided by the process variance" if fitted.model.nugget is None else ""
    return words(
        f"{caption}Allowing for the uncertainty, the best of them (the effective best) is predicted at "
        f"{with_error(best.value, best.error)}.",
        r"\hat{y}(d) = \hat{\mu} + r^T (\Psi + \Sigma_\epsilon)^{-1} (y - 1\hat{\mu})" + equation("5.8"),
        *symbols,
        Symbol(
            "Σ_ε",
            f"the noise variance of each result{scaled}; with it, the surrogate need not pass through the "
            "result",
        ),
    )


def _augmented(surrogate: Surrogate, point: Array) -> tuple[str, tuple[Symbol, ...]]:
    power = surrogate.parameters.spreading
    factor = r"\left(1 - \frac{\sqrt{\lambda}}{\sqrt{s^2 + \lambda}}\right)"
    noise = Symbol("λ", "the variance that a new mean there will have", float(surrogate.new_noise(point)[0]))
    return rf"\mathrm{{AEI}} = {EXPECTED_GAIN}" + factor + ("" if power == 1 else f"^{{{power:g}}}"), (noise,)


def _criterion(surrogate: Surrogate, point: Array) -> tuple[str, tuple[Symbol, ...]]:
    """The formula by which the next design was chosen, with its numbers at this point."""
    (mean,), (error,) = surrogate.predict(point)
    rule, source = surrogate.rule, ""
    chance = Symbol(
        "P_feas",
        "the probability that the design is feasible",
        float(np.exp(surrogate.log_feasibility(point))[0]),
    )
    if rule == "feasibility":
        return r"\max_d\ P_{feas}(d)", (chance, Symbol("d", "a design"))
    whose = "effective best" if surrogate.fitted.rival is None else "rival"
    symbols: tuple[Symbol, ...] = (
        Symbol("Y", "the unknown value there: normal, around the prediction", float(mean)),
        Symbol("s", "the prediction's standard error", float(error)),
    )
    goal = Symbol("y**", f"the best value so far: the {whose}'s prediction", surrogate.incumbent.value)
    if rule != "em4":
        symbols += (
            Symbol(
                surrogate.criterion_name,
                "the acquisition function at the new design",
                surrogate.criterion(point[0]),
            ),
        )
    if rule == "aei":
        formula, noise = _augmented(surrogate, point)
        symbols += noise
        source = equation("5.15") if surrogate.parameters.spreading == 1 else ""
    elif rule == "ei":
        formula = rf"\mathrm{{EI}} = {EXPECTED_GAIN}"
    elif rule == "pi":
        formula, source = r"\mathrm{PI} = P(Y < y^{**})", equation("4.17")
    else:
        formula, source = r"\max_d\ P(Y < y_{min} - \alpha_T\,\Delta)", equation("4.19")
        goal = Symbol("y_min", "the surrogate's least value")
        symbols += (
            Symbol("α_T", f"the improvement sought: {len(AMBITIONS)} values from 0 to {AMBITIONS[-1]:g}"),
            Symbol("Δ", "the range of the results", float(np.ptp(surrogate.fitted.model.values))),
        )
    if not surrogate.fitted.all_limits:
        return formula + source, (goal, *symbols)
    return formula + r"\ P_{feas}", (goal, *symbols, chance)


def _bound_choice(surrogate: Surrogate, chosen: Array, own: Array | None) -> str:
    name, bound = BOUNDS[surrogate.rule], surrogate.lower_bound(chosen)[0]
    if own is not None:
        least = surrogate.lower_bound(own)[0]
        return (
            f"Your design's {name} is {number(bound, 5)}, against {number(least, 5)} at the method's own "
            "choice"
        )
    where = " near the best" if surrogate.fitted.zoom else ""
    among = " among the probably feasible designs" if surrogate.limits else ""
    ignored = "; its uncertainty is ignored" if surrogate.rule == "minimum" else ""
    return (
        f"The next design is where a search{where} found the least {name}{among}, {number(bound, 5)}{ignored}"
    )


def _bound(surrogate: Surrogate, point: Array) -> tuple[str, tuple[Symbol, ...]]:
    (mean,), (error,) = surrogate.predict(point)
    symbols = (Symbol("d", "a design"), Symbol("ŷ", "the prediction there", float(mean)))
    if surrogate.rule == "minimum":
        return r"\min_d\ \hat{y}(d)", symbols
    return r"\min_d\ \mathrm{LCB},\qquad \mathrm{LCB} = \hat{y}(d) - \kappa\, s(d)", (
        Symbol("LCB", "the lower confidence bound", float(surrogate.lower_bound(point)[0])),
        *symbols,
        Symbol("s", "the prediction's standard error", float(error)),
        Symbol("κ", "the number of standard errors that are subtracted", surrogate.bound_width),
    )


def _choice(surrogate: Surrogate, chosen: Array, detail: Detail) -> str:
    name, score, own = surrogate.criterion_name, surrogate.criterion(chosen[0]), detail.own_choice
    if surrogate.bound_width is not None:
        return _bound_choice(surrogate, chosen, own)
    if own is not None:
        own_score = surrogate.criterion(own[0])
        return (
            f"Your design has {name} = {number(score, 2)}, against {number(own_score, 2)} at the method's "
            "own choice"
        )
    if detail.replaced:
        return f"{name} is highest at a known design, so the one with the most uncertain prediction is next"
    if surrogate.rule == "feasibility":
        return (
            "No design is feasible yet, so the next is the one most likely to be, at "
            f"{number(100 * score, 2)} %"
        )
    if surrogate.rule == "em4":
        clusters = counted(len(chosen), "cluster", "clusters")
        return (
            f"The designs most likely to reach {len(AMBITIONS)} target values fall into {clusters}, and "
            "each gives a new design"
        )
    if surrogate.fitted.rival is not None:
        rival = surrogate.incumbent.value
        return (
            f"This infill goes to a rival basin, whose best value is {number(rival, 4)}. There, "
            f"{SCORES[name]} reaches {number(score, 2)}"
        )
    where = " near the best" if surrogate.fitted.zoom else ""
    # The search can miss a very narrow peak, so the caption claims no more than it found.
    return (
        f"The next design maximises {SCORES[name]} ({name} = {number(score, 2)}) in a numerical search{where}"
    )


def _choose_words(surrogate: Surrogate, chosen: Array, detail: Detail, target: float | None) -> Words:
    caption = _choice(surrogate, chosen, detail)
    if target is not None:
        close = counted(int(surrogate.neighbours(chosen)[0]), "design", "designs")
        crowd = f"With {close} nearby, its" if surrogate.parameters.adaptive else "Its"
        caption += f". {crowd} mean gets the variance target {number(target, 2)}"
    formula, symbols = (_criterion if surrogate.bound_width is None else _bound)(surrogate, chosen[:1])
    return words(caption + ".", formula, *symbols)


def _exact_words(parameters: Parameters, shape: Shape, result: Design, designs: int) -> Words:
    which = "the new design" if designs == 1 else f"the first of {designs} new designs"
    outcome = f"gives {number(result.value, 6)}" if np.isfinite(result.value) else "fails"
    if np.isfinite(result.value) and not result.feasible:
        which += f", which violates a constraint by {number(result.margin)}"
    symbols = (
        Symbol("y", "the result", result.value),
        Symbol("h", "the model"),
        Symbol("d", "the new design"),
    )
    if not shape.noisy:
        return words(f"The model {outcome} at {which}.", "y = h(d)", *symbols)
    return words(
        f"Quadrature on {parameters.least_calls(shape):,} nodes {outcome} at {which}.",
        r"y = \sum_i w_i\, h(d, x_i)",
        *symbols,
        Symbol("x_i", "the Gauss–Hermite nodes of the uncertain inputs"),
        Symbol("w_i", "their weights"),
    )


def _target_rule(
    parameters: Parameters, close: int, dimension: int, zoomed: bool
) -> tuple[str, tuple[Symbol, ...]]:
    """Equation 5.20 only where the design has neighbours; an isolated one keeps the default target."""
    rule, source = r"\frac{v}{n_r} \leq \tau", equation("5.7")
    symbols: tuple[Symbol, ...] = (
        Symbol("τ", "the variance target of an isolated design", parameters.target),
    )
    if parameters.relative_target:
        rule, source = rule + r"\, v_0", ""
        where = "least noisy design near the best" if zoomed else "nearest sampled design"
        symbols += (Symbol("v₀", f"the variance of one replication at the {where}"),)
    if parameters.adaptive and tightening(np.array(close), dimension) > 0:
        rule += TIGHTENED
        source = "" if parameters.relative_target else equation("5.20")
        symbols += (
            Symbol("n", "the number of variables", dimension),
            Symbol("n_close", "the sampled designs in the cube around this one", close),
        )
    return rule + source, symbols


def _replicated_words(
    parameters: Parameters, done: Replications, fitted: Fitted, chosen: Array, designs: int
) -> Words:
    count, mean, variance = done.checks[-1]
    more = " more" if done.earlier else ""
    calls = f"{done.added:,}{more} calls at the new design"
    caption = (
        f"{calls} give a mean of {with_error(mean, np.sqrt(variance))}. Its variance, "
        f"{number(variance, 2)}, is "
    )
    if not np.isfinite(mean):
        caption = "The model fails at the new design"
    elif done.met:
        caption += f"within the target {number(done.target, 2)}"
    else:
        limit = "limit on replications" if done.added >= parameters.max_replications else "budget"
        caption += f"above the target {number(done.target, 2)}: the {limit} allows no more"
    if designs > 1:
        caption += f". That is the first of {designs} new designs"
    close = close_counts(chosen[:1], fitted.observations.points, parameters.neighbourhood)
    formula, symbols = _target_rule(parameters, int(close[0]), chosen.shape[1], fitted.zoom is not None)
    pooled = ", estimated with its neighbours'" if parameters.pool_variance else ""
    return words(
        caption + ".",
        formula,
        Symbol("v", f"the variance of one replication{pooled}", float(variance * count)),
        Symbol("n_r", "the design's replications", float(count)),
        *symbols,
    )
