import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import explorer
from explorer.core.run import Recipe, Run
from explorer.core.tree import Tree
from explorer.errors import Cancelled
from explorer.lessons.reader import parse_lesson
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment
from explorer.ui.pages.gallery_pictures import offered_starts
from explorer.ui.server import ahead, load, memory, queue
from explorer.ui.server.shared_runs import RunMonitor
from explorer.ui.stage.picture import Options, compose, shared_picture
from tests.helpers import fingerprint, new_run


class Gated:
    """A slow model that counts its calls, and waits for the test to let it go on."""

    def __init__(self, noise=False):
        self.calls, self.open = 0, threading.Event()
        self.problem = explorer.Problem.from_function(self.model, [(-1, 1)] * 2, noise=noise)

    def model(self, x):
        assert self.open.wait(60)
        self.calls += 1
        return x @ x

    def step(self, monitor, seed=0):
        return Run(Recipe(METHODS["pso"], self.problem, seed=seed, overrides={"particles": 8})).compute_next(
            monitor
        )


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_tabs_join_a_step_under_way_and_the_first_may_leave():
    slow, monitors = Gated(), [RunMonitor() for _ in range(20)]
    with ThreadPoolExecutor(20) as pool:
        steps = [pool.submit(slow.step, monitors[0])]
        until(lambda: monitors[0].work)
        steps += [pool.submit(slow.step, each) for each in monitors[1:]]
        until(lambda: all(each.work for each in monitors))
        monitors[0].cancelled.set()
        slow.open.set()
    assert isinstance(steps[0].exception(), Cancelled)
    assert all(each.result() is steps[1].result() for each in steps[1:])
    assert slow.step(RunMonitor()) is steps[1].result() and slow.calls == 8


def test_slow_steps_wait_in_order_and_one_that_nobody_wants_is_dropped():
    slow, monitors = Gated(), [RunMonitor() for _ in range(queue.AT_ONCE + 2)]
    with ThreadPoolExecutor(len(monitors)) as pool:
        for seed, monitor in enumerate(monitors):
            pool.submit(slow.step, monitor, seed)
            until(lambda seed=seed: len(queue._line) > seed)
        assert [queue.place_of(each.work) for each in monitors] == [0] * queue.AT_ONCE + [1, 2]
        monitors[-2].cancelled.set()
        until(lambda: queue.place_of(monitors[-1].work) == 1)
        slow.open.set()
    assert slow.calls == 8 * (len(monitors) - 1)


@pytest.mark.parametrize("noise", [True, None])
def test_a_model_that_may_have_noise_of_its_own_is_not_shared(noise):
    slow = Gated(noise)
    slow.open.set()
    assert slow.step(RunMonitor()) is not slow.step(RunMonitor())


@pytest.mark.slow
def test_shared_steps_and_pictures_are_those_of_a_lone_tab():
    """Random recipes, edits and branches, so that a key which leaves something out meets its twin."""
    rng, options = np.random.default_rng(0), Options("light")
    for _ in range(60):
        recipe = new_run(
            "spsa", "center", seed=rng.integers(2), budget=(None, 900)[rng.integers(2)], replications=4
        ).recipe
        if rng.random() < 0.3:
            recipe = replace(recipe, problem=recipe.problem.starting_at([2, 8]))
        fork, changes, current = (
            int(rng.integers(3)),
            {"replications": rng.choice([4, 6])},
            int(rng.integers(2)),
        )
        moments = []
        for monitor in (RunMonitor(), None):
            tree = Tree.of(Run(recipe).advance(monitor, through=3))
            tree.branch(fork, changes)
            tree.run.advance(monitor, through=3)
            moments.append(Moment(tree.runs[current], 3, tree=tree))
        shared, alone = moments
        assert fingerprint(shared.frames) == fingerprint(alone.frames)
        assert shared_picture(shared, options).slots.key == compose(alone, options).slots.key


def test_a_slow_step_shows_the_designs_that_it_has_evaluated():
    slow, monitor = Gated(), RunMonitor()
    with ThreadPoolExecutor(1) as pool:
        step = pool.submit(slow.step, monitor)
        until(lambda: monitor.work)
        work = monitor.work
        slow.open.set()
    assert sorted(work.arrivals().points.tolist()) == sorted(
        step.result().frame.cloud.samples.points.tolist()
    )


def test_what_is_shared_gives_way_before_the_server_refuses_work(monkeypatch):
    first = new_run("pso", "griewank").compute_next(RunMonitor(for_good=True))
    assert new_run("pso", "griewank").compute_next(RunMonitor()) is first
    monkeypatch.setattr(memory, "limit", 1)
    monkeypatch.setattr(memory, "_collected", -np.inf)
    assert memory.is_full()
    assert new_run("pso", "griewank").compute_next(RunMonitor()) is not first


def test_work_ahead_stops_for_a_visitor_and_goes_on_from_its_last_step(monkeypatch):
    idle, attempts = iter([99] * 4 + [0] + [99] * 999), []
    monkeypatch.setattr(load, "idle_seconds", lambda: next(idle))

    def job(monitor):
        attempts.append(new_run("pso", "griewank", seed=77))
        attempts[-1].advance(monitor, through=6)

    ahead._when_idle(job)
    interrupted, finished = attempts
    assert 0 < interrupted.last < finished.last == 6 and finished.steps[1] is interrupted.steps[1]


def test_an_idle_server_computes_ahead(monkeypatch):
    """The browser tests' servers leave this out, since all of it takes a minute."""
    source = "---\nversion: 1\ntitle: T\n---\n\n## A\nlink: method=pso&problem=griewank&seed=78&step=2\n"
    monkeypatch.setattr(ahead, "shelf", lambda: {"t": parse_lesson(source, "t.md")})
    monkeypatch.setattr(ahead, "offered_starts", lambda: list(offered_starts())[:1])
    monkeypatch.setattr(ahead, "LANDSCAPES", ("welded-beam",))
    monkeypatch.setattr(ahead, "give_way", lambda: None)  # it would lower this thread's priority for good
    monkeypatch.setattr(load, "idle_seconds", lambda: 99)
    ahead.compute_ahead()
    monitor = RunMonitor()
    monkeypatch.setattr(Run, "_method_step", None)  # so the steps can only come from what was kept
    assert new_run("pso", "griewank", seed=78).advance(monitor, through=2).last == 2
