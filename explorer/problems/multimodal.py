"""The iSSO paper's three deterministic functions with many local minima."""

from collections.abc import Callable

import numpy as np

from explorer.core.problem import About, Problem, Variable
from explorer.core.records import Array


def _problem(
    name: str, function: Callable[[Array, Array], Array], optimum: tuple[float, float], about: tuple[str, str]
) -> Problem:
    a, b = optimum
    return Problem(
        name,
        (Variable("φ₁", -10, 10), Variable("φ₂", -10, 10)),
        lambda x, u: function(*x.T),
        exact=lambda x: function(*x.T),
        optima=sorted({(a, b), (-a, b), (a, -b), (-a, -b)}),
        minimum=float(function(np.array(a), np.array(b))),
        seconds_per_call=1e-7,
        about=About(description=about[0], formula=about[1], source="Khalid and Bansal 2024, §4.1"),
    )


def griewank() -> Problem:
    return _problem(
        "griewank",
        lambda a, b: (a**2 + b**2) / 4000 - np.cos(a) * np.cos(b / np.sqrt(2)) + 1,
        (0.0, 0.0),
        (
            "A grid of local minima on a very shallow bowl; the best is only 0.0074 below its neighbours.",
            r"h = 1 + \frac{\varphi_1^2 + \varphi_2^2}{4000} - \cos\varphi_1\,\cos\frac{\varphi_2}{\sqrt{2}}",
        ),
    )


def cross_in_tray() -> Problem:
    return _problem(
        "cross-in-tray",
        lambda a, b: (
            -1e-4 * (np.abs(np.sin(a) * np.sin(b) * np.exp(np.abs(100 - np.hypot(a, b) / np.pi))) + 1) ** 0.1
        ),
        (1.3494066, 1.3494066),
        (
            "Sharp ridges divide the square into basins; the four in the middle are equally deep.",
            r"h = -10^{-4}\left(|\sin\varphi_1 \sin\varphi_2|\,e^{|100 - \|\varphi\|/\pi|} + 1\right)^{0.1}",
        ),
    )


def holder_table() -> Problem:
    return _problem(
        "holder-table",
        lambda a, b: -np.abs(np.sin(a) * np.cos(b) * np.exp(np.abs(1 - np.hypot(a, b) / np.pi))),
        (8.0550235, 9.6645900),
        (
            "A nearly flat function with four narrow minima close to the edge of the square.",
            r"h = -|\sin\varphi_1 \cos\varphi_2|\,e^{|1 - \|\varphi\|/\pi|}",
        ),
    )
