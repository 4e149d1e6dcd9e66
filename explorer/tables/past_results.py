"""A table of past evaluations, read from CSV as spreadsheets save it."""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.storage.files import decode

MAX_BYTES = 5 * 2**20
DELIMITERS = (",", ";", "\t", "|")
NO_RESULT = {
    "",
    "nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "inf",
    "-inf",
    "#div/0!",
    "#num!",
    "#value!",
    "failed",
}
_GROUPED = (
    r"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{0} "
    r"'’][0-9]{{3}})+(?:[{1}][0-9]*)?|[0-9]+[{1}]?[0-9]*|[{1}][0-9]+)(?:[eE][-+]?[0-9]+)?"
)
NUMBER = {".": re.compile(_GROUPED.format(",", ".")), ",": re.compile(_GROUPED.format(".", ","))}

UNIT = re.compile(r"[-–%]|[(\[].*[)\]]|°[CF]|[mck]m[²³23]?|kg|[kM]N|[kMG]Pa|min|sec|Hz|rpm|\w{1,3}/\w{1,3}")
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {ord("−"): "-"}
Row = tuple[int, list[str]]  # the line number and the cells


@dataclass(frozen=True)
class Sheet:
    names: list[str]
    numbers: Array  # NaN where a cell says that there is no value
    lines: list[int]
    notes: list[str]


def _is_number(cell: str) -> bool:
    return len(cell) < 60 and any(pattern.fullmatch(cell) for pattern in NUMBER.values())


def _split(text: str, delimiter: str, name: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        rows = [
            (reader.line_num, [" ".join(cell.replace("\u200b", "").split()) for cell in row])
            for row in reader
        ]
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}.") from None
    cleaned = [
        (line, [re.sub(r"^'(?=[-+.,0-9])", "", cell.translate(FULL_WIDTH)) for cell in cells])
        for line, cells in rows
    ]
    return [(line, cells) for line, cells in cleaned if any(cells)]


def _header(names: list[Row]) -> Row:
    """The last row of names, unless that holds the units of the row above."""
    line, last = names[-1]
    above = names[-2][1] if len(names) > 1 else []
    if len(above) != len(last) or not all(above) or not any(map(UNIT.fullmatch, last)):
        return line, last
    units = (unit.strip("()[]-–") for unit in last)
    return line, [
        name if not unit or name[-1] in ")]" else f"{name} ({unit})"
        for name, unit in zip(above, units, strict=True)
    ]


def _header_and_body(rows: list[Row]) -> tuple[Row, list[Row]] | None:
    """The header comes last before the numbers start; a title above it is passed over."""
    first = next((index for index, (_, cells) in enumerate(rows) if sum(map(_is_number, cells)) >= 2), 0)
    # A row of numbers with a slip in it is data, not a header.
    names = [row for row in rows[:first] if any(row[1][1:]) and not any(map(_is_number, row[1]))]
    if not names:
        return None
    header = _header(names)
    return header, [row for row in rows if row[0] > header[0] and not row[1][0].startswith("#")]


def _layout(text: str, name: str) -> tuple[str, Row, list[Row]]:
    declared = re.match(r'"?sep=(.)', text)
    found = []
    for delimiter in [declared[1]] if declared else DELIMITERS:
        if table := _header_and_body(_split(text, delimiter, name)):
            width = len(table[0][1])
            fit = sum(sum(map(_is_number, cells)) for _, cells in table[1] if not any(cells[width:]))
            found.append((fit, delimiter, table))
    if not found:
        raise InputError(
            f"{name} needs a row of column names, then rows with at least two numbers: "
            "a design and its result."
        )
    _, delimiter, (header, body) = max(found, key=lambda each: each[0])
    return delimiter, header, [row for row in body if row[1] != header[1]]


def _decimal_mark(cells: list[tuple[int, str]], delimiter: str, name: str) -> str:
    """The mark that every number agrees with. 1,234 alone could be either."""
    proof = {
        mark: next((each for each in cells if not NUMBER[other].fullmatch(each[1])), None)
        for mark, other in (".,", ",.")
    }
    if proof["."] and proof[","]:
        (first, point), (second, comma) = proof["."], proof[","]
        raise InputError(
            f"{name} mixes decimal points ({point}, line {first}) with "
            f"decimal commas ({comma}, line {second})."
        )
    if proof["."] or proof[","]:
        return "." if proof["."] else ","
    doubtful = next((each for each in cells if "," in each[1] or ("." in each[1] and delimiter == ";")), None)
    if doubtful:
        raise InputError(
            f"{name}, line {doubtful[0]}: {doubtful[1]} is ambiguous, since its mark could separate "
            "decimals or thousands. Choose the decimal mark (--decimal point or --decimal comma)."
        )
    return "."


def read_sheet(content: bytes, name: str, encoding: str | None = None, decimal: str | None = None) -> Sheet:
    text, notes = decode(content, name, encoding)
    delimiter, (_, header), body = _layout(text, name)
    for line, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{name}, line {line}: there are more values than column names. "
                "Is a decimal comma also the separator?"
            )
    body = [(line, (cells + [""] * len(header))[: len(header)]) for line, cells in body]
    columns = []
    for index, title in enumerate(header):
        filled = [cells[index] for _, cells in body if cells[index].lower() not in NO_RESULT]
        if any(map(_is_number, filled)) and 2 * sum(map(_is_number, filled)) >= len(filled) and title:
            columns.append(index)
        elif title and not filled:
            notes.append(f"The column {quoted(title)} has no values and was left out.")
        elif (
            any(re.fullmatch(r"\W{0,2}[-+]?[0-9][0-9.,]*\s*[^\s0-9]{0,4}", cell) for cell in filled[:1])
            and title
        ):
            raise InputError(
                f"{name}: the column {quoted(title)} holds {quoted(filled[0])}; "
                "write plain numbers, with the unit in the header."
            )
        elif filled:
            notes.append(
                f"The column {quoted(title)} {'holds text' if title else 'has no name'} and was left out."
            )
    numeric = [(line, cells[index]) for line, cells in body for index in columns if _is_number(cells[index])]
    mark = {"point": ".", "comma": ","}[decimal] if decimal else _decimal_mark(numeric, delimiter, name)

    def value(line: int, index: int, cell: str) -> float:
        if cell.lower() in NO_RESULT:
            return np.nan
        number = (
            float(re.sub(f"[^-+0-9eE{mark}]", "", cell).replace(",", "."))
            if NUMBER[mark].fullmatch(cell)
            else np.inf
        )
        if not abs(number) < 1e150:
            raise InputError(
                f"{name}, line {line}: {quoted(cell)} in the column "
                f"{quoted(header[index])} is not a usable number."
            )
        return number

    numbers = np.array([[value(line, index, cells[index]) for index in columns] for line, cells in body])
    return Sheet([header[index] for index in columns], numbers, [line for line, _ in body], notes)
