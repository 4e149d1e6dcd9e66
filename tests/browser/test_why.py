"""The handles of the Why views, and the density that follows the pointer."""

import json

import numpy as np
from playwright.sync_api import expect

from explorer.scenes.moment import Moment, View
from explorer.scenes.why import why_of
from explorer.ui.offline.export import run_html
from tests.browser.test_player import Line
from tests.helpers import new_run


def test_a_handle_answers_without_the_server_and_outlasts_a_step(tab):
    line = Line(tab)
    tab.open("method=subset-simulation&problem=g24&view=why&step=3", 3).sees("P(F₂) = 0.5 × 0.5 = 0.25")
    before, address, line.holding = tab.figures(), tab.page.url, True
    tab.field("Level probability p").fill("1")
    tab.sees("P(F₂) = 0.5 × 0.1 = 0.05").until(lambda: tab.figures() != before)
    line.release()
    assert tab.page.url == address

    tab.press("Step", 4).press("Step", 5).sees("P(F₃) = 0.5 × 0.5 × 0.1 = 0.025")
    tab.press("Reset Level probability p").sees("0.5, as in the run").sees("0.5 × 0.5 × 0.5")
    tab.shown(".why .term").first.hover()
    expect(tab.shown(".meaning")).to_have_count(1)
    tab.go("Map")
    expect(tab.field("Level probability p")).to_have_count(0)
    assert len(tab.figures()) == 3


def test_the_normal_density_follows_the_pointer_in_an_offline_file(tab, tmp_path):
    moment = Moment(new_run("kriging", "sine-1d").advance(through=2), 2, View(large="why"))
    (tmp_path / "run.html").write_bytes(run_html(moment))
    tab.page.goto((tmp_path / "run.html").as_uri())
    tab.sees("improvement at the pointer").field("Length scale").fill("1")
    bell = why_of(moment).at([1, 1]).bell

    def is_drawn(mark):
        drawn = [np.array(json.loads(each), dtype=float) for each in tab.figures()[0]["marks"]]
        return any(len(x) == len(mark.x) and np.allclose(x, mark.x, atol=1e-4) for x in drawn)

    for at in (30, 115):  # near the right edge it faces left
        tab.until(lambda: len(tab.figures()) >= 2).page.mouse.move(*tab.on_plot(bell.x[at], bell.level))
        tab.until(lambda at=at: all(map(is_drawn, bell.marks(at, "", ""))))
