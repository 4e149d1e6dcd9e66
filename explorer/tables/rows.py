"""Text as rows of cells: CSV with any usual separator, a pasted range, or a Markdown table."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, islice
from typing import NamedTuple

from explorer.errors import InputError
from explorer.tables.cells import cleaned, is_number

# Far beyond a table of 2,000 designs with repeats, and few enough to read in a few seconds.
MOST_ROWS, MOST_COLUMNS, MOST_CELLS = 100_000, 500, 500_000
DELIMITERS = (",", ";", "\t", "|")
OPENING_ROWS, OPENING_CHARACTERS = 200, 100_000  # what the separator is judged by
_MARKDOWN_RULE = re.compile(r"^[ \t]*+\|?[ \t]*+:?-++:?[ \t]*+[|+][-|+: \t]*+$", re.MULTILINE)


class Row(NamedTuple):
    line: int
    cells: dict[int, str]  # only the filled ones, by position, so that empty cells cost nothing
    width: float  # with the empty cells; infinite where cells cannot slip into another column


def too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: a table may have {MOST_ROWS:,} rows, {MOST_COLUMNS} columns "
        f"and {MOST_CELLS:,} cells."
    )


def filled_rows(lines: Iterable[tuple[int, Sequence[str]]], name: str, ragged: bool = False) -> Iterator[Row]:
    """The rows that hold anything. It stops as soon as a limit is passed."""
    rows = cells = 0
    for line, texts in lines:
        if not "".join(texts).strip():
            continue
        places = list(islice(compress(range(len(texts)), map(str.strip, texts)), MOST_COLUMNS + 1))
        rows, cells = rows + 1, cells + len(places)
        if rows > MOST_ROWS or cells > MOST_CELLS or len(places) > MOST_COLUMNS:
            raise too_large(name)
        if filled := {place: text for place in places if (text := cleaned(texts[place]))}:
            yield Row(line, filled, float("inf") if ragged else len(texts))


def _separated(text: str, delimiter: str, name: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for texts in filter(None, reader):
            yield reader.line_num, texts
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _markdown(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, content in enumerate(io.StringIO(text), 1):
        if "|" in content and content.strip("|-+: \t\n"):  # neither prose nor a rule
            texts = content.strip().removeprefix("|").replace("\\|", "\0").split("|")
            yield line, [each and each.replace("\0", "|").strip(" *`") for each in texts]


def _numbers_under_names(opening: str, delimiter: str) -> int:
    """How many numbers this separator puts under a row of names."""
    width = count = 0
    try:
        for row in islice(filled_rows(_separated(opening, delimiter, ""), ""), OPENING_ROWS):
            numbers = sum(map(is_number, row.cells.values()))
            if not numbers and len(row.cells) > 1:
                width, count = max(width, int(row.width)), count or 1
            elif max(row.cells) < width:
                count += numbers
    except InputError:  # reading with the chosen separator names the fault
        return max(count, 1)
    return count


def text_rows(text: str, name: str) -> tuple[list[Row], str]:
    """The rows, and the separator that was found."""
    start = len(text) - len(text.lstrip())
    opening = text[text.rfind("\n", 0, start) + 1 :][:OPENING_CHARACTERS]
    if "|" in opening and _MARKDOWN_RULE.search(opening):
        return list(filled_rows(_markdown(text), name, ragged=True)), "|"
    if declared := re.match(r'"?sep=([^"\n])', opening):
        delimiter = declared[1]
    else:
        scores = {each: _numbers_under_names(opening, each) for each in DELIMITERS}
        # Spaces also stand within names and before units, so they are the last resort.
        delimiter = max(scores, key=scores.__getitem__)
        if scores[delimiter] <= 1 and _numbers_under_names(opening, " ") > 1:
            delimiter = " "
    return list(filled_rows(_separated(text, delimiter, name), name)), delimiter
