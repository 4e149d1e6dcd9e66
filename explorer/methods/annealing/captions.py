"""The frame that each step of population annealing shows."""

from explorer.core.frame import Frame, Symbol, counted
from explorer.core.rounding import number, percent
from explorer.core.shape import Shape
from explorer.methods.annealing.algorithm import Parameters
from explorer.methods.tempering import captions
from explorer.methods.tempering.levels import Info, Started, State, Tempered
from explorer.methods.words import words


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    if isinstance(info, Started):
        return captions.started(parameters, shape, state, info)
    if isinstance(info, Tempered):
        return captions.tempered(parameters, state, info)
    chains = counted(min(parameters.chains, parameters.samples), "Markov chain takes", "Markov chains take")
    said = words(
        f"At T = {number(1 / state.coldness)}, {chains} Metropolis steps, and {percent(info.acceptance)} of "
        "the steps are accepted.",
        r"A = \min\left(1,\ \frac{p(\xi)}{p(\varphi)}\right),\qquad p \propto e^{-H / T}",
        Symbol("A", "the probability that a step is accepted; on average", info.acceptance),
        Symbol("φ", "the chain's current design"),
        *captions.move_symbols(parameters, shape, state),
    )
    return captions.moved(parameters, shape, state, info, said)
