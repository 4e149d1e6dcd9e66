"""What a release offered stays: its names, and the files that it wrote. Saved runs have their own tests."""

import inspect
import json
import shutil

import click
import pytest

import explorer
from explorer.cli import commands
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE
from explorer.storage.links import KEYS
from explorer.studies.reproduce.tables import TABLES
from tests.helpers import EXAMPLES, FIXTURES, as_json

NAMES = json.loads((FIXTURES / "released-names.json").read_text(encoding="utf-8"))


def offered():
    names = {"link": KEYS, "tables": TABLES}
    for name in explorer.__all__:
        names[f"python {name}"] = inspect.signature(getattr(explorer, name)).parameters
    for name, each in commands.commands.items():
        options = (option for option in each.params if isinstance(option, click.Option))
        names[f"command {name}"] = [flag for option in options for flag in option.opts]
    for name, method in METHODS.items():
        names[f"method {name}"] = [setting.name for setting in method.settings]
    for name, entry in CATALOGUE.items():
        names[f"problem {name}"] = [option.name for option in entry.options]
    return names


def test_every_released_name_is_still_offered():
    today = offered()
    for group, names in NAMES["offered"].items():
        assert set(names.split()) <= set(today[group]), group


@pytest.mark.parametrize(
    "arguments",
    [
        ["evaluate", "center", "--x", "1,2"],
        ["run", "pso", "griewank", "--budget", 200],
        ["suggest", EXAMPLES / "past_results.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_released_json_key_is_still_printed(arguments):
    printed = as_json(*arguments)
    assert set(NAMES["printed"][arguments[0]].split()) <= printed.keys()


def test_a_released_problem_file_and_its_study_store_open_whole(tmp_path):
    store = shutil.copy(FIXTURES / "v1-study.jsonl", tmp_path / "store.jsonl")
    methods = ["--method", "pso:inertia=0.5", "--method", "gbnm:paper"]
    sizes = ["--seeds", 2, "--budget", 300, "--judge-samples", 64]
    printed = as_json("study", FIXTURES / "v1-problem.toml", *methods, *sizes, "--store", store)
    assert store.read_bytes() == (FIXTURES / "v1-study.jsonl").read_bytes()  # no run was repeated
    assert printed["reference"] == 11.907927758289452
    assert [(row["runs"], row["successes"]) for row in printed["variants"]] == [(2, 2), (2, 0)]
    assert set(NAMES["printed"]["study"].split()) <= {*printed, *printed["variants"][0]}
