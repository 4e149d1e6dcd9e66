"""Made-up tables and files, for the tests and the benchmark."""

import io
import zipfile

import numpy as np
import openpyxl

from explorer.storage.tables import to_csv
from explorer.tables.experiments import read_experiments
from explorer.tables.roles import chosen_roles
from explorer.tables.sheet import MAX_BYTES, read_sheet


def csv(**columns):
    return to_csv(columns, zip(*(np.asarray(each).tolist() for each in columns.values()), strict=True))


def table(content, result=None, ignore=(), roles=None, bounds=(), **reading):
    sheet = read_sheet(content.encode() if isinstance(content, str) else content, "table", **reading)
    return read_experiments(sheet, chosen_roles(sheet, result, ignore, roles), bounds)


def workbook(change=lambda book: None, **sheets):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(output)
    return output.getvalue()


def tampered(part, old, new):
    """A small workbook with some XML replaced."""
    output = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(workbook(runs=[["a", "b"], [1, 5], [2, 3], [4, 4]])))
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            xml = source.read(name)
            assert name != part or old in xml
            target.writestr(name, xml.replace(old, new, 1) if name == part else xml)
    return output.getvalue()


def _filled(start, piece):
    return start + piece * ((MAX_BYTES - len(start)) // len(piece))


def _numbers(rows, columns, form="%.4f"):
    output = io.BytesIO()
    values = 1000 * np.random.default_rng(0).random((rows, columns))
    np.savetxt(output, values, form, ",", header=",".join(f"x{i}" for i in range(columns)), comments="")
    return output.getvalue()


def _after_rows(xml):
    return tampered("xl/worksheets/sheet1.xml", b"</sheetData>", xml + b"</sheetData>")


HEAVY_FILES = {
    "empty header cells": lambda: b"a,b" + b"," * 16_000 + b"\n" + b"1,5\n2,3\n4,4\n" * 30_000,
    "empty cells in every row": lambda: _filled(b"a,b,\n1,5\n2,3\n", b"4,4" + b"," * 16_000 + b"\n"),
    "blank lines": lambda: _filled(b"a,b\n1,5\n2,3\n4,4", b"\n"),
    "lines of one comma": lambda: _filled(b"a,b\n1,5\n2,3\n4,4\n", b",\n"),
    "lines of one tab": lambda: _filled(b"a,b\n1,5\n2,3\n4,4\n", b"\t\n"),
    "one line of commas": lambda: _filled(b"a,b\n1,5\n2,3\n4,4\n", b","),
    "one line of names": lambda: _filled(b"", b"a,"),
    "one line of digits": lambda: _filled(b"a,b\n", b"1"),
    "short rows": lambda: _filled(b"a,b\n", b"1,2\n"),
    "wide rows of words": lambda: _filled(b"", b"ab," * 499 + b"c\n"),
    "a wide title": lambda: b"".join(b"a%d," % i * 499 + b"c\n" for i in range(100)) + _numbers(200, 500),
    "different numbers": lambda: _numbers(23_000, 21),
    "different numbers with units": lambda: _numbers(4_000, 21, "%.4f mm"),
    "many columns": lambda: _numbers(1_000, 499),
    "Markdown bars": lambda: _filled(b"|a|b|\n|-|-|\n|1|5|\n|2|3|\n|4|4|\n", b"|\n"),
    "2,000 designs": lambda: _numbers(2_000, 21),
    "workbook of 2,000 designs": lambda: workbook(
        runs=[[f"x{i}" for i in range(21)], *np.random.default_rng(0).random((2_000, 21)).tolist()]
    ),
    "workbook that unpacks to 100 MB": lambda: _after_rows(b" " * 100 * 2**20),
    "workbook with one endless row": lambda: _after_rows(b"<row>" + b"<c/>" * 5_000_000 + b"</row>"),
    "workbook with a far row": lambda: _after_rows(b'<row r="999999999999"><c><v>1</v></c></row>'),
    "workbook with far cells": lambda: _after_rows(b'<row><c r="XFD9"/></row>' * 50_000),
    "workbook with many styles": lambda: tampered(
        "xl/styles.xml", b"</cellXfs>", b"<xf/>" * 500_000 + b"</cellXfs>"
    ),
}
