"""AIMS-OPT (Zuev and Beck, §3): cool a population, and sample each level from a mixture around the last."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame, Symbol, counted
from explorer.core.records import Array
from explorer.core.settings import Settings
from explorer.methods.aims.chain import Chain, chain_each, single_chain
from explorer.methods.sampling.own_noise import second_look
from explorer.methods.tempering import densities, levels
from explorer.methods.tempering.densities import LocalMove, random_walk
from explorer.methods.tempering.levels import State
from explorer.methods.words import Words, equation, words

MOST_DECAYS = 100  # beyond this the power would underflow
LEAST_VARIANCE = 1e-30  # a step of 10⁻¹⁵ of the box, the least that floating point can take


def _step_factor(settings: Settings, state: State, weights: Array, rng: np.random.Generator) -> Array:
    """Equation 16: q = N(φ, c_k I), where c_k falls by a fixed factor at each level (§4.2)."""
    if settings["proposal"] == "adaptive":
        return densities.adaptive_factor(state.samples.points, weights, rng)
    decays = float(min(state.level - 1, MOST_DECAYS))
    variance = max(settings["first_variance"] * settings["variance_decay"] ** -decays, LEAST_VARIANCE)
    return np.sqrt(variance) * np.eye(state.samples.points.shape[1])


def _tries(settings: Settings) -> int:
    """Candidates for each sample: the chain's, and those of the extra steps."""
    return int(1 + settings["refresh"])


def _move(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equations 13 to 15: sample p_k ∝ exp(−H / T_k) with candidates from Σ w_j q(ξ | φ_j)."""
    assert state.weights is not None
    count, objective = settings["samples"], levels.objective_of(settings, evaluator, state.draws, rng)
    evaluator.require(min(levels.level_calls(settings, evaluator, _tries(settings)), evaluator.remaining))
    local = LocalMove(objective, state.coldness, _step_factor(settings, state, state.weights, rng))
    sampler = single_chain if settings["single_chain"] else chain_each
    chain = sampler(state.samples, state.weights, count, local, rng)
    samples, tries = chain.samples, None
    if settings["refresh"]:
        walk = random_walk(samples, count, local, settings["refresh"], rng)
        samples, tries = walk.samples, walk.tries
    rates = {"acceptance": chain.local_acceptance, "global acceptance": chain.global_acceptance}
    said = _move_words(settings, local, chain)
    return levels.arrive(
        settings, state, second_look(objective, samples), said, rates, offers=chain.offers, tries=tries
    )


def _move_words(settings: Settings, local: LocalMove, chain: Chain) -> Words:
    extra = counted(settings["refresh"], "random-walk step", "random-walk steps")
    then = f"; then each design tries {extra}" if settings["refresh"] else ""
    return words(
        f"At T = {1 / local.coldness:.3g}, {chain.local_acceptance:.0%} of the candidates pass the local "
        f"test, against their parent, and {chain.global_acceptance:.0%} of those the global one, "
        f"against the design that they would replace{then}.",
        r"A = \min\left(1, \frac{p(\xi)}{p(\varphi_j)}\right) \min\left(1, \frac{p(\xi)\,\hat{p}(\varphi)}"
        r"{p(\varphi)\,\hat{p}(\xi)}\right),\quad p \propto e^{-H/T}" + equation("15"),
        Symbol(
            "A",
            "the chance that a candidate passes both tests; on average",
            chain.local_acceptance * chain.global_acceptance,
        ),
        Symbol("φ_j", "the candidate's parent, picked by weight from the last level"),
        Symbol("φ", "the design at which the chain stands"),
        Symbol("p̂", "the density of the candidates that pass the local test"),
        *levels.move_symbols(local),
    )


step = levels.step_with(_move, _tries)
