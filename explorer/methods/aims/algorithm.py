"""AIMS-OPT, as published by Zuev and Beck (§3).

The samples pass through the tempered densities p_k ∝ exp(−H / T_k), which concentrate on the minima of H as
the temperature T_k falls. Each level is sampled by an independent Metropolis–Hastings chain, whose proposal
density is a mixture around the samples of the level before:

    sample level 0 uniformly                         equation 6
    while δ_k ≥ α δ₀:                                equations 20 and 21
        find T_{k+1} and the importance weights      equations 19 and 9
        sample level k + 1 with a Markov chain       equations 13 to 15
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.methods.aims import extensions
from explorer.methods.aims.mixture import RECORDED, Chain, Offers, log_importance
from explorer.methods.sampling.objective import Objective
from explorer.methods.sampling.own_noise import second_look
from explorer.methods.tempering import levels
from explorer.methods.tempering.densities import LocalMove, find_cooling, weights_for
from explorer.methods.tempering.extensions import adaptive_factor
from explorer.methods.tempering.levels import Info, Moved, State, Tempered, spread

MOST_DECAYS = 100  # beyond this the power would underflow
LEAST_VARIANCE = 1e-30  # a step of 10⁻¹⁵ of the box, the least that floating point can take


@dataclass(frozen=True)
class Parameters(levels.Parameters):
    first_variance: float  # c₀
    variance_decay: float  # c_k / c_{k+1}
    single_chain: bool
    refresh: int

    @property
    def proposals(self) -> int:
        """The number of candidates that are proposed per sample."""
        return 1 + self.refresh


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        return levels.start(parameters, evaluator, parameters.proposals, rng)
    if state.weights is None:
        return _temper(parameters, state)
    return _sample_level(parameters, evaluator, state, state.weights, rng)


def _temper(parameters: Parameters, state: State) -> tuple[State, Tempered]:
    """Lower the temperature until the effective sample size of the weighted samples is γ n."""
    cooling = find_cooling(state.samples.values, parameters.ess_share)  # equation 19
    weights = weights_for(state.samples.values, cooling)  # equation 9
    cooled = replace(state, level=state.level + 1, coldness=state.coldness + cooling, weights=weights)
    return cooled, Tempered(state.coldness, cooling)


def _sample_level(
    parameters: Parameters, evaluator: Evaluator, state: State, weights: Array, rng: np.random.Generator
) -> tuple[State, Moved]:
    """Sample p_k from the weighted samples of p_{k−1}, and test whether to stop."""
    evaluator.require(
        min(levels.level_calls(parameters, evaluator, parameters.proposals), evaluator.remaining)
    )
    parents, dimension = state.samples, evaluator.shape.dimension
    objective = Objective(evaluator, state.draws or parameters.replications, rng)  # equation 24

    if parameters.proposal == "paper":
        factor = np.sqrt(_variance(parameters, state.level)) * np.eye(dimension)  # equation 16
    else:
        factor = adaptive_factor(parents.points, weights, rng)  # extension
    local = LocalMove(objective, state.coldness, factor)  # equation 10

    if parameters.single_chain:
        chain = _markov_chain(parents, weights, parameters.samples, local, rng)
    else:
        chain = extensions.chain_per_sample(parents, weights, parameters.samples, local, rng)
    samples, tries = extensions.refresh(chain.samples, local, parameters.refresh, rng)
    level = second_look(objective, samples)  # extension, for a model that draws its own noise

    ratio = spread(parameters, level.samples.values) / spread(parameters, state.first_values)  # equation 20
    ending = levels.reason_to_stop(parameters, evaluator, state.level, level, ratio, parameters.proposals)
    info = Moved(
        parents, level, ratio, ending, chain.local_acceptance, tries, chain.global_acceptance, chain.offers
    )
    return replace(state, samples=level.samples, weights=None), info


def _variance(parameters: Parameters, level: int) -> float:
    """Return the variance of the local proposal, which falls by a fixed factor per level (§4.2)."""
    decays = float(min(level - 1, MOST_DECAYS))
    return max(parameters.first_variance * parameters.variance_decay**-decays, LEAST_VARIANCE)


def _markov_chain(
    parents: Batch, weights: Array, count: int, local: LocalMove, rng: np.random.Generator
) -> Chain:
    """Run "AIMS-OPT at annealing level k" (§3.1).

    A candidate must pass two tests, the factors of equation 15: a local one against its parent, and a global
    one against the chain's state. Candidates do not depend on that state, so all are evaluated in one batch.
    """
    sources = parents[rng.choice(len(parents), size=count, p=weights)]  # equation 13, step a
    candidates, passed = local(sources, rng)  # equation 13, step b, and the local test
    if not passed.any():
        return Chain(sources, 0.0, 0.0)
    importance = np.full(count, -np.inf)  # log(p / p̂)
    importance[passed] = log_importance(candidates[passed], parents, weights, local)

    states = np.empty(count, dtype=int)
    current = int(passed.argmax())  # the chain starts at the first candidate to pass
    for i in range(count):
        # The global test. An exponential variate exceeds x with probability min(1, exp(−x)).
        if passed[i] and rng.exponential() > importance[current] - importance[i]:  # equation 12
            current = i
        states[i] = current  # equation 14
    taken = states == np.arange(count)

    first = np.arange(min(count, RECORDED))
    held = states[np.maximum(first - 1, 0)]
    chances = np.exp(np.minimum(importance[first] - importance[held], 0))
    offers = Offers(sources[first], candidates[first], passed[first], candidates[held], chances, taken[first])
    return Chain(candidates[states], float(passed.mean()), float(taken.sum() / passed.sum()), offers)
