"""Population-based simulated annealing, the baseline of Zuev and Beck (§4.2).

It has the temperatures and the stopping rule of AIMS-OPT, but samples each level with random-walk
Metropolis chains, which rarely cross from one mode to another.
"""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.sampling.objective import Objective
from explorer.methods.sampling.own_noise import second_look
from explorer.methods.tempering import levels
from explorer.methods.tempering.densities import LocalMove, cholesky, find_cooling, random_walk, weights_for
from explorer.methods.tempering.extensions import adaptive_factor
from explorer.methods.tempering.levels import Info, Moved, State, Tempered, spread


@dataclass(frozen=True)
class Parameters(levels.Parameters):
    scale: float  # c
    chains: int
    moves: int


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Sample level 0, and then choose a temperature and sample at it in turn."""
    if state is None:
        return levels.start(parameters, evaluator, parameters.moves, rng)
    if state.weights is None:
        cooling = find_cooling(state.samples.values, parameters.ess_share)  # equation 19
        weights = weights_for(state.samples.values, cooling)  # equation 9
        cooled = replace(state, level=state.level + 1, coldness=state.coldness + cooling, weights=weights)
        return cooled, Tempered(state.coldness, cooling)
    return _sample_level(parameters, evaluator, state, state.weights, rng)


def _sample_level(
    parameters: Parameters, evaluator: Evaluator, state: State, weights: Array, rng: np.random.Generator
) -> tuple[State, Moved]:
    """Sample p_k with chains that start at samples picked by weight, and test whether to stop."""
    evaluator.require(min(levels.level_calls(parameters, evaluator, parameters.moves), evaluator.remaining))
    parents = state.samples
    objective = Objective(evaluator, state.draws or parameters.replications, rng)  # equation 24

    if parameters.proposal == "paper":
        covariance = np.cov(parents.points.T, aweights=weights, ddof=0)
        factor = cholesky(parameters.scale * covariance)  # equation 25
    else:
        factor = adaptive_factor(parents.points, weights, rng)  # extension
    local = LocalMove(objective, state.coldness, factor)  # equation 10

    seeds = parents[rng.choice(len(parents), size=min(parameters.chains, parameters.samples), p=weights)]
    walk = random_walk(seeds, parameters.samples, local, parameters.moves, rng)
    level = second_look(objective, walk.samples)  # extension, for a model that draws its own noise

    ratio = spread(parameters, level.samples.values) / spread(parameters, state.first_values)  # equation 20
    ending = levels.reason_to_stop(parameters, evaluator, state.level, level, ratio, parameters.moves)
    info = Moved(parents, level, ratio, ending, walk.acceptance, walk.tries)
    return replace(state, samples=level.samples, weights=None), info
