"""What kriging says at each phase: the formula in force, and this step's numbers."""

import numpy as np

from explorer.core.frame import Design, Symbol, counted
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.kriging import criteria
from explorer.methods.kriging.fitting import Fitted
from explorer.methods.kriging.measuring import Meter, Replications
from explorer.methods.kriging.plan import least_gap
from explorer.methods.kriging.surrogate import Surrogate
from explorer.methods.words import Words, equation, words

EXPECTED_GAIN = r"\mathrm{E}[\max(0,\ y^{**} - Y)]"
TIGHTENED = (
    r"\,/\,\exp\left(\frac{1}{2} + \frac{n}{2} + \frac{9 n_{close}}{19} "
    r"- \frac{n\, n_{close}}{100}\right)"
)
LAYOUTS = {
    "maximin": "as far apart as it can (a maximin Latin hypercube)",
    "random": "at random",
    "feasible": "far apart in the feasible region",
}
SCORES = {
    "AEI": "the expected gain, less a discount for noise (AEI),",
    "EI": "the expected gain (EI)",
    "PI": "the chance of any gain (PI)",
}


def plan(layout: str, points: Array, each: int, guessed: bool) -> Words:
    size, times = len(points), "once" if each == 1 else f"{each:,} times"
    caption = f"The first plan puts {size} designs {LAYOUTS[layout]}, and evaluates each {times}."
    if guessed:
        caption += " One of them is your first guess."
    count = Symbol("n_s", "the number of planned designs", size)
    if layout == "random":
        uniform = Symbol("U", "the uniform density over the admissible designs")
        return words(caption, r"d^{(i)} \sim U,\qquad i \leq n_s", Symbol("d", "a design"), uniform, count)
    return words(
        caption,
        r"\max\ \min_{i \neq j}\ \|d^{(i)} - d^{(j)}\|,\qquad i, j \leq n_s",
        Symbol("d", "a design, with each variable as a share of its range"),
        Symbol("min ‖d − d‖", "the gap between the closest two, which the plan widens", least_gap(points)),
        count,
    )


def fit(surrogate: Surrogate) -> Words:
    best, fitted = surrogate.effective_best, surrogate.fitted
    caption = f"The surface is fitted to {len(surrogate.points)} designs; "
    if fitted.zoom:
        caption = (
            f"Far worse results would blur the valley, so the surface is fitted to the "
            f"{len(surrogate.points)} designs near the best; "
        )
    symbols = (
        Symbol("ŷ(d)", "the prediction at design d; at the best design", best.value),
        Symbol(
            "μ̂",
            "the level to which the surface returns far from all data",
            float(surrogate.predict.process.prior_mean),
        ),
        Symbol("r", "the correlations of d with the sampled designs"),
        Symbol("Ψ", "the correlations among the sampled designs"),
        Symbol("y", "their results"),
    )
    if not fitted.variances.any():
        formula = r"\hat{y}(d) = \hat{\mu} + r^T \Psi^{-1} (y - 1\hat{\mu})" + equation("4.13")
        return words(
            f"{caption}it passes through them, and the best has {best.value:.5g}.", formula, *symbols
        )
    return words(
        f"{caption}allowing for errors, the best of them (the effective best) "
        f"is predicted at {best.value:.5g} ± {best.error:.2g}.",
        r"\hat{y}(d) = \hat{\mu} + r^T (\Psi + \Sigma_\epsilon)^{-1} (y - 1\hat{\mu})" + equation("5.8"),
        *symbols,
        Symbol("Σ_ε", "the noise in each result, which lets the surface pass beside it"),
    )


def _augmented(surrogate: Surrogate, point: Array) -> tuple[str, tuple[Symbol, ...]]:
    power = surrogate.settings["spreading"]
    factor = r"\left(1 - \frac{\sqrt{\lambda}}{\sqrt{s^2 + \lambda}}\right)"
    noise = Symbol("λ", "the variance that a new mean there will have", float(surrogate.new_noise(point)[0]))
    return rf"\mathrm{{AEI}} = {EXPECTED_GAIN}" + factor + ("" if power == 1 else f"^{{{power:g}}}"), (noise,)


def _criterion(surrogate: Surrogate, point: Array) -> tuple[str, tuple[Symbol, ...]]:
    """The formula by which the next design was chosen, with its numbers at this point."""
    (mean,), (error,) = surrogate.predict(point)
    rule, source = surrogate.rule, ""
    chance = Symbol(
        "P_f", "the chance that the design is feasible", float(np.exp(surrogate.log_feasibility(point))[0])
    )
    if rule == "feasibility":
        return r"\max_d\ P_f(d)", (chance, Symbol("d", "a design"))
    whose = "effective best" if surrogate.fitted.rival is None else "rival"
    symbols: tuple[Symbol, ...] = (
        Symbol("Y", "the unknown value there: normal, around the prediction", float(mean)),
        Symbol("s", "the prediction's standard error", float(error)),
    )
    goal = Symbol("y**", f"the value to beat: the {whose}'s prediction", surrogate.incumbent.value)
    if rule != "em4":
        symbols += (Symbol(surrogate.criterion_name, "the design's score", surrogate.criterion(point[0])),)
    if rule == "aei":
        formula, noise = _augmented(surrogate, point)
        symbols += noise
        source = equation("5.15") if surrogate.settings["spreading"] == 1 else ""
    elif rule == "ei":
        formula = rf"\mathrm{{EI}} = {EXPECTED_GAIN}"
    elif rule == "pi":
        formula, source = r"\mathrm{PI} = P(Y < y^{**})", equation("4.17")
    else:
        formula, source = r"\max_d\ P(Y < y_{min} - \alpha\,\Delta)", equation("4.19")
        goal = Symbol("y_min", "the surface's least value")
        symbols += (
            Symbol(
                "α", f"the ambition: {len(criteria.AMBITIONS)} values from 0 to {criteria.AMBITIONS[-1]:g}"
            ),
            Symbol("Δ", "the range of the results", float(np.ptp(surrogate.fitted.model.values))),
        )
    if not surrogate.fitted.all_limits:
        return formula + source, (goal, *symbols)
    return formula + r"\ P_f", (goal, *symbols, chance)


def _choice(surrogate: Surrogate, chosen: Array, own: Array | None) -> str:
    name, score = surrogate.criterion_name, surrogate.criterion(chosen[0])
    if own is not None:
        own_score = surrogate.criterion(own[0])
        return f"Your design has {name} = {score:.3g}, against {own_score:.3g} at the method's own choice"
    if surrogate.rule == "feasibility":
        return f"No design is feasible yet, so the next is the one most likely to be, at {100 * score:.2g}%"
    if surrogate.rule == "em4":
        clusters = counted(len(chosen), "cluster", "clusters")
        return (
            f"The designs most likely to reach {len(criteria.AMBITIONS)} goals, from modest to bold, "
            f"fall into {clusters}, and each gives a new design"
        )
    if surrogate.fitted.rival is not None:
        rival = surrogate.incumbent.value
        return f"It is the turn of a rival basin, at {rival:.4g}; there {SCORES[name]} reaches {score:.3g}"
    where = " near the best" if surrogate.fitted.zoom else ""
    # The search can miss a very narrow peak, so the caption claims no more than it found.
    return f"The next design is where a search{where} found {SCORES[name]} highest, at {score:.3g}"


def choose(surrogate: Surrogate, chosen: Array, own: Array | None, target: float | None) -> Words:
    caption = _choice(surrogate, chosen, own)
    if target is not None:
        close = counted(surrogate.neighbours(chosen[0]), "design", "designs")
        crowd = f"With {close} close by, its" if surrogate.settings["adaptive"] else "Its"
        caption += f". {crowd} mean is to be measured to a variance of {target:.3g}"
    formula, symbols = _criterion(surrogate, chosen[:1])
    return words(caption + ".", formula, *symbols)


def exact(meter: Meter, result: Design, designs: int) -> Words:
    which = "the new design" if designs == 1 else f"the first of {designs} new designs"
    outcome = f"gives {result.value:.6g}" if np.isfinite(result.value) else "fails"
    if np.isfinite(result.value) and not result.feasible:
        which += f", which violates a constraint by {result.margin:.3g}"
    symbols = (
        Symbol("y", "the result", result.value),
        Symbol("h", "the model"),
        Symbol("d", "the new design"),
    )
    if not meter.evaluator.shape.noisy:
        return words(f"The model {outcome} at {which}.", "y = h(d)", *symbols)
    return words(
        f"Quadrature on {meter.least_calls:,} nodes {outcome} at {which}.",
        r"y = \sum_i w_i\, h(d, x_i)",
        *symbols,
        Symbol("x_i", "the Gauss–Hermite nodes of the uncertain inputs"),
        Symbol("w_i", "their weights"),
    )


def _target_rule(
    settings: Settings, close: int, dimension: int, zoomed: bool
) -> tuple[str, tuple[Symbol, ...]]:
    """Equation 5.20 only where the design has neighbours; an isolated one keeps the default target."""
    rule, source = r"\frac{s^2}{n_r} \leq \tau", equation("5.7")
    symbols: tuple[Symbol, ...] = (
        Symbol("τ", "the variance target of an isolated design", settings["target"]),
    )
    if settings["relative_target"]:
        rule, source = rule + r"\, s_0^2", ""
        where = "quietest design near the best" if zoomed else "nearest sampled design"
        symbols += (Symbol("s₀²", f"the variance of one replication at the {where}"),)
    if settings["adaptive"] and criteria.tightening(np.array(close), dimension) > 0:
        rule += TIGHTENED
        source = "" if settings["relative_target"] else equation("5.20")
        symbols += (
            Symbol("n", "the number of variables", dimension),
            Symbol("n_close", "the sampled designs in the cube around this one", close),
        )
    return rule + source, symbols


def replicated(settings: Settings, done: Replications, fitted: Fitted, chosen: Array, designs: int) -> Words:
    count, mean, variance = done.checks[-1]
    more = " more" if done.earlier else ""
    calls = f"{done.added:,}{more} calls at the new design"
    caption = f"{calls} give a mean of {mean:.5g} with variance {variance:.2g}, "
    if not np.isfinite(mean):
        caption = "The model fails at the new design"
    elif done.met:
        caption += f"within the target {done.target:.2g}"
    else:
        limit = "cap on replications" if done.added >= settings["max_replications"] else "budget"
        caption += f"above the target {done.target:.2g}: the {limit} allows no more"
    if designs > 1:
        caption += f". That is the first of {designs} new designs"
    close = criteria.close_counts(chosen[:1], fitted.observations.points, settings["neighbourhood"])
    formula, symbols = _target_rule(settings, int(close[0]), chosen.shape[1], fitted.zoom is not None)
    pooled = ", estimated with its neighbours'" if settings["pool_variance"] else ""
    return words(
        caption + ".",
        formula,
        Symbol("s²", f"the variance of one replication{pooled}", float(variance * count)),
        Symbol("n_r", "the design's replications", float(count)),
        *symbols,
    )
