"""The rows of an .xlsx file, through openpyxl. A small archive can unpack to anything, so it is metered."""

import io
import zipfile
from collections.abc import Iterator
from typing import Any

from explorer.errors import InputError, quoted, unknown
from explorer.tables.cells import UNCOMPUTED, is_number
from explorer.tables.rows import Row, filled_rows, too_large
from explorer.tables.sheet_xml import uncomputed_cells, with_merged_cells

MOST_UNPACKED = 30 * 2**20  # bytes of XML
MOST_PARTS = 2_000
# openpyxl's time and memory follow the tags and attributes that it parses; a cell has about seven.
MOST_MARKUP = 700_000
MOST_OTHER_MARKUP = 60_000  # in the styles or the list of sheets, where each costs ten times as much
MOST_PLACES = 3_000_000  # rows and cells, with the empty ones that openpyxl fills in


def _too_much(name: str) -> InputError:
    return InputError(f"{name} holds too much to read as a workbook. Save the table's sheet as CSV.")


def _markup(xml: bytes) -> int:
    return xml.count(b"<") + xml.count(b"=")


class _Metered(io.BytesIO):
    """An archive without compression that counts the markup read from it, also where a part is read twice."""

    left = MOST_MARKUP

    def read(self, size: int | None = -1) -> bytes:
        content = super().read(size)
        self.left -= _markup(content)
        if self.left < 0:
            raise OverflowError
        return content


def _read(archive: zipfile.ZipFile, path: str) -> bytes:
    with archive.open(path) as file:
        return file.read(archive.getinfo(path).file_size)  # never more than was declared


def _unpacked(content: bytes, name: str) -> _Metered:
    """Only the XML parts: pictures and macros are never unpacked."""
    plain = _Metered()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(plain, "w") as target:
        parts = {
            each.filename: each for each in source.infolist() if each.filename.endswith((".xml", ".rels"))
        }
        if len(parts) > MOST_PARTS or sum(each.file_size for each in parts.values()) > MOST_UNPACKED:
            raise _too_much(name)
        for path, part in parts.items():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("no spreadsheet compresses this way, and it cannot be read in pieces")
            xml = _read(source, path)
            if b"<!DOCTYPE" in xml.replace(b"\0", b""):
                raise ValueError("entities could expand without limit")
            if path.endswith(("styles.xml", "workbook.xml", ".rels", "].xml")) and (
                _markup(xml) > MOST_OTHER_MARKUP
            ):
                raise _too_much(name)
            target.writestr(path, xml)
    return plain


def _text(cell: Any, mark: str) -> str:
    """As a spreadsheet shows it, but with every digit."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    percent = cell.number_format.endswith("%") and not cell.number_format.endswith("\\%")
    return (f"{100 * value:.15g} %" if percent else repr(value)).replace(".", mark)


def _lines(sheet: Any, mark: str, name: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # the declared size is often wrong
    places = 0
    for line, cells in enumerate(sheet.iter_rows(), 1):
        places += 1 + len(cells)
        if places > MOST_PLACES:
            raise too_large(name)
        if cells:
            yield line, [_text(cell, mark) for cell in cells]


def _rows(reader: Any, sheet: Any, mark: str, name: str, content: bytes) -> list[Row]:
    # Streaming comes first, so that the meter has passed this sheet's XML before it is searched.
    rows = list(filled_rows(_lines(sheet, mark, name), name, ragged=True))
    path = next(link.target for entry, link in reader.parser.find_sheets() if entry.name == sheet.title)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml, workbook_xml = (_read(archive, each) for each in (path, reader.parser.workbook_part_name))
    by_line = {row.line: row for row in rows}
    for line, place in uncomputed_cells(xml, workbook_xml):
        by_line.setdefault(line, Row(line, {}, float("inf"))).cells[place] = UNCOMPUTED
    return with_merged_cells([by_line[line] for line in sorted(by_line)], xml, name)


def _is_table(rows: list[Row]) -> bool:
    """Unlike a cover sheet, it has at least three rows with a number or a formula beside something."""
    filled = (row.cells.values() for row in rows if len(row.cells) > 1)
    return sum(UNCOMPUTED in texts or any(map(is_number, texts)) for texts in filled) >= 3


def _chosen_rows(
    reader: Any, wanted: str | None, mark: str, name: str, content: bytes
) -> tuple[list[Row], list[str]]:
    sheets = [each for each in reader.wb.worksheets if each.sheet_state == "visible" or wanted]
    titles = [each.title for each in sheets]
    if wanted:
        sheets = [each for each in sheets if each.title.strip().casefold() == wanted.strip().casefold()]
        if not sheets:
            raise unknown("sheet", wanted, titles)
    for sheet in sheets:
        rows = _rows(reader, sheet, mark, name, content)
        if wanted or _is_table(rows):
            note = f"The sheet {quoted(sheet.title)} was read, of {len(titles)}; --sheet chooses another."
            return rows, [note] if len(titles) > 1 and not wanted else []
    return [], []


def workbook_rows(content: bytes, name: str, sheet: str | None, mark: str) -> tuple[list[Row], list[str]]:
    """The rows of the named sheet, or of the first that holds a table, and notes on the choice."""
    from openpyxl.reader.excel import ExcelReader  # a third of a second, which a CSV file need not wait for

    archive = None
    try:
        archive = _unpacked(content, name)
        reader = ExcelReader(archive, read_only=True, data_only=True, keep_links=False)
        reader.read()
        return _chosen_rows(reader, sheet, mark, name, content)
    except InputError:
        raise
    except Exception:  # a damaged file raises anything, in zipfile, the XML parser or openpyxl
        if archive and archive.left < 0:
            raise _too_much(name) from None
        raise InputError(f"{name} is damaged or is not an .xlsx workbook. Save it as .xlsx or CSV.") from None
