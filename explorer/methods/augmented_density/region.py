"""The first region of SSO and iSSO, and the user's start.

Volumes are measured with tens of thousands of points. A constraint bounds the region only if it can be tested
that often; any other adds a penalty to the samples' weights.
"""

import numpy as np

from explorer.core.evaluator import Evaluator, in_cube
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.sampling.chains import admissible_points

WALKERS = 2000  # uniform points that stand for a region; enough for its mean and covariance


def constraints_cut(shape: Shape) -> bool:
    """Say whether the constraints bound the region: they are cheap to test, or the model needs them met."""
    return shape.guarded or (shape.free_constraints and not shape.chances)


def in_first_region(evaluator: Evaluator, points: Array) -> Array:
    return evaluator.admissible(points) if constraints_cut(evaluator.shape) else in_cube(points)


def first_walkers(evaluator: Evaluator, rng: np.random.Generator) -> Array:
    if constraints_cut(evaluator.shape):
        return admissible_points(evaluator, WALKERS, rng, with_start=False)
    return rng.random((WALKERS, evaluator.shape.dimension))


def walkers_among(uniform: Array, samples: Array) -> Array:
    """Keep some of a subset's uniform points. If they are too few to span it, its samples help."""
    return uniform[:WALKERS].copy() if len(uniform) > uniform.shape[1] else np.vstack([uniform, samples])


def first_guess(evaluator: Evaluator) -> Array:
    """Return the user's start as one row, or no row if there is none or it is known to be infeasible.

    It is never one of the samples, which must follow their density. It competes for the answer instead.
    """
    guess = np.reshape(evaluator.shape.start or (), (-1, evaluator.shape.dimension))
    return guess[evaluator.admissible(guess)]


def try_first_guess(evaluator: Evaluator, rng: np.random.Generator) -> Batch | None:
    """Evaluate the user's start on a deterministic problem, so that the run's best design is never worse."""
    if evaluator.shape.noisy or len(guess := first_guess(evaluator)) == 0:
        return None
    return evaluator.estimate(guess, 1, rng)
