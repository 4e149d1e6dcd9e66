"""The frame that each step of the Nelder–Mead search shows."""

from collections.abc import Sequence

from explorer.core.frame import Batch, Frame, Stop, Symbol, cloud_of
from explorer.core.records import Array, record
from explorer.core.rounding import number
from explorer.core.shape import Shape
from explorer.methods.gbnm.algorithm import REPULSION, Info, Parameters, State
from explorer.methods.gbnm.simplex import Move, coefficients, size_of
from explorer.methods.local_search.basins import EQUAL_SHARE, equally_good
from explorer.methods.words import Words, words

RECORDED_MOVES = 10  # in a step; each makes about three events
ALONG_THE_LINE = r"x_{new} = \bar{x} + t\,(\bar{x} - x_{worst})"
LINE_SYMBOLS = (
    Symbol("x_new", "the new vertex, held within the bounds"),
    Symbol("x̄", "the centroid of the other vertices"),
    Symbol("x_worst", "the vertex that it replaces"),
)


@record("gbnm.detail")
class Detail:
    previous: Array | None  # the simplex before this step
    visited: Array  # where earlier searches began and ended
    moves: tuple[Move, ...] = ()  # the first of this step


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    simplex, moves = info.simplex, info.moves
    if moves:
        said = _moved(moves, simplex, shape.own_noise)
    elif info.before.retry is not None:
        said = _built(parameters, simplex, "The simplex may have collapsed on a boundary, so it is rebuilt")
    elif state.searches == 1:
        where = "your first guess" if tuple(state.visited[0]) == shape.start else "a random point"
        said = _built(parameters, simplex, f"The first search starts at {where}")
    else:
        said = _restart(parameters, simplex, state.searches)
    return Frame(
        state.searches,
        "move" if moves else "restart",
        **said,
        cloud=cloud_of(simplex, 0, "vertex"),
        detail=Detail(
            moves[0].before.points if moves else None, state.visited, tuple(moves[:RECORDED_MOVES])
        ),
        metrics={"simplex size": size_of(simplex), "best vertex": float(simplex.values[0])},
        best=info.ends.design(0),
        optima=equally_good(info.ends, EQUAL_SHARE * state.spread),
        stop=_stop(shape, state, info),
    )


def _stop(shape: Shape, state: State, info: Info) -> Stop | None:
    if info.ending == "searches":
        return Stop("finished", f"All {state.searches} simplex searches have ended.")
    if info.ending == "budget":
        one_has_ended = bool(info.before.found) or state.simplex is None
        reason = f"The budget of {shape.budget:,} model calls allows no further move."
        return Stop("finished" if one_has_ended else "limit", reason)
    return None


def _state(simplex: Batch) -> str:
    return (
        f"its best vertex has {number(simplex.values[0], 6)}, and it spans "
        f"{number(100 * size_of(simplex), 2)} % of the range."
    )


def _built(parameters: Parameters, simplex: Batch, why: str) -> Words:
    """Describe a simplex whose start was not chosen by the density of earlier searches."""
    return words(
        f"{why}; {_state(simplex)}",
        r"x_i = x_0 \pm a\, e_i",
        Symbol("x₀", "the start"),
        Symbol("x_i", "the other vertices"),
        Symbol("a", "the side, as a fraction of each range", parameters.size),
        Symbol("e_i", "the direction of variable i"),
    )


def _restart(parameters: Parameters, simplex: Batch, search: int) -> Words:
    return words(
        f"Search {search} starts at the one of {parameters.candidates} random points that is most distant "
        f"from earlier searches; {_state(simplex)}",
        r"x_0 = \arg\min_x \sum_i \exp\left(-\|x - x_i\|^2 / 2\sigma^2\right)",
        Symbol("x₀", "the new start"),
        Symbol("x", "one of the random points"),
        Symbol("x_i", "where an earlier search began or ended"),
        Symbol("σ", "the kernel's width, as a fraction of each range", REPULSION),
    )


def _moved(moves: Sequence[Move], simplex: Batch, rechecked: bool) -> Words:
    last, again = moves[-1], " and has its best vertex evaluated again" if rechecked else ""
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
            Symbol("s", "the fraction of its size that the simplex keeps", last.factor),
        )
    return words(
        caption, ALONG_THE_LINE, Symbol("t", "how far beyond the centroid", last.factor), *LINE_SYMBOLS
    )
