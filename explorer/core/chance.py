"""Chance constraints: P[g(x, θ) > 0] <= p.

That holds exactly when the (1 − p) quantile of g is <= 0. On random numbers that the run's seed fixes, this
quantile is an ordinary constraint on the design, with a slope, so every method can use it. Independent
samples then verify the answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

import numpy as np

from explorer.core.calling import CHANCE_SEED, CHECK_CANCEL, COUNT_CONSTRAINTS
from explorer.core.records import Array
from explorer.errors import InputError, Refusal, quoted
from explorer.numerics import quantiles

LEAST_PROBABILITY = 1e-8  # the verification finds failures only down to about 1e-7
FAILURES_WANTED = 100  # among plain draws, at the limit: the probability is then right to about 10 %
FAILURES_NEEDED = 10  # with fewer, it is uncertain by over a third
LEAST_DRAWS, MOST_DRAWS = 2**10, 2**20  # the upper end holds the time and memory of one design
GLANCE_FAILURES = 10  # expected in a first look at the limit; seeing none there has a chance of e⁻¹⁰
FAR_OUTSIDE = 4  # a first look with this many times the allowed failures needs no second
WORK_OF_LINES = 6000  # line sampling takes few evaluations, but in small batches it is as slow as so many
RARE = 0.01  # a smaller probability would need too many plain draws, and gets the methods for rare events


@dataclass(frozen=True)
class Chance:
    """The constraint P[g(x, theta) > 0] <= probability.

    If g returns a sequence, or a dictionary by name, each of these limit states has that limit on its own.
    With `draws`, every design is judged on so many plain draws, in place of a method for rare events.
    """

    g: Callable[..., Any]
    probability: float
    draws: int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise InputError(f"The first argument of Chance must be a function, not {quoted(self.g)}.")
        if self.name is not None and not (isinstance(self.name, str) and self.name.strip()):
            raise InputError(f"The name of a Chance must be text, not {quoted(self.name)}.")
        plain_draws(self.probability, self.draws)


def plain_draws(probability: Any, given: Any = None) -> int | None:
    """The number of plain draws that judge a design, or None if the methods for rare events do."""
    if not isinstance(probability, Real) or not 0 < float(probability) < 1:
        raise InputError(f"A probability must lie between 0 and 1, not {quoted(probability)}.")
    if float(probability) < LEAST_PROBABILITY:
        raise InputError(
            f"A chance constraint's probability must be at least {LEAST_PROBABILITY:g}, not {probability:g}."
        )
    return None if given is None and float(probability) < RARE else draws_for(probability, given)


def draws_for(probability: Any, given: Any = None) -> int:
    """The number of plain draws, or a refusal that names the number needed."""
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


@lru_cache(maxsize=8)
def _fixed_draws(prepare: Callable[[Array], Array], count: int, size: int, seed: int) -> Array:
    return prepare(quantiles.even_normals(count, size, seed))


@dataclass(eq=False)
class States:
    """The keys of the limit states that one function returns, which its first result tells."""

    keys: tuple[str, ...] = ()

    def learn(self, keys: tuple[str, ...]) -> None:
        self.keys = self.keys or keys
        if set(keys) != set(self.keys):
            raise Refusal(
                "The function of a Chance must return the same limit states at every call, but it gave "
                f"{quoted(list(self.keys))} and then {quoted(list(keys))}."
            )


@dataclass(frozen=True, eq=False)
class ChanceLimit:
    """A chance constraint in batch form."""

    name: str
    probability: float
    random_count: int
    prepare: Callable[[Array], Array]  # the part of the way from u to θ that is the same for every design
    excess: Callable[[Array, Array], Array]  # g at one design: a row for each prepared draw, a column a state
    draws: int | None  # see `plain_draws`
    states: States = field(default_factory=lambda: States(("1",)))
    named: bool = True  # False if `name` only says which of the constraints it is
    system: bool = False  # it is known to have several failure modes

    @property
    def names(self) -> tuple[str, ...]:
        """One for each limit state."""
        keys = self.states.keys or ("1",)
        if all(key.isdigit() for key in keys):
            keys = (self.name,) if len(keys) == 1 else tuple(f"{self.name}.{key}" for key in keys)
            return keys if self.named else tuple(f"P({key} fails)" for key in keys)
        return tuple(f"{self.name}: {key}" for key in keys) if self.named else keys

    @property
    def usual_draws(self) -> float:
        """The work for a typical design, counted in evaluations of a formula on whole arrays."""
        if self.draws is None:
            return quantiles.SAMPLED_CALLS if self.system else WORK_OF_LINES
        return min(self.draws, GLANCE_FAILURES / self.probability)

    def _values(self, design: Array, state: int, prepared: Array) -> Array:
        CHECK_CANCEL.get()()
        COUNT_CONSTRAINTS.get()(len(prepared))
        values = self.excess(design, prepared).reshape(len(prepared), -1)[:, state]
        return np.where(np.isnan(values), np.inf, values)  # a draw on which g has no value is a failure

    def limit_state(self, design: Array, state: int) -> quantiles.LimitState:
        """One of them as a function of u."""
        return lambda u: self._values(design, state, self.prepare(u))

    def _margin(self, design: Array, state: int) -> float:
        seed = CHANCE_SEED.get()
        if self.draws is None:
            task = (self.limit_state(design, state), self.random_count, self.probability, seed)
            level = None if self.system else quantiles.by_lines(*task)
            return quantiles.by_importance(*task) if level is None else level
        # Most designs are far from the boundary, which the first few draws already show.
        fixed = _fixed_draws(self.prepare, self.draws, self.random_count, seed)
        glance = 2 ** math.ceil(math.log2(GLANCE_FAILURES / self.probability))
        values = self._values(design, state, fixed[:glance])
        if glance < len(fixed) and 0 < (values > 0).mean() < FAR_OUTSIDE * self.probability:
            values = np.append(values, self._values(design, state, fixed[glance:]))
        rank = len(values) - 1 - int(self.probability * len(values))
        return float(np.partition(values, rank)[rank])

    def _margins_at(self, design: Array) -> list[float]:
        first = self._margin(design, 0)  # only now is the number of states sure
        return [first, *(self._margin(design, each) for each in range(1, len(self.names)))]

    def margins(self, designs: Array) -> Array:
        """A row for each design, and a column for each limit state."""
        return np.array([self._margins_at(design) for design in designs]).reshape(-1, len(self.names))
