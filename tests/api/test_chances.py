"""Rare chance constraints, their limit states and the inputs that drive them, against closed forms."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr, ndtri

import explorer
from explorer.numerics import quantiles
from explorer.problems.own import formula_problem
from explorer.scenes.backdrop import surface_for
from explorer.scenes.plane import Plane
from explorer.storage.problem_files import read_toml, to_toml
from tests.helpers import as_json

RARE = 1e-7
BETA, OF_TWO, OF_BOTH = -ndtri([RARE, RARE / 2, RARE**0.5])


@pytest.mark.parametrize(
    ("g", "truth", "smooth"),
    [
        (lambda u: np.exp(u.sum(axis=1) / 4), lambda level: ndtr(-2 * np.log(level)), True),
        (
            lambda u: np.maximum(1e4 * (u[:, 0] - OF_TWO), u[:, 1] - OF_TWO),
            lambda level: ndtr(-OF_TWO - level / 1e4) + ndtr(-OF_TWO - level),
            False,
        ),
        (lambda u: u[:, :2].min(axis=1) - OF_BOTH, lambda level: ndtr(-OF_BOTH - level) ** 2, False),
    ],
    ids=["lognormal", "series in different units", "parallel"],
)
def test_the_level_has_its_probability(g, truth, smooth):
    shift = np.exp(BETA / 2) if smooth else 0.0
    task = (lambda u: g(u) - shift, 4, RARE, 1)
    level = quantiles.by_lines(*task)
    assert (level is not None) == smooth
    level = level if smooth else quantiles.by_importance(*task)
    assert truth(level + shift) == pytest.approx(RARE, rel=0.06)


def least_x(probability, rng, **chance):
    limit = explorer.Chance(lambda x, theta: theta @ [0.8, 0.6] - x[:, 0], probability, **chance)
    arguments = {"uncertain": [stats.multivariate_normal([0, 0])], "vectorized": True, "budget": 60}
    return explorer.minimize(lambda x: x[:, 0], [(0, 8)], constraints=limit, rng=rng, **arguments)


def test_a_rare_limit_is_met_and_verified():
    result = least_x(RARE, 0, name="overload")
    (found,) = result.chances
    assert result.x[0] == pytest.approx(BETA, abs=1e-3)
    assert (found["name"], found["beta"]) == ("overload", pytest.approx(BETA, abs=0.04))
    assert result.importance == pytest.approx({0: 0.64, 1: 0.36}, abs=0.04)


def test_the_draws_follow_the_seed():
    first, again, other = (least_x(0.05, seed).x[0] for seed in (1, 1, 2))
    assert first == again and 1e-5 < abs(first - other) < 0.1


def test_the_cantilever_with_two_limit_states_in_one_function():
    sizes = []

    def states(x, theta):
        (w, t), (strength, young, across, down) = x.T, theta.T
        sizes.append(len(x))
        return {
            "stress": 600 * down / (w * t**2) + 600 * across / (w**2 * t) - strength,
            "tip": 4e6 / (young * w * t) * np.hypot(down / t**2, across / w**2) - 2.2535,
        }

    inputs = stats.multivariate_normal([4, 29, 5, 10], np.diag([0.2, 1.45, 1, 1]) ** 2)
    limit = explorer.Chance(lambda x, theta: states(x, theta * [1e4, 1e6, 100, 100]), ndtr(-3))
    result = explorer.minimize(
        lambda x: x.prod(axis=1), [(1, 4)] * 2, constraints=limit, uncertain=[inputs], vectorized=True, rng=0
    )
    assert result.fun == pytest.approx(9.520, abs=0.002) and result.success
    assert result.constraint_calls == sum(sizes) <= 50_000
    assert [each["name"] for each in result.chances] == ["stress", "tip"]


def test_a_function_of_one_draw_may_return_a_sequence():
    limit = explorer.Chance(lambda x, theta: [theta[0] - x[0], theta[0] - 2 * x[0]], 1e-4, name="load")
    problem = explorer.Problem.from_function(sum, [(0, 9)], constraints=limit, uncertain=[stats.norm()])
    assert problem.constraints(np.array([[2.0]]))[0] == pytest.approx(-ndtri(1e-4) - np.array([2, 4]))
    assert problem.chances[0].names == ("load.1", "load.2")


@pytest.mark.parametrize("start", [(9, 1.4), (5, 2.6)])
def test_spsa_exchanges_a_whole_number_along_a_limit(start):
    limit = explorer.Chance(lambda x, theta: theta[:, 0] - 10 * x.prod(axis=1), 0.05)
    result = explorer.minimize(
        lambda x, theta: 3 * x[:, 0] + x[:, 0] * x[:, 1] ** 2 + 0.01 * theta[:, 0],
        [(1, 12), (1, 3)],
        "spsa",
        integrality=[True, False],
        uncertain=[stats.multivariate_normal(100, 100)],
        constraints=limit,
        vectorized=True,
        x0=start,
        replications=8,
        rng=0,
    )
    assert result.success and result.x == pytest.approx([7, 1.6636], abs=0.005)


def formulas(constraint, mean=0, **more):
    normals = [{"name": name, "distribution": "normal", "mean": mean, "sd": 1} for name in "ab"]
    variables = [{"name": "x", "lower": 0, "upper": 9}]
    keys = {"objective": "x", "constraints": constraint, "variables": variables, "uncertain": normals}
    return formula_problem(keys | more)


@pytest.mark.parametrize(
    ("text", "name", "truth"),
    [
        ("P(a > x or b > x) <= 1e-7", "P(a > x or b > x)", OF_TWO),
        ("P((a <= x) & (b <= x)) >= 1 - 1e-7", "P(a > x or b > x)", OF_TWO),
        ("both: P((a + 0) > x and (b > x or b > 99)) <= 1e-7", "both", OF_BOTH),
    ],
)
def test_or_and_and_make_systems(text, name, truth):
    problem = formulas(text)
    assert problem.chances[0].names == (name,)
    assert problem.constraints(np.array([[truth]]))[0, 0] == pytest.approx(0, abs=0.02)


def test_a_mean_may_follow_the_design_and_expressions_have_names():
    problem = formulas(
        {"slip": "P(total > 0) <= 1e-5", "size": "half <= 4"},
        mean="-half",
        expressions={"half": "x / 2", "total": "a + b"},
        objective="total + 10 * (x > 5 or x < 1 and x > 0.5)",
    )
    again = read_toml(to_toml(problem.source["definition"]).encode(), "saved")[0]
    x = np.array([[0.0], [0.75], [6.0]])
    expected = np.hstack([x / 2 - 4, -ndtri(1e-5) * 2**0.5 - x])
    assert again.constraints(x) == pytest.approx(expected)
    assert again.model(x, np.zeros((3, 2))) == pytest.approx([0, 9.25, 4])
    assert (again.constraint_names, again.chances[0].names) == (("size",), ("slip",))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mean": "y"}, "a formula of the design variables"),
        ({"mean": "x + b"}, "Unknown name 'b'"),
        ({"mean": "sqrt(-1 - x)"}, "The mean of a must be a finite number"),
        ({"expressions": ["x + 1"]}, "needs a name and a formula"),
        ({"expressions": ["p = q", "q = p"]}, "Unknown name 'q'"),
        ({"expressions": ["a = x"]}, "used twice"),
        ({"expressions": ["s = a"], "constraints": ["s <= 1"]}, "s is uncertain"),
        ({"constraints": ["top: x <= 1", "top: x <= 2"]}, "Two constraints have the name"),
    ],
)
def test_a_mistake_names_its_cause(changes, message):
    with pytest.raises(ValueError, match=message):
        formulas([], **changes)


def test_spsa_exchanges_two_whole_numbers_along_constraints_that_cost_calls():
    result = explorer.minimize(
        lambda x: 2 * x[0] + 3 * x[1] + x[0] * x[2] ** 2 + x[1] * x[3] ** 2,
        [(1, 12)] * 2 + [(1, 3)] * 2,
        "spsa",
        integrality=[True, True, False, False],
        constraints={"type": "ineq", "fun": lambda x: [x[0] * x[2] - 9, x[1] * x[3] + x[2] - 14]},
        rng=0,
    )
    assert result.success and result.x == pytest.approx([5, 7, 1.8, 12.2 / 7], abs=0.005)


def test_a_limit_that_too_few_failures_cannot_confirm_is_no_success():
    results = [least_x(0.01, seed, draws=1000) for seed in range(3)]
    for result in results:
        assert result.chances[0]["interval"][1] < 0.015 or not result.success
    assert any("too uncertain to confirm" in result.message for result in results)


def test_evaluate_and_the_map_use_the_draws_of_the_seed(tmp_path):
    problem = formulas("P(a > x) <= 0.05")
    result = explorer.solve("saa", problem, budget=40, rng=3)
    (tmp_path / "problem.toml").write_text(to_toml(problem.source["definition"]), encoding="utf-8")
    own, other = (
        as_json("evaluate", tmp_path / "problem.toml", "--x", result.x[0], "--seed", seed)["constraints"][0]
        for seed in (3, 4)
    )
    assert own == pytest.approx(result.run.steps[-1].frame.best.margin, abs=1e-9) and abs(own - other) > 1e-5
    margins = [surface_for(Plane(problem, (0, 1), np.zeros(1), seed=seed), None).margins for seed in (3, 4)]
    at_answer = round(result.x[0] / 9 * (len(margins[0]) - 1))
    assert (margins[0] - margins[1])[at_answer] == pytest.approx(own - other, abs=1e-4)
