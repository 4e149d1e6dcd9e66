"""What is drawn, against closed forms and the run's own numbers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri

from explorer.core.evaluator import Monitor
from explorer.core.problem import Problem
from explorer.methods.spsa.records import Detail as SecondStage
from explorer.problems.own import formula_problem
from explorer.render.thumbnail import thumbnail
from explorer.scenes import backdrop
from explorer.scenes.charts import band
from explorer.scenes.inset import inset_for
from explorer.scenes.marks import LEVELS, Area, Field, Line, Points, number, pieces
from explorer.scenes.moment import Flag, Moment, View
from explorer.scenes.scene import details_of, overview_of, relief_of, scene_of, step_label
from tests.helpers import new_run


def named(plot, label):
    (mark,) = (mark for mark in plot.marks if mark.label == label)
    return mark


def beam(limit, whole=False):
    return formula_problem(
        {
            "objective": "w * h",
            "variables": [
                {"name": "w", "lower": 1, "upper": 5, "integer": whole},
                {"name": "h", "lower": 1, "upper": 5},
            ],
            "uncertain": [{"name": "load", "distribution": "normal", "mean": 10, "sd": 2}],
            "constraints": [f"P(load > w * h^2) <= {limit}", "h <= 2 * w"],
        }
    )


def noisy_bowl(calls):
    rng = np.random.default_rng(0)
    return Problem.from_function(lambda x: calls.append(x) or x @ x + 0.1 * rng.normal(), [(-1, 1)] * 2)


@pytest.mark.parametrize("whole", [False, True])
def test_a_chance_constraints_boundary_is_where_its_probability_is_the_limit(whole):
    (plot,) = scene_of(Moment(new_run("pso", beam(0.01, whole)), 0)).main
    edge = named(plot, "0.01 chance of failure")
    width, height = np.vstack(pieces(edge.x, edge.y)).T
    if whole:  # the risers between two whole numbers have no height of their own
        tread = np.abs(width - np.round(width)) < 0.45
        width, height = np.round(width[tread]), height[tread]
    assert len(width) > 100
    assert height == pytest.approx(np.sqrt((10 + 2 * ndtri(0.99)) / width), abs=0.04)


def test_a_rare_chance_is_drawn_only_when_asked():
    problem, draws = beam(2e-4), []
    (limit,) = problem.chances
    counting = replace(limit, excess=lambda design, theta: draws.append(len(theta)) or -np.ones(len(theta)))
    counting = replace(counting, draws=2**16)
    problem = replace(problem, chances=(counting,), constraints=counting.margins)
    scene = scene_of(Moment(new_run("pso", problem), 0))
    assert draws == [] and "landscape is not drawn" in scene.main[0].note
    backdrop.slow_estimate(scene.plane, Monitor())
    assert draws


def test_the_ground_is_flat_within_a_whole_number_and_says_so():
    moment = Moment(new_run("pso", beam(0.01, whole=True)), 0)
    scene = scene_of(moment)
    designs = moment.problem.to_design(scene.plane.grid(backdrop.FINE_SIDE))
    assert backdrop.surface_for(scene.plane, None).values.ravel() == pytest.approx(designs.prod(axis=1))
    assert set(designs[:, 0]) == {1, 2, 3, 4, 5}
    assert "the model gets w rounded" in scene.main[0].note and scene.main[0].x.whole


def test_what_an_equality_rules_out_is_dimmed_and_no_failure():
    shares = [{"name": name, "lower": 0, "upper": 1} for name in "abc"]
    noise = [{"name": "e", "distribution": "normal", "mean": 0, "sd": 1}]
    problem = formula_problem(
        {"objective": "a*b + c + e", "variables": shares, "uncertain": noise, "constraints": ["a+b+c = 1"]}
    )
    (plot,) = scene_of(Moment(new_run("pso", problem), 0)).main
    (veil,) = (mark for mark in plot.marks if isinstance(mark, Field) and mark.scale.ramp == "veil")
    assert (veil.levels != LEVELS).mean() == pytest.approx(0.5, abs=0.01)
    assert "the equalities give c" in plot.note and "fails" not in plot.note


def test_the_regression_stage_shows_its_region_and_never_calls_the_model():
    calls = []
    run = new_run("saa", noisy_bowl(calls), budget=600).advance(through=4)
    moment, spent = Moment(run, 4), len(calls)
    scene = scene_of(moment)
    region = named(scene.main[0], "region (thin lines: earlier ones)")
    corners = run.problem.to_design(moment.frame.detail.region)
    assert np.nanmin([region.x, region.y], axis=1) == pytest.approx(corners[0])
    assert np.nanmax([region.x, region.y], axis=1) == pytest.approx(corners[1])
    assert named(scene.own, "radius").y == pytest.approx(moment.series("region's radius")[1])
    assert details_of(moment) and overview_of(moment) and relief_of(moment, scene.plane)
    assert thumbnail(run, 4, "light") and len(calls) == spent


def test_the_progress_band_is_the_answers_error():
    run = new_run("saa", "branin", budget=3000).advance()
    plot, best = scene_of(Moment(run, run.last)).progress, run.frames()[-1].best
    (errors,) = (mark for mark in plot.marks if isinstance(mark, Area) and mark.color == "best")
    ends = errors.y[errors.x == run.frames()[-1].model_calls][1:3]  # between those of the step before
    assert best.error > 0 and (ends.min(), ends.max()) == pytest.approx(
        (best.value - best.error, best.value + best.error)
    )


def test_a_band_has_a_gap_where_its_error_is_unknown():
    x, errors = np.arange(5.0), np.array([1, 1, np.nan, 1, 1])
    area = band(x, -errors, errors, "", "best")
    assert [set(part[:, 0]) for part in pieces(area.x, area.y)] == [{0, 1}, {3, 4}]


@pytest.mark.parametrize("method", ["sso", "aims", "pso"])
def test_progress_shows_the_samples_spread_at_the_first_step(method):
    run = new_run(method, "center").advance(through=1)
    spread, median = scene_of(Moment(run, 1)).progress.marks[:2]
    assert median.label == f"{'single losses' if method == 'sso' else 'samples'}: median, 80 %"
    quantiles = np.quantile(run.frames()[1].cloud.samples.values, [0.1, 0.9])
    assert np.ptp(spread.x) > 0 and (spread.y.min(), spread.y.max()) == pytest.approx(quantiles)


def test_a_single_noisy_call_has_no_error_bar():
    run = new_run("kriging", "sine-1d", plan_replications=1).advance(through=1)
    assert not (run.frames()[1].cloud.samples.errors > 0).any()
    scene = scene_of(Moment(run, 1))
    bars = [mark for mark in scene.main[0].marks if isinstance(mark, Line) and np.isnan(mark.x).any()]
    assert bars == [] and "answer ± error" not in [mark.label for mark in scene.progress.marks]


def test_the_threshold_chart_follows_the_violation_while_the_bar_is_on_it():
    run = new_run("subset-simulation", "welded-beam", preset="paper", samples=60).advance(through=2)
    frame, chart = run.frames()[2], scene_of(Moment(run, 2)).own
    assert not frame.detail.threshold.feasible and "violation" in chart.x.label
    assert named(chart, "threshold").x[0] == frame.detail.threshold.margin
    moment = Moment(run.advance(through=24), 24)
    bars = [each.detail.threshold for each in moment.frames if each.phase == "sort"]
    on_violation, on_value = (named(plot, "threshold").y.tolist() for plot in details_of(moment)[:2])
    assert on_violation == [bar.margin for bar in bars if not bar.feasible]
    assert on_value == [bar.value for bar in bars if bar.feasible]


@pytest.mark.parametrize(("rule", "drawn"), [("ratio", True), ("mean", False)])
def test_ssos_threshold_is_drawn_only_where_it_can_stop_the_run(rule, drawn):
    run = new_run("sso", "center", samples=200, stop_rule=rule, first_stop=3).advance(through=2)
    lines = [mark for mark in scene_of(Moment(run, 2)).own.marks if getattr(mark, "dashed", False)]
    assert [round(line.x[0]) for line in lines] == ([3] if drawn else [])


def test_the_probe_size_after_sso_is_a_share_of_the_range():
    run = new_run("sso-spsa", "center", samples=300)
    while "step length" not in run.advance(through=run.last + 1).frames()[-1].metrics:
        assert run.stop is None
    moment = Moment(run, run.last)
    probes = [each.detail.probes for each in moment.frames if isinstance(each.detail, SecondStage)]
    first, second = next(each for each in reversed(probes) if each is not None)
    assert named(scene_of(moment).own, "perturbation size").y[-1] == pytest.approx(
        np.abs(first - second).max() / 2
    )


@pytest.mark.parametrize("method", ["aims", "kriging"])
def test_a_flag_is_drawn_at_its_design_and_keeps_its_legend_entry(method):
    run = new_run(method, "branin").advance(through=3)
    moment = Moment(run, 3, View(), flags=(Flag("lost here", np.array([[0.25, 0.5]])),))
    flag = named(scene_of(moment).main[0], "lost here")
    assert [*flag.x, *flag.y] == pytest.approx(run.problem.to_design(np.array([0.25, 0.5])))
    assert all(named(plot, "lost here") for plot in overview_of(moment))


def test_a_feasible_wedge_that_is_thinner_than_the_grid_stays_clear():
    variables = [{"name": name, "lower": 0, "upper": 1} for name in "xyz"]
    limits = ["x >= 0.503", "x <= 0.503 + 0.02 * y"]
    problem = formula_problem({"objective": "y + z", "variables": variables, "constraints": limits})
    (plot,) = scene_of(Moment(new_run("pso", problem), 0)).main
    (veil,) = (mark for mark in plot.marks if isinstance(mark, Field) and mark.scale.ramp == "veil")
    clear = veil.levels == LEVELS
    assert clear[len(clear) // 4 :].any(axis=1).all() and clear.mean() == pytest.approx(0.01, abs=0.003)


def test_the_ghost_is_the_old_runs_samples_at_the_same_step():
    old = new_run("aims", "holder-table", samples=80).advance(through=3)
    new = old.branch(1, {"ess_share": 0.2}).advance(through=3)
    (plot,) = scene_of(Moment(new, 3, ghost=old)).main
    (ghost,) = (mark for mark in plot.marks if isinstance(mark, Points) and mark.color == "ghost")
    designs = old.problem.to_design(old.frames()[3].cloud.samples.points)
    assert np.column_stack([ghost.x, ghost.y]) == pytest.approx(designs) and "before the change" in plot.note


def test_the_strip_of_aims_is_its_whole_ladder_of_temperatures():
    run = new_run("aims", "holder-table", samples=80).advance()
    ends = {frame.iteration: step for step, frame in enumerate(run.frames())}
    levels, temperatures = Moment(run, run.last).series("temperature")
    rungs = {
        int(level): f"{level:.0f} · T {number(each, 2)}"
        for level, each in zip(levels, temperatures, strict=True)
    }
    assert {level: step_label(run, step) for level, step in ends.items()} == rungs | {0: "0 · T ∞"}


@pytest.mark.parametrize("radius", [0.035, 1e-3, 1e-7])
def test_an_inset_holds_samples_that_have_shrunk_to_a_dot_and_does_not_cover_them(radius):
    centre = np.array([0.8, 0.8])
    points = centre + radius * np.random.default_rng(0).uniform(-0.5, 0.5, (200, 2))
    inset = inset_for(np.vstack([points, centre + radius, centre - radius]), centre, np.empty((0, 2)))
    low, high = np.transpose(inset.window)
    assert ((low < points) & (points < high)).all() and inset.source(centre) is None
