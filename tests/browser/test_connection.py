"""The lecture hall: servers that restart, networks that go silent, proxies and slow scripts."""

import json
import re
from urllib.parse import urlencode, urlsplit

from playwright.sync_api import expect

from explorer.ui.address import LONGEST_QUERY
from tests.browser.harness import serving
from tests.helpers import named_problem

BRANCHED = "method=pso&problem=branin&branch.B=A@2:inertia=0.2&steps=4,4&branch=B&step=3"


def alert(tab):
    return tab.page.get_by_role("alert")


def test_after_a_restart_the_page_is_back_at_its_step_with_its_earlier_runs(new_tab):
    with serving(work_ahead=False) as first:
        tab = new_tab(first.url).open(BRANCHED, 3).type("Seed", 5).address_has("seed=5&step=3")
        tab.type("inertia", 0.3).sees("ghost of A").press("Step", 4).address_has("&step=4")
        caption = tab.caption
        address = tab.page.url
    expect(alert(tab)).to_contain_text("The connection to the server is lost")
    with serving(port=urlsplit(first.url).port, work_ahead=False) as second:
        expect(alert(tab)).to_contain_text("Connected again.")
        assert (tab.at(4).caption, tab.page.url) == (caption, address)
        tab.press("Step", 5).shown('[data-action="recall"]').click()
        tab.address_has("seed=0").sees("B: Inertia").page.close()
        assert second.errors() == ""
    tab.faults[:] = [each for each in tab.faults if "ERR_CONNECTION" not in each]


def test_a_socket_that_goes_silent_is_noticed_and_replaced(tab):
    sockets, dead = [], []

    def relay(socket):
        server = socket.connect_to_server()
        socket.on_message(lambda message: socket in dead or server.send(message))
        server.on_message(lambda message: socket in dead or socket.send(message))
        sockets.append(socket)

    tab.page.route_web_socket(re.compile("/ws"), relay)
    tab.page.clock.install()
    tab.open(BRANCHED, 3).address_has("seed=0")
    dead += sockets
    tab.until(lambda: tab.page.clock.fast_forward(1000) or alert(tab).count())
    expect(alert(tab)).to_contain_text("is lost")
    with tab.page.expect_navigation():
        for _ in range(20):
            tab.page.clock.fast_forward(1000)
    tab.at(3).press("Step", 4).sees("B: Inertia")
    assert len(sockets) == 2


def test_a_long_link_never_reaches_the_request(tab):
    longest = []
    tab.page.on("request", lambda it: it.url.startswith("http") and longest.append(len(it.url)))
    problem = named_problem("é" * 70) | {"constraints": [f"[{'é' * 70}] <= 9"] * 15}
    tab.open(urlencode({"method": "pso", "formula": json.dumps(problem, ensure_ascii=False), "step": 2}), 2)
    caption = tab.press("Step", 3).address_has("#method=pso").address_has("step=3").caption
    assert len(tab.page.url) > 8200
    longest.clear()
    tab.page.reload()
    assert tab.at(3).caption == caption and max(longest) < LONGEST_QUERY
    tab.page.goto(tab.page.url.replace("step=3", "step=5"))  # as when a link is pasted
    tab.at(5)


def test_scripts_that_outlast_the_session_bring_no_outside_request(new_tab):
    with serving(
        "--", "--unused-session-lifetime=500", "--check-unused-sessions=100", "--log-level=debug"
    ) as server:
        tab, held = new_tab(server.url), []
        tab.page.route("**/bokeh.min.js*", lambda route: held.append(route))
        tab.page.route(lambda url: "127.0.0.1" not in url, lambda route: route.abort())
        tab.page.goto(f"{server.url}?method=pso", wait_until="commit")
        tab.until(lambda: held and "Discarding session" in server.log.read_text())
        held[0].continue_()
        tab.at(1).go("Own problem").sees("Preview").page.close()
