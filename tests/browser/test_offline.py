"""Exported files, opened from the disk in a browser whose network is off."""

from dataclasses import replace

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.problems.own import formula_problem
from explorer.scenes.models.registry import model_film
from explorer.scenes.models.subject import Choice, subject_of
from explorer.scenes.moment import Moment, View
from explorer.ui.offline.export import lesson_html, run_html
from explorer.ui.offline.stops import LessonStop, Prediction
from tests.browser.harness import PATIENCE
from tests.helpers import HOSTILE_TEXTS, named_problem, new_run

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
# The share of a canvas's pixels that are painted.
PAINTED = """(canvas) => {
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
  return data.filter((value, index) => index % 4 === 3 && value).length / (data.length / 4)
}"""
# Where a point of the unit square is on the screen.
PIXEL = """(point) => {
  const view = player.stage.large[0], box = view.canvas.getBoundingClientRect()
  const [across, up] = point.map((share, side) => [shareOf(view.plot.unit[side], share)])
  const {x, y} = view.pixels({x: across, y: up})
  return [box.left + x[0], box.top + y[0]]
}"""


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
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda asked: asked.url.startswith(("file:", "data:")) or faults.append(asked.url))
        (tmp_path / "run.html").write_bytes(content)
        (tmp_path / "site.html").write_text(
            '<iframe src="run.html" sandbox="allow-scripts" width="900" height="600"></iframe>'
        )
        page.goto((tmp_path / ("site.html" if framed else "run.html")).as_uri())
        return page

    yield open_file
    for each in contexts:
        each.close()
    assert faults == []


def at(page, step):
    expect(page.locator("body")).to_have_attribute("data-step", str(step))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_run_opens_at_its_step_and_can_be_stepped_and_played(opened, exported, run):
    page = opened(exported)
    at(page, 3)
    expect(page.locator("#caption")).to_contain_text(run.frames()[3].caption)
    (lit,) = (line.text for line in run.recipe.method.outline if run.frames()[3].phase in line.phases)
    expect(page.locator('#outline [aria-current="step"]')).to_contain_text(lit)
    expect(page.locator('#strip [aria-current="step"]')).to_contain_text("1 · T")
    assert page.locator("#large canvas").first.evaluate(PAINTED) > 0.5
    assert all(canvas.evaluate(PAINTED) > 0.02 for canvas in page.locator("#charts canvas").all())
    assert Axe().run(page).violations_count == 0
    page.keyboard.press("ArrowRight")
    at(page, 4)
    page.locator("#strip button").first.click()
    at(page, 1)
    page.locator("#outline").get_by_text(lit).click()
    at(page, 3)
    page.keyboard.press("End")
    page.keyboard.press("ArrowLeft")
    at(page, run.last - 1)
    press(page, "Play")
    at(page, run.last)
    expect(page.locator("#answer")).to_contain_text(run.stop.reason)


def test_hover_names_a_sample_and_zoom_keeps_it_under_the_pointer(opened, exported, run):
    page, samples = opened(exported), run.frames()[3].cloud.samples
    row = np.abs(samples.points - 0.5).max(axis=1).argmin()
    design, spot = (
        run.problem.to_design(samples.points[row]),
        page.evaluate(PIXEL, samples.points[row].tolist()),
    )
    page.mouse.move(*spot)
    page.mouse.wheel(0, -800)
    expect(page.get_by_role("button", name="Whole")).to_be_enabled()
    assert page.evaluate(PIXEL, samples.points[row].tolist()) == pytest.approx(spot, abs=12)
    page.mouse.move(*page.evaluate(PIXEL, samples.points[row].tolist()))
    shown = [float(text.replace("−", "-")) for text in page.locator("#tip b").all_text_contents()[:3]]
    assert shown == pytest.approx([*design, samples.values[row]], rel=1e-5)
    press(page, "Whole")
    expect(page.locator("#large canvas").first).to_have_attribute("data-seen", "0 1 0 1")


def test_it_works_in_a_frame_and_on_a_phone(opened, exported):
    frame = opened(exported, framed=True).frame_locator("iframe")
    press(frame, "Step")
    at(frame, 4)
    page = opened(exported, **PHONE)
    step = page.get_by_role("button", name="Step", exact=True)
    for part in (step, page.locator("#large canvas").first):
        expect(part).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    step.tap()
    at(page, 4)


def test_users_text_stays_text_and_the_3d_view_turns(opened):
    text = f"</script>{HOSTILE_TEXTS[0]}"
    run = new_run("pso", formula_problem(named_problem(text))).advance(through=1)
    page = opened(run_html(Moment(run, 1, View(large="3d")), "dark"))
    expect(page.locator("#answer")).to_contain_text(text)
    expect(page.locator("#remark")).to_contain_text("The run goes on after step 1")
    relief = page.locator("#relief canvas")
    expect(relief).to_have_attribute("data-angles", "-35 32")
    relief.press("ArrowRight")
    expect(relief).to_have_attribute("data-angles", "-27 32")
    assert page.locator("img:not([src^=data])").count() == 0


def test_a_lessons_predictions_work_and_its_challenges_need_the_app(opened, run):
    first = Moment(run, 1)
    corners = Prediction(
        "Where?", "<p>The corners are lowest.</p>", 5, places=run.problem.to_unit(run.problem.optima)
    )
    stops = [
        LessonStop(first, "<p>One</p>", prediction=Prediction("Hotter?", "It cools.", 3, ("Yes", "No"), 1)),
        LessonStop(first, "<p>Two</p>", point_at="chart", prediction=corners),
        LessonStop(
            replace(first, step=4),
            "",
            film=model_film(subject_of(first, Choice())),
            challenge="Keep all four.",
        ),
    ]
    page = opened(lesson_html("Cooling", stops, most_steps=6))
    task = page.locator(".task")
    expect(page.get_by_role("button", name="Step", exact=True)).to_be_disabled()
    expect(page.locator("#strip button").filter(visible=True)).to_have_count(1)
    press(page, "Yes")
    at(page, 3)
    expect(task).to_contain_text("Not quite.It cools.")
    press(page, "Next stop")
    at(page, 1)
    expect(page.locator(".pointed")).to_have_id("chart")
    page.mouse.click(*page.evaluate(PIXEL, [0.88, 0.95]))
    at(page, 5)
    expect(task).to_contain_text("Right.")
    press(page, "Next stop")
    expect(task).to_contain_text("Keep all four.This challenge needs the app")
    expect(page.locator(".film canvas")).to_be_visible()
    expect(page.locator("#remark")).to_contain_text(f"it holds 6 of {run.last + 1} steps")


def test_the_pages_menu_exports_the_step_and_view_that_are_open(tab, opened):
    tab.open("method=pso&problem=welded-beam&step=2&view=variables", 2)
    page = opened(tab.export("The run as one offline web page"))
    at(page, 2)
    expect(page.locator("#large")).to_contain_text("Each pair of variables")
    press(page, "Map")
    expect(page.locator("#large")).to_contain_text("2 of 4 variables")
