"""Sample average approximation: fix the random numbers, then solve the deterministic problem that is left."""

from dataclasses import replace

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Batch, Descents, Design, Frame, Stop, batch_of, cloud_of, counted, distinct
from explorer.core.method import Stuck
from explorer.core.records import Array, record
from explorer.core.settings import Auto, Setting, Settings
from explorer.methods.shared import finish
from explorer.methods.shared.chains import admissible_points
from explorer.methods.shared.hops import HOPS, next_hop
from explorer.methods.shared.local import descend, most_gradients
from explorer.methods.shared.sizes import draws_per_design, long_noise, replications, within_budget


def _draws(shape: Shape) -> int:
    if not shape.noisy:
        return 1
    return max(draws_per_design(shape, 150), 2) * (4 if shape.budget is None else 1)


def _screened(shape: Shape) -> int:
    return within_budget(20 if long_noise(shape) else 100 * shape.dimension, shape, 3 * _draws(shape))


SETTINGS = (
    replace(
        replications(paper=1000),
        default=Auto("four times the population methods'; fewer on a budget", _draws),
    ),
    Setting(
        name="even_draws",
        help="Spread the fixed draws evenly (Sobol points), which shrinks their error.",
        default=True,
        paper=False,
        live=False,
    ),
    Setting(
        name="screened",
        help="Random designs from which the starts are chosen.",
        default=Auto("100 a variable; 20 with a long noise vector; fewer on a small budget", _screened),
        allowed=(1, 20_000),
        paper=1,
        live=False,
    ),
    Setting(
        name="starts",
        help="The most local descents from those designs.",
        default=Auto("8; 2 with a long noise vector", lambda shape: 2 if long_noise(shape) else 8),
        allowed=(1, 100),
        paper=1,
    ),
    HOPS,
)


@record("saa.state")
class State:
    draws: Draws
    starts: Batch
    spread: float
    ends: tuple[Design, ...] = ()
    paths: tuple[Array, ...] = ()
    settled: bool = False  # one descent or more was not cut short by the budget


def _screen(settings: Settings, evaluator: Evaluator, rng: np.random.Generator) -> tuple[State, Frame]:
    draws = evaluator.draw(evaluator.replications(settings["replications"]), rng, settings["even_draws"])
    screened = evaluator.estimate(admissible_points(evaluator, settings["screened"], rng), draws)
    if not np.isfinite(screened.values).any():
        raise Stuck(
            f"No design has a finite value: all {len(screened):,} screened designs gave NaN or infinity."
        )
    starts = finish.leaders(screened)
    fixed = (
        f"{len(draws):,} draws of θ are fixed for the whole run"
        if evaluator.shape.noisy
        else "The problem has no noise to fix"
    )
    frame = Frame(
        0,
        "screen",
        f"{fixed}; among {len(screened):,} random designs, {len(starts)} lie in separate basins.",
        r"\hat{E}(\varphi) = \frac{1}{m}\sum_j h(\varphi, \theta_j),\qquad \theta_j\ \mathrm{fixed}",
        cloud_of(screened, 0, "sample"),
        Descents(()),
        best=starts.design(0),
    )
    return State(draws, starts, finish.spread_of(screened)), frame


def _check(evaluator: Evaluator, state: State, rng: np.random.Generator) -> Frame:
    found = batch_of(distinct(sorted(state.ends, key=lambda design: design.rank)))
    believed = found.values[0]
    descents = counted(len(state.ends), "descent", "descents")
    stop = Stop("finished", f"The search ended after {descents}.")
    caption = f"After {descents}, the best value is {believed:.7g}."
    count = min(2 * len(state.draws), evaluator.remaining // len(found))
    if evaluator.shape.noisy and count >= 2:
        found = evaluator.estimate(found.points, evaluator.draw(count, rng))
        found = found[found.order()]
        caption = (
            f"On {count:,} fresh draws the best design has {found.values[0]:.5g}; "
            f"the fixed draws promised {believed:.5g}."
        )
    return Frame(
        len(state.ends),
        "check",
        caption,
        r"\mathrm{E}\left[\min_\varphi \hat{E}(\varphi)\right] \leq "
        r"\min_\varphi \mathrm{E}[h(\varphi, \theta)]",
        cloud_of(found, 0, "finalist"),
        Descents(state.paths),
        best=found.design(0),
        optima=finish.equally_good(found, 1e-4 * state.spread),
        stop=stop if state.settled else finish.cut_short(evaluator.shape),
    )


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Frame]:
    if state is None:
        return _screen(settings, evaluator, rng)
    shape, index = evaluator.shape, len(state.ends)
    per_gradient = (shape.dimension + 1) * len(state.draws)
    for_check = shape.noisy * (index + 1) * len(state.draws)
    available = evaluator.remaining - for_check
    planned = min(settings["starts"], len(state.starts))
    if index < planned:
        start: Design | None = state.starts.design(index)
    else:
        tolerance = 1e-4 * state.spread
        start = next_hop(
            settings["hops"], evaluator, state.ends, planned, state.draws, available, tolerance, rng
        )
        available = evaluator.remaining - for_check
    if start is None or (index > 0 and available < 5 * per_gradient):
        return state, _check(evaluator, state, rng)
    evaluator.require(3 * per_gradient)
    most = most_gradients(shape) * per_gradient
    end, path, settled = descend(evaluator, start.point, state.draws, min(most, available), state.spread)
    end = end or start
    settled = settled or state.settled or most <= available
    state = replace(state, ends=(*state.ends, end), paths=(*state.paths, path), settled=settled)
    frame = Frame(
        index + 1,
        "descend",
        f"Descent {index + 1}{', after a hop from the best minimum,' * (index >= planned)} goes from "
        f"{start.value:.5g} to {end.value:.7g} in {len(path) - 2} gradient steps.",
        r"\min_\varphi\ \hat{E}(\varphi)\quad \mathrm{subject\ to}\quad g(\varphi) \leq 0",
        cloud_of(batch_of(state.ends), 0, "finalist"),
        Descents(state.paths),
        {"start value": start.value, "end value": end.value},
        best=min(state.ends, key=lambda design: design.rank),
    )
    return state, frame
