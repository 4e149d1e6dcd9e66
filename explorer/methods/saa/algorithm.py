"""Sample average approximation: fix the random numbers, then solve the deterministic problem that is left.

A simulator's noise cannot be fixed, or leaves a jagged average; `simulators.py` takes over there.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import (
    Batch,
    Descents,
    Design,
    Frame,
    Stop,
    Symbol,
    batch_of,
    cloud_of,
    counted,
    distinct,
)
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.local_search.basins import EQUAL_SHARE, as_first_seen, equally_good, leaders, spread_of
from explorer.methods.local_search.descent import SHORT_DESCENT, best_is_settled, descend, most_gradients
from explorer.methods.local_search.hops import next_hop
from explorer.methods.local_search.stages import cut_short
from explorer.methods.saa import evolution, simulators
from explorer.methods.sampling.chains import admissible_points, require_a_value

LEAST_GRADIENTS = 3  # the first descent needs the calls for these

DESIGN, RESULT = Symbol("φ", "the design"), Symbol("h", "the model's result")
AVERAGE = Symbol("Ê", "the average of h over the fixed draws")
FLATTERY = (
    r"\mathrm{E}\left[\min_\varphi \hat{E}(\varphi)\right] "
    r"\leq \min_\varphi \mathrm{E}[h(\varphi, \theta)]"
)


@record("saa.state")
class State:
    draws: Draws
    starts: Batch
    spread: float
    ends: tuple[Design, ...] = ()
    paths: tuple[Array, ...] = ()
    settled: bool = False  # the descent to the best end was not cut short by the budget
    evolved: int = 0  # the last ends, which searches without slopes found


def _screen(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    """Fix θ₁ … θₘ, so that Ê(φ) = (1/m) Σ h(φ, θⱼ) is an ordinary function, and find its basins."""
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, settings["even_draws"])
    screened = evaluator.estimate(admissible_points(evaluator, settings["screened"], rng), draws)
    require_a_value(screened, "screened designs")
    starts = leaders(screened)
    fixed, formula = "The problem has no noise to fix", r"\hat{E}(\varphi) = h(\varphi)"
    symbols: tuple[Symbol, ...] = (Symbol("Ê", "the function that is minimised"), DESIGN, RESULT)
    if evaluator.shape.noisy:
        fixed = f"{counted(len(draws), 'draw of θ is', 'draws of θ are')} fixed for the whole run"
        formula = r"\hat{E}(\varphi) = \frac{1}{m}\sum_j h(\varphi, \theta_j),\qquad \theta_j\ \mathrm{fixed}"
        symbols = (
            AVERAGE,
            DESIGN,
            RESULT,
            Symbol("θⱼ", "a fixed draw"),
            Symbol("m", "their number", len(draws)),
        )
    designs = counted(len(screened), "random design shows", "random designs show")
    caption = f"{fixed}; {designs} {counted(len(starts), 'basin', 'separate basins')}."
    cloud = cloud_of(screened, 0, "sample")
    frame = Frame(0, "screen", caption, formula, cloud, Descents(()), best=starts.design(0), symbols=symbols)
    return State(draws, starts, spread_of(screened)), frame


def _calls_for_descents(evaluator: Evaluator, state: State) -> int:
    """Under noise, each end's comparison on new draws is held back."""
    return evaluator.remaining - ((len(state.ends) + 1) * len(state.draws) if evaluator.shape.noisy else 0)


def _next_start(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> Design | None:
    """The next basin's best design, or a hop; None when the descents are over."""
    if state.evolved or (state.ends and evolution.has_its_turn(settings, evaluator)):
        return None
    planned = min(settings["starts"], len(state.starts))
    if len(state.ends) < planned:
        start: Design | None = state.starts.design(len(state.ends))
    else:
        calls, tolerance = _calls_for_descents(evaluator, state), EQUAL_SHARE * state.spread
        start = next_hop(settings["hops"], evaluator, state.ends, planned, state.draws, calls, tolerance, rng)
    shortest = SHORT_DESCENT * (evaluator.shape.dimension + 1) * len(state.draws)
    return None if state.ends and _calls_for_descents(evaluator, state) < shortest else start


def _descend(settings: Settings, evaluator: Evaluator, state: State, start: Design) -> tuple[State, Frame]:
    """min Ê(φ) subject to g(φ) ≤ 0, by a gradient method from one start."""
    shape, number = evaluator.shape, len(state.ends) + 1
    per_gradient = (shape.dimension + 1) * len(state.draws)
    evaluator.require(LEAST_GRADIENTS * per_gradient)
    most, available = most_gradients(shape) * per_gradient, _calls_for_descents(evaluator, state)
    descent = descend(evaluator, start.point, state.draws, min(most, available), state.spread)
    end, had_time = descent.end or start, descent.settled or most <= available
    settled = best_is_settled((*state.ends, end), state.settled, had_time, EQUAL_SHARE * state.spread)
    state = replace(state, ends=(*state.ends, end), paths=(*state.paths, descent.path), settled=settled)
    hopped = number > min(settings["starts"], len(state.starts))
    name = f"Descent {number}, after a hop from the best minimum," if hopped else f"Descent {number}"
    formula, symbols = (
        r"\min_\varphi\ \hat{E}(\varphi)",
        [AVERAGE if shape.noisy else Symbol("Ê", "the objective"), DESIGN],
    )
    if shape.constrained:
        formula += r"\quad \mathrm{subject\ to}\quad g(\varphi) \leq 0"
        symbols.append(Symbol("g", "the constraints"))
    return state, Frame(
        number,
        "descend",
        f"{name} goes from {start.value:.5g} to {end.value:.7g}.",
        formula,
        cloud_of(batch_of(state.ends), 0, "finalist"),
        Descents(state.paths, descent.values),
        {"start value": start.value, "end value": end.value},
        best=min(state.ends, key=lambda design: design.rank),
        symbols=tuple(symbols),
    )


def _evolve(evaluator: Evaluator, state: State, rng: np.random.Generator) -> tuple[State, Frame]:
    """φ ~ N(m, σ² C): each generation moves m, σ and C toward its better half."""
    before, first_call = min(end.rank for end in state.ends), evaluator.calls
    search = evolution.search(evaluator, state.ends, state.evolved, rng)
    end = search.end or state.ends[0]
    where = "anywhere, with a larger population," if state.evolved else "near the best design"
    outcome = "which is the best so far" if end.rank < before else "which is no better than before"
    state = replace(
        state, ends=(*state.ends, end), paths=(*state.paths, search.path), evolved=state.evolved + 1
    )
    return state, Frame(
        len(state.ends),
        "evolve",
        f"Slopes can mislead, so a search that only ranks random designs starts {where} and takes "
        f"{evaluator.calls - first_call:,} of the spare calls. It ends at {end.value:.7g}, {outcome}.",
        r"\varphi \sim N(m, \sigma^2 C)",
        cloud_of(batch_of(state.ends), 0, "finalist"),
        Descents(state.paths, search.values),
        {"start value": float(search.values[0]), "end value": end.value},
        best=min(state.ends, key=lambda design: design.rank),
        symbols=(
            DESIGN,
            Symbol("m, σ, C", "centre, step size and shape, learnt from the better designs (CMA-ES)"),
        ),
    )


def _check(settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator) -> Frame:
    """A minimum of Ê flatters itself, E[min Ê] ≤ min E[h], so the ends compete on new draws."""
    found = ends = batch_of(distinct(sorted(state.ends, key=lambda design: design.rank)))
    believed, descents = found.values[0], counted(len(state.ends), "local search", "local searches")
    caption, formula = f"After {descents}, the best value is {believed:.7g}.", ""
    count = min(2 * len(state.draws), evaluator.remaining // len(found))
    if evaluator.shape.noisy and count >= 2:
        found = evaluator.estimate(found.points, evaluator.draw(count, rng))
        found = found[found.order()]
        caption = (
            f"On {count:,} new draws the best end has {found.values[0]:.5g}; "
            f"the fixed draws promised {believed:.5g}."
        )
        formula = FLATTERY
    untried = min(settings["starts"], len(state.starts)) - (len(state.ends) - state.evolved)
    left = (
        f"The budget leaves {counted(untried, 'start', 'starts')} untried"
        if untried > 0
        else "No start is left"
    )
    stop = Stop("finished", f"{left} after {descents}.")
    return Frame(
        len(state.ends),
        "check",
        caption,
        formula,
        cloud_of(found, 0, "finalist"),
        Descents(state.paths),
        best=found.design(0),
        optima=equally_good(found, EQUAL_SHARE * state.spread),
        stop=stop if state.settled else cut_short(evaluator.shape),
        symbols=(AVERAGE, Symbol("E", "the mean over all possible draws"), DESIGN, RESULT) if formula else (),
        promised=as_first_seen(found.design(0), ends),
    )


def step(settings: Settings, evaluator: Evaluator, state: Any, rng: np.random.Generator) -> tuple[Any, Frame]:
    if isinstance(state, simulators.State) or (state is None and evaluator.shape.opaque_noise):
        return simulators.step(settings, evaluator, state, rng)
    if state is None:
        return _screen(settings, evaluator, rng)
    start = _next_start(settings, evaluator, state, rng)
    if start:
        return _descend(settings, evaluator, state, start)
    if evolution.is_due(settings, evaluator, state.ends, state.evolved, state.spread):
        return _evolve(evaluator, state, rng)
    return state, _check(settings, evaluator, state, rng)
