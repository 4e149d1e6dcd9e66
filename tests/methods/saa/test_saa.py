import numpy as np
import pytest

import explorer
from explorer.methods.local_search import quadratic


def rotation(size):
    return np.linalg.qr(np.random.default_rng(1).standard_normal((size, size)))[0]


def solve(fun, size, **options):
    return explorer.minimize(fun, [(-5, 5)] * size, "saa", vectorized=True, rng=0, **options)


@pytest.mark.slow
def test_spare_calls_find_the_bottom_of_a_sharp_turned_valley():
    def valley(x):
        z = (x - 1) @ rotation(4)
        return z[:, 0] ** 2 + 100 * np.linalg.norm(z[:, 1:], axis=1)

    assert solve(valley, 4, budget=8000).fun < 1e-7 < solve(valley, 4, budget=8000, evolutions=0).fun


def test_an_easy_problem_leaves_a_large_budget_unspent():
    result = solve(lambda x: ((x - 1) ** 2).sum(axis=1), 4, budget=10**6)
    assert result.fun < 1e-9 and result.nfev < 6000


@pytest.mark.parametrize("shared", [False, True])
def test_the_fitted_quadratic_and_its_errors(shared):
    """Over many fits, the slope's misses are as large as its stated error, also where groups share noise."""
    rng, slope, curvature = (
        np.random.default_rng(0),
        np.array([1.0, -2.0]),
        np.array([[4.0, 1.0], [1.0, 2.0]]),
    )
    groups, misses = np.arange(60) // 4 if shared else np.zeros(60, int), []
    for _ in range(300):
        z = rng.uniform(-1, 1, (60, 2))
        truth = 3 + z @ slope + ((z @ curvature) * z).sum(axis=1) / 2
        noise = rng.normal(0, 0.1, (60, 2)) + 50 * rng.standard_normal((15, 2))[groups]
        fitted = quadratic.fit(
            z, truth[:, None] + noise - (0 if shared else noise.mean(axis=0)), np.ones(60), groups
        )
        misses.append((fitted.slope - slope) / fitted.slope_errors)
        assert fitted.curvature == pytest.approx(curvature, abs=0.4)
    assert 0.8 < np.std(misses) < 1.1
