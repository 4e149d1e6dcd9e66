"""Playing against the method by touch, and Present."""

import pytest
from playwright.sync_api import expect

from tests.browser.harness import VIEW_OF, Tab

WIDEST_LINE = f"""(plot) => Math.max(...({VIEW_OF})(plot).model.renderers
    .filter(each => each.visible && each.glyph.type === "Line").map(each => each.glyph.line_width.value))"""


def test_a_student_plays_the_gallerys_game_by_touch(server, context):
    phone = context.browser.new_context(viewport={"width": 390, "height": 844}, has_touch=True)
    tab = Tab(phone, server.url).open("page=gallery", None)
    tab.shown('[data-action="start"][data-value="play"]').tap()
    tab.address_has("truth=false").at(2).sees("10 model calls left")
    expect(tab.page.get_by_text("known optimum", exact=True).filter(visible=True)).to_have_count(0)
    for index in range(10):
        tab.figures()
        tab.page.touchscreen.tap(*tab.on_plot(index - 4, 13 - index))
        tab.at(5 + 3 * index)
    tab.press("Reveal").sees("after 15 calls").sees("Your designs and the method's")
    assert tab.faults == []
    phone.close()


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (1920, 1080)])
def test_present_gives_the_picture_most_of_the_screen(tab, width, height):
    tab.page.set_viewport_size({"width": width, "height": height})
    plot = tab.open("method=sso&set.samples=300&truth=false&step=2", 2).shown(".bk-Plot").first
    usual = plot.evaluate(WIDEST_LINE)
    tab.press("Present").press("Dark").address_has("colors=dark&present=true").press("Step", 3)
    expect(tab.page.locator("body")).to_have_css("background-color", "rgb(23, 27, 34)")
    box = tab.shown(".region.screen").bounding_box()
    assert box["width"] * box["height"] >= 0.6 * width * height  # even above the line with Reveal
    assert plot.bounding_box()["width"] > 0.95 * box["width"] and plot.evaluate(WIDEST_LINE) > 1.5 * usual
    expect(tab.shown(".outline li")).to_have_count(1)
    for part in (tab.shown(".outline li"), *tab.shown(".sliders [type=range]").all()):
        expect(part).to_be_in_viewport(ratio=0.99)
    tab.press("Present").sees("How it works").type("Seed", 1).address_has("seed=1")
