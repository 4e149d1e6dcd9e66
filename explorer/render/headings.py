"""What stands above a plot in a file: its title, its legend and its note."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.legend import Legend
from matplotlib.legend_handler import HandlerTuple

from explorer.render.sheet import LINE, Box, Sheet, text_height, text_width, typeset, wrapped

SYMBOL, AFTER_SYMBOL, BETWEEN_ENTRIES = 1.5, 0.4, 1.0  # widths in a legend, in its text size
BELOW = 0.3  # the gap between a heading and its plot, in text sizes


class Entry(NamedTuple):
    """One item of a legend."""

    label: str
    handle: Any  # a Matplotlib artist, or a tuple of them side by side
    look: object  # equal for entries whose symbols look alike
    span: str = ""  # what the ends of a colour scale stand for

    @property
    def text(self) -> str:
        return f"{self.label}: {self.span}" if self.span else self.label


class Heading(NamedTuple):
    title: str = ""
    entries: Sequence[Entry] = ()
    note: str = ""


def entry_width(sheet: Sheet, text: str) -> float:
    return (SYMBOL + AFTER_SYMBOL) * sheet.small + text_width(text, sheet.small)


class SetHeading:
    """A heading that is broken into lines for a width.

    With `listed`, each entry has a line of its own. A `minor` title is one of several under a common heading.
    """

    def __init__(
        self, sheet: Sheet, heading: Heading, width: float, listed: bool = False, minor: bool = False
    ) -> None:
        self.sheet = sheet
        self.title_size, self.bold = (sheet.small, False) if minor else (sheet.em, True)
        self.title = wrapped(heading.title, width, self.title_size, self.bold)
        self.note = wrapped(heading.note, width, sheet.small)
        self.rows: list[list[tuple[Any, str]]] = []
        for entry in heading.entries:
            item = entry.handle, wrapped(entry.text, width - entry_width(sheet, ""), sheet.small)
            if self.rows and not listed and self._row_width([*self.rows[-1], item]) <= width:
                self.rows[-1].append(item)
            else:
                self.rows.append([item])

    def _row_width(self, row: list[tuple[Any, str]]) -> float:
        gaps = BETWEEN_ENTRIES * self.sheet.small * (len(row) - 1)
        return gaps + sum(entry_width(self.sheet, text) for _, text in row)

    def _row_height(self, row: list[tuple[Any, str]]) -> float:
        return max(text_height(text, self.sheet.small) for _, text in row) + 0.1 * self.sheet.small

    @property
    def width(self) -> float:
        texts = text_width(self.title, self.title_size, self.bold), text_width(self.note, self.sheet.small)
        return max(*texts, *map(self._row_width, self.rows))

    @property
    def height(self) -> float:
        texts = text_height(self.title, self.title_size) + text_height(self.note, self.sheet.small)
        height = texts + sum(map(self._row_height, self.rows))
        return height and height + BELOW * self.sheet.em

    def _draw_row(self, row: list[tuple[Any, str]], left: float, middle: float) -> None:
        legend = Legend(
            self.sheet.figure,
            [handle for handle, _ in row],
            ["entry"] * len(row),  # the texts come later: Matplotlib hides one that starts with an underscore
            loc="center left",
            bbox_to_anchor=self.sheet.fractions(Box(left, middle, 0, 0))[:2],
            ncols=len(row),
            fontsize=self.sheet.small,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=SYMBOL,
            handletextpad=AFTER_SYMBOL,
            columnspacing=BETWEEN_ENTRIES,
            scatteryoffsets=[0.5],
            handler_map={tuple: HandlerTuple(ndivide=None, pad=0)},
        )
        for drawn, (_, text) in zip(legend.get_texts(), row, strict=True):
            drawn.set(**typeset(text), linespacing=LINE - 0.1)
        self.sheet.figure.legends.append(legend)

    def draw(self, left: float, top: float) -> None:
        self.sheet.write(self.title, left, top, self.title_size, weight="bold" if self.bold else "normal")
        top += text_height(self.title, self.title_size)
        for row in self.rows:
            self._draw_row(row, left, top + self._row_height(row) / 2)
            top += self._row_height(row)
        self.sheet.write(self.note, left, top, self.sheet.small, "muted")


def _joined(entries: list[Entry], legends: Sequence[Sequence[Entry]]) -> list[Entry]:
    """A symbol that stands for one thing in this plot and for another in the next is listed once."""
    in_one_plot = [{entry.label for entry in legend} for legend in legends]
    groups: list[list[Entry]] = []
    for entry in entries:
        for group in groups:
            meet = any({entry.label, other.label} <= labels for other in group for labels in in_one_plot)
            if group[0].look == entry.look and not entry.span and not meet:
                group.append(entry)
                break
        else:
            groups.append([entry])
    return [group[0]._replace(label=" / ".join(entry.label for entry in group)) for group in groups]


def _merged(legends: Sequence[Sequence[Entry]]) -> list[Entry] | None:
    """One legend for all, unless a label has two looks. A scale whose ends differ says only its direction."""
    merged: dict[str, Entry] = {}
    for entry in (entry for legend in legends for entry in legend):
        first = merged.setdefault(entry.label, entry)
        if first.look != entry.look:
            return None
        if first.span != entry.span:
            merged[entry.label] = first._replace(span="low to high, scaled in each panel")
    return sorted(_joined(list(merged.values()), legends), key=lambda entry: bool(entry.span))


def shared_heading(headings: Sequence[Heading], alike: bool) -> tuple[Heading, list[Heading]]:
    """What is said once above all the plots, and what each keeps. Only plots that are alike share."""
    if len(headings) == 1:
        return headings[0], [Heading()]
    shared: dict[str, Any] = {}
    if alike:
        for part in ("title", "note"):
            if len({getattr(each, part) for each in headings}) == 1:
                shared[part] = getattr(headings[0], part)
        if entries := _merged([each.entries for each in headings]):
            shared["entries"] = entries
    blanks = {part: getattr(Heading(), part) for part in shared}
    return Heading(**shared), [each._replace(**blanks) for each in headings]
