"""The function of a user's `Chance`, made to give its limit states at one design for many draws."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from explorer.adapters.rows import by_row
from explorer.adapters.uncertain import Inputs
from explorer.core.calling import COUNT_CONSTRAINTS, RowError, as_columns, as_numbers, not_a_truth
from explorer.core.chance import Chance, ChanceLimit, States, draws_for, plain_draws
from explorer.core.records import Array
from explorer.errors import InputError, ModelError, quoted

FEWEST_AT_ONCE = 200  # draws; for fewer, single calls are quick enough, and need no spot checks


class _Excess:
    """A row for each draw, and a column for each limit state.

    A g of one draw, such as `theta[0] - x[0]`, mostly works unchanged when each theta[i] is an array of
    draws, and is then a hundred times faster. That is used for as long as single calls confirm its results.
    """

    def __init__(self, g: Callable[..., Any], inputs: Inputs, vectorized: bool) -> None:
        self.g, self.inputs, self.vectorized = g, inputs, vectorized
        self.takes_arrays = not inputs.seeded
        self.states = States()

    def __call__(self, design: Array, prepared: Array) -> Array:
        if self.vectorized:
            return self._of_batch(self.g(np.tile(design, (len(prepared), 1)), prepared.copy()), len(prepared))
        if self.takes_arrays and len(prepared) >= FEWEST_AT_ONCE:
            if (at_once := self._at_once(design, prepared)) is not None:
                return at_once
            self.takes_arrays = False
        return self._one_by_one(design, prepared)

    def _in_order(self, result: Mapping[Any, Any]) -> list[Any]:
        named = {str(key): value for key, value in result.items()}
        self.states.learn(tuple(named))
        return [named[key] for key in self.states.keys]

    def _numbered(self, count: int) -> None:
        self.states.learn(tuple(str(number + 1) for number in range(count)))

    def _of_batch(self, result: Any, count: int) -> Array:
        """A vectorised g returns a row for each draw, or an array for each limit state."""
        if isinstance(result, Mapping) and result:
            return np.hstack([as_columns(not_a_truth(each), count) for each in self._in_order(result)])
        values = as_numbers(not_a_truth(result))
        by_state = isinstance(result, list | tuple) and values.ndim == 2 and values.shape[1] == count
        values = as_columns(values.T if by_state else values, count)
        self._numbered(values.shape[1])
        return values

    def _of_one(self, result: Any) -> Array:
        named = isinstance(result, Mapping)
        values = as_numbers(not_a_truth(self._in_order(result) if named else result)).ravel()
        if len(values) == 0 or (named and len(values) != len(result)):
            raise ModelError(f"returned {quoted(result)} instead of one number for each limit state")
        if not named and self.states.keys and np.isnan(values).all():  # a failed call need not give them all
            return np.full(len(self.states.keys), np.nan)
        if not named:
            self._numbered(len(values))
        return values

    def _one_by_one(self, design: Array, prepared: Array) -> Array:
        designs = np.broadcast_to(design, (len(prepared), len(design)))
        try:
            return np.array(by_row(self.g, self._of_one, designs, *self.inputs.arguments(prepared)))
        except RowError as error:  # its row is a draw, which the caller would take for a design
            raise error.__cause__ or error from None

    def _at_once(self, design: Array, prepared: Array) -> Array | None:
        try:
            result = self.g(design.copy(), prepared.T.copy())
            values = as_numbers(self._in_order(result) if isinstance(result, Mapping) else result)
        except Exception:
            return None
        if values.ndim not in (1, 2) or values.shape[-1] != len(prepared):
            return None
        values = np.atleast_2d(values).T
        rows = [0, int(np.argmax(values[:, 0]))]
        COUNT_CONSTRAINTS.get()(len(rows))
        single = self._one_by_one(design, prepared[rows])
        agree = single.shape == values[rows].shape and np.allclose(values[rows], single, 1e-9, 0, True)
        return values if agree else None


def chance_limit(chance: Chance, number: int, inputs: Inputs, vectorized: bool) -> ChanceLimit:
    if not inputs.random_count:
        raise InputError('A Chance needs random inputs for its function: give `uncertain`, or noise="rng".')
    draws = plain_draws(chance.probability, chance.draws)
    if inputs.seeded and draws is None:  # nearby seeds give unrelated draws, so none can be aimed at a tail
        try:
            draws = draws_for(chance.probability)
        except InputError as error:
            raise InputError(f'{error} For a rarer one, give `uncertain` in place of noise="rng".') from None
    excess = _Excess(chance.g, inputs, vectorized)
    return ChanceLimit(
        name=chance.name or f"constraint {number}",
        probability=float(chance.probability),
        random_count=inputs.random_count,
        prepare=inputs.prepared,
        excess=excess,
        draws=draws,
        states=excess.states,
        named=chance.name is not None,
    )
