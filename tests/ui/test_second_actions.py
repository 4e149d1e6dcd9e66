"""What an ordinary second action must not do: describe another run, or lose one."""

import json
from urllib.parse import urlencode

import pytest

from explorer.ui.pages.differences import differences
from explorer.ui.stage.cost import calls_with
from tests.helpers import command, fingerprint, new_run
from tests.ui.headless import Headless

AIMS = "method=aims&problem=griewank&set.samples=40"


def test_a_drag_leaves_another_change_at_its_step_also_after_a_reload():
    page = Headless(f"{AIMS}&branch.B=A@0:ess_share=0.4&branch.C=B@3:samples=30&steps=3,3,6&branch=C&step=6")
    page.set("stop_share", 0.01).set("stop_share", 0.007)
    edits = [(0, {"ess_share": 0.4}), (0, {"stop_share": 0.007}), (3, {"samples": 30})]
    for each in (page, page.reloaded()):
        assert [(edit.step, edit.changes) for edit in each.tree.run.edits] == edits
        assert (len(each.tree.runs), each.tree.step, each.tree.ghost) == (4, 6, True)


def test_a_ghost_advances_with_its_branch_and_undo_keeps_the_step():
    page = Headless(f"{AIMS}&step=3").set("ess_share", 0.3).move("step", 4).move("step", 6).reloaded()
    assert page.explore.stage.moment.old.step == 6 and "Undo" in page.explore.controls.layout.content
    page.press("undo")
    assert (len(page.tree.runs), page.tree.step) == (1, 6)


def test_compare_names_the_step_of_a_change_the_start_and_the_budget():
    early, late = (
        new_run("aims", "center", samples=40).advance(through=5).branch(at, {"ess_share": 0.1})
        for at in (0, 5)
    )
    ((_, *values),) = differences(early, late)
    assert values == ["0.1", "0.5, then 0.1 from step 5"]
    other = type(early)(early.recipe.choosing("x0", [1, 2]).choosing("budget", 10**6), early.edits)
    assert {"Start", "Budget"} <= {name for name, *_ in differences(early, other)}


def test_compare_keeps_its_pair_and_step_and_a_drag_there_moves_no_other_change():
    page = Headless(f"{AIMS}&branch.B=A@2:ess_share=0.2&steps=4,4&branch=B&step=4&page=compare")
    compare = page.app.pages["compare"]
    page.send(compare.player.transport, "step", 4).send(
        compare.sides[1].controls.layout, "set", "stop_share=0.007"
    )
    again = page.reloaded().app.pages["compare"]
    assert [(edit.step, edit.changes) for edit in again.pairing.runs[1].edits] == [(2, {"ess_share": 0.2})]
    assert again.player.step == 4 and differences(*again.pairing.runs) == differences(*compare.pairing.runs)


def test_compare_marks_an_infeasible_answer():
    problem = {
        "objective": "x",
        "constraints": ["x >= 2"],
        "variables": [{"name": "x", "lower": 0, "upper": 1}],
    }
    page = Headless(
        urlencode({"method": "saa", "formula": json.dumps(problem), "budget": 30, "page": "compare"})
    )
    compare = page.app.pages["compare"]
    page.send(compare.player.transport, "end")
    assert not compare.pairing.runs[0].steps[-1].frame.best.feasible
    assert b"infeasible by" in compare.player.transport.position["slots"].content


def test_runs_that_a_fix_replaces_are_kept_with_their_budgets():
    page = Headless("method=pso&problem=truss-25&budget=100&step=end")
    for _ in range(2):
        findings = page.explore.stage.shown[1].findings
        page.send(
            page.explore.stage.layout.bar, "fix", next(at for at, it in enumerate(findings) if it.budget)
        )
    budgets = [tree.run.recipe.budget for tree in page.explore.earlier]
    assert len(budgets) == 2 and all(f"budget {each}" in page.explore.runs.content for each in budgets)


def test_the_start_is_shown_and_can_be_cleared():
    page = Headless("method=spsa&problem=branin&x0=1,2&budget=60")
    assert "Starts at" in page.explore.controls.layout.content
    assert "x0" not in page.press("no-start").address


def test_the_command_line_takes_the_start():
    printed = command(
        "run",
        "saa",
        "holder-table",
        "--x0",
        "-8,9",
        "--set",
        "screened=1",
        "--set",
        "starts=1",
        "--budget",
        60,
    )
    assert "-8.05" in printed.stdout.replace("−", "-"), printed.stderr


@pytest.mark.parametrize("changes", [{"replications": 40}, {"replications": 2}])
def test_the_stated_cost_is_that_of_the_changed_run(changes):
    run, changed = (
        new_run("spsa", "tmd-sdof", **{"replications": 8} | each).advance(through=3) for each in ({}, changes)
    )
    assert calls_with(run, 3, changes) == pytest.approx(changed.frames()[3].model_calls, rel=0.1)


def test_a_lesson_does_not_replace_the_problem_that_the_student_went_on_to():
    page = Headless("lesson=sso&stop=1")
    page.do(page.app._use_problem, new_run("pso", "branin").problem)
    again = page.reloaded()
    assert fingerprint(again.tree.run.frames()) == fingerprint(page.tree.run.frames())
    assert "Back to its run" in again.app.pages["lessons"].walk.foot.content


@pytest.mark.parametrize("view", ["table", "charts"])
def test_a_reload_keeps_the_view(view):
    page = Headless(f"{AIMS}&step=2")
    assert (
        page.send(page.explore.stage.layout.bar, "view", view).reloaded().explore.stage.gestures.view.large
        == view
    )
