"""The arguments of `minimize` as the fields of a Problem."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.adapters.constraints import collect
from explorer.adapters.rows import by_row, one_number
from explorer.adapters.uncertain import Inputs
from explorer.core.calling import as_numbers
from explorer.core.problem import About
from explorer.core.records import Array
from explorer.core.variable import Variable
from explorer.errors import InputError, quoted


def split_bounds(bounds: Any, variable_type: type) -> list[Any]:
    """Pairs, an array or `scipy.optimize.Bounds` as one (lower, upper) pair, or Variable, a variable."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(np.atleast_1d(bounds.lb), np.atleast_1d(bounds.ub)))
    if isinstance(bounds, np.ndarray):
        bounds = bounds.tolist()
    if bounds is None or isinstance(bounds, str | dict) or not np.iterable(bounds):
        raise InputError(f"The bounds must be a (lower, upper) pair for each variable, not {quoted(bounds)}.")
    pairs = list(bounds)
    for index, pair in enumerate(pairs):
        is_pair = isinstance(pair, list | tuple | np.ndarray) and len(pair) == 2
        if not is_pair and not isinstance(pair, variable_type):
            raise InputError(f"The bounds of x{index + 1} must be a (lower, upper) pair, not {quoted(pair)}.")
    return pairs


def variables_from(bounds: Any, integrality: Any) -> list[Variable]:
    variables = [
        bound if isinstance(bound, Variable) else Variable(f"x{index + 1}", *bound)
        for index, bound in enumerate(split_bounds(bounds, Variable))
    ]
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


def takes_only_the_design(fun: Callable[..., Any], extra: int) -> bool:
    """True if `fun` has no place for θ after x, besides its `extra` arguments."""
    try:
        inspect.signature(fun).bind(*range(2 + extra))
    except TypeError:
        return True
    except ValueError:  # a compiled function may have no signature
        pass
    return False


def batch_model(
    fun: Callable[..., Any], inputs: Inputs, args: tuple[Any, ...], vectorized: bool, maximize: bool
) -> Callable[[Array, Array], Any]:
    if not callable(fun):
        raise InputError(f"The objective must be a function, not {quoted(fun)}.")
    sign = -1.0 if maximize else 1.0

    def call(*arguments: Any) -> Any:
        return fun(*arguments, *args)

    def model(x: Array, u: Array) -> Any:
        arguments = [x, *inputs.arguments(inputs.prepared(u))]
        if vectorized:
            return sign * as_numbers(call(*arguments))
        return by_row(call, lambda result: sign * one_number(result), *arguments)

    return model


def problem_fields(
    fun: Callable[..., Any],
    bounds: Any,
    constraints: Any,
    uncertain: Any,
    vectorized: bool,
    noise: Any,
    args: Any,
    integrality: Any,
    maximize: bool,
) -> dict[str, Any]:
    variables = variables_from(bounds, integrality)
    own_noise = own_noise_from(noise, vectorized)
    args = args if isinstance(args, tuple) else (args,)
    inputs = Inputs(uncertain, seeded=noise == "rng")
    limits = collect(constraints, variables, inputs, vectorized)
    if limits.chances and callable(fun) and takes_only_the_design(fun, len(args)):
        inputs = Inputs(None, seeded=False)  # a known cost under an uncertain constraint
    return {
        "variables": variables,
        "model": batch_model(fun, inputs, args, vectorized, maximize),
        "random_count": inputs.random_count,
        "parameters": inputs.parameters(),
        "about": About(quantity="−objective" if maximize else "objective"),
        "own_noise": own_noise,
        "seeded": inputs.seeded,
        "maximize": bool(maximize),
        **limits.problem_fields(variables),
    }
