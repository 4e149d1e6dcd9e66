"""A course as a static site: from a plain file server and from the disk, with every other host blocked."""

import csv
import io
import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect

from explorer.commands.course import write_page
from explorer.lessons.reader import load_lesson
from explorer.ui.lessons import positions, site
from explorer.ui.lessons.export import lesson_page
from tests.browser.file_server import serving_files
from tests.browser.harness import Tab

PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
RUN = "method=pso&problem=branin&set.particles=30&set.max_iterations=4&set.polish=false"
LESSON = rf"""---
version: 1
title: A swarm
---

## Choose
link: {RUN}&step=1

A surrogate is not needed, since $\frac12 \le 1$. ![A square](square.png)

### Algorithm

1. Scatter the particles. {{release}}
2. Move them. {{fly}}

### Predict
then: 3

Do they gather?

- [x] Yes
- [ ] =No, "never"

### Because

Reason one.

## Click
link: {RUN}&step=1
point: chart

### Predict
then: 2
place: 3, 3

Where?

### Because

Reason two.

## Count
link: {RUN}&step=2
show: slow-motion

### Question
answer: -0.75
tolerance: 0.01

How much?

### Because

Reason three.

## Turn
link: {RUN}
at: end
sliders: particles

### Challenge
goal: calls <= 6000

### Because

Reason four.
"""
SHORT = "---\nversion: 1\ntitle: Short\n---\n\n## Only" + LESSON.split("## Count")[1].split("## Turn")[0]
SHORT += f"## Why\nlink: {RUN}&view=why&steps=3&step=2\n"


def build(folder, *lessons):
    """So small a course would otherwise need no folders."""
    folder.mkdir(exist_ok=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(site, "FIRST_BYTES", 0)
        patch.setitem(positions.POSITIONS, 1, 3)
        for page in site.course_site({each.name: each for each in lessons}, "light", lambda note: None):
            write_page(page, folder)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    Image.new("RGB", (30, 20), "teal").save(folder / "square.png")
    (folder / "swarm.md").write_text(LESSON)
    (folder / "short.md").write_text(SHORT)
    build(folder / "course", *(load_lesson(str(folder / name)) for name in ("swarm.md", "short.md")))
    with serving_files(folder) as server:
        server.folder = folder
        yield server


@pytest.fixture
def visit(context, host):
    """Opens an address in a new browser profile. Every test also checks for errors and outside requests."""
    tabs = []

    def open_address(address, **options):
        profile = context.browser.new_context(**{"viewport": {"width": 1366, "height": 768}} | options)
        profile.route(lambda url: not url.startswith((f"{host.url}/", "file:")), lambda route: route.abort())
        tabs.append(Tab(profile, host.url))
        tabs[-1].page.goto(address if address.startswith("file:") else f"{host.url}/{address}")
        return tabs[-1]

    yield open_address
    for tab in tabs:
        tab.page.context.close()
    # Chromium reports the download that a sandboxed frame forbids.
    assert [fault for tab in tabs for fault in tab.faults if "allow-downloads" not in fault] == []


def on(tab, title, step):
    expect(tab.shown(".stop > h3")).to_have_text(title)
    expect(tab.shown(".transport[data-painted] .status")).to_contain_text(f"step {step} ")
    return tab


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def saved(tab, name="Ada"):
    tab.press("Save my answers").page.get_by_role("textbox", name="Your name").fill(name)
    rows = rows_of(tab.download(lambda: tab.press("Save the file")).decode("utf-8-sig"))
    tab.page.keyboard.press("Escape")
    return rows


def is_accessible(tab):
    assert [
        (each["id"], each["nodes"][0]["html"]) for each in Axe().run(tab.page).response["violations"]
    ] == []


def test_a_student_takes_a_lesson_comes_back_and_hands_in(visit, host):
    tab = visit("course/").sees("0 of 5 tasks done")
    host.sent.clear()
    tab.page.get_by_role("link", name="1. A swarm").click()
    on(tab, "Choose", 1)
    assert [path.name for path in host.sent] == ["lesson-swarm.html"]
    expect(tab.page.get_by_role("button", name="Step", exact=True)).to_be_disabled()
    expect(tab.shown('.algorithm [aria-current="step"]')).to_contain_text("Scatter")
    expect(tab.shown(".stop math mfrac")).to_have_count(1)
    tab.page.wait_for_function("[...document.fonts].some((font) => font.status === 'loaded')")
    assert tab.page.get_by_alt_text("A square").evaluate("image => image.naturalWidth") == 30
    tab.shown(".stop .term").first.hover()
    expect(tab.shown(".meaning")).to_have_count(1)
    on(tab.press('=No, "never"'), "Choose", 3).sees("Not quite").sees("Reason one.")
    expect(tab.shown('.algorithm [aria-current="step"]')).to_contain_text("Move")

    on(tab.press("Next page"), "Click", 1).figures()
    expect(tab.shown("[data-pointed]")).to_have_attribute("data-role", "chart")
    tab.page.mouse.click(*tab.on_plot(3.5, 2.5))
    expect(on(tab, "Click", 2).shown(".task .met")).to_have_text("Right")

    on(tab.press("Next page"), "Count", 2).page.get_by_label("Your answer").fill("-3/4")
    tab.press("Check").sees("You answered −0.75").sees("3 of 4 tasks done")
    expect(tab.shown(".film canvas")).to_be_visible()

    tab.page.get_by_role("link", name="All lessons").click()
    is_accessible(tab.sees("Page 3 of 4, 3 of 4 tasks done"))
    tab.page.get_by_role("link", name="1. A swarm").click()
    on(tab, "Count", 2).sees("You answered −0.75").sees("Reason three.")
    rows = saved(tab, '=1+1;@Zoë, "A"')
    assert {row["student"] for row in rows} == {"'=1+1;'@Zoë, \"A\""}
    assert [(row["lesson"], row["page"], row["result"]) for row in rows] == [
        ("swarm", str(page), result)
        for page, result in enumerate(("wrong", "right", "right", "not answered"), 1)
    ]
    assert (rows[0]["answer"], rows[2]["answer"]) == ('\'=No, "never"', "-0.75")
    assert [float(part) for part in rows[1]["answer"].strip("()").split(",")] == pytest.approx(
        [3.5, 2.5], abs=1
    )

    is_accessible(tab.press("Save my answers"))
    tab.page.get_by_text("Start again").click()
    on(tab.press("Delete my answers to this lesson"), "Choose", 1).sees("0 of 4 tasks done")


def test_dragging_redraws_the_run_and_solves_the_challenge_also_from_the_disk(visit, host):
    tab = visit((host.folder / "course" / "lesson-swarm.html").as_uri() + "#page=4")
    tab.sees("✗ Model calls: at most 6,000").shown(".transport[data-painted]").wait_for()
    before = tab.figures()
    box = tab.page.get_by_role("slider", name="Particles").bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.drag((box["x"] + box["width"] / 2, middle), (box["x"], middle))
    is_accessible(tab.sees("Reason four.").sees("You solved this with Particles"))
    tab.until(lambda: tab.figures()[0] != before[0])
    tab.press("First", 0).press("Step", 1).press("Reset Particles").sees("✗ Model calls")
    tab.until(lambda: tab.figures()[0] == before[0])
    tab.page.get_by_role("slider", name="Particles").press("ArrowRight")
    expect(tab.shown(".knob b")).to_have_text("300")
    assert [(row["answer"][-3:], row["result"]) for row in saved(tab)][-1] == ("= 3", "solved")


def test_the_handles_of_a_why_view_work_at_each_step(visit):
    tab = on(visit("course/lesson-short.html#page=2"), "Why", 2)
    before, handle = tab.figures()[0], tab.page.get_by_role("slider", name="Inertia")
    handle.press("End")
    tab.until(lambda: tab.figures()[0] != before)
    moved = handle.input_value()
    expect(on(tab.press("Step"), "Why", 3).page.get_by_role("slider", name="Inertia")).to_have_value(moved)


def test_on_a_phone_the_picture_is_in_sight_while_a_slider_moves(visit):
    tab = visit("course/lesson-swarm.html#page=4", **PHONE).sees("✗ Model calls")
    slider = tab.page.get_by_role("slider", name="Particles")
    picture = tab.shown(".bk-Plot").first
    tab.shown(".transport[data-painted]").wait_for()
    picture.evaluate("picture => picture.scrollIntoView()")
    for part in (picture, slider):
        expect(part).to_be_in_viewport(ratio=0.9)
    slider.tap(position={"x": 5, "y": 15})
    tab.sees("Reason four.")
    assert tab.page.evaluate("document.querySelector('main').scrollWidth") == 390
    tab.page.get_by_role("button", name="Save my answers").tap()
    expect(tab.shown("dialog")).to_be_in_viewport(ratio=1)
    tab.press("Close").page.get_by_role("link", name="Next lesson").tap()
    on(tab, "Only", 2)


def test_a_frame_without_storage_or_downloads_still_gives_her_the_answers(visit, host):
    frame = (
        '<iframe src="course/lesson-swarm.html" sandbox="allow-scripts" width="900" height="600"></iframe>'
    )
    (host.folder / "platform.html").write_text(f'<link rel="icon" href="data:,">{frame}')
    tab = visit("platform.html")
    page, inside = tab.page, tab.page.frame_locator("iframe")
    inside.get_by_role("button", name="Yes").click()
    expect(inside.locator(".transport .status")).to_contain_text("step 3 ")
    for name in ("Page 4: Turn", "Save my answers"):
        expect(inside.get_by_role("button", name=name)).to_be_in_viewport(ratio=1)
        inside.get_by_role("button", name=name).click()
    expect(inside.get_by_text("This browser does not keep your answers")).to_be_visible()
    inside.get_by_role("button", name="Save the file").click()
    expect(inside.get_by_role("alert")).to_contain_text("Type your name first")
    inside.get_by_label("Your name or student number").fill("Ada")
    page.keyboard.press("Enter")
    inside.get_by_text("No file was saved?").click()
    first = rows_of(inside.locator("textarea").input_value())[0]
    assert (first["student"], first["answer"], first["result"]) == ("Ada", "Yes", "right")


def test_courses_on_one_host_are_apart_and_an_edited_page_is_asked_again(visit, host):
    shutil.copytree(host.folder / "course", host.folder / "other")
    tab = visit("other/lesson-short.html")
    on(tab, "Only", 2).page.get_by_label("Your answer").fill("-0.75")
    tab.press("Check").sees("1 of 1 task done").page.goto(f"{host.url}/course/lesson-short.html")
    on(tab, "Only", 2).sees("0 of 1 task done")

    (host.folder / "short.md").write_text(SHORT.replace("-0.75", "0.5"))
    build(host.folder / "other", load_lesson(str(host.folder / "short.md")))
    tab.page.goto(f"{host.url}/other/lesson-short.html?not-from-the-cache")
    expect(on(tab, "Only", 2).sees("0 of 1 task done").page.get_by_label("Your answer")).to_be_visible()
    assert [(row["answer"], row["result"]) for row in saved(tab)] == [
        ("", "not answered"),
        ("-0.75", "outdated"),
    ]


def test_a_picture_that_fails_to_load_is_reported_and_tried_again(visit):
    tab = on(visit("course/lesson-swarm.html"), "Choose", 1)
    tab.page.route("**/*.js", lambda route: route.fulfill(body="", content_type="text/javascript"))
    on(tab.press("Next page").sees("These pictures could not be loaded"), "Choose", 1)
    tab.page.unroute("**/*.js")
    on(tab.press("Next page"), "Click", 1)
    expect(tab.page.locator("#notice")).to_be_empty()


def test_a_single_file_holds_everything_but_the_sliders(visit, host, tmp_path):
    (tmp_path / "swarm.html").write_bytes(lesson_page(load_lesson(str(host.folder / "swarm.md")), "dark"))
    tab = on(visit((tmp_path / "swarm.html").as_uri(), offline=True), "Choose", 1)
    on(tab.press("Next page").press("show the answer"), "Click", 2).sees("Reason two.")
    tab.press("Page 4: Turn").sees("○ Model calls").sees("but not in this single file")
    assert [row["result"] for row in saved(tab)] == ["not answered", "shown", "not answered", "not answered"]
