"""Globalised bounded Nelder–Mead (after Luersen and Le Riche): simplices from probabilistic restarts."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop, batch_of, cloud_of, stack
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.gbnm import captions
from explorer.methods.gbnm.simplex import Move, move, size_of
from explorer.methods.local_search import finish
from explorer.methods.local_search.basins import EQUAL_SHARE, equally_good, spread_of
from explorer.methods.sampling.chains import admissible_points
from explorer.methods.sampling.objective import Objective, common_draws
from explorer.methods.sampling.own_noise import second_look
from explorer.methods.words import Words

REPULSION = 0.1  # of each range: how far an earlier start or end keeps new starts away
MOST_MOVES = 400  # a variable, in one search; a simplex that needs more is creeping
LEAST_STEPS = 10  # of floating point across a simplex; a smaller one is only rounding
PROGRESS = 10  # tolerances that a rebuilt simplex must travel to earn another rebuilding
RECORDED_MOVES = 10  # in a step; each makes about three events


@record("gbnm.detail")
class Detail:
    previous: Array | None  # the simplex before this step
    visited: Array  # where earlier searches began and ended
    moves: tuple[Move, ...] = ()  # the first of this step


@record("gbnm.state")
class State:
    searches: int
    draws: Draws | None
    visited: Array
    found: tuple[Design, ...] = ()
    simplex: Batch | None = None  # sorted, best first; None between searches
    moves: int = 0
    spread: float = 0.0
    retry: Design | None = None  # a search that stalled on a bound or a constraint is repeated from here


def _tolerance(settings: Settings, evaluator: Evaluator) -> float:
    return float(max(settings["tolerance"], LEAST_STEPS * evaluator.shape.resolution))


def _can_move(settings: Settings, objective: Objective, state: State) -> bool:
    """The dearest move is a reflection, a contraction, and then a shrinkage of all vertices but one."""
    shape = objective.evaluator.shape
    designs = shape.dimension + 2
    if shape.own_noise:  # the best vertex again, and the last comparison of the ends with it
        designs += len(state.found) + 2
    return finish.search_calls(settings, objective.evaluator) >= designs * objective.calls


def _least_crowded(candidates: Array, visited: Array) -> Array:
    """x₀ = arg min Σ exp(−‖x − x_i‖² / 2σ²), over the starts and ends x_i of earlier searches."""
    crowding = np.exp(-cdist(candidates, visited, "sqeuclidean") / (2 * REPULSION**2)).sum(axis=1)
    return candidates[crowding.argmin()]


def _simplex_at(start: Array, side: float, objective: Objective) -> Batch:
    """x_i = x₀ ± a e_i, with the sign that stays in the box."""
    steps = np.diag(np.where(start + side <= 1, side, -side))
    simplex = objective(np.vstack([start, start + steps]))
    return simplex[simplex.order()]


def _restart(
    settings: Settings, objective: Objective, state: State, rng: np.random.Generator
) -> tuple[State, Words]:
    """A new simplex: where the last one collapsed on a boundary, or else where no search has been."""
    if state.retry is not None:
        simplex = _simplex_at(state.retry.point, settings["size"], objective)
        said = captions.built(
            settings, simplex, "The simplex may have collapsed on a boundary, so it is rebuilt"
        )
    else:
        evaluator, first = objective.evaluator, state.searches == 0
        candidates = admissible_points(evaluator, settings["candidates"], rng, with_start=first)
        start = _least_crowded(candidates, state.visited)
        simplex = _simplex_at(start, settings["size"], objective)
        state = replace(
            state, searches=state.searches + 1, moves=0, visited=np.vstack([state.visited, start])
        )
        said = captions.restart(settings, simplex, state.searches, REPULSION)
        if first:
            where = "your first guess" if tuple(start) == evaluator.shape.start else "a random point"
            said = captions.built(settings, simplex, f"The first search starts at {where}")
    return replace(state, simplex=simplex, spread=max(state.spread, spread_of(simplex))), said


def _rechecked(objective: Objective, simplex: Batch) -> Batch:
    """Only the worst vertex is ever replaced, so under own noise a lucky best one would stay for good."""
    if not objective.evaluator.shape.own_noise:
        return simplex
    simplex = stack([second_look(objective, simplex[:1]).samples, simplex[1:]])
    return simplex[simplex.order()]


def _crawl(settings: Settings, objective: Objective, state: State) -> tuple[Batch, list[Move]]:
    """The Nelder–Mead moves of one step, and the simplex after them."""
    assert state.simplex is not None
    simplex, moves, tolerance = state.simplex, [], _tolerance(settings, objective.evaluator)
    for _ in range(settings["moves"]):
        moves.append(move(simplex, objective))
        simplex = _rechecked(objective, moves[-1].after)
        if size_of(simplex) < tolerance or not _can_move(settings, objective, state):
            break
    return simplex, moves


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


def _reason_to_stop(settings: Settings, objective: Objective, state: State) -> Stop | None:
    if state.simplex is None and state.retry is None and state.searches >= settings["restarts"]:
        return Stop("finished", f"All {state.searches} simplex searches have ended.")
    if not _can_move(settings, objective, state):
        reason = f"The budget of {objective.evaluator.shape.budget:,} model calls allows no further move."
        return Stop("finished" if state.found else "limit", reason)
    return None


def _standings(objective: Objective, state: State, last: bool) -> Batch:
    """The ends of the searches, best first; a search under way counts with its best vertex."""
    ends = batch_of([*state.found, *([] if state.simplex is None else [state.simplex.design(0)])])
    if last and len(ends) * objective.calls <= objective.evaluator.remaining:
        ends = second_look(objective, ends).samples
    return ends[ends.order()]


def _review(
    settings: Settings, objective: Objective, state: State, said: Words, moves: list[Move]
) -> tuple[Any, Frame]:
    """End the search if its simplex is tiny, and the run if that was the last search."""
    simplex, tolerance = state.simplex, _tolerance(settings, objective.evaluator)
    assert simplex is not None
    size = size_of(simplex)
    if size < tolerance or state.moves >= MOST_MOVES * simplex.points.shape[1]:
        state = _end_search(state, simplex.design(0), tolerance)
    stop = _reason_to_stop(settings, objective, state)
    found = _standings(objective, state, last=stop is not None)
    frame = Frame(
        state.searches,
        "move" if moves else "restart",
        **said,
        cloud=cloud_of(simplex, 0, "vertex"),
        detail=Detail(
            moves[0].before.points if moves else None, state.visited, tuple(moves[:RECORDED_MOVES])
        ),
        metrics={"simplex size": size, "best vertex": float(simplex.values[0])},
        best=found.design(0),
        optima=equally_good(found, EQUAL_SHARE * state.spread),
    )
    if stop and settings["polish"]:
        return finish.conclude(settings, frame, found, state.spread, stop)
    return state, replace(frame, stop=stop)


@finish.with_polish
def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is None:
        state = State(0, common_draws(settings, evaluator, rng), np.empty((0, evaluator.shape.dimension)))
    objective = Objective(evaluator, state.draws or settings["replications"], rng)
    moves: list[Move] = []
    if state.simplex is None:
        state, said = _restart(settings, objective, state, rng)
    else:
        simplex, moves = _crawl(settings, objective, state)
        state = replace(state, simplex=simplex, moves=state.moves + len(moves))
        said = captions.moved(moves, simplex, evaluator.shape.own_noise)
    return _review(settings, objective, state, said, moves)
