"""Places plots in a grid on a sheet.

Every text is measured first, and the plots get the room that is left. So a legend covers nothing, and the
file has exactly the size that was asked for.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

from matplotlib.axes import Axes

from explorer.errors import InputError
from explorer.render.axis_text import AxisText, axis_text, set_axis
from explorer.render.headings import Heading, SetHeading, entry_width, shared_heading
from explorer.render.inner_texts import hide_outside, reach, set_texts
from explorer.render.sheet import LINE, Box, Sheet
from explorer.scenes.marks import Axis

PADDING = 0.3  # around each plot with its texts, in text sizes
SMALLEST_PLOT = 2.5  # the shortest side, in text sizes
PLEASANT_SHAPE = 1.4  # width over height, which the number of columns aims at where a plot has no shape
WIDEST_LEGEND = 0.36  # beside the plots, as a fraction of the width
NARROWEST_LEGEND = 9.0  # in text sizes; where there is no room for that, the legend stays above
ROUNDS = 4  # of measuring
SIDE_GAIN = 1.08  # the legend moves to the side only if the plots become this much larger
# In an animation: the least room left of a plot and above it, in text sizes.
STEADY_LEFT, STEADY_TOP = 5.0, 4.2 * LINE


@dataclass(frozen=True)
class Cell:
    """A plot's axes, and what is written around them."""

    axes: Axes
    heading: Heading
    x: Axis
    y: Axis
    shape: float | None = None  # width over height, unless any will do
    bare: bool = False  # a drawing without axes
    name: str = ""  # such as its step; it stays with the plot when a title is shared
    stretch: float = 1.0  # its height against the mean, in a single column


class Arrangement:
    """One way to fill a box: so many columns, with the shared legend above the plots or beside them."""

    def __init__(self, sheet: Sheet, cells: Sequence[Cell], box: Box, columns: int, beside: bool) -> None:
        self.sheet, self.cells, self.box = sheet, cells, box.inset(PADDING * sheet.em)
        self.columns, self.rows = columns, ceil(len(cells) / columns)
        self.alike = len({(cell.x.label, cell.y.label) for cell in cells}) == 1
        shared, own = shared_heading([cell.heading for cell in cells], self.alike)
        self.own = [
            each._replace(title=" · ".join(filter(None, [cell.name, each.title])))
            for cell, each in zip(cells, own, strict=True)
        ]
        side = Heading(entries=shared.entries, note=shared.note) if beside else Heading()
        longest = max((entry_width(sheet, entry.text) for entry in side.entries), default=0.0)
        side_width = min(max(longest, NARROWEST_LEGEND * sheet.em), WIDEST_LEGEND * self.box.width)
        self.side = SetHeading(sheet, side, side_width, listed=True)
        self.head = SetHeading(sheet, Heading(shared.title) if beside else shared, self.box.width)
        self.head_height = max(self.head.height, STEADY_TOP * sheet.em * sheet.steady)
        self.room = (
            self.box.width - (self.side.width + 0.5 * sheet.em) * beside,
            self.box.height - self.head_height,
        )
        # The texts depend on the plots' size, and that on the texts. Starting from a guess, it soon settles.
        self.width, self.height = 0.8 * self.room[0] / columns, 0.8 * self.room[1] / self.rows
        self.longest_text = self.width
        for _ in range(ROUNDS):
            if not self.fits:
                break
            self._measure()

    def size_of(self, cell: Cell) -> tuple[float, float]:
        height = self.height * cell.stretch
        if cell.shape is None:
            return self.width, height
        return min(self.width, height * cell.shape), min(height, self.width / cell.shape)

    def _texts(self, place: int) -> tuple[AxisText, AxisText]:
        """Plots that are alike are labelled only along the grid's left and bottom edges."""
        cell, texts = self.cells[place], []
        outer = {"x": place + self.columns >= len(self.cells), "y": place % self.columns == 0}
        for name, is_outer in outer.items():
            axis = Axis("", (0, 1), ticks={}) if cell.bare else getattr(cell, name)
            same = self.alike and all(getattr(other, name) == axis for other in self.cells)
            shown = is_outer or not same, is_outer or not self.alike
            texts.append(axis_text(self.sheet, axis, name == "x", self.size_of(cell), *shown))
        return texts[0], texts[1]

    def _measure(self) -> None:
        em, columns, gap = self.sheet.em, self.columns, 2 * PADDING * self.sheet.em
        self.texts = [self._texts(place) for place in range(len(self.cells))]
        least = STEADY_LEFT * em * (self.sheet.steady and not self.cells[0].bare)
        reaches = [
            reach(self.sheet, cell.axes, cell.x, self.size_of(cell)[0], self.longest_text)
            for cell in self.cells
        ]
        lefts = [max(least, y.depth, each.left) for (_, y), each in zip(self.texts, reaches, strict=True)]
        self.lefts = [max(lefts[at::columns]) for at in range(columns)]
        overhangs = [*(x.overhang for x, _ in self.texts), *(each.right for each in reaches)]
        self.right = max(*overhangs, em * self.sheet.steady)
        # Where the plots differ, each heading also has the room above its own y-axis' texts.
        widths = [self.width + self.right + left * (not self.alike) for left in self.lefts]
        self.headings = [
            SetHeading(self.sheet, each, widths[place % columns], minor=self.alike)
            for place, each in enumerate(self.own)
        ]
        rows = [slice(first, first + columns) for first in range(0, len(self.cells), columns)]
        self.tops = [max(*(each.height for each in self.headings[row]), 0.3 * em) for row in rows]
        self.bottoms = [max(x.depth for x, _ in self.texts[row]) for row in rows]
        across = sum(self.lefts) + columns * self.right + (columns - 1) * gap
        down = sum(self.tops) + sum(self.bottoms) + (self.rows - 1) * gap
        self.width, self.height = (self.room[0] - across) / columns, (self.room[1] - down) / self.rows
        if self.fits:  # plots of a fixed shape move together, and the spare room goes around them all
            self.width, self.height = (
                max(self.size_of(cell)[0] for cell in self.cells),
                max(self.size_of(cell)[1] / cell.stretch for cell in self.cells),
            )
        self.spare = (
            self.room[0] - across - columns * self.width,
            self.room[1] - down - self.rows * self.height,
        )

    @property
    def fits(self) -> bool:
        lowest = self.height * min(cell.stretch for cell in self.cells)
        return min(self.width, lowest) >= SMALLEST_PLOT * self.sheet.em and self.side.height <= self.room[1]

    @property
    def merit(self) -> float:
        """The height of a typical plot, as far as a pleasant shape can use it."""
        shapes = [cell.shape or PLEASANT_SHAPE for cell in self.cells]
        height = sum(min(self.height, self.width / shape) for shape in shapes) / len(shapes)
        return height / (SIDE_GAIN if self.side.height else 1.0)

    def draw(self) -> None:
        sheet, gap = self.sheet, 2 * PADDING * self.sheet.em
        left, top = self.box.left + self.spare[0] / 2, self.box.top
        self.head.draw(min(left, self.box.left + self.box.width - self.head.width), top)
        top += self.head_height
        self.side.draw(left + self.room[0] - self.spare[0] + 0.5 * sheet.em, top + self.tops[0])
        for place, (cell, heading, texts) in enumerate(
            zip(self.cells, self.headings, self.texts, strict=True)
        ):
            row, column = divmod(place, self.columns)
            x = left + sum(self.lefts[: column + 1]) + column * (self.width + self.right + gap)
            above = sum(self.height * each.stretch + gap for each in self.cells[:: self.columns][:row])
            y = top + sum(self.tops[: row + 1]) + sum(self.bottoms[:row]) + above
            heading.draw(x if self.alike else x - self.lefts[column], y - self.tops[row])
            cell.axes.set_position(sheet.fractions(Box(x, y, *self.size_of(cell))))
            set_texts(sheet, cell.axes, self.longest_text)
            _dress(sheet, cell, *texts)


def _dress(sheet: Sheet, cell: Cell, x: AxisText, y: AxisText) -> None:
    axes = cell.axes
    if cell.x.log or cell.y.log:
        axes.set(xscale="log" if cell.x.log else "linear", yscale="log" if cell.y.log else "linear")
    set_axis(sheet, axes.xaxis, x)
    set_axis(sheet, axes.yaxis, y)
    axes.set(xlim=cell.x.range, ylim=cell.y.range, aspect="auto")
    axes.spines[:].set_linewidth(0.6 * sheet.zoom)
    if cell.bare:
        axes.set_axis_off()


def place_cells(sheet: Sheet, cells: Sequence[Cell], box: Box, columns: int | None = None) -> None:
    """In the arrangement that makes the plots largest, unless the number of columns is given."""
    for cell in cells:
        if not cell.bare:
            hide_outside(cell.axes, cell.x, cell.y)
    # Of the grids with the same number of rows, the one with the fewest columns is the fullest.
    counts = (
        [min(columns, len(cells))]
        if columns
        else sorted({ceil(len(cells) / rows) for rows in range(1, len(cells) + 1)})
    )
    is_narrow = WIDEST_LEGEND * box.width < NARROWEST_LEGEND * sheet.em
    sides = (False,) if sheet.steady or is_narrow else (False, True)
    choices = [Arrangement(sheet, cells, box, count, beside) for count in counts for beside in sides]
    fitting = [choice for choice in choices if choice.fits]
    if not fitting:
        raise InputError(
            "At this size the titles, legends and labels leave no room for the plots. Choose a larger size, "
            "or show fewer plots."
        )
    max(fitting, key=lambda choice: choice.merit).draw()
