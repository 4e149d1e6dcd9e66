"""The kriging thesis's five functions, with noise on the inputs or on the output.

Each is written as its mean over independent normal inputs with means m and variances v, so v = 0 gives the
plain function and v = (σx)² the exact expectation under input noise.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize

from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array

Mean = Callable[[Array, Array], Array]

HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
HARTMANN_WIDTHS = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
HARTMANN_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)
OUTPUT_NOTE = (
    "The thesis writes the noise on the inputs, but the noisy optima that it quotes fit noise on the output; "
    "the option noise_on chooses."
)


def _sine(m: Array, v: Array) -> Array:
    return (-np.exp(-162 * v) * ((1.4 - 3 * m) * np.sin(18 * m) - 54 * v * np.cos(18 * m)))[:, 0]


def _exponential(m: Array, v: Array) -> Array:
    return (-np.exp(v / 2 - m) * (16 * ((m - v) ** 2 + v) - 24 * (m - v) + 5))[:, 0]


def _branin(m: Array, v: Array) -> Array:
    (m1, m2), (v1, v2), b, c = m.T, v.T, 5.1 / (4 * np.pi**2), 5 / np.pi
    valley = m2 - b * (m1**2 + v1) + c * m1 - 6
    spread = v2 + (c - 2 * b * m1) ** 2 * v1 + 2 * (b * v1) ** 2
    return valley**2 + spread + 10 * (1 - 1 / (8 * np.pi)) * np.cos(m1) * np.exp(-v1 / 2) + 10 + 5 * m1


def _hartmann(m: Array, v: Array) -> Array:
    widening = 1 + 2 * HARTMANN_WIDTHS * v[:, None]
    exponent = (HARTMANN_WIDTHS * (m[:, None] - HARTMANN_CENTRES) ** 2 / widening).sum(axis=2)
    return -(HARTMANN_DEPTHS * np.exp(-exponent) / np.sqrt(widening.prod(axis=2))).sum(axis=1)


def _levy(m: Array, v: Array) -> Array:
    offset, v = (m - 1) / 4, v / 16  # of w - 1

    def wave(rate: float, phase: float) -> Array:
        """The mean of (w - 1)² sin²(rate · w + phase)."""
        turn = np.exp(2j * (rate * (offset + 1) + phase) - 2 * rate**2 * v)
        return (offset**2 + v - (turn * ((offset + 2j * rate * v) ** 2 + v)).real) / 2

    first = (1 - np.cos(2 * np.pi * offset[:, 0]) * np.exp(-2 * np.pi**2 * v[:, 0])) / 2
    return (
        first
        + (offset**2 + v).sum(axis=1)
        + 10 * wave(np.pi, 1)[:, :-1].sum(axis=1)
        + wave(2 * np.pi, 0)[:, -1]
    )


def _locate_minimum(exact: Callable[[Array], Array], bounds: Array, guess: Sequence[float]) -> Any:
    """The optimum moves with the noise option, so it is found on the exact expectation."""
    trials = np.random.default_rng(0).uniform(bounds[:, 0], bounds[:, 1], size=(2000, len(bounds)))
    starts = (guess, trials[np.argmin(exact(trials))])
    options = {"ftol": 1e-14, "gtol": 1e-9}
    found = (minimize(lambda x: exact(x[None])[0], start, bounds=bounds, options=options) for start in starts)
    return min(found, key=lambda result: result.fun)


def _problem(
    name: str,
    mean: Mean,
    bounds: Sequence[tuple[float, float]],
    guess: Sequence[float],
    text: tuple[str, str, str],
    noise: float,
    noise_on: str,
) -> Problem:
    on_input = noise > 0 and noise_on == "input"
    random_count = len(bounds) if on_input else int(noise > 0)

    def model(x: Array, u: Array) -> Array:
        if on_input:
            return mean(x * (1 + noise * u), np.zeros_like(x))
        return mean(x, np.zeros_like(x)) * (1 + noise * u.sum(axis=1))

    def exact(x: Array) -> Array:
        return mean(x, (noise * on_input * x) ** 2)

    with np.errstate(over="ignore", invalid="ignore"):
        best = _locate_minimum(exact, np.array(bounds), guess)
    description, formula, difference = text
    names = [f"d{index + 1}" for index in range(len(bounds))] if len(bounds) > 1 else ["d"]
    noise_text = r",\quad y_i = d_i X_i" if on_input else r",\quad y = d,\quad h = f X"
    return Problem(
        name,
        [Variable(label, *bound) for label, bound in zip(names, bounds, strict=True)],
        model,
        random_count,
        exact=exact,
        optima=[tuple(best.x)],
        minimum=float(best.fun),
        seconds_per_call=1e-7 * len(bounds),
        parameters=tuple(
            Parameter(f"X{index + 1}", lambda u: 1 + noise * u) for index in range(random_count)
        ),
        about=About(
            description=description,
            formula=formula + noise_text + rf",\quad X \sim N(1,\ {noise:g}^2)",
            quantity="expected value" if noise else "objective",
            source="The stochastic kriging thesis, chapters 5 and 6",
            differences=f"{difference} {OUTPUT_NOTE}".strip(),
        ),
    )


def sine_1d(noise: float, noise_on: str) -> Problem:
    text = ("A wave that grows to the right, with three other local minima.", r"f = -(1.4 - 3y)\sin 18y", "")
    return _problem("sine-1d", _sine, [(0, 1.2)], [0.966], text, noise, noise_on)


def exp_1d(noise: float, noise_on: str) -> Problem:
    text = (
        "One broad valley, so flat at the bottom that noise hides its lowest point.",
        r"f = -(16y^2 - 24y + 5)\,e^{-y}",
        "The thesis gives no bounds; these are ours.",
    )
    return _problem("exp-1d", _exponential, [(1.9, 3.9)], [2.87], text, noise, noise_on)


def branin(noise: float, noise_on: str) -> Problem:
    text = (
        "A curved valley with three local minima, tilted so that the left one is the lowest.",
        r"f = \left(y_2 - \frac{5.1 y_1^2}{4\pi^2} + \frac{5 y_1}{\pi} - 6\right)^2"
        r" + \left(10 - \frac{10}{8\pi}\right)\cos y_1 + 10 + 5 y_1",
        "",
    )
    return _problem("branin", _branin, [(-5, 10), (0, 15)], [-3.689, 13.63], text, noise, noise_on)


def hartmann_6(noise: float, noise_on: str) -> Problem:
    text = (
        "Four Gaussian wells in six dimensions; the second deepest is the wider one.",
        r"f = -\sum_i \alpha_i \exp\left(-\sum_j A_{ij}(y_j - P_{ij})^2\right)",
        "The matrix P is missing from the thesis's text; the standard one is used.",
    )
    return _problem("hartmann-6", _hartmann, [(0, 1)] * 6, HARTMANN_CENTRES[2], text, noise, noise_on)


def levy_10(noise: float, noise_on: str) -> Problem:
    text = (
        "A rippled bowl in ten dimensions, with w = 1 + (y − 1)/4.",
        r"f = \sin^2 \pi w_1 + \sum_{i<n} (w_i - 1)^2 [1 + 10\sin^2(\pi w_i "
        r"+ 1)] + (w_n - 1)^2 [1 + \sin^2 2\pi w_n]",
        "Equation 6.6 misprints w and the last term's index; the standard function is used.",
    )
    return _problem("levy-10", _levy, [(-10, 10)] * 10, [1] * 10, text, noise, noise_on)
