from itertools import pairwise

import pytest

from explorer.core.evaluator import Monitor
from explorer.errors import Cancelled
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment, View
from explorer.ui.offline import export
from explorer.ui.offline.reels import by_importance
from tests.helpers import new_run, offline_content


def reel_in(content):
    (reel,) = offline_content(content)["reels"]
    return reel


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_exported_with_all_its_steps(method):
    run = new_run(method, "branin", budget=3000).advance(through=2)
    reel = reel_in(export.run_html(Moment(run, 1, View(large="variables"))))
    assert [page["step"] for page in reel["pages"]] == [0, 1, 2] and "Thinned" not in reel["remark"]
    assert [set(page["views"]) for page in reel["pages"]] == [{"map", "variables"}] * 3


def test_a_long_run_is_thinned_to_its_room_and_says_so(monkeypatch):
    monkeypatch.setattr(export, "ROOM", 600_000)
    run = new_run("pso", "griewank").advance(through=60)
    content = export.run_html(Moment(run, 37))
    steps = [page["step"] for page in reel_in(content)["pages"]]
    size = len(content) - len(export._program("offline.js", True))
    assert {0, 1, 37, 60} < set(steps) and 150_000 < size < 800_000
    assert f"it holds {len(steps)} of 61 steps" in reel_in(content)["remark"]


@pytest.mark.parametrize("last", [0, 1, 13, 64, 777])
def test_thinning_offers_each_step_once_and_leaves_even_gaps(last):
    order = list(by_importance([last // 3], last))
    assert order[0] == last // 3 and sorted(order) == list(range(last + 1))
    kept = sorted(order[:50])
    assert max((b - a for a, b in pairwise(kept)), default=0) <= max(last / 16, 1)


def test_an_export_can_be_cancelled():
    monitor = Monitor()
    monitor.cancelled.set()
    with pytest.raises(Cancelled):
        export.run_html(Moment(new_run("pso", "griewank"), 0), monitor=monitor)
