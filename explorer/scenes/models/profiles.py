"""For a problem that is only a formula: the objective along each variable, and the scatter of h."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.truth import true_values
from explorer.scenes import backdrop
from explorer.scenes.charts import chart, fitted_range, histogram
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import View
from explorer.scenes.plane import axis_label, stretch


def profiles(problem: Problem, design: Array, view: View) -> list[Plot]:
    if not backdrop.is_quick(problem):
        return []
    point, plots, evaluator = problem.to_unit(design), [], Evaluator(problem)
    for index in [each for each in view.pair if each < len(point)]:
        variable = problem.variables[problem.free[index]]
        points = np.tile(point, (202, 1))
        points[1:, index] = np.linspace(0, 1, 201)
        with np.errstate(all="ignore"):
            x, values = stretch(points[:, index], variable.span), true_values(problem, points, 256)
        label = "exact" if problem.exact or not problem.random_count else "mean of 256 draws"
        marks: list[Mark] = [
            Line(x[1:], values[1:], label, "new"),
            Points(x[:1], values[:1], "this design", "best", 13, "diamond", layer=6),
        ]
        plots.append(chart(f"Along {variable.name}", axis_label(variable), problem.about.quantity, marks))
    if problem.random_count:
        values = evaluator.replicate(point[None], evaluator.draw(4000, np.random.default_rng(0)))[0]
        edges = np.linspace(*fitted_range([values]), 41)
        plots.append(
            chart(
                "What one model call can return here",
                "h",
                "draws",
                [histogram(values, edges, "4,000 draws of θ", "seed")],
            )
        )
    return plots
