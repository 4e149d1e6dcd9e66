import numpy as np
import pytest

from explorer.core.problem import Problem
from explorer.methods.registry import METHODS
from explorer.methods.sso.drawing import outline
from explorer.methods.sso.subsets import Subset
from explorer.problems.catalogue import get_problem
from explorer.problems.own import formula_problem
from explorer.render.formula import mathml
from explorer.render.thumbnail import thumbnail
from explorer.scenes.marks import Area, Line, Points
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import Moment, View
from explorer.scenes.plane import Plane
from explorer.scenes.scene import details_of, overview_of, relief_of, scene_of, step_label
from explorer.scenes.solid import relief_plot
from tests.helpers import new_run


def formula(objective, names, *constraints):
    variables = [{"name": name, "lower": 0.1, "upper": 3, "scale": "log"} for name in names]
    return formula_problem({"objective": objective, "variables": variables, "constraints": list(constraints)})


PROBLEMS = {
    **{name: get_problem(name) for name in ("sine-1d", "center", "welded-beam")},
    "NaN in part": formula("sqrt(x - 1) + y", "xy", "x + y >= 2"),
    "NaN everywhere": formula("log(-x)", "x"),
    "constant": formula("1", "xy"),
    "infeasible": formula("x", "x", "x >= 4"),
    "Python": Problem.from_function(lambda x: x[:, 0] ** 2, [(-1, 1)], vectorized=True),
}


def check(plots):
    for plot in plots:
        for axis in (plot.x, plot.y):
            assert np.isfinite(axis.range).all() and axis.range[0] < axis.range[1], plot.title
            assert not axis.log or axis.range[0] > 0, plot.title
        assert all(
            np.shape(mark.x) == np.shape(mark.y)
            for mark in plot.marks
            if isinstance(mark, Points | Line | Area)
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", METHODS)
def test_every_phase_can_be_drawn(method, name):
    run = new_run(method, PROBLEMS[name], budget=32 if method == "kriging" else 700).advance()
    phases = [frame.phase for frame in run.frames()]
    for step in {*map(phases.index, phases), run.last}:
        for view in (View(), View(follow=True, log=True, clip=True, selected=(0,))):
            moment = Moment(run, step, view, ghost=run.copy() if view.follow else None)
            scene = scene_of(moment)
            check([*scene.main, *scene.charts, *details_of(moment), *overview_of(moment)])
            assert all(len(plot.legend()) <= 5 for plot in [*scene.main, *scene.charts])
        check([relief_plot(relief_of(moment, scene.plane), view.angles)])
        assert thumbnail(run, step, "dark").startswith("data:image/png") and step_label(run, step)
        assert not moment.frame.formula or "<math" in mathml(moment.frame.formula)


def test_the_points_drawn_are_the_samples_on_the_chosen_pair():
    run = new_run("pso", "welded-beam").advance(through=1)
    (plot,) = scene_of(Moment(run, 1, View(pair=(3, 1)))).main
    (mark,) = (mark for mark in plot.marks if mark.label == "particle")
    assert (plot.x.label, plot.y.label) == ("b_c (in)", "l_w (in)")
    designs = run.problem.to_design(run.frames()[1].cloud.samples.points)
    assert np.column_stack([mark.x, mark.y]) == pytest.approx(designs[:, [3, 1]])


@pytest.mark.parametrize("rectangle", [False, True])
def test_a_subsets_outline_is_its_shadow(rectangle):
    rng = np.random.default_rng(0)
    subset, directions = (
        Subset(rng.random(4), rng.normal(0, 0.1, (4, 4)), rectangle),
        rng.normal(size=(2, 20)),
    )
    rim = outline(subset, Plane(get_problem("welded-beam"), (2, 0), subset.centre)) - subset.centre[[2, 0]]
    support = np.linalg.norm(subset.axes[[2, 0]].T @ directions, 1 if rectangle else 2, axis=0)
    assert (rim @ directions).max(axis=0) == pytest.approx(support, rel=2e-3)


def test_a_thinned_cloud_says_so():
    (plot,) = scene_of(Moment(new_run("sso", "center", samples=30_000).advance(through=1), 1)).main
    assert "4,000 of 30,000 samples drawn" in plot.note


def test_drawing_never_calls_a_users_function():
    calls = []
    run = new_run("kriging", Problem.from_function(lambda x: calls.append(x) or x @ x, [(-1, 1)] * 2))
    moment = Moment(run.advance(through=3), 3)
    check([*scene_of(moment).main, *details_of(moment)])
    assert model_film(subject_of(moment, Choice())) is None
    assert len(calls) == moment.frame.model_calls


def test_on_a_rivals_turn_the_criterion_is_drawn_around_the_rival():
    prediction, _, criterion = scene_of(Moment(new_run("kriging", "hartmann-6").advance(through=6), 6)).main
    assert "through the rival" in prediction.note
    assert 0 < (criterion.marks[0].levels > 0).mean() < 0.2


def test_a_further_chart_waits_for_its_values():
    run = new_run("sso", "center", samples=200).advance(through=3)
    assert details_of(Moment(run, 1)) == []
    assert details_of(Moment(run, 3))[0].title == "The volume that is left"
