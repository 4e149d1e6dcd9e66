"""The log of calls: nothing that was paid for is paid for again."""

import json
import os

import numpy as np
import pytest
from scipy import stats

import explorer
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from tests.api.simulators import BOX, Counted, both, bowl, flaky, wall
from tests.commands.in_process import invoke
from tests.helpers import FIXTURES, ROOT


@pytest.fixture
def log(tmp_path):
    return tmp_path / "calls.jsonl"


def minimize(fun, log, method="pso", bounds=BOX, **options):
    return explorer.minimize(fun, bounds, method, log=log, **{"budget": 90, "rng": 0} | options)


def logged(log):
    return [entry for entry in map(json.loads, log.read_text().splitlines()) if "call" in entry]


KINDS = {
    "exact": (bowl, {}),
    "maximised": (lambda x: -bowl(x), {"maximize": True}),
    "returned": (both, {"constraints": "returned"}),
    "uncertain": (lambda x, theta: bowl(x) + theta[0], {"uncertain": [stats.norm()]}),
    "seeded": (lambda x, rng: bowl(x) + rng.normal(), {"noise": "rng"}),
    "whole": (bowl, {"integrality": [True, False], "x0": [1, 1]}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_command_goes_on_and_ends_as_if_it_had_never_stopped(kind, log):
    fun, options = KINDS[kind]
    whole = minimize(fun, None, "saa", **options)
    first, second, third = Counted(fun, dies_at=23), Counted(fun), Counted(fun)
    assert minimize(first, log, "saa", **options).status == 2 and len(logged(log)) == 22
    for model in (second, third):
        result = minimize(model, log, "saa", **options)
        assert (result.x == whole.x).all() and (result.fun, result.nfev) == (whole.fun, whole.nfev)
    assert (len(first) + len(second), len(third)) == (whole.nfev, 0)


def test_each_call_is_in_the_file_before_the_next_begins(log):
    seen = []
    minimize(lambda x: seen.append(len(logged(log))) or bowl(x), log, budget=40)
    assert seen == list(range(len(seen))) and len(seen) > 20


def test_without_a_seed_a_model_with_noise_and_failures_goes_on_all_the_same(log):
    own = np.random.default_rng(0)
    fun = flaky(lambda x: bowl(x) + own.normal(), 0.1)
    first, second = Counted(fun, dies_at=50), Counted(fun)
    minimize(first, log, "saa", rng=None, budget=200)
    result = minimize(second, log, "saa", rng=None, budget=200)
    assert len(first) + len(second) == result.nfev and log.read_text().count('"command"') == 1


def test_a_separate_constraint_is_not_paid_for_twice_either(log):
    limits = [Counted(wall) for _ in range(3)]
    whole = minimize(bowl, None, constraints=limits[0])
    minimize(Counted(bowl, dies_at=60), log, constraints=limits[1])
    result = minimize(Counted(bowl), log, constraints=limits[2])
    assert result.fun == whole.fun and not set(limits[1].designs) & set(limits[2].designs)
    assert explorer.load(log).fun == result.fun >= 0.25


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_with_another_method_and_budget_the_logged_calls_count_and_are_used(method, log):
    first = minimize(Counted(both), log, "saa", budget=40, constraints="returned")
    budget, model = 60 if method == "kriging" else 200, Counted(both)
    result = minimize(model, log, method, budget=budget, constraints="returned")
    assert first.nfev + len(model) == result.nfev == len(logged(log)) <= budget
    assert 0.25 <= result.fun <= first.fun and result.run.frames()[0].best.value == first.fun
    assert scene_of(Moment(result.run, 0)) and scene_of(Moment(result.run, 1))
    again = Counted(both)
    assert minimize(again, log, method, budget=budget, constraints="returned").fun == result.fun
    assert len(again) == 0


def test_a_budget_that_the_log_has_spent_makes_no_call(log):
    first, model = minimize(Counted(bowl), log), Counted(bowl)
    result = minimize(model, log, budget=20)
    assert (len(model), result.fun, result.status) == (0, first.fun, 1)


def test_a_command_that_asks_for_other_calls_than_before_still_uses_the_logged_ones(log):
    minimize(Counted(bowl, dies_at=30), log, noise=False)
    lines = log.read_text().splitlines()
    lines[10] = json.dumps(json.loads(lines[10]) | {"x": [0.5, 0.5], "value": 0.0})
    log.write_text("\n".join(lines) + "\n")
    model = Counted(bowl)
    result = minimize(model, log, noise=False)
    assert result.fun == 0 and result.nfev == 29 + len(model) <= 90 and "another processor" in result.message


@pytest.mark.parametrize(
    ("change", "repeated"),
    [
        (lambda text: text[:-9], 1),
        (lambda text: text[:-9] + b"\0" * 50, 1),
        (lambda text: text[:-1], 0),
        (lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n\r\n"), 0),
        (lambda text: text.replace(b"\n", b"\r"), 0),
        (lambda text: text[:20], 29),
    ],
    ids=["torn", "power-cut", "no-last-newline", "windows", "old-mac", "torn-header"],
)
def test_a_torn_or_resaved_log_is_no_harm(change, repeated, log):
    minimize(Counted(bowl, dies_at=30), log)
    log.write_bytes(change(log.read_bytes()))
    model = Counted(bowl)
    result = minimize(model, log)
    assert len(model) == result.nfev - 29 + repeated and explorer.load(log).nfev == result.nfev


def shifted(centre):
    return lambda x: float(((x - centre) ** 2).sum())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bounds": [(-2, 3), (-2, 2)]}, "variable 1 is x1 from -2 to 2, not x1 from -2 to 3"),
        ({"bounds": BOX * 2}, "number of variables is 2, not 4"),
        ({"maximize": True}, "maximize"),
        ({"constraints": wall}, "constraints"),
        ({"fun": shifted(0.6)}, "the model now gives"),
    ],
)
def test_the_log_of_another_problem_is_refused_and_left_alone(options, cause, log):
    minimize(shifted(0.5), log)
    before = log.read_bytes()
    with pytest.raises(ValueError, match=f"another problem.*{cause}"):
        minimize(**{"fun": shifted(0.5), "log": log} | options)
    assert log.read_bytes() == before


def test_code_that_was_mended_goes_on_after_one_call_has_confirmed_it(log):
    assert minimize(lambda x: bowl(x) if x[0] < 1.8 else 1 / 0, log).status == 2
    before, calls = len(logged(log)), []

    def mended(x):
        calls.append(x)
        return bowl(x)

    result = minimize(mended, log)
    assert len(calls) == result.nfev - before + 1 and "code has changed" in result.message
    assert "code has changed" not in minimize(mended, log).message


def test_a_log_in_use_is_refused_but_can_be_looked_at(log):
    looks = []

    def fun(x):
        if len(logged(log)) == 10:
            with pytest.raises(ValueError, match="in use by another run"):
                minimize(fun, log)
            looks.append(explorer.load(log))
        return bowl(x)

    minimize(fun, log)
    assert [(each.nfev, each.fun) for each in looks] == [
        (10, min(each["value"] for each in logged(log)[:10]))
    ]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: "radius,cost\n1,2\n", "is not a log of calls"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "format version 2"),
        (lambda text: text.replace('"call": 3,', '"call": 3'), "line 5, is damaged"),
    ],
)
def test_a_file_that_cannot_be_gone_on_from_is_named_and_left_alone(change, cause, log):
    minimize(bowl, log)
    log.write_text(before := change(log.read_text()))
    with pytest.raises(ValueError, match=cause):
        minimize(bowl, log)
    assert log.read_text() == before


@pytest.mark.slow
def test_a_full_disk_ends_the_run_with_one_message(log, monkeypatch, capfd, tmp_path):
    def fsync(descriptor):
        if os.fstat(descriptor).st_size > room:
            raise OSError(28, "No space left on device")

    room = 2000
    monkeypatch.setattr(os, "fsync", fsync)
    result = minimize(bowl, log)
    assert result.status == 2 and "No space left" in result.message
    room, store = 600, tmp_path / "store.jsonl"
    ended = invoke(
        capfd, "study", "griewank", "--method", "pso", "--budget", 200, "--store", store, "--workers", 1
    )
    assert ended.status == 2 and "No space left" in ended.err and "Traceback" not in ended.err


def test_a_log_is_exported_and_saved_as_a_run(log, capfd, tmp_path):
    result = minimize(lambda x: (-bowl(x), [wall(x)]), log, constraints="returned", maximize=True)
    explorer.save(explorer.load(log), tmp_path / "run.sde")
    loaded = explorer.load(tmp_path / "run.sde")
    assert loaded.fun == result.fun <= -0.25 and loaded.x == pytest.approx(result.x)
    assert invoke(capfd, "export", log, "--out", tmp_path / "calls.csv").status == 0
    assert len((tmp_path / "calls.csv").read_text().splitlines()) == 1 + result.nfev


@pytest.mark.slow
@pytest.mark.parametrize("exported", [False, True])
def test_suggest_reads_a_log_and_our_samples_and_respects_their_constraints(exported, log, capfd, tmp_path):
    minimize(both, log, constraints="returned", budget=40)
    if exported:
        invoke(capfd, "export", log, "--out", log := tmp_path / "samples.csv")
    found = json.loads(invoke(capfd, "suggest", log, "--json").out)
    assert len(found["best_x"]) == 2 and found["best_x"][0] >= 1
    assert found["x"] == pytest.approx([1, 0.5], abs=0.15)


def test_the_default_method_fits_its_surrogate_to_every_logged_design(log):
    first, second = Counted(both), Counted(both)
    minimize(first, log, None, budget=20, constraints="returned")
    result = minimize(second, log, None, budget=30, constraints="returned")
    fitted = result.run.problem.to_design(result.run.frames()[1].cloud.samples.points)
    assert np.abs(np.array(first.designs)[:, None] - fitted).max(axis=2).min(axis=1).max() < 1e-4
    assert (len(first), len(second), result.nfev) == (20, 10, 30)


def test_the_example_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs" / "simulators.md").read_text("utf-8")
    exec(page.split("```python")[1].split("```")[0], names := {})
    assert names["calls"].nfev == names["result"].nfev == 30
    assert names["calls"].fun == pytest.approx(12 ** (2 / 3) / 2, rel=0.1)


def test_a_log_of_version_1_opens_whole():
    result = explorer.load(FIXTURES / "v1-calls.jsonl")
    assert (result.nfev, result.fun) == (42, 0.25000004000004133)
