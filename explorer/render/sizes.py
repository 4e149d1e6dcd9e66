"""The size of a figure, as the user states it."""

import re
from typing import NamedTuple

from explorer.errors import InputError, quoted

PER_INCH = {"cm": 2.54, "mm": 25.4, "in": 1.0, "px": 96.0}  # a pixel is that of CSS
PRINT_DPI = 300
SHORTEST, LONGEST = 1.0, 50.0  # inches; the longest is that of an A0 poster
MOST_PIXELS = 25e6  # of a PNG, which takes four bytes for each while it is drawn
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_SIZE = re.compile(rf"{_NUMBER}\s*({'|'.join(PER_INCH)})?\s*[x×]\s*{_NUMBER}\s*({'|'.join(PER_INCH)})")


class Size(NamedTuple):
    width: float  # inches
    height: float
    dpi: float = PRINT_DPI

    @property
    def in_pixels(self) -> bool:
        return self.dpi == PER_INCH["px"]


def parse_size(text: str) -> Size:
    """Such as "8x6cm", "3.5x2.5in" or "1920x1080px"."""
    found = _SIZE.fullmatch(str(text).strip().lower())
    if not found or found[2] not in (None, found[4]):
        raise InputError(
            f"The size must be a width and a height with one unit, such as 8x6cm, 3.5x2.5in or 1920x1080px, "
            f"not {quoted(text)}."
        )
    unit = found[4]
    width, height = (float(number.replace(",", ".")) / PER_INCH[unit] for number in (found[1], found[3]))
    if min(width, height) < SHORTEST or max(width, height) > LONGEST:
        least, most = SHORTEST * PER_INCH[unit], LONGEST * PER_INCH[unit]
        raise InputError(
            f"Each side of a figure must be from {least:g} to {most:g} {unit}, not {text.strip()}."
        )
    dpi = PER_INCH["px"] if unit == "px" else min(PRINT_DPI, int((MOST_PIXELS / (width * height)) ** 0.5))
    return Size(width, height, dpi)
