import numpy as np
import pytest
from scipy import integrate, stats

from explorer.numerics.acquisition import climb, log_augmented_improvement


@pytest.mark.parametrize("mean", [-3.0, 0.0, 0.4, 0.51, 2.0, 6.0])
def test_aei_equals_numerical_integration(mean):
    gain = integrate.quad(lambda y: -y * stats.norm.pdf(y, mean, 0.5), -12, 0, epsabs=0, epsrel=1e-12)[0]
    found = log_augmented_improvement(np.array(mean), np.array(0.5), 0.0, 0.3)
    assert np.exp(found) == pytest.approx(gain * (1 - np.sqrt(0.3 / 0.55)), rel=1e-8, abs=0)


def test_the_search_narrows_onto_the_higher_of_two_peaks():
    rng = np.random.default_rng(0)

    def score(x):
        return np.maximum(-np.abs(x[:, 0] - 0.2), 0.01 - np.abs(x[:, 0] - 0.7))

    def propose(leaders, radius):
        return np.repeat(leaders, 50, axis=0) + radius * rng.standard_normal((50 * len(leaders), 1))

    found = climb(score, np.array([[0.2], [0.6]]), propose, (0.1, 0.01, 0.001), keep=2)
    assert found[0, 0] == pytest.approx(0.7, abs=1e-3)
    assert (np.diff(score(found)) <= 0).all()
