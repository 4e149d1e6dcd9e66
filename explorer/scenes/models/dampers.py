"""The dampers' frequency response, with and without the device."""

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.mechanics.vibration import Chain, filtered_deviations, two_mass_variance
from explorer.problems import dampers
from explorer.scenes.charts import chart, histogram
from explorer.scenes.marks import Line, Mark, Plot
from explorer.scenes.moment import View


def _responses(chain: Chain, omega: Array, force: Array, mass: int, scale: float) -> list[Mark]:
    bare = chain.without_last().frequency_response(omega, force[:-1])[:, mass]
    return [
        Line(omega, scale * bare, "without the damper", "muted", 1.5, dashed=True),
        Line(omega, scale * chain.frequency_response(omega, force)[:, mass], "with it", "new"),
    ]


def single_mass(problem: Problem, design: Array, view: View) -> list[Plot]:
    marks = _responses(
        dampers.oscillator(design[None], np.zeros((1, 3))),
        np.linspace(3, 17, 400),
        np.array([1.0, 0]),
        0,
        1e7,
    )
    u = np.random.default_rng(0).standard_normal((4000, 3))
    variances = 1e15 * two_mass_variance(dampers.oscillator(np.tile(design, (len(u), 1)), u))
    bars = histogram(variances, np.linspace(variances.min(), variances.max(), 41), "4,000 structures", "seed")
    return [
        chart(
            "Frequency response of the mean structure", "frequency (rad/s)", "amplification", marks, log=True
        ),
        chart(
            "Scatter of the response",
            "σ² (10⁻⁹ mm²)",
            "structures",
            [bars, Line([design[2]] * 2, (0, np.max(bars.y)), "φ", "ink", dashed=True)],
        ),
    ]


def ten_storeys(problem: Problem, design: Array, view: View) -> list[Plot]:
    chain, barrier = dampers.building(design[None], np.zeros((1, 33))), problem.source["options"]["barrier"]
    marks = _responses(chain, np.geomspace(1, 60, 500), -chain.masses[0], 9, 1.0)
    profiles: list[Mark] = []
    for system, name, color in ((chain.without_last(), "without", "muted"), (chain, "with", "new")):
        deviations = [
            0.0,
            *(1e3 * filtered_deviations(system, floor, **dampers.SOIL)[0][0] for floor in range(10)),
        ]
        beta = dampers.top_floor_reliability(system, barrier)[0]
        profiles.append(
            Line(deviations, np.arange(11), f"{name}: β = {beta:.2f}", color, dashed=color == "muted")
        )
    return [
        chart(
            "The top floor's frequency response",
            "frequency (rad/s)",
            "m for 1 m/s² of ground",
            marks,
            log=True,
            x_log=True,
        ),
        chart("Sway of the mean building", "standard deviation (mm)", "floor", profiles),
    ]
