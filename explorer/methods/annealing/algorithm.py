"""Population annealing (Zuev and Beck, §4.2): the temperatures of AIMS-OPT, sampled by random walks."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame, Symbol, counted
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.sampling.own_noise import second_look
from explorer.methods.tempering import densities, levels
from explorer.methods.tempering.densities import LocalMove, random_walk
from explorer.methods.tempering.levels import State
from explorer.methods.words import Words, words


def _step_factor(settings: Settings, points: Array, weights: Array, rng: np.random.Generator) -> Array:
    """Equation 25: q = N(φ, c Σ), with Σ the weighted covariance of the last level."""
    if settings["proposal"] == "adaptive":
        return densities.adaptive_factor(points, weights, rng)
    return densities.cholesky(settings["scale"] * np.cov(points.T, aweights=weights, ddof=0))


def _walk(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Start chains at designs picked by weight; each takes a step with probability min(1, p(ξ) / p(φ))."""
    assert state.weights is not None
    count, objective = settings["samples"], levels.objective_of(settings, evaluator, state.draws, rng)
    evaluator.require(min(levels.level_calls(settings, evaluator, settings["moves"]), evaluator.remaining))
    local = LocalMove(
        objective, state.coldness, _step_factor(settings, state.samples.points, state.weights, rng)
    )
    seeds = state.samples[
        rng.choice(len(state.weights), size=min(settings["chains"], count), p=state.weights)
    ]
    walk = random_walk(seeds, count, local, settings["moves"], rng)
    said = _walk_words(local, len(seeds), walk.acceptance)
    return levels.arrive(
        settings,
        state,
        second_look(objective, walk.samples),
        said,
        {"acceptance": walk.acceptance},
        tries=walk.tries,
    )


def _walk_words(local: LocalMove, chains: int, acceptance: float) -> Words:
    return words(
        f"At T = {1 / local.coldness:.3g}, {counted(chains, 'chain walks', 'chains walk')} at random, "
        f"and {acceptance:.0%} of the steps are accepted.",
        r"A = \min\left(1,\ \frac{p(\xi)}{p(\varphi)}\right),\qquad p \propto e^{-H / T}",
        Symbol("A", "the chance that a step is accepted; on average", acceptance),
        Symbol("φ", "the design at which the chain stands"),
        *levels.move_symbols(local),
    )


step = levels.step_with(_walk, lambda settings: settings["moves"])
