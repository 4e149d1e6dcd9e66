"""Models that draw their own noise, and the honesty of the reported value."""

import numpy as np
import pytest
from scipy import stats

import explorer
from explorer.methods.registry import METHODS
from explorer.numerics.standard_error import error_of_mean
from explorer.storage.problem_files import load_problem
from tests.helpers import EXAMPLES

BOX = [(-5, 5)] * 2
every_method = pytest.mark.parametrize("method", METHODS)


def noisy_bowl(seed, sd=5.0):
    own = np.random.default_rng(seed)
    return lambda x: (x**2).sum(axis=-1) + sd * own.normal(size=x.shape[:-1])


def codes(result):
    return [warning["code"] for warning in result.warnings]


def test_own_noise_is_found_said_and_averaged():
    result = explorer.minimize(noisy_bowl(0), BOX, budget=2000, rng=0)
    assert (result.x**2).sum() < 0.3
    assert abs(result.fun - (result.x**2).sum()) < 3 * result.standard_error < 1.5
    assert "own-noise" in codes(result) and 'noise="rng"' in result.message
    assert "saa was chosen" in result.message and result.success


@pytest.mark.slow
@every_method
def test_no_method_reports_a_lucky_call(method):
    budget = 120 if method == "kriging" else 3000
    result = explorer.minimize(noisy_bowl(1), BOX, method, budget=budget, rng=0, vectorized=True)
    truth = (result.x**2).sum()
    assert truth < 4  # a random design has 17
    assert abs(result.fun - truth) < 3.5 * result.standard_error
    assert result.nfev <= budget


@pytest.mark.slow
def test_the_truth_is_within_two_errors_in_nineteen_runs_of_twenty():
    runs = 120
    results = [
        explorer.minimize(noisy_bowl([seed, 1]), BOX, budget=200, rng=seed, vectorized=True)
        for seed in range(runs)
    ]
    held = np.mean([abs(each.fun - (each.x**2).sum()) <= 2 * each.standard_error for each in results])
    assert held >= 0.954 - 3 * np.sqrt(0.954 * 0.046 / runs)


@pytest.mark.parametrize("count", [16, 100])
@pytest.mark.parametrize(("draw", "mean"), [("standard_normal", 0), ("standard_exponential", 1)])
def test_the_error_allows_for_few_and_skewed_values(count, draw, mean):
    samples = getattr(np.random.default_rng(0), draw)((2000, count))
    held = np.mean([abs(row.mean() - mean) <= 2 * error_of_mean(row) for row in samples])
    assert 0.92 < held < 0.98


@pytest.mark.slow
def test_noise_that_shows_only_near_the_optimum_is_not_passed_over():
    own = np.random.default_rng(0)

    def fun(x):
        return (x**2).sum() + (own.normal() if (x**2).sum() < 0.25 else 0)

    result = explorer.minimize(fun, BOX, budget=1000, rng=0)
    assert "late-noise" in codes(result) and not result.success


def test_rounding_is_not_noise():
    own = np.random.default_rng(0)
    result = explorer.minimize(lambda x: (1 + (x**2).sum()) * (1 + 2e-16 * own.integers(3)), BOX, rng=0)
    assert not {"own-noise", "late-noise"} & set(codes(result))


def test_a_model_declared_exact_is_not_tested():
    designs = []
    explorer.minimize(lambda x: designs.append(tuple(x)) or x @ x, BOX, "pso", noise=False, budget=60, rng=0)
    assert len(set(designs[:8])) == 8


def test_a_generator_gives_designs_the_same_random_numbers():
    def fun(x, rng):
        return ((x - 1) ** 2).sum() + 100 * rng.normal()

    first, second = (explorer.minimize(fun, BOX, noise="rng", budget=600, rng=0) for _ in range(2))
    assert first.x == pytest.approx([1, 1], abs=1e-3)  # the noise cancels between designs
    assert first.fun == second.fun and abs(first.fun) < 3 * first.standard_error


@pytest.mark.slow
@pytest.mark.parametrize("method", ["saa", "isso", "kriging"])
def test_a_rare_loss_is_resolved_or_warned_of(method):
    result = explorer.minimize(
        lambda x, theta: x[:, 0] + 22328 * (theta[:, 0] > x[:, 0]),
        [(0, 8)],
        method,
        uncertain=[stats.norm()],
        budget=400 if method == "kriging" else 5000,
        vectorized=True,
        rng=0,
    )
    if result.success:
        assert result.x[0] + 22328 * stats.norm.sf(result.x[0]) < 4.6
    else:
        assert {"rare-draws", "draws-agree", "misled"} & set(codes(result))
        assert result.standard_error != 0


@pytest.mark.parametrize(
    "inputs",
    [
        [stats.Normal(mu=2, sigma=1)],
        [stats.Mixture([stats.Normal(mu=1, sigma=0.5), stats.Normal(mu=3, sigma=0.5)])],
        [stats.multivariate_normal([2, 7], [[1, 0.5], [0.5, 1]])],
    ],
)
def test_newer_and_joint_distributions(inputs):
    result = explorer.minimize(
        lambda x, theta: (x[:, 0] - theta[:, 0]) ** 2,
        [(0, 5)],
        "saa",
        uncertain=inputs,
        vectorized=True,
        budget=3000,
        rng=0,
    )
    assert result.x[0] == pytest.approx(2, abs=0.1)


def test_correlation_reaches_the_model():
    joint = stats.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]])
    result = explorer.minimize(
        lambda x, theta: (theta[:, 1] - x[:, 0] * theta[:, 0]) ** 2,
        [(-2, 2)],
        "saa",
        uncertain=[joint],
        vectorized=True,
        rng=0,
    )
    assert result.x[0] == pytest.approx(0.8, abs=0.03)


@pytest.mark.slow
@every_method
@pytest.mark.parametrize("first", [5, 12])
def test_the_budget_that_a_message_names_is_enough(method, first):
    def run(budget):
        return explorer.minimize(
            noisy_bowl(0, 1), [(-5, 5)] * 5, method, budget=budget, rng=0, vectorized=True
        )

    result = run(first)
    if np.isnan(result.x).any():
        result = run(int(result.message.split("a first answer needs ")[1].split(".")[0].replace(",", "")))
    assert np.isfinite(result.x).all()


def test_the_inventory_is_solved_as_well_as_by_a_grid():
    problem = load_problem(str(EXAMPLES / "inventory.py"))
    draws = np.random.default_rng(1).standard_normal((60, 1))

    def cost(design):
        return np.mean(problem.model(np.tile(design, (len(draws), 1)), draws))

    result = explorer.solve("saa", problem, budget=2000, rng=0)
    grid = [(point, quantity) for point in range(40, 75, 6) for quantity in range(60, 121, 12)]
    assert (result.x == np.round(result.x)).all()
    assert cost(result.x) < 1.02 * min(map(cost, np.array(grid, dtype=float)))


@pytest.mark.parametrize("method", ["saa", "pso"])
def test_a_first_guess_in_a_narrow_well_is_not_smoothed_away(method):
    bowl = noisy_bowl(0, 0.01)

    def fun(x):
        return bowl(x) - 5 * np.exp(-((x - 0.9) ** 2).sum(axis=1) / 1e-4)

    assert explorer.minimize(fun, BOX, method, x0=[0.9, 0.9], budget=2000, rng=0, vectorized=True).fun < -3


def test_mirrored_draws_that_cancel_the_noise_are_no_reason_for_doubt():
    result = explorer.solve("pso", "corners", budget=20_000, rng=0, max_iterations=5)
    assert "rare-draws" not in codes(result) and result.fun == pytest.approx(
        30, abs=3 * result.standard_error
    )
