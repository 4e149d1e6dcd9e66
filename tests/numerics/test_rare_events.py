import numpy as np
import pytest
from scipy.special import ndtr

from benchmarks.rare_events import CALLS, PROBLEMS
from explorer.numerics.design_points import design_points
from explorer.numerics.importance_density import WIDE
from explorer.numerics.rare_events import failure_probability, rare_mean
from explorer.numerics.subset_simulation import subset_simulation

BY_SUBSETS = "100 modes, 100 inputs"


def counting(function, sizes):
    return lambda u: (sizes.append(len(u)), function(u))[1]


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_small_probability_matches_its_closed_form(name):
    (limit_state, dimension, truth), sizes = PROBLEMS[name], []
    found = failure_probability(counting(limit_state, sizes), dimension, CALLS, np.random.default_rng(0))
    assert found.resolved and abs(found.value - truth) < 4 * found.error
    assert found.error < (1.5 if name == BY_SUBSETS else 0.3) * truth
    assert found.calls == sum(sizes) <= CALLS
    assert (limit_state(found.failures) > 0).all() and found.weights.sum() == pytest.approx(1)


@pytest.mark.parametrize("name", ["plane, 100 inputs", "two modes, 100 inputs", "indicator, 100 inputs"])
def test_a_hundred_inputs_are_measured_to_a_tenth(name):
    limit_state, dimension, truth = PROBLEMS[name]
    found = failure_probability(limit_state, dimension, CALLS, np.random.default_rng(1))
    assert abs(found.value - truth) < 4 * found.error < 0.4 * truth


def test_an_indicator_with_more_modes_than_the_calls_can_find_is_not_resolved():
    found = failure_probability(lambda u: u[:, :20].max(axis=1) > 4.9, 100, CALLS, np.random.default_rng(0))
    assert not found.resolved


@pytest.mark.parametrize("indicator", [False, True])
def test_each_mode_gets_its_design_point(indicator):
    def excess(u):
        return np.maximum(np.expm1(u[:, 0] - 4), 50 * (0.6 * u[:, 1] - 0.8 * u[:, 2] - 4.5))

    draws = WIDE * np.random.default_rng(0).standard_normal((200, 8))
    function = (lambda u: excess(u) > 0) if indicator else excess
    found = design_points(function, draws[excess(draws) > 0], 2000, indicator)
    points = found.points[np.argsort(-found.points[:, 0])]
    assert points[:, :3] == pytest.approx(np.array([[4, 0, 0], [0, 2.7, -3.6]]), abs=0.3)
    assert not found.cut_short


@pytest.mark.parametrize("rounded", [False, True])
def test_subset_simulation_is_unbiased_and_knows_its_scatter(rounded):
    def excess(u):  # rounding makes many samples tie at each threshold
        return np.ceil(4 * (u[:, 0] - 3)) if rounded else u[:, 0] - 3

    runs = [subset_simulation(excess, 2, 2400, np.random.default_rng(seed), levels=4) for seed in range(100)]
    ratios = np.array([run.probability for run in runs]) / ndtr(-3)
    assert abs(ratios.mean() - 1) < 4 * ratios.std() / np.sqrt(len(runs))
    assert np.sqrt(np.mean([run.relative_variance for run in runs])) == pytest.approx(ratios.std(), rel=0.3)


def test_the_weighted_failures_follow_the_conditional_distribution():
    found = failure_probability(lambda u: u[:, 0] - 4, 3, CALLS, np.random.default_rng(0))
    tail_mean = np.exp(-8) / np.sqrt(2 * np.pi) / ndtr(-4)
    assert found.weights @ found.failures == pytest.approx([tail_mean, 0, 0], abs=0.15)


@pytest.mark.parametrize("calls", [10, 100, 2000])
def test_a_limit_state_that_never_fails_is_not_resolved(calls):
    found = failure_probability(lambda u: -1 - u[:, 0] ** 2, 2, calls, np.random.default_rng(0))
    assert found.value == 0 and not found.resolved


@pytest.mark.parametrize("dimension", [1, 8])
@pytest.mark.parametrize("calls", [3, 40, 700])
@pytest.mark.parametrize("beta", [-2, 1, 4])
def test_few_calls_are_not_overspent_and_a_nan_is_a_failure(dimension, calls, beta):
    sizes = []
    function = counting(lambda u: np.where(u[:, 0] > beta, np.nan, u[:, 0] - beta), sizes)
    found = failure_probability(function, dimension, calls, np.random.default_rng(0))
    assert found.calls == sum(sizes) <= calls and 0 <= found.value <= 1
    assert not found.resolved or abs(found.value - ndtr(-beta)) < 4 * found.error


def test_the_error_of_a_mean_with_a_rare_loss_is_calibrated():
    def loss(u):
        return 1e4 * (u[:, 0] > 4) * (1 + u[:, 1] ** 2)

    scores = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        wide = WIDE * rng.standard_normal((100, 2))
        found = rare_mean(loss, wide[loss(wide) > 0], 1000, rng)
        scores.append((found.value - 2e4 * ndtr(-4)) / found.error)
    assert abs(np.mean(scores)) < 0.6 and 0.65 < np.std(scores) < 1.4
