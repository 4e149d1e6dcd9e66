"""Sample average approximation, a baseline of Khalid and Bansal (2024, §4).

Taflanidis and Beck (2008, §3.1) call it exterior sampling. Fixed random numbers make the problem
deterministic, so that any gradient method can solve it:

    draw θ₁ … θₘ once, and let Ê(φ) = (1/m) Σ h(φ, θⱼ)
    minimise Ê subject to g(φ) ≤ 0, from each start
    compare the results on independent draws

Three stages are our additions: `evolution.py` goes on with CMA-ES, `simulators.py` replaces the whole method
where the random numbers cannot be fixed, and `local_search/importance.py` does so where losses are rare.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, stack
from explorer.core.records import Array, record
from explorer.methods.local_search import importance
from explorer.methods.local_search.basins import EQUAL_SHARE, leaders, ranked_minima, spread_of
from explorer.methods.local_search.descent import Descent, best_is_settled, descend, gradient_calls
from explorer.methods.local_search.hops import next_start
from explorer.methods.saa import evolution, simulators
from explorer.methods.sampling.chains import admissible_points, require_a_value

LEAST_GRADIENTS = 3  # the first descent needs the calls for these


@dataclass(frozen=True)
class Parameters:
    replications: int  # m
    even_draws: bool
    screened: int
    starts: int
    hops: int
    evolutions: int
    rare_losses: bool = False


@record("saa.state")
class State:
    draws: Draws
    starts: Batch  # the best screened design of each basin
    spread: float  # the objective's typical range
    ends: tuple[Design, ...] = ()
    paths: tuple[Array, ...] = ()
    settled: bool = False  # the descent to the best end was not cut short by the budget
    evolved: int = 0  # how many of the last ends were found by CMA-ES

    def after(self, search: Descent) -> "State":
        return replace(self, ends=(*self.ends, search.end), paths=(*self.paths, search.path))


@dataclass(frozen=True)
class Screened:
    designs: Batch
    earlier: int = 0  # how many of them were known before the run


@dataclass(frozen=True)
class Descended:
    start: Design
    values: Array  # along the path
    hopped: bool


@dataclass(frozen=True)
class Evolved:
    values: Array  # along the path
    calls: int


@dataclass(frozen=True)
class Checked:
    ends: Batch  # on the fixed draws, best first
    found: Batch  # on the independent draws, if there were any
    draws: int
    untried: int  # starts for which no calls were left


Info = Screened | Descended | Evolved | Checked | simulators.Raced | simulators.Regressed | importance.Weighed
AnyState = State | simulators.State | importance.State


def step(
    parameters: Parameters,
    evaluator: Evaluator,
    state: AnyState | None,
    rng: np.random.Generator,
) -> tuple[AnyState, Info]:
    """Do the next phase: the screening, one local search, or the final comparison."""
    if isinstance(state, importance.State) or (
        state is None and parameters.rare_losses and importance.suits(evaluator.shape)
    ):
        return importance.step(evaluator, state, rng)  # extension
    if isinstance(state, simulators.State) or (state is None and evaluator.shape.opaque_noise):
        return simulators.step(parameters.screened, evaluator, state, rng)  # extension
    if state is None:
        return _screen(parameters, evaluator, rng)

    starts, tolerance = state.starts[: parameters.starts], EQUAL_SHARE * state.spread
    # Under noise, calls are reserved for comparing each end on independent draws.
    reserved = (len(state.ends) + 1) * len(state.draws) if evaluator.shape.noisy else 0
    if not evolution.takes_over(parameters.evolutions, evaluator, state.ends, state.evolved):
        start = next_start(
            evaluator, starts, state.ends, parameters.hops, state.draws, reserved, tolerance, rng
        )
        if start is not None:
            evaluator.require(LEAST_GRADIENTS * gradient_calls(evaluator.shape, state.draws))
            descent = descend(evaluator, start, state.draws, evaluator.remaining - reserved, state.spread)
            state = state.after(descent)
            state = replace(
                state, settled=best_is_settled(state.ends, state.settled, descent.settled, tolerance)
            )
            return state, Descended(start, descent.values, hopped=len(state.ends) > len(starts))

    if evolution.is_due(parameters.evolutions, evaluator, state.ends, state.evolved, state.spread):
        first_call = evaluator.calls
        search = evolution.search(evaluator, state.ends, state.evolved, rng)  # extension
        state = replace(state.after(search), evolved=state.evolved + 1)
        return state, Evolved(search.values, evaluator.calls - first_call)

    return state, _check(evaluator, state, len(starts), rng)


def _screen(parameters: Parameters, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Screened]:
    """Fix the draws, and pick the starts from random designs."""
    draws = evaluator.draw(evaluator.replications(parameters.replications), rng, parameters.even_draws)
    # Extension: without noise, calls from before the run are as good as new ones.
    earlier = None if evaluator.shape.noisy else evaluator.earlier
    known = len(earlier.values) if earlier else 0
    points = admissible_points(evaluator, max(parameters.screened - known, 1), rng)
    if earlier and known:
        new = points[1:] if earlier.holds(points[0]) else points
        designs = stack([earlier.batch(noisy=False), evaluator.estimate(new, draws)])
    else:
        designs = evaluator.estimate(points, draws)
    require_a_value(designs, "screened designs")
    return State(draws, leaders(designs), spread_of(designs)), Screened(designs, known)


def _check(evaluator: Evaluator, state: State, starts: int, rng: np.random.Generator) -> Checked:
    """Compare the ends on independent draws, since a minimum of Ê is biased low: E[min Ê] ≤ min E[h]."""
    ends, untried = ranked_minima(state.ends), starts - (len(state.ends) - state.evolved)
    count = min(2 * len(state.draws), evaluator.remaining // len(ends))
    if not evaluator.shape.noisy or count < 2:
        return Checked(ends, ends, 0, untried)
    found = evaluator.estimate(ends.points, evaluator.draw(count, rng))
    return Checked(ends, found[found.order()], count, untried)
