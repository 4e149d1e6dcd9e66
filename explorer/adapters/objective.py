"""The arguments of `minimize` as the fields of a Problem."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from explorer.adapters.constraints import collect
from explorer.adapters.rows import by_row, one_number
from explorer.adapters.uncertain import Inputs
from explorer.core.calling import as_columns, as_numbers, not_a_truth
from explorer.core.problem import About
from explorer.core.records import Array
from explorer.core.returned import Outcome
from explorer.core.variable import Variable
from explorer.errors import InputError, ModelError, Refusal, quoted

PAIRS_HINT = (
    "Bounds are one (lower, upper) pair for each variable, not a list of lower and a list of upper bounds; "
    "for those, give scipy.optimize.Bounds(lower, upper)."
)


def split_bounds(bounds: Any, size: int = 1) -> list[Any]:
    """Pairs, an array or `scipy.optimize.Bounds` as one (lower, upper) pair, or Variable, a variable."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub)))
        if len(bounds) == 1:  # as in scipy, one pair serves all the `size` variables of the first guess
            bounds = np.repeat(bounds, size, axis=0)
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if bounds is None or isinstance(bounds, str | dict) or not np.iterable(bounds):
        raise InputError(f"The bounds must be a (lower, upper) pair for each variable, not {quoted(bounds)}.")
    pairs = list(bounds)
    for index, pair in enumerate(pairs):
        is_pair = isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2
        if not is_pair and not isinstance(pair, Variable):
            hint = f" {PAIRS_HINT}" if len(pairs) == 2 and np.iterable(pair) else ""
            raise InputError(
                f"The bounds of x{index + 1} must be a (lower, upper) pair, not {quoted(pair)}.{hint}"
            )
    return pairs


def _variables(pairs: list[Any]) -> list[Variable]:
    """Two variables' lower and upper bounds look like two pairs, and often show as equal or reversed ones."""
    plain = len(pairs) == 2 and not any(isinstance(pair, Variable) for pair in pairs)
    try:
        variables = [
            pair if isinstance(pair, Variable) else Variable(f"x{index + 1}", *pair)
            for index, pair in enumerate(pairs)
        ]
    except InputError as error:
        raise InputError(f"{error} {PAIRS_HINT}" if plain and "reversed" in str(error) else error) from None
    if (
        plain
        and all(each.lower == each.upper for each in variables)
        and variables[0].lower < variables[1].lower
    ):
        raise InputError(f"Every variable has equal bounds, so there is nothing to optimise. {PAIRS_HINT}")
    return variables


def variables_from(bounds: Any, integrality: Any, x0: Any) -> list[Variable]:
    variables = _variables(split_bounds(bounds, len(x0) if isinstance(x0, list | tuple) else np.size(x0)))
    if integrality is None:
        return variables
    try:
        whole = np.broadcast_to(np.asarray(integrality, dtype=float), len(variables))
    except (TypeError, ValueError):
        whole = np.array([np.nan])
    if not np.isin(whole, (0, 1)).all():
        raise InputError(
            f"integrality must be true or false for each of {len(variables)} variables, "
            f"not {quoted(integrality)}."
        )
    return [
        replace(each, integer=True) if flag else each for each, flag in zip(variables, whole, strict=True)
    ]


def own_noise_from(noise: Any, vectorized: bool) -> bool | None:
    """None leaves it to the run to find out."""
    if isinstance(noise, str) and noise == "rng":
        if vectorized:
            raise InputError('noise="rng" gives each call its own generator, so it cannot be vectorized.')
        return False
    if noise is not None and not isinstance(noise, bool | np.bool_):
        raise InputError(f'noise must be None, True, False or "rng", not {quoted(noise)}.')
    return None if noise is None else bool(noise)


def takes(fun: Callable[..., Any], count: int) -> bool:
    """Whether `fun` can be called with so many positional arguments."""
    try:
        inspect.signature(fun).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # a compiled function may have no signature
        pass
    return True


def _value_and_constraints(result: Any) -> tuple[Any, dict[str, Any] | Array]:
    is_pair = isinstance(result, tuple | list) and len(result) == 2 and result[1] is not None
    if not is_pair or (isinstance(result[1], list | tuple | dict) and not result[1]):
        raise Refusal(
            f'With constraints="returned" the objective must return (value, g), where g is a sequence or a '
            f"dictionary of numbers that must be <= 0, but it returned {quoted(result)}."
        )
    value, g = result
    if isinstance(g, Mapping):
        return value, {str(name): not_a_truth(each) for name, each in g.items()}
    return value, as_numbers(not_a_truth(g))


def _outcome(sign: float, result: Any) -> Outcome:
    """A call that failed need not make up constraints: NaN, alone or beside anything, will do."""
    first = result[0] if isinstance(result, tuple | list) and result else result
    if isinstance(first, Real) and not math.isfinite(first):
        return Outcome(math.nan, {})
    value, g = _value_and_constraints(result)
    named = g if isinstance(g, dict) else {f"g{index + 1}": each for index, each in enumerate(g.ravel())}
    return Outcome(sign * one_number(value), {name: float(one_number(each)) for name, each in named.items()})


def _outcomes(sign: float, result: Any, count: int) -> list[Outcome]:
    """From a vectorised function: a value for each row, and a row of g, or an array for each name."""
    values, g = _value_and_constraints(result)
    table = np.hstack(
        [as_columns(each, count) for each in (values, *(g.values() if isinstance(g, dict) else [g]))]
    )
    rows = [(row[0], dict(zip(g, row[1:], strict=True)) if isinstance(g, dict) else row[1:]) for row in table]
    return [_outcome(sign, row) for row in rows]


def batch_model(
    fun: Callable[..., Any],
    inputs: Inputs,
    args: tuple[Any, ...],
    vectorized: bool,
    maximize: bool,
    returned: bool,
) -> Callable[[Array, Array], Any]:
    if not callable(fun):
        raise InputError(f"The objective must be a function, not {quoted(fun)}.")
    sign = -1.0 if maximize else 1.0

    def call(*arguments: Any) -> Any:
        return fun(*arguments, *args)

    def convert(result: Any) -> Any:
        if returned:
            return _outcome(sign, result)
        if isinstance(result, tuple) and len(result) == 2:
            raise ModelError(
                f"returned {quoted(result)} instead of one number (for a value and its constraints, give "
                'constraints="returned")'
            )
        return sign * one_number(result)

    def model(x: Array, u: Array) -> Any:
        arguments = [x, *inputs.arguments(inputs.prepared(u))]
        if not vectorized:
            return by_row(call, convert, *arguments)
        return _outcomes(sign, call(*arguments), len(x)) if returned else sign * as_numbers(call(*arguments))

    return model


def _extra_arguments(fun: Any, args: Any, leading: int) -> tuple[Any, ...]:
    """scipy's global optimizers unpack a list, but its `minimize` passes one whole. `fun` tells which."""
    if isinstance(args, list) and callable(fun) and not takes(fun, leading + 1):
        return tuple(args)
    return args if isinstance(args, tuple) else (args,)


def problem_fields(
    fun: Callable[..., Any],
    bounds: Any,
    constraints: Any,
    uncertain: Any,
    vectorized: bool,
    noise: Any,
    args: Any,
    x0: Any,
    integrality: Any,
    maximize: bool,
) -> dict[str, Any]:
    variables = variables_from(bounds, integrality, x0)
    own_noise = own_noise_from(noise, vectorized)
    inputs = Inputs(uncertain, seeded=noise == "rng")
    args = _extra_arguments(fun, args, leading=1 + bool(inputs.width) + inputs.seeded)
    limits = collect(constraints, variables, inputs, vectorized)
    described = inputs.described()
    if limits.chances and callable(fun) and not takes(fun, 2 + len(args)):
        inputs = Inputs(None, seeded=False)  # a known cost under an uncertain constraint
    return {
        "variables": variables,
        "model": batch_model(fun, inputs, args, vectorized, maximize, limits.returned),
        "random_count": inputs.random_count,
        "parameters": inputs.parameters(),
        "uncertain": described,
        "about": About(quantity="−objective" if maximize else "objective"),
        "own_noise": own_noise,
        "seeded": inputs.seeded,
        "maximize": bool(maximize),
        "counts_constraints": True,
        "linear_constraints": not limits.functions,
        "row_by_row": not vectorized,
        "code": (fun, args, *limits.functions, *limits.sides),
        **limits.problem_fields(variables),
    }
