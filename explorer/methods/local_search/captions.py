"""The frame that the polish shows, and the formulas of the local searches."""

from explorer.core.frame import Descents, Frame, Stop, Symbol, counted
from explorer.core.rounding import with_error
from explorer.core.shape import Shape
from explorer.methods.local_search.stages import Candidates, Descended, Parameters, Regressed

DESIGN, RESULT = Symbol("φ", "the design"), Symbol("h", "the model's result")
QUADRATIC = r"h(\varphi) \approx c + b^T \varphi + \frac{1}{2} \varphi^T A \varphi + \mathrm{noise}"
QUADRATIC_SYMBOLS = (
    Symbol("h", "the result of one call"),
    Symbol("φ", "the design, measured from the region's centre"),
    Symbol("c, b, A", "value, gradient and curvature, fitted to the nearby calls by least squares"),
)


def cut_short(shape: Shape) -> Stop:
    return Stop("limit", f"The budget of {shape.budget:,} model calls ran out during the local descent.")


def with_constraints(shape: Shape, aim: str, symbols: tuple[Symbol, ...]) -> tuple[str, tuple[Symbol, ...]]:
    """Add the constraints to the formula of a minimisation, if the problem has any."""
    if not shape.constrained:
        return aim, symbols
    return aim + r"\quad \mathrm{subject\ to}\quad g(\varphi) \leq 0", (
        *symbols,
        Symbol("g", "the constraints"),
    )


def describe(
    parameters: Parameters, shape: Shape, state: Candidates, info: Descended | Regressed | None
) -> Frame:
    if info is None:
        return Frame(state.iteration, "stop", state.reason, stop=Stop("finished", state.reason))
    stop = Stop("finished", f"{state.reason} The result was then polished.")
    if isinstance(info, Descended):
        return _descended(shape, state, info, stop if info.settled else cut_short(shape))
    return Frame(
        state.iteration,
        "polish",
        f"From the best basin, {counted(len(info.path) - 1, 'round', 'rounds')} of fitting a quadratic to "
        f"nearby calls took {info.calls:,} calls and led to the estimate "
        f"{with_error(info.best.value, info.best.error)}.",
        QUADRATIC,
        detail=Descents((info.path,)),
        best=info.best,
        stop=stop,
        symbols=QUADRATIC_SYMBOLS,
    )


def _descended(shape: Shape, state: Candidates, info: Descended, stop: Stop) -> Frame:
    sources = counted(len(info.paths) - info.hops, "basin", "basins")
    if info.hops:
        sources += f" and {counted(info.hops, 'hop', 'hops')} from the best of them"
    optima = counted(len(info.optima), "distinct optimum", "distinct optima")
    formula, symbols = with_constraints(shape, r"\min_\varphi\ h(\varphi)", (DESIGN, RESULT))
    if shape.noisy:
        draws = Symbol("θⱼ", "a draw, fixed for all descents"), Symbol("m", "the number of draws", info.draws)
        average = r"\min_\varphi\ \frac{1}{m}\sum_j h(\varphi, \theta_j)"
        formula, symbols = with_constraints(shape, average, (DESIGN, RESULT, *draws))
    return Frame(
        state.iteration,
        "polish",
        f"Local descents from {sources} took {info.calls:,} calls and left {optima}, the best at "
        f"{with_error(info.best.value, info.best.error, 7)}.",
        formula,
        detail=Descents(info.paths),
        best=info.best,
        optima=info.optima,
        stop=stop,
        symbols=symbols,
        promised=info.promised,
    )
