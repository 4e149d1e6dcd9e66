"""Calls that hang or crash, and jobs that are killed."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest

import explorer
from tests.api.simulators import BOX

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")

# After its twelfth call it starts a solver that hangs, and notes that solver's process number.
HANGS = """
import pathlib, subprocess, explorer
def cost(x):
    folder = pathlib.Path(__file__).parent
    if (folder / "calls.jsonl").read_text().count('"call"') >= 12:
        solver = subprocess.Popen(["sleep", "600"])
        (folder / f"{solver.pid}.solver").touch()
        solver.wait()
    return x @ x
problem = explorer.Problem.from_function(cost, [(-1, 1)] * 2)
"""


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def gone(number):
    try:
        return psutil.Process(number).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def named_x1(result):
    return float(result.message.split("x1 = ")[1].split(",")[0])


def test_a_call_that_hangs_is_ended_with_its_children_and_has_failed(tmp_path):
    def fun(x):
        if x[0] == 2 and not list(tmp_path.iterdir()):
            solver = subprocess.Popen(["sleep", "600"], start_new_session=True)
            (tmp_path / str(solver.pid)).touch()
            solver.wait()
        return x @ x

    result = explorer.minimize(fun, BOX, "saa", x0=[2, 0], budget=60, rng=0, timeout=3)
    assert result.fun < 1e-6 and "1 call was ended by the timeout" in result.message and named_x1(result) == 2
    until(lambda: gone(int(next(tmp_path.iterdir()).name)))


@pytest.mark.slow
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_worker_that_dies_names_the_design_at_fault(vectorized):
    def fun(x):
        return os._exit(7) if (x[..., 0] > 1.8).any() else (x**2).sum(axis=-1)

    result = explorer.minimize(fun, BOX, "pso", rng=0, noise=False, workers=2, vectorized=vectorized)
    assert result.status == 2 and named_x1(result) > 1.8 and "exit code 7" in result.message


def test_a_vectorised_model_that_raises_in_a_map_names_the_design_at_fault():
    def fun(x):
        assert (x[:, 0] < 1.95).all()
        return x[:, 0]

    assert (
        named_x1(explorer.minimize(fun, BOX, "isso", rng=0, noise=False, workers=map, vectorized=True))
        >= 1.95
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"timeout": 0}, "above 0"),
        ({"timeout": np.nan}, "above 0"),
        ({"timeout": 1, "workers": map}, "own map"),
    ],
)
def test_a_timeout_that_cannot_work_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        explorer.minimize(sum, BOX, **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGINT", "SIGKILL"])
def test_a_signal_loses_no_call_and_leaves_nothing_running(name, tmp_path):
    (tmp_path / "hangs.py").write_text(HANGS)
    arguments = ["run", "pso", "hangs.py", "--workers", "2", "--log", "calls.jsonl", "--out", "run.sde"]
    number = getattr(signal, name)

    def as_in_a_terminal():
        for each in (signal.SIGINT, signal.SIGHUP):
            signal.signal(each, signal.SIG_DFL)

    with subprocess.Popen(
        [sys.executable, "-m", "explorer", *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=as_in_a_terminal,
    ) as job:
        try:
            until(lambda: len(list(tmp_path.glob("*.solver"))) == 2 or job.poll() is not None)
            family = [each.pid for each in psutil.Process(job.pid).children(recursive=True)]
            (os.killpg if name == "SIGINT" else os.kill)(job.pid, number)
            said = job.communicate(timeout=120)[1]
        finally:
            job.kill()
    until(lambda: all(map(gone, family)))
    lines = map(json.loads, (tmp_path / "calls.jsonl").read_text().splitlines())
    values = [entry["value"] for entry in lines if "call" in entry]
    assert len(values) >= 12 and "Traceback" not in said
    if name != "SIGKILL":
        assert job.returncode == 128 + number and explorer.load(tmp_path / "run.sde").fun == min(values)
