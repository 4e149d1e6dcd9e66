"""Cheap problems from outside the catalogue, given to the methods as a user would: with no optimum.

The truth stays here, to grade the answers. All boxes are [0, 1] in every variable, but for whole numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, stats

from explorer.core.problem import Problem, Variable


@dataclass(frozen=True)
class Hidden:
    dimension: int
    mean: Callable  # the true objective of designs, one a row
    call: Callable | None = None  # h(x, u), whose mean over standard normals u is `mean`
    random_count: int = 1
    own_noise: bool = False  # the model draws u itself
    limits: Callable | None = None
    whole: int = 0  # so many of the first variables take the whole numbers 0 to 10

    @cached_property
    def variables(self) -> list[Variable]:
        kinds = np.arange(self.dimension) < self.whole
        return [Variable(f"x{k + 1}", 0, 10 if whole else 1, integer=whole) for k, whole in enumerate(kinds)]

    def problem(self, seed: int) -> Problem:
        rng = np.random.default_rng([seed, 99])

        def model(x, u):
            if self.call is None:
                return self.mean(x)
            return self.call(x, rng.standard_normal((len(x), self.random_count)) if self.own_noise else u)

        shown = self.random_count if self.call and not self.own_noise else 0
        return Problem("hidden", self.variables, model, shown, self.limits)

    def truth(self, designs):
        """Infinite where infeasible."""
        outside = self.limits(designs).max(axis=1) > 1e-9 if self.limits else False
        return np.where(outside, np.inf, self.mean(designs))

    @cached_property
    def _least_and_median(self) -> tuple[float, float]:
        designs = self.problem(0).to_design(np.random.default_rng(0).random((50_000, self.dimension)))
        values = self.truth(designs)
        found = optimize.differential_evolution(
            lambda x: np.minimum(self.truth(x.T), 1e9),
            [(each.lower, each.upper) for each in self.variables],
            init=designs[np.argsort(values)[:60]],
            integrality=[each.integer for each in self.variables],
            vectorized=True,
            updating="deferred",
            polish=False,
            tol=1e-6,
            atol=1e-7,
            rng=0,
        )
        return float(found.fun), float(np.median(values[np.isfinite(values)]))

    def regret(self, design) -> float:
        """0 at the optimum, and 1 for a design as good as the median of random feasible ones."""
        least, median = self._least_and_median
        return float((self.truth(np.array([design]))[0] - least) / (median - least))


def _added(mean, size):
    return lambda x, u: mean(x) + size * u[:, 0]


def _wells(centres, widths, depths):
    def mean(x):
        squares = ((x[:, None] - np.array(centres)) ** 2).sum(axis=2)
        return -(np.array(depths) * np.exp(-squares / (2 * np.array(widths) ** 2))).sum(axis=1)

    return mean


def _bowl(centre, weights):
    return lambda x: (x - centre) ** 2 @ np.array(weights, dtype=float)


def _ripples(x):
    z = 6 * (x - [0.62, 0.27])
    return (z**2 + 3 - 3 * np.cos(2 * np.pi * z)).sum(axis=1)


def _stock(x, u):
    """Two newsvendors with lognormal demands: a unit costs 1, and a lost sale 4."""
    return (4 * x + 4 * np.maximum(np.exp(0.5 * u) - 4 * x, 0)).sum(axis=1)


def _mean_stock(x):
    z = np.log(np.maximum(4 * x, 1e-300)) / 0.5
    return (4 * x + 4 * (np.exp(0.125) * stats.norm.cdf(0.5 - z) - 4 * x * stats.norm.cdf(-z))).sum(axis=1)


def _banana(x):
    return np.log1p(optimize.rosen((4 * x - 2).T))


def _ackley(x):
    z = 12 * (x - [0.3, 0.7, 0.55, 0.2])
    return -20 * np.exp(-0.2 * np.sqrt((z**2).mean(axis=1))) - np.exp(np.cos(2 * np.pi * z).mean(axis=1))


def _styblinski_tang(x):
    z = 9 * x - 4.5
    return (z**4 - 16 * z**2 + 5 * z).sum(axis=1) / 2


def _levy(x):
    w = 1 + (14 * x - 9) / 4
    inner = (w[:, :-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:, :-1] + 1) ** 2)
    last = (w[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[:, -1]) ** 2)
    return np.sin(np.pi * w[:, 0]) ** 2 + inner.sum(axis=1) + last


def _dike(x, failure):
    """A height costs money, and a flood above it costs much more."""
    return 3 * x[:, 0] + 4 * (x[:, 1] - 0.35) ** 2 + 10 * failure


def _schwefel(x):
    z = 700 * x - 200
    return -(z * np.sin(np.sqrt(np.abs(z)))).sum(axis=1)


def _trough(x):
    """Convex, with a narrow valley across the axes."""
    return (np.cumsum(x - [0.3, 0.8, 0.45, 0.2, 0.65, 0.7, 0.25, 0.55], axis=1) ** 2).sum(axis=1)


def _deflection(x):
    """Of a cantilever of five boxes, whose widths run from 1 to 10."""
    return (np.array([61, 37, 19, 7, 1]) / (1 + 9 * x) ** 3).sum(axis=1)[:, None] - 1


def _tilted_branin(x):
    first, second = 15 * x[:, 0] - 5, 15 * x[:, 1]
    valley = second - 5.1 * first**2 / (4 * np.pi**2) + 5 * first / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(first) + first


def _cone(x):
    return np.linalg.norm(x - [0.75, 0.3, 0.6, 0.15, 0.4, 0.85], axis=1)


def _servers(x, loads):
    """Capacity costs money, and so does the wait for it."""
    return (np.array([0.3, 1.0, 2.0]) * loads / (0.3 + 3 * x) + 2 * x).sum(axis=1)


_RETURNS, _RISKS = np.array([0.9, 0.6, 0.5, -0.1]), np.array([0.7, 0.45, 0.35, 0.3])


def _shortfall(x, u):
    """The squared miss of a target return. The last asset loses, so its best share is its bound of 0."""
    return (1.2 - (x * (_RETURNS + _RISKS * u)).sum(axis=1)) ** 2


def _mean_shortfall(x):
    return (1.2 - x @ _RETURNS) ** 2 + x**2 @ _RISKS**2


_TWO_WELLS = _wells([[0.25, 0.3], [0.8, 0.75]], [0.25, 0.1], [0.7, 1.0])
_FOUR_WELLS = _wells(
    [[0.2, 0.2, 0.8], [0.8, 0.3, 0.3], [0.5, 0.85, 0.5], [0.15, 0.6, 0.15]],
    [0.22, 0.16, 0.25, 0.2],
    [0.7, 1.0, 0.6, 0.5],
)
_THREE_WELLS = _wells(
    [[0.7, 0.2, 0.7, 0.3], [0.2, 0.7, 0.3, 0.3], [0.6, 0.7, 0.6, 0.85]], [0.3, 0.2, 0.25], [0.8, 1.0, 0.7]
)
_FIVE_WELLS = _wells(
    [[0.75, 0.8, 0.25], [0.2, 0.25, 0.3], [0.3, 0.8, 0.75], [0.8, 0.2, 0.7], [0.5, 0.45, 0.9]],
    [0.17, 0.24, 0.2, 0.2, 0.12],
    [1.0, 0.75, 0.6, 0.7, 0.4],
)
_SMALL_BOWL, _LARGE_BOWL = (
    _bowl([0.3, 0.6, 0.75], [1, 3, 9]),
    _bowl([0.2, 0.7, 0.4, 0.8, 0.35], [1, 2, 3, 4, 5]),
)
_SLOPE = _bowl([1.2, -0.2, 0.6, 0.9, 0.1, 0.5], [1, 1, 2, 2, 3, 3])

# The warnings and the check were developed on these.
TUNED = {
    "shaken-bowl-3": Hidden(
        3, lambda x: _SMALL_BOWL(x) + 13 * 0.3**2, lambda x, u: _SMALL_BOWL(x + 0.3 * u), random_count=3
    ),
    "two-wells-2": Hidden(2, _TWO_WELLS, _added(_TWO_WELLS, 0.2), own_noise=True),
    "ripples-2": Hidden(2, _ripples),
    "four-wells-3": Hidden(3, _FOUR_WELLS),
    "stock-2": Hidden(2, _mean_stock, _stock, random_count=2),
    "ball-4": Hidden(
        4, lambda x: x @ [1.0, 2, -1, 3], limits=lambda x: ((x - 0.5) ** 2).sum(axis=1)[:, None] - 0.2
    ),
    "loud-bowl-5": Hidden(5, _LARGE_BOWL, _added(_LARGE_BOWL, 1.0), own_noise=True),
    "whole-4": Hidden(4, lambda x: np.abs(x - [7, 2, 0.3, 0.8]) @ [0.1, 0.2, 1, 2], whole=2),
    "three-wells-4": Hidden(4, _THREE_WELLS, lambda x, u: _THREE_WELLS(x) * (1 + 0.5 * u[:, 0])),
    "banana-2": Hidden(2, _banana, _added(_banana, 1.0), own_noise=True),
    "ackley-4": Hidden(4, _ackley),
    "styblinski-3": Hidden(3, _styblinski_tang, _added(_styblinski_tang, 15.0), own_noise=True),
    "capped-slope-6": Hidden(
        6,
        _SLOPE,
        lambda x, u: _SLOPE(x) + ((x - 0.5) * u).sum(axis=1),
        random_count=6,
        limits=lambda x: x.sum(axis=1)[:, None] - 2.6,
    ),
    "levy-3": Hidden(3, _levy),
    "dike-2": Hidden(
        2, lambda x: _dike(x, stats.norm.sf(4 * x[:, 0])), lambda x, u: _dike(x, u[:, 0] > 4 * x[:, 0])
    ),
}
# Once a warning or the check is changed for one of these, move it to TUNED and add another.
UNTUNED = {
    "schwefel-2": Hidden(2, _schwefel),
    "trough-8": Hidden(8, _trough),
    "cantilever-5": Hidden(5, lambda x: x.sum(axis=1), limits=_deflection),
    "branin-2": Hidden(2, _tilted_branin, _added(_tilted_branin, 8.0), own_noise=True),
    "cone-6": Hidden(6, _cone, _added(_cone, 0.15), own_noise=True),
    "five-wells-3": Hidden(
        3, _FIVE_WELLS, lambda x, u: _FIVE_WELLS(x) + 0.25 * (x * u).sum(axis=1), random_count=3
    ),
    "servers-3": Hidden(
        3, lambda x: _servers(x, np.exp(0.18)), lambda x, u: _servers(x, np.exp(0.6 * u)), random_count=3
    ),
    "portfolio-4": Hidden(
        4, _mean_shortfall, _shortfall, random_count=4, limits=lambda x: x.sum(axis=1)[:, None] - 1.6
    ),
}
PROBLEMS = TUNED | UNTUNED
