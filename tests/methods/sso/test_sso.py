import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem, Variable
from explorer.methods.augmented_density.sampler import Population
from explorer.methods.sso.search import Search
from explorer.methods.sso.subsets import Region, Subset
from explorer.problems.catalogue import get_problem
from tests.helpers import assert_mean, new_run
from tests.methods import subset_family as family
from tests.methods.clouds import GRID

SHORT = {"samples": 100, "max_iterations": 2}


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
    for repeats in (1, 4):
        chains = np.repeat(np.arange(100), repeats)
        gamma = Population(None, None, chains, None).correlation_factor(chains < 20)
        assert gamma == pytest.approx(repeats - 1)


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


def test_a_subset_that_overhangs_a_corner_does_not_answer_with_that_corner():
    box = get_problem("center").variables
    problem = Problem("bowl", box, lambda x, u: 1 + ((x - 2) ** 2).sum(axis=1) + u[:, 0], 1)
    frames = [
        new_run("sso", problem, seed, kept_share=0.1).advance(through=3).frames()[3] for seed in range(4)
    ]
    assert any((frame.detail.subsets[0].centre == 0).all() for frame in frames)
    assert max(frame.best.value for frame in frames) < 5  # the corner has 9


def regions(frames):
    for frame in frames[1::3]:
        yield np.all(
            [np.ones(len(GRID), bool), *(each.gauge(GRID) <= 1 for each in frame.detail.subsets)], axis=0
        )


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "sampler"), [("constrained", "accept-reject"), ("inputs", "mcmc")])
def test_every_level_follows_its_density_and_not_a_flatter_one(kind, sampler):
    family.assert_levels_follow_their_density("sso", kind, regions, sampler=sampler)


def test_a_subset_sized_by_volume_fills_that_share():
    """On a cone, the emptiest disc of area δ has the mean height 2/3 of its radius."""
    problem = Problem("cone", family.SQUARE, lambda x, u: np.linalg.norm(x - 0.5, axis=1), floor=0.0)
    run = new_run("sso", problem, preset="paper", size_rule="volume", volume_share=0.25)
    metrics = run.advance(through=2).frames()[2].metrics
    mean_over_box = (np.sqrt(2) + np.arcsinh(1)) / 6
    assert metrics["volume ratio"] == pytest.approx(0.25, abs=0.02)
    expected = 2 / 3 * np.sqrt(0.25 / np.pi) / mean_over_box
    assert metrics["Ĥ"] == pytest.approx(expected, rel=3 * metrics["c.o.v. of Ĥ"])


def test_the_adaptive_share_follows_the_last_ratio():
    run = new_run("sso", "center", samples=1000, size_rule="adaptive", kept_share=0.2).advance(through=5)
    first, second = (family.symbols_of(run.frames()[step]) for step in (2, 5))
    assert first["Nₖ"] == 100
    assert second["Nₖ"] == pytest.approx(100 * (1 + first["Ĥ"]), abs=5)  # repeated samples lie on the rim
    assert second["Ĥ"] == pytest.approx(second["Nₖ"] / second["Vₖ"] * second["Vₖ₋₁"] / second["Nₖ₋₁"])


def test_equation_17_stops_at_the_first_small_change_of_the_mean():
    run = new_run("sso", family.problem_with("none"), samples=200, stop_rule="mean", mean_tolerance=0.01)
    means = [frame.metrics["mean h"] for frame in run.advance().frames() if frame.phase == "sample"]
    changes = np.abs(np.diff(means))
    assert changes[-1] <= 0.01 < changes[:-1].min()
    assert means[0] == pytest.approx(2 * (1 / 12 + 0.2**2), abs=0.03)


@pytest.mark.parametrize("sampler", ["mcmc", "accept-reject"])
def test_the_recorded_events_are_the_steps_own(sampler):
    run = new_run("sso", family.noisy_wells("inputs"), samples=200, sampler=sampler).advance(through=5)
    for frame in run.frames()[1::3]:
        family.assert_tries_rebuild_the_cloud(frame)
    family.assert_draws_give_the_values(run)
    detail, points = run.frames()[2].detail, run.frames()[2].cloud.samples.points
    assert detail.trials[-1].subset.axes == pytest.approx(detail.subsets[-1].axes, abs=1e-5)
    for trial in detail.trials:
        assert (trial.subset.gauge(points) <= 1.0001).mean() == pytest.approx(trial.sample_share, abs=0.03)
    assert f"Ĥ = {run.frames()[2].metrics['Ĥ']:.3g}" in family.sentences(run, 2)[-2]


@pytest.mark.slow
@pytest.mark.parametrize("name", family.USERS_MODELS)
def test_users_models(name):
    family.assert_solves("sso", name, samples=120, max_iterations=8)


@pytest.mark.parametrize("noise", ["none", "own"])
def test_a_setting_that_does_not_apply_changes_nothing(noise):
    family.assert_idle_settings_change_nothing("sso", noise, SHORT)


def test_the_outline_has_a_line_for_each_phase_and_no_other():
    family.assert_outline_fits("sso", SHORT)


def test_points_are_uniform_in_overhanging_subsets():
    subsets = [
        Subset(np.array([0.8, 0.5]), np.array([[0.5, -0.1], [0.2, 0.3]]), False),
        Subset(np.array([0.7, 0.4]), np.array([[0.3, -0.2], [0.3, 0.2]]), True),
    ]
    region = Region(Evaluator(family.problem_with("none")), subsets, GRID)
    inside = (subsets[0].gauge(GRID) <= 1) & (subsets[1].gauge(GRID) <= 1)
    assert family.follows(lambda rng: region.uniform(600, rng), inside)


def test_a_sample_of_the_isolated_building_keeps_its_own_earthquake():
    family.assert_draws_give_the_values(
        new_run("sso", "isolator-d1", samples=20, effort=3).advance(through=1)
    )


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["recommended", "paper"])
def test_the_subset_search_in_fifty_variables_needs_little_memory(preset):
    box = [Variable(f"x{index}", 0, 1) for index in range(50)]
    problem = Problem("bowl", box, lambda x, u: ((x - 0.3) ** 2).sum(axis=1))
    run = new_run("sso", problem, preset=preset).advance(through=1)
    tracemalloc.start()
    try:
        frame = run.advance(through=2).frames()[2]
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert frame.phase == "identify" and peak < 100e6
    assert preset == "paper" or frame.detail.subsets[0].centre.mean() < 0.4


@pytest.mark.parametrize("rectangle", [False, True])
def test_a_subset_that_is_not_rotated_holds_what_the_search_counted(rectangle):
    rng = np.random.default_rng(0)
    samples, uniform = rng.random((2, 500, 25))
    scored = Search(samples, uniform, 0.2, False, rectangle, None).assess(0.3 * rng.standard_normal((5, 50)))
    for trial in (scored.trial(row, rectangle, evolved=True) for row in range(5)):
        assert (trial.subset.gauge(samples) <= 1 + 1e-5).sum() == 100
        assert (trial.subset.gauge(uniform) <= 1).mean() == pytest.approx(trial.volume_share, abs=0.003)
