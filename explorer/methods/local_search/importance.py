"""A search for problems in which rare losses make up much of the mean.

Ordinary draws would hold no loss at all, and a loss is a jump that has no gradient. So each generation of
designs is compared on common draws from an importance density, which is then refitted to the losses of the
better designs (Taflanidis and Beck 2008, §4.2). The designs follow a normal distribution that learns from
the better half, as in the rank-μ update of CMA-ES; that part is in none of the papers.
"""

from dataclasses import dataclass

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design
from explorer.core.rare_losses import LOSS_FACTOR, Scatter, shiftable_inputs, values_at
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.errors import ModelError
from explorer.methods.sampling.chains import admissible_points, require_a_value
from explorer.numerics.importance_density import WIDE, Mixture
from explorer.numerics.rare_events import refitted

LEAST_DRAWS, USUAL_DRAWS, MOST_DRAWS = 32, 128, 512  # for each design
FIRST_FACTOR = 3  # the first generation covers the whole box, and is this many times larger
SEARCH_SHARE = 0.9  # of the calls; the rest are left for importance sampling at the answer
LEARNING_RATE = 0.4  # of the designs' covariance
FAILED_SHARE = 0.01  # a design counts as failed if the model fails on more of the probability than this
SURVEY_DESIGNS, SURVEY_DRAWS = 8, 64  # for noticing rare losses before a search
LEAST_LOSSES = 3  # at one design of that survey; fewer could be the far tail of smooth noise
SETTLED = 0.1  # of a range; designs that scatter more at the end have not found a minimum


@record("saa.importance-state")
class State:
    path: Array  # the centre of the designs' distribution after each generation
    covariance: Array
    density: tuple[Array, Array, Array]  # the fields of the importance density
    draws: int
    generations_left: int

    @property
    def settled(self) -> bool:
        return bool(self.covariance.diagonal().max() < SETTLED**2)


@dataclass(frozen=True)
class Weighed:
    designs: Batch
    best: Design
    losses: int  # how many of the draws gave one of the better designs a loss


def _population(shape: Shape) -> int:
    return 8 + 4 * shape.dimension


def _generations(shape: Shape) -> tuple[int, int]:
    """The fewest that can converge, and as many as are useful."""
    return 15 + 3 * shape.dimension, 20 + 10 * shape.dimension


def suits(shape: Shape) -> bool:
    return shiftable_inputs(shape) > 0 and not shape.returned_constraints


def least_calls(shape: Shape) -> int:
    designs = _population(shape) * (_generations(shape)[0] + FIRST_FACTOR)
    return int(LEAST_DRAWS * designs / SEARCH_SHARE)


def notices_losses(evaluator: Evaluator, rng: np.random.Generator) -> bool:
    """Whether wide draws at a few random designs show rare jumps that dwarf the designs' differences."""
    points = rng.random((SURVEY_DESIGNS, evaluator.shape.dimension))
    density = Mixture.centred(shiftable_inputs(evaluator.shape), WIDE).defended()
    normals = density.draw(SURVEY_DRAWS, rng)
    weights = np.exp(density.log_weights(normals))
    try:
        rows = values_at(evaluator, points[evaluator.admissible(points)], normals, rng)
    except ModelError:  # the model need not be valid at such extreme inputs
        return False
    medians, jumps = [], []
    for values in rows[np.isfinite(rows).any(axis=1)]:
        finite = np.isfinite(values)
        scatter = Scatter.of(values[finite], weights[finite])
        gaps = np.abs(values[finite] - scatter.median)
        losses, usual = gaps[gaps > scatter.reach], gaps[gaps <= scatter.reach]
        medians.append(scatter.median)
        if len(losses) >= LEAST_LOSSES and losses.min() > LOSS_FACTOR * usual.max():
            jumps.append(np.median(losses))
    return bool(jumps) and bool(max(jumps) > LOSS_FACTOR * (np.median(medians) - min(medians)))


def _start(evaluator: Evaluator) -> State:
    """Size the search to the calls that are left, and begin with wide draws."""
    shape, draws = evaluator.shape, USUAL_DRAWS
    fewest, generations = _generations(shape)
    if shape.budget is not None:
        calls = int(SEARCH_SHARE * evaluator.remaining) // _population(shape)
        generations = int(np.clip(calls // USUAL_DRAWS, fewest, generations))
        draws = int(np.clip(calls // (generations + FIRST_FACTOR), 2, MOST_DRAWS))
    density = Mixture.centred(shiftable_inputs(shape), WIDE).defended()
    uniform = np.eye(shape.dimension) / 12
    fields = (density.centres, density.scales, density.shares)
    return State(np.empty((0, shape.dimension)), uniform, fields, draws, generations)


def _designs(evaluator: Evaluator, state: State, rng: np.random.Generator) -> Array:
    """After the first generation, the centre comes first."""
    count = _population(evaluator.shape)
    if not len(state.path):
        return admissible_points(evaluator, FIRST_FACTOR * count, rng)
    around = rng.multivariate_normal(state.path[-1], state.covariance, count - 1, method="eigh")
    return np.clip(np.vstack([state.path[-1], around]), 0, 1)


def _weighed(values: Array, weights: Array) -> tuple[float, float, Array]:
    """One design's mean, its standard error, and the size of the loss on each draw."""
    finite = np.isfinite(values)
    if weights[~finite].sum() >= FAILED_SHARE * weights.sum():
        return np.nan, np.nan, np.zeros(len(values))
    scatter = Scatter.of(values[finite], weights[finite])
    terms = weights * np.where(finite, values - scatter.median, 0)
    error = float(terms.std(ddof=1) / np.sqrt(len(terms)))
    return scatter.median + float(terms.mean()), error, np.abs(scatter.losses(values))


def step(evaluator: Evaluator, state: State | None, rng: np.random.Generator) -> tuple[State, Weighed]:
    """Compare one generation of designs, and update both distributions."""
    state = state or _start(evaluator)
    density, points, first = Mixture(*state.density), _designs(evaluator, state, rng), not len(state.path)
    normals = density.draw(state.draws, rng)
    weights = np.exp(density.log_weights(normals))
    rows = [_weighed(values, weights) for values in values_at(evaluator, points, normals, rng)]
    means, errors, losses = (np.array(column) for column in zip(*rows, strict=True))
    designs = Batch(points, means, errors, evaluator.margins(points))
    if first:
        require_a_value(designs, "screened designs")

    better = designs.order()[: _population(evaluator.shape) // 2]
    shares = np.log(len(better) + 0.5) - np.log(np.arange(1, len(better) + 1))
    shares /= shares.sum()
    moves = points[better] - (points.mean(axis=0) if first else state.path[-1])
    covariance = (1 - LEARNING_RATE) * state.covariance + LEARNING_RATE * (shares * moves.T) @ moves
    path = np.vstack([state.path, np.clip(shares @ points[better], 0, 1)])

    loss = shares @ losses[better]
    density = refitted(density, normals, loss, rng) or density
    fields = (density.centres, density.scales, density.shares)
    # The centre averages over many comparisons, so it is a better answer than this generation's winner.
    best = designs.design(0 if designs.usable[0] and not first else better[0])
    state = State(path, covariance, fields, state.draws, state.generations_left - 1)
    return state, Weighed(designs, best, int(np.count_nonzero(loss)))
