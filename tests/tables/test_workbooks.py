"""Workbooks as people and scripts make them, and the tables of programs for the design of experiments."""

import datetime
import io
import zipfile
from itertools import product
from pathlib import Path

import pytest

from explorer.errors import InputError
from explorer.storage.tables import to_csv
from explorer.tables.report import column_roles, designs_table
from explorer.tables.suggest import suggest
from tests.tables.made_up import csv, table, workbook

MATERIALS = [["steel", 1, 5.0], [None, 2, 6.0], ["brass", 1, 3.0], [None, 2, 3.5]]
FORMULAS = [["a", "b", "cost"], *([a, a * a % 7, f"=A{a + 1}*B{a + 1}"] for a in range(1, 7))]


def merging(*ranges):
    return lambda book: [book["runs"].merge_cells(each) for each in ranges]


def edited(content, old, new):
    output = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(output, "w") as target:
        assert any(old in source.read(path) for path in source.namelist())
        for path in source.namelist():
            target.writestr(path, source.read(path).replace(old, new))
    return output.getvalue()


def rows_of(found):
    return sorted(
        [*found.space.entries(found.designs[group]), result]
        for group, result in zip(found.groups, found.results, strict=True)
    )


@pytest.mark.parametrize(
    ("header", "ranges"),
    [
        ([["Trials"], ["material", "d (mm)", "cost"]], ["A1:C1"]),
        ([["material", "d", "cost"], [None, "mm", None]], ["A1:A2", "C1:C2"]),
        ([["material", "size", "cost"], [None, "d (mm)", None]], ["A1:A2", "C1:C2"]),
    ],
    ids=["title", "units", "groups"],
)
def test_a_merged_cell_holds_for_each_of_its_rows(header, ranges):
    found = table(workbook(merging(*ranges, "A3:A4", "A5:A9"), runs=header + MATERIALS))
    assert [each.header for each in found.sheet.columns] == ["material", "d (mm)", "cost"]
    assert rows_of(found) == [["brass", 1, 3], ["brass", 2, 3.5], ["steel", 1, 5], ["steel", 2, 6]]


def test_blanks_that_may_mean_the_same_as_above_get_a_note():
    found = table(workbook(runs=[["material", "d", "cost"], *MATERIALS * 2]))
    assert "If they mean the same as the cell above" in found.notes[0]


def test_formulas_without_stored_values_are_named():
    by_openpyxl = workbook(runs=FORMULAS)
    empty = next(each for each in (b"<v></v>", b"<v />", b"<v/>") if each in _sheet_xml(by_openpyxl))
    for content in (by_openpyxl, edited(by_openpyxl, empty, b"<v>0</v>")):  # XlsxWriter stores zeros
        for options in ({}, {"result": "cost"}):
            with pytest.raises(
                InputError, match=r"The column 'cost' .* Open the file in a spreadsheet and save"
            ):
                table(content, **options)
        assert table(content, ignore=["cost"]).name == "b"
        assert table(content, result="b").roles.left_out == {2: "holds formulas without stored values"}
    assert set(table(edited(by_openpyxl, empty, b"<v>3</v>")).results) == {3}
    with pytest.raises(InputError, match="line 2, holds formulas"):
        table(workbook(runs=[["a", "b"], *[["=1+1", "=2+2"]] * 3]))


def _sheet_xml(content):
    return zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")


@pytest.mark.parametrize(
    ("header", "cells", "values", "unit"),
    [
        ("oven", ["0:45:00", "1:30:00", "0:10:00"], [45, 90, 10], "min"),
        ("oven (h)", ["0:45:00", "1:30:00", "0:15:00"], [0.75, 1.5, 0.25], "h"),
        ("oven (h:mm)", ["2:00", "26:00", "1:00"], [2, 26, 1], "h"),
        ("lap [mm:ss]", ["1:30.5", "1:20", "0:59"], [90.5, 80, 59], "s"),
        (
            "oven",
            [datetime.timedelta(hours=26), datetime.time(0, 45), datetime.time(2)],
            [1560, 45, 120],
            "min",
        ),
    ],
)
def test_a_duration_is_a_number_with_a_unit(header, cells, values, unit):
    found = table(workbook(runs=[[header, "cost"], *zip(cells, [1.5, 2.5, 3.5], strict=True)]))
    assert found.designs[found.groups].ravel().tolist() == values and found.space.factors[0].unit == unit


def test_a_duration_can_be_the_result_and_a_slip_among_them_is_named():
    assert table(csv(x=[1, 2, 4], took=["0:02:00", "0:01:05", "0:03:00"])).results.tolist() == [120, 65, 180]
    with pytest.raises(InputError, match="line 3: '65' in the column 'took' is not a duration"):
        table(csv(x=[1, 2, 4], took=["0:02:00", "65", "0:03:00"]))


def test_a_factorial_from_a_design_program_keeps_its_signs_and_loses_its_bookkeeping():
    runs = [(block, *signs) for block in (1, 2) for signs in product("-+", repeat=2)]
    blocks, first, second = zip(*runs, strict=True)
    order = {"StdOrder": range(1, 9), "RunOrder": [3, 1, 4, 2, 8, 6, 5, 7], "CenterPt": [1] * 8}
    found = table(csv(**order, Blocks=blocks, A=first, B=second, y=[5, 7, 2, 4, 5.2, 7.1, 2.1, 3.8]))
    assert [each["role"] for each in column_roles(found)] == ["ignore"] * 4 + ["category"] * 2 + ["result"]
    assert to_csv(*designs_table(suggest(found))).decode().splitlines()[1].startswith("+,-,")
    assert to_csv(["+1+1"], [["-2*3"]]) == b"'+1+1\r\n'-2*3\r\n"


def test_a_full_factorial_is_told_how_to_free_its_levels():
    a, b = zip(*[*product([100, 150, 200], [1, 2, 3])] * 2, strict=True)
    y = [(a[row] / 50 - 3.4) ** 2 + (b[row] - 1.6) ** 2 + row / 500 for row in range(18)]
    assert 'the role "number"' in suggest(table(csv(a=a, b=b, y=y))).warnings["fixed-levels"]
    freed = suggest(table(csv(a=a, b=b, y=y), roles={"a": "number", "b": "number"}))
    assert "fixed-levels" not in freed.warnings and 150 < freed.designs[0, 0] < 200


def test_a_workbook_that_libreoffice_saved():
    """It has merged cells, durations, percentages, and formulas that LibreOffice computed."""
    found = table(Path(__file__).with_name("libreoffice.xlsx").read_bytes())
    assert [each.label for each in found.space.factors] == ["material", "oven (min)", "filler (%)"]
    assert rows_of(found) == [
        ["brass", 45, 15, 10.5],
        ["brass", 1560, 5, 9.5],
        ["steel", 45, 10, 7],
        ["steel", 90, 20, 9],
    ]
