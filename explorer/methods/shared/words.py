"""What a step says about itself, kept apart from what it computes."""

from typing import TypedDict

from explorer.core.frame import Symbol


class Words(TypedDict):
    """These fields of a Frame: `Frame(iteration, phase, **words)`."""

    caption: str
    formula: str
    symbols: tuple[Symbol, ...]


def words(caption: str, formula: str, *symbols: Symbol) -> Words:
    return Words(caption=caption, formula=formula, symbols=symbols)


def equation(number: str) -> str:
    """Ends a formula that is the paper's."""
    return rf"\qquad \mathrm{{(eq.\ {number})}}"
