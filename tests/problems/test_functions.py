"""The small problems, against reference values that were computed independently of this project."""

import numpy as np
import pytest

from explorer.problems.catalogue import get_problem
from tests.helpers import assert_digits, assert_mean

OPTIMA = [
    ("center", {}, "1.000000", (5, 5)),
    ("cross", {}, "1.000000", (5, 5)),
    ("corners", {}, "30.00000", (0, 0)),
    ("griewank", {}, "0.000000", (0, 0)),
    ("cross-in-tray", {}, "-2.062612", (-1.34941, -1.34941)),
    ("holder-table", {}, "-19.208503", (-8.05502, -9.66459)),
    ("exp-1d", {}, "-3.766657", (2.8841,)),
    ("sine-1d", {}, "-1.489073", (0.96609,)),
    ("sine-1d", {"noise_on": "input"}, "-1.05093", (0.0739,)),
    ("branin", {}, "-15.828305", (-3.64947, 13.49943)),
    ("branin", {"noise": 0.1}, "-13.481885", None),
    ("branin", {"noise": 0}, "-16.644022", None),
    ("hartmann-6", {}, "-3.270308", None),
    ("hartmann-6", {"noise": 0.1}, "-3.124025", None),
    ("hartmann-6", {"noise": 0}, "-3.322368", None),
    ("levy-10", {"noise": 0}, "0.000000", (1,) * 10),
]


@pytest.mark.parametrize(("name", "options", "minimum", "place"), OPTIMA)
def test_known_minima(name, options, minimum, place):
    problem = get_problem(name, options)
    for value in (problem.minimum, *problem.exact(np.array(problem.optima, dtype=float))):
        assert_digits(value, minimum)
    if place:
        assert problem.optima[0] == pytest.approx(place, abs=6e-5)
    others = problem.to_design(np.random.default_rng(0).random((20_000, len(problem.variables))))
    assert problem.exact(others).min() >= problem.minimum


NOISY = [(name, {}) for name in ("center", "cross", "corners", "tmd-sdof")] + [
    (name, {"noise": 0.2, "noise_on": place})
    for name in ("sine-1d", "exp-1d", "branin", "hartmann-6", "levy-10")
    for place in ("input", "output")
]


@pytest.mark.parametrize(("name", "options"), NOISY)
def test_the_exact_objective_is_the_mean_of_the_model(name, options):
    problem, rng = get_problem(name, options), np.random.default_rng(0)
    for design in problem.to_design(rng.uniform(0.2, 0.8, (3, len(problem.variables)))):
        u = rng.standard_normal((50_000, problem.random_count))
        # 42 comparisons in all, so four standard errors each.
        assert_mean(problem.model(np.tile(design, (len(u), 1)), u), problem.exact(design[None])[0], errors=4)


def test_g24_has_the_published_constraints_and_minimum():
    problem = get_problem("g24")
    x = problem.to_design(np.random.default_rng(0).random((200_000, 2)))
    published = [x[:, 1] + np.polyval(row, x[:, 0]) for row in ([-2, 8, -8, 0, -2], [-4, 32, -88, 96, -36])]
    assert np.allclose(problem.constraints(x).T, published)
    assert problem.minimum == pytest.approx(-5.50801327159536, abs=1e-12)
    assert problem.constraints(np.array(problem.optima)) == pytest.approx(0, abs=1e-11)
    feasible = x[(problem.constraints(x) <= 0).all(axis=1)]
    assert 0 < problem.exact(feasible).min() - problem.minimum < 0.03


def test_levy_is_the_standard_function():
    x = np.random.default_rng(0).uniform(-10, 10, (20, 10))
    w = 1 + (x - 1) / 4
    middle = ((w - 1) ** 2 * (1 + 10 * np.sin(np.pi * w + 1) ** 2))[:, :-1].sum(axis=1)
    last = (w[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[:, -1]) ** 2)
    expected = np.sin(np.pi * w[:, 0]) ** 2 + middle + last
    assert get_problem("levy-10", {"noise": 0}).exact(x) == pytest.approx(expected)
