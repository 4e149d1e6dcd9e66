"""The 25-bar tower (inch, kip) and the 120-bar dome (SI)."""

from collections.abc import Sequence

import numpy as np

from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array
from explorer.mechanics.truss import Truss


def _truss(nodes: Array, groups: Sequence[Sequence[tuple[int, int]]], free_nodes: int) -> Truss:
    membership = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return Truss(nodes, np.vstack(groups), membership, free_nodes)


def _tower() -> Truss:
    square = np.array([(-1, 1), (1, 1), (1, -1), (-1, -1)])
    nodes = [
        (-37.5, 0, 200),
        (37.5, 0, 200),
        *((*xy, 100) for xy in 37.5 * square),
        *((*xy, 0) for xy in 100 * square),
    ]
    groups = [
        [(1, 2)],
        [(1, 4), (2, 3), (1, 5), (2, 6)],
        [(2, 4), (2, 5), (1, 3), (1, 6)],
        [(3, 6), (4, 5)],
        [(3, 4), (5, 6)],
        [(3, 10), (6, 7), (4, 9), (5, 8)],
        [(4, 7), (3, 8), (5, 10), (6, 9)],
        [(6, 10), (3, 7), (4, 8), (5, 9)],
    ]
    return _truss(np.array(nodes, dtype=float), [[(a - 1, b - 1) for a, b in group] for group in groups], 6)


def _dome() -> Truss:
    def ring(count: int, radius: float, height: float) -> Array:
        azimuth = 2 * np.pi * np.arange(count) / count
        return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), np.full(count, height)])

    inner, middle, support = range(1, 13), range(13, 37), range(37, 49)
    groups = [
        [(0, inner[i]) for i in range(12)],
        [(inner[i - 1], inner[i]) for i in range(12)],
        [(inner[i], middle[2 * i]) for i in range(12)],
        [(inner[i], middle[2 * i + side]) for i in range(12) for side in (-1, 1)],
        [(middle[j - 1], middle[j]) for j in range(24)],
        [(middle[2 * i], support[i]) for i in range(12)],
        [(middle[2 * i + side], support[i]) for i in range(12) for side in (-1, 1)],
    ]
    return _truss(
        np.vstack([ring(1, 0, 7), ring(12, 6.94, 5.85), ring(24, 12.5, 3), ring(12, 15.89, 0)]), groups, 37
    )


TOWER, DOME = _tower(), _dome()
TOWER_MODULUS, TENSION_LIMIT, MOVEMENT_LIMIT = 1e4, 40.0, 0.35
COMPRESSION_LIMITS = np.array([35.092, 11.590, 17.305, 35.092, 35.092, 6.759, 6.959, 11.082])[TOWER.groups]
TOWER_LOADS = np.array(
    [
        [(0, 20, -5), (0, -20, -5), (0, 0, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0)],
        [(1, 10, -5), (0, 10, -5), (0.5, 0, 0), (0, 0, 0), (0, 0, 0), (0.5, 0, 0)],
    ]
).reshape(2, 18)
DOME_DENSITY, DOME_MASS_LIMIT = 7971.89, 15000.0


def tower_weight(areas: Array) -> Array:
    return 0.1 * (areas * TOWER.group_lengths).sum(axis=1)


def tower_response(areas: Array) -> tuple[Array, Array]:
    """Displacements (designs, 2, 18) and stresses (designs, 2, 25) in the two load cases."""
    moved = TOWER.displacements(TOWER_MODULUS * areas, np.broadcast_to(TOWER_LOADS, (len(areas), 2, 18)))
    return moved, TOWER_MODULUS * TOWER.strains(moved)


def _tower_constraints(areas: Array) -> Array:
    moved, stress = tower_response(areas)
    ratios = (
        stress / TENSION_LIMIT,
        -stress / COMPRESSION_LIMITS,
        moved / MOVEMENT_LIMIT,
        -moved / MOVEMENT_LIMIT,
    )
    return np.concatenate(ratios, axis=2).reshape(len(areas), -1) - 1


def dome_mass(areas: Array) -> Array:
    return DOME_DENSITY * 1e-4 * (areas * DOME.group_lengths).sum(axis=1)


def _modulus(u: Array) -> Array:
    """GPa. The floor lies 9.9 standard deviations down."""
    return 210 * np.maximum(1 + 0.1 * u, 0.01)


def _apex_load(u: Array) -> Array:
    """kN."""
    return 60 + 12 * u


def dome_response(areas: Array, u: Array) -> tuple[Array, Array]:
    """Loads and displacements, each (designs, 111)."""
    loads = DOME.self_weight(9.81 * DOME_DENSITY * 1e-4 * areas)
    loads[:, 2] -= 1e3 * _apex_load(u[:, 7])
    return loads, DOME.displacements(1e5 * _modulus(u[:, :7]) * areas, loads[:, None])[:, 0]


def truss_25() -> Problem:
    return Problem(
        "truss-25",
        [Variable(f"A{group}", 0.01, 3.5, "in²") for group in range(1, 9)],
        lambda x, u: tower_weight(x),
        constraints=_tower_constraints,
        exact=tower_weight,
        optima=[(0.01, 1.987042, 2.993482, 0.01, 0.01, 0.683962, 1.676891, 2.662140)],
        minimum=545.1627,
        seconds_per_call=1e-5,
        about=About(
            description=(
                "The lightest transmission tower whose bars keep their stress limits and whose nodes move "
                "at most 0.35 in, in two load cases: 172 constraints on eight groups of bars."
            ),
            formula=r"W = \rho \sum_g A_g L_g,\quad K(A)\,u = f",
            quantity="weight (lb)",
            source="Vanegas Giraldo 2022, Table 4.1; the data are from its author's public model file",
            differences=(
                "The thesis's best is 545.2012 lb. Each constraint is given as demand over capacity, minus 1."
            ),
        ),
    )


def dome_120() -> Problem:
    return Problem(
        "dome-120",
        [Variable(f"A{group}", 1, 100, "cm²") for group in range(1, 8)],
        lambda x, u: np.einsum("ij,ij->i", *dome_response(x, u)),
        random_count=8,
        constraints=lambda x: dome_mass(x)[:, None] / DOME_MASS_LIMIT - 1,
        constraint_names=("mass",),
        optima=[(47.53, 68.57, 40.48, 10.58, 30.39, 49.04, 14.77)],
        minimum=244.82,
        floor=0.0,
        seconds_per_call=3e-5,
        parameters=(
            *(Parameter(f"E{group} (GPa)", _modulus) for group in range(1, 8)),
            Parameter("load (kN)", _apex_load),
        ),
        about=About(
            description=(
                "The stiffest dome of at most 15,000 kg under its own weight and a load at the apex. "
                "The load and the modulus of each of the seven groups of bars are uncertain."
            ),
            formula=r"h = f^{T} u,\quad K(A, E)\,u = f,\quad \mathrm{mass} \leq 15\,000\ \mathrm{kg}",
            quantity="mean compliance (N·m)",
            source="Khalid and Bansal 2024, §4.3",
            differences=(
                "The paper reports 242.3 to 243.5 N·m, below this model's minimum of 244.82; "
                "its SSO design gives 245.09 here. The groups' numbering, "
                "self-weight as a load and the bound of 100 cm² are inferred."
            ),
        ),
    )
