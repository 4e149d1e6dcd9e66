import json
import subprocess
import sys
import time
from itertools import product

import psutil
import pytest
from distributed import LocalCluster
from scipy import stats

from explorer.errors import InputError
from explorer.problems.catalogue import get_problem
from explorer.storage.problem_files import load_problem
from explorer.studies.study import Study, run_job, run_study
from explorer.studies.summary import Summary, wilson_interval
from tests.commands.in_process import invoke
from tests.helpers import new_run

SLOW = """
import time, explorer
from scipy import stats
def loss(x, theta):
    time.sleep(0.01)
    return ((x - theta) ** 2).sum(axis=1)
problem = explorer.Problem.from_function(loss, [(-1, 1)] * 2, uncertain=[stats.norm()], vectorized=True)
"""
FRAGILE = """
import os, explorer
def loss(x):
    if len(x) == 11:
        raise RuntimeError("no licence")
    if len(x) == 12:
        os._exit(1)
    return x[:, 0] ** 2
problem = explorer.Problem.from_function(loss, [(-1, 1)], vectorized=True)
"""


def has_ended(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


def written(folder, code):
    (folder / "model.py").write_text(code)
    return str(folder / "model.py")


@pytest.mark.slow
def test_this_process_two_workers_and_a_dask_cluster_that_loses_a_worker_agree(tmp_path):
    methods = ["pso", "saa:paper:replications=4"]
    study = Study(load_problem(written(tmp_path, SLOW)), methods, 8, 600, judge_samples=32)
    alone = {job.key: run_job(job) for job in study.jobs()}
    assert len(alone) == 16 and all(result["value"] > 0 for result in alone.values())
    assert dict(run_study(study, 2)) == alone
    (tmp_path / "model.py").unlink()  # the cluster must get by with what it is sent
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        results = []
        for pair in run_study(study, 1, scheduler=cluster.scheduler_address):
            results.append(pair)
            if len(results) == 4:
                psutil.Process(cluster.workers[0].pid).kill()  # Dask's own kill needs an event loop
    assert len(results) == 16 and dict(results) == alone


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_same_table(tmp_path, capfd):
    store = tmp_path / "store.jsonl"
    sizes = ["--seeds", "16", "--budget", "600", "--judge-samples", "32", "--workers", "1"]
    arguments = ["study", written(tmp_path, SLOW), "--method", "pso", *sizes, "--json"]
    with subprocess.Popen([sys.executable, "-m", "explorer", *arguments, "--store", store]) as first:
        while first.poll() is None and (not store.exists() or store.read_bytes().count(b"\n") < 4):
            time.sleep(0.01)
        workers = psutil.Process(first.pid).children()
        first.kill()
    before = store.read_bytes()
    assert before.count(b"\n") < 17
    store.write_bytes(before + b'{"key": "torn')
    resumed = invoke(capfd, *arguments, "--store", store)
    assert json.loads(resumed.out) == json.loads(invoke(capfd, *arguments).out)
    assert workers and all(map(has_ended, workers))
    assert store.read_bytes().startswith(before) and store.read_bytes().count(b"\n") == 17


def test_a_swept_budget_and_option_give_the_runs_of_separate_studies():
    problem, sweeps = (
        get_problem("branin").starting_at([1, 2]),
        {"budget": [60, 90], "option.noise": [0, 0.1]},
    )
    study = Study(problem, ["pso"], 2, budget=5000, sweeps=sweeps)
    summary = Summary(study, {job.key: run_job(job) for job in study.jobs()})
    assert len(summary.results) == 8 and summary.as_data()["reference"] is None
    for variant, (budget, noise) in zip(study.variants, product(*sweeps.values()), strict=True):
        alone = Study(get_problem("branin", {"noise": noise}).starting_at([1, 2]), ["pso"], 2, budget)
        expected = Summary(alone, {job.key: run_job(job) for job in alone.jobs()}).row(alone.variants[0])
        assert summary.row(variant) == expected | {"variant": f"budget = {budget}, noise = {noise:.1f}"}
    assert [each.value for each in summary.references.values()] == pytest.approx([-16.644022, -13.481885])


def test_an_option_and_a_setting_of_one_name_are_swept_apart():
    sweeps = {"option.smoothing": [0, 0.05], "smoothing": [3]}
    jobs = list(Study(get_problem("isolator-d1"), ["isso"], 1, sweeps=sweeps).jobs())
    assert [json.loads(job.source)["options"] for job in jobs] == [{"smoothing": 0}, {"smoothing": 0.05}]
    assert jobs[0].variant.label == "option.smoothing = 0.0, smoothing = 3"


def test_a_store_takes_further_swept_values_and_keeps_them_apart(tmp_path):
    first, more = (
        Study(get_problem("branin"), ["pso"], 1, sweeps={"budget": each}) for each in ([9], [9, 10])
    )
    first.open_store(tmp_path / "store").add(next(first.jobs()).key, {"value": 1})
    assert [job.key in more.open_store(tmp_path / "store").results for job in more.jobs()] == [True, False]


def test_without_a_known_optimum_each_swept_option_has_its_own_best():
    study = Study(get_problem("tmd-10-story"), ["pso"], 2, sweeps={"option.barrier": [0.06, 0.1]})
    values = {job.key: {"value": value} for job, value in zip(study.jobs(), [-2, -6, -2.5, -7], strict=True)}
    assert [list(Summary(study, values).gaps(each)) for each in study.variants] == [[0.5, 0], [1, 0]]


@pytest.mark.parametrize(
    ("problem", "sweeps", "message"),
    [
        ("branin", {"noise": [0.1]}, "name its sweep option.noise"),
        ("branin", {"option.nose": [0.1]}, "Did you mean 'option.noise'"),
        ("griewank", {"option.noise": [0.1]}, "none to choose from"),
        ("branin", {"option.noise": [-1]}, "option.noise must be a number from 0"),
        ("branin", {"budget": [0]}, "budget must be a whole number"),
        ("branin", {"budget": [100, "1e2"]}, "twice"),
    ],
)
def test_a_bad_sweep_is_named(problem, sweeps, message):
    with pytest.raises(InputError, match=message):
        Study(get_problem(problem), ["pso"], sweeps=sweeps)


def test_a_store_of_another_study_is_refused_untouched(tmp_path):
    store = Study(get_problem("center"), ["pso"]).open_store(tmp_path / "store").path
    before = store.read_bytes()
    with pytest.raises(InputError, match="different budget"):
        Study(get_problem("center"), ["pso"], budget=5).open_store(store)
    assert store.read_bytes() == before


@pytest.mark.slow
def test_a_failed_run_and_a_dead_process_leave_the_rest(tmp_path):
    study = Study(load_problem(written(tmp_path, FRAGILE)), ["saa"], 1, sweeps={"screened": [11, 12, 13]})
    summary = Summary(study, dict(run_study(study, 2)))
    assert [summary.row(variant)["successes"] for variant in study.variants] == [0, 0, 1]
    assert "no licence" in summary.errors()[0] and "died" in summary.errors()[1]


def test_an_answer_under_own_noise_is_judged_on_the_studys_own_draws(tmp_path):
    code = "import explorer, random\nproblem = explorer.Problem.from_function(%s, [(-1, 1)])"
    file = written(tmp_path, code % "lambda x, noise=random.Random(0): x[0] ** 2 + noise.gauss(0, 1)")
    study = Study(load_problem(file), ["pso"], 1, 300, judge_samples=4096)
    result = run_job(next(study.jobs()))
    assert result["value"] == pytest.approx(result["x"][0] ** 2, abs=3 / 4096**0.5)


def test_an_answer_is_judged_on_the_exact_objective():
    study = Study(get_problem("branin"), ["aims:paper:replications=1:samples=50:max_levels=3"])
    result = run_job(study.job(study.variants[0], 3))
    own = new_run("aims", "branin", 3, "paper", replications=1, samples=50, max_levels=3).advance().summary()
    assert result["x"] == own["x"]
    assert (
        result["value"] == study.problem.exact(study.problem.check_design(own["x"])[None])[0] != own["value"]
    )


@pytest.mark.parametrize(("successes", "count"), [(0, 10), (7, 20), (50, 50)])
def test_success_intervals_equal_scipys(successes, count):
    expected = stats.binomtest(successes, count).proportion_ci(method="wilson")
    assert wilson_interval(successes, count) == pytest.approx(tuple(expected), abs=1e-7)


@pytest.mark.slow
def test_a_maximised_problem_keeps_its_sign_also_from_a_store_of_negated_values(tmp_path, capfd):
    hill = "explorer.Problem.from_function(lambda x: 5 - x[0] ** 2, [(-1, 2)], maximize=True)"
    model, store = written(tmp_path, f"import explorer\nproblem = {hill}"), tmp_path / "store.jsonl"
    table = tmp_path / "runs.csv"

    def reported():
        sizes = ("--seeds", 2, "--budget", 100, "--workers", 1)
        finished = invoke(
            capfd, "study", model, "--method", "pso", *sizes, "--store", store, "--out", table, "--json"
        )
        return json.loads(finished.out), [row.split(",")[2:4] for row in table.read_text().splitlines()[1:]]

    printed, rows = reported()
    assert printed["reference"] == pytest.approx(5, abs=0.01) and printed["variants"][0]["successes"] == 2
    assert all(4.9 < float(value) <= 5 and 0 <= float(gap) < 0.1 for value, gap in rows)
    header, *lines = map(json.loads, store.read_text().splitlines())
    for result in (line["result"] for line in lines):
        assert result.pop("maximized") and result["value"] == result["curve"][-1][1] > 0
        result.update(value=-result["value"], curve=[[calls, -value] for calls, value in result["curve"]])
    store.write_text("".join(f"{json.dumps(each)}\n" for each in (header, *lines)))
    assert reported() == (printed, rows)
