"""Where the steps of a watched optimizer end, judged from its calls alone."""

import math

import numpy as np

from explorer.core.records import Array

MOST_STEPS = 1000
USUAL_STEPS = 100  # when the calls show no rhythm of their own
PROBE = 1e-4  # a finite difference moves by less than this share of a range


def _gradient_ends(designs: Array, widths: Array) -> list[int]:
    """A step for each design with the finite differences around it, if a good part of the calls are such."""
    ends, base = [], designs[0]
    for index, design in enumerate(designs[1:], start=1):
        moves = np.abs(design - base)
        if np.count_nonzero(moves) != 1 or not (moves <= PROBE * widths).all():
            ends.append(index)
            base = design
    # With one variable, a gradient method's calls are half designs and half differences.
    return ends if len(ends) < 0.6 * len(designs) else []


def ends_of_steps(designs: Array, widths: Array, marks: list[int]) -> list[int]:
    """The number of calls at the end of each step. The user's own marks come first."""
    count, dimension = designs.shape
    ends = marks
    if not ends and _gradient_ends(designs[:USUAL_STEPS], widths):
        ends = _gradient_ends(designs, widths)
    if not ends:
        size = max(dimension + 1, math.ceil(count / USUAL_STEPS))
        ends = list(range(size, count, size))
    ends = sorted({end for end in ends if 0 < end < count} | {count})
    return ends[:: -math.ceil(len(ends) / MOST_STEPS)][::-1]
