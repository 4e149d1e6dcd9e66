import numpy as np
import pytest

from tests.helpers import new_run
from tests.methods import subset_family as family

SHORT = {"samples": 100, "sso_iterations": 2, "spsa_iterations": 2}


def frame_of(run, phase):
    return next(frame for frame in run.frames() if frame.phase == phase)


@pytest.mark.parametrize(("preset", "radii"), [("paper", 1), ("recommended", 2)])
def test_the_papers_unit_of_length_is_the_ellipses_radius(preset, radii):
    run = new_run("sso-spsa", family.problem_with("none"), preset=preset, **SHORT).advance()
    ellipse, probe = frame_of(run, "hand-over").detail.ellipse, frame_of(run, "probe")
    half = np.linalg.solve(ellipse.axes, np.subtract(*probe.detail.probes) / 2)
    assert np.abs(half) == pytest.approx([radii * family.symbols_of(probe)["c"]] * 2)


@pytest.mark.parametrize("importance", ["correlated", "off"])
def test_equation_26_is_shown_only_with_an_importance_density(importance):
    settings = SHORT | {"samples": 400, "importance": importance}
    run = new_run("sso-spsa", family.problem_with("inputs"), **settings).advance()
    assert ("26" in frame_of(run, "hand-over").formula) == (importance != "off")
    family.assert_formulas_explained(run)
    family.assert_draws_give_the_values(run)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["own_noise", "whole_numbers", "shares", "chance"])
def test_users_models(name):
    family.assert_solves("sso-spsa", name, sso_iterations=3)


def test_spsa_starts_at_a_first_guess_that_beats_the_subset():
    problem = family.problem_with("none").starting_at([0.3, 0.3])
    run = new_run("sso-spsa", problem, **SHORT).advance()
    assert "your first guess" in frame_of(run, "hand-over").caption
    assert frame_of(run, "calibrate").detail.path.tolist() == [[0.3, 0.3]]


@pytest.mark.parametrize(
    ("noise", "given"), [("none", {}), ("own", {}), ("seeded", {}), ("inputs", {"importance": "off"})]
)
def test_a_setting_that_does_not_apply_changes_nothing(noise, given):
    family.assert_idle_settings_change_nothing("sso-spsa", noise, SHORT | given)


def test_the_outline_has_a_line_for_each_phase_and_no_other():
    family.assert_outline_fits("sso-spsa", SHORT | {"spsa_iterations": 50, "tolerance": 0.01})
