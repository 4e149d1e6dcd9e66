"""Means that are made of rare losses: their value, the search, and what the result admits."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import explorer
from benchmarks.rare_losses import PROBLEMS, solved
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.scenes.moment import View
from explorer.storage import links
from tests.helpers import EXAMPLES, as_json
from tests.ui.headless import Headless

WALL = EXAMPLES / "flood_wall.toml"


def codes(result):
    return {each["code"] for each in result.warnings}


def wall_cost(x):
    """By quadrature over the friction."""
    (height, width), scale, sigma = x, 0.4 * np.sqrt(6) / np.pi, np.sqrt(np.log(1.01))

    def failing(u):
        level = min(height, np.sqrt(16 * width * 0.7 * np.exp(sigma * u - sigma**2 / 2)))
        return np.exp(-(u**2) / 2) * -np.expm1(-np.exp(-(level - 3) / scale - np.euler_gamma))

    return 0.5 * height * width + 2000 * integrate.quad(failing, -8, 8)[0] / np.sqrt(2 * np.pi)


@pytest.mark.parametrize("name", ["loss of 10,000, with noise", "probability of 1e-5"])
def test_the_default_finds_the_design_and_its_value(name):
    result, true, least = solved(name, 0)
    assert result.success and "importance sampling" in result.message and result.nfev <= PROBLEMS[name][4]
    assert true <= (1 + PROBLEMS[name][5]) * least
    assert abs(result.fun - true) < 4 * result.standard_error < 0.3 * true


def test_a_search_that_could_not_see_the_losses_gets_the_true_value_and_no_success():
    model, truth, _, uncertain, *_ = PROBLEMS["loss of 10,000, with noise"]
    result = explorer.minimize(
        model, [(3.3, 6), (0, 2)], "saa", uncertain=uncertain, budget=10_000, vectorized=True, rng=0
    )
    assert not result.success and "rare-draws" in codes(result)
    assert abs(result.fun - truth(result.x)) < 4 * result.standard_error < 0.5 * result.fun


def test_a_loss_in_the_models_own_noise_is_bounded_and_is_no_success():
    def cost(x, rng):
        return x[0] + 0.1 * rng.normal() + 1e4 * (rng.normal() > x[0])

    result = explorer.minimize(cost, [(1, 6)], noise="rng", budget=3000, rng=0)
    assert not result.success and "hidden-loss" in codes(result)


def test_a_model_that_is_invalid_at_extreme_inputs_keeps_its_answer():
    def cost(x, theta):
        if abs(theta[0]) > 5:
            raise ValueError("out of range")
        return (x[0] - theta[0]) ** 2

    result = explorer.minimize(cost, [(-2, 2)], "saa", uncertain=[stats.norm()], budget=3000, rng=0)
    assert result.success and abs(result.fun - 1) < 4 * result.standard_error


def test_spare_calls_refute_a_poor_answer():
    def valleys(x, theta):
        return np.minimum((x[:, 0] + 2) ** 2 + 2, (x[:, 0] - 2) ** 2) + 0.1 * theta[:, 0]

    given = {"uncertain": [stats.norm()], "vectorized": True, "budget": 20_000, "rng": 0}
    poor, good = (
        explorer.minimize(valleys, [(-4, 4)], "saa", x0=[x0], screened=1, starts=1, hops=0, **given)
        for x0 in (-3, 3)
    )
    assert not poor.success and "refuted" in codes(poor) and good.success


def test_evaluate_and_check_see_the_losses_of_the_example():
    design = [6.5, 3.6]
    found = as_json("evaluate", WALL, "--x", "6.5,3.6", "--samples", 3000, "--seed", 0)
    assert abs(found["value"] - wall_cost(design)) < 4 * found["standard_error"] < 0.05

    result = explorer.solve("saa", WALL, rare_losses=True, budget=50_000, rng=0)
    least = optimize.minimize(wall_cost, design, method="Nelder-Mead", options={"xatol": 0.01}).fun
    assert result.success and wall_cost(result.x) < 1.05 * least
    check = explorer.check(result, budget=3000, rng=0)
    assert check.better_x is None and abs(check.fun - wall_cost(result.x)) < 4 * check.standard_error


def test_the_example_is_stepped_in_the_page_and_saved(tmp_path):
    result = explorer.solve("saa", WALL, rare_losses=True, budget=16_000, rng=0)
    page = Headless(links.to_query(Tree.of(result.run), View())).move("end")
    assert page.tree.run.summary()["x"] == result.x.tolist()
    explorer.save(result, tmp_path / "wall.sde")
    assert explorer.load(tmp_path / "wall.sde").fun == result.fun


def test_a_deterministic_run_without_a_budget_is_checked_too():
    def valleys(x):
        return np.minimum((x[:, 0] + 2) ** 2 + 2, (x[:, 0] - 2) ** 2) + x[:, 1] ** 2

    poor, good = (
        explorer.minimize(valleys, [(-4, 4)] * 2, "spsa", x0=[x0, 2], vectorized=True, rng=0)
        for x0 in (-3.5, 3.5)
    )
    assert not poor.success and "refuted" in codes(poor) and good.success


def test_a_run_under_a_chance_constraint_is_checked_too():
    def valleys(x):
        return np.minimum((x[:, 0] + 2) ** 2 + 2, (x[:, 0] - 2) ** 2) + x[:, 1]

    limit = explorer.Chance(lambda x, theta: theta[:, 0] - x[:, 1], 1e-3)
    given = {"uncertain": [stats.multivariate_normal(0)], "constraints": limit, "vectorized": True, "rng": 0}
    poor, good = (
        explorer.minimize(valleys, [(-4, 4), (2, 5)], "spsa", x0=[x0, 4.5], **given) for x0 in (-3.5, 3.5)
    )
    assert not poor.success and "refuted" in codes(poor) and good.success


def test_calls_for_the_check_are_held_back_under_a_models_own_noise():
    own, calls = np.random.default_rng(0), []

    def bowl(x):
        calls.append(len(x))
        return (x[:, 0] - 2) ** 2 + 0.3 * own.normal(size=len(x))

    result = explorer.minimize(bowl, [(-4, 4)], "saa", noise=True, vectorized=True, budget=1500, rng=0)
    assert result.success and 1450 < result.nfev == sum(calls) <= 1500
    assert Run(result.run.recipe).advance().steps[-1].frame.model_calls < 1300  # a bare run makes no check
