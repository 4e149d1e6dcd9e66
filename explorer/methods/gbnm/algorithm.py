"""The globalised bounded Nelder–Mead method, after Luersen and Le Riche.

It is the baseline of the stochastic kriging thesis (§6.2), which gives no equations for it:

    repeat for each search:
        build a simplex where earlier searches have been least dense
        make Nelder–Mead moves within the bounds until the simplex is small
        if it ended on a boundary, where it may have collapsed, build it there once more
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, batch_of
from explorer.core.records import Array, record
from explorer.methods.gbnm import extensions
from explorer.methods.gbnm.simplex import Move, move, simplex_at, size_of
from explorer.methods.local_search.basins import spread_of
from explorer.methods.sampling.chains import admissible_points
from explorer.methods.sampling.objective import Objective, common_draws

REPULSION = 0.1  # of each range: how far an earlier start or end keeps new starts away
MOST_MOVES = 400  # per variable, in one search; a simplex that needs more is creeping
LEAST_STEPS = 10  # of floating point across a simplex; a smaller one is only rounding
PROGRESS = 10  # tolerances that a rebuilt simplex must travel to earn another rebuilding

Ending = Literal["searches", "budget"]


@dataclass(frozen=True)
class Parameters:
    restarts: int
    candidates: int
    size: float  # a
    tolerance: float
    moves: int  # per step
    replications: int
    common_numbers: bool


@record("gbnm.state")
class State:
    searches: int
    draws: Draws | None
    visited: Array  # where earlier searches began and ended
    found: tuple[Design, ...] = ()
    simplex: Batch | None = None  # sorted, best first; None between searches
    moves: int = 0
    spread: float = 0.0  # the objective's typical range
    retry: Design | None = None  # a search that stalled on a bound or a constraint is repeated from here


@dataclass(frozen=True)
class Info:
    before: State
    simplex: Batch
    moves: list[Move]  # none if the simplex has just been built
    ends: Batch  # best first; a search that is under way counts with its best vertex
    ending: Ending | None


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Build a simplex or move it, and test whether its search or the whole run has ended."""
    if state is None:
        draws = common_draws(evaluator, parameters.replications, parameters.common_numbers, rng)
        state = State(0, draws, np.empty((0, evaluator.shape.dimension)))
    objective = Objective(evaluator, state.draws or parameters.replications, rng)
    before, tolerance = state, max(parameters.tolerance, LEAST_STEPS * evaluator.shape.resolution)

    moves: list[Move] = []
    if state.simplex is None:
        state, start = _next_start(parameters, evaluator, state, rng)
        simplex = simplex_at(start, parameters.size, objective)
        state = replace(state, spread=max(state.spread, spread_of(simplex)))
    else:
        simplex = state.simplex
        for _ in range(parameters.moves):
            moves.append(move(simplex, objective))
            simplex = extensions.recheck_best_vertex(objective, moves[-1].after)
            if size_of(simplex) < tolerance or not _can_move(objective, state):
                break
    state = replace(state, simplex=simplex, moves=state.moves + len(moves))
    if size_of(simplex) < tolerance or state.moves >= MOST_MOVES * evaluator.shape.dimension:
        state = _end_search(state, simplex.design(0), tolerance)

    ending = _reason_to_stop(parameters, objective, state)
    ends = batch_of(state.found if state.simplex is None else [*state.found, simplex.design(0)])
    if ending:
        ends = extensions.recheck_ends(objective, ends)
        state = replace(state, found=tuple(ends.design(row) for row in ends.order()))
    return state, Info(before, simplex, moves, ends[ends.order()], ending)


def visited_density(points: Array, visited: Array, width: float = REPULSION) -> Array:
    """Sum a Gaussian kernel around each earlier start and end."""
    return np.exp(-cdist(points, visited, "sqeuclidean") / (2 * width**2)).sum(axis=1)


def _next_start(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Array]:
    """Choose the random point at which a kernel density of the earlier starts and ends is lowest."""
    if state.retry is not None:
        return state, state.retry.point
    candidates = admissible_points(evaluator, parameters.candidates, rng, with_start=state.searches == 0)
    start = candidates[visited_density(candidates, state.visited).argmin()]
    visited = np.vstack([state.visited, start])
    return replace(state, searches=state.searches + 1, moves=0, visited=visited), start


def _end_search(state: State, best: Design, tolerance: float) -> State:
    """A simplex that is pressed flat against a bound or a constraint may stop short, so it gets a retry."""
    on_boundary = best.margin > -np.inf or np.abs(best.point - 0.5).max() > 0.5 - tolerance
    progressed = state.retry is None or np.abs(best.point - state.retry.point).max() > PROGRESS * tolerance
    again = (
        on_boundary and progressed and np.isfinite(best.value) and state.moves < MOST_MOVES * len(best.point)
    )
    visited = np.vstack([state.visited, best.point])
    return replace(
        state, simplex=None, visited=visited, found=(*state.found, best), retry=best if again else None
    )


def _can_move(objective: Objective, state: State) -> bool:
    """The most expensive move is a reflection, a contraction, and a shrinkage of all vertices but one."""
    shape = objective.evaluator.shape
    designs = shape.dimension + 2
    if shape.own_noise:  # the best vertex again, and the last comparison of the ends with it
        designs += len(state.found) + 2
    return objective.evaluator.available >= designs * objective.calls


def _reason_to_stop(parameters: Parameters, objective: Objective, state: State) -> Ending | None:
    if state.simplex is None and state.retry is None and state.searches >= parameters.restarts:
        return "searches"
    return None if _can_move(objective, state) else "budget"


def last_population(state: State) -> tuple[Batch, float]:
    """Return the ends of the searches, and the objective's typical range."""
    return batch_of(state.found), state.spread
