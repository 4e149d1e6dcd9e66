"""Losses that are too rare for ordinary draws, but large enough to change a design's mean.

A loss is a value far outside the usual scatter. Wide draws show whether there are any. If they matter, the
mean is split in two: ordinary draws give the usual part, and importance sampling gives the losses.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from explorer.core.draws import HEAD, Draws, new_keys
from explorer.core.drivers import Failures
from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.repeats import ROUNDING_OF_SIZE
from explorer.core.shape import Shape
from explorer.errors import ModelError
from explorer.numerics.importance_density import WIDE, Mixture
from explorer.numerics.rare_events import rare_mean
from explorer.numerics.standard_error import error_of_mean

USUAL_SHARE, LOSS_FACTOR = 0.95, 10  # a loss is this many times further out than that share of the values
LEAST_CALLS = 64  # with fewer calls for an estimate, none are spared for wide draws
WIDE_PARTS, MOST_WIDE = 6, 256  # one part of an estimate's calls are wide draws, up to this number
MOST_CALLS = 10_000  # for importance sampling, which then reaches a few percent at a probability of 1e-5
FIRST_PARTS = 3  # one part of the ordinary draws comes before the wide ones
LEAST_SAMPLED = 32  # fewer calls cannot improve a density and then use it
ENOUGH_SEEN = 50  # so many losses among ordinary draws need no importance sampling
RULE_OF_THREE = 3  # an event that n draws have not shown has a probability below 3 / n, with 95 % confidence
FARTHEST = 6.5  # standard deviations; the probability beyond is 4e-11, and a model may not be valid there
MOST_INPUTS = 200  # of a longer noise vector, only the stored components are shifted


def is_users(problem: Problem) -> bool:
    """Whether it is a user's code or formula. Built-in models get wide draws only on suspicion."""
    return problem.seconds_per_call is None or problem.source.get("kind") == "formula"


def shiftable_inputs(shape: Shape) -> int:
    """How many components of u importance sampling can shift. The seed of a model's generator is not one."""
    count = shape.random_count - (shape.opaque_noise and not shape.own_noise)
    return count if count <= MOST_INPUTS else HEAD


def wide_draws(calls: int, shape: Shape) -> int:
    """How many wide draws go with an estimate of this many calls."""
    return min(calls // WIDE_PARTS, MOST_WIDE) if calls >= LEAST_CALLS and shiftable_inputs(shape) else 0


def values_at(evaluator: Evaluator, points: Array, normals: Array, rng: np.random.Generator) -> Array:
    """Every point with every row of `normals`. NaN at such extreme inputs does not count as a failed call."""
    draws = Draws(np.clip(normals, -FARTHEST, FARTHEST), new_keys(len(normals), rng))
    failed, retries, evaluator.retries = evaluator.failed, evaluator.retries, None
    try:
        return evaluator.replicate(points, draws)
    finally:
        evaluator.failed, evaluator.retries = failed, retries


def _quantile(values: Array, share: float, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), share * weights.sum())]])


@dataclass(frozen=True)
class Scatter:
    """The usual values at one design."""

    median: float
    reach: float  # a value further from the median is a loss

    @classmethod
    def of(cls, values: Array, weights: Array | None = None) -> "Scatter":
        weights = np.ones(len(values)) if weights is None else weights
        median = _quantile(values, 0.5, weights)
        usual = _quantile(np.abs(values - median), USUAL_SHARE, weights)
        return cls(median, LOSS_FACTOR * usual + ROUNDING_OF_SIZE * abs(median))

    def losses(self, values: Array) -> Array:
        """Each value less the median if it is a loss, and otherwise 0."""
        gaps = values - self.median
        return np.where(np.abs(gaps) > self.reach, gaps, 0.0)


@dataclass(frozen=True)
class RareMean:
    """A design's mean, with its rare losses."""

    value: float
    error: float
    loss: float  # the part of the value that the losses add
    size: float  # of a typical loss
    hidden: float  # what the losses could add if they are not resolved, and otherwise 0
    calls: int  # of importance sampling
    only_noise: bool  # apart from the losses, all draws agree
    failures: Failures | None  # the weighted draws with a loss, if they are resolved

    @property
    def probability(self) -> float:
        return abs(self.loss) / self.size


def _error(values: Array) -> float:
    return error_of_mean(values) if np.ptp(values) > 0 else 0.0


def _could_hide(wide_sizes: Array, ordinary_sizes: Array) -> float:
    """A generous guess at what the losses add to the mean, as far as the ordinary draws are too few to say.

    A plane that a fraction f of the wide draws cross has the probability Φ(WIDE · Φ⁻¹(f)).
    """
    seen, count = np.count_nonzero(ordinary_sizes), len(ordinary_sizes)
    sizes = np.sort(wide_sizes[wide_sizes > ordinary_sizes.max()])[::-1]
    ranks = np.arange(1, len(sizes) + 1)
    fractions = np.minimum((ranks + np.sqrt(ranks)) / len(wide_sizes), 0.5)
    unseen = sizes * np.minimum(ndtr(WIDE * ndtri(fractions)), RULE_OF_THREE / count)
    few = ordinary_sizes.mean() * (1 + RULE_OF_THREE / np.sqrt(seen)) if 0 < seen < ENOUGH_SEEN else 0.0
    return float(unseen.max(initial=0.0) + few)


def mean_with_rare_losses(
    evaluator: Evaluator, point: Array, ordinary: Array, wide: int, most: int, rng: np.random.Generator
) -> RareMean | None:
    """The mean at a point where `ordinary` values were drawn; None if no rare loss matters there.

    It takes `wide` calls to find out, and then at most `most` more. A model that raises an exception at the
    extreme inputs cannot be examined, which also gives None.
    """
    ordinary = ordinary[np.isfinite(ordinary)]
    if len(ordinary) < 2 or not 0 < wide <= evaluator.remaining:
        return None
    scatter, failures = Scatter.of(ordinary), None

    def losses(normals: Array) -> Array:
        return scatter.losses(values_at(evaluator, point[None], normals, rng)[0])

    seen, broad = scatter.losses(ordinary), Mixture.centred(shiftable_inputs(evaluator.shape), WIDE)
    normals, usual = broad.draw(wide, rng), np.where(seen == 0, ordinary, scatter.median)
    try:
        sizes = np.abs(losses(normals))
        hidden = _could_hide(sizes, np.abs(seen))
        if hidden <= _error(ordinary) / 2:
            return None
        size, calls = float(np.median(np.abs(seen[seen != 0]) if seen.any() else sizes[sizes > 0])), 0
        value, error, loss = float(ordinary.mean()), _error(ordinary), float(seen.mean())
        if min(most, evaluator.remaining) >= LEAST_SAMPLED:
            found = rare_mean(losses, normals[sizes > 0], min(most, evaluator.remaining), rng)
            if found.resolved or not seen.any():
                value, loss = float(usual.mean()) + found.value, found.value
                error = float(np.hypot(_error(usual), found.error))
            if found.resolved and evaluator.shape.random_count <= MOST_INPUTS:
                failures = Failures(found.failures, found.weights)
            hidden, calls = 0.0 if found.resolved else max(hidden, abs(found.value)), found.calls
    except ModelError:
        return None
    return RareMean(
        value, float(np.hypot(error, hidden / 2)), loss, size, hidden, calls, not np.ptp(usual), failures
    )
