"""Additions to Subset Simulation: a start that uses free knowledge, and an adaptive proposal.

The proposal steps along differences of seeds, so it follows a narrow, slanted valley even with few samples.
"""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.sampling.chains import admissible_points, differences, with_guess

FIRST_SCALE = 0.7  # over √dimension: a step about as long as the cloud is wide in one direction
LEAST_SCALE = 1e-4  # so that a run of rejections cannot freeze the chains for good
WANTED_ACCEPTANCE = 0.3  # near the best rate for a random walk
POOR_ACCEPTANCE = 0.2  # below it the level has fallen apart into basins, and the scale drops faster
FASTEST_DROP = 0.25  # in one level
# Old differences are replaced slowly. Selection flattens the seeds along the slope, and steps that
# followed them at once could never climb out of that plane.
RENEWED_SHARE = 0.25  # at each level, over the dimension


def with_what_is_known(evaluator: Evaluator, points: Array, rng: np.random.Generator) -> tuple[Array, int]:
    """Put in the user's first guess, and replace the points that are known to be infeasible.

    Where constraints cost no model call, levels on their violation would only waste calls. The second result
    is the number of points that were replaced.
    """
    points = with_guess(evaluator, points)
    barred = ~evaluator.admissible(points)
    if barred.any():
        points[barred] = admissible_points(evaluator, int(barred.sum()), rng, with_start=False)
    return points, int(barred.sum())


def first_steps(points: Array, rng: np.random.Generator) -> tuple[float, Array]:
    """Return the proposal's first scale, and its first pool of differences."""
    return FIRST_SCALE / np.sqrt(points.shape[1]), differences(points, len(points), rng)


def renewed_steps(steps: Array, seeds: Batch, rng: np.random.Generator) -> Array:
    """Replace some of the pool by differences of this level's seeds."""
    renewed = rng.random((len(steps), 1)) < RENEWED_SHARE / steps.shape[1]
    return np.where(renewed, differences(seeds.points, len(steps), rng), steps)


def adapted_scale(scale: float, acceptance: float) -> float:
    """Lengthen the steps if the acceptance rate is above the wanted one, and shorten them if it is below."""
    factor = np.exp(acceptance - WANTED_ACCEPTANCE) * np.clip(acceptance / POOR_ACCEPTANCE, FASTEST_DROP, 1)
    return float(np.clip(scale * factor, LEAST_SCALE, 1.0))
