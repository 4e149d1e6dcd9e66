"""Exported files, opened from the disk in a browser whose network is off."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment, View
from explorer.ui.offline.export import run_html
from tests.browser.harness import Tab
from tests.helpers import HOSTILE_TEXTS, named_problem, new_run

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def run():
    return new_run("aims", "holder-table", samples=60).advance()


@pytest.fixture(scope="module")
def exported(run):
    return run_html(Moment(run, 3))


@pytest.fixture
def opened(context, tmp_path):
    """Every test also checks for console errors and for requests."""
    faults, contexts = [], []

    def open_file(content, framed=False, **options):
        contexts.append(
            context.browser.new_context(
                offline=True, **{"viewport": {"width": 1366, "height": 768}} | options
            )
        )
        tab = Tab(contexts[-1], "")
        page, tab.faults = tab.page, faults
        page.on(
            "request",
            lambda asked: asked.url.startswith(("file:", "data:", "blob:")) or faults.append(asked.url),
        )
        (tmp_path / "run.html").write_bytes(content)
        (tmp_path / "site.html").write_text(
            '<iframe src="run.html" sandbox="allow-scripts" width="900" height="600"></iframe>'
        )
        page.goto((tmp_path / ("site.html" if framed else "run.html")).as_uri())
        return tab

    yield open_file
    for each in contexts:
        each.close()
    assert faults == []


def test_a_run_opens_at_its_step_and_can_be_stepped_and_played(opened, exported, run):
    tab = opened(exported).at(3)
    assert run.frames()[3].caption in tab.caption
    (lit,) = (line.text for line in run.recipe.method.outline if run.frames()[3].phase in line.phases)
    expect(tab.shown('.outline [aria-current="step"]')).to_contain_text(lit)
    expect(tab.shown('.strip [aria-current="true"]')).to_contain_text("1 · T")
    assert [bool(figure["marks"]) for figure in tab.figures()] == [True] * 3
    found = Axe().run(tab.page)
    assert found.violations_count == 0, found.generate_report()
    tab.page.keyboard.press("ArrowRight")
    tab.at(4).shown(".strip button").first.click()
    tab.at(1).shown(".outline").get_by_text(lit).click()
    tab.at(3).page.keyboard.press("End")
    tab.at(run.last).press("Back", run.last - 1).press("Play", run.last)
    expect(tab.shown(".answer")).to_contain_text(run.stop.reason)


def test_hover_names_a_sample_and_zoom_keeps_it_under_the_pointer(opened, exported, run):
    tab, samples = opened(exported).at(3), run.frames()[3].cloud.samples
    row = np.abs(samples.points - 0.5).max(axis=1).argmin()
    design, whole = run.problem.to_design(samples.points[row]), tab.figures()[0]["ranges"]
    spot = tab.on_plot(*design)
    tab.page.mouse.move(*spot)
    tab.page.mouse.wheel(0, -800)
    tab.until(lambda: np.diff(tab.figures()[0]["ranges"])[0] < np.diff(whole)[0] / 2)
    assert tab.on_plot(*design) == pytest.approx(spot, abs=12)
    tab.page.mouse.move(*tab.on_plot(*design))
    shown = [float(text.replace("−", "-")) for text in tab.shown(".tip .reading").all_text_contents()[:3]]
    assert shown == pytest.approx([*design, samples.values[row]], rel=1e-5)
    zoomed = tab.figures()[0]["ranges"]
    assert tab.press("Step", 4).figures()[0]["ranges"] == zoomed
    assert tab.press("Whole box").figures()[0]["ranges"] == pytest.approx(whole)


def test_it_works_in_a_frame_and_on_a_phone(opened, exported):
    frame = opened(exported, framed=True).page.frame_locator("iframe")
    frame.locator('.transport[data-painted="3"] [name=step]').click()
    expect(frame.locator('.transport[data-painted="4"]')).to_be_in_viewport(ratio=1)
    tab = opened(exported, **PHONE).at(3)
    step = tab.page.get_by_role("button", name="Step", exact=True)
    for part in (step, tab.shown(".bk-Plot").first):
        expect(part).to_be_in_viewport(ratio=1)
    assert tab.page.evaluate("document.querySelector('main').scrollWidth") == 390
    step.tap()
    tab.at(4)


def test_users_text_stays_text_and_the_3d_view_turns(opened):
    text = f"</script>{HOSTILE_TEXTS[0]}"
    run = new_run("pso", formula_problem(named_problem(text))).advance(through=1)
    tab = opened(run_html(Moment(run, 1, View(large="3d")), "dark")).sees("The run goes on after step 1")
    expect(tab.shown(".answer")).to_contain_text(text)
    relief = tab.shown("canvas[data-angles]")
    expect(relief).to_have_attribute("data-angles", "-35 32")
    relief.press("ArrowRight")
    expect(relief).to_have_attribute("data-angles", "-27 32")
    assert tab.page.locator("img:not([src^=data])").count() == 0


def test_the_pages_menu_exports_the_step_and_view_that_are_open(tab, opened):
    tab.open("method=pso&problem=welded-beam&step=2&view=variables", 2)
    file = opened(tab.export("The run as one offline web page")).at(2)
    file.sees("Each pair of variables").go("Map").sees("2 of 4 variables")
