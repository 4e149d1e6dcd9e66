"""A file or pasted text as named columns of text, and chosen columns as numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError, quoted, unknown
from explorer.storage.call_log import is_log
from explorer.storage.files import check_size, decode
from explorer.storage.logged_run import as_table
from explorer.tables import cells, durations, names
from explorer.tables.header import Header, find_header
from explorer.tables.rows import MOST_CELLS, MOST_COLUMNS, OPENING_ROWS, Row, text_rows, too_large
from explorer.tables.workbook import workbook_rows

MAX_BYTES = 5 * 2**20
LARGEST_NUMBER = 1e100  # its square and cube must still be numbers
JUDGED_CELLS = 100  # of a column, to tell numbers from text
DECIMAL_MARKS = {"point": ".", "comma": ","}
SUMMARY_WORDS = {"mean", "average", "avg", "median", "total", "sum", "std", "stdev", "sd"}


@dataclass(frozen=True, eq=False)
class Column:
    header: str  # "column 3" where the file has no name
    texts: list[str]
    named: bool = True
    tag: str = ""  # such as "output", from a second header row

    @cached_property
    def name(self) -> str:
        return cells.name_and_unit(self.header)[0]

    @cached_property
    def words(self) -> str:
        return names.words(self.name)

    @cached_property
    def unit(self) -> str:
        """The one in the header."""
        return cells.name_and_unit(self.header)[1]

    @cached_property
    def seconds(self) -> dict[str, float]:
        """Each cell's length of time, if most are written like 0:45:00. They may still be times of day."""
        filled = {text for text in set(self.texts) if not cells.is_missing(text)}
        found = {text: durations.seconds(text, self.unit) for text in filled if ":" in text}
        known = {text: value for text, value in found.items() if value is not None}
        return known if 2 * len(known) > len(filled) else {}

    @cached_property
    def holds(self) -> str:
        """What most of the filled cells are: "numbers", "times", "text" or "nothing"."""
        filled = [text for text in self.texts if not cells.is_missing(text)]
        if not filled:
            return "nothing"
        if values := [self.seconds[text] for text in filled if text in self.seconds]:
            return "times" if durations.are_times_of_day(values, self.words) else "numbers"
        judged = filled[:: -(-len(filled) // JUDGED_CELLS)]
        if 2 * sum(map(cells.is_time, judged)) > len(judged):
            return "times"
        # 5V, 9V and 12V are numbers, while 1A, 2B and 3C are labels.
        units = Counter(parts[1] for parts in map(cells.quantity, judged) if parts)
        if 2 * sum(map(cells.is_number, judged)) >= len(judged) or len(judged) in units.values():
            return "numbers"
        return "text"


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    columns: list[Column]
    lines: list[int]
    notes: list[str]
    delimiter: str
    mark: str | None  # the decimal mark, if the user named it

    def find(self, wanted: str) -> int:
        """The column of this name, with or without its unit, and in any case if that leaves no doubt."""
        exact = cells.cleaned(wanted)
        for spelling in (str, str.casefold):
            for titles in ([each.header for each in self.columns], [each.name for each in self.columns]):
                found = [index for index, name in enumerate(titles) if spelling(name) == spelling(exact)]
                if len(found) > 1:
                    raise InputError(f"More than one column is called {quoted(wanted)}; rename one.")
                if found:
                    return found[0]
        raise unknown("column", wanted, [each.header for each in self.columns])


def _column(place: int, header: Header, body: list[Row]) -> Column:
    title, texts = header.title(place), [row.cells.get(place, "") for row in body]
    return Column(title or f"column {place + 1}", texts, bool(title), header.tag(place))


def _body(rows: list[Row], header: Header, name: str, notes: list[str]) -> list[Row]:
    repeated = [row.cells for row in (header.names, *header.below)]
    notes += [f"Line {row.line} is a second header row, not a run." for row in header.below]
    body = [
        row
        for row in rows
        if row.line > header.names.line and row.cells not in repeated and not _is_comment(row)
    ]
    while body and next(iter(body[-1].cells.values())).casefold().rstrip(":.") in SUMMARY_WORDS:
        place, word = next(iter(body[-1].cells.items()))
        if any(row.cells.get(place) == word for row in body[:-1]):  # a category of that name
            break
        notes.append(f"Line {body.pop().line} ({word}) sums up the others and was left out.")
        if len(notes) > len(SUMMARY_WORDS):
            break
    for row in body:
        if max(row.cells) >= header.names.width:
            raise InputError(
                f"{name}, line {row.line}: there are more values than column names. "
                "Is a decimal comma also the separator?"
            )
    return body


def _is_comment(row: Row) -> bool:
    """A run called #3 and an error such as #N/A are no comments."""
    first = row.cells.get(0, "")
    if first.startswith("```"):  # the end of a block that was copied from Markdown
        return True
    return first.startswith("#") and not re.fullmatch(r"#\d+", first) and not cells.is_missing(first)


def uncomputed(where: str) -> InputError:
    return InputError(
        f"{where} holds formulas whose values are not stored in the file, as happens when a script writes "
        "it. Open the file in a spreadsheet and save it."
    )


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")  # as every zip archive does


def read_sheet(
    content: bytes,
    name: str,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    check_size(len(content), MAX_BYTES, name)
    if is_log(content):
        content, encoding, decimal = as_table(content, name), None, None
    mark, delimiter = DECIMAL_MARKS[decimal] if decimal else None, ""
    if is_workbook(content):
        rows, notes = workbook_rows(content, name, sheet, mark or ".")
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls file or has a password. Save it as plain .xlsx or CSV.")
    elif sheet:
        raise InputError(f"{name} is not a workbook, so it has no sheet {quoted(sheet)}.")
    else:
        text, notes = decode(content, name, encoding)
        rows, delimiter = text_rows(text, name)
    if not any(cells.is_number(text) for row in rows[:OPENING_ROWS] for text in row.cells.values()):
        for row in rows:
            if cells.UNCOMPUTED in row.cells.values():
                raise uncomputed(f"{name}, line {row.line},")
    header = find_header(rows, name)
    body = _body(rows, header, name, notes)
    places = sorted(set(header.names.cells).union(*(row.cells for row in body)))
    if len(places) > MOST_COLUMNS or len(places) * len(body) > MOST_CELLS:
        raise too_large(name)
    columns = [_column(place, header, body) for place in places]
    return Sheet(name, columns, [row.line for row in body], notes, delimiter, mark)


def _unusable(sheet: Sheet, column: Column, row: int, cause: str) -> InputError:
    return InputError(
        f"{sheet.name}, line {sheet.lines[row]}: {quoted(column.texts[row])} in the column "
        f"{quoted(column.header)} {cause}"
    )


def _digits(sheet: Sheet, column: Column, rows: Sequence[int]) -> tuple[dict[str, tuple[int, str]], str]:
    """For each different cell its first row and its digits, and the unit that the cells share."""
    first_rows = {column.texts[row]: row for row in reversed(rows) if not cells.is_missing(column.texts[row])}
    digits = {}
    units: dict[str, int] = {}  # each with its first row
    for text, row in sorted(first_rows.items(), key=lambda item: item[1]):
        parts = cells.quantity(text)
        if parts is None:
            raise _unusable(
                sheet, column, row, "is not a number. Correct it, or give the column another role."
            )
        digits[text] = row, parts[0]
        units.setdefault(parts[1], row)
    unit = column.unit
    for written, row in units.items():
        if written and "" in units and not cells.is_number(column.texts[row]):  # such as 6O for 60
            raise _unusable(sheet, column, row, "is not a usable number.")
        if (
            written
            and unit
            and written != unit.replace(" ", "")
            and (len(units) > 1 or _both_common(written, unit))
        ):
            raise _unusable(sheet, column, row, f"is not in {unit}, like the rest. Use one unit in a column.")
        unit = unit or written
    return digits, unit


def _both_common(*units: str) -> bool:
    """A header's brackets may also hold a remark, which no unit contradicts."""
    return all(map(cells.COMMON_UNIT.fullmatch, units))


def _durations(sheet: Sheet, column: Column, rows: Sequence[int]) -> tuple[Array, str]:
    for row in rows:
        if column.texts[row] not in column.seconds and not cells.is_missing(column.texts[row]):
            raise _unusable(sheet, column, row, "is not a duration like the rest. Write it as 0:45:00.")
    unit = durations.unit_for(column.seconds.values(), column.unit)
    seconds = np.array([column.seconds.get(column.texts[row], np.nan) for row in rows])
    return seconds / durations.SECONDS[unit], unit


def read_numbers(sheet: Sheet, indices: Sequence[int], rows: Sequence[int]) -> dict[int, tuple[Array, str]]:
    """The values (NaN for none) and the unit of each of these columns. The others are never parsed."""
    parsed = {
        index: _digits(sheet, sheet.columns[index], rows)
        for index in indices
        if not sheet.columns[index].seconds
    }
    numbers = ((sheet.lines[row], text) for digits, _ in parsed.values() for row, text in digits.values())
    mark = sheet.mark or cells.decimal_mark(numbers, sheet.delimiter, sheet.name)
    found = {}
    for index in indices:
        column = sheet.columns[index]
        if column.seconds:
            found[index] = _durations(sheet, column, rows)
            continue
        digits, unit = parsed[index]
        value_of = {cell: cells.to_float(text, mark) for cell, (_, text) in digits.items()}
        values = np.array([value_of.get(column.texts[row], np.nan) for row in rows])
        if (unusable := np.abs(values) >= LARGEST_NUMBER).any():
            raise _unusable(sheet, column, rows[int(unusable.argmax())], "is not a usable number.")
        found[index] = values, unit
    return found
