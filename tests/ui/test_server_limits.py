import asyncio

import numpy as np
import pytest

from explorer.core.compiled import KERNELS
from explorer.core.evaluator import Monitor
from explorer.errors import InputError
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.ui.server import memory, threads, warm_up
from tests.helpers import fingerprint, new_run

ROOM = 40 * 2**20


def on(kind, function, monitor=None):
    return asyncio.run(threads.off_loop(kind, function, monitor))


@pytest.mark.slow
def test_a_full_server_refuses_new_work_keeps_what_is_open_and_recovers(monkeypatch):
    run = new_run("pso", "griewank").advance(through=2)
    monkeypatch.setattr(memory, "limit", memory.used() + ROOM)
    other_tab = np.ones(10 * ROOM, np.uint8)
    for kind in ("step", "heavy"):
        with pytest.raises(InputError, match="memory is full"):
            on(kind, run.compute_next)
    assert on("draw", lambda: scene_of(Moment(run, 2))).main and on("keep", lambda: run.last) == 2
    del other_tab
    expected = new_run("pso", "griewank").advance(through=3).steps[3].frame
    assert fingerprint(on("step", run.compute_next).frame) == fingerprint(expected)


def test_a_job_that_outgrows_the_room_is_stopped_with_whole_steps(monkeypatch):
    run, monitor = new_run("pso", "griewank"), Monitor()
    monkeypatch.setattr(threads, "MEMORY_SECONDS", -1)
    monkeypatch.setattr(memory, "used", lambda: run.last)
    monkeypatch.setattr(memory, "limit", 3)
    with pytest.raises(InputError, match="memory is full"):
        on("step", lambda: run.advance(monitor), monitor)
    assert 3 < run.last < 7 and run.stop is None


def test_after_the_warm_up_no_visitor_waits_for_the_compiler():
    warm_up.compile_kernels()
    compiled = [len(each.signatures) for each in KERNELS]
    for method, problem in [
        ("isso", "holder-table"),
        ("isso", "sine-1d"),
        ("pso", "truss-25"),
        ("pso", "isolator-d1"),
        ("pso", "isolator-10-story"),
    ]:
        run = new_run(method, problem, budget=600 if method == "isso" else 100).advance(through=3)
        assert run.steps[-1].frame.model_calls
    assert [len(each.signatures) for each in KERNELS] == compiled
    folders = {each.py_func.__module__.rpartition(".")[0] for each in KERNELS if each.signatures}
    assert folders >= {"explorer.mechanics", "explorer.methods.isso"}
