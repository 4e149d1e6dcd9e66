"""What an exported figure shows and how large it is, as the user states it."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from explorer.core.run import Run
from explorer.errors import InputError, quoted
from explorer.scenes.models.subject import Choice

PER_INCH = {"cm": 2.54, "mm": 25.4, "in": 1.0, "px": 96.0}  # a pixel is that of CSS
PRINT_DPI = 300
SHORTEST, LONGEST = 1.0, 50.0  # inches; the longest is that of an A0 poster
MOST_PIXELS = 25e6  # of a PNG, which takes four bytes for each while it is drawn
MOST_STEPS = 24  # in one figure
_STEPS = re.compile(r"([0-9]{1,9})(?:[-–]([0-9]{1,9}))?")
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,6})?)"
_SIZE = re.compile(rf"{_NUMBER}\s*({'|'.join(PER_INCH)})?\s*[x×]\s*{_NUMBER}\s*({'|'.join(PER_INCH)})")


class Size(NamedTuple):
    width: float  # inches
    height: float
    dpi: float = PRINT_DPI

    @property
    def in_pixels(self) -> bool:
        return self.dpi == PER_INCH["px"]


@dataclass(frozen=True)
class Framing:
    panel: str = ""  # without one, the whole step with its caption and its charts
    steps: tuple[int, ...] = ()  # for a grid
    size: Size | None = None
    choice: Choice | None = None  # what the Model view shows


WHOLE = Framing()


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


def parse_steps(text: str, last: int) -> tuple[int, ...]:
    """Such as "1,4,9" or "1-4, 9", in the order given."""
    parts = [_STEPS.fullmatch(part) for part in re.findall(r"[^,;\s]+", re.sub(r"\s*([-–])\s*", r"\1", text))]
    spans = [(int(part[1]), int(part[2] or part[1])) for part in parts if part]
    if not spans or len(spans) < len(parts) or any(first > end for first, end in spans):
        raise InputError(
            f"The steps must be whole numbers or ranges, such as 1,4,9 or 1-6, not {quoted(text)}."
        )
    if (furthest := max(end for _, end in spans)) > last:
        raise InputError(f"There is no step {furthest}: so far the run has the steps 0 to {last}.")
    steps = tuple(dict.fromkeys(step for first, end in spans for step in range(first, end + 1)))
    if len(steps) > MOST_STEPS:
        raise InputError(f"A figure can show at most {MOST_STEPS} steps, not {len(steps)}.")
    return steps


def framing_of(
    run: Run, panel: str | None, steps: str | None, size: str | None, choice: Choice | None = None
) -> Framing:
    """From the user's texts, of which any may be empty."""
    chosen = parse_steps(steps, run.last) if steps else ()
    return Framing(panel or "", chosen, parse_size(size) if size else None, choice)
