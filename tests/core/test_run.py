import multiprocessing
import os

import numpy as np
import pytest

from explorer.core import draws
from explorer.core import run as running
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.pairing import Pairing
from explorer.core.problem import Problem
from explorer.core.tree import Tree
from explorer.errors import Cancelled, InputError
from explorer.problems.catalogue import get_problem
from tests.helpers import fingerprint, new_run


def test_a_branch_shares_the_past_and_leaves_its_parent_alone():
    parent = new_run("aims", "corners", samples=100).advance(through=6)
    before = fingerprint(parent.frames())
    child = parent.branch(3, {"ess_share": "0.1"}).advance(through=6)
    assert child.steps[3] is parent.steps[3]
    assert child.frames()[4].metrics["effective samples"] == pytest.approx(10)
    assert fingerprint(parent.frames()) == before


def test_a_setting_that_needs_a_fresh_start_says_so():
    run = new_run("pso", "griewank").advance(through=3)
    with pytest.raises(InputError, match="particles needs a fresh start"):
        run.branch(2, {"particles": 10})
    assert len(run.branch(0, {"particles": 10}).advance(through=1).frames()[1].cloud.samples) == 10


@pytest.mark.slow
def test_frames_are_read_only_and_hold_no_long_noise():
    step = new_run("sso", "isolator-d1", samples=30, effort=3).advance(through=1).steps[1]
    with pytest.raises(ValueError, match="read-only"):
        step.frame.cloud.samples.points[0] = 0
    assert step.size < 100_000  # 30 noise vectors alone would be 1.2 MB


def test_long_noise_comes_back_the_same_from_its_keys():
    batch = draws.independent(5, 3000, np.random.default_rng(0))
    whole = batch.expand(3000)
    assert (batch[[3]].expand(3000) == whole[3]).all()
    assert whole.var() == pytest.approx(1, abs=3 * np.sqrt(2 / whole.size))


def test_cancel_stops_between_two_calls_and_keeps_the_history():
    monitor, calls = Monitor(), []

    def objective(x):
        calls.append(x)
        monitor.cancelled.set()
        return 0.0

    run = new_run("isso", Problem.from_function(objective, [(0, 1)]))
    with pytest.raises(Cancelled):
        run.advance(monitor)
    assert (len(calls), run.last) == (1, 0)


def test_the_model_is_called_in_chunks():
    sizes, known = [], get_problem("center")
    problem = Problem(
        "p", known.variables, lambda x, u: sizes.append(len(x)) or u[:, 0], 1, seconds_per_call=3e-4
    )
    evaluator = Evaluator(problem)
    evaluator.estimate(np.zeros((1, 2)), 100_000, np.random.default_rng(0))
    assert (sum(sizes), max(sizes), evaluator.calls) == (100_000, 64, 100_000)


def test_the_history_has_a_stated_limit(monkeypatch):
    monkeypatch.setattr(running, "MAX_HISTORY_BYTES", 2**20)
    run = new_run("subset-simulation", "welded-beam").advance()
    assert "limit of 1 MB" in run.stop.reason
    assert run.summary()["feasible"]


def test_deleting_a_branch_keeps_the_others_parents():
    tree = Tree.of(new_run("pso", "griewank").advance(through=3))
    for parent in (0, 0, 2):
        tree.switch(parent)
        tree.branch(1, {})
    with pytest.raises(InputError, match="Branch D grows from this one"):
        tree.delete(2)
    tree.delete(1)
    assert tree.parents == [-1, 0, 1]


@pytest.mark.parametrize("by_calls", [False, True])
def test_paired_runs_reach_their_own_ends_and_the_one_behind_moves(by_calls):
    runs = [new_run(method, "griewank", budget=600) for method in ("pso", "aims")]
    pairing = Pairing(*runs, by_calls)
    while not pairing.ended:
        pairing.append(pairing.compute_next(Monitor()))
    for run, paired in zip(runs, pairing.runs, strict=True):
        assert fingerprint(paired.frames()) == fingerprint(run.advance().frames())
    reached = [
        max(
            getattr(run.frames()[at], "model_calls" if by_calls else "iteration")
            for run, at in zip(runs, both, strict=True)
        )
        for both in pairing.positions
    ]
    assert reached == sorted(reached)


def dome_value():
    return new_run("pso", "dome-120").advance(through=1).summary()["value"]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_process_can_still_use_threads(monkeypatch):
    monkeypatch.setenv("EXPLORER_THREADS", "2")
    expected = dome_value()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(dome_value).get(timeout=120) == expected
