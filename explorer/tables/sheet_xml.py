"""What openpyxl does not report when it streams a sheet: merged cells, and formulas without values."""

import io
import re
from bisect import bisect_right
from xml.etree.ElementTree import iterparse

from explorer.tables.rows import MOST_CELLS, Row, too_large

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})""")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_ASKS_TO_COMPUTE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def _place(letters: bytes) -> int:
    """Column A is 0, and AA is 26."""
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def with_merged_cells(rows: list[Row], xml: bytes, name: str) -> list[Row]:
    """A value in cells that are merged downward holds for each of their rows. The file has it only once."""
    lines, cells, copied = [row.line for row in rows], [dict(row.cells) for row in rows], 0
    for letters, top, bottom in _MERGED.findall(xml):
        place, start, end = _place(letters), bisect_right(lines, int(top)), bisect_right(lines, int(bottom))
        if start and lines[start - 1] == int(top) and place in cells[start - 1]:
            if (copied := copied + max(end - start, 0)) > MOST_CELLS:
                raise too_large(name)
            for below in cells[start:end]:
                below[place] = cells[start - 1][place]
    return [row._replace(cells=dict(sorted(own.items()))) for row, own in zip(rows, cells, strict=True)]


def uncomputed_cells(xml: bytes, workbook_xml: bytes) -> set[tuple[int, int]]:
    """The line and place of each formula without a stored value.

    A script cannot compute the formulas that it writes. openpyxl stores no value for them. XlsxWriter stores
    0 for each, and asks the spreadsheet to compute them when it opens the file.
    """
    if not _FORMULA.search(xml):
        return set()
    stored = {}
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}c"):
            address = re.fullmatch(r"([A-Z]{1,3})([0-9]{1,7})", element.get("r", ""))
            # A formula of the type "str" may well have computed an empty text.
            if address and element.find("{*}f") is not None and element.get("t") != "str":
                stored[int(address[2]), _place(address[1].encode())] = element.findtext("{*}v") or ""
            element.clear()
    if _ASKS_TO_COMPUTE.search(workbook_xml) and set(stored.values()) == {"0"}:
        return set(stored)
    return {position for position, value in stored.items() if not value}
