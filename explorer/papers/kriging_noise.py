"""The thesis on stochastic kriging: single calls of a noisy model, and their means."""

from typing import Any

import holoviews as hv
import numpy as np
from scipy import stats

from explorer import Problem
from explorer.core.records import Array
from explorer.core.truth import true_values
from explorer.papers.figure import Figure, curve, panel, styled
from explorer.problems.catalogue import get_problem
from explorer.render.palette import color

DAMPER = (3.0, 0.153)  # k_d and c_d, near the designs of the thesis's Table 4


def calls(problem: Problem, designs: Any, count: int) -> Array:
    """Independent results of the model, in one row for each design."""
    x = np.repeat(designs, count, axis=0)
    u = np.random.default_rng(0).standard_normal((len(x), problem.random_count))
    return np.reshape(problem.model(x, u), (-1, count))


def noisy_curves() -> Figure:
    along_stiffness = np.column_stack([np.linspace(1, 4, 60), np.full(60, DAMPER[1])])
    panels = []
    for name, designs, y_label in (
        ("sine-1d", np.linspace(0, 1.2, 200)[:, None], "objective"),
        ("tmd-10-story", along_stiffness, "−β"),
    ):
        problem = get_problem(name)
        results, x = calls(problem, designs, 100), designs[:, 0]
        layers = [
            curve(x, results[:, 0], "one call", "faint", linewidth=0.8),
            curve(x, results.mean(axis=1), "mean of 100", "new"),
            curve(
                x, true_values(problem, problem.to_unit(designs), 256), "true mean", "optimum", linestyle="--"
            ),
        ]
        panels.append(panel(problem.about.title, problem.variables[0].label, y_label, layers))
    caption = (
        "Each design has its own independent samples. For the damper, the thesis shows a surface; this is "
        f"its slice at c_d = {DAMPER[1]} MN·s/m, and the true mean is estimated on 256 common samples."
    )
    opens = "method=kriging&problem=sine-1d&set.plan_size=60&set.plan_replications=1&step=1"
    return Figure("Single calls against their mean", caption, panels, opens, cover=0)


def running_means() -> Figure:
    counts, panels = np.arange(1, 501), []
    for name, design, y_label in ("sine-1d", (0.966,), "mean objective"), ("tmd-10-story", DAMPER, "mean −β"):
        problem = get_problem(name)
        means = np.cumsum(calls(problem, [design], len(counts))[0]) / counts
        (truth,) = true_values(problem, problem.to_unit([design]), 4096)
        layers = [
            curve(counts, means, "running mean", "new"),
            curve(counts[[0, -1]], [truth] * 2, "true mean", "optimum", linestyle="--"),
        ]
        panels.append(panel(problem.about.title, "replications", y_label, layers))
    caption = (
        "The mean at one design near the optimum, as replications are added. Its error falls only with their "
        "square root. The damper's true mean is estimated on 4,096 other samples."
    )
    opens = "method=kriging&problem=sine-1d&preset=paper&set.target=0.001&step=4"
    return Figure("The mean against the replications", caption, panels, opens, cover=0)


def error_histograms() -> Figure:
    problem, panels, z = get_problem("branin"), [], np.linspace(-4, 4, 41)
    results = calls(problem, problem.optima[:1], 2000 * 100).reshape(2000, 100)
    for count in (1, 10, 100):
        errors = (results[:, :count].mean(axis=1) - problem.minimum) / (results.std() / np.sqrt(count))
        shares = np.histogram(errors, z)[0] / len(errors) / (z[1] - z[0])
        bars = styled(
            hv.Histogram((z, shares), label="2,000 means"), color=color("new", "light"), linewidth=0
        )
        layers = [bars, curve(z, stats.norm.pdf(z), "normal density", "ink")]
        panels.append(panel(f"n = {count}", "error / standard error", "density", layers, ylim=(0, None)))
    caption = (
        "Stochastic kriging takes the error of a mean to be normal. Single calls at the optimum of the "
        "Branin function are skewed, but the mean of n calls approaches the normal density. The thesis "
        "shows this for an integral of its own."
    )
    opens = "method=kriging&problem=branin&set.plan_replications=100&step=1"
    return Figure("The error of a mean", caption, panels, opens, "17x6cm", 3)


FIGURES = {"20, 24, 42": noisy_curves, "37, 43": running_means, "46": error_histograms}
