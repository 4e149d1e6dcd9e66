"""A formula problem's uncertain parameters, as a map from standard normals."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from explorer.adapters.uncertain import NormalMap, square_root
from explorer.core.problem import Parameter
from explorer.core.records import Array
from explorer.core.solved import ROUNDING
from explorer.errors import InputError, unknown
from explorer.problems.definition import check_distribution
from explorer.problems.distributions import DISTRIBUTIONS
from explorer.problems.formula import Node, Values, parse_objective


class _Marginal:
    """One parameter's distribution. Each of its numbers may be a formula of the design."""

    def __init__(self, row: Mapping[str, Any], known: list[str]) -> None:
        self.name, self.kind = row["name"], row["distribution"]
        self.keys = DISTRIBUTIONS[self.kind].keys
        self.ambiguities: list[str] = []
        self.nodes = [self._node(row[key], known, f"The {key} of {self.name}") for key in self.keys]
        constant = not any(isinstance(row[key], str) for key in self.keys)
        self.fixed = self.map_for([row[key] for key in self.keys]) if constant else None

    def _node(self, given: float | str, known: list[str], what: str) -> Node:
        if not isinstance(given, str):
            return lambda values: given
        node, _, ambiguities = parse_objective(given, known, what)
        self.ambiguities += ambiguities
        return node

    def map_for(self, numbers: list[float]) -> NormalMap:
        check_distribution(self.name, self.kind, dict(zip(self.keys, numbers, strict=True)))
        return DISTRIBUTIONS[self.kind].build(*numbers)

    def numbers(self, design: Values, count: int) -> Array:
        return np.column_stack([np.broadcast_to(node(design), count) for node in self.nodes])

    def __call__(self, design: Values, normals: Array) -> Array:
        """NaN at a design for which there is no such distribution."""
        numbers, theta = self.numbers(design, len(normals)), np.full(len(normals), np.nan)
        # The draws of one design follow each other, so its map is built once.
        starts = np.flatnonzero(np.append(True, (numbers[1:] != numbers[:-1]).any(axis=1)))
        for start, end in zip(starts, [*starts[1:], len(normals)], strict=True):
            try:
                theta[start:end] = self.map_for(numbers[start].tolist())(normals[start:end])
            except InputError:
                continue
        return theta


class Uncertainty:
    """Standard normals to θ. Correlation acts on the normals (a Gaussian copula), so each marginal stays."""

    def __init__(self, definition: dict[str, Any], known: list[str]) -> None:
        """`known` are the names whose values follow from the design alone."""
        self.marginals = [_Marginal(row, known) for row in definition["uncertain"]]
        self.names = [each.name for each in self.marginals]
        self.correlation = self._matrix(definition.get("correlations", []))
        self.mixed = np.count_nonzero(self.correlation, axis=0) > 1
        self.root = square_root(self.correlation) if self.mixed.any() else None

    def _matrix(self, pairs: list[dict[str, Any]]) -> Array:
        matrix, seen = np.eye(len(self.names)), set()
        for pair in pairs:
            for name in set(pair["between"]) - set(self.names):
                raise InputError(f"A correlation: {unknown('uncertain parameter', name, self.names)}")
            first, second = sorted(map(self.names.index, pair["between"]))
            if first == second or (first, second) in seen:
                raise InputError(f"The correlation of {' and '.join(pair['between'])} is already fixed.")
            seen.add((first, second))
            matrix[first, second] = matrix[second, first] = pair["coefficient"]
        if pairs and np.linalg.eigvalsh(matrix)[0] < -ROUNDING:
            raise InputError("The correlations contradict each other: no distribution has them all.")
        return matrix

    def check_at(self, designs: Values, count: int) -> None:
        """Refuse a distribution that exists at none of these designs."""
        for marginal in self.marginals:
            if np.isnan(marginal(designs, np.zeros(count))).all():
                marginal.map_for(marginal.numbers(designs, count)[0].tolist())

    def scores(self, u: Array) -> Array:
        return u if self.root is None else u @ self.root

    def prepared(self, u: Array) -> Array:
        """θ, but still the normal score of each parameter whose distribution depends on the design."""
        pairs = zip(self.marginals, self.scores(u).T, strict=True)
        return np.column_stack([each.fixed(normals) if each.fixed else normals for each, normals in pairs])

    def theta(self, design: Values, prepared: Array) -> dict[str, Array]:
        pairs = zip(self.marginals, prepared.T, strict=True)
        return {each.name: column if each.fixed else each(design, column) for each, column in pairs}

    def parameters(self) -> tuple[Parameter, ...]:
        """A component of u stands for no input if it feeds several, or if the design changes its meaning."""
        return tuple(
            Parameter(each.name, each.fixed) if each.fixed and not mixed else Parameter(f"u{index + 1}")
            for index, (each, mixed) in enumerate(zip(self.marginals, self.mixed, strict=True))
        )
