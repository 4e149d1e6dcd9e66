"""Our additions to SSO: the chains' steps, the choice of the answer, and further rules for stopping."""

from dataclasses import dataclass

import numpy as np

from explorer.core.frame import Design
from explorer.core.shape import Shape
from explorer.methods.augmented_density.region import WALKERS, first_guess
from explorer.methods.augmented_density.sampler import LEAST_DRAWS, without_luck
from explorer.methods.sso.records import Ending, State
from explorer.methods.sso.subsets import Region

OFF_CENTRE = 0.2  # radii between a subset's centre and the region's middle, from which both are tried
NEAREST_TRIED = WALKERS // 4  # if none of these is feasible, the middle is far from the feasible region
FINEST_SIDE = 10  # steps of floating point; in a smaller subset the samples coincide


@dataclass(frozen=True)
class Parameters:
    moves: int
    noise_step: float
    overhang: bool  # a subset may reach outside the last one
    check_samples: int
    stop_rule: str
    first_stop: int
    last_cut: bool
    mean_tolerance: float
    smallest: float
    max_iterations: int


def takes_short_steps(stop_rule: str, shape: Shape) -> bool:
    """Say whether a chain takes short steps in θ. The region's mean of h needs independent draws instead."""
    return shape.noisy and not shape.opaque_noise and stop_rule == "ratio"


def chain_steps(parameters: Parameters, shape: Shape) -> tuple[int, float]:
    """Return a chain's steps per sample, and their length in θ, where 1 is an independent draw."""
    return parameters.moves, parameters.noise_step if takes_short_steps(parameters.stop_rule, shape) else 1.0


def adapted_share(share: float, last_ratio: float) -> float:
    """Make ρ small while Ĥ is small, as §2.4 suggests without a rule. From 0.2, this gives 0.1 to 0.2."""
    return share * ((1 + min(last_ratio, 1)) / 2)


def ratio_may_stop(parameters: Parameters, iteration: int) -> bool:
    """Ĥ can be ignored in the first iterations, in which a narrow optimum hardly changes it."""
    return parameters.stop_rule == "ratio" and iteration >= parameters.first_stop


def best_centre(region: Region, draws: int, rng: np.random.Generator) -> Design:
    """Estimate the objective at the subset's centre, which is the paper's answer.

    If the bounds or constraints cut the subset, the middle of what is left competes with that centre. So does
    the user's start.
    """
    subset, middle, evaluator = region.subsets[-1], region.walkers.mean(axis=0), region.evaluator
    count = min(draws, max(evaluator.remaining, LEAST_DRAWS))
    choices = np.array([subset.centre, middle])
    choices = choices[region.inside(choices) & evaluator.admissible(choices)]
    if len(choices) == 0:  # constraints can bend a region around its own middle
        nearest = region.walkers[np.argsort(((region.walkers - middle) ** 2).sum(axis=1))[:NEAREST_TRIED]]
        choices = nearest[[evaluator.admissible(nearest).argmax()]]
    if subset.gauge(middle) < OFF_CENTRE:
        choices = choices[:1]
    choices = np.vstack([choices, first_guess(evaluator)])[:count]
    if len(choices) == 1:
        return evaluator.estimate(choices, count, rng).design(0)
    rivals = evaluator.estimate(choices, evaluator.draw(evaluator.replications(count // len(choices)), rng))
    return without_luck(evaluator, rivals.design(rivals.order()[0]), count // len(choices), rng)


def other_ending(parameters: Parameters, shape: Shape, state: State) -> Ending | None:
    """Apply the rules for stopping that the paper does not have. The first is iSSO's equation 17."""
    change = abs(state.means[-1] - state.means[-2]) if len(state.means) > 1 else np.inf
    if parameters.stop_rule == "mean" and change <= parameters.mean_tolerance:
        return "mean"
    if state.volume ** (1 / shape.dimension) < max(parameters.smallest, FINEST_SIDE * shape.resolution):
        return "small"
    if state.seeds is not None and state.seeds.flat:
        return "constant"
    return "iterations" if state.iteration >= parameters.max_iterations else None
