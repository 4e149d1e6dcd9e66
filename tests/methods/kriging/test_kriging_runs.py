"""Kriging's recorded events, and problems that one plain surface cannot serve."""

import numpy as np
import pytest

from explorer.core.problem import Problem, Variable
from explorer.methods.kriging.drawn_fit import grids, surrogate_of
from explorer.methods.kriging.search import MAP_SIDE
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.scenes.slow_motion import slow_motion_film
from tests.helpers import new_run


def test_the_recorded_results_rebuild_the_new_designs_mean():
    run = new_run("kriging", "sine-1d", preset="paper", target=0.01, max_replications=20).advance(through=4)
    frame = run.frames()[4]
    results, new = frame.detail.replications.results, frame.cloud.samples[frame.cloud.codes == 2]
    assert len(results) == frame.metrics["replications"] > 2
    assert new.values[0] == pytest.approx(results.mean())
    assert new.errors[0] == pytest.approx(results.std(ddof=1) / np.sqrt(len(results)))


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["branin", "corners", "griewank"])
def test_no_cell_of_the_map_beats_the_chosen_design(problem):
    """A choice may move by a thousandth of the range, onto a design that it then replicates."""
    run = new_run("kriging", problem, infills=15).advance()
    moments = [Moment(run, step) for step, frame in enumerate(run.frames()) if frame.phase == "choose"]
    assert len(moments) == 15
    for moment in moments:
        drawn = grids(surrogate_of(moment), scene_of(moment).plane, MAP_SIDE)
        assert moment.frame.metrics["criterion"] >= 0.99 * drawn.peak


def goldstein_price(x, u):
    """From 3 at (0, −1) to a million."""
    a, b = x.T
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    return first * (30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2))


@pytest.mark.slow
def test_a_zoom_finds_a_valley_that_huge_values_hide():
    problem = Problem("steep", [Variable(name, -2, 2) for name in "ab"], goldstein_price)
    zoomed, wide = (new_run("kriging", problem, zoom=zoom).advance() for zoom in (True, False))
    assert zoomed.summary()["value"] < 3.5 < wide.summary()["value"]
    *_, choice, _, fit = zoomed.frames()
    assert choice.detail.fitted.zoom.holds(choice.detail.chosen).all()
    assert f"the {len(fit.detail.fitted.model.values)} designs near the best" in fit.caption
    assert all(slow_motion_film(Moment(zoomed, zoomed.last - back)) for back in (0, 2))


@pytest.mark.slow
@pytest.mark.parametrize("noise", [0, 1])
def test_a_thin_feasible_band(noise):
    """On a + b = 1 ± 0.002, the nearest point to (0.2, 0.5) is (0.349, 0.649)."""
    problem = Problem(
        "band",
        [Variable(name, 0, 1) for name in "ab"],
        lambda x, u: ((x - [0.2, 0.5]) ** 2).sum(axis=1) + 0.002 * u.sum(axis=1),
        noise,
        lambda x: np.abs(x.sum(axis=1, keepdims=True) - 1) - 0.002,
    )
    summary = new_run("kriging", problem, infills=25).advance().summary()
    assert summary["feasible"]
    assert summary["x"] == pytest.approx([0.349, 0.649], abs=0.02)


@pytest.mark.parametrize(("criterion", "width"), [("minimum", 0), ("lcb", 3)])
@pytest.mark.parametrize("problem", ["sine-1d", "holder-table"])
def test_a_simple_criterion_takes_the_least_bound_and_says_so(problem, criterion, width):
    run = new_run("kriging", problem, criterion=criterion, bound_width=3, infills=3).advance()
    for moment in [Moment(run, step) for step, frame in enumerate(run.frames()) if frame.phase == "choose"]:
        detail, cells = moment.frame.detail, scene_of(moment).plane.grid(MAP_SIDE)
        mean, error = detail.fitted.model.predictor()(np.vstack([detail.chosen, cells]))
        bound = mean - width * error
        assert bound[0] <= bound.min() + 1e-3 * np.ptp(bound)
        assert (
            f"{bound[0]:.5g}".replace("-", "−") in moment.frame.caption and "EI" not in moment.frame.formula
        )
        assert slow_motion_film(moment)


def two_valleys(x, u):
    """Three evenly spaced designs see only the wide valley at 0.2. The deeper one is at 0.95."""
    return (x[:, 0] - 0.2) ** 2 - 2 * np.exp(-(((x[:, 0] - 0.95) / 0.05) ** 2))


def test_the_surrogates_minimum_stalls_where_ei_goes_on():
    problem = Problem("two valleys", [Variable("x", 0, 1)], two_valleys)
    greedy, careful = (
        new_run("kriging", problem, criterion=each, plan_size=3, infills=30).advance()
        for each in ("minimum", "ei")
    )
    assert greedy.summary()["x"] == pytest.approx([0.2], abs=0.01)
    assert "ends at a design that has been evaluated" in greedy.stop.reason
    assert careful.summary()["x"] == pytest.approx([0.95], abs=0.01)


@pytest.mark.parametrize("criterion", ["minimum", "lcb"])
def test_a_simple_criterion_keeps_to_the_constraints(criterion):
    variables = [Variable(name, 0, 1) for name in "ab"]
    problem = Problem(
        "corner", variables, lambda x, u: (x**2).sum(axis=1), 0, lambda x: 1 - x.sum(axis=1, keepdims=True)
    )
    summary = new_run("kriging", problem, criterion=criterion, infills=8).advance().summary()
    assert summary["feasible"] and summary["value"] == pytest.approx(0.5, abs=0.01)


def test_a_design_that_replaces_a_repeat_is_not_called_the_peak():
    problem = Problem("steps", [Variable("n", 0, 12, integer=True)], lambda x, u: (x[:, 0] - 5) ** 2)
    run = new_run("kriging", problem, plan_size=4).advance()
    replaced = [frame for frame in run.frames() if frame.phase == "choose" and frame.detail.replaced]
    assert replaced and all("most uncertain" in frame.caption for frame in replaced)
