"""Where a table starts: its row of names, with any rows of units or tags, below any title."""

from dataclasses import dataclass, field

from explorer.errors import InputError
from explorer.tables.cells import COMMON_UNIT, is_missing, is_number
from explorer.tables.rows import OPENING_ROWS, Row

LONGEST_NAME = 200
# Words of a row that says what each column is.
OUTPUT_TAGS = {"output", "response", "result", "objective", "target", "outcome"}
OTHER_TAGS = {"input", "factor", "variable", "parameter", "feature", "data", "metadata", "text", "string"}
OTHER_TAGS |= {"number", "numeric", "float", "int", "integer", "continuous", "discrete", "categorical"}


@dataclass
class Header:
    names: Row
    units: dict[int, str] = field(default_factory=dict)
    tags: dict[int, str] = field(default_factory=dict)
    below: list[Row] = field(default_factory=list)  # the rows that the units and tags came from

    def title(self, place: int) -> str:
        """With its unit in brackets; empty if the column has no name."""
        name = self.names.cells.get(place, "")[:LONGEST_NAME]
        unit = self.units.get(place, "")[:LONGEST_NAME].strip("()[]")
        if unit == name.strip("()[]"):  # the name's cell is merged with the one below
            return name
        return f"{name} ({unit})" if name and unit.strip("-–") and name[-1] not in ")]" else name

    def tag(self, place: int) -> str:
        return self.tags.get(place, "").casefold().removesuffix("s")


def _is_units(row: Row) -> bool:
    """Single letters are no proof: m and s are also names."""
    return any(
        text in ("-", "–", "%") or text[0] in "([" or (len(text) > 1 and COMMON_UNIT.fullmatch(text))
        for text in row.cells.values()
    )


def _is_tags(row: Row) -> bool:
    """Names differ, while tags repeat."""
    words = [text.casefold().removesuffix("s") for text in row.cells.values()]
    repeated = len(set(row.cells.values())) < len(words)
    return repeated or (words[0] in OTHER_TAGS and set(words[1:]) <= OUTPUT_TAGS | OTHER_TAGS)


def _is_failed_run(row: Row, categories: set[tuple[int, str]]) -> bool:
    """A row without a number is still data if it has a category that comes again beside numbers."""
    return not categories.isdisjoint(row.cells.items()) or all(
        is_missing(text) and text not in "-–" for text in row.cells.values()
    )


def _with_row(header: Header | None, row: Row) -> Header | None:
    # The first cell of a row under the names may label that row, where the first column has no name.
    if header and row.cells.keys() - {0} <= header.names.cells.keys():
        if _is_units(row):
            return Header(header.names, row.cells, header.tags, [*header.below, row])
        if _is_tags(row):
            return Header(header.names, header.units, row.cells, [*header.below, row])
    if max(row.cells) == 0:  # a title or a remark
        return header
    return Header(row, tags=header.names.cells if header and _is_tags(header.names) else {})


def find_header(rows: list[Row], name: str) -> Header:
    opening = rows[:OPENING_ROWS]
    counts = [sum(map(is_number, row.cells.values())) for row in opening]
    first = next((index for index, count in enumerate(counts) if count >= min(2, max(counts))), 0)
    categories = {
        (place, text)
        for row, count in zip(opening[first:], counts[first:], strict=True)
        for place, text in row.cells.items()
        if count and not is_missing(text)
    }
    header = None
    for row, count in zip(opening[:first], counts, strict=False):
        # A row of numbers with a slip in it is data too.
        if not count and not (header and _is_failed_run(row, categories)):
            header = _with_row(header, row)
    if header is None:
        raise InputError(f"{name} needs a row of column names, then a row for each design with its result.")
    return header
