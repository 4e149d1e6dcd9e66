import json
from dataclasses import replace

import pytest

from explorer.commands.check import print_check
from explorer.errors import ModelError
from tests.helpers import as_json, new_run


def test_run_check_adds_a_better_design_to_the_json():
    data = as_json("run", "spsa", "holder-table", "--budget", 30, "--seed", 1, "--check", 200)
    check = data["check"]
    assert check["model_calls"] <= 200 and data["model_calls"] <= 30 and check["value"] == data["value"]
    assert (
        check["better_value"] == pytest.approx(data["value"] - check["better_by"]) and check["better_by"] > 1
    )
    assert data["warnings"]


def test_the_result_is_printed_even_if_the_model_fails_in_the_check(capfd):
    run = new_run("spsa", "holder-table", budget=30).advance()
    print_check(run, 50, None)
    assert capfd.readouterr().out.startswith("check: On new calls")
    with pytest.raises(ModelError):
        print_check(run.on(replace(run.problem, model=lambda x, u: 1 / 0)), 50, {"value": 1})
    assert json.loads(capfd.readouterr().out) == {"value": 1, "check": None}
