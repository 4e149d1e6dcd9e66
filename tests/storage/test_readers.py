"""Problem files as editors save them, and damaged files of both kinds."""

import random

import pytest

from explorer.errors import InputError
from explorer.problems.own import formula_problem
from explorer.storage.problem_files import read_toml, to_toml
from explorer.tables.experiments import read_experiments
from explorer.tables.sheet import read_sheet
from tests.helpers import EXAMPLES, HOSTILE_TEXTS, named_problem

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
TOML = (EXAMPLES / "cantilever.toml").read_text(encoding="utf-8").replace("Cantilever", "Träger")
TABLE = (EXAMPLES / "past_results.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_problem_file_reads_the_same_in_any_encoding_and_case(encoding):
    messy = TOML.replace("lower", "Lower").replace("[[variables]]", "[[ Variables ]]").replace("\n", "\r\n")
    assert read_toml(messy.encode(encoding), "a")[0].source == read_toml(TOML.encode(), "a")[0].source


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lower = 10", "lower = 10,5", "line 10.*decimal point"),
        ("lower = 10", "", "Variable 1 has no lower"),
        ("lower = 10", "lowr = 10", "Did you mean 'lower'"),
        ("upper = 100", "upper = inf", "upper bound of width must be a finite number"),
        ("lower = 40", "lower = 0", "height has a log scale"),
        ("format = 1", "format = 2", "reads format 1"),
        ("<= 4000", "<= load", "design variables only"),
    ],
)
def test_a_bad_problem_file_names_the_cause(old, new, message):
    with pytest.raises(InputError, match=message):
        read_toml(TOML.replace(old, new).encode(), "a.toml")


@pytest.mark.parametrize("text", HOSTILE_TEXTS)
def test_a_saved_problem_reads_back(text):
    problem = formula_problem(named_problem(text))
    assert read_toml(to_toml(problem.source["definition"]).encode(), "a")[0].source == problem.source


def read_table(content, name):
    return read_experiments(read_sheet(content, name))


@pytest.mark.slow
@pytest.mark.parametrize(("reader", "text"), [(read_table, TABLE), (read_toml, TOML)], ids=["csv", "toml"])
def test_a_randomly_damaged_file_is_read_or_refused(reader, text):
    rng, refused = random.Random(0), 0
    for _ in range(1500):
        content = bytearray(text.encode())
        for _ in range(rng.randrange(1, 4)):
            at = rng.randrange(len(content))
            content[at : at + rng.randrange(12)] = rng.choices(b'0,.;"\n[]=e-\x00\xff x', k=rng.randrange(4))
        try:
            reader(bytes(content), "a")
        except InputError:
            refused += 1
    assert 0 < refused < 1500
