"""The player's own store of pictures, and what tabs share."""

import re

import pytest
from playwright.sync_api import expect

PSO = "method=pso&problem=branin&step=1"


class Line:
    """The tab's connection, which can hold back what either side sends."""

    def __init__(self, tab):
        self.held, self.holding = [], False
        tab.page.route_web_socket(re.compile("/ws"), self._relay)

    def _relay(self, socket):
        server = socket.connect_to_server()
        socket.on_message(lambda message: self._pass(server, message))
        server.on_message(lambda message: self._pass(socket, message))

    def _pass(self, end, message):
        self.held.append((end, message)) if self.holding else end.send(message)

    def release(self):
        self.holding = False
        while self.held:
            end, message = self.held.pop(0)
            end.send(message)


@pytest.mark.main_flow
def test_seen_steps_are_stepped_and_played_while_the_server_is_away(tab):
    line, seen = Line(tab), {}
    tab.open(PSO)
    for step in (2, 3, 4):
        seen[step] = tab.press("Step", step).figures(), tab.caption
    tab.address_has("step=4")
    line.holding = True
    assert (tab.press("Back", 3).press("Back", 2).figures(), tab.caption) == seen[2]
    expect(tab.address_has("step=2").shown('.strip [aria-current="true"]')).to_contain_text("1")
    assert (tab.press("Play", 4).figures(), tab.caption) == seen[4]
    tab.press("Pause").press("Back", 3)
    line.release()
    tab.type("inertia", 0.3).address_has("branch=B&step=3")


def test_stored_pictures_go_when_the_run_or_the_view_changes(tab):
    line = Line(tab)
    tab.open(PSO).press("Step", 2).press("Step", 3).type("particles", 7).sees("ghost of A")
    tab.sees("grey rings and dashes")
    line.holding = True
    tab.press("Back").page.wait_for_timeout(300)
    assert tab.status.startswith("step 3 ")
    line.release()
    assert "7 particles" in tab.at(2).press("Back", 1).caption


def test_a_slow_step_is_watched_and_a_second_tab_joins_it(new_tab):
    query = "method=sso&problem=isolator-d1&set.samples=20000"
    first = new_tab().open(query, None).sees("evaluated so far for step 1")
    expect(first.field("samples")).to_have_value("20000")
    first.until(lambda: any(mark.count(",") > 100 for mark in first.figures()[0]["marks"]))
    second = new_tab().open(query, None).sees("evaluated so far for step 1")
    first.press("Cancel")
    expect(first.page.get_by_text("evaluated so far")).to_have_count(0)
    assert query in first.at(0).page.url
    second.sees("Recomputing").press("Cancel")
