"""Our additions to iSSO: pooled densities, a memory of the best designs, and the care of a budget."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, stack
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.augmented_density.region import first_guess
from explorer.methods.isso.records import Ending, State
from explorer.methods.isso.tessellation import Cells
from explorer.methods.local_search.basins import leaders, spread_of

if TYPE_CHECKING:
    from explorer.methods.isso import algorithm

SMALLEST_SIDE = 1e-6  # of the box's; cells are still exact there, and a descent is cheaper from then on
SELECTION_PARTS = 4  # the selection may take one of these parts of the calls left; the rest is the polish's


@dataclass(frozen=True)
class Parameters:
    sampler: str
    probes: int
    sort: str
    smoothing: int
    relative: bool
    max_iterations: int
    finalists: int
    keep_best: bool


def remember(state: State, evaluated: Batch, shape: Shape) -> State:
    """Note the best design of each basin. The sampler rejects most good designs, but has evaluated them."""
    earlier = [] if state.leaders is None else [state.leaders]
    best = None if shape.noisy else leaders(stack([evaluated, *earlier]))
    return replace(state, leaders=best, spread=state.spread or spread_of(evaluated))


def pooled(cells: Cells, size: int) -> Cells:
    """Sum η and V over each cell's nearest cells, itself included, because one cell's density is noisy."""
    size = min(size, len(cells.generators))
    near = KDTree(cells.generators).query(cells.generators, k=list(range(1, size + 1)))[1]
    densities = cells.counts[near].sum(axis=1) / cells.volumes[near].sum(axis=1) / cells.counts.sum()
    return replace(cells, densities=densities, pooled=size)


def _sorted_designs(state: State) -> Array:
    """Return the cells' generators in the sort's order, but the infeasible ones last."""
    assert state.cells and state.cells.order is not None
    samples, order = state.population.samples, state.cells.order
    margins = samples.margins[np.unique(samples.points, axis=0, return_index=True)[1]]
    return state.cells.generators[order[np.argsort(margins[order] > 0, kind="stable")]]


def answer_so_far(evaluator: Evaluator, state: State, draws: int, rng: np.random.Generator) -> Design | None:
    """Return the best sample or, under noise, the first cell's if the calls to estimate it can be spared."""
    if not evaluator.shape.noisy:
        return state.population.samples.best()
    if evaluator.remaining <= SELECTION_PARTS * draws:
        return None
    return evaluator.estimate(_sorted_designs(state)[:1], draws, rng).best()


def other_ending(parameters: "algorithm.Parameters", evaluator: Evaluator, state: State) -> Ending | None:
    """Apply the rules for stopping that the paper does not have."""
    if state.seeds is not None and state.seeds.flat:
        return "constant"
    if state.volume ** (1 / evaluator.shape.dimension) < SMALLEST_SIDE:
        return "small"
    if state.iteration >= parameters.max_iterations:
        return "iterations"
    needed = parameters.samples
    if evaluator.shape.noisy:
        selection = min(parameters.finalists, parameters.samples) * parameters.replications
        needed += min(selection, evaluator.remaining // SELECTION_PARTS)
    return "budget" if needed > evaluator.available else None


def affordable_finalists(evaluator: Evaluator, state: State, most: int, draws: int) -> Array:
    """Return the user's start and the distinct samples in the sort's order, as far as the budget allows."""
    calls = max(evaluator.available, evaluator.remaining // SELECTION_PARTS)
    points = evaluator.snap(np.vstack([first_guess(evaluator), _sorted_designs(state)]))
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]  # whole numbers make many alike
    return points[: max(min(most, calls // draws), 1)]
