"""What Subset Simulation says at each phase: the formula in force, and this step's numbers."""

from explorer.core.frame import Batch, Design, Symbol
from explorer.core.settings import Settings
from explorer.methods.sampling.objective import Objective
from explorer.methods.subset_simulation.sampler import MIDDLE, Grown
from explorer.methods.words import Words, equation, words


def start(settings: Settings, samples: Batch, constrained: bool, replaced: int) -> Words:
    feasible = f", of which {samples.usable.sum():,} are feasible" if constrained else ""
    if replaced:
        feasible = f"; feasible ones replace the {replaced:,} that break a constraint, at no cost"
    return words(
        f"Level 0 draws {len(samples):,} designs, most densely around the middle of the box{feasible}.",
        r"f(x_i) \propto \phi\left(\frac{x_i - \mu}{\sigma}\right)\quad \mathrm{within\ the\ bounds}"
        + equation("3.11"),
        Symbol("f", "the density from which each variable is drawn"),
        Symbol("x_i", "variable i, as a share of its range"),
        Symbol("ϕ", "the standard normal density"),
        Symbol("μ", "the middle of the range", MIDDLE),
        Symbol("σ", "the width of the start", settings["prior_spread"]),
    )


def bar(threshold: Design) -> str:
    if threshold.feasible:
        return f"a value of at most {threshold.value:.7g}"
    return f"a violation of at most {threshold.margin:.3g}"


def _level(threshold: Design, stay_feasible: bool, meaning: str) -> tuple[str, tuple[Symbol, ...]]:
    """The half of equation 3.9 that is in force."""
    fitness = Symbol("F_con", "minus the largest violation of a constraint; 0 if x is feasible")
    if not threshold.feasible:
        last = Symbol("F_c", "the last seed's F_con", -threshold.margin)
        return r"F_k = \{x: F_{con}(x) \geq F_c\}" + equation("3.9"), (fitness, last)
    value = (Symbol("h", meaning), Symbol("h_k", "the last seed's value", threshold.value))
    if stay_feasible:
        return r"F_k = \{x: h(x) \leq h_k,\ F_{con}(x) = 0\}", (*value, fitness)
    return r"F_k = \{x: h(x) \leq h_k\}" + equation("3.9"), value


def sort(settings: Settings, seeds: Batch, share: float, narrowest: float, objective: Objective) -> Words:
    shape = objective.evaluator.shape
    constrained, stay_feasible = shape.constrained, settings["stay_feasible"] or shape.free_constraints
    threshold = seeds.design(len(seeds) - 1)
    how = "by violation of the constraints, then by value" if constrained else "by value"
    caption = f"Sorted {how}, the best {len(seeds):,} samples become seeds and set the bar: {bar(threshold)}."
    if share < settings["level_probability"]:
        caption += (
            f" One variable deviates by only {100 * narrowest:.2g}% of its range, "
            f"so the schedule keeps just {share:.0%}."
        )
    formula, symbols = _level(threshold, constrained and stay_feasible, objective.meaning)
    return words(
        caption, formula, Symbol("F_k", "the next level: the designs x that clear the bar"), *symbols
    )


def grow(settings: Settings, grown: Grown, seeds: int, widest: float, scale: float) -> Words:
    caption = (
        f"Chains from the seeds add {len(grown.samples) - seeds:,} samples that clear the bar "
        f"({grown.acceptance:.0%} of the steps accepted); the widest variable now "
        f"deviates by {100 * widest:.2g}% of its range."
    )
    common = (
        Symbol("x", "the design at which the chain stands"),
        Symbol("ξ", "the candidate"),
        Symbol("f", "the density of the start"),
        Symbol("F_k", "the designs that clear the bar"),
    )
    if settings["proposal"] == "component":
        return words(
            caption,
            r"\xi_i = x_i + s\,\sigma_i U_i\ \ \mathrm{with\ chance}\ "
            r"\min\left(1, \frac{f(\xi_i)}{f(x_i)}\right);"
            r"\quad \mathrm{keep}\ \xi\ \mathrm{if\ in}\ F_k",
            Symbol("s", "the length of the steps", settings["step_scale"]),
            Symbol("σ_i", "the deviation of variable i in the last level"),
            Symbol("U_i", "uniform between −1 and 1"),
            *common,
        )
    return words(
        caption,
        r"\xi = x + s\,(d_a - d_b)\ \ \mathrm{with\ chance}\ \min\left(1, \frac{f(\xi)}{f(x)}\right);"
        r"\quad \mathrm{keep}\ \xi\ \mathrm{if\ in}\ F_k",
        Symbol("s", "the length of the steps, times a factor that follows the acceptance", scale),
        Symbol("d_a, d_b", "two differences between seeds, of this level or a recent one"),
        *common,
    )
