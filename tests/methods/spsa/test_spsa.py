import numpy as np
import pytest
from scipy.optimize import minimize

from explorer.core.problem import Problem, Variable
from explorer.methods.spsa.limits import nearest_allowed
from tests.helpers import assert_mean, new_run
from tests.methods import subset_family as family

SHORT = {"max_iterations": 3}


@pytest.mark.slow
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


def test_the_papers_first_probe_is_the_standard_error():
    problem = Problem("p", family.SQUARE, lambda x, u: family.bowl(x) + 2 * u[:, 0], 1)
    frames = new_run("spsa", problem, preset="paper").advance(through=2).frames()
    size = family.symbols_of(frames[1])["c₁"]
    assert size == pytest.approx(2 / np.sqrt(1500), rel=3 / np.sqrt(2 * 1500))
    assert np.ptp(frames[2].detail.probes, axis=0) == pytest.approx([2 * size] * 2)


def test_the_symbols_and_the_recorded_probes_rebuild_each_step():
    run = new_run("spsa", family.problem_with("inputs"), preset="paper", first_step=0.3).advance(through=21)
    frames, gains, outcomes = run.frames(), family.symbols_of(run.frames()[1]), set()
    for k, (probe, move) in enumerate(zip(frames[2::2], frames[3::2], strict=True), 1):
        (pair,), (before, after) = probe.detail.pairs, move.detail.path[-2:]
        gain, size = gains["a"] / (k + gains["w"]) ** gains["β"], gains["c₁"] / k ** gains["ζ"]
        assert pair.probes.points[0] - pair.probes.points[1] == pytest.approx(2 * size * pair.direction)
        step = -gain * (pair.probes.values[0] - pair.probes.values[1]) / (2 * size * pair.direction)
        outcomes.add(move.detail.move.outcome)
        assert after == pytest.approx(before if np.abs(step).max() > 0.25 else np.clip(before + step, 0, 1))
    assert outcomes == {"taken", "blocked"}
    assert f"{frames[2].cloud.samples.values[0]:.3g}" in family.sentences(run, 2)[1]


@pytest.mark.parametrize("seed", range(5))
def test_the_projection_equals_slsqps(seed):
    rng = np.random.default_rng(seed)
    wanted, values, slopes = 3 * rng.standard_normal(4), -rng.random(12), rng.standard_normal((12, 4))
    limits = {"type": "ineq", "fun": lambda y: -values - slopes @ y}
    expected = minimize(lambda y: ((y - wanted) ** 2).sum(), np.zeros(4), constraints=limits, tol=1e-12).x
    assert nearest_allowed(wanted, values, slopes) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("random_count", [0, 1])
def test_it_ends_on_a_curved_constraint_and_a_bound(random_count):
    """The constraints cost a call without noise, so their slopes come from the probes; with noise, not."""
    box = [Variable(name, 0, 1) for name in "abc"]
    problem = Problem(
        "p",
        box,
        lambda x, u: x @ [-3.0, -4, 1] + u.sum(axis=1),
        random_count,
        lambda x: (x[:, :2] ** 2).sum(axis=1) - 1,
    )
    for seed in range(3):
        run = new_run("spsa", problem, seed, keep_best=False).advance()
        assert run.stop.kind == "finished"
        assert run.summary()["x"] == pytest.approx([0.6, 0.8, 0], abs=0.02)


def wall_and_bowl(x):
    """Least at (0.3, 0.6, 0.6), where it is 1. At x₁ = 1 the slope is over 3,000 times the bowl's."""
    return np.exp(10 * x[:, 0] - 3) - (10 * x[:, 0] - 3) + 3 * ((x[:, 1:] - 0.6) ** 2).sum(axis=1)


def test_a_small_gain_is_not_taken_for_a_minimum():
    box = [Variable(name, 0, 1) for name in "abc"]
    problem = Problem("p", box, lambda x, u: wall_and_bowl(x) * (1 + 0.3 * u[:, 0]), 1)
    stalled, mended = (
        new_run("spsa", problem.starting_at([1, 0.1, 0.1]), 1, replications=8, confirm=confirm).advance()
        for confirm in (False, True)
    )
    assert stalled.stop.kind == mended.stop.kind == "finished"
    values = wall_and_bowl(np.array([stalled.summary()["x"], mended.summary()["x"]]))
    assert values[0] > 1.05 and values[1] < 1.005
    first, *_, last = (frame for frame in mended.frames() if frame.phase == "confirm")
    assert "the run goes on" in first.caption and last.stop and "none is measurably better" in last.caption
    family.assert_formulas_explained(mended)


def test_the_welded_beam_has_four_active_constraints():
    run = new_run("spsa", "welded-beam", keep_best=False).advance()
    assert run.summary()["value"] == pytest.approx(1.7248523, abs=1e-3)
    family.assert_formulas_explained(run)


@pytest.mark.parametrize("name", ["own_noise", "whole_numbers", "shares", "chance"])
def test_users_models(name):
    family.assert_solves("spsa", name)


def test_it_starts_at_the_first_guess():
    run = new_run("spsa", family.problem_with("own").starting_at([0.9, 0.1])).advance(through=1)
    assert run.frames()[1].detail.path.tolist() == [[0.9, 0.1]]


@pytest.mark.parametrize(("noise", "given"), [("none", {}), ("own", {}), ("inputs", {"blocking": "off"})])
def test_a_setting_that_does_not_apply_changes_nothing(noise, given):
    family.assert_idle_settings_change_nothing("spsa", noise, SHORT | given)


def test_the_outline_has_a_line_for_each_phase_and_no_other():
    family.assert_outline_fits("spsa", {"tolerance": 0.01})
