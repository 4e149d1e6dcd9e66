import io
import json
import random
import zipfile
from functools import cache

import numpy as np
import pytest

from explorer.core.records import RECORD_TYPES
from explorer.core.tree import Tree
from explorer.errors import InputError, ModelError
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Moment
from explorer.scenes.scene import details_of, scene_of
from explorer.storage import files, saved_run
from explorer.storage.problem_files import load_problem
from tests.helpers import EXAMPLES, FIXTURES, fingerprint, new_run

SAVED_RUNS = sorted([*FIXTURES.glob("v1-*.sde"), *FIXTURES.glob("release-*.sde")])  # v1 is release 1.0
FURTHER_RECORDS = sorted(FIXTURES.glob("records-*.sde"))  # the kinds that those runs lack


def branched():
    tree = Tree.of(new_run("aims", "corners", samples=30).advance(through=5))
    tree.branch(3, {"ess_share": 0.2})
    tree.run.advance(through=6)
    return tree


@cache
def saved_branches():
    return saved_run.save(branched())


def repacked(change=lambda document: None, **members):
    output = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(saved_branches())) as old,
        zipfile.ZipFile(output, "w", 8) as new,
    ):
        document = json.loads(old.read("run.json"))
        change(document)
        for name in old.namelist():
            kept = json.dumps(document) if name == "run.json" else old.read(name)
            new.writestr(name, members.get(name.partition(".")[0], kept))
    return output.getvalue()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", ["sine-1d", "welded-beam"])
def test_an_opened_run_continues_from_any_step_as_it_would_have(method, problem):
    run = new_run(method, problem, budget=40 if method == "kriging" else 900).advance()
    opened = saved_run.load(saved_run.save(Tree.of(run)), "run.sde").run
    assert fingerprint(opened.frames()) == fingerprint(run.frames())
    for step in {*range(min(run.last, 9)), run.last - 1}:
        assert fingerprint([opened.branch(step, {}).compute_next().frame]) == fingerprint(
            [run.frames()[step + 1]]
        )


def test_branches_come_back_with_their_shared_past():
    opened = saved_run.load(saved_run.save(branched()), "run.sde")
    assert (opened.parents, opened.current, opened.step) == ([-1, 0], 1, 3)
    assert opened.label(1) == "B: ess_share = 0.2 from step 3"
    assert opened.runs[0].steps[3] is opened.runs[1].steps[3]


@pytest.mark.slow
@pytest.mark.parametrize("path", SAVED_RUNS, ids=lambda path: path.name)
def test_files_of_released_formats_open_draw_and_continue(path):
    tree = saved_run.load(path.read_bytes(), path.name)
    assert [tree.label(index) for index in (0, 1)] == ["A: original", "B: no change from step 1"]
    for step in range(tree.runs[0].last):
        moment = Moment(tree.runs[0], step, tree=tree)
        assert all(plot.title for plot in (*scene_of(moment).main, *details_of(moment)))
        assert tree.runs[0].branch(step, {}).compute_next().frame.caption


@pytest.mark.parametrize("path", FURTHER_RECORDS, ids=lambda path: path.name)
def test_files_with_further_records_open_and_draw(path):
    run = saved_run.load(path.read_bytes(), path.name).run
    assert all(scene_of(Moment(run, step)).main for step in (1, run.last))


def test_the_fixtures_hold_every_kind_of_record():
    documents = [json.loads(zipfile.ZipFile(path).read("run.json")) for path in SAVED_RUNS + FURTHER_RECORDS]
    assert {each["type"] for document in documents for each in document["records"]} == set(RECORD_TYPES)


def test_python_code_is_not_stored_and_must_be_loaded_to_continue():
    problem = load_problem(str(EXAMPLES / "newsvendor.py"))
    content = saved_run.save(Tree.of(new_run("pso", problem).advance(through=2)))
    assert b"PRICE" not in zipfile.ZipFile(io.BytesIO(content)).read("run.json")
    with pytest.raises(ModelError, match=r"--problem newsvendor\.py"):
        saved_run.load(content, "run.sde").run.compute_next()
    assert saved_run.load(content, "run.sde", [problem]).run.advance(through=3).last == 3


def pickled():
    output = io.BytesIO()
    np.save(output, np.array([{}], dtype=object))
    return output.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"", "not a saved run"),
        (lambda: b"x,y\n1,2\n", "not a saved run"),
        (lambda: repacked(run="[]"), "not a saved run"),
        (lambda: repacked()[:-300], "truncated or damaged"),
        (lambda: repacked(lambda document: document.update(version=2)), "version 2, from a newer release"),
        (lambda: repacked(run=b" " * (65 * 2**20)), "unpacked, is too large"),
        (lambda: repacked(float64=pickled()), "holds object"),
        (lambda: repacked(lambda document: document.update(step=99)), "outside its history"),
        (
            lambda: repacked(lambda document: document.update(problem={"kind": "python", "code": "1"})),
            "Unknown kind",
        ),
    ],
)
def test_a_bad_file_is_refused_clearly(content, message):
    with pytest.raises(InputError, match=message):
        saved_run.load(content(), "run.sde")


def test_a_randomly_damaged_description_opens_or_is_refused():
    rng, refused = random.Random(0), 0

    def damage(node):
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8:
            return damage(node[key])
        node[key] = rng.choice([None, -1, 10**30, 1.5, "x", [], {}, [[]], {"record": 0}, True])

    for _ in range(150):
        try:
            saved_run.load(repacked(damage), "run.sde")
        except InputError:
            refused += 1
    assert refused > 75


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    files.write_atomically(tmp_path / "run.sde", b"old")
    monkeypatch.setattr(files.os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        files.write_atomically(tmp_path / "run.sde", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def fields_of(document, kind):
    return [each["fields"] for each in document["records"] if each["type"] == kind]


@pytest.mark.parametrize("length", [-1, 0, 29, 31])
def test_an_array_of_the_wrong_length_is_refused_without_a_checksum(length):
    def change(document):
        del document["checksum"]
        fields_of(document, "cloud")[0]["codes"]["array"][2] = [length]

    with pytest.raises(InputError, match=r"is damaged: .*array"):
        saved_run.load(repacked(change), "run.sde")


def test_an_emptied_mention_of_a_shared_array_is_refused_without_a_checksum():
    def change(document):
        del document["checksum"]
        values = [value for each in document["records"] for value in each["fields"].values()]
        arrays = [value["array"] for value in values if isinstance(value, dict) and "array" in value]
        next(each for each in reversed(arrays) if arrays.count(each) > 1 and each[2][0])[2][0] = 0

    with pytest.raises(InputError, match="its arrays overlap"):
        saved_run.load(repacked(change), "run.sde")


@pytest.mark.parametrize("shift", [-1, 1])
def test_a_step_that_names_another_record_as_its_detail_is_refused_without_a_checksum(shift):
    def change(document):
        del document["checksum"]
        fields_of(document, "frame")[2]["detail"]["record"] += shift

    with pytest.raises(InputError, match="is damaged"):
        saved_run.load(repacked(change), "run.sde")


def test_a_changed_value_of_the_right_type_is_refused():
    content = repacked(lambda document: fields_of(document, "aims.detail")[1].update(coldness=0))
    with pytest.raises(InputError, match="is damaged: its steps were changed after it was saved"):
        saved_run.load(content, "run.sde")
