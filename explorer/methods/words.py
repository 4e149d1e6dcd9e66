"""Parts of captions that several methods use."""

import math
from dataclasses import replace
from typing import TypedDict

from explorer.core.draws import Draws
from explorer.core.frame import Stop, Symbol, counted
from explorer.core.shape import Shape

MEASURED_AGAIN = " All were then evaluated again, so that no value stays low by chance."


class Words(TypedDict):
    """The fields of a Frame that hold its text, for use in `Frame(iteration, phase, **words)`."""

    caption: str
    formula: str
    symbols: tuple[Symbol, ...]


def words(caption: str, formula: str, *symbols: Symbol) -> Words:
    """A symbol whose number does not exist, as after a failed call, is shown without one."""
    shown = (each if math.isfinite(each.value or 0) else replace(each, value=None) for each in symbols)
    return Words(caption=caption, formula=formula, symbols=tuple(shown))


def equation(number: str) -> str:
    """Return the paper's number of an equation, to be put at the end of its formula."""
    return rf"\qquad \mathrm{{(eq.\ {number})}}"


def out_of_calls(shape: Shape) -> Stop:
    return Stop("limit", f"The budget of {shape.budget:,} model calls allows no further iteration.")


def stop_for(ending: str | None, shape: Shape, **own: Stop) -> Stop | None:
    """Look up an algorithm's ending among its `own` ones and the two that population methods share."""
    if ending == "budget":
        return out_of_calls(shape)
    if ending == "noise":
        reason = (
            "The designs now differ by less than the noise; more draws per design are needed to go further."
        )
        return Stop("finished", reason)
    return None if ending is None else own[ending]


def objective_meaning(shape: Shape, noise: Draws | int) -> str:
    """Say what a design's value is, given the common draws or the number of independent ones."""
    if not shape.noisy:
        return "the objective"
    count = len(noise) if isinstance(noise, Draws) else noise
    if shape.own_noise:
        return f"the objective, estimated from {counted(count, 'noisy call', 'noisy calls')}"
    which = "that all designs share" if isinstance(noise, Draws) else "of the design's own"
    return f"the objective, estimated from {counted(count, 'draw', 'draws')} {which}"
