"""Chance constraints: P[g(x, θ) > 0] <= p.

That holds exactly when the (1 − p) quantile of g is <= 0. On one fixed set of draws this quantile is an
ordinary constraint on the design, with a slope, so every method can use it. Fresh draws judge the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri

from explorer.core.calling import COUNT_CONSTRAINTS
from explorer.core.draws import sobol
from explorer.core.frame import ChanceEstimate
from explorer.core.records import Array
from explorer.errors import InputError, quoted

FAILURES_WANTED = 100  # among the fixed draws, at the limit: the probability is then right to about 10 %
FAILURES_NEEDED = 10  # with fewer, it is uncertain by over a third
LEAST_DRAWS, MOST_DRAWS = 2**10, 2**20  # the upper end holds the time and memory of one design
GLANCE_FAILURES = 10  # expected in a first look at the limit; seeing none there has a chance of e⁻¹⁰
FAR_OUTSIDE = 4  # a first look with this many times the allowed failures needs no second
FIXED_SEED = 0  # the constraint belongs to the problem, so it is the same in every run


@dataclass(frozen=True)
class Chance:
    """The constraint P[g(x, theta) > 0] <= probability.

    `draws` is the number of calls of g that judge one design; by default about 100 / probability.
    """

    g: Callable[..., Any]
    probability: float
    draws: int | None = None

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise InputError(f"The first argument of Chance must be a function, not {quoted(self.g)}.")
        draws_for(self.probability, self.draws)


def draws_for(probability: Any, given: Any = None) -> int:
    """The number of fixed draws, or a refusal that names the number needed."""
    if not isinstance(probability, Real) or not 0 < float(probability) < 1:
        raise InputError(f"A probability must lie between 0 and 1, not {quoted(probability)}.")
    if given is not None and not (isinstance(given, Integral) and 0 < int(given) <= MOST_DRAWS):
        raise InputError(f"draws must be a whole number from 1 to {MOST_DRAWS:,}, not {quoted(given)}.")
    rare = max(min(float(probability), 1 - float(probability)), 1e-300)
    needed = math.ceil(round(FAILURES_NEEDED / rare, 6))
    wanted = 2 ** math.ceil(math.log2(FAILURES_WANTED / rare))
    count = int(given) if given else min(max(wanted, LEAST_DRAWS), MOST_DRAWS)
    if count < needed:
        raise InputError(
            f"A probability of {rare:g} needs {needed:,} draws or more, to see {FAILURES_NEEDED} failures; "
            f"{'there are' if given else 'the limit is'} {count:,}."
        )
    return count


@dataclass(frozen=True, eq=False)
class ChanceLimit:
    """A chance constraint in batch form."""

    name: str
    probability: float
    draws: int
    random_count: int
    prepare: Callable[[Array], Array]  # standard normals to θ, one row a draw
    excess: Callable[[Array, Array], Array]  # g at one design, for each row of θ

    @cached_property
    def _fixed(self) -> Array:
        return self.prepare(ndtri(sobol(self.draws, self.random_count, np.random.default_rng(FIXED_SEED))))

    def _values(self, design: Array, theta: Array) -> Array:
        COUNT_CONSTRAINTS.get()(len(theta))
        values = self.excess(design, theta)
        return np.where(np.isnan(values), np.inf, values)  # a draw on which g fails is a failure

    def _quantile(self, values: Array) -> float:
        rank = len(values) - 1 - int(self.probability * len(values))
        return float(np.partition(values, rank)[rank])

    def _margin(self, design: Array) -> float:
        """Most designs are far from the boundary, which the first few draws already show."""
        glance = 2 ** math.ceil(math.log2(GLANCE_FAILURES / self.probability))
        values = self._values(design, self._fixed[:glance])
        if glance < self.draws and 0 < (values > 0).mean() < FAR_OUTSIDE * self.probability:
            values = self._values(design, self._fixed)
        return self._quantile(values)

    def margins(self, designs: Array) -> Array:
        return np.array([self._margin(design) for design in designs]).reshape(-1, 1)

    def estimate(self, design: Array, rng: np.random.Generator) -> ChanceEstimate:
        """From new independent draws, with Clopper and Pearson's 95 % interval."""
        count = self.draws
        theta = self.prepare(rng.standard_normal((count, self.random_count)))
        failures = int((self._values(design, theta) > 0).sum())
        low = float(betaincinv(failures, count - failures + 1, 0.025)) if failures else 0.0
        high = float(betaincinv(failures + 1, count - failures, 0.975)) if failures < count else 1.0
        return ChanceEstimate(self.name, self.probability, failures / count, low, high, count)
