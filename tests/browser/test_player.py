"""The player's own store of pictures, and what tabs share."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from playwright.sync_api import expect

from explorer.scenes import marks
from explorer.scenes.moment import Moment
from explorer.ui.offline.export import run_html
from explorer.ui.stage import picture
from tests.helpers import new_run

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
    tab.sees("hollow and dashed grey")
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


def test_every_kind_of_mark_is_painted_in_its_place(context, monkeypatch, tmp_path):
    """Each mark covers the middle of a column of its own."""
    full, scale, low_and_high = np.full(1, 254, np.uint8), marks.Scale("heat"), [0.0, 1.0]
    drawn = [
        marks.Points([0.5], [0.5], "", "ink", 20),
        marks.Line([1.5, 1.5], low_and_high, "", "ink", 9),
        marks.Area([2.2, 2.8, 2.5], [0, 0, 1], "", "ink", 1.0),
        marks.Field(full[None], (3.2, 3.8), (0, 1), "", scale),
        marks.Shapes([np.array([4.2, 4.8, 4.5])], [np.array([0.0, 0, 1])], full, "", scale),
        marks.Bars(np.array([[5.5, 5.5]]), np.array([low_and_high]), np.array([9]), full, "", scale),
        marks.Texts([6.5], [0.5], ["██"]),
    ]
    assert {type(mark) for mark in drawn} == set(get_args(marks.Mark))
    plot = marks.Plot("", marks.Axis("", (0, 8), ticks={}), marks.Axis("", (0, 1), ticks={}), drawn)
    scene_of = picture.scene_of
    monkeypatch.setattr(picture, "scene_of", lambda moment: replace(scene_of(moment), main=[plot]))
    (tmp_path / "marks.html").write_bytes(run_html(Moment(new_run("pso", "branin"), 0)))
    page = context.new_page()
    page.goto((tmp_path / "marks.html").as_uri())
    page.locator(".transport[data-painted]").wait_for()
    opacities = page.evaluate(
        """() => {
            const {frame, canvas_view} = [...Bokeh.index.all_views()].find((view) => view.frame)
            const [pen, middle] = [canvas_view.primary.ctx, frame.y_scale.compute(0.5)]
            const at = (x) => pen.getImageData(frame.x_scale.compute(x), middle, 1, 1)
            return [0, 1, 2, 3, 4, 5, 6, 7].map((column) => at(column + 0.5).data[3])
        }"""
    )
    page.close()
    assert [opacity > 100 for opacity in opacities] == [True] * 7 + [False]
