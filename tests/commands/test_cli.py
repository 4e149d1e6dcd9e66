import socket
import subprocess
import sys

import pytest
from scipy import stats

import explorer
from tests.commands.in_process import invoke
from tests.helpers import EXAMPLES, as_json, assert_digits, command


def test_list():
    listing = as_json("list")
    assert (len(listing["algorithms"]), len(listing["problems"])) == (11, 20)
    assert listing["algorithms"][0]["name"] == "sso"


def test_evaluate():
    beam = as_json("evaluate", "welded-beam", "--x", "0.205730,3.470489,9.036624,0.205730")
    assert_digits(beam["value"], "1.72486")
    assert (beam["standard_error"], beam["feasible"], len(beam["constraints"])) == (0, True, 7)
    noisy = as_json("evaluate", "branin", "--x", "-3.64947,13.49943", "--samples", 20_000)
    assert noisy["value"] == pytest.approx(-15.828305, abs=3 * noisy["standard_error"])


def test_run_equals_the_python_call_and_exports(tmp_path, capfd):
    saved = tmp_path / "run.sde"
    flags = ["--seed", 4, "--budget", 900, "--set", "inertia=0.5", "--option", "noise=0.1", "--out", saved]
    found = as_json("run", "pso", "branin", *flags)
    result = explorer.solve("pso", "branin", rng=4, budget=900, inertia=0.5, options={"noise": 0.1})
    assert (found["x"], found["value"], found["model_calls"]) == (result.x.tolist(), result.fun, result.nfev)
    assert {"standard_error", "feasible", "optima", "iterations", "stop_reason", "settings"} <= found.keys()
    assert invoke(capfd, "export", saved, "--out", tmp_path / "a.SVG", "--step", 1).status == 0
    assert "particles start at" in (tmp_path / "a.SVG").read_text(encoding="utf-8")
    assert (
        "--step must be from 0"
        in invoke(capfd, "export", saved, "--out", tmp_path / "a.png", "--step", 99).err
    )


@pytest.mark.slow
def test_a_study_writes_its_table_and_figure(tmp_path):
    sweeps = ["--sweep", "inertia=0.3,0.7", "--sweep", "polish=true,false"]
    outputs = ["--out", tmp_path / "a.csv", "--out", tmp_path / "a.svg"]
    found = as_json("study", "griewank", "--method", "pso", "--seeds", 3, "--budget", 500, *sweeps, *outputs)
    assert [row["runs"] for row in found["variants"]] == [3] * 4
    assert len((tmp_path / "a.csv").read_bytes().splitlines()) == 13
    assert "Median gap" in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_examples():
    beam = as_json("run", "isso", EXAMPLES / "cantilever.toml")
    assert beam["x"] == pytest.approx([1000**0.5, 4 * 1000**0.5], rel=1e-4)
    stock = as_json("run", "saa", EXAMPLES / "newsvendor.py")["x"]
    assert stock == pytest.approx([stats.gamma(9, scale=12).ppf(0.7)], rel=0.02)
    # On 40 calls a run now and then ends short of the flat valley's bottom, so the median of three counts.
    tank = ("run", "kriging", EXAMPLES / "external.py", "--budget", 40, "--seed")
    shapes = sorted(height / radius for radius, height in (as_json(*tank, seed)["x"] for seed in range(3)))
    assert shapes[1] == pytest.approx(2, abs=0.5)
    assert as_json("suggest", EXAMPLES / "past_results.csv")["variables"] == ["temperature", "time"]
    assert b"[" in subprocess.check_output([sys.executable, EXAMPLES / "newsvendor.py"])


@pytest.mark.slow
def test_a_talkative_failing_model_keeps_its_steps_and_the_output_clean(tmp_path):
    (tmp_path / "model.py").write_text(
        "import explorer, itertools\ncount = itertools.count()\n"
        "def loss(x):\n    print('solving')\n    return x[0] + 1 / (100 - next(count))\n"
        "problem = explorer.Problem.from_function(loss, [(0, 1)])"
    )
    finished = command("run", "pso", tmp_path / "model.py", "--json", "--out", tmp_path / "run.sde")
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "steps so far are saved" in finished.stderr and "at x1 = " in finished.stderr


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run ssso center", "Did you mean 'sso'"),
        ("run sso center --set samples", "--set needs NAME=VALUE"),
        ("run sso center --budget 1e99", "budget must be"),
        ("run sso missing.toml", "Cannot read missing.toml"),
        ("run sso center --out no/folder/a.sde", "folder does not exist"),
        ("evaluate isolator-d1 --x 92,7", "F_y = 7 is outside"),
        ("evaluate center", "Missing option '--x'"),
        ("export a.sde --out a.bmp", "Unknown file extension 'bmp'"),
        ("study center --method pso --sweep samples=1,2", "Unknown setting 'samples'"),
        ("reproduce table-9", "Unknown table"),
        ("reproduce --figures out --quick", "apply to the tables"),
    ],
)
def test_bad_input_gives_status_2_and_one_message(line, message, tmp_path, capfd, monkeypatch):
    monkeypatch.chdir(tmp_path)
    finished = invoke(capfd, *line.split())
    assert (finished.status, finished.out, finished.err.count("\n")) == (2, "", 1)
    assert message in finished.err


def test_a_port_in_use(capfd):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        finished = invoke(capfd, "serve", "--port", taken.getsockname()[1])
    assert finished.status == 2 and "Cannot listen on 127.0.0.1" in finished.err
