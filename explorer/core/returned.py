"""Constraints that come from the same run of the model as its value."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from explorer.core.records import Array
from explorer.errors import Refusal, quoted


class Outcome(NamedTuple):
    """The result of one call. A call that failed may have no constraints."""

    value: float
    g: dict[str, float]


def outcome_of(result: Any) -> Outcome:
    return result if isinstance(result, Outcome) else Outcome(float(result), {})


@dataclass(eq=False)
class Returned:
    """Marks a model that returns an Outcome for each row. Its first results tell the constraints' names."""

    names: tuple[str, ...] = ()

    def in_order(self, g: dict[str, float]) -> list[float]:
        self.names = self.names or tuple(g)
        if g.keys() != set(self.names):
            raise Refusal(
                f"The objective must return the same constraints at every call, but it gave "
                f"{quoted(list(self.names))} and then {quoted(list(g))}."
            )
        return [g[name] for name in self.names]


class ReturnedValues:
    """The constraint values that the calls of one step have returned, by design."""

    def __init__(self, returned: Returned) -> None:
        self._returned = returned
        self._by_design: dict[bytes, list[list[float]]] = defaultdict(list)

    @property
    def names(self) -> tuple[str, ...]:
        return self._returned.names

    def __contains__(self, design: Array) -> bool:
        return design.tobytes() in self._by_design

    def keep(self, designs: Array, results: list[Any]) -> Array:
        """Remember the constraints and return the values. A call with a NaN constraint has failed."""
        values = np.full(len(results), np.nan)
        for row, (value, g) in enumerate(map(outcome_of, results)):
            known = self._by_design[designs[row].tobytes()]
            if g and np.isfinite(value) and not np.isnan(limits := self._returned.in_order(g)).any():
                known.append(limits)
                values[row] = value
        return values

    def of_each_call(self, design: Array) -> Array:
        """One row for each call at this design that did not fail."""
        known = self._by_design.get(design.tobytes(), [])
        return np.array(known).reshape(len(known), len(self._returned.names))

    def means(self, designs: Array) -> Array:
        """Under noise, a constraint's mean must be <= 0. It is infinite where every call failed."""
        means = np.full((len(designs), max(len(self._returned.names), 1)), np.inf)
        found: dict[bytes, Array] = {}
        for row, design in enumerate(designs):
            key = design.tobytes()
            if key not in found and self._by_design.get(key):
                found[key] = self.of_each_call(design).mean(axis=0)
            means[row] = found.get(key, np.inf)
        return means
