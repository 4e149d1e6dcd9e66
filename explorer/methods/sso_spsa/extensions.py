"""Our additions to the two-stage framework: the split of a budget, whole numbers, and a measured gain."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.augmented_density.importance import Importance
from explorer.methods.augmented_density.sampler import LEAST_DRAWS
from explorer.methods.spsa.limits import whole_steps
from explorer.methods.sso.records import Discarded, Info
from explorer.methods.sso.subsets import Subset

WHOLE_REACH = 2  # whole numbers to each side at least, or the first steps would not get to the next one


def half_spent(evaluator: Evaluator, info: Info) -> bool:
    """End SSO with the iteration that passes half of the budget, so that SPSA gets the rest."""
    return isinstance(info, Discarded) and evaluator.remaining < evaluator.calls


def along_whole_numbers(evaluator: Evaluator, ellipse: Subset, start: Array) -> Subset:
    """Turn the axes onto the variables if some are whole numbers, so that a perturbation reaches the next."""
    if not any(evaluator.shape.whole):
        return ellipse
    reach = np.maximum(ellipse.reach, WHOLE_REACH * whole_steps(evaluator, start))
    return Subset(ellipse.centre, np.diag(reach), False)


def has_inputs_to_tilt(shape: Shape) -> bool:
    """Importance sampling needs random inputs that the method can choose."""
    return shape.noisy and not shape.opaque_noise


def variance_reduction(
    evaluator: Evaluator, importance: Importance, point: Array, count: int, rng: np.random.Generator
) -> float:
    """Estimate the variance of plain Monte Carlo over that of importance sampling, at one design."""
    draws, weights = importance.draw(evaluator, max(count, LEAST_DRAWS), rng)
    values = np.nan_to_num(evaluator.replicate(point[None], draws)[0] - importance.shift)
    weighted = values * weights
    plain = (values * weighted).mean() - weighted.mean() ** 2
    return float(plain / weighted.var()) if plain > 0 and weighted.var() > 0 else 1.0
