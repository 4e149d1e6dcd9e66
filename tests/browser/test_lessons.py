"""Taking, opening, writing and exporting lessons in the real page."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.lessons.reader import decode_lesson
from explorer.ui.common.assets import static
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

## Same step
link: {RUN}
at: move 1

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

    ready(tab.press("Next page"), "Click").at(1).page.mouse.click(*tab.on_plot(-5.5, 4.5))
    tab.sees("Reason two.").at(2).sees("the right place")
    expect(tab.shown(".stop h4.met")).to_have_text("Right")

    ready(tab.press("Next page"), "Watch")
    expect(tab.shown(".film:has(canvas)")).to_have_count(1)

    ready(tab.press("Next page"), "Same step")
    expect(tab.shown(".film:has(canvas)")).to_have_count(0)

    ready(tab.press("Next page"), "Turn").sees("✗ Model calls: at most 500")
    expect(tab.shown(".knob")).to_have_count(2)
    tab.type("samples", 10).field("polish").uncheck()
    tab.sees("Solved").sees("Reason three.").press("Leave").sees("Drag to see what it does")
    assert tab.page.evaluate("window.hit") is None


BOX_AND_NUMBER = rf"""---
version: 1
title: A
---
## Steps
link: {RUN}&step=1

A Markov chain on $\left(\frac{{a}}{{b}}\right)$.

### Algorithm

1. Draw. {{sample}}
2. Repeat:
   1. Cool. {{temper}}

### Question
answer: 1500
tolerance: 1%
unit: kN

How much?

### Because

Reason four.
"""
TYPED = {"0,75": 0.75, "−3/4": -0.75, "75 %": 0.75, "2.5E-3": 0.0025, "2 × 10⁻³": 0.002, "10^3 kN": 1000}
TYPED |= {"1,234.5": 1234.5, "1 500": 1500, "": None, "1/0": None, "1,500": None, "0x10": None, "1.2.3": None}


def test_a_page_lights_its_algorithm_explains_its_terms_and_takes_a_number(tab):
    tab.open("method=pso&page=lessons", None).sees("Three broken runs")
    ready(tab.upload("mine.md", BOX_AND_NUMBER.encode()), "Steps").at(1)
    expect(tab.shown(".algorithm [aria-current]")).to_have_text("Draw.")
    expect(tab.press("Step", 2).shown(".algorithm [aria-current]")).to_have_text("Cool.")
    tab.page.wait_for_function("[...document.fonts].some((font) => font.status === 'loaded')")

    tab.shown(".stop .term").focus()
    expect(tab.shown(".meaning")).to_contain_text("generated from the one before it")
    tab.page.keyboard.press("Escape")
    expect(tab.shown(".meaning")).to_have_count(0)

    field = tab.page.get_by_label("Your answer")
    field.fill("1,510")
    field.press("Enter")
    assert "Write 1510 or 1.510" in field.evaluate("(field) => field.validationMessage")
    field.fill("1.51e3 kN")
    tab.press("Check").sees("You answered 1510. The answer is 1500 ± 15 kN.").sees("Reason four.").at(2)
    expect(tab.shown(".stop h4.met")).to_have_text("Right")

    script = static("lesson_text.js").replace("export ", "").partition("*/\n")[2]
    read = tab.page.evaluate(
        f"(all) => {{ {script}; return all.map((each) => readNumber(each, 'kN')) }}", [*TYPED]
    )
    assert [None if isinstance(each, str) else each for each in read] == [*TYPED.values()]


def test_an_address_opens_a_stop_and_keeps_the_students_place(tab):
    ready(tab.open("lesson=aims&stop=8", 1), "The algorithm").press("Step", 2).address_has("step=2")
    ready(tab.open(tab.page.url.partition("?")[2], 2), "The algorithm")
    tab.open("lesson=aim&method=pso").sees("Unknown lesson 'aim'. Did you mean 'aims'?")


def test_a_lesson_is_written_while_exploring_and_taken_away(tab, tmp_path):
    def add_step(count):
        tab.page.get_by_text("Share", exact=True).click()
        tab.press("Add this step to a lesson").sees(f"page {count} of your lesson")

    tab.open(f"{RUN}&step=2", 2)
    add_step(1)
    tab.press("Step", 3)
    add_step(2)
    sheet = tab.press("Write its text").page.get_by_label("The lesson's file")
    source = sheet.input_value()
    sheet.fill(f"{source}\n### Predict\nthen: end\n\nWhich?\n\n- [x] This one\n- [ ] That one\n")
    tab.press("Try it").sees("my-lesson.md, line 17: This needs a question")
    sheet.fill(f"{sheet.input_value()}\n### Because\n\nMy reason.\n")
    lesson = decode_lesson(tab.download(lambda: tab.press("Save the file")), "saved.md")
    assert [stop.start.step for stop in lesson.stops] == [2, 3] and lesson.stops[1].prediction

    (tmp_path / "a.html").write_bytes(tab.download(lambda: tab.press("Export as HTML")))
    tab.page.goto((tmp_path / "a.html").as_uri())
    tab.press("Next page").press("This one").sees("My reason.")


def test_a_pages_picked_design_survives_a_reload_and_back(tab):
    picked = "The clicked design: φ₁ = 8, φ₂ = 8"
    tab.open("lesson=noise&stop=1", None).sees(picked).address_has("view=model").page.reload()
    tab.sees(picked).press("Next page").address_has("stop=2").page.go_back()
    tab.sees("One design, many results").sees(picked)
