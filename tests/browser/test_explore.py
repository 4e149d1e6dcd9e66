import hashlib
import random

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from explorer.ui.pages.gallery_pictures import STARTS
from tests.browser.harness import Tab, serving
from tests.helpers import new_run

AIMS = "method=aims&problem=holder-table&step=5"


def test_the_outline_and_the_strip_say_where_the_run_is(tab):
    lit = tab.open(AIMS, 5).shown('[aria-current="step"]')
    expect(lit).to_contain_text("Propose samples")
    expect(tab.shown(".strip button")).to_have_count(3)
    expect(tab.shown('.strip [aria-current="true"]')).to_contain_text("2 · T")
    tab.page.get_by_role("button", name="Lower T to").click()
    expect(tab.at(6).shown('[aria-current="step"]')).to_contain_text("Lower T")
    tab.page.get_by_role("button", name="Draw n samples").click()
    tab.at(1).shown(".strip button").nth(1).click()
    tab.at(3).press("Back", 2).shown(".formula").focus()
    frame = new_run("aims", "holder-table").advance(through=2).frames()[2]
    expect(tab.page.get_by_role("tooltip")).to_contain_text(frame.symbols[0].meaning)


@pytest.mark.main_flow
def test_a_drag_redraws_the_run_and_leaves_one_branch(tab):
    before = tab.open(AIMS, 5).figures()[0]
    box = tab.page.get_by_label("Effective sample size, slider").bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.page.mouse.move(box["x"] + 0.5 * box["width"], middle)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.8 * box["width"], middle, steps=8)
    tab.sees("ghost of A")  # before the release
    tab.page.mouse.move(box["x"] + 2 * box["width"], middle, steps=8)
    tab.page.mouse.up()
    tab.address_has("branch.B=A@0:ess_share%3D0.95&").sees(
        new_run("aims", "holder-table", ess_share=0.95).advance(through=5).frames()[5].caption
    )
    assert "branch.C" not in tab.page.url
    tab.press("Reset Effective sample size")
    expect(tab.page.get_by_text("Branches")).to_have_count(0)
    tab.until(lambda: tab.figures()[0] == before)


def test_a_slow_model_asks_first(tab):
    tab.open("method=pso&problem=dome-120&set.particles=5").type("particles", 6).sees(
        "Running again from the start takes"
    )
    assert "branch" not in tab.page.url
    tab.press("Run again").address_has("branch.B=A@0:particles%3D6").sees("6 particles start")


def test_a_start_opens_and_a_chart_is_enlarged(tab):
    start = STARTS[0]
    tab.open("page=gallery", None).page.get_by_role("button", name=start.title).first.click()
    small = tab.address_has(f"method={start.method}").at(start.step).shown(".bk-Plot").last.bounding_box()
    progress = tab.figures()[-1]
    tab.page.get_by_role("button", name="Enlarge").last.click()
    expect(tab.page.get_by_role("button", name="Log")).to_be_visible()
    assert tab.figures()[0]["marks"] == progress["marks"]
    assert tab.shown(".bk-Plot").first.bounding_box()["height"] > 2 * small["height"]
    tab.go("3-D").address_has("view=3d")


def test_the_strip_of_a_long_run_holds_only_what_is_in_sight(tab):
    endless = "set.tolerance=0&set.max_iterations=500&set.replications=2"
    tab.open(f"method=spsa&problem=center&{endless}&step=1000", 1000)
    expect(tab.shown('.strip [aria-current="true"] img')).to_be_in_viewport()
    assert tab.shown(".strip button").count() < 20
    tab.page.get_by_label("Step of the run").fill("301")
    expect(tab.at(301).shown('.strip [aria-current="true"]')).to_contain_text("150")


def test_plots_keep_their_size_while_the_captions_change(tab):
    tab.open(AIMS, 5)

    def sizes_on_the_way():
        for name, step in (("Back", 4), ("Back", 3), ("Step", 4), ("Step", 5)):
            tab.press(name, step).laid_out()
            yield [plot.bounding_box()["height"] for plot in tab.shown(".bk-Plot").all()]

    *_, grown = sizes_on_the_way()
    assert list(sizes_on_the_way()) == [grown] * 4


def test_on_a_phone_the_picture_and_the_step_button_fit(context, server):
    phone = context.browser.new_context(
        viewport={"width": 390, "height": 844}, is_mobile=True, has_touch=True
    )
    tab = Tab(phone, server.url).open(AIMS, 5)
    step = tab.page.get_by_role("button", name="Step", exact=True)
    for part in (step, tab.shown(".bk-Plot").first):
        expect(part).to_be_in_viewport(ratio=1)
    assert tab.shown(".bk-Plot").first.bounding_box()["width"] > 300
    step.tap()
    tab.at(6).page.get_by_label("Samples per level, slider").tap()
    tab.address_has("branch.B")
    for name in ("Explore", "Gallery", "Compare", "Study", "Lessons"):
        assert tab.go(name).page.get_by_role("main").evaluate("main => main.scrollWidth") == 390
    phone.close()
    assert tab.faults == []


@pytest.mark.parametrize(("theme", "view"), [("light", "map"), ("dark", "why")])
def test_axe_finds_no_violation(tab, theme, view):
    tab.open(f"{AIMS}&colors={theme}&view={view}", 5).type("samples", 500).sees("ghost of A").field("polish")
    for name in ("Explore", "Gallery", "Compare", "Study"):
        found = Axe().run(tab.go(name).page)
        assert found.violations_count == 0, found.generate_report()


LARGE_DOWNLOAD = """
import random
from explorer.ui.app import App
app = App({"method": ["pso"]})
content = random.Random(0).randbytes(7 * 2**20 + 1)
app.header.handler = app.tab.guarded(lambda _: app.tab.download("large", content))
app.layout.servable()
"""


def test_a_download_of_several_pieces_arrives_whole(new_tab, tmp_path):
    (tmp_path / "app.py").write_text(LARGE_DOWNLOAD)
    with serving(script=tmp_path / "app.py") as server:
        tab = new_tab(server.url).open()
        content = tab.export("Save the run")
        tab.page.close()
    assert (
        hashlib.sha256(content).digest() == hashlib.sha256(random.Random(0).randbytes(7 * 2**20 + 1)).digest()
    )


def test_figures_follow_the_window_although_each_is_laid_out_alone(tab):
    drawn = """() => [...Bokeh.index.all_views()]
        .filter(({model, el}) => model.type === "Plot" && el.offsetWidth)
        .map(({is_layout_root, layout, el}) =>
            [is_layout_root, layout.bbox.width - el.offsetWidth, el.offsetWidth])"""
    fitting = f"() => ({drawn})().every(([alone, gap]) => alone && Math.abs(gap) <= 1)"
    tab.open("method=sso&problem=center&step=3", 3)
    before = tab.page.evaluate(drawn)
    tab.page.get_by_role("tab", name="Table").click()  # so that the map is hidden while the window changes
    tab.page.set_viewport_size({"width": 1920, "height": 1080})
    tab.page.get_by_role("tab", name="Map").click()
    tab.page.wait_for_function(f"() => ({drawn})().length === 3 && ({fitting})()")
    assert sum(width for *_, width in tab.page.evaluate(drawn)) > 1.2 * sum(width for *_, width in before)
