"""Many gradient estimates at one design, for the Why view. Their model calls belong to no run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.methods.spsa.algorithm import gradient_from
from explorer.methods.spsa.probes import Meter
from explorer.methods.spsa.records import State

ESTIMATES = 64
FINITE_DIFFERENCES = 8  # repetitions, for their error under noise
TINY_STEP = 1e-4  # of the region; a central difference of the exact objective is then its gradient
TRUTH_DRAWS = 2048  # where the objective has no formula


def _central_differences(meter: Meter, state: State, size: float) -> Array:
    pairs = (meter.pair(state.point, state.axes, size, direction) for direction in np.eye(len(state.point)))
    return np.sum([gradient_from(pair) for pair in pairs], axis=0)


class Sampling(NamedTuple):
    draws: int  # for each perturbed design
    common: bool

    @property
    def kind(self) -> str:
        return "common" if self.common else "independent"


@dataclass(frozen=True)
class Gradients:
    """Each row is one estimate, in the region's units."""

    simultaneous: Array
    one_by_one: Array  # by central differences


def calls_needed(problem: Problem, samplings: Sequence[Sampling]) -> int:
    dimension, draws = len(problem.free), sum(each.draws for each in samplings)
    truth = 2 * dimension * (TRUTH_DRAWS if problem.noisy and problem.exact is None else 1)
    return truth + 2 * draws * (ESTIMATES + (FINITE_DIFFERENCES if problem.noisy else 1) * dimension)


@lru_cache(maxsize=8)
def estimates_at(problem: Problem, state: State, size: float, sampling: Sampling) -> Gradients:
    evaluator, rng = Evaluator(replace(problem, constraints=None)), np.random.default_rng(0)
    meter = Meter(evaluator, state.importance, sampling.draws, sampling.common, rng)
    directions = rng.choice([-1.0, 1.0], size=(ESTIMATES, len(state.point)))
    pairs = (meter.pair(state.point, state.axes, size, direction) for direction in directions)
    repetitions = range(FINITE_DIFFERENCES if problem.noisy else 1)
    return Gradients(
        np.array([gradient_from(pair) for pair in pairs]),
        np.array([_central_differences(meter, state, size) for _ in repetitions]),
    )


def true_gradient(problem: Problem, state: State, size: float) -> Array:
    """Without a formula for the mean, it is a central difference on many common draws."""
    if (exact := problem.exact) is not None:
        problem = replace(problem, model=lambda designs, u: exact(designs), random_count=0)
    evaluator = Evaluator(replace(problem, constraints=None))
    meter = Meter(evaluator, None, TRUTH_DRAWS, True, np.random.default_rng(1))
    return _central_differences(meter, state, size if problem.noisy else TINY_STEP)


def error_of_the_mean(estimates: Array, truth: Array, counts: Array) -> Array:
    """The root mean square error of a mean of that many estimates, as a fraction of the true gradient."""
    variance = estimates.var(axis=0, ddof=1).sum() if len(estimates) > 1 else 0.0
    # The estimates' own mean misses the truth by chance too, and that part is no bias.
    bias_squared = max(((estimates.mean(axis=0) - truth) ** 2).sum() - variance / len(estimates), 0.0)
    return np.sqrt(bias_squared + variance / counts) / np.linalg.norm(truth)
