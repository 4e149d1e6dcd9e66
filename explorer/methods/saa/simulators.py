"""SAA's two phases for a simulator's noise: a race of random designs, then rounds of regression."""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Descents, Design, Frame, Stop, Symbol, cloud_of, counted
from explorer.core.records import Array, record
from explorer.core.settings import Settings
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


def _race(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    """One call at each design; then the better ones get more, since the lowest single call is mostly luck."""
    shape, calls = evaluator.shape, response_surface.calls_for(evaluator.shape, evaluator.remaining)
    last_call = evaluator.calls + calls - response_surface.rematch_calls(calls)
    screened = evaluator.estimate(
        admissible_points(evaluator, settings["screened"], rng), evaluator.draw(1, rng)
    )
    require_a_value(screened, "screened designs")
    entrants = screened.points[screened.order()[: int(np.ceil(RACING_SHARE * len(screened)))]]
    if shape.start is not None:  # one unlucky call must not drop the user's guess
        entrants = np.unique(np.vstack([entrants, shape.start]), axis=0)
    winner = response_surface.race(evaluator, entrants, calls // RACE_PARTS, rng).design(0)
    why = "The model's noise cannot be fixed" if shape.own_noise else "A simulator's average can be jagged"
    frame = Frame(
        0,
        "screen",
        f"{why}, so regression takes the place of gradients. Of {len(screened):,} random designs, "
        f"{len(entrants)} race on further calls; the winner averages {winner.value:.5g}.",
        r"\bar{h}(\varphi) = \frac{1}{m}\sum_j h_j(\varphi)",
        cloud_of(screened, 0, "one call"),
        Descents(()),
        best=winner,
        symbols=(
            Symbol("hⱼ", "one call at the design φ"),
            Symbol("m", "its calls so far: more for the leaders"),
        ),
    )
    search = response_surface.begin(winner.point, shape, last_call - evaluator.calls)
    return State(search, winner.point[None], last_call, winner), frame


def _regress(evaluator: Evaluator, state: State, rng: np.random.Generator) -> tuple[State, Frame]:
    """Sample the region, fit h ≈ c + bᵀφ + ½ φᵀAφ, and step toward its minimum."""
    done = response_surface.advance(evaluator, state.search, state.last_call - evaluator.calls, rng)
    path, radii = np.vstack([state.path, done.answer.point]), (done.region[1] - done.region[0]) / 2
    caption = f"Too few of the region's {len(done.samples)} designs gave a value, so it shrinks."
    if done.fitted:
        caption = (
            f"A bowl fitted to {len(done.samples)} new designs and the earlier ones nearby leads to a design "
            f"worth about {done.answer.value:.5g}. {response_surface.resizing(done.fitted)[1]}"
        )
    best = (
        done.answer
        if done.search.rounds_left
        else response_surface.rematch(evaluator, state.winner, done.answer, rng)
    )
    if best is state.winner:
        caption += " On new calls the race's winner is better, so it is the answer."
    rounds = counted(len(path) - 1, "round", "rounds")
    frame = Frame(
        len(path) - 1,
        "regress",
        caption,
        response_surface.FORMULA,
        cloud_of(done.samples, 0, "sample"),
        Descents((path,), region=done.region),
        {"region's radius": float(np.exp(np.log(radii).mean())), "fitted value": done.answer.value},
        best=best,
        stop=None if done.search.rounds_left else Stop("finished", f"The search has made its {rounds}."),
        symbols=response_surface.SYMBOLS,
    )
    return replace(state, search=done.search, path=path), frame


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    return _race(settings, evaluator, rng) if state is None else _regress(evaluator, state, rng)
