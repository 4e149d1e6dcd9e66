"""Reloads, Back, double clicks, lost connections and crowded screens."""

import json
import random
import re
import tomllib
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from explorer.storage.links import from_query
from tests.browser.harness import Tab, serving

PSO = "method=pso&problem=branin&step=2"
TABLE = "gap,feed,wear\n1,2,5\n2,7,3\n4,1,4\n6,5,9\n"
NAMES = [f"thickness_{index}" for index in range(10)]
TEN = {
    "objective": " + ".join(f"({name} - 1)^2" for name in NAMES),
    "constraints": [f"{name} >= 1.9" for name in NAMES],
    "variables": [{"name": name, "lower": 0, "upper": 2, "unit": "mm"} for name in NAMES],
}


def test_drafts_come_back_after_a_reload_without_leaving_their_fields(tab):
    tab.open(PSO, 2).page.get_by_text("Share", exact=True).click()
    tab.press("Add this step to a lesson").press("Write its text")
    typed = {
        "The lesson's file": "---\nhalf a lesson",
        "Objective to minimise": "x +* y",
        "Pasted table": TABLE,
    }
    pages = dict(zip(("Lessons", "Own problem", "From data"), typed, strict=True))
    for page, label in pages.items():
        tab.go(page).field(label).fill(typed[label])
    tab.address_has("page=data").page.reload()
    tab.sees("Showing the pasted table")
    for page, label in pages.items():
        expect(tab.go(page).field(label)).to_have_value(typed[label])
    tab.field("Designs to try").fill("3")
    assert len(tab.download(lambda: tab.press("Save as CSV")).splitlines()) == 4

    saved = tab.go("Own problem").download(lambda: tab.press("Save TOML"))
    assert tomllib.loads(saved.decode())["objective"] == "x +* y"
    objective = (
        tab.press("Start again from the example").sees("Minimise the mean").field("Objective to minimise")
    )
    tab.upload("draft.toml", saved)
    expect(objective).to_have_value("x +* y")
    tab.press("Undo: back to the earlier form")
    expect(objective).to_have_value(re.compile("load"))


def test_back_and_forward_move_within_the_app_and_lose_no_run(tab):
    tab.open(PSO, 2).type("inertia", 0.3).address_has("ghost=true").go("Gallery").address_has("page=gallery")
    tab.shown('[data-action="method"][data-value="gbnm"]').click()
    tab.address_has("method=gbnm").at(3)
    assert tab.page.evaluate("document.activeElement !== document.body")
    tab.page.go_back()
    expect(tab.page.get_by_role("tab", name="Gallery")).to_have_attribute("aria-selected", "true")
    tab.page.go_back()
    tab.sees("ghost of A").at(2).page.go_forward()
    tab.page.go_forward()
    tab.address_has("method=gbnm").at(3).sees("Earlier runs")


def test_a_double_click_acts_once_and_a_message_goes_with_the_next_action(tab):
    tab.open("method=aims&problem=center&set.samples=60&set.ess_share=0.02&step=2", 2)
    tab.page.get_by_role("button", name="Branch with this fix").first.dblclick()
    tab.at(1).type("samples", "many").sees("must be a whole number").page.wait_for_timeout(1100)
    tab.press("Step", 2).address_has("step=2")
    expect(tab.page.get_by_role("alert")).to_have_count(0)
    assert "branch.B" in tab.page.url and "branch.C" not in tab.page.url


@pytest.mark.parametrize(("width", "height", "present"), [(390, 844, False), (1366, 768, True)])
def test_no_plot_is_crushed_by_ten_variables_and_ten_constraints(tab, width, height, present):
    tab.page.set_viewport_size({"width": width, "height": height})
    keys = {"method": "kriging", "formula": json.dumps(TEN), "budget": 30, "step": "end", "present": present}
    tab.open(urlencode(keys), None).sees("The run has ended")
    for view in ("Map", "All variables", "More charts", "Table"):
        tab.go(view).figures()
        boxes = [plot.bounding_box() for plot in tab.shown(".bk-Plot").all()]
        assert boxes and all(min(box["width"], box["height"]) >= 119.5 for box in boxes), (view, boxes)


def test_a_random_walk_survives_a_connection_that_goes_silent_behind_the_login(context):
    rng, sockets, dead = random.Random(27), [], []

    def relay(socket):
        server = socket.connect_to_server()
        socket.on_message(lambda message: socket in dead or server.send(message))
        server.on_message(lambda message: socket in dead or socket.send(message))
        sockets.append(socket)

    def go_silent():
        dead.extend(sockets)
        tab.until(lambda: tab.page.clock.fast_forward(1000) or sockets[-1] not in dead)

    def agrees_with_its_address():
        tree = from_query(dict(parse_qsl(urlsplit(tab.page.url).query))).replay()
        return (
            tab.status.startswith(f"step {tree.step} ")
            and tree.run.frames()[tree.step].caption in tab.caption
        )

    with serving("--password", "a phrase", work_ahead=False) as server:
        own = context.browser.new_context(viewport={"width": 1366, "height": 768})
        tab = Tab(own, server.url)
        tab.page.route_web_socket(re.compile("/ws"), relay)
        tab.page.clock.install()
        tab.open(PSO, None).page.get_by_label("Password").fill("a phrase")
        tab.press("Log in", 2).address_has("seed=0")
        actions = [
            lambda: tab.press("Step"),
            lambda: tab.page.keyboard.press("ArrowLeft"),
            lambda: tab.type("particles", (count := rng.randint(5, 30))).address_has(f"particles%3D{count}"),
            lambda: tab.page.reload(),
            go_silent,
        ]
        for action in rng.sample(actions + actions[:3], 8):
            action()
            tab.shown(".transport[data-painted]").wait_for()
            tab.until(agrees_with_its_address)
        assert "branch.B" in tab.page.url and dead and server.errors() == ""
        own.close()
