"""A job on an outside program is killed, goes on with a larger budget, and is looked at in the page."""

import json
import subprocess
import sys
import time

import pytest

from tests.helpers import EXAMPLES, as_json

MINIMUM = 36.978  # of tank_solver.py's formula, by Nelder and Mead's method


def calls_in(log):
    lines = log.read_text().split("\n")[:-1] if log.exists() else []
    return [entry for entry in map(json.loads, lines) if "call" in entry]


def test_the_external_example_is_killed_resumed_and_opened(tab, tmp_path):
    log = tmp_path / "tank.jsonl"
    arguments = ["run", "kriging", str(EXAMPLES / "external.py"), "--log", str(log), "--budget"]
    with subprocess.Popen([sys.executable, "-m", "explorer", *arguments, "30"]) as job:
        while len(calls_in(log)) < 15 and job.poll() is None:
            time.sleep(0.01)
        job.kill()
    # The moment of the kill varies. Cutting the log to 15 calls makes the rest of the test repeatable.
    lines = log.read_text().splitlines(keepends=True)
    log.write_text("".join(lines[: [index for index, line in enumerate(lines) if '"call"' in line][14] + 1]))
    paid = calls_in(log)
    tab.open("method=pso&problem=branin&step=1").upload(log.name, log.read_bytes() + b'{"call": 99, "x": [1.')
    tab.sees(f"Calls 1 to {len(paid)}.")

    result, calls = as_json(*arguments, 45), calls_in(log)
    assert calls[: len(paid)] == paid and len(calls) == result["model_calls"] == 45
    # Only the answer is called again, to confirm its value. A failed design may be repeated too.
    known = [call["x"] for call in paid if call["value"] is not None]
    assert not [call for call in calls[len(paid) : -1] if call["x"] in known]
    assert MINIMUM <= result["value"] <= min(call["value"] or 1e9 for call in paid)
    assert result["value"] == pytest.approx(MINIMUM, rel=0.15)

    tab.upload(log.name, log.read_bytes())
    tab.sees(f"Calls 1 to 45. The lowest value returned so far is {result['value']:.7g}.")
