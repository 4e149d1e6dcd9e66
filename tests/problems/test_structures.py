"""The beam and the trusses, against reference values that were computed independently of this project."""

import numpy as np
import pytest
from scipy.optimize import minimize

from explorer.core import draws
from explorer.problems import trusses, welded_beam
from explorer.problems.catalogue import get_problem
from tests.helpers import assert_digits, assert_mean


def solved(problem, constraints):
    return minimize(
        lambda x: problem.exact(x[None])[0] / problem.minimum,
        1.02 * np.array(problem.optima[0]),
        bounds=[(each.lower, each.upper) for each in problem.variables],
        constraints={"type": "ineq", "fun": lambda x: -constraints(x[None])[0]},
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 300},
    ).x


@pytest.mark.parametrize(("name", "minimum"), [("welded-beam", "1.7248523"), ("truss-25", "545.1627")])
def test_an_independent_solver_reaches_the_known_optimum(name, minimum):
    problem = get_problem(name)
    design = solved(problem, problem.constraints)
    assert_digits(problem.exact(design[None])[0], minimum)
    assert design == pytest.approx(problem.optima[0], abs=2e-4)


def test_four_of_the_beams_checks_are_tight():
    ratios = welded_beam.utilisation(np.array(get_problem("welded-beam").optima))[0]
    tight = {name for name, ratio in zip(welded_beam.CHECKS, ratios, strict=True) if abs(ratio - 1) < 1e-4}
    assert tight == {"weld shear", "bending stress", "weld ≤ beam width", "buckling"}


@pytest.mark.parametrize(
    ("truss", "lengths"),
    [
        (trusses.TOWER, "75.000 522.015 427.200 150.000 150.000 724.569 724.569 533.854"),
        (trusses.DOME, "84.4156 43.1089 74.9747 160.9038 78.3157 54.3218 140.0006"),
    ],
)
def test_group_lengths(truss, lengths):
    for length, printed in zip(truss.group_lengths, lengths.split(), strict=True):
        assert_digits(length, printed)


def test_the_tower_with_unit_areas():
    (moved,), (stress,) = trusses.tower_response(np.ones((1, 8)))
    found = [*moved[0, :3], *moved[1, :3], stress[0].min(), stress[0].max(), stress[1].min(), stress[1].max()]
    expected = "-0.004382 0.760344 -0.054198 0.040253 0.777194 -0.042046 -18.7437 15.0676 -13.8903 10.1162"
    for value, printed in zip(found, expected.split(), strict=True):
        assert_digits(value, printed)
    assert_digits(trusses.tower_weight(np.ones((1, 8)))[0], "330.7207")


def test_the_towers_active_constraints():
    problem = get_problem("truss-25")
    limits = problem.constraints(np.array(problem.optima))
    assert limits.shape == (1, 172)
    assert (np.abs(limits) < 1e-5).sum() == 6  # two nodes in both cases, and two bars in the first


@pytest.mark.parametrize(
    ("name", "share", "error"), [("truss-25", 0.059, 0.0017), ("dome-120", 0.038, 0.0005)]
)
def test_the_feasible_share_of_the_box(name, share, error):
    problem = get_problem(name)
    designs = problem.to_design(np.random.default_rng(0).random((20_000, len(problem.variables))))
    assert_mean(problem.constraints(designs).max(axis=1) <= 0, share, error)


def test_the_skyline_solver_agrees_with_a_dense_one():
    rng, truss = np.random.default_rng(0), trusses.DOME
    rigidity, loads = rng.uniform(1, 100, (1, 7)), rng.standard_normal((1, 2, 111))
    stiffness = truss.stretch.T @ np.diag(rigidity[0, truss.groups] / truss.lengths) @ truss.stretch
    assert truss.displacements(rigidity, loads)[0] == pytest.approx(np.linalg.solve(stiffness, loads[0].T).T)


DOMES = [
    ((47.2, 67.5, 42.7, 9.4, 30.1, 55.6, 13.1), "15002.9", "236.589", 245.09, 5505),
    ((47.3, 68.3, 40.7, 10.5, 30.3, 49.5, 14.8), "14996.8", "236.403", 244.85, 5439),
    ((48.1, 66.4, 42.6, 8.5, 31.4, 56.5, 12.5), "14957.4", "237.516", 246.01, 5512),
    ((47.53, 68.57, 40.48, 10.58, 30.39, 49.04, 14.77), "1.500e4", "236.4", 244.82, 5413),  # rounded areas
    ((29.583,) * 7, "15000", "298.00", 311.48, 12187),
]


@pytest.mark.slow
@pytest.mark.parametrize(("areas", "mass", "at_mean", "mean", "variance"), DOMES)
def test_the_dome(areas, mass, at_mean, mean, variance):
    problem, rng, x = get_problem("dome-120"), np.random.default_rng(0), np.tile(areas, (2048, 1))
    assert_digits(trusses.dome_mass(x)[0], mass)
    assert_digits(problem.model(x[:1], np.zeros((1, 8)))[0], at_mean)
    # Eight independent scrambles give the standard error of the quasi-random estimate.
    values = np.array([problem.model(x, draws.even(2048, 8, rng).head) for _ in range(8)])
    assert_mean(values.mean(axis=1), mean, 0.003)
    assert_mean(values.var(axis=1), variance, 0.3)
