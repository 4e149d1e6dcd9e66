import time

import pytest
from playwright.sync_api import expect

from explorer.methods.registry import METHODS
from tests.browser.harness import serving
from tests.helpers import ROOT, new_run


@pytest.mark.parametrize("method", METHODS)
def test_each_method_steps_goes_back_and_runs_on(tab, method):
    budget = 40 if method == "kriging" else 1500
    tab.open(f"method={method}&problem=sine-1d&budget={budget}")
    for problem in ("sine-1d", "branin", "welded-beam"):
        tab.choose("Problem", problem).address_has(f"problem={problem}").at(1)
        frames = new_run(method, problem, budget=budget).advance().frames()
        seen = tab.press("Step", 2).figures()
        assert frames[2].caption in tab.caption
        assert tab.press("Back", 1).figures() != seen
        assert tab.press("Step", 2).figures() == seen
        assert frames[-1].caption in tab.to_end().at(len(frames) - 1).caption
    tab.go("About").sees(METHODS[method].summary)


def test_the_checkouts_script_opens_on_a_picture_that_fits(new_tab):
    with serving(script=ROOT / "apps" / "app.py") as server:
        tab = new_tab(server.url).open()
        assert len(tab.figures()) == 3
        for selector in (".transport", ".caption", ".bk-Plot"):
            for element in tab.shown(selector).all():
                box = element.bounding_box()
                assert box["x"] + box["width"] <= 1366 and box["y"] + box["height"] <= 768
        tab.page.close()
        assert server.errors() == ""


def test_keys_play_and_the_scrub_bar(tab):
    tab.open("method=pso&problem=holder-table")
    for key, step in (("ArrowRight", 2), ("ArrowRight", 3), ("ArrowLeft", 2), ("Home", 0)):
        tab.page.keyboard.press(key)
        tab.at(step)
    tab.page.keyboard.press("Space")
    tab.at(4).press("Pause")
    expect(tab.page.get_by_role("button", name="Play")).to_be_visible()
    tab.page.get_by_label("Step of the run").fill("1")
    tab.at(1).field("Seed").press("ArrowRight")
    assert tab.go("Table").status.startswith("step 1 ")


def test_the_two_stages_on_the_earthquake_problem(tab):
    small = "set.samples=300&set.sso_iterations=1&set.replications=100&set.spsa_iterations=2"
    tab.open(f"method=sso-spsa&problem=isolator-d2&{small}&step=4", 4).sees("SPSA starts at the centre")
    tab.go("Method").sees("correlation matrix").sees("prior")
    tab.page.get_by_label("y axis").select_option(label="c_d")
    tab.address_has("pair=1,4").go("All variables").sees("Parallel coordinates")
    first = tab.go("Model").sees("Hysteresis loop").shown(".heading").nth(1).inner_text()
    expect(tab.press("Another earthquake").shown(".heading").nth(1)).not_to_have_text(
        first, use_inner_text=True
    )
    tab.to_end().sees("trajectory")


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
