import time
from itertools import cycle

import pytest
from playwright.sync_api import expect

from explorer.methods.registry import METHODS
from tests.browser.harness import serving
from tests.helpers import ROOT, new_run


# The scenes' tests draw every method on every kind of problem; in the browser they take turns.
@pytest.mark.parametrize(
    ("method", "problem"), list(zip(METHODS, cycle(("branin", "welded-beam", "sine-1d"))))
)
def test_each_method_steps_goes_back_and_runs_on(tab, method, problem):
    budget, step = 40 if method == "kriging" else 800, 2
    frames = new_run(method, problem, budget=budget).advance().frames()
    seen = tab.open(f"method={method}&problem={problem}&budget={budget}&step={step}", step).figures()
    assert frames[step].caption in tab.caption
    assert all(figure["marks"] for figure in seen)
    expect(tab.shown('[aria-current="step"]')).to_have_count(1)
    assert tab.press("Back", step - 1).figures() != seen
    assert tab.press("Step", step).figures() == seen
    if step < len(frames) - 1:
        assert frames[-1].caption in tab.to_end().at(len(frames) - 1).caption
    expect(tab.shown(".answer")).to_contain_text(frames[-1].stop.reason)
    tab.press(METHODS[method].title).sees(METHODS[method].summary)


@pytest.mark.main_flow
def test_the_checkouts_script_opens_on_a_picture_that_fits(new_tab):
    with serving(script=ROOT / "apps" / "app.py") as server:
        tab = new_tab(server.url).open()
        assert [bool(figure["marks"]) for figure in tab.figures()] == [True] * 3
        for selector in (".transport", ".caption", ".bk-Plot", ".answer", ".outline", "[type=range]"):
            for element in tab.shown(selector).all():
                box = element.bounding_box()
                assert box["x"] + box["width"] <= 1366 and box["y"] + box["height"] <= 768
        tab.page.close()
        assert server.errors() == ""


@pytest.mark.main_flow
def test_keys_play_and_the_strip(tab):
    tab.open("method=pso&problem=holder-table")
    for key, step in (("ArrowRight", 2), ("ArrowRight", 3), ("ArrowLeft", 2), ("Home", 0)):
        tab.page.keyboard.press(key)
        tab.at(step)
    tab.page.keyboard.press("Space")
    tab.at(4).press("Pause")
    expect(tab.page.get_by_role("button", name="Play")).to_be_visible()
    tab.shown(".strip button").first.click()
    tab.at(1).field("Seed").press("ArrowRight")
    assert tab.go("Table").status.startswith("step 1 ")
    tab.go("Map").change("problem", "branin")


def test_the_two_stages_on_the_earthquake_problem(tab):
    small = "set.samples=300&set.sso_iterations=1&set.replications=100&set.spsa_iterations=2"
    tab.open(f"method=sso-spsa&problem=isolator-d2&{small}&step=4", 4).sees("SPSA starts at the last")
    tab.go("More charts").sees("correlation matrix").sees("The importance density of an input")
    tab.go("Map").page.get_by_label("y axis").select_option(label="c_d")
    expect(tab.shown(".axis-label sub")).to_have_text(["pr", "d"])
    tab.address_has("pair=1,4").go("All variables").sees("Each design as a line")
    tab.go("Model").address_has("view=model").sees("2 of 4 variables")
    tab.go("Map").to_end().sees("step downhill")


def test_a_failing_step_keeps_the_history(tab):
    tab.open("method=pso&problem=file:fragile", 0).press("Run to end").sees("the <b>licence</b> has expired")
    assert "particles start" in tab.at(2).press("Back", 1).caption


def test_a_slow_step_can_be_cancelled_holds_up_nobody_and_ends_with_its_tab(new_tab, models):
    def wait_until_idle():
        deadline, before = time.monotonic() + 45, -1
        while before != (before := (models / "calls").stat().st_size):
            assert time.monotonic() < deadline  # the step itself would take two minutes
            time.sleep(1)

    slow = new_tab().open("method=isso&problem=file:slow", 0).press("Step").sees("Computing")
    new_tab().open("method=pso").press("Step", 2)
    slow.press("Cancel")
    wait_until_idle()
    slow.at(0).press("Step").sees("Computing").page.close()
    wait_until_idle()
