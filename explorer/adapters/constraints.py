"""Users' constraints, in every form that scipy knows, as one function whose columns must be <= 0."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from explorer.adapters import equalities
from explorer.adapters.limit_states import chance_limit
from explorer.adapters.rows import by_row
from explorer.adapters.uncertain import Inputs
from explorer.core.calling import (
    COUNT_CONSTRAINTS,
    FAILURES,
    RowError,
    as_columns,
    as_numbers,
    not_a_truth,
)
from explorer.core.chance import Chance, ChanceLimit
from explorer.core.records import Array
from explorer.core.returned import Returned
from explorer.core.variable import Variable
from explorer.errors import InputError, Refusal, quoted

Margins = Callable[[Array], Array]  # designs (n, variables) to (n, k)


@dataclass
class Limits:
    """All the constraints of a problem, while they are being collected."""

    plain: list[Margins] = field(default_factory=list)
    guards: list[Margins] = field(default_factory=list)  # the model must never see a design beyond these
    planes: list[Array] = field(default_factory=list)  # linear equalities
    chances: list[ChanceLimit] = field(default_factory=list)
    returned: bool = False  # the objective returns more of them
    functions: list[Any] = field(default_factory=list)  # the user's own, as opposed to matrices
    sides: list[Any] = field(default_factory=list)  # the numbers of scipy's constraints

    def problem_fields(self, variables: Sequence[Variable]) -> dict[str, Any]:
        solved = equalities.solve(np.vstack(self.planes), variables) if self.planes else None
        guards = list(self.guards)
        if solved:
            guards.append(partial(solved.margins, variables=variables))
        rest = [*self.plain, *(chance.margins for chance in self.chances)]
        return {
            "constraints": _side_by_side([*rest, *guards]) or (no_columns if self.returned else None),
            "returned": Returned() if self.returned else None,
            "unchanced": _side_by_side([*self.plain, *guards]),
            "guard": _side_by_side(guards),
            "solved": solved,
            "chances": tuple(self.chances),
        }


def no_columns(designs: Array) -> Array:
    return np.empty((len(designs), 0))


def _counting(values_of: Margins, designs: Array) -> Array:
    COUNT_CONSTRAINTS.get()(len(designs))
    return values_of(designs)


def _side_by_side(parts: list[Margins]) -> Margins | None:
    return (lambda designs: np.hstack([part(designs) for part in parts])) if parts else None


def _rowwise(function: Callable[[Array], Any]) -> Margins:
    def numbers(result: Any) -> Array:
        return as_numbers(not_a_truth(result)).ravel()

    return lambda designs: as_columns(by_row(function, numbers, designs), len(designs))


def _sides(constraint: Any, vectorized: bool) -> tuple[Margins, Any, Any]:
    """One constraint as (values, lower limit, upper limit)."""
    if callable(constraint) and vectorized:
        return lambda x: as_columns(not_a_truth(constraint(x.copy())), len(x)), -np.inf, 0.0
    if callable(constraint):
        return _rowwise(constraint), -np.inf, 0.0
    kind = str(constraint.get("type")).lower() if isinstance(constraint, dict) else ""
    if kind in ("ineq", "eq") and "fun" in constraint:
        values = _rowwise(lambda x: constraint["fun"](x, *constraint.get("args", ())))
        return values, 0.0, np.inf if kind == "ineq" else 0.0
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "A"):
            return lambda x: np.asarray(constraint.A @ x.T).T, constraint.lb, constraint.ub
        return _rowwise(getattr(constraint, "fun", np.asarray)), constraint.lb, constraint.ub
    raise InputError(
        f'A constraint must be a function, a scipy constraint, a Chance or "returned", '
        f"not {quoted(constraint)}."
    )


def _beyond(values_of: Margins, lower: Any, upper: Any, designs: Array) -> Array:
    """How far each value is beyond each finite limit, leaving out the equalities."""
    values = values_of(designs)
    lower, upper = (np.broadcast_to(side, values.shape[1:]) for side in (lower, upper))
    below, above = (np.isfinite(side) & (lower < upper) for side in (lower, upper))
    return np.hstack([lower[below] - values[:, below], values[:, above] - upper[above]])


def _plane(values_of: Margins, lower: Any, upper: Any, variables: Sequence[Variable], what: str) -> Array:
    def residuals(designs: Array) -> Array:
        try:
            values = values_of(designs)
            return (values - lower)[:, np.broadcast_to(lower == upper, values.shape[1:])]
        except Refusal:
            raise
        except FAILURES as error:
            cause = error.__cause__ if isinstance(error, RowError) else error
            raise InputError(f"{what} could not be evaluated: {type(cause).__name__}: {cause}") from error

    return equalities.as_plane(residuals, variables, what)


def collect(constraints: Any, variables: Sequence[Variable], inputs: Inputs, vectorized: bool) -> Limits:
    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    limits = Limits()
    for number, each in enumerate([] if constraints is None else listed, start=1):
        if isinstance(each, Chance):
            limits.chances.append(chance_limit(each, number, inputs, vectorized))
            limits.functions.append(each.g)
            continue
        if isinstance(each, str) and each == "returned":
            limits.returned = True
            continue
        values_of, *sides = _sides(each, vectorized)
        function = each.get("fun") if isinstance(each, dict) else getattr(each, "fun", each)
        if callable(function):
            values_of = partial(_counting, values_of)
        lower, upper = (np.asarray(side, dtype=float) for side in sides)
        extra = each.get("args") if isinstance(each, dict) else getattr(each, "A", None)
        limits.sides += [lower, upper, extra]
        if np.any(lower > upper):
            raise InputError(f"Constraint {number} has reversed limits.")
        if np.any(lower == upper):
            limits.planes.append(_plane(values_of, lower, upper, variables, f"Constraint {number}"))
        if np.any(lower < upper):
            kept = np.any(getattr(each, "keep_feasible", False))
            (limits.guards if kept else limits.plain).append(partial(_beyond, values_of, lower, upper))
            limits.functions += [function] if callable(function) else []
    return limits
