import numpy as np
import pytest
from scipy.optimize import minimize

from explorer.mechanics.vibration import filtered_deviations
from explorer.problems import dampers
from explorer.problems.catalogue import get_problem
from tests.helpers import assert_digits, assert_mean


@pytest.mark.parametrize(
    ("design", "variance"),
    [((0.8269, 0.2000), "175.84"), ((0.749, 0.221), "213.16"), ((0.749 * 1.1, 0.221 / 1.1), "175.93")],
)
def test_the_variance_is_the_least_over_phi(design, variance):
    exact = get_problem("tmd-sdof").exact
    at_zero, at_one = exact(np.array([(*design, 0), (*design, 1)]))
    mean = (at_zero - at_one + 1) / 2
    assert_digits(exact(np.array([(*design, mean)]))[0], variance)


@pytest.mark.slow
def test_an_independent_solver_reaches_the_known_optimum():
    exact = get_problem("tmd-sdof").exact
    start = np.array([0.8, 0.25, 310])
    found = minimize(lambda x: exact(start * x[None])[0], np.ones(3), method="SLSQP", tol=1e-10)
    for value, printed in zip(
        (*start * found.x, found.fun), ("0.8269", "0.2000", "300.08", "175.84"), strict=True
    ):
        assert_digits(value, printed)


def test_ten_storeys_at_the_mean_parameters():
    chain = dampers.building(np.array([[3.0, 0.153]]), np.zeros((1, 33)))
    assert_digits(filtered_deviations(chain, 9, **dampers.SOIL)[0][0], "0.0122464")
    for barrier, beta in ((0.1, "6.95848"), (0.075, "4.48096"), (0.06, "2.72959")):
        assert_digits(dampers.top_floor_reliability(chain, barrier)[0], beta)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "expected"),
    [
        ((3.56, 0.168), {0.1: 6.96, 0.075: 4.48, 0.06: 2.72}),
        (None, {0.1: 3.46, 0.075: 1.07, 0.06: -1.15}),
        ((3.053, 0.153), {0.1: 6.78}),
        ((2.963, 0.152), {0.075: 4.26}),
        ((3.018, 0.160), {0.06: 2.55}),
    ],
)
def test_mean_reliability(design, expected):
    u = np.random.default_rng(0).standard_normal((1500, 33))
    chain = dampers.building(np.tile(design or (1, 1), (len(u), 1)), u)
    for barrier, beta in expected.items():
        assert_mean(
            dampers.top_floor_reliability(chain if design else chain.without_last(), barrier), beta, 0.01
        )
