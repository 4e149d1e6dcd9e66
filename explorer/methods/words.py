"""What a step says about itself, kept apart from what it computes."""

import math
from dataclasses import replace
from typing import TypedDict

from explorer.core.frame import Symbol


class Words(TypedDict):
    """These fields of a Frame: `Frame(iteration, phase, **words)`."""

    caption: str
    formula: str
    symbols: tuple[Symbol, ...]


def words(caption: str, formula: str, *symbols: Symbol) -> Words:
    """A symbol whose number does not exist, as after a failed call, is shown without one."""
    shown = (each if math.isfinite(each.value or 0) else replace(each, value=None) for each in symbols)
    return Words(caption=caption, formula=formula, symbols=tuple(shown))


def equation(number: str) -> str:
    """Ends a formula that is the paper's."""
    return rf"\qquad \mathrm{{(eq.\ {number})}}"
