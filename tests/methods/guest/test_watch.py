import csv
import io
import re
import shlex
import shutil
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import cma
import numpy as np
import pytest
from scipy import optimize

import explorer
from explorer.core.pairing import Pairing
from explorer.core.run import Run
from explorer.errors import InputError
from explorer.export.formats import export
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.ui.server import offered_runs
from explorer.ui.server.command import Server
from tests.commands.in_process import invoke
from tests.helpers import ROOT, fingerprint

SQUARE = [(-2, 2), (-1, 3)]


def sizes(run):
    return np.diff([frame.model_calls for frame in run.frames()]).tolist()


@pytest.mark.parametrize("method", ["Nelder-Mead", "L-BFGS-B", "Powell"])
def test_scipy_does_the_same_when_watched_and_every_call_is_kept(method):
    calls, watched = [], explorer.watch(optimize.rosen, SQUARE)
    arguments = {"x0": [-1, 2], "bounds": SQUARE, "method": method}
    plain = optimize.minimize(lambda x: calls.append(x.copy()) or optimize.rosen(x), **arguments)
    assert optimize.minimize(watched, **arguments).x.tolist() == plain.x.tolist()
    run = watched.run
    shown = np.vstack([frame.cloud.samples.points for frame in run.frames()[1:]])
    assert run.problem.to_design(shown) == pytest.approx(np.array(calls), abs=1e-14)
    assert run.summary()["value"] == min(map(optimize.rosen, calls))
    if method == "L-BFGS-B":  # a design and its two finite differences
        assert set(sizes(run)) == {3}


def test_each_generation_of_cma_is_a_step():
    watched = explorer.watch(optimize.rosen, SQUARE)
    options = {"bounds": np.transpose(SQUARE).tolist(), "seed": 1, "verbose": -9, "popsize": 7, "maxiter": 9}
    strategy = cma.CMAEvolutionStrategy([0, 0], 0.5, options).optimize(watched, callback=watched.step)
    assert sizes(watched.run) == [7] * 9
    assert watched.run.summary()["x"] == pytest.approx(strategy.result.xbest)


def test_a_record_is_saved_exported_and_set_beside_one_of_our_runs(tmp_path):
    def with_gradient(x, shift):
        return ((x - shift) ** 2).sum(), 2 * (x - shift)

    watched = explorer.watch(with_gradient, SQUARE)
    optimize.minimize(watched, [-1, 2], args=(0.5,), jac=True, bounds=SQUARE, method="TNC")
    explorer.save(watched, tmp_path / "a.sde")
    loaded = explorer.load(tmp_path / "a.sde")
    assert fingerprint(loaded.run.frames()) == fingerprint(watched.run.frames())
    rows = list(csv.reader(io.StringIO(export(Moment(loaded.run, 1), "csv").decode("utf-8-sig"))))
    assert {-1, 2, 4.5} <= {float(cell) for cell in rows[1] if re.fullmatch(r"[-\d.]+", cell)}
    ours = Run(replace(watched.run.recipe, method=METHODS["pso"], budget=600))  # as Compare makes it
    pairing = Pairing(watched.run, ours, True)
    while not pairing.ended:
        pairing.append(pairing.compute_next(None))
    assert pairing.runs[1].summary()["x"] == pytest.approx(loaded.x, abs=0.02)
    assert offered_runs.same_problem(loaded.run.problem, ours.problem)
    with pytest.raises(InputError, match="record of calls"):
        loaded.run.branch(0, {}).advance()


def test_failures_and_calls_outside_the_bounds_are_counted_and_are_no_answer():
    watched = explorer.watch(lambda x: x[0] if x[1] else 1 / int(x[1]), SQUARE)
    watched([1, 1]), watched([-5, 1]), watched([np.nan, 1])
    with pytest.raises(ZeroDivisionError):
        watched([-2, 0])
    summary = watched.run.summary()
    assert (summary["x"], summary["model_calls"], summary["failed_calls"]) == ([1, 1], 4, 2)
    assert "left out: 2 calls" in watched.run.steps[1].frame.caption
    assert all(scene_of(Moment(watched.run, step)).main for step in range(watched.run.last + 1))


def test_the_luckiest_value_of_a_noisy_function_is_no_success(tmp_path):
    watched = explorer.watch(lambda x: np.random.default_rng().normal(), SQUARE)
    watched([0, 0]), watched([0, 0])
    explorer.save(watched, tmp_path / "a.sde")
    loaded = explorer.load(tmp_path / "a.sde")
    assert not loaded.success and "partly luck" in loaded.message


def test_wrong_uses_are_named():
    watched = explorer.watch(lambda x: "high", SQUARE)
    with pytest.raises(InputError, match="not been called yet"):
        explorer.view(watched)
    with pytest.raises(InputError, match="one design of 2 numbers"):
        watched(np.zeros((3, 5)))
    with pytest.raises(InputError, match="'high' instead of one number"):
        watched([0, 0])


def test_threads_do_not_mix_their_calls_and_memory_follows_their_number():
    watched, designs = explorer.watch(lambda x: float(x[0]), [(0, 1)] * 2), np.linspace([0, 1], [1, 0], 8000)
    tracemalloc.start()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda part: sum(map(watched, part)), np.split(designs, 4)))
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < 1.5 * 24 * len(designs) and watched.nfev == len(designs) and watched.run.last == 100
    for frame in watched.run.frames()[1:]:
        assert frame.cloud.samples.values == pytest.approx(frame.cloud.samples.points[:, 0])


@pytest.mark.slow
def test_the_code_and_the_commands_of_the_doc_page_run(tmp_path, monkeypatch, capfd):
    shutil.copytree(ROOT / "assets" / "methods", tmp_path / "assets" / "methods")
    monkeypatch.chdir(tmp_path)
    page, names = (ROOT / "docs" / "guests.md").read_text("utf-8"), {"__name__": "notebook"}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    for answer in (names["result"], explorer.load("scipy.sde"), explorer.load("cma.sde")):
        assert answer.x == pytest.approx([1, -2], abs=1e-3)
    assert names["noisy"].standard_error > 0

    monkeypatch.setattr(Server, "run", lambda self: None)  # the browser tests go on from here
    monkeypatch.setattr(Server, "check_address", lambda self: None)
    monkeypatch.setattr(offered_runs, "RUNS", {})
    monkeypatch.setattr("explorer.commands.many.core_count", lambda: 1)
    monkeypatch.setattr("explorer.methods.registry.METHODS", dict(METHODS))
    for line in "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL)).splitlines():
        finished = invoke(capfd, *shlex.split(line)[1:])
        assert finished.status == 0, finished.err
    assert len(offered_runs.comparable(offered_runs.RUNS["scipy.sde"].run.problem)) == 2
