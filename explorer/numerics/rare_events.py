"""Small failure probabilities, and means that rare losses dominate, in standard normal space.

    find failures: among wide draws, and by subset simulation if there is a limit state
    fit an importance density q to them, and improve it on its own draws
    estimate E[h] as the mean of h(u) p(u) / q(u) over new draws from q

The last draws are independent of all that chose q. So the estimate is unbiased, and its standard error is
that of a plain mean. Like any sampling method, it can miss a failure mode that no draw comes near.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from explorer.numerics.arrays import Array
from explorer.numerics.importance_density import WIDE, Mixture, blend, effective_size, fit
from explorer.numerics.standard_error import error_of_mean

BatchFunction = Callable[[Array], Array]  # from standard normals (n, dimension) to n values

WIDE_CALLS, SUBSET_CALLS = 0.1, 0.2  # fractions of the calls, for finding the first failures
ROUNDS, ROUND_CALLS = 4, 0.13  # each round improves the density with this fraction of the calls that are left
LEAST_FAILURES = 3  # a round with fewer keeps its density
LEAST_EFFECTIVE = 10  # with fewer effective failures, the standard error is itself unreliable
LEVELS, CHAIN_LENGTH = 7, 10  # each level of subset simulation is a tenth as likely as the one before
TARGET_ACCEPTANCE = 0.44  # of the chains' moves
CHAIN_INDEPENDENCE = 0.25  # roughly this fraction of a chain's states count as independent


@dataclass(frozen=True)
class RareEstimate:
    value: float
    error: float  # the standard error of the value
    calls: int
    failures: Array  # the last draws that failed or had a loss, one in each row
    weights: Array  # their shares of the probability or the loss, which sum to 1
    density: Mixture  # it can start the estimate at a nearby design

    @property
    def resolved(self) -> bool:
        """Whether enough failures were seen for the value and its error to be trusted."""
        return effective_size(self.weights) >= LEAST_EFFECTIVE


def subset_failures(
    limit_state: BatchFunction, dimension: int, calls: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """Failures found by subset simulation (Au and Beck, 2001), and the calls that it took.

    If the calls run out first, these are the samples that came nearest to failing.
    """
    chains = calls // (LEVELS * CHAIN_LENGTH)
    if chains < 2:
        return np.empty((0, dimension)), 0
    points = rng.standard_normal((chains * CHAIN_LENGTH, dimension))
    values, spent, step = limit_state(points), len(points), 0.6
    while True:
        top = np.argsort(-values, kind="stable")[:chains]
        threshold = min(values[top[-1]], 0.0)
        if spent + len(points) > calls or values.min() == values.max():
            return points[values > 0] if (values > 0).any() else points[top], spent
        states = [(points[top], values[top])]
        for _ in range(CHAIN_LENGTH):
            here, value = states[-1]
            # This move leaves the standard normal density unchanged, in any number of dimensions.
            moved = np.sqrt(1 - step**2) * here + step * rng.standard_normal(here.shape)
            new = limit_state(moved)
            accepted = new > 0 if value.min() > 0 else new >= threshold
            states.append((np.where(accepted[:, None], moved, here), np.where(accepted, new, value)))
            step = min(step * np.exp((accepted.mean() - TARGET_ACCEPTANCE) / 2), 1.0)
        points, values = (np.concatenate(column) for column in zip(*states[1:], strict=True))
        spent += len(points)
        if (values > 0).all():
            return points, spent


def refitted(density: Mixture, points: Array, losses: Array, rng: np.random.Generator) -> Mixture | None:
    """A density near loss × p, which is the ideal, from draws of this one. None if too few had a loss."""
    hit = losses > 0
    if hit.sum() < LEAST_FAILURES:
        return None
    return fit(points[hit], density.log_weights(points[hit]) + np.log(losses[hit]), rng).defended()


def from_wide_draws(failures: Array, rng: np.random.Generator) -> Mixture:
    """A first density, from failures among draws whose standard deviation was `WIDE`."""
    return fit(failures, np.zeros(len(failures)), rng, widen=False)


def rare_mean(
    function: BatchFunction,
    density: Mixture,
    calls: int,
    rng: np.random.Generator,
    usual: float = 0.0,
    reach: float = 0.0,
    rounds: int = ROUNDS,
) -> RareEstimate:
    """The mean of a function that is usually within `reach` of `usual`; any other value is a loss.

    `density` is a first importance density, with its defensive part. A NaN counts as the usual value.
    """

    def deviations(points: Array) -> Array:
        return np.asarray(np.nan_to_num(function(points) - usual))

    each = int(ROUND_CALLS * calls)
    used, points, sizes = [], np.empty((0, density.dimension)), np.empty(0)
    for _ in range(rounds if each else 0):
        new = density.draw(each, rng)
        used.append(density)
        points, sizes = np.vstack([points, new]), np.append(sizes, np.abs(deviations(new)))
        # Together, the draws of all rounds follow the even blend of their densities.
        pooled = blend(used, [1.0] * len(used))
        density = refitted(pooled, points, np.where(sizes > reach, sizes, 0), rng) or density
    points = density.draw(calls - rounds * each, rng)
    found = deviations(points)
    terms = found * np.exp(density.log_weights(points))
    hit = (np.abs(found) > reach) & (terms != 0)
    error = error_of_mean(terms) if terms.std() > 0 else 0.0
    shares = np.abs(terms[hit]) / np.abs(terms[hit]).sum()
    return RareEstimate(usual + float(terms.mean()), error, calls, points[hit], shares, density)


def failure_probability(
    limit_state: BatchFunction,
    dimension: int,
    calls: int,
    rng: np.random.Generator,
    start: Mixture | None = None,
) -> RareEstimate:
    """P[limit_state(u) > 0], from exactly `calls` evaluations. A NaN counts as a failure.

    The function may also be an indicator, 0 or 1. For a series system, pass the largest of its limit states.
    `start` is the density of an estimate at a nearby design, and saves the search for the first failures.
    """

    def excess(points: Array) -> Array:
        return np.asarray(np.nan_to_num(np.asarray(limit_state(points), dtype=float), nan=np.inf))

    def fails(points: Array) -> Array:
        return np.asarray(excess(points) > 0, dtype=float)

    if start is not None:
        return rare_mean(fails, start, calls, rng, rounds=1)
    wide = Mixture.centred(dimension, WIDE)
    points = wide.draw(max(int(WIDE_CALLS * calls), 1), rng)
    values, spent = excess(points), len(points)
    parts = [from_wide_draws(points[values > 0], rng)] if (values > 0).any() else []
    if len(np.unique(values)) > 2:  # an indicator does not show the way to the failures
        failures, used = subset_failures(excess, dimension, int(SUBSET_CALLS * calls), rng)
        spent += used
        if len(failures):
            parts.append(fit(failures, np.zeros(len(failures)), rng, CHAIN_INDEPENDENCE))
    density = blend(parts or [wide], [1.0] * max(len(parts), 1)).defended()
    found = rare_mean(fails, density, calls - spent, rng)
    return replace(found, value=min(found.value, 1.0), calls=calls)
