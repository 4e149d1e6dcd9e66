"""What `saa` does where the model's noise cannot be fixed, or leaves a jagged average.

It races random designs, and then follows a response surface from the winner. This is no part of the papers.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design
from explorer.core.records import Array, record
from explorer.methods.local_search import response_surface
from explorer.methods.sampling.chains import admissible_points, require_a_value

RACE_PARTS = 10  # one part of the calls goes to the race
RACING_SHARE = 0.25  # of the screened designs; one call is enough to drop the rest


@record("saa.simulator-state")
class State:
    search: response_surface.Search
    path: Array
    last_call: int
    winner: Design  # of the race


@dataclass(frozen=True)
class Raced:
    designs: Batch
    entrants: int


@dataclass(frozen=True)
class Regressed:
    round: response_surface.Round
    best: Design


def step(
    screened: int, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Raced | Regressed]:
    """Hold the race, or do one round of the response surface method."""
    if state is None:
        return _race(screened, evaluator, rng)
    done = response_surface.advance(evaluator, state.search, state.last_call - evaluator.calls, rng)
    best = done.answer
    if not done.search.rounds_left:
        best = response_surface.rematch(evaluator, state.winner, best, rng)
    path = np.vstack([state.path, done.answer.point])
    return replace(state, search=done.search, path=path), Regressed(done, best)


def _race(screened: int, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Raced]:
    """Call each design once and the better ones more often, since the lowest single call is mostly luck."""
    shape, calls = evaluator.shape, response_surface.calls_for(evaluator.shape, evaluator.remaining)
    last_call = evaluator.calls + calls - response_surface.rematch_calls(calls)
    designs = evaluator.estimate(admissible_points(evaluator, screened, rng), evaluator.draw(1, rng))
    require_a_value(designs, "screened designs")
    entrants = designs.points[designs.order()[: int(np.ceil(RACING_SHARE * len(designs)))]]
    if shape.start is not None:  # one unlucky call must not drop the user's guess
        entrants = np.unique(np.vstack([entrants, shape.start]), axis=0)
    winner = response_surface.race(evaluator, entrants, calls // RACE_PARTS, rng).design(0)
    search = response_surface.begin(winner.point, shape, last_call - evaluator.calls)
    return State(search, winner.point[None], last_call, winner), Raced(designs, len(entrants))
