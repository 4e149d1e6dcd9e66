"""Taking, opening, writing and exporting lessons in the real page."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.lessons.reader import decode_lesson
from tests.helpers import HOSTILE_TEXTS

RUN = "method=aims&problem=holder-table&set.samples=60&set.hops=0"
LESSON = f"""---
version: 1
title: {HOSTILE_TEXTS[0]}
---

## Choose
link: {RUN}
at: sample

{HOSTILE_TEXTS[0]} ![a](http://example.invalid/a.png) $T$

### Predict
then: move 2

Which?

- [ ] This one
- [x] That one

### Because

Reason one.

## Click
link: {RUN}&step=1

### Predict
then: temper
place: -5, 5

Where?

### Because

Reason two.

## Watch
link: {RUN}
at: move 1
show: slow-motion

## Turn
link: {RUN}&step=end
sliders: samples, polish

### Challenge
goal: calls <= 500

### Because

Reason three.
"""


def ready(tab, title):
    expect(tab.shown('.stop[data-ready="true"] h3')).to_have_text(title)
    return tab


@pytest.mark.main_flow
def test_a_lesson_from_a_file_asks_shows_and_judges(tab):
    tab.open("method=pso&page=lessons", None).sees("Three broken runs")
    assert Axe().run(tab.page).violations_count == 0
    tab.upload("mine.md", LESSON.replace("at: sample", "at: sampel").encode()).sees(
        "mine.md, line 8: Unknown phase"
    )
    expect(tab.field("The lesson's file")).to_have_value(LESSON.replace("at: sample", "at: sampel"))
    ready(tab.upload("mine.md", LESSON.encode("utf-16")), "Choose").sees("![a](http").at(1)
    expect(tab.page.get_by_text("Reason one.").filter(visible=True)).to_have_count(0)
    tab.press("This one").sees("Not quite").sees("Reason one.").at(5)
    found = Axe().run(tab.page)
    assert found.violations_count == 0, found.generate_report()

    ready(tab.press("Next stop"), "Click").at(1).page.mouse.click(*tab.on_plot(-5.5, 4.5))
    tab.sees("Reason two.").at(2).sees("the right place")
    expect(tab.shown(".stop h4.met")).to_have_text("Right")

    ready(tab.press("Next stop"), "Watch").sees("local test")
    expect(tab.shown(".film:has(canvas)")).to_have_count(1)

    ready(tab.press("Next stop"), "Turn").sees("✗ Model calls: at most 500")
    expect(tab.shown(".knob")).to_have_count(2)
    tab.type("samples", 10).field("polish").uncheck()
    tab.sees("Solved").sees("Reason three.").press("Leave").sees("Drag to see what it does")
    assert tab.page.evaluate("window.hit") is None


def test_an_address_opens_a_stop_and_keeps_the_students_place(tab):
    ready(tab.open("lesson=aims&stop=1", 1), "From a loss to a probability").press("Step", 2).address_has(
        "step=2"
    )
    ready(tab.open(tab.page.url.partition("?")[2], 2), "From a loss to a probability")
    tab.open("lesson=aim&method=pso").sees("Unknown lesson 'aim'. Did you mean 'aims'?")


def test_a_lesson_is_written_while_exploring_and_taken_away(tab, tmp_path):
    def add_step(count):
        tab.page.get_by_text("Share", exact=True).click()
        tab.press("Add this step to a lesson").sees(f"stop {count} of your lesson")

    tab.open(f"{RUN}&step=2", 2)
    add_step(1)
    tab.press("Step", 3)
    add_step(2)
    sheet = tab.press("Write its text").page.get_by_label("The lesson's file")
    source = sheet.input_value()
    sheet.fill(f"{source}\n### Predict\nthen: end\n\nWhich?\n\n- [x] This one\n- [ ] That one\n")
    tab.press("Try it").sees("my-lesson.md, line 17: A prediction needs")
    sheet.fill(f"{sheet.input_value()}\n### Because\n\nMy reason.\n")
    lesson = decode_lesson(tab.download(lambda: tab.press("Save the file")), "saved.md")
    assert [stop.start.step for stop in lesson.stops] == [2, 3] and lesson.stops[1].prediction

    (tmp_path / "a.html").write_bytes(tab.download(lambda: tab.press("Export as HTML")))
    tab.page.goto((tmp_path / "a.html").as_uri())
    tab.press("Next stop").press("This one").sees("My reason.")
