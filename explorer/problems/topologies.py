"""The AIMS-OPT paper's three problems: one minimum, a cross of minima, and four separate ones."""

from collections.abc import Callable, Sequence

import numpy as np

from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array


def _problem(
    name: str,
    h: Callable[[Array, Array], Array],
    expectation: Callable[[Array], Array],
    optima: Sequence[Sequence[float]],
    description: str,
    formula: str,
) -> Problem:
    """Both functions take the design's offset from the middle of the square, one row a variable."""
    return Problem(
        name,
        (Variable("φ₁", 0, 10), Variable("φ₂", 0, 10)),
        lambda x, u: h(x.T - 5, (x - 5 + u).T),
        random_count=2,
        exact=lambda x: expectation(x.T - 5),
        optima=optima,
        minimum=float(expectation(np.array(optima[0]) - 5.0)),
        seconds_per_call=1e-7,
        parameters=(Parameter("noise of θ₁"), Parameter("noise of θ₂")),
        about=About(
            description=description,
            formula=formula + r",\quad \theta_i \sim N(\varphi_i - 5,\ 1)",
            quantity="expected loss",
            source="Zuev and Beck, Global optimization for performance-based design using AIMS, §4",
        ),
    )


def center() -> Problem:
    return _problem(
        "center",
        lambda d, theta: 1 + d[0] * theta[0] + d[1] * theta[1],
        lambda d: 1 + d[0] ** 2 + d[1] ** 2,
        [(5, 5)],
        "A bowl whose noise grows with the distance from its one minimum.",
        r"h = 1 + (\varphi_1 - 5)\,\theta_1 + (\varphi_2 - 5)\,\theta_2",
    )


def cross() -> Problem:
    along = [value / 2 for value in range(21) if value != 10]
    return _problem(
        "cross",
        lambda d, theta: 1 + d[0] * d[1] * theta[0] * theta[1],
        lambda d: 1 + (d[0] * d[1]) ** 2,
        [(5, 5), *((5, value) for value in along), *((value, 5) for value in along)],
        "Every design on two crossing lines is optimal, so no single point is the whole answer.",
        r"h = 1 + (\varphi_1 - 5)(\varphi_2 - 5)\,\theta_1 \theta_2",
    )


def corners() -> Problem:
    return _problem(
        "corners",
        lambda d, theta: 40 - theta[0] * np.sign(d[0]) - theta[1] * np.sign(d[1]),
        lambda d: 40 - np.abs(d[0]) - np.abs(d[1]),
        [(0, 0), (0, 10), (10, 0), (10, 10)],
        "A pyramid with four equally good minima, one in each corner of the square.",
        r"h = 40 - \theta_1\,\mathrm{sign}(\varphi_1 - 5) - \theta_2\,\mathrm{sign}(\varphi_2 - 5)",
    )
