"""Globalised bounded Nelder–Mead (after Luersen and Le Riche): simplices from probabilistic restarts."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop, batch_of, cloud_of, stack
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.shared import finish
from explorer.methods.shared.chains import admissible_points
from explorer.methods.shared.values import common_draws


@record("gbnm.detail")
class Detail:
    previous: Array | None  # the simplex before this step
    visited: Array  # where earlier searches began and ended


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


def _move(simplex: Batch, evaluate: Callable[[Array], Batch]) -> tuple[Batch, str]:
    """One Nelder–Mead move, with Gao and Han's coefficients. Designs compare by violation, then by value."""
    dimension = max(len(simplex) - 1, 2)
    centroid = simplex.points[:-1].mean(axis=0)
    best, second_worst, worst = (simplex.design(row).rank for row in (0, -2, -1))

    def along(factor: float) -> Batch:
        return evaluate(np.clip(centroid + factor * (centroid - simplex.points[-1]), 0, 1)[None])

    new, action = along(1), "reflects"
    reflected = new.design(0).rank
    if reflected < best:
        if (further := along(1 + 2 / dimension)).design(0).rank < reflected:
            new, action = further, "expands"
    elif reflected >= second_worst:
        new, action = along((0.75 - 0.5 / dimension) * (1 if reflected < worst else -1)), "contracts"
        if new.design(0).rank >= min(reflected, worst):
            shrunk = simplex.points[0] + (1 - 1 / dimension) * (simplex.points[1:] - simplex.points[0])
            return stack([simplex[:1], evaluate(shrunk)]), "shrinks"
    return stack([simplex[:-1], new]), action


def _new_simplex(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[Array, str]:
    if state.retry is not None:
        start, why = state.retry.point, "The simplex collapsed on a boundary, so it is rebuilt there"
    else:
        candidates = admissible_points(evaluator, settings["candidates"], rng)
        crowding = np.exp(-cdist(candidates, state.visited, "sqeuclidean") / (2 * 0.1**2)).sum(axis=1)
        start = candidates[crowding.argmin()]
        why = f"Search {state.searches + 1} starts at the least crowded of {len(candidates)} random points"
    steps = np.diag(np.where(start + settings["size"] <= 1, settings["size"], -settings["size"]))
    return np.vstack([start, start + steps]), why


def _end_search(state: State, best: Design, tolerance: float) -> State:
    on_boundary = best.margin > -np.inf or np.abs(best.point - 0.5).max() > 0.5 - tolerance
    progressed = state.retry is None or np.abs(best.point - state.retry.point).max() > 10 * tolerance
    again = on_boundary and progressed and np.isfinite(best.value) and state.moves < 400 * len(best.point)
    visited = np.vstack([state.visited, best.point])
    return replace(
        state, simplex=None, visited=visited, found=(*state.found, best), retry=best if again else None
    )


def _step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    dimension, count = evaluator.shape.dimension, evaluator.replications(settings["replications"])
    if state is None:
        draws = common_draws(settings, evaluator, rng)
        state = State(0, draws, np.empty((0, dimension)))
    noise, dearest_move = state.draws or count, (dimension + 2) * count
    tolerance = max(settings["tolerance"], 10 * evaluator.shape.resolution)

    def evaluate(points: Array) -> Batch:
        return evaluator.estimate(points, noise, rng)

    previous = None if state.simplex is None else state.simplex.points
    if state.simplex is None:
        points, caption = _new_simplex(settings, evaluator, state, rng)
        simplex, phase = evaluate(points), "restart"
        simplex = simplex[simplex.order()]
        formula = r"x_0 = \arg\min_x \sum_i \exp\left(-\|x - x_i\|^2 / 2\sigma^2\right)"
        if state.retry is None:
            state = replace(
                state, searches=state.searches + 1, moves=0, visited=np.vstack([state.visited, points[0]])
            )
        state = replace(state, spread=max(state.spread, finish.spread_of(simplex)))
    else:
        simplex, phase, made = state.simplex, "move", 0
        while made == 0 or (
            made < settings["moves"] and finish.search_calls(settings, evaluator) >= dearest_move
        ):
            simplex, action = _move(simplex, evaluate)
            simplex, made = simplex[simplex.order()], made + 1
            if np.ptp(simplex.points, axis=0).max() < tolerance:
                break
        caption = f"The simplex {action}" if made == 1 else f"The simplex makes {made} moves"
        formula = r"x_{new} = \bar{x} + t\,(\bar{x} - x_{worst}),\qquad t \in \{1,\ 2,\ \pm 1/2\}"
        state = replace(state, moves=state.moves + made)

    size = float(np.ptp(simplex.points, axis=0).max())
    state = replace(state, simplex=simplex)
    if size < tolerance or state.moves >= 400 * dimension:
        state = _end_search(state, simplex.design(0), tolerance)
    found = batch_of(sorted([*state.found, simplex.design(0)], key=lambda design: design.rank))
    stop = None
    if state.simplex is None and state.retry is None and state.searches >= settings["restarts"]:
        stop = Stop("finished", f"All {state.searches} simplex searches have ended.")
    elif finish.search_calls(settings, evaluator) < dearest_move:
        reason = f"The budget of {evaluator.shape.budget:,} model calls allows no further move."
        stop = Stop("finished" if state.found else "limit", reason)
    frame = Frame(
        state.searches,
        phase,
        f"{caption}; its best vertex has {simplex.values[0]:.6g}, and it spans {100 * size:.2g}% of the box.",
        formula,
        cloud_of(simplex, 0, "vertex"),
        Detail(previous, state.visited),
        {"simplex size": size, "best vertex": float(simplex.values[0])},
        best=found.design(0),
        optima=finish.equally_good(found, 1e-4 * state.spread),
    )
    if stop and settings["polish"]:
        return finish.conclude(settings, frame, found, state.spread, stop)
    return state, replace(frame, stop=stop)


step = finish.with_polish(_step)
