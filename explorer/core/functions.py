"""Adapters from users' functions, bounds and distributions to a problem's batch form."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from explorer.core.records import Array
from explorer.errors import InputError, ModelError, quoted

NormalMap = Callable[[Array], Array]

# The evaluator's check for cancel, so that a slow function is stopped between two calls, not two batches.
CHECK_CANCEL: ContextVar[Callable[[], None]] = ContextVar("check_cancel", default=lambda: None)


class RowError(Exception):
    """A function failed on the row after these results. The failure is its `__cause__`."""

    def __init__(self, results: list[Any]) -> None:
        super().__init__(len(results))
        self.row, self.results = len(results), results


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


def _quantile(distribution: Any, u: Array) -> Array:
    # The upper tail goes through the survival function, where 1 - Φ(u) would round to 0.
    tail = ndtr(-np.abs(u))
    return np.where(u < 0, distribution.ppf(tail), distribution.isf(tail))


def normal_maps(uncertain: Sequence[Any] | None) -> list[NormalMap]:
    if uncertain is None:
        return []
    if not isinstance(uncertain, list | tuple):
        raise InputError(
            "uncertain must be a list of frozen scipy.stats distributions, such as [norm(0, 1)]."
        )
    for index, distribution in enumerate(uncertain):
        try:
            median = float(distribution.ppf(0.5))
        except (AttributeError, TypeError, ValueError):
            median = np.nan
        if not np.isfinite(median):
            raise InputError(
                f"uncertain[{index}] must be a frozen scipy.stats distribution of one number with valid "
                "parameters, such as norm(0, 1)."
            )
    return [partial(_quantile, distribution) for distribution in uncertain]


def as_numbers(result: Any) -> Array:
    """A copy of a function's result as floats; the function may reuse its own array."""
    try:
        array = np.asarray(result)
        if result is None or array.dtype.kind in "cSU":
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"returned {quoted(result)} instead of real numbers") from None


def _one_number(result: Any) -> float:
    if isinstance(result, float):
        return result
    array = as_numbers(result)
    if array.size != 1:
        raise ModelError(f"returned an array of shape {array.shape} instead of one number")
    return array.item()


def _by_row(function: Callable[..., Any], convert: Callable[[Any], Any], *batches: Array) -> list[Any]:
    results: list[Any] = []
    check_cancel = CHECK_CANCEL.get()
    for arguments in zip(*batches, strict=True):
        check_cancel()
        try:
            results.append(convert(function(*(argument.copy() for argument in arguments))))
        except Exception as error:
            raise RowError(results) from error
    return results


def batch_model(
    fun: Callable[..., Any], maps: list[NormalMap], vectorized: bool
) -> Callable[[Array, Array], Any]:
    if not callable(fun):
        raise InputError(f"The objective must be a function, not {quoted(fun)}.")

    def model(x: Array, u: Array) -> Any:
        arguments = [x]
        if maps:
            arguments.append(np.column_stack([each(u[:, index]) for index, each in enumerate(maps)]))
        return fun(*arguments) if vectorized else _by_row(fun, _one_number, *arguments)

    return model


def _sides(constraint: Any) -> tuple[Callable[[Array], Any], Any, Any]:
    """One constraint as (function, lower limit, upper limit)."""
    if callable(constraint):
        return constraint, -np.inf, 0.0
    if isinstance(constraint, dict) and constraint.get("type") in ("ineq", "eq") and "fun" in constraint:
        upper = np.inf if constraint["type"] == "ineq" else 0.0
        return lambda x: constraint["fun"](x, *constraint.get("args", ())), 0.0, upper
    if hasattr(constraint, "lb") and hasattr(constraint, "ub"):
        if hasattr(constraint, "A"):
            return lambda x: constraint.A @ x, constraint.lb, constraint.ub
        return getattr(constraint, "fun", np.asarray), constraint.lb, constraint.ub
    raise InputError(f"A constraint must be a function or a scipy constraint, not {quoted(constraint)}.")


def batch_constraints(constraints: Any, vectorized: bool) -> Callable[[Array], Array] | None:
    if constraints is None:
        return None
    listed = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    parts = [(*_sides(each), vectorized and callable(each)) for each in listed]
    if any(np.any(np.asarray(lower) >= np.asarray(upper)) for _, lower, upper, _ in parts):
        raise InputError(
            "An equality constraint (or one with reversed limits) leaves no volume to sample. "
            "Solve it for one variable, or give it a tolerance."
        )

    def evaluate(x: Array) -> Array:
        columns = []
        for function, lower, upper, batched in parts:
            if batched:
                values = as_columns(function(x.copy()), len(x))
            else:
                values = as_columns(_by_row(function, lambda result: as_numbers(result).ravel(), x), len(x))
            for sign, side in ((-1.0, lower), (1.0, upper)):
                limit = np.broadcast_to(side, values.shape[1:])
                finite = np.isfinite(limit)
                columns.append(sign * (values[:, finite] - limit[finite]))
        return np.hstack(columns)

    return evaluate if parts else None


def as_columns(result: Any, rows: int) -> Array:
    values = as_numbers(result)
    if values.ndim not in (1, 2) or len(values) != rows:
        raise ModelError(f"returned shape {values.shape} instead of one row for each of {rows} designs")
    return values.reshape(rows, -1)
