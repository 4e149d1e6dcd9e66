"""Additions to the Nelder–Mead method for a model that draws its own noise. They do nothing otherwise."""

from explorer.core.frame import Batch, stack
from explorer.methods.sampling.objective import Objective
from explorer.methods.sampling.own_noise import second_look


def recheck_best_vertex(objective: Objective, simplex: Batch) -> Batch:
    """Evaluate the best vertex again. Only the worst is ever replaced, so a lucky best one would stay."""
    if not objective.evaluator.shape.own_noise:
        return simplex
    simplex = stack([second_look(objective, simplex[:1]).samples, simplex[1:]])
    return simplex[simplex.order()]


def recheck_ends(objective: Objective, ends: Batch) -> Batch:
    """Evaluate the ends of the searches again before they are compared, if the budget allows it."""
    affordable = len(ends) * objective.calls <= objective.evaluator.remaining
    return second_look(objective, ends).samples if affordable else ends
