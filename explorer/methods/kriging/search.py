"""The search for a score's maximum among the admissible designs. It calls only the surrogate."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.methods.kriging.surrogate import Surrogate
from explorer.methods.sampling.chains import differences
from explorer.numerics.acquisition import Score, best_first, climb

LEADERS = 4  # designs that each round keeps, so that the search follows several peaks
SCATTERED, SCATTERED_PER_VARIABLE = 300, 100  # random designs in the first round
# The map of two variables is finer than those, so its best cells join them, and no visible peak is missed.
MAP_SIDE, BEST_CELLS = 61, 20
STEPS, STEPS_PER_VARIABLE = 40, 20  # in each round
PLANE_RADII = (0.15, 0.05, 0.015, 0.004)
SPACE_RADII = (0.2, 0.1, 0.05, 0.02, 0.008)  # with more variables each round gains less
STEP_DECADES = (-1, 0.2)  # a step's length varies around its round's radius, since peaks have any width
# Along a constraint the score is a thin ridge. Steps along the differences of its best points follow it.
RIDGE_RADII, RIDGE_POINTS, RIDGE_DECADES = (1.0,) * 8, 16, (-0.7, 0.5)
ANSWER_CAUTION = 0.25  # of α: enough to keep the answer near the data, too little to pin it to a design


def maximise(
    score: Score,
    surrogate: Surrogate,
    evaluator: Evaluator,
    rng: np.random.Generator,
    wide: bool = True,
    hints: Array | None = None,
) -> Array:
    """Try random designs everywhere if `wide`, and then take ever shorter steps from the best."""
    (count, dimension), zoom = surrogate.points.shape, surrogate.fitted.zoom
    starts = np.vstack([surrogate.incumbent.point, surrogate.points[rng.integers(count, size=LEADERS - 1)]])
    scattered = rng.random((SCATTERED + SCATTERED_PER_VARIABLE * dimension if wide else 0, dimension))
    reach = min(2 * zoom.radius, 1.0) if zoom else 1.0
    if zoom:
        scattered = zoom.centre + reach * (scattered - 0.5)
    if hints is not None:
        scattered = np.vstack([scattered, hints])
    size, radii = STEPS + STEPS_PER_VARIABLE * dimension, PLANE_RADII if dimension <= 2 else SPACE_RADII

    def allowed(points: Array) -> Array:
        points = evaluator.snap(np.clip(points, 0, 1))
        points = points[zoom.holds(points)] if zoom else points
        return points[evaluator.admissible(points)]

    def nearby(leaders: Array, radius: float) -> Array:
        steps = radius * 10 ** rng.uniform(*STEP_DECADES, (size, 1)) * rng.standard_normal((size, dimension))
        near = leaders[rng.integers(len(leaders), size=size)] + reach * steps
        return allowed(np.vstack([scattered, near]) if radius == radii[0] else near)

    def along_ridge(ridge: Array, radius: float) -> Array:
        steps = radius * 10 ** rng.uniform(*RIDGE_DECADES, (size, 1)) * differences(ridge, size, rng)
        return allowed(ridge[rng.integers(min(len(ridge), LEADERS), size=size)] + steps)

    ranked = climb(score, starts if wide and not zoom else starts[:1], nearby, radii, LEADERS)
    return (climb(score, ranked, along_ridge, RIDGE_RADII, RIDGE_POINTS) if surrogate.limits else ranked)[0]


def best_cells(score: Score, evaluator: Evaluator) -> Array | None:
    """The cells of the map with the highest scores, if the map shows all the variables."""
    if evaluator.shape.dimension != 2:
        return None
    ticks = np.linspace(0, 1, MAP_SIDE)
    cells = evaluator.snap(np.column_stack([axis.ravel() for axis in np.meshgrid(ticks, ticks)]))
    return best_first(score, cells)[:BEST_CELLS]


def lowest_prediction(surrogate: Surrogate, evaluator: Evaluator, rng: np.random.Generator) -> Design:
    """The surrogate's minimum near the effective best, which need not be at a sampled design."""

    def score(points: Array) -> Array:
        mean, error = surrogate.predict(points)
        return -mean - ANSWER_CAUTION * surrogate.parameters.caution * error

    return surrogate.design_at(maximise(score, surrogate, evaluator, rng, wide=False))
