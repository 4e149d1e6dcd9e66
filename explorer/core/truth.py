"""The true objective of an answer, never its own run's noisy estimate."""

import numpy as np

from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas

JUDGE_SEED = (2**63, 0)  # above every run's seed, so that no run has seen these draws


def true_values(
    problem: Problem, points: Array, samples: int = 2048, monitor: Monitor | None = None
) -> Array:
    """Exact where possible; otherwise the mean over new samples, which are the same for every design."""
    with single_threaded_blas():
        if problem.exact is not None:
            return np.asarray(problem.exact(problem.to_design(points)), dtype=float)
        evaluator = Evaluator(problem, monitor=monitor)
        draws = evaluator.draw(evaluator.replications(samples), np.random.default_rng(JUDGE_SEED), even=True)
        return evaluator.estimate(points, draws).values


def optima_found(problem: Problem, designs: list[list[float]], radius: float) -> int:
    """How many of the known optima have one of the designs within `radius`, as a share of each range."""
    if not designs or not len(problem.optima):
        return 0
    gaps = np.abs(problem.to_unit(problem.optima)[:, None] - problem.to_unit(designs)).max(axis=2)
    return int((gaps.min(axis=1) <= radius).sum())
