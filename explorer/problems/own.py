"""A user's problem, built from its definition in formulas."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from explorer.adapters.constraints import Limits
from explorer.adapters.equalities import as_plane
from explorer.adapters.uncertain import square_root
from explorer.core.chance import ChanceLimit, draws_for
from explorer.core.problem import About, Parameter, Problem, Variable
from explorer.core.records import Array
from explorer.core.solved import ROUNDING
from explorer.errors import InputError, quoted, unknown
from explorer.problems.definition import MAX_CONSTRAINTS, normalised
from explorer.problems.distributions import DISTRIBUTIONS
from explorer.problems.formula import Node, parse_objective
from explorer.problems.relations import Relations, parse_constraint

SECONDS_A_CALL, SECONDS_A_CHARACTER = 1e-7, 5e-9  # a formula's rough cost


class _Uncertainty:
    """Standard normals to θ. Correlation acts on the normals (a Gaussian copula), so each marginal stays."""

    def __init__(self, definition: dict[str, Any]) -> None:
        self.names = [row["name"] for row in definition["uncertain"]]
        self.maps = []
        for row in definition["uncertain"]:
            distribution = DISTRIBUTIONS[row["distribution"]]
            self.maps.append(distribution.build(*(row[key] for key in distribution.keys)))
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

    def theta(self, u: Array) -> Array:
        normals = u if self.root is None else u @ self.root
        return np.column_stack([each(column) for each, column in zip(self.maps, normals.T, strict=True)])

    def parameters(self) -> tuple[Parameter, ...]:
        """A component of u that feeds several correlated inputs stands for none of them."""
        return tuple(
            Parameter(f"u{index + 1}") if self.mixed[index] else Parameter(name, self.maps[index])
            for index, name in enumerate(self.names)
        )


def _columns(nodes: Sequence[Node], names: Sequence[str], x: Array) -> Array:
    values = dict(zip(names, x.T, strict=True))
    return np.column_stack([np.broadcast_to(node(values), len(x)) for node in nodes])


def _excess(node: Node, names: Sequence[str], design: Array, theta: Array) -> Array:
    return np.broadcast_to(node(dict(zip(names, [*design, *theta.T], strict=True))), len(theta))


def _limits(
    constraints: dict[str, Relations], variables: list[Variable], uncertainty: _Uncertainty
) -> Limits:
    limits, names = Limits(), [variable.name for variable in variables]
    for what, found in constraints.items():
        if found.at_most_zero:
            limits.plain.append(partial(_columns, found.at_most_zero, names))
        if found.zero:
            limits.planes.append(as_plane(partial(_columns, found.zero, names), variables, what))
        if found.chances and not uncertainty.names:
            raise InputError(f"{what} is a chance, but the problem has no uncertain parameter.")
        for chance in found.chances:
            limit = ChanceLimit(
                name=chance.text,
                probability=chance.probability,
                draws=draws_for(chance.probability),
                random_count=len(uncertainty.names),
                prepare=uncertainty.theta,
                excess=partial(_excess, chance.failure, [*names, *uncertainty.names]),
            )
            limits.chances.append(limit)
    if len(limits.chances) > MAX_CONSTRAINTS:
        raise InputError(f"A problem may have at most {MAX_CONSTRAINTS} chance constraints.")
    return limits


def _constraints(texts: list[str], variables: list[Variable], uncertain: list[str]) -> dict[str, Relations]:
    """Each line's, under the name by which a message refers to it."""
    lines = {f"Constraint {number}": text for number, text in enumerate(texts, start=1)}
    names = [variable.name for variable in variables]
    return {what: parse_constraint(text, names, uncertain, what) for what, text in lines.items()}


def formula_problem(given: Any) -> Problem:
    definition = normalised(given)
    variables = [Variable(**row) for row in definition["variables"]]
    names = [row["name"] for row in (*definition["variables"], *definition["uncertain"])]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The name {quoted(name)} is used twice.")
    uncertainty = _Uncertainty(definition)
    objective, used, ambiguities = parse_objective(definition["objective"], names)
    constraints = _constraints(definition["constraints"], variables, uncertainty.names)
    ambiguities += [each for found in constraints.values() for each in found.ambiguities]
    limits = _limits(constraints, variables, uncertainty)
    # A known cost under uncertain constraints is a deterministic objective.
    noisy = bool(used & set(uncertainty.names) if limits.chances else uncertainty.names)

    def model(x: Array, u: Array) -> Array:
        columns = [*x.T, *uncertainty.theta(u).T] if noisy else x.T
        return np.broadcast_to(objective(dict(zip(names, columns, strict=False))), len(x))

    aim = (
        f"Minimise the mean of {definition['objective']}" if noisy else f"Minimise {definition['objective']}"
    )
    return Problem(
        definition["name"],
        variables,
        model,
        len(uncertainty.names) if noisy else 0,
        exact=None if noisy else lambda x: model(x, np.empty((len(x), 0))),
        seconds_per_call=SECONDS_A_CALL + SECONDS_A_CHARACTER * len(definition["objective"]),
        parameters=uncertainty.parameters() if noisy else (),
        about=About(
            definition["name"], "; ".join([aim, *definition["constraints"]]), ambiguities=tuple(ambiguities)
        ),
        source={"kind": "formula", "definition": definition},
        **limits.problem_fields(variables),
    )
