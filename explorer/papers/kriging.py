"""The thesis on stochastic kriging: the surrogate, and the choice of the next design."""

from itertools import count
from typing import Any

import numpy as np
from scipy.spatial.distance import pdist

import explorer
from explorer.core.records import Array
from explorer.papers.figure import PAPER, Figure, curve, dots, link, panel, steps_of, styled

# The example of §5.4.2, apart from its variance target.
EXAMPLE: dict[str, Any] = {"preset": "paper", "plan": "random", "plan_size": 5, "adaptive": False}
DEEPEST_VALLEY = 0.8  # the sine function's deepest valley begins at this design
AMBITIONS = (0.0, 0.001, 0.01, 0.03, 0.06, 0.1, 0.15, 0.25, 0.5, 1.0, 2.0)  # our EM4's α in equation 4.19


def predicted(result: Any, step: int, size: int = 100) -> tuple[Array, Array, Array]:
    """Evenly spaced designs of one variable, with the surrogate's prediction and its standard error."""
    places, model = np.linspace(0, 1, size)[:, None], result.run.frames()[step].detail.fitted.model
    return result.run.problem.to_design(places), *model.predictor()(places)


def fit_panel(result: Any, step: int, name: str) -> Any:
    designs, prediction, _ = predicted(result, step)
    error = np.sqrt(np.mean((prediction - result.run.problem.exact(designs)) ** 2))  # equation 5.2
    calls = result.run.frames()[step - 1].model_calls  # a fit takes none, but the final estimate would count
    return styled(explorer.plot(result, "map-1", step), title=f"{name}: {calls:,} calls, RMSE {error:.2g}")


def correlations() -> Figure:
    distances = np.linspace(-2, 2, 401)

    def correlation(theta: float, power: float, hue: str) -> Any:
        return curve(distances, np.exp(-theta * np.abs(distances) ** power), f"θ = {theta}, p = {power}", hue)

    by_power = [correlation(1, 0.1, "new"), correlation(1, 1, "seed"), correlation(1, 2, "ink")]
    by_theta = [correlation(0.1, 2, "best"), correlation(1, 2, "ink"), correlation(10, 2, "optimum")]
    panels = [
        panel(title, "difference between two designs", "correlation", layers)
        for title, layers in (("The exponent p", by_power), ("The factor θ", by_theta))
    ]
    caption = (
        "The kernel exp(−θ |difference|ᵖ) of equation 4.7. Only p = 2 gives a smooth surrogate. A larger θ "
        "means a shorter length scale, so that a sample says less about the designs around it."
    )
    return Figure(
        "Correlation against distance", caption, panels, "method=kriging&problem=sine-1d&set.power=1&step=2"
    )


def initial_designs() -> Figure:
    panels = []
    for name, plan, size in (
        ("A Latin square", "maximin", 6),
        ("Random", "random", 14),
        ("Maximin", "maximin", 14),
    ):
        result = explorer.solve("kriging", "branin", plan=plan, plan_size=size, infills=1, **PAPER)
        points = result.run.problem.to_unit(explorer.table(result, step=1).iloc[:, :2].to_numpy())
        edges, look = [(at, at) for at in np.linspace(0, 1, size + 1)], {"linewidth": 0.4}
        grid = [curve(at, (0, 1), "", "faint", **look) for at in edges]
        grid += [curve((0, 1), at, "", "faint", **look) for at in edges]
        title = f"{name}\nleast distance {pdist(points).min():.2f}"
        layers = [*grid, dots(points[:, 0], points[:, 1], "", "new", s=70)]
        panels.append(
            panel(
                title, "d₁ (fraction of its range)", "d₂ (fraction of its range)", layers, aspect=1, padding=0
            )
        )
    caption = (
        "A Latin hypercube has one design in each row and each column. Among those, the maximin rule seeks "
        "the one whose closest designs are farthest apart. Random designs leave gaps and form clusters."
    )
    return Figure("Initial designs", caption, panels, link(result, 1), columns=3)


def improvement() -> Figure:
    result = explorer.solve(
        "kriging", "sine-1d", options={"noise": 0}, criterion="ei", plan_size=8, infills=1, rng=0
    )
    caption = (
        "The surrogate's prediction at one design is a normal density, drawn here on its side. The shaded "
        "part below the best value is the probability of improvement. The function has no noise."
    )
    panels = [styled(explorer.plot(result, "why-1", 3), xaxis="bottom", xlabel="d")]
    return Figure("The probability of improvement", caption, panels, link(result, 3, "why"), "13x9cm")


def clustered_targets() -> Figure:
    result = explorer.solve(
        "kriging", "sine-1d", options={"noise": 0}, criterion="em4", plan_size=6, infills=4, **PAPER
    )
    frames = result.run.frames()
    step = max(steps_of(result, "choose"), key=lambda step: np.ptp(frames[step].detail.chosen))
    designs, prediction, error = predicted(result, step, 2001)
    targets = prediction.min() - np.array(AMBITIONS) * np.ptp(explorer.table(result, step=step)["value"])
    likeliest = designs[((targets[:, None] - prediction) / np.maximum(error, 1e-12)).argmax(axis=1), 0]
    rows, surrogate = range(len(AMBITIONS)), explorer.plot(result, "map-1", step)
    chosen = result.run.problem.to_design(frames[step].detail.chosen)[:, 0]
    layers = [curve([at, at], [-1, len(rows)], "next", "seed") for at in chosen]
    layers.append(dots(likeliest, rows, "most likely to reach the target", "ink", marker="D"))
    look = {
        "yticks": [(row, f"{AMBITIONS[row]:g}") for row in rows],
        "xlim": (0, 1.2),
        "ylim": (-1, len(rows)),
    }
    panels = [
        styled(surrogate, xlim=(0, 1.2)),
        panel("The best design for each target", "d", "α", layers, **look),
    ]
    caption = (
        "Enhanced Method 4 on the sine function without noise. Each target lies α times the range of the "
        "values below the surrogate's minimum. The designs that are most likely to reach the targets form "
        "clusters, and one design of each cluster is evaluated next. Of the first four infills, this one "
        "has the most distant clusters."
    )
    return Figure("EM4's targets and clusters", caption, panels, link(result, step), "12x13cm", 1, cover=0)


def variance_targets() -> Figure:
    sizes = {"plan_size": 7, "infills": 1, **PAPER}
    pilot = explorer.solve("kriging", "exp-1d", plan_replications=1000, **sizes)
    variance, panels = 1000 * explorer.table(pilot, step=1)["standard error"].max() ** 2, []
    for target in (0.1, 0.01, 0.001, 0.0001):
        needed = int(np.ceil(variance / target))
        result = explorer.solve("kriging", "exp-1d", target=target, plan_replications=needed, **sizes)
        panels.append(fit_panel(result, 2, f"Target {target}"))
    caption = (
        "Seven designs on equation 5.1. Each has as many replications as the noisiest needs for the variance "
        "of its mean to reach the target. RMSE is the root mean square error at 100 evenly spaced designs."
    )
    return Figure("Fits at four variance targets", caption, panels, link(result, 2), "17x12cm", 2, cover=1)


def _example(target: float, seed: int) -> Any:
    return explorer.solve("kriging", "sine-1d", target=target, infills=20, rng=seed, **EXAMPLE)


def stalling() -> Figure:
    seed = next(seed for seed in count() if _example(1.0, seed).x[0] < DEEPEST_VALLEY)
    results = {target: _example(target, seed) for target in (1.0, 0.01)}
    panels = [
        fit_panel(result, steps_of(result, "fit")[infills], f"Target {target:g}, {infills} infills")
        for infills in (0, 5, 20)
        for target, result in results.items()
    ]
    caption = (
        "The same five random designs, with a loose variance target (left) and a tight one (right). Seed "
        f"{seed} is the first with which the loose target ends in a wrong valley. Its means are too noisy "
        "to rank the valleys, though it may have visited both. Our initial designs have one call each, whose "
        "variance is taken to be the target; the thesis replicates them."
    )
    return Figure(
        "A loose target can stall", caption, panels, link(results[1.0], results[1.0].run.last), "17x17cm", 2
    )


def acquisition() -> Figure:
    result = _example(0.01, 0)
    caption = (
        "The first infill at a target of 0.01. The next design maximises the augmented expected improvement."
    )
    panels = list(explorer.plot(result, "map", 3))
    return Figure("The acquisition function AEI", caption, panels, link(result, 3), "12x11cm", 1, cover=0)


def target_decay() -> Figure:
    close, layers = np.arange(11), []
    for variables, hue in zip((1, 2, 6, 10), ("new", "seed", "best", "ink"), strict=True):
        exponent = np.where(close > 0, 1 / 2 + variables / 2 + 9 / 19 * close - close * variables / 100, 0)
        layers.append(curve(close, np.exp(-exponent), f"n = {variables}", hue, marker="o", ms=4))
    picture = panel("", "sampled designs nearby", "target, as a fraction of the default", layers, logy=True)
    caption = "Equation 5.20 for n design variables. A design without neighbours keeps the default target."
    opens = "method=kriging&problem=branin&preset=paper&option.noise=0.01&budget=300&step=end&view=charts"
    return Figure("The adaptive variance target", caption, [picture], opens, "11x7cm")


FIGURES = {
    "14, 15": correlations,
    "16, 17": initial_designs,
    "18": improvement,
    "19": clustered_targets,
    "21": variance_targets,
    "25, 27, 29": stalling,
    "26": acquisition,
    "30": target_decay,
}
