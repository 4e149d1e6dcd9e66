"""The frame that each step of AIMS-OPT shows."""

from explorer.core.frame import Frame, Symbol, counted
from explorer.core.shape import Shape
from explorer.methods.aims.algorithm import Parameters
from explorer.methods.tempering import captions
from explorer.methods.tempering.levels import Info, Started, State, Tempered
from explorer.methods.words import equation, words


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    if isinstance(info, Started):
        return captions.started(parameters, shape, state, info)
    if isinstance(info, Tempered):
        return captions.tempered(parameters, state, info)
    assert info.global_acceptance is not None
    extra = counted(parameters.refresh, "random-walk step", "random-walk steps")
    then = f"; then each design tries {extra}" if parameters.refresh else ""
    said = words(
        f"At T = {1 / state.coldness:.3g}, {info.acceptance:.0%} of the candidates pass the local "
        f"test, against their parent, and {info.global_acceptance:.0%} of those the global one, "
        f"against the design that they would replace{then}.",
        r"A = \min\left(1, \frac{p(\xi)}{p(\varphi_j)}\right) \min\left(1, \frac{p(\xi)\,\hat{p}(\varphi)}"
        r"{p(\varphi)\,\hat{p}(\xi)}\right),\quad p \propto e^{-H/T}" + equation("15"),
        Symbol(
            "A",
            "the chance that a candidate passes both tests; on average",
            info.acceptance * info.global_acceptance,
        ),
        Symbol("φ_j", "the candidate's parent, picked by weight from the last level"),
        Symbol("φ", "the design at which the chain stands"),
        Symbol("p̂", "the density of the candidates that pass the local test"),
        *captions.move_symbols(parameters, shape, state),
    )
    return captions.moved(parameters, shape, state, info, said)
