"""With the truth hidden, a picture must depend on the run's own results alone."""

from dataclasses import replace

import numpy as np
import pytest

from explorer.core.problem import About
from explorer.export.formats import export
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import get_problem
from explorer.render.thumbnail import thumbnail
from explorer.scenes.moment import VIEWS, Moment, View
from explorer.scenes.slow_motion import slow_motion_film
from explorer.ui.offline.export import run_html
from explorer.ui.stage.guide import cards_of
from explorer.ui.stage.picture import Options, compose
from tests.helpers import new_run

PROBLEMS = ("branin", "sine-1d", "g24", "hartmann-6")
CASES = [(method, PROBLEMS[index % len(PROBLEMS)]) for index, method in enumerate(METHODS)]


def never(*_):
    raise AssertionError("The model was called for a picture.")


def decoy(problem):
    """The same variables, with another name, other optima, and functions that must not be called."""
    return replace(
        problem,
        name="decoy",
        about=About("Decoy", "It is flat.", "h = 0", problem.about.quantity, "Nobody"),
        model=never,
        exact=never,
        constraints=problem.constraints and never,
        optima=[problem.to_design(np.full(len(problem.free), 0.1))],
        minimum=-1e3,
    )


@pytest.mark.parametrize(("method", "name"), [*CASES, ("kriging", "g24"), ("kriging", "sine-1d")])
def test_no_view_changes_when_the_truth_does(method, name):
    run = new_run(method, name, budget=30 if method == "kriging" else 1500).advance(through=4)
    other = run.on(decoy(run.problem))
    for large in (*VIEWS, "charts", "table", "about"):
        view = View(large=large, truth=False)
        first, second = (compose(Moment(each, run.last, view), Options("light")) for each in (run, other))
        assert first.slots.key == second.slots.key, large
    assert cards_of(run, False) == cards_of(other, False)
    assert thumbnail(other, run.last, "light", truth=False)
    slow_motion_film(Moment(other, run.last, View(truth=False)))


def test_an_exported_picture_and_an_offline_page_call_no_model_and_name_no_problem():
    run = new_run("pso", "g24", particles=5).advance(through=2)
    moment = Moment(run.on(decoy(run.problem)), 2, View(truth=False))
    for content in (export(moment, "svg"), run_html(moment)):
        assert b"hidden problem" in content and b"ecoy" not in content


def test_a_warning_that_uses_the_known_optimum_waits_for_the_reveal():
    problem = get_problem("holder-table")
    run = new_run("aims", problem, samples=12, polish=False).advance()
    shown, hidden = (
        compose(Moment(run, run.last, View(truth=truth)), Options("light")).findings
        for truth in (True, False)
    )
    assert any(each.uses_optimum for each in shown) and not any(each.uses_optimum for each in hidden)
