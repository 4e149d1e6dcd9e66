"""One statistical harness for every sampler, with wrong samplers that it must reject.

Each sampler starts from exact samples of its target, or from nothing, and must return that target. Markov
samples are correlated, so the standard error comes from independent repetitions.
"""

import numpy as np
import pytest
from scipy import stats

from explorer.core.evaluator import Evaluator, in_cube
from explorer.core.problem import Problem, Variable
from explorer.methods.augmented_density import sampler
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.augmented_density.uniform import by_walking
from explorer.methods.sampling.chains import admissible_points

REPETITIONS, COUNT = 40, 600
SQUARE = (Variable("a", 0, 1), Variable("b", 0, 1))
TICKS = (np.arange(600) + 0.5) / 600
GRID = np.stack(np.meshgrid(TICKS, TICKS), axis=-1).reshape(-1, 2)


def features(points):
    a, b = points.T
    return np.array([a, b, a * a, b * b, a * b, np.cos(6 * a), np.cos(6 * b)])


def follows(sampler, density):
    weights = density(GRID)
    rng = np.random.default_rng(0)
    means = np.array([features(sampler(rng)).mean(axis=1) for _ in range(REPETITIONS)])
    scores = (means.mean(axis=0) - features(GRID) @ weights / weights.sum()) / stats.sem(means)
    return np.abs(scores).max() < stats.t.isf(1e-4, REPETITIONS - 1)


def exact(density, count, rng):
    points = rng.random((40 * count, 2))
    return points[rng.random(len(points)) < density(points)][:count]


def height(points):
    return 0.1 + 0.8 * points[:, 0] ** 2 + 0.1 * points[:, 1]


def noisy_evaluator():
    return Evaluator(Problem("p", SQUARE, lambda x, u: height(x) * 2 * stats.norm.cdf(u[:, 0]), 1, floor=0.0))


def accept_reject(rng, shift=0.0):
    return sampler.accept_reject(noisy_evaluator(), lambda n: rng.random((n, 2)), COUNT, 10**5, shift, rng)


def auxiliary_chains(rng):
    seeds = accept_reject(rng).population[:60]
    return sampler.run_chains(noisy_evaluator(), lambda n: rng.random((n, 2)), seeds, COUNT, rng, 2, 0.5)


def in_ring(points):
    return (np.abs(np.linalg.norm(points - 0.4, axis=1) - 0.3) < 0.1) & in_cube(points)


def in_small_disc(points):
    return np.linalg.norm(points - 0.3, axis=1) <= 0.1


def within_constraints(rng):
    problem = Problem("p", SQUARE, lambda x, u: u, 1, lambda x: np.linalg.norm(x - 0.3, axis=1) - 0.1)
    return admissible_points(Evaluator(problem), COUNT, rng)


RIGHT = {
    "accept-reject": (lambda rng: accept_reject(rng).population.samples.points, height),
    "auxiliary chains": (lambda rng: auxiliary_chains(rng).population.samples.points, height),
    "walk": (lambda rng: by_walking(exact(in_ring, 100, rng), in_ring, COUNT, rng, 10), in_ring),
    "feasible start": (within_constraints, in_small_disc),
}
WRONG = {
    "a loose shift": (lambda rng: accept_reject(rng, -0.1).population.samples.points, height),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RIGHT)
def test_the_sampler_follows_its_target(name):
    assert follows(*RIGHT[name])


@pytest.mark.parametrize("name", WRONG)
def test_the_harness_rejects_a_wrong_sampler(name):
    assert not follows(*WRONG[name])


def test_the_chains_tilt_the_noise_too():
    """π(u) ∝ Φ(u) φ(u) is a skew normal with mean 1/√π."""
    rng = np.random.default_rng(0)
    means = [auxiliary_chains(rng).population.draws.head.mean() for _ in range(REPETITIONS)]
    assert np.mean(means) == pytest.approx(1 / np.sqrt(np.pi), abs=3 * stats.sem(means))


def test_importance_weights_give_the_priors_tail_probability():
    density = Importance(np.array([0]), np.array([3.0]), np.array([[0.7]]), 0.1, 0.0)
    draws, weights = density.draw(noisy_evaluator(), 20_000, np.random.default_rng(0))
    terms = weights * (draws.head[:, 0] > 3)
    assert terms.mean() == pytest.approx(stats.norm.sf(3), abs=3 * stats.sem(terms))
    assert stats.sem(terms) < 0.02 * terms.mean()
