"""Our running estimate of the gradients of the objective and the constraints, from all probes so far."""

from functools import reduce

import numpy as np

from explorer.core.records import Array
from explorer.methods.spsa.probes import Pair


def _surprises(slopes: Array, pair: Pair) -> Array:
    """Return half of each function's difference between the probes, less what its estimate predicts."""
    with np.errstate(invalid="ignore"):
        differences = np.subtract(*np.column_stack([pair.probes.values, pair.limits]))
    return np.nan_to_num(differences / 2 - slopes @ (pair.sizes * pair.direction), posinf=0.0, neginf=0.0)


def nothing_known(pair: Pair) -> Array:
    """Return zero gradients: one row for the objective, then one for each constraint."""
    return np.zeros((1 + pair.limits.shape[1], len(pair.direction)))


def remember(slopes: Array, pair: Pair) -> Array:
    """Change the gradients as little as possible so that they agree with this pair (Kaczmarz's method)."""
    offset = pair.sizes * pair.direction
    return slopes + np.outer(_surprises(slopes, pair), offset / (offset @ offset))


def from_pairs(pairs: list[Pair]) -> Array:
    """Estimate the gradients from these pairs alone. One pair per variable gives central differences."""
    return reduce(remember, pairs, nothing_known(pairs[0]))


def steadied_gradient(slopes: Array, pair: Pair) -> Array:
    """Add to the remembered gradient m an SPSA estimate of what m does not explain.

    Against a limit the slope does not vanish at the optimum, and equation 25 spreads it over all variables as
    noise. This has the same mean, and its noise fades as m becomes right.
    """
    return np.asarray(slopes[0] + pair.direction * _surprises(slopes, pair)[0] / pair.sizes)
