"""Tuned mass dampers, on one mass and on a ten-storey building."""

from functools import partial
from itertools import product

import numpy as np

from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array
from explorer.mechanics.vibration import Chain, filtered_deviations, reliability_index, two_mass_variance

# Name, mean and coefficient of variation.
OSCILLATOR = (("mass (kg)", 1e5, 0.05), ("stiffness (N/m)", 1e7, 0.05), ("damping (N·s/m)", 4e4, 0.05))
STOREY_SCATTER = (("mass", 0.05), ("stiffness", 0.15), ("damping", 0.25))
SOIL = {"frequency": 37.3, "damping_ratio": 0.6, "density": 1e-3}


def _scattered(mean: Array | float, variation: float, u: Array) -> Array:
    return mean * np.maximum(1 + variation * u, 0.01)


def oscillator(x: Array, u: Array) -> Chain:
    """The main mass and its damper, which is tuned to the mean structure's 10 rad/s."""
    main = [_scattered(mean, variation, u[:, index]) for index, (_, mean, variation) in enumerate(OSCILLATOR)]
    tuned = 10 * x[:, 0]
    damper = [np.full(len(x), 1e4), 1e4 * tuned**2, 2e4 * x[:, 1] * tuned]
    return Chain(*(np.array(pair).T for pair in zip(main, damper, strict=True)))


def _squared_deviation(x: Array, u: Array) -> Array:
    return (1e15 * two_mass_variance(oscillator(x, u)) - x[:, 2]) ** 2


def _mean_squared_deviation(x: Array) -> Array:
    """By Gauss–Hermite quadrature, which is exact to about six digits near the optimum."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(6)
    grid = np.array(list(product(range(6), repeat=3)))
    shares = (weights / weights.sum())[grid].prod(axis=1)
    rows = (np.broadcast_to(u, (len(x), 3)) for u in nodes[grid])
    return np.sum([share * _squared_deviation(x, u) for share, u in zip(shares, rows, strict=True)], axis=0)


def tmd_sdof() -> Problem:
    return Problem(
        "tmd-sdof",
        (Variable("β", 0.01, 1.5), Variable("ξ", 0.01, 1), Variable("φ", 0, 1000, "10⁻⁹ mm²")),
        _squared_deviation,
        random_count=3,
        exact=_mean_squared_deviation,
        optima=[(0.8269, 0.2000, 300.08)],
        minimum=175.84,
        floor=0.0,
        seconds_per_call=3e-7,
        parameters=tuple(Parameter(name, partial(_scattered, mean, cov)) for name, mean, cov in OSCILLATOR),
        about=About(
            description=(
                "Tune a damper (frequency ratio β_d, damping ratio ξ_d) so that the response variance "
                "σ² of an uncertain oscillator varies least. The best φ_σ is the mean of σ², "
                "which makes the objective its variance."
            ),
            formula=r"h = \left(\sigma^2(\beta_d, \xi_d, \theta) - \varphi_\sigma\right)^2",
            quantity="variance of σ²",
            source="Khalid and Bansal 2024, §4.2",
            differences=(
                "The paper has 175.86 at (0.749, 0.221), which gives 213.16 here. Its coordinates seem to "
                "differ by the factor 1 + mass ratio: (0.749 × 1.1, 0.221 / 1.1) gives 175.93. The paper and "
                "exported tables call the variables β, ξ and φ."
            ),
            symbols=("β_d", "ξ_d", "φ_σ"),
        ),
    )


def building(x: Array, u: Array) -> Chain:
    """Ten storeys and the damper on the roof; u holds 11 masses, 11 stiffnesses and 11 dashpots."""
    storeys = (360e3, 650e6, 6.2e6)
    damper = (np.full(len(x), 108e3), 1e6 * x[:, 0], 1e6 * x[:, 1])
    parts = zip(storeys, damper, STOREY_SCATTER, np.split(u, 3, axis=1), strict=True)
    return Chain(
        *(
            _scattered(np.column_stack([np.full((len(x), 10), storey), device]), variation, noise)
            for storey, device, (_, variation), noise in parts
        )
    )


def top_floor_reliability(chain: Chain, barrier: float) -> Array:
    """β over 50 years, with an earthquake of 50 s every 10 years."""
    return reliability_index(*filtered_deviations(chain, 9, **SOIL), barrier, duration=50, events=5)


def tmd_10_story(barrier: float) -> Problem:
    places = [*(f"storey {number}" for number in range(1, 11)), "damper"]
    return Problem(
        "tmd-10-story",
        (Variable("k_d", 0, 4, "MN/m"), Variable("c_d", 0, 1, "MN·s/m")),
        lambda x, u: -top_floor_reliability(building(x, u), barrier),
        random_count=33,
        optima=[(3.56, 0.168)] if barrier == 0.075 else (),
        minimum=-4.48 if barrier == 0.075 else None,
        seconds_per_call=2e-4,
        parameters=tuple(
            Parameter(f"{place} {name} factor", partial(_scattered, 1.0, variation))
            for name, variation in STOREY_SCATTER
            for place in places
        ),
        about=About(
            description=(
                "Choose the spring and dashpot of a roof damper so that the top floor is "
                "least likely to cross a barrier in 50 years of earthquakes. All 33 masses, "
                "stiffnesses and dashpots are uncertain."
            ),
            formula=r"h = -\beta = \Phi^{-1}(P_f),\quad A\Gamma + \Gamma A^T + B = 0,\quad "
            r"\nu^{+} = \frac{\sigma_v}{2\pi\sigma_z}\,e^{-b^2 / 2\sigma_z^2}",
            quantity="−(mean reliability index)",
            source="The stochastic kriging thesis, §6.4 and appendices A and B",
            differences=(
                "Table 4's designs give a mean β of 6.78, 4.26 and 2.55 here, against its 6.68, "
                "4.24 and 2.48. Random factors are floored at 0.01."
            ),
            optimum="best design found",
        ),
    )
