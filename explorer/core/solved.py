"""The variables that linear equalities fix, as functions of the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.core.variable import Variable

ROUNDING = 1e-9  # relative sizes below this are taken for zero


@dataclass(frozen=True, eq=False)
class Solved:
    """`design[dependent] = offset + weights @ design`, where the weights of dependent variables are 0."""

    dependent: tuple[int, ...]
    weights: Array
    offset: Array

    def fill(self, designs: Array, limits: Array) -> None:
        """Set the dependent variables. Only rounding is clipped: a real excess must show as infeasible."""
        lower, upper = limits[list(self.dependent)].T
        values = self.offset + designs @ self.weights.T
        inside = np.clip(values, lower, upper)
        rounded = np.abs(values - inside) <= 1e-3 * ROUNDING * (upper - lower)
        designs[..., list(self.dependent)] = np.where(rounded, inside, values)

    def margins(self, designs: Array, variables: Sequence[Variable]) -> Array:
        """The dependent variables' bounds, as constraints."""
        columns = []
        for index in self.dependent:
            columns += [
                variables[index].lower - designs[:, index],
                designs[:, index] - variables[index].upper,
            ]
        return np.column_stack(columns)
