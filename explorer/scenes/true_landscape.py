"""The true objective at many designs, for the curves that a Why view compares the run's samples with.

It is computed only where that is quick, so a user's model is never called for it.
"""

from functools import lru_cache

import numpy as np

from explorer.core.draws import sobol
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.truth import true_values
from explorer.errors import ModelError
from explorer.scenes.backdrop import QUICK_DRAWS, is_quick
from explorer.scenes.moment import Moment

QUICK_SECONDS = 0.2  # of model calls for one picture; more would be felt at each step
MOST_DESIGNS, FEWEST_DESIGNS = 2**16, 2**11  # that cover the box: 256 per side in two variables
CURVE_DESIGNS = 2**12  # in one variable


def quick_calls(moment: Moment) -> int:
    """How many model calls a picture may make: none of users' code, a slow model, or a hidden landscape."""
    seconds = moment.problem.seconds_per_call
    return int(QUICK_SECONDS / seconds) if seconds and moment.view.truth and is_quick(moment.problem) else 0


def affordable_designs(moment: Moment) -> int:
    """At how many designs the truth may be computed; 0 if it is hidden or expensive.

    A chance constraint takes thousands of draws at each design, which is too many.
    """
    problem = moment.problem
    if problem.chances:
        return 0
    return quick_calls(moment) // (QUICK_DRAWS if problem.noisy and problem.exact is None else 1)


def true_batch(problem: Problem, points: Array) -> Batch | None:
    """None if the model raises an error, which the run itself will report."""
    try:
        with np.errstate(all="ignore"):
            values, margins = true_values(problem, points, QUICK_DRAWS), Evaluator(problem).margins(points)
    except ModelError:
        return None
    return Batch(points, np.where(np.isfinite(values), values, np.nan), np.zeros(len(points)), margins)


@lru_cache(maxsize=4)
def _over_the_box(problem: Problem, count: int) -> Batch | None:
    dimension = len(problem.free)
    if dimension > 2:
        return true_batch(problem, sobol(count, dimension, np.random.default_rng(0)))
    side = min(count, CURVE_DESIGNS) if dimension == 1 else 2 ** int(np.log2(count) / 2)
    middles = [(np.arange(side) + 0.5) / side] * dimension
    return true_batch(problem, np.column_stack([each.ravel() for each in np.meshgrid(*middles)]))


def over_the_box(moment: Moment) -> Batch | None:
    """Designs that cover the box evenly: a grid in one or two variables, and Sobol points in more."""
    count = min(affordable_designs(moment), MOST_DESIGNS)
    return _over_the_box(moment.problem, 2 ** int(np.log2(count))) if count >= FEWEST_DESIGNS else None


def missing_truth(moment: Moment) -> str:
    """For a plot's note, where the true curve is left out for its cost."""
    return "no true curve: it would cost model calls" if moment.view.truth else ""
