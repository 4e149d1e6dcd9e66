"""The cheapest cantilever, welded to a wall, that carries a load. Inches and pounds."""

import numpy as np

from explorer.core.problem import About, Problem, Variable
from explorer.core.records import Array

LOAD, LENGTH, YOUNG, SHEAR_MODULUS = 6000.0, 14.0, 30e6, 12e6
CHECKS = (
    "weld shear",
    "bending stress",
    "weld ≤ beam width",
    "side cost",
    "least weld",
    "deflection",
    "buckling",
)


def cost(x: Array) -> Array:
    weld, length, height, width = x.T
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (LENGTH + length)


def utilisation(x: Array) -> Array:
    """Demand over capacity for each of CHECKS."""
    weld, length, height, width = x.T
    lever = (weld + height) / 2
    radius = np.hypot(length / 2, lever)
    direct = LOAD / (np.sqrt(2) * weld * length)
    polar_moment = 2 * np.sqrt(2) * weld * length * (length**2 / 12 + lever**2)
    twisting = LOAD * (LENGTH + length / 2) * radius / polar_moment
    buckling = 4.013 * YOUNG * height * width**3 / (6 * LENGTH**2)
    buckling *= 1 - height / (2 * LENGTH) * np.sqrt(YOUNG / (4 * SHEAR_MODULUS))
    return np.column_stack(
        [
            np.sqrt(direct**2 + direct * twisting * length / radius + twisting**2) / 13600,
            6 * LOAD * LENGTH / (width * height**2) / 30000,
            weld / width,
            (0.10471 * weld**2 + 0.04811 * height * width * (LENGTH + length)) / 5,
            0.125 / weld,
            4 * LOAD * LENGTH**3 / (YOUNG * height**3 * width) / 0.25,
            LOAD / buckling,
        ]
    )


def welded_beam() -> Problem:
    return Problem(
        "welded-beam",
        [Variable(name, 0.1, upper, "in") for name, upper in (("h", 2), ("l", 10), ("t", 10), ("b", 2))],
        lambda x, u: cost(x),
        constraints=lambda x: utilisation(x) - 1,
        constraint_names=CHECKS,
        exact=cost,
        optima=[(0.205730, 3.470489, 9.036624, 0.205730)],
        minimum=1.7248523,
        seconds_per_call=3e-7,
        about=About(
            description=(
                "Choose the weld's size h_w and length l_w and the cantilever's height t_c and width b_c, "
                "so that it carries 6,000 lb over 14 in at least cost. "
                "Seven checks must hold; four are tight at the optimum."
            ),
            formula=r"\mathrm{cost} = 1.10471\,h_w^2 l_w + 0.04811\,t_c\,b_c\,(14 + l_w)",
            quantity="cost",
            source="Vanegas Giraldo 2022, §4.1.1",
            differences="The thesis and exported tables call the variables h, l, t and b. Two misprints are "
            "corrected: τ′ = P/(√2 h l) and δ = 4PL³/(E t³ b). As printed, the minimum would be 1.69277. "
            "Each constraint is given as demand over capacity, minus 1.",
            symbols=("h_w", "l_w", "t_c", "b_c"),
        ),
    )
