"""A constrained problem of two variables, whose map shows its whole feasible set."""

import numpy as np

from explorer.core.problem import About, Problem, Variable
from explorer.core.records import Array

OPTIMUM = (2.32952019747762, 3.17849307411774)  # where the two constraints' boundaries cross


def objective(x: Array) -> Array:
    return -x.sum(axis=1)


def constraints(x: Array) -> Array:
    """The report's two quartic polynomials, in factored form."""
    first, second = x.T
    return np.column_stack(
        [second - 2 * first**2 * (first - 2) ** 2 - 2, second - 4 * (first - 1) ** 2 * (first - 3) ** 2]
    )


def g24() -> Problem:
    return Problem(
        "g24",
        (Variable("x₁", 0, 3), Variable("x₂", 0, 4)),
        lambda x, u: objective(x),
        constraints=constraints,
        constraint_names=("first curve", "second curve"),
        exact=objective,
        optima=[OPTIMUM],
        minimum=-sum(OPTIMUM),
        seconds_per_call=1e-7,
        about=About(
            description=(
                "The objective is a plane, and a feasible design lies below two curves: "
                "x₂ ≤ 2 x₁² (x₁ − 2)² + 2 and x₂ ≤ 4 (x₁ − 1)² (x₁ − 3)². The feasible set has two regions "
                "and three peaks. Each peak is a local minimum, and the right one is the global minimum."
            ),
            formula=r"h = -x_1 - x_2",
            source="Liang et al. 2006, Problem Definitions and Evaluation Criteria for the CEC 2006 Special "
            "Session on Constrained Real-Parameter Optimization, problem g24",
        ),
    )
