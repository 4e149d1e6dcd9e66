"""The models and the methods: times, memory, and ratios to other libraries measured in the same run."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
import warnings
from contextlib import suppress
from functools import partial
from pathlib import Path
from time import perf_counter, process_time, sleep

import numpy as np
import psutil
from scipy import optimize

import explorer
from benchmarks.common import at_least, at_most, interleaved, report, run_sections, seconds
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.threads import single_threaded_blas
from explorer.methods.kriging.model import fit
from explorer.methods.registry import METHODS
from explorer.methods.sso.search import Search
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

COMMAND = [sys.executable, "-m", "explorer"]


def model_calls(name: str, count: int, threads: int = 1) -> None:
    os.environ["EXPLORER_THREADS"] = str(threads)
    evaluator, rng = Evaluator(get_problem(name)), np.random.default_rng(0)
    with single_threaded_blas():
        evaluator.estimate(rng.random((count, evaluator.shape.dimension)), 1, rng)
    del os.environ["EXPLORER_THREADS"]


def peak_megabytes(work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def models() -> None:
    for name, goal in (
        ("truss-25", 20),
        ("dome-120", 150),
        ("tmd-10-story", 300),
        ("isolator-10-story", 600),
    ):
        (time,) = interleaved(partial(model_calls, name, 4096))
        at_most(f"{name}: a call on one core", 1e6 * time / 4096, goal, "µs")
        small, large = (peak_megabytes(partial(model_calls, name, count)) for count in (10**4, 10**5))
        report(f"{name}: peak memory for 10⁴ and 10⁵ calls", f"{small:.0f} and {large:.0f} MB")
    (time,) = interleaved(partial(model_calls, "isolator-d2", 4096, 2))
    at_most("isolator-d2: a whole call on two cores", 1e6 * time / 4096, 400, "µs")


def watched(*arguments: object) -> tuple[float, float]:
    """A command's seconds, and the most megabytes that it held together with its workers."""
    start, peak = perf_counter(), 0
    process = psutil.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children())))
        sleep(0.1)
    return perf_counter() - start, peak / 2**20


def command_line() -> None:
    help_time, bare = interleaved(
        *(
            partial(subprocess.check_output, line)
            for line in ([*COMMAND, "--help"], [sys.executable, "-c", ""])
        )
    )
    at_most(f"--help (an empty Python takes {bare:.2f} s)", help_time, 0.3, "s")
    time, memory = watched("run", "sso-spsa", "isolator-d1")
    at_most("run sso-spsa isolator-d1", time, 60, "s")
    at_most("its peak memory", memory, 1000, "MB")


def subset_search() -> None:
    samples, rng = (
        new_run("sso", "center").advance(through=1).frames()[1].cloud.samples.points,
        np.random.default_rng(0),
    )
    search = partial(Search, samples, rng.random((6000, 2)), 0.2, False, False, None)
    assess = search().assess
    theirs = partial(optimize.differential_evolution, bounds=[(-1.2, 1.2)] * 5, rng=0)
    with single_threaded_blas():
        ours, peer = interleaved(
            lambda: search().run(rng, Monitor()),
            lambda: theirs(lambda genes: -assess(genes[None]).scores[0]),
        )
    at_most(f"subset search on 3,000 samples (differential evolution: {peer:.2f} s)", ours, 0.2, "s")


def slowest_step(method: str, problem: str) -> float:
    run, times = new_run(method, problem), [0.0]
    while not run.stop and run.last < 40:
        times.append(min(seconds(run.compute_next) for _ in range(2)))
        run.advance(through=run.last + 1)
    return max(times)


def steps() -> None:
    problems = ("center", "cross", "corners", "griewank", "cross-in-tray", "holder-table", "branin")
    times = {(method, name): slowest_step(method, name) for method in METHODS for name in problems}
    method, name = max(times, key=times.get)
    at_most(
        f"slowest step of any method on the 2-D functions ({method}, {name})", times[method, name], 0.2, "s"
    )


def ten_times_the_samples() -> None:
    for method in ("sso", "isso", "aims", "annealing", "subset-simulation"):
        usual = new_run(method, "center").start_settings["samples"]
        works = [
            lambda count=count, method=method: new_run(method, "center", samples=count).advance(through=6)
            for count in (usual, 10 * usual)
        ]
        times, sizes = interleaved(*works, repeats=3), [peak_megabytes(work) for work in works]
        ratios = f"{times[1] / times[0]:.1f} and {sizes[1] / sizes[0]:.1f} ×"
        report(f"{method}, ten times the samples: time and memory", ratios)


def kriging() -> None:
    from sklearn.gaussian_process import GaussianProcessRegressor, kernels
    from skopt import gp_minimize
    from smt.surrogate_models import KRG

    def ours(points, values):
        return lambda asked, model=fit(points, values, np.zeros(100)).predictor(): model(asked)[0]  # noqa: B008

    def scikit_learn(points, values):
        kernel = kernels.ConstantKernel() * kernels.RBF(np.full(6, 0.5))
        return GaussianProcessRegressor(kernel, normalize_y=True).fit(points, values).predict

    def smt(points, values):
        model = KRG(print_global=False)
        model.set_training_values(points, values)
        model.train()
        return lambda asked: model.predict_values(asked)[:, 0]

    exact, times, errors = get_problem("hartmann-6", {"noise": 0}).exact, [], []
    warnings.simplefilter("ignore")
    with single_threaded_blas():
        for seed in range(6):
            points, asked = np.split(np.random.default_rng(seed).random((5100, 6)), [100])
            fitted = []
            works = [
                lambda each=each, p=points, f=fitted: f.append(each(p, exact(p)))
                for each in (ours, scikit_learn, smt)
            ]
            times.append([seconds(work) for work in works])
            errors.append([np.sqrt(np.mean((predict(asked) - exact(asked)) ** 2)) for predict in fitted])
    time, error = np.median(times, axis=0), np.mean(errors, axis=0)
    at_least(
        f"kriging fit, 100 points in 6-D ({1000 * time[0]:.0f} ms), against scikit-learn",
        time[1] / time[0],
        1,
        "×",
    )
    at_least("the same against SMT", time[2] / time[0], 30, "×")
    listed = ", ".join(f"{each:.3f}" for each in error)
    report("prediction error: ours, scikit-learn, SMT", listed, "no worse", error[0] <= error[1:].min())
    branin, rng = get_problem("branin"), np.random.default_rng(0)

    def one_call(point):
        return float(branin.model(branin.to_design(np.array([point])), rng.standard_normal((1, 2)))[0])

    time = interleaved(
        lambda: new_run("kriging", branin, budget=100).advance(),
        lambda: gp_minimize(one_call, [(0.0, 1.0)] * 2, n_calls=100, random_state=0),
        repeats=1,
    )
    at_least(f"branin in 100 calls ({time[0]:.2f} s), against scikit-optimize", time[1] / time[0], 10, "×")


def study(*arguments: object) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return watched("study", *arguments, "--store", Path(folder, "store"))


def studies() -> None:
    slow = ("welded-beam", "--method", "subset-simulation", "--set", "samples=5000", "--seeds", 20)
    one, two = (study(*slow, "--workers", workers)[0] for workers in (1, 2))
    at_least(f"study of 20 runs of {one / 20:.1f} s: two workers against one", one / two, 1.7, "×")
    few, many = (
        study("branin", "--method", "pso", "--budget", 2000, "--seeds", seeds) for seeds in (100, 1000)
    )
    report("1,000 runs against 100: time and memory", f"{many[0] / few[0]:.1f} and {many[1] / few[1]:.2f} ×")


def workers() -> None:
    def slow(x: np.ndarray) -> float:
        end = process_time() + 0.05  # busy, not asleep: two sleepers would not need two cores
        while process_time() < end:
            pass
        return float(x @ x)

    def run(count: int) -> None:
        explorer.minimize(slow, [(-1, 2)] * 4, "pso", budget=1000, polish=False, rng=0, workers=count)

    one, two = (seconds(partial(run, count)) for count in (1, 2))
    at_least("minimize with 1,000 calls of 50 ms: two workers against one", one / two, 1.8, "×")


if __name__ == "__main__":
    run_sections(command_line, models, subset_search, steps, ten_times_the_samples, kriging, studies, workers)
