from itertools import pairwise

import numpy as np
import pytest

from explorer.core.problem import Problem, Variable
from explorer.methods.sso.contrast import correlation_factor
from explorer.methods.sso.subsets import Subset
from explorer.problems.catalogue import get_problem
from tests.helpers import assert_mean, new_run


@pytest.mark.parametrize("rectangle", [False, True])
def test_a_subsets_volume_is_the_share_of_points_inside(rectangle):
    rng = np.random.default_rng(0)
    subset = Subset(
        np.full(4, 0.5), np.linalg.qr(rng.standard_normal((4, 4)))[0] * [0.3, 0.2, 0.25, 0.15], rectangle
    )
    assert subset.reach.max() < 0.5
    assert_mean(subset.gauge(rng.random((200_000, 4))) <= 1, np.exp(subset.log_volume))


def test_the_density_ratio_is_the_ratio_of_the_mean_objectives():
    """Ĥ estimates the mean of h − s over the subset against that over the box. The search biases it low."""
    problem = Problem(
        "bowl", get_problem("center").variables, lambda x, u: ((x - 5) ** 2).sum(axis=1), floor=0.0
    )
    frame = new_run("sso", problem, preset="paper", samples=20_000).advance(through=2).frames()[2]
    inside = frame.detail.subsets[0].uniform(100_000, np.random.default_rng(0))
    expected = problem.model(10 * inside, None).mean() / (50 / 3)
    assert frame.metrics["Ĥ"] == pytest.approx(expected, rel=3 * frame.metrics["c.o.v. of Ĥ"])
    assert frame.metrics["volume ratio"] == pytest.approx(np.sqrt(0.2 * np.pi / 3), abs=0.02)


def test_repeated_samples_raise_gamma():
    inside = np.arange(100) < 20
    assert correlation_factor(inside, np.arange(100)) == pytest.approx(0)
    assert correlation_factor(np.repeat(inside, 4), np.repeat(np.arange(100), 4)) == pytest.approx(3)


@pytest.mark.parametrize("shape", ["ellipse", "rectangle"])
def test_the_subset_turns_with_a_valley(shape):
    box = get_problem("center").variables
    problem = Problem("valley", box, lambda x, u: 9 * (x[:, 0] - x[:, 1]) ** 2 + (x.sum(axis=1) - 10) ** 2)
    frame = new_run("sso", problem, shape=shape).advance(through=5).frames()[5]
    assert frame.detail.subsets[-1].correlation[0, 1] > 0.5


def test_without_overhang_each_subset_lies_in_the_last():
    subsets = new_run("sso", "center", preset="paper").advance().frames()[-1].detail.subsets
    for outer, inner in pairwise(subsets):
        assert outer.gauge(inner.uniform(2000, np.random.default_rng(0))).max() < 1.001


def test_spsas_gradient_is_unbiased_and_common_numbers_steady_it():
    box = [Variable(name, 0, 1) for name in "abc"]
    problem = Problem("plane", box, lambda x, u: x @ [1.0, 2, -3] + u[:, 0], 1)
    spreads = []
    for common in (True, False):
        runs = [new_run("spsa", problem, seed, common_numbers=common, calibration=1) for seed in range(150)]
        gradients = np.array([run.advance(through=2).steps[2].state.gradient for run in runs])
        for component, slope in zip(gradients.T, (1, 2, -3), strict=True):
            assert_mean(component, slope)
        spreads.append(gradients.var(axis=0).sum())
    assert spreads[1] > 1.5 * spreads[0]


def test_the_gains_fall_as_in_the_paper_and_a_long_step_is_blocked():
    run = new_run("spsa", "center", preset="paper", first_step=5.0).advance(through=9)
    first, fourth = run.frames()[2].metrics, run.frames()[8].metrics
    assert fourth["gain a"] / first["gain a"] == pytest.approx((9 / 12) ** 0.71)
    assert fourth["probe size c"] / first["probe size c"] == pytest.approx(4**-0.25)
    blocked = [frame for frame in run.frames() if frame.metrics.get("blocked")]
    assert blocked and all(frame.metrics["step length"] == 0 for frame in blocked)


def test_a_subset_that_overhangs_a_corner_does_not_answer_with_that_corner():
    box = get_problem("center").variables
    problem = Problem("bowl", box, lambda x, u: 1 + ((x - 2) ** 2).sum(axis=1) + u[:, 0], 1)
    frames = [
        new_run("sso", problem, seed, kept_share=0.1).advance(through=3).frames()[3] for seed in range(4)
    ]
    assert any((frame.detail.subsets[0].centre == 0).all() for frame in frames)
    assert max(frame.best.value for frame in frames) < 5  # the corner has 9
