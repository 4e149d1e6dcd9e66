import numpy as np
import pytest
from playwright.sync_api import expect

from tests.helpers import new_run

BRANCHED = "method=aims&problem=corners&branch.B=A@3:ess_share=0.2&steps=5,5&branch=B&step=5"


@pytest.mark.main_flow
def test_a_branch_its_link_and_its_file(new_tab):
    tab = new_tab().open("method=aims&problem=corners&step=5", 5).press("Back", 4).press("Back", 3)
    tab.type("ess_share", 0.2).press("Branch at step 3").sees("B: Effective sample size γ = 0.2 from step 3")
    picture = tab.press("Step", 4).sees("size is 200").sees("other branches").address_has("step=4").figures()
    saved = tab.export("Save the run")

    other = new_tab().open(tab.page.url.partition("?")[2], 4)
    assert other.figures() == picture
    other.open("method=pso").upload("cut.sde", saved[:-500]).sees("cut.sde is truncated").sees(
        "particles start"
    )
    assert other.upload("run.sde", saved).at(4).figures() == picture
    other.press("Step", 5).press("A: original").address_has("branch=A")


def test_a_branch_with_no_change_equals_its_parent(tab):
    tab.open("method=isso&problem=griewank&branch.B=A@1:&steps=5,5&branch=B&step=5", 5)
    picture, caption = tab.figures()[0], tab.caption
    tab.press("A: original").address_has("branch=A")
    assert (tab.figures()[0], tab.caption) == (picture, caption)


def test_bad_input_is_named_and_nothing_is_dropped_unasked(tab):
    tab.open(f"{BRANCHED}&set.colour=1&seed=-1", 5).sees("set.colour: Unknown setting").sees("seed must be")
    tab.press("Dismiss").type("samples", "many").sees("“Samples per level” must be a whole number")
    expect(tab.field("samples")).to_have_value("1000")
    tab.press("Dismiss").type("replications", 8).address_has("branch.C=B@0").sees("ghost of B")
    expect(tab.page.get_by_role("button", name="Branch at step")).to_have_count(0)  # it needs a fresh start
    tab.press("Undo").address_has("branch=B")
    tab.press("Delete this branch").sees("Delete branch B").press("Cancel")
    tab.type("Seed", 7).address_has("seed=7").press("AIMS-OPT on Four noisy corners, recommended, seed 0")
    tab.sees("B: Effective sample size")


def test_run_until_a_warning_and_take_its_fix(tab):
    tab.open("method=aims&problem=center&set.ess_share=0.005").press("Run until a warning", 2).sees(
        "very uneven"
    )
    expect(tab.shown(".strip .flag")).to_have_count(1)
    tab.press("Branch with this fix: Effective sample size γ = 0.5", 1).press("Step", 2).sees("size is 500")
    expect(tab.shown(".strip .fork")).to_have_text("B")
    expect(tab.shown(".warning")).to_have_count(0)


@pytest.mark.main_flow
def test_hover_select_and_zoom(tab):
    tab.open("method=pso&problem=branin")
    run = new_run("pso", "branin").advance(through=1)
    designs = run.problem.to_design(run.frames()[1].cloud.samples.points)
    tab.hover(*designs[0], f"{designs[0, 0]:.6g}").sees("origin:")
    expect(tab.press("Select").page.get_by_role("button", name="Select")).to_have_attribute(
        "aria-pressed", "true"
    )
    tab.drag(tab.on_plot(-4, 14), tab.on_plot(3, 5))
    inside = ((designs > (-4, 5)) & (designs < (3, 14))).all(axis=1)
    tab.go("Table").sees(f"{inside.sum()} selected").go("Map")
    tab.page.mouse.move(*tab.on_plot(2, 7))
    tab.page.mouse.wheel(0, -300)
    zoomed = tab.address_has("zoom=").press("Step", 2).figures()[0]["ranges"]
    assert np.diff(zoomed)[0] < 12
    assert tab.press("Step", 3).figures()[0]["ranges"] == pytest.approx(zoomed)


def test_a_click_places_krigings_next_design(tab):
    tab.open("method=kriging&problem=branin&step=3", 3)
    tab.page.mouse.click(*tab.on_plot(1.0, 9.0))
    tab.sees("at the method's choice").press("Evaluate here next").at(5).sees("B: 1 design by hand")
    tab.press("Back").press("Back", 3).sees("Your design has AEI")


def test_a_truss_turns(tab):
    canvas = tab.open("method=pso&problem=truss-25&view=model").shown("canvas.turns")
    before, box = canvas.screenshot(), canvas.bounding_box()
    tab.drag((box["x"] + 100, box["y"] + 100), (box["x"] + 200, box["y"] + 120))
    tab.until(lambda: canvas.screenshot() != before)


def test_exports(tab):
    tab.open(BRANCHED, 5)
    assert tab.export("Save as PNG").startswith(b"\x89PNG")
    assert tab.export("The run so far as GIF").startswith(b"GIF")
    assert len(tab.export("Samples as CSV").splitlines()) == 1001
    assert b"edits=[(3, {'ess_share': 0.2})]" in tab.export("Python that repeats the run")


def test_compare_two_branches(tab):
    tab.open(BRANCHED, 5).go("Compare").at(1)
    expect(tab.shown("tr").last).to_have_text("Effective sample size0.50.5, then 0.2 from step 3")
    for position in (2, 3, 4):
        tab.press("Step", position)
    tab.sees("size is 500").sees("size is 200").page.mouse.move(*tab.on_plot(5, 5))
    tab.page.mouse.wheel(0, -300)
    expect(tab.page.get_by_role("button", name="Whole box")).to_be_enabled()
    left, right, _ = tab.press("Step", 5).figures()
    assert left["ranges"] == pytest.approx(right["ranges"]) and left["ranges"][0] > 1
    tab.page.get_by_label("Step by").select_option(label="model calls")
    tab.at(1).to_end().sees("ended")
    tab.field("samples").last.fill("200")
    tab.field("samples").last.blur()
    expect(tab.shown("tr").filter(has_text="Samples per level")).to_have_text("Samples per level1000200")
