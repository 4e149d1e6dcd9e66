"""Taflanidis and Beck 2008: Stochastic Subset Optimization, followed by SPSA."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

import explorer
from explorer.mechanics.near_fault import TIME_STEP
from explorer.papers.figure import PAPER, Figure, curve, link, panel, samples, steps_of, styled
from explorer.problems.catalogue import get_problem
from explorer.problems.isolators import GRAVITY, THREE_STOREYS, failure
from explorer.scenes.models.earthquakes import describe_hazard, pulse_of

LEGEND = ("outside", "inside", "subset (thin lines: earlier ones)", "known optimum", "paper's design")


def common_numbers() -> Figure:
    result = explorer.solve("saa", "exp-1d", **PAPER)
    caption = (
        "The mean of a noisy function of one variable, estimated from a few samples of θ. With independent "
        "samples at each design the estimate is jagged. With common random numbers it is smooth, but has an "
        "error of its own, which depends on the samples."
    )
    panels = [explorer.plot(result, "why-1", 1)]
    return Figure("Independent and common random numbers", caption, panels, link(result, 1, "why"), "13x9cm")


def subsets() -> Figure:
    result = explorer.solve("sso", "center", **PAPER)
    rows = explorer.table(result, "iterations").head(4)
    steps = steps_of(result, "identify")
    panels = [
        samples(result, step, f"Iteration {number:.0f}: Ĥ = {ratio:.2f}", LEGEND)
        for step, number, ratio in zip(steps, rows["iteration"], rows["Ĥ"], strict=False)
    ]
    caption = (
        "The first four iterations of SSO on the noisy bowl, with the paper's N = 3,000 and ρ = 0.2. Each "
        "subset is the ellipse of lowest sample density. Ĥ compares that density with the whole region's."
    )
    return Figure("Samples and subsets", caption, panels, link(result, steps[1]), "15x14cm", 2, cover=1)


def indicators() -> Figure:
    ratios, forces = np.linspace(0.8, 1.2, 401), np.linspace(1.5, 3.5, 41)
    losses, estimates = [], []
    for smoothing, label, hue in (0.0, "indicator (eq. 28)", "seed"), (0.05, "smoothed (eq. 29)", "new"):
        problem = get_problem("isolator-d1", {"smoothing": smoothing})
        common = np.random.default_rng(0).standard_normal((300, problem.random_count))
        means = [problem.model(np.tile([92.75, force], (len(common), 1)), common).mean() for force in forces]
        losses.append(curve(ratios, failure(ratios, smoothing), label, hue))
        estimates.append(curve(forces, means, label, hue))
    panels = [
        panel("The loss in one earthquake", "largest response, as a multiple of its limit", "loss", losses),
        panel("Its mean on common random numbers", "F_y (MN)", "estimate of P(F)", estimates),
    ]
    caption = (
        "Every design of the isolated building D1, with K_pr = 92.75 MN/m, meets the same 300 earthquakes; "
        "the paper's SPSA uses 1,500. With the indicator, the estimate jumps whenever one earthquake crosses "
        "a limit. A prediction error of 5 % makes it smooth, so that differences give a gradient."
    )
    opens = "method=spsa&problem=isolator-d1&option.smoothing=0&step=3"
    return Figure("The failure indicator and its smoothed form", caption, panels, opens)


def record() -> Figure:
    u = np.random.default_rng(0).standard_normal((1, THREE_STOREYS.random_count))
    u[0, :6] = 0.6, -2, 0, 0, 0, 0  # a strong earthquake nearby, with the median pulse for that
    ground = THREE_STOREYS.ground(u)[0]
    parts = {"record": ground, "its pulse": pulse_of(THREE_STOREYS, u)}
    times, accelerations, velocities = TIME_STEP * np.arange(len(ground)), [], []
    for (label, part), hue, width in zip(parts.items(), ("ink", "best"), (0.6, 1.4), strict=True):
        accelerations.append(curve(times, np.divide(part, GRAVITY), label, hue, linewidth=width))
        velocities.append(
            curve(times, cumulative_trapezoid(part, times, initial=0), label, hue, linewidth=width)
        )
    panels = [
        panel("", "time (s)", "acceleration (g)", accelerations, xlim=(0, 25)),
        panel("", "time (s)", "velocity (m/s)", velocities, xlim=(0, 25)),
    ]
    caption = (
        f"The first half of one record of the isolated building's model. {describe_hazard(THREE_STOREYS, u)} "
        "The long pulse is partly hidden in the acceleration, and stands out in the velocity."
    )
    opens = "method=spsa&problem=isolator-d1&step=0&view=model"
    return Figure("A near-fault record", caption, panels, opens, "17x9cm", 1)


def importance_densities() -> Figure:
    result = explorer.solve(
        "sso-spsa", "isolator-d1", samples=1500, spsa_iterations=1, replications=50, **PAPER
    )
    (step,) = steps_of(result, "hand-over")
    panels = [
        styled(explorer.plot(result, name, step), title=title)
        for name, title in (("charts-3", "Magnitude"), ("charts-4", "Distance"))
    ]
    caption = (
        "SSO's samples on D1 are mostly failures, so their earthquakes are stronger and nearer than those of "
        "the prior density (dashed). SPSA draws from the density that is fitted to them. N is 1,500, half "
        "of the paper's, and SPSA is cut short."
    )
    return Figure("Importance sampling densities", caption, panels, link(result, step, "charts"), cover=0)


def last_ellipse(problem: str, view: str, title: str) -> Figure:
    result = explorer.solve("sso", problem, **PAPER)
    step = steps_of(result, "identify")[-1]
    picture = samples(result, step, f"Iteration {result.nit}", LEGEND, f"{view}-1")
    caption = (
        f"The last subset of SSO on {problem[-2:].upper()}, with the paper's N = 3,000. Each frame spans the "
        "bounds of its two variables."
    )
    return Figure(
        title, caption, [picture], link(result, step, view), "11x9cm" if view == "map" else "17x14cm"
    )


FIGURES = {
    "1, 3": common_numbers,
    "2": subsets,
    "4": indicators,
    "6": record,
    "7": importance_densities,
    "8": lambda: last_ellipse("isolator-d1", "map", "The last ellipse"),
    "9": lambda: last_ellipse("isolator-d2", "variables", "The last ellipsoid, on each pair of variables"),
}
