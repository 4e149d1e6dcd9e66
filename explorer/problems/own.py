"""A user's problem, built from its definition in formulas."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from explorer.adapters.constraints import Limits
from explorer.adapters.equalities import as_plane
from explorer.core.chance import ChanceLimit, plain_draws
from explorer.core.problem import About, Problem, UncertainInputs, Variable
from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.problems.definition import MAX_CONSTRAINTS, normalised, split_expression
from explorer.problems.formula import Node, parse_objective
from explorer.problems.relations import Relations, parse_constraint
from explorer.problems.uncertainty import Uncertainty

SECONDS_A_CALL, SECONDS_A_CHARACTER = 1e-7, 5e-9  # a formula's rough cost
TRIED_SHARES = (0.5, 0.0, 1.0, 0.25, 0.75)  # of the ranges: the designs at which a distribution is tried


class _Names:
    """All that a formula may name: design variables, uncertain parameters and named expressions."""

    def __init__(self, definition: dict[str, Any]) -> None:
        self.variables = [row["name"] for row in definition["variables"]]
        self.random = [row["name"] for row in definition["uncertain"]]  # and the expressions that use them
        self.certain = list(self.variables)  # and the other expressions
        self.expressions: dict[str, Node] = {}
        lines = [split_expression(line) for line in definition.get("expressions", ())]
        names = [*self.all, *(name for name, _ in lines)]
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"The name {quoted(name)} is used twice.")
        self.ambiguities: list[str] = []
        for name, text in lines:
            self.expressions[name], used, found = parse_objective(text, self.all, f"The expression {name}")
            (self.random if used & set(self.random) else self.certain).append(name)
            self.ambiguities += found
        self.uncertainty = Uncertainty(definition, self.certain)
        self.ambiguities += [text for each in self.uncertainty.marginals for text in each.ambiguities]

    @property
    def all(self) -> list[str]:
        return [*self.certain, *self.random]

    def values(self, x: Array, prepared: Array | None = None) -> dict[str, Any]:
        """At one design or a row of designs. Without draws, only those that follow from the design."""
        values = dict(zip(self.variables, x.T, strict=True))
        for name in self.certain[len(values) :]:
            values[name] = self.expressions[name](values)
        if prepared is not None:
            values |= self.uncertainty.theta(values, prepared)
            for name in self.random[len(self.uncertainty.names) :]:
                values[name] = self.expressions[name](values)
        return values

    def columns(self, nodes: Sequence[Node], x: Array, prepared: Array | None = None) -> Array:
        values, count = self.values(x, prepared), len(x if prepared is None else prepared)
        return np.column_stack([np.broadcast_to(node(values), count) for node in nodes])

    def inputs(self) -> UncertainInputs:
        uncertainty = self.uncertainty

        def theta(design: Array, u: Array) -> Array:
            return np.column_stack(
                list(uncertainty.theta(self.values(design), uncertainty.prepared(u)).values())
            )

        return UncertainInputs(tuple(uncertainty.names), uncertainty.scores, theta)


def _limits(constraints: dict[str, Relations], variables: list[Variable], names: _Names) -> Limits:
    limits, count = Limits(), len(names.uncertainty.names)
    for what, found in constraints.items():
        if found.at_most_zero:
            limits.plain.append(partial(names.columns, found.at_most_zero))
        if found.zero:
            limits.planes.append(as_plane(partial(names.columns, found.zero), variables, what))
        if found.chances and not count:
            raise InputError(f"{what} is a chance, but the problem has no uncertain parameter.")
        for chance in found.chances:
            excess = partial(names.columns, [chance.failure])
            limits.chances.append(
                ChanceLimit(
                    chance.text,
                    chance.probability,
                    count,
                    names.uncertainty.prepared,
                    excess,
                    plain_draws(chance.probability),
                    system=chance.system,
                )
            )
    if len(limits.chances) > MAX_CONSTRAINTS:
        raise InputError(f"A problem may have at most {MAX_CONSTRAINTS} chance constraints.")
    return limits


def _constraints(texts: list[str], names: _Names) -> dict[str, Relations]:
    """Each line's, under the name by which a message refers to it."""
    lines = {f"Constraint {number}": text for number, text in enumerate(texts, start=1)}
    found = {what: parse_constraint(text, names.certain, names.random, what) for what, text in lines.items()}
    given = [each.name for each in found.values() if each.name]
    for name in given:
        if given.count(name) > 1:
            raise InputError(f"Two constraints have the name {quoted(name)}.")
    return found


def formula_problem(given: Any) -> Problem:
    definition = normalised(given)
    variables = [Variable(**row) for row in definition["variables"]]
    names, expressions = _Names(definition), definition.get("expressions", [])
    tried = np.array(
        [[each.lower + at * (each.upper - each.lower) for each in variables] for at in TRIED_SHARES]
    )
    with np.errstate(all="ignore"):
        names.uncertainty.check_at(names.values(tried), len(tried))
    objective, used, ambiguities = parse_objective(definition["objective"], names.all)
    constraints = _constraints(definition["constraints"], names)
    ambiguities += [
        *names.ambiguities,
        *(each for found in constraints.values() for each in found.ambiguities),
    ]
    limits = _limits(constraints, variables, names)
    # A known cost under uncertain constraints is a deterministic objective.
    noisy = bool(used & set(names.random) if limits.chances else names.random)

    def model(x: Array, u: Array) -> Array:
        return np.broadcast_to(
            objective(names.values(x, names.uncertainty.prepared(u) if noisy else None)), len(x)
        )

    aim = f"Minimise {'the mean of ' if noisy else ''}{definition['objective']}"
    description = "; ".join([aim, *definition["constraints"], *expressions])
    return Problem(
        definition["name"],
        variables,
        model,
        len(names.uncertainty.names) if noisy else 0,
        exact=None if noisy else lambda x: model(x, np.empty((len(x), 0))),
        seconds_per_call=SECONDS_A_CALL
        + SECONDS_A_CHARACTER * len("".join([definition["objective"], *expressions])),
        parameters=names.uncertainty.parameters() if noisy else (),
        uncertain=names.inputs() if names.random else None,
        constraint_names=tuple(name for found in constraints.values() for name in found.texts),
        about=About(definition["name"], description, ambiguities=tuple(ambiguities)),
        source={"kind": "formula", "definition": definition},
        **limits.problem_fields(variables),
    )
