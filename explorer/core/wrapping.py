"""The arguments of `minimize` as the fields of a Problem."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.functions import as_numbers, by_row, one_number, split_bounds
from explorer.core.records import Array
from explorer.core.uncertain import Inputs
from explorer.core.variable import Variable
from explorer.errors import InputError, quoted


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
