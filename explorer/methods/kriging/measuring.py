"""How the mean at one design is measured: by Monte Carlo replications, or by quadrature."""

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.records import Parameters

GUESSED_NOISE = 0.01  # of the results' variance, until some design has been replicated


def _quadrature(evaluator: Evaluator, point: Array, count: int) -> Array:
    """Compute y = Σ w_i h(d, x_i) by a product Gauss–Hermite rule. Without noise, that is one call."""
    (nodes, weights), inputs = np.polynomial.hermite_e.hermegauss(count), evaluator.shape.random_count
    grid = np.arange(count**inputs)[:, None] // count ** np.arange(inputs) % count
    results = evaluator.replicate(point[None], Draws(nodes[grid], np.zeros(len(grid), dtype=int)))
    return results @ (weights / weights.sum())[grid].prod(axis=1, keepdims=True)


def observe(
    parameters: Parameters,
    evaluator: Evaluator,
    seen: Observations,
    point: Array,
    count: int,
    rng: np.random.Generator,
) -> tuple[Observations, Array]:
    """Add `count` replications at the point, or its one exact value, and return those results too."""
    if parameters.replicates(evaluator.shape):
        values = evaluator.replicate(point[None], evaluator.draw(count, rng))
    else:
        values = _quadrature(evaluator, point, parameters.nodes)
    constraints = evaluator.constraints(point[None])
    evaluator.summarise(point[None], values, constraints.max(axis=1, initial=-np.inf))
    return seen.add(point, values[0], constraints[0]), values[0]


def noise_variances(parameters: Parameters, shape: Shape, seen: Observations) -> Array:
    """The variance of one replication at each design. Where a single result cannot tell it, it is assumed."""
    if not parameters.replicates(shape):
        return np.zeros(len(seen))
    assumed = GUESSED_NOISE * np.nanvar(seen.means) if parameters.relative_target else parameters.target
    return np.nan_to_num(seen.variances(parameters.pool_variance), nan=assumed)
