"""The constraints at an answer: each chance constraint's probability, from samples that did not choose it."""

from dataclasses import replace

import numpy as np
from scipy.special import betaincinv

from explorer.core.chance import LEAST_PROBABILITY, MOST_DRAWS, ChanceLimit
from explorer.core.drivers import Failures, drivers_of
from explorer.core.evaluator import Evaluator
from explorer.core.frame import ChanceEstimate, Verdict
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.numerics.rare_events import FEW_INPUTS, failure_probability

VERIFYING_CALLS, AMONG_MANY = 5000, 10_000  # for each limit state; many inputs need the larger number
USUAL_ERROR = 0.05  # of the probability, from so many calls; a single smooth limit state has less
UNRESOLVED_FACTOR = 10  # an estimate from too few failures may be so many times too low
BINDING = 0.1  # of its limit; a chance constraint that is further inside says little about the answer


def _plain_draws(chance: ChanceLimit, effort: int) -> int:
    """0 if the estimator for rare events is to be used."""
    return min(effort * (chance.draws or 0), MOST_DRAWS)


def relative_error(chance: ChanceLimit, effort: int) -> float:
    """The expected standard error of an estimate at the limit, as a fraction of that limit."""
    count = _plain_draws(chance, effort)
    return float((count * chance.probability) ** -0.5 if count else USUAL_ERROR / np.sqrt(effort))


def _estimate(
    chance: ChanceLimit, state: int, design: Array, effort: int, rng: np.random.Generator
) -> tuple[ChanceEstimate, Failures]:
    g = chance.limit_state(design, state)
    if count := _plain_draws(chance, effort):
        u = rng.standard_normal((count, chance.random_count))
        u = u[g(u) > 0]
        failed = len(u)  # the interval is Clopper and Pearson's
        low = float(betaincinv(failed, count - failed + 1, 0.025)) if failed else 0.0
        high = float(betaincinv(failed + 1, count - failed, 0.975)) if failed < count else 1.0
        value, weights = failed / count, np.ones(failed) / max(failed, 1)
    else:
        calls = VERIFYING_CALLS if chance.random_count <= FEW_INPUTS else AMONG_MANY
        found = failure_probability(g, chance.random_count, effort * calls, rng)
        value, count, u, weights = found.value, found.calls, found.failures, found.weights
        low, high = max(value - 1.96 * found.error, 0.0), min(value + 1.96 * found.error, 1.0)
        if not found.resolved:  # the search for failures does not reach below the least probability
            low, high = 0.0, max(high, UNRESOLVED_FACTOR * value, LEAST_PROBABILITY)
            high = min(high, 1.0)
    estimate = ChanceEstimate(chance.names[state], chance.probability, value, low, high, count)
    return estimate, Failures(u, weights, value)


def estimate_chances(
    problem: Problem, design: Array, rng: np.random.Generator, effort: int = 1
) -> list[tuple[ChanceEstimate, Failures]]:
    """One for each limit state. `effort` multiplies the calls."""
    found = []
    for chance in problem.chances:
        found.append(_estimate(chance, 0, design, effort, rng))  # only now is the number of states sure
        found += [_estimate(chance, state, design, effort, rng) for state in range(1, len(chance.names))]
    return found


def _plain_values(evaluator: Evaluator, problem: Problem, point: Array) -> dict[str, float]:
    """The other constraints by name, as far as they can be had without a run of a costly model."""
    design, values = problem.to_design(point), {}
    if evaluator.returned and len(evaluator.returned.of_each_call(design)):
        values = dict(zip(evaluator.returned.names, evaluator.returned.means(design[None])[0], strict=True))
    if problem.plain_constraints and not evaluator.shape.costly_constraints:
        limits = evaluator.limits(problem.plain_constraints, point[None])[0]
        values |= zip(problem.names_of_constraints(len(limits)), limits, strict=True)
    return {name: float(value) for name, value in values.items()}


def verified(
    verdict: Verdict, evaluator: Evaluator, problem: Problem, point: Array, rng: np.random.Generator
) -> Verdict:
    """The verdict with the constraints at this point, and with what drives their failures if they bind."""
    design = problem.to_design(point)
    found = evaluator.guarded("A constraint", design[None], lambda: estimate_chances(problem, design, rng))
    chances, drivers = tuple(estimate for estimate, _ in found), verdict.drivers
    if drivers is None or any(each.probability > BINDING * each.limit for each in chances):
        drivers = drivers_of(problem, design, [failures for _, failures in found], "failure") or drivers
    return replace(verdict, chances=chances, drivers=drivers, limits=_plain_values(evaluator, problem, point))
