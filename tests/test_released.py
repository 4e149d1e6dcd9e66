"""What a release offered stays: its names, and the files that it wrote. Saved runs have their own tests."""

import inspect
import json
import shutil
from urllib.parse import parse_qsl

import click
import pytest

import explorer
from explorer.cli import commands
from explorer.lessons.reader import load_lesson
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE
from explorer.storage.links import KEYS, from_query
from explorer.storage.problem_files import load_problem
from explorer.studies.reproduce.tables import TABLES
from explorer.ui.address import SHELL_KEYS
from tests.helpers import EXAMPLES, FIXTURES, as_json

NAMES = json.loads((FIXTURES / "released-names.json").read_text(encoding="utf-8"))


def offered():
    names = {"link": KEYS, "page link": [each.name for each in SHELL_KEYS], "tables": TABLES}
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


def inner_keys(printed):
    """Such as `check.better_x`; of a list, those of its first entry."""
    for name, value in printed.items():
        entry = value[0] if isinstance(value, list) and value else value
        if isinstance(entry, dict) and name != "settings":
            yield from (f"{name}.{key}" for key in entry)


def test_every_released_name_is_still_offered():
    today = offered()
    for group, names in NAMES["offered"].items():
        assert set(names.split()) <= set(today[group]), group


@pytest.mark.parametrize(
    "arguments",
    [
        ["evaluate", "center", "--x", "1,2"],
        ["run", "pso", "griewank", "--budget", 200, "--check", 20],
        ["list"],
        ["suggest", EXAMPLES / "past_results.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_every_released_json_key_is_still_printed(arguments):
    printed = as_json(*arguments)
    assert set(NAMES["printed"][arguments[0]].split()) <= {*printed, *inner_keys(printed)}


def test_every_released_key_of_a_result_is_still_returned():
    result = explorer.solve("pso", "griewank", budget=200, rng=0)
    assert set(NAMES["returned"]["solve"].split()) <= result.keys()
    assert all(callable(getattr(result, name)) for name in NAMES["returned"]["methods"].split())
    assert set(NAMES["returned"]["check"].split()) <= explorer.check(result, 20, 0).keys()


def test_the_released_links_still_open():
    for query in json.loads((FIXTURES / "released-links.json").read_text(encoding="utf-8")):
        assert from_query(dict(parse_qsl(query))).complaints == [], query


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("release-*-lesson-*.md")), ids=lambda path: path.stem)
def test_a_released_lesson_file_opens_whole(path):
    notes = []
    lesson = load_lesson(str(path), note=notes.append)
    assert (len(lesson.stops), notes) == (path.read_text(encoding="utf-8").count("\n## "), [])


def test_a_released_problem_file_with_every_kind_of_part_opens_whole():
    problem = load_problem(str(FIXTURES / "release-1.1-problem.toml"))
    assert [each.integer for each in problem.variables] == [True, False, False, False]
    assert (len(problem.chances), problem.random_count, len(problem.free)) == (1, 3, 3)


def test_a_released_problem_file_and_its_study_store_open_whole(tmp_path):
    store = shutil.copy(FIXTURES / "v1-study.jsonl", tmp_path / "store.jsonl")
    methods = ["--method", "pso:inertia=0.5", "--method", "gbnm:paper"]
    sizes = ["--seeds", 2, "--budget", 300, "--judge-samples", 64]
    printed = as_json("study", FIXTURES / "v1-problem.toml", *methods, *sizes, "--store", store)
    assert store.read_bytes() == (FIXTURES / "v1-study.jsonl").read_bytes()  # no run was repeated
    assert printed["reference"] == 11.907927758289452
    assert [(row["runs"], row["successes"]) for row in printed["variants"]] == [(2, 2), (2, 0)]
    assert set(NAMES["printed"]["study"].split()) <= {*printed, *printed["variants"][0]}


def test_a_released_problem_file_with_names_and_correlations_opens_whole():
    problem = load_problem(str(FIXTURES / "release-1.2-problem.toml"))
    assert [(each.name, each.random_count) for each in problem.chances] == [("failure", 3)]
    printed = as_json("evaluate", FIXTURES / "release-1.2-problem.toml", "--x", "3,0.5")
    assert (printed["value"], printed["feasible"]) == (1.5, False)


def test_a_released_store_that_sweeps_the_budget_and_an_option_opens_whole(tmp_path):
    store = shutil.copy(FIXTURES / "release-1.2-study.jsonl", tmp_path / "store.jsonl")
    sweeps = ["--sweep", "budget=100,200", "--sweep", "option.noise=0.01,0.1"]
    printed = as_json("study", "branin", "--method", "spsa", "--seeds", 1, *sweeps, "--store", store)
    assert store.read_bytes() == (FIXTURES / "release-1.2-study.jsonl").read_bytes()  # no run was repeated
    assert [row["runs"] for row in printed["variants"]] == [1] * 4
