"""The frame that each step of AIMS-OPT shows."""

from explorer.core.frame import Frame, Symbol, counted
from explorer.core.rounding import number, percent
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
    then = f". Then each sample tries {extra}" if parameters.refresh else ""
    said = words(
        f"At T = {number(1 / state.coldness)}, {percent(info.acceptance)} of the candidates are accepted "
        f"locally, against their parent. Of those, {percent(info.global_acceptance)} are accepted globally, "
        f"against the chain's current sample{then}.",
        r"A = \min\left(1, \frac{p(\xi)}{p(\varphi_j)}\right) \min\left(1, \frac{p(\xi)\,\hat{p}(\varphi)}"
        r"{p(\varphi)\,\hat{p}(\xi)}\right),\quad p \propto e^{-H/T}" + equation("15"),
        Symbol(
            "A",
            "the probability that a candidate is accepted locally and globally; on average",
            info.acceptance * info.global_acceptance,
        ),
        Symbol("φ_j", "the candidate's parent, picked by weight from the last level"),
        Symbol("φ", "the chain's current design"),
        Symbol("p̂", "the density of the candidates that are accepted locally"),
        *captions.move_symbols(parameters, shape, state),
    )
    return captions.moved(parameters, shape, state, info, said)
