import numpy as np
import pytest
from scipy.special import ndtr

from benchmarks.rare_events import CALLS, PROBLEMS
from explorer.numerics.importance_density import WIDE, Mixture
from explorer.numerics.rare_events import failure_probability, rare_mean

HARDEST = "two modes, 100 inputs"  # it needs more calls than the others; see docs/results.md


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_small_probability_matches_its_closed_form(name):
    limit_state, dimension, truth = PROBLEMS[name]
    sizes, calls = [], 3 * CALLS if name == HARDEST else CALLS

    def counted(u):
        sizes.append(len(u))
        return limit_state(u)

    found = failure_probability(counted, dimension, calls, np.random.default_rng(0))
    assert found.resolved and abs(found.value - truth) < 4 * found.error < 2 * truth
    assert found.calls == sum(sizes) == calls
    assert (limit_state(found.failures) > 0).all() and found.weights.sum() == pytest.approx(1)


def test_the_weighted_failures_follow_the_conditional_distribution():
    found = failure_probability(lambda u: u[:, 0] - 4, 3, CALLS, np.random.default_rng(0))
    tail_mean = np.exp(-8) / np.sqrt(2 * np.pi) / ndtr(-4)
    assert found.weights @ found.failures == pytest.approx([tail_mean, 0, 0], abs=0.15)


def test_a_density_starts_the_estimate_at_a_nearby_design():
    rng = np.random.default_rng(0)
    first = failure_probability(lambda u: u[:, 0] - 4, 3, 3000, rng)
    second = failure_probability(lambda u: u[:, 0] - 4.3, 3, 1000, rng, first.density)
    assert abs(second.value - ndtr(-4.3)) < 4 * second.error < 0.6 * second.value


@pytest.mark.parametrize("calls", [10, 100, 2000])
def test_a_limit_state_that_never_fails_is_not_resolved(calls):
    found = failure_probability(lambda u: -1 - u[:, 0] ** 2, 2, calls, np.random.default_rng(0))
    assert found.value == 0 and not found.resolved


def test_the_error_of_a_mean_with_a_rare_loss_is_calibrated():
    def cost(u):
        return 5 + 0.1 * u[:, 1] + 1e4 * (u[:, 0] > 4)

    start, truth = Mixture.centred(2, WIDE).defended(), 5 + 1e4 * ndtr(-4)
    runs = [rare_mean(cost, start, 1000, np.random.default_rng(seed), 5, 2) for seed in range(40)]
    scores = np.array([(each.value - truth) / each.error for each in runs])
    assert abs(scores.mean()) < 0.6 and 0.65 < scores.std() < 1.4
