"""Tables and problem files as spreadsheets and editors save them."""

import random

import numpy as np
import pytest

from explorer.errors import InputError
from explorer.problems.own import formula_problem
from explorer.storage.problem_files import read_toml, to_toml
from explorer.tables.past_results import read_sheet
from explorer.tables.suggest import suggest
from tests.helpers import EXAMPLES, HOSTILE_TEXTS, named_problem

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
TOML = (EXAMPLES / "cantilever.toml").read_text(encoding="utf-8").replace("Cantilever", "Träger")
TABLE = (EXAMPLES / "past_results.csv").read_text(encoding="utf-8")


def as_a_spreadsheet_might(rng, header, numbers):
    delimiter, mark = rng.choice([(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (",", ",")])
    quote = '"' if delimiter == mark or rng.random() < 0.2 else rng.choice(["", " "])
    rows = [header, *([repr(value).replace(".", mark) for value in row] for row in numbers.tolist())]
    lines = [delimiter.join(quote + cell + quote for cell in row) for row in rows]
    for _ in range(rng.randrange(3)):
        lines.insert(rng.randrange(len(lines) + 1), rng.choice(["", delimiter * 2]))
    title = rng.choice([[], ["Oven trials, week 12"], ["Trials" + delimiter * 2], [f"sep={delimiter}"]])
    return rng.choice(["\n", "\r\n", "\r"]).join(title + lines).encode(rng.choice(ENCODINGS))


def test_any_spreadsheets_file_reads_like_the_clean_one():
    rng, header = random.Random(0), ["temperature (°C)", "time", "cost"]
    for seed in range(500):
        numbers = np.random.default_rng(seed).normal(0, 10.0 ** rng.randrange(-6, 7), (5, 3))
        content = as_a_spreadsheet_might(rng, header, numbers)
        sheet = read_sheet(content, "table.csv")
        assert (sheet.names, sheet.numbers.tolist()) == (header, numbers.tolist()), content


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1,234;2\n3;4", "line 2: 1,234 is ambiguous"),
        ("a;b\n1,5;2\n3.5;4", "mixes decimal points"),
        ("a,b\n1,5,2\n3,5,4", "more values than column names"),
        ("1,2\n3,4", "needs a row of column names"),
        ("a,b\n1,2\n3,4\n5,6O", "line 4: '6O' in the column 'b'"),
        ("a,b\n1,2\n,4\n5,6\n7,8", "Line 3 has a result but no value for 'a'"),
        ("a,b\n1,2\n1,3", "3 to 600 different designs"),
    ],
)
def test_an_ambiguity_is_named(text, message):
    with pytest.raises(InputError, match=message):
        suggest(read_sheet(text.encode(), "table.csv"))


@pytest.mark.parametrize(
    ("top", "names"),
    [
        ("d,cost\nmm,-", ["d (mm)", "cost"]),
        ("Project,Oven\nm,s", ["m", "s"]),
        ("d（mm）,cost", ["d(mm)", "cost"]),
    ],
)
def test_units_under_the_names_and_a_title_of_two_cells(top, names):
    sheet = read_sheet(f"{top}\n1,２．５\n3,4".encode(), "a")
    assert (sheet.names, sheet.numbers.tolist()) == (names, [[1, 2.5], [3, 4]])


def test_an_empty_column_is_named():
    assert "'cost' has no values" in read_sheet(b"a,b,cost\n1,2,\n3,4,", "a").notes[0]


def test_columns_are_found_in_any_case_and_rows_in_any_order():
    header, *rows = TABLE.splitlines()
    clean = suggest(read_sheet(TABLE.encode(), "a"), "defects", {"time": (10, 90)}).summary
    messy = "\n".join([header.upper().replace(",", " , "), *reversed(rows), "160,30,#N/A"])
    found = suggest(read_sheet(messy.encode(), "a"), " defects", {"time": (10, 90)})
    assert (found.summary["x"], found.summary["results"], found.summary["designs"]) == (clean["x"], 14, 11)
    assert "line 16" in found.notes[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_suggestion_lies_in_the_valley(sign):
    rows = "".join(f"{x},{sign * (x - 3.4) ** 2}\n" for x in range(8))
    summary = suggest(read_sheet(f"x,y\n{rows}".encode(), "a"), maximize=sign < 0).summary
    assert summary["x"][0] == pytest.approx(3.4, abs=0.1)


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
    assert read_toml(to_toml(problem).encode(), "a")[0].source == problem.source


@pytest.mark.parametrize(("reader", "text"), [(read_sheet, TABLE), (read_toml, TOML)], ids=["csv", "toml"])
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
