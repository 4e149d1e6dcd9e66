"""Chance constraints, whole numbers, equalities and guards, against their closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import explorer
from explorer.methods.registry import METHODS

every_method = pytest.mark.parametrize("method", [None, *METHODS])
SHARES = np.array([0.7, 0.5, 0.1])


def minimize(fun, bounds, method=None, **options):
    budget = 60 if method == "kriging" else 3000
    return explorer.minimize(fun, bounds, method, **{"budget": budget, "rng": 0} | options)


def small(method):
    """Just above the budget up to which the default begins with kriging."""
    return {"budget": 35 if method == "kriging" else 1100, "vectorized": True}


@pytest.mark.slow
@every_method
def test_a_chance_constraint(method):
    chance = explorer.Chance(lambda x, theta: theta[0] - x[0], 0.01)
    result = minimize(
        lambda x: x[0],
        [(0, 5)],
        method,
        constraints=chance,
        uncertain=[stats.norm()],
        budget=600 if method != "kriging" else 30,
    )
    assert 2.3 < result.x[0] < (2.34 if method is None else 2.7)
    (found,) = result.chances
    error = math.sqrt(0.01 / found["draws"])
    assert found["probability"] == pytest.approx(stats.norm.sf(result.x[0]), abs=3.5 * error)
    assert found["interval"][0] < found["probability"] < found["interval"][1]


def test_a_chance_constraint_in_a_formula():
    """The strength x has to exceed load − help, which is normal with variance 1 + 1 − 2 · 0.5."""
    result = explorer.solve(
        "saa",
        {
            "objective": "x",
            "constraints": ["P(load > x + help) <= 0.01"],
            "variables": [{"name": "x", "lower": 0, "upper": 9}],
            "uncertain": [
                {"name": name, "distribution": "normal", "mean": 3, "sd": 1} for name in ("load", "help")
            ],
            "correlations": [{"between": ["load", "help"], "coefficient": 0.5}],
        },
        rng=0,
    )
    assert result.x[0] == pytest.approx(2.326, abs=0.04) and result.success


@pytest.mark.parametrize(
    ("arguments", "message"), [((1e-9,), "at least 1e-08"), ((0.001, 500), "10,000 draws")]
)
def test_a_level_too_small_for_the_draws_names_the_number_needed(arguments, message):
    with pytest.raises(ValueError, match=message):
        explorer.Chance(lambda x, theta: 0, *arguments)


@pytest.mark.slow
@every_method
def test_the_model_never_sees_a_fractional_count(method):
    def fun(x):
        assert (x[:, 0] == np.round(x[:, 0])).all()
        return (x[:, 0] - 6.4) ** 2 + (x[:, 1] - x[:, 0] / 10) ** 2

    result = minimize(fun, [(0, 20), (0, 2)], method, integrality=[True, False], **small(method))
    assert result.x == pytest.approx([6, 0.6], abs=0.15)


@pytest.mark.slow
@every_method
def test_shares_that_sum_to_one(method):
    def fun(x):
        assert np.allclose(x.sum(axis=1), 1) and (x >= 0).all()
        return ((x - SHARES) ** 2).sum(axis=1)

    result = minimize(
        fun, [(0, 1)] * 3, method, constraints=LinearConstraint([1, 1, 1], 1, 1), **small(method)
    )
    assert result.x == pytest.approx([0.6, 0.4, 0], abs=1e-4 if method is None else 0.06)


def test_an_equality_as_a_dictionary():
    limit = {"type": "eq", "fun": lambda x: x.sum() - 1}
    result = minimize(lambda x: ((x - SHARES) ** 2).sum(), [(0, 1)] * 3, constraints=limit)
    assert result.x == pytest.approx([0.6, 0.4, 0], abs=1e-4)


def test_whole_numbers_with_a_fixed_total():
    wanted = np.array([1.2, 7.9, 3.3, 9.6])
    total = LinearConstraint(np.ones(4), 18, 18)
    result = minimize(lambda x: ((x - wanted) ** 2).sum(), [(0, 12)] * 4, constraints=total, integrality=True)
    assert result.x.tolist() == [0, 7, 2, 9]


def test_a_curved_equality_is_refused_with_the_reason():
    with pytest.raises(ValueError, match="not linear: it leaves no volume"):
        minimize(sum, [(0, 1)] * 2, constraints=NonlinearConstraint(lambda x: x @ x, 1, 1))


@pytest.mark.slow
@every_method
def test_keep_feasible_keeps_designs_from_the_model(method):
    guard = LinearConstraint([1, 1], ub=2, keep_feasible=True)
    result = minimize(
        lambda x: (x[0] - x[1]) ** 2 - math.sqrt(2 - x[0] - x[1]) - x.sum() / 2,
        [(0, 3)] * 2,
        method,
        constraints=guard,
        budget=40 if method == "kriging" else 1500,
    )
    assert result.fun == pytest.approx(-1.5, abs=0.05), result.message


def test_a_constraint_that_returns_a_truth_is_refused_with_the_right_form():
    with pytest.raises(ValueError, match=r"4 - x\[0\] - x\[1\]"):
        minimize(lambda x: x @ x, [(0, 5)] * 2, constraints=lambda x: x[0] + x[1] >= 4)
    result = minimize(lambda x: x @ x, [(0, 5)] * 2, constraints=lambda x: 4 - x[0] - x[1])
    assert result.x == pytest.approx([2, 2], abs=1e-3)


def test_a_noisy_simulator_on_an_active_constraint():
    own = np.random.default_rng(0)
    result = minimize(lambda x: x @ x + own.normal(), [(0, 5)] * 2, constraints=lambda x: 4 - x[0] - x[1])
    assert result.x.sum() >= 4 and result.x @ result.x < 8.2


def test_a_masked_value_is_a_failed_call():
    result = minimize(lambda x: np.ma.masked if x[0] > 4 else 1 + (x[0] - 1) ** 2, [(0, 5)])
    assert (result.x[0], result.fun) == pytest.approx((1, 1), abs=1e-3)
