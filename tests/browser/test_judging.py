"""The check of an answer, a warning's fix, and the studies of settings, in the page."""

import re

from playwright.sync_api import expect


def answer(tab):
    return float(tab.shown(".answer .value b").inner_text().replace("−", "-").split()[0])


def test_a_check_refutes_a_poor_answer_and_one_click_goes_on_from_there(tab):
    tab.open("method=spsa&problem=holder-table&budget=30&seed=1").to_end()
    before = answer(tab)
    tab.type("Calls of the check", "many").press("Check this answer").sees("The calls of a check must be")
    tab.press("Dismiss").type("Calls of the check", 300).press("Check this answer")
    tab.sees("A better design is").sees("tried by the check").sees("better design")
    gain = float(
        re.search(r"better by ([\d.]+\d)", tab.page.get_by_label("The check", exact=True).inner_text())[1]
    )
    tab.press("Continue from the better design").address_has("method=saa").sees("Check this answer")
    assert gain > 1 and answer(tab) <= before - 0.99 * gain


def test_five_values_are_shown_and_a_click_opens_one(tab):
    tab.open("method=saa&problem=holder-table&budget=40")
    tab.shown('[data-action="explain"][data-value="screened"]').click()
    tab.sees("Done: 25 runs")
    expect(tab.shown(".values button")).to_have_count(5)
    expect(tab.shown(".values button").first.locator("img")).to_be_visible()
    expect(tab.shown(".values button").last).to_contain_text("is too small")
    tab.press("Open the run with 1").address_has("screened=1").sees("Check this answer")
    expect(tab.shown(".values")).to_have_count(0)

    tab.press("Which settings matter here?").sees("Done:").sees("none: the same answers")
    assert tab.shown("tbody").count() > 3


def test_a_slow_model_is_not_called_before_its_cost_is_accepted_and_can_be_cancelled(tab, models):
    log = models / "calls"
    log.touch()
    tab.open("method=pso&problem=file:slow&step=0", 0)
    before = log.stat().st_size
    tab.shown('[data-action="explain"]').first.click()
    tab.type("Calls per run", 400).sees("Up to 25 runs cost at most 12,500 model calls")
    assert log.stat().st_size == before
    tab.press("Start").page.get_by_label("Study of settings").get_by_role("button", name="Cancel").click()
    expect(tab.page.get_by_role("button", name="Start", exact=True)).to_be_visible()
