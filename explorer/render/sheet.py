"""A Matplotlib figure of a stated size, and the text on it. Lengths are in points, from the top left."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from io import BytesIO
from typing import Any, NamedTuple

from matplotlib import style as styles
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from explorer.render.fonts import USUAL, families_for, missing_note
from explorer.render.formula import MATPLOTLIB
from explorer.render.framing import Size
from explorer.render.palette import color

POINTS_PER_INCH = 72
TEXT_SIZE = 8.0  # points, which journals ask of a figure's labels
SMALL = 0.875  # the size of ticks, legends and notes, against that of other text
LINE = 1.25  # the height of a line, in text sizes
# In a figure that is larger than this in both directions, as on a slide, the text grows with the figure.
PAGE_WIDE = Size(7.1, 4.0)
# One letter and a short index, as in K_pr. Longer names, such as wall_height, stay as they are.
_SUBSCRIPT = re.compile(r"(?<!\w)([^\W\d_])_([^\W_]{1,5})(?!\w)")


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def part(self, left: float, top: float, width: float, height: float) -> "Box":
        """From fractions of this box."""
        corner = self.left + left * self.width, self.top + top * self.height
        return Box(*corner, width * self.width, height * self.height)

    def below(self, height: float) -> "Box":
        return Box(self.left, self.top + height, self.width, self.height - height)

    def inset(self, margin: float) -> "Box":
        return Box(self.left + margin, self.top + margin, self.width - 2 * margin, self.height - 2 * margin)


def style(theme: str) -> dict[Any, Any]:
    ink, paper = color("ink", theme), color("paper", theme)
    colors = dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), ink)
    colors |= dict.fromkeys(("axes.edgecolor", "xtick.color", "ytick.color"), color("faint", theme))
    return colors | {
        "figure.facecolor": paper,
        "axes.facecolor": paper,
        "mathtext.fontset": "stix",
        "text.parse_math": False,  # users' names may hold dollar signs
        "text.hinting": "none",  # so that a text is as wide as it was measured, at any resolution
        "svg.fonttype": "none",
        "pdf.fonttype": 42,  # TrueType, since many publishers refuse Matplotlib's Type 3 fonts
    }


def typeset(text: str) -> dict[str, Any]:
    """The properties of a Matplotlib text, with subscripts where it has any.

    Matplotlib sets a text with subscripts as a formula, in a single font and with its own escapes. A text
    for which that would go wrong stays plain.
    """
    if not _SUBSCRIPT.search(text) or "$" in text or "\\" in text or families_for(text) != ([USUAL], ""):
        return {"text": text, "parse_math": False}
    formula = _SUBSCRIPT.sub(r"\1$_{\\mathregular{\2}}$", text)
    return {"text": formula, "parse_math": True, "math_fontfamily": "dejavusans"}


@lru_cache(maxsize=4096)
def _advance(letter: str, bold: bool) -> float:
    """In text sizes. It is measured between two bars, since a space has no outline of its own."""
    font = FontProperties(family=USUAL, size=100, weight="bold" if bold else "normal")
    with_letter, without = (
        text_to_path.get_text_width_height_descent(each, font, False)[0] for each in (f"|{letter}|", "||")
    )
    return (with_letter - without) / 100


def text_width(text: str, size: float, bold: bool = False) -> float:
    return size * max(sum(_advance(letter, bold) for letter in line) for line in text.split("\n"))


def text_height(text: str, size: float) -> float:
    return LINE * size * len(text.splitlines())


def wrapped(text: str, width: float, size: float, bold: bool = False) -> str:
    """Broken into lines at spaces, and within a word that is too long for a line of its own."""
    lines: list[str] = []
    for word in filter(None, re.split(r"[ \t\r\n]", text)):
        if lines and text_width(f"{lines[-1]} {word}", size, bold) <= width:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if lines[-1] and text_width(lines[-1] + letter, size, bold) > width:
                lines.append("")
            lines[-1] += letter
    return "\n".join(lines)


def saved(figure: Figure, extension: str, dpi: float) -> bytes:
    """With the system's fonts where names need them. If none fits, the figure says so; an SVG's reader
    brings its own fonts."""
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    families, missing = families_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily(families)
    if missing and extension != "svg":
        figure.text(0.995, 0.003, missing_note(missing), size=6, ha="right", va="bottom", wrap=True)
    output = BytesIO()
    with _quiet_fonts():
        figure.savefig(output, format=extension, dpi=dpi)
    return output.getvalue()


@contextmanager
def _quiet_fonts() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


class Sheet:
    def __init__(self, size: Size, theme: str, usual: Size, steady: bool) -> None:
        self.size, self.theme = size, theme
        self.steady = steady  # leave spare room around the plots, so that they stand still in an animation
        self.zoom = max(1.0, min(size.width / usual.width, size.height / usual.height))
        self.em = TEXT_SIZE * self.zoom
        self.small = SMALL * self.em
        self.figure = Figure(figsize=size[:2], dpi=size.dpi)
        self.whole = Box(0, 0, POINTS_PER_INCH * size.width, POINTS_PER_INCH * size.height)

    def fractions(self, box: Box) -> tuple[float, float, float, float]:
        """As Matplotlib wants a place: left, bottom, width and height, in fractions of the figure."""
        _, _, width, height = self.whole
        return box.left / width, 1 - (box.top + box.height) / height, box.width / width, box.height / height

    def write(self, text: str, left: float, top: float, size: float, role: str = "ink", **look: Any) -> None:
        """Each line is placed by its baseline, so that its place does not depend on its letters."""
        for row, line in enumerate(text.splitlines()):
            x, y, _, _ = self.fractions(Box(left, top + size * (LINE * row + 0.9), 0, 0))
            self.figure.text(x, y, "", size=size, color=color(role, self.theme), **look).set(**typeset(line))

    def paragraph(self, text: str, box: Box, size: float, bold: bool = False, role: str = "ink") -> Box:
        """Write at the top of the box, and return what is left of it."""
        lines = wrapped(text, box.width, size, bold)
        self.write(lines, box.left, box.top, size, role, weight="bold" if bold else "normal")
        return box.below(text_height(lines, size))

    def saved(self, extension: str) -> bytes:
        return saved(self.figure, extension, self.size.dpi)


@contextmanager
def new_sheet(
    size: Size, theme: str = "light", usual: Size = PAGE_WIDE, steady: bool = False
) -> Iterator[Sheet]:
    """The user's own Matplotlib settings neither change the figure nor are changed by it."""
    with MATPLOTLIB, styles.context(["default", style(theme)]), _quiet_fonts():
        yield Sheet(size, theme, usual, steady)
