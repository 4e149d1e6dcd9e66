"""What the simplex search says at each phase: the formula in force, and this step's numbers."""

from collections.abc import Sequence

from explorer.core.frame import Batch, Symbol
from explorer.core.settings import Settings
from explorer.methods.gbnm.simplex import Move, coefficients, size_of
from explorer.methods.words import Words, words

ALONG_THE_LINE = r"x_{new} = \bar{x} + t\,(\bar{x} - x_{worst})"
LINE_SYMBOLS = (
    Symbol("x_new", "the new vertex, held within the bounds"),
    Symbol("x̄", "the middle of the other vertices"),
    Symbol("x_worst", "the vertex that it replaces"),
)


def _state(simplex: Batch) -> str:
    return (
        f"its best vertex has {simplex.values[0]:.6g}, and it spans {100 * size_of(simplex):.2g}% of the box."
    )


def built(settings: Settings, simplex: Batch, why: str) -> Words:
    """A simplex at a start that was not chosen by crowding."""
    return words(
        f"{why}; {_state(simplex)}",
        r"x_i = x_0 \pm a\, e_i",
        Symbol("x₀", "the start"),
        Symbol("x_i", "the other vertices"),
        Symbol("a", "the side, as a share of each range", settings["size"]),
        Symbol("e_i", "the direction of variable i"),
    )


def restart(settings: Settings, simplex: Batch, search: int, reach: float) -> Words:
    return words(
        f"Search {search} starts at the least crowded of {settings['candidates']} random points; "
        f"{_state(simplex)}",
        r"x_0 = \arg\min_x \sum_i \exp\left(-\|x - x_i\|^2 / 2\sigma^2\right)",
        Symbol("x₀", "the new start"),
        Symbol("x", "one of the random points"),
        Symbol("x_i", "where an earlier search began or ended"),
        Symbol("σ", "how far such a place repels, as a share of each range", reach),
    )


def moved(moves: Sequence[Move], simplex: Batch, rechecked: bool) -> Words:
    last, again = moves[-1], " and has its best vertex measured again" if rechecked else ""
    if len(moves) > 1:
        by = coefficients(len(simplex) - 1)
        return words(
            f"The simplex makes {len(moves)} moves{again}; {_state(simplex)}",
            ALONG_THE_LINE + rf",\qquad t \in \{{1,\ {by.expansion:.3g},\ \pm {by.contraction:.3g}\}}",
            Symbol("t", "reflects, expands or contracts; if none helps, the simplex shrinks"),
            *LINE_SYMBOLS,
        )
    caption = f"The simplex {last.action}{again}; {_state(simplex)}"
    if last.action == "shrinks":
        return words(
            caption,
            r"x_i \leftarrow x_{best} + s\,(x_i - x_{best})",
            Symbol("x_i", "a vertex"),
            Symbol("x_best", "the best vertex"),
            Symbol("s", "the share of its size that the simplex keeps", last.factor),
        )
    return words(
        caption, ALONG_THE_LINE, Symbol("t", "how far beyond the middle", last.factor), *LINE_SYMBOLS
    )
