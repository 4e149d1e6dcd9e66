"""The process against dense formulas and scipy's normal density."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import cdist

from explorer.numerics.gaussian_process import GaussianProcess, most_probable

RNG = np.random.default_rng(0)
POINTS, ASKED, NOISE = RNG.random((12, 2)), RNG.random((5, 2)), RNG.uniform(0.01, 0.2, 12)
VALUES = 3 + np.sin(4 * POINTS).sum(axis=1)
either_mean = pytest.mark.parametrize("unknown_mean", [False, True])


def kernel(first, second, activity=3.0):
    return 1.7 * np.exp(-activity * cdist(first, second, "sqeuclidean"))


def process(unknown_mean, activity=3.0, rows=slice(None)):
    covariance = kernel(POINTS[rows], POINTS[rows], activity) + np.diag(NOISE[rows])
    return GaussianProcess(covariance, VALUES[rows], unknown_mean)


@either_mean
def test_the_posterior_is_the_conditional_normal(unknown_mean):
    level = 1e6 * unknown_mean  # an unknown mean is the limit of a very wide prior on it
    cross, prior = kernel(ASKED, POINTS), kernel(ASKED, ASKED)
    gain = np.linalg.solve(kernel(POINTS, POINTS) + np.diag(NOISE) + level, cross.T + level).T
    covariance = prior + level - gain @ (cross.T + level)
    found = process(unknown_mean)
    assert found.mean(cross) == pytest.approx(gain @ VALUES, abs=1e-5)
    assert found.covariance(cross, prior) == pytest.approx(covariance, abs=1e-5)
    assert np.array(found.predict(cross, 1.7)) == pytest.approx(
        np.array([gain @ VALUES, np.diag(covariance)]), abs=1e-5
    )


@either_mean
def test_leaving_one_out_equals_solving_without_it(unknown_mean):
    predicted, variances = process(unknown_mean).left_out()
    for row in range(12):
        others = np.arange(12) != row
        (mean,), (variance,) = process(unknown_mean, rows=others).predict(
            kernel(POINTS[[row]], POINTS[others]), 1.7
        )
        assert (predicted[row], variances[row]) == pytest.approx((mean, variance + NOISE[row]))


@either_mean
def test_the_likelihoods_and_their_derivatives(unknown_mean):
    def by_definition(activity, scale):
        mean = np.full(12, process(unknown_mean, activity).prior_mean)
        covariance = scale * (kernel(POINTS, POINTS, activity) + np.diag(NOISE))
        return -stats.multivariate_normal(mean, covariance).logpdf(VALUES) - 6 * np.log(2 * np.pi)

    found, change = process(unknown_mean), -cdist(POINTS, POINTS, "sqeuclidean") * kernel(POINTS, POINTS)
    best = optimize.minimize_scalar(lambda scale: by_definition(3.0, scale), bounds=(0.01, 100))
    assert found.negative_log_likelihood() == pytest.approx(by_definition(3.0, 1.0))
    assert found.likeliest_scale == pytest.approx(best.x, rel=1e-4)
    assert found.concentrated_negative_log_likelihood() + 6 == pytest.approx(best.fun)
    for scale in (1.0, best.x):
        slope = (by_definition(3.0001, scale) - by_definition(2.9999, scale)) / 0.0002
        assert (found.sensitivity(scale) * change).sum() == pytest.approx(slope, rel=1e-5)


def test_a_normal_prior_pulls_the_estimate_by_its_precision():
    def misfit(x):
        return float((x[0] - 2) ** 2 / 2), x - 2

    arguments = misfit, 5, [np.array([9.0])], np.array([[-5.0, 5.0]])
    assert most_probable(*arguments)[0] == pytest.approx([2], abs=1e-4)
    assert most_probable(*arguments, (0.0, 1.0)) == (pytest.approx([1], abs=1e-4), pytest.approx(1))
