"""Playing against kriging: clicks, what survives, and the result at the same cost."""

import html
import re

import numpy as np
import pytest

from explorer.core.frame import Design
from explorer.scenes.by_hand import at_same_cost, lead_of
from explorer.scenes.scene import scene_of
from explorer.storage import saved_run
from explorer.ui.pages import compare
from explorer.ui.stage.play_note import play_note
from tests.helpers import fingerprint, new_run
from tests.ui.headless import Headless

GAME = "method=kriging&problem=branin&option.noise=0&set.plan_size=5&budget=15&step=2&truth=false"
CLICKS = [(-4.0 + index, 13.0 - index) for index in range(10)]


def press(page, action, value=""):
    return page.send(page.explore.stage.layout.large, action, value)


def click(page, *places):
    """All at once, before the first has been evaluated."""
    handler = page.explore.stage.layout.large.handler
    messages = [{"action": "pick", "value": f"{x} {y}"} for x, y in places]
    return page.do(lambda: [handler(message) for message in messages])


def note(page):
    markup = play_note(page.explore.stage.moment, True, True)
    return " ".join(html.unescape(re.sub("<[^>]+>", "", markup)).split())


def designs(run):
    return run.problem.to_design(run.steps[-1].frame.cloud.samples.points)


def test_ten_clicks_take_one_branch_and_survive_a_reload_and_a_file():
    page = click(click(Headless(GAME), *CLICKS[:4]).reloaded(), *CLICKS[4:9])
    assert "1 model call left" in note(page) and "truth=false" in page.address
    run = click(page, CLICKS[9]).tree.run
    assert designs(run)[5:] == pytest.approx(np.array(CLICKS), abs=1e-4) and run.stop
    assert [page.tree.label(index) for index in range(len(page.tree.runs))] == [
        "A: original",
        "B: 10 designs by hand from step 2",
    ]
    other = Headless("method=pso")
    other.do(other.explore.open, saved_run.load(saved_run.save(page.tree), "game.sde"))
    assert fingerprint(other.tree.run.frames()) == fingerprint(run.frames()) and not other.explore.truth

    assert page.tree.runs[0].last == 2  # the method has not been run yet
    press(page, "truth")
    alone = new_run("kriging", run.problem, budget=15, plan_size=5).advance().summary()["value"]
    mine = run.problem.exact(designs(run)).min()
    assert f"you {mine:.5g} after 15 calls, the method {alone:.5g} after 15".replace("-", "−") in note(page)
    assert note(page).startswith("Your answer is better" if mine < alone else "The method's answer is better")
    assert scene_of(page.explore.stage.moment).main[0].title == "Your designs and the method's"


def test_under_noise_the_method_gets_no_more_calls_and_both_answers_get_their_true_values():
    page = click(Headless("method=kriging&problem=sine-1d&step=0&truth=false"), (0.3, 0), (0.9, 0), (1, 0))
    moment = press(page, "truth").explore.stage.moment
    theirs, spent = at_same_cost(moment), moment.frame.model_calls
    assert theirs.frame.model_calls <= spent < theirs.run.steps[theirs.step + 1].frame.model_calls
    for each in (moment, theirs):
        (value,) = moment.problem.exact(moment.problem.to_design(each.frame.best.point[None]))
        assert f"{value:.5g} after {each.frame.model_calls} calls".replace("-", "−") in note(page)


def test_a_click_after_going_back_keeps_the_later_designs_and_a_known_design_costs_nothing():
    page = click(Headless(GAME), *CLICKS[:2])
    click(page, CLICKS[0])
    assert "evaluated already" in page.message and page.tree.run.steps[-1].frame.model_calls == 7
    click(page.move("step", 9), CLICKS[2])  # the method has shown its choice, but has not evaluated it
    assert (len(page.tree.runs), page.tree.step) == (2, 11)
    click(page.move("go", 5), CLICKS[3])
    assert [len(designs(run)) for run in page.tree.runs] == [5, 8, 7]


def test_a_slider_keeps_the_designs_that_were_chosen_before_and_after_it():
    page = click(click(Headless(GAME), CLICKS[0]).set("power", 1.9), CLICKS[1]).set("power", 1.8)
    assert designs(page.tree.run)[5:] == pytest.approx(np.array(CLICKS[:2]), abs=1e-4)
    assert "other settings" in note(press(page, "truth"))


@pytest.mark.parametrize(("limit", "infills"), [("", 41), ("&set.infills=2", 2)])
def test_only_a_limit_that_the_user_has_set_ends_the_clicks(limit, infills):
    start = 2 if limit else 2 + 3 * 38  # the default limit in one variable is 40 infills
    page = Headless(f"method=kriging&problem=sine-1d&step={start}&truth=false{limit}")
    click(page, (0.1, 0), (0.2, 0), (0.3, 0))
    assert page.explore.stage.moment.frame.iteration == infills


def test_the_next_seed_is_a_new_round_with_the_truth_still_hidden():
    page = click(Headless(GAME), *CLICKS[:2]).press("seed", 1)
    assert (page.tree.step, page.explore.truth) == (2, False)
    assert "a hidden problem" in page.explore.runs.content and "Branin" not in page.explore.runs.content


@pytest.mark.parametrize(
    ("ours", "theirs", "lead"),
    [((1, 0), (2, 0), 1), ((2, 0.1), (1, 0.1), -1), ((1, 0.4), (2, 0.4), 0), ((1, 0, 0.5), (2, 0), -1)],
)
def test_a_lead_must_be_feasible_and_beyond_the_noise(ours, theirs, lead):
    assert lead_of(*(Design(np.zeros(1), *each) for each in (ours, theirs))) == lead


@pytest.mark.parametrize("problem", ["sine-1d", "branin"])
def test_compare_keeps_the_acquisition_function_and_a_slider_leaves_its_ghost(problem, monkeypatch):
    drawn = []
    monkeypatch.setattr(compare, "packed_plot", lambda plot, *_: drawn.append(plot))
    page = Headless(f"method=kriging&problem={problem}&step=3&page=compare")
    shown = page.app.pages["compare"]
    page.send(shown.player.transport, "step", 3)
    drawn.clear()
    page.send(shown.sides[0].controls.layout, "set", "spreading=0")
    left, right = [plot for plot in drawn if "cquisition" in plot.title][-2:]
    assert [any(mark.label.startswith("before") for mark in plot.marks) for plot in (left, right)] == [
        True,
        False,
    ]
