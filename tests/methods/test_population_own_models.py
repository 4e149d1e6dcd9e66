"""The population methods and kriging on users' models, without the polish that could hide a fault."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint

import explorer
from tests.helpers import assert_mean

each_method = pytest.mark.parametrize(
    "method", ["aims", "annealing", "subset-simulation", "pso", "gbnm", "kriging"]
)


def minimize(method, fun, bounds, budget, rng=0, **arguments):
    """Kriging gets a twentieth of the calls."""
    own = {"budget": budget // 20} if method == "kriging" else {"budget": budget, "polish": False}
    return explorer.minimize(fun, bounds, method, rng=rng, vectorized=True, **own, **arguments)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["aims", "annealing", "subset-simulation", "pso"])
def test_no_lucky_value_is_kept_under_own_noise(method):
    """The last population's values are as often above the truth as below, although they were selected."""
    noise = np.random.default_rng(0)
    luck = []
    for seed in range(6):
        run = minimize(
            method, lambda x: (x**2).sum(axis=1) + 5 * noise.normal(size=len(x)), [(-5, 5)] * 2, 4000, seed
        ).run
        state = run.steps[-3 if method != "pso" else -2].state
        kept = state.memory if method == "pso" else state.samples
        luck += list(kept.values - (run.problem.to_design(kept.points) ** 2).sum(axis=1))
        assert run.steps[-1].best_seen is None
    assert_mean(luck, 0.0)


@each_method
def test_the_first_guess_finds_a_needle(method):
    def needle(x):
        return -np.exp(-1e4 * ((x - [1, 2, 3]) ** 2).sum(axis=1))

    assert minimize(method, needle, [(-5, 5)] * 3, 600, x0=[1.001, 2, 3]).fun < -0.98


@each_method
def test_whole_numbers(method):
    def bowl(x):
        assert (x == np.round(x)).all()
        return ((x - [2.4, -1.7]) ** 2).sum(axis=1)

    assert minimize(method, bowl, [(-3, 3)] * 2, 600, integrality=[True, True]).x.tolist() == [2, -2]


@pytest.mark.slow
@each_method
def test_shares_that_sum_to_one(method):
    def bowl(x):
        assert np.allclose(x.sum(axis=1), 1) and (x >= 0).all()
        return ((x - [0.7, 0.5, 0.1]) ** 2).sum(axis=1)

    result = minimize(method, bowl, [(0, 1)] * 3, 600, constraints=LinearConstraint([1, 1, 1], 1, 1))
    assert result.x == pytest.approx([0.6, 0.4, 0], abs=0.05)


@each_method
def test_a_chance_constraint(method):
    chance = explorer.Chance(lambda x, theta: theta[:, 0] - x[:, 0], 0.1)
    result = minimize(
        method, lambda x, theta: x[:, 0], [(0, 5)], 600, uncertain=[stats.norm()], constraints=chance
    )
    assert -0.01 < result.x[0] - stats.norm.isf(0.1) < 0.2


def test_kriging_answers_five_noisy_variables_on_thirty_calls():
    noise = np.random.default_rng(0)
    result = explorer.minimize(
        lambda x: (x**2).sum() + noise.normal(), [(-5, 5)] * 5, "kriging", budget=30, rng=0
    )
    assert result.nfev <= 30
    assert (result.x**2).sum() < 5 * 25 / 3  # the mean over the box


def test_kriging_never_repeats_an_exact_call():
    calls = []

    def bowl(x):
        calls.append(tuple(x))
        return ((x - 0.4) ** 2).sum()

    result = explorer.minimize(bowl, [(-2, 2)] * 2, "kriging", integrality=[True, True], noise=False, rng=0)
    assert len(calls) == len(set(calls)) == 25
    assert result.success and "has been evaluated" in result.message
