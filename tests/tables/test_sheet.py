"""Tables as spreadsheets, editors and tuners save them."""

import datetime
import random

import numpy as np
import pytest

from explorer.errors import InputError
from explorer.tables.sheet import read_numbers, read_sheet
from tests.tables.made_up import HEAVY_FILES, table, tampered, workbook

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
CLEAN = [[1.5, 20.0], [2.0, 1234.5], [-3.25, 7.0]]


def parsed(content, **options):
    sheet = read_sheet(content.encode() if isinstance(content, str) else content, "table", **options)
    numbers = read_numbers(sheet, range(len(sheet.columns)), range(len(sheet.lines)))
    labels = [(each.name, numbers[index][1]) for index, each in enumerate(sheet.columns)]
    return labels, np.column_stack([values for values, _ in numbers.values()]).tolist()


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
    rng, labels = random.Random(0), [("temperature", "°C"), ("time", ""), ("cost", "")]
    for seed in range(300):
        numbers = np.random.default_rng(seed).normal(0, 10.0 ** rng.randrange(-6, 7), (5, 3))
        content = as_a_spreadsheet_might(rng, ["temperature (°C)", "time", "cost"], numbers)
        assert parsed(content) == (labels, numbers.tolist()), content


@pytest.mark.parametrize(
    "content",
    [
        "d (mm)\tcost\n1.5\t20\n2\t1,234.5\n-3.25\t7\n",
        "Our runs:\n\n| d [mm] | cost |\n|:--|--:|\n| 1.5 | **20** |\n"
        "| 2 | 1234.5 |\n| −3.25 | `7` |\n\nThat is 1, 2.",
        "d (mm) | cost\n--- | ---\n1,5 | 20\n2 | 1.234,5\n-3,25 | 7",
        "  d(mm)   cost\n   1.5     20\n     2 1234.5\n -3.25      7",
        "```csv\nd (mm),cost\n1.5,20\n2,1234.5\n-3.25,7\n```",
        "d,cost\nmm,-\n1.5,20\n2,1234.5\n-3.25,7",
        "d,cost\n[mm],\ninput,output\n1.5,20\n2,1234.5\n-3.25,7",
        "Project,Oven\nd（mm）,cost\n１．５,20\n2,1234.5\n'-3.25,7",
        "d;cost\n1,5 mm;20\n2mm;1 234,5\n-3,25;7",
        "# made by hand\nd (mm),cost\n1.5 mm,20\nd (mm),cost\n2,1234.5\n# a pause\n-3.25,7\nMean,420.5",
        workbook(cover=[["Report"]], runs=[["Trials"], [], ["d (mm)", "cost"], *CLEAN]),
    ],
    ids=range(11),
)
def test_the_ways_to_write_one_table(content):
    assert parsed(content) == ([("d", "mm"), ("cost", "")], CLEAN)


@pytest.mark.parametrize(
    ("form", "unit"),
    [
        ("{} °C", "°C"),
        ("{}%", "%"),
        ("${}", "$"),
        ("{} €", "€"),
        ("{} m/s", "m/s"),
        ("{} kg/m3", "kg/m3"),
        ("{}V", "V"),
        ("{} ± 0.3", ""),
        ("{}+/-0.3 mm", "mm"),
    ],
)
def test_a_unit_in_the_cells(form, unit):
    rows = "".join(f"{form.format(value)}\t{form.format(10 * value)}\n" for value in (1.5, 2, 4))
    assert parsed(f"a\tb\n{rows}") == ([("a", unit), ("b", unit)], [[1.5, 15], [2, 20], [4, 40]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1,234;2\n3;4", "line 2: 1,234 is ambiguous"),
        ("a;b\n1,5;2\n3.5;4", "mixes decimal points"),
        ("a,b\n1,5,2\n3,5,4", "more values than column names"),
        ("1,2\n3,4", "needs a row of column names"),
        ("", "needs a row of column names"),
        ("a,b\n1,2\n3,4\n5,6O", "line 4: '6O' in the column 'b'"),
        ("a,b\n1,2\n3,4\n5,<0.1", "line 4: '<0.1' in the column 'b' is not a number"),
        ("a,b\n1,2\n3,4\n5,1e200", "line 4: '1e200'"),
        ("a,b\n10 min,2\n30 min,4\n1 h,5", "line 4: '1 h' in the column 'a' is not in min"),
        ("a (mm),b\n1 cm,2\n3 cm,4\n4 cm,5", "'1 cm'.* is not in mm"),
        (b"\xd0\xcf\x11\xe0 and so on", "old .xls file"),
        (b"PK\x03\x04 and so on", "damaged"),
        (
            tampered("xl/worksheets/sheet1.xml", b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'),
            "damaged",
        ),
    ],
    ids=range(13),
)
def test_what_cannot_be_read_is_named(content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_a_workbook_gives_its_percentages_dates_and_sheets():
    def as_percent(book):
        for cell in book["May"]["C"]:
            cell.number_format = "0.0%"

    day = datetime.datetime(2026, 5, 4)
    may = [
        ["when", "feed", "scrap"],
        [day, 1.234, 0.022],
        [day, 2.5, 0.07],
        [day, 3, 0.035],
        [day, 4, "#N/A"],
    ]
    content = workbook(as_percent, May=may, June=[["a", "b"], *CLEAN])
    for decimal in (None, "comma"):  # a stored number has no decimal mark to doubt
        found = table(content, decimal=decimal)
        assert (found.designs.ravel().tolist(), found.results.tolist()) == ([1.234, 2.5, 3], [2.2, 7, 3.5])
    assert (found.label, found.roles.left_out) == ("scrap (%)", {0: "holds dates or times"})
    assert "'May' was read, of 2" in found.notes[0]
    assert table(content, sheet="june").name == "b"
    with pytest.raises(InputError, match="Choose from: May, June"):
        table(content, sheet="July")


def test_empty_header_cells_cost_nothing():
    sheet = read_sheet(b"a,b" + b"," * 16_000 + b"\n" + b"1,5\n2,3\n4,4\n" * 3_000, "table")
    assert [(each.header, len(each.texts)) for each in sheet.columns] == [("a", 9_000), ("b", 9_000)]


@pytest.mark.parametrize(
    "name",
    [
        "one line of names",
        "one line of digits",
        "workbook that unpacks to 100 MB",
        "workbook with far cells",
        "workbook with many styles",
    ],
)
def test_a_file_beyond_the_limits_is_refused(name):
    with pytest.raises(InputError, match=r"too large|too much|field limit"):
        table(HEAVY_FILES[name]())


def test_a_workbook_is_refused_when_its_markup_runs_over(monkeypatch):
    monkeypatch.setattr("explorer.tables.workbook._Metered.left", 5_000)
    assert len(table(workbook(runs=[["a", "b"], *CLEAN])).results) == 3
    with pytest.raises(InputError, match="too much"):
        table(workbook(runs=[["a", "b"], *CLEAN * 300]))
