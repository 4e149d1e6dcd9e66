"""Calling users' functions: one row at a time, with their results checked."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError, ModelError, Refusal, quoted

# The evaluator's check for cancel, so that a slow function is stopped between two calls, not two batches.
CHECK_CANCEL: ContextVar[Callable[[], None]] = ContextVar("check_cancel", default=lambda: None)
# A model that calls sys.exit has failed; it has not asked this program to end.
FAILURES = (Exception, SystemExit)


class RowError(Exception):
    """A function failed on the row after these results. The failure is its `__cause__`."""

    def __init__(self, results: list[Any]) -> None:
        super().__init__(len(results))
        self.row, self.results = len(results), results


class RowInterrupt(KeyboardInterrupt):
    """Ctrl-C came after these results."""

    def __init__(self, results: list[Any]) -> None:
        super().__init__()
        self.results = results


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


def as_numbers(result: Any) -> Array:
    """A copy of a function's result as floats; the function may reuse its own array. Masked is NaN."""
    try:
        if isinstance(result, list | tuple) and any(map(np.ma.isMaskedArray, result)):
            return np.array([as_numbers(item) for item in result])
        array = np.asarray(result)
        if result is None or array.dtype.kind in "cSU":
            raise TypeError
        numbers = array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"returned {quoted(result)} instead of real numbers") from None
    return np.where(np.ma.getmaskarray(result), np.nan, numbers) if np.ma.isMaskedArray(result) else numbers


def one_number(result: Any) -> float:
    if isinstance(result, float):
        return result
    array = as_numbers(result)
    if array.size != 1:
        raise ModelError(f"returned an array of shape {array.shape} instead of one number")
    return array.item()


def as_columns(result: Any, rows: int) -> Array:
    values = as_numbers(result)
    if values.ndim not in (1, 2) or len(values) != rows:
        raise ModelError(f"returned shape {values.shape} instead of one row for each of {rows} designs")
    return values.reshape(rows, -1)


def not_a_truth(result: Any) -> Any:
    """A constraint's result. True would count as 1, which is a violation: the opposite of what was meant."""
    items = result[:100] if isinstance(result, list | tuple) else [result]
    if any(isinstance(item, bool) or getattr(item, "dtype", None) == np.dtype(bool) for item in items):
        raise Refusal(
            "A constraint returned True or False, but it must return a number that is <= 0 where it is met. "
            "For x[0] + x[1] >= 4, return 4 - x[0] - x[1]; for a Chance, the load minus the strength."
        )
    return result


def by_row(function: Callable[..., Any], convert: Callable[[Any], Any], *batches: Any) -> list[Any]:
    results: list[Any] = []
    check_cancel = CHECK_CANCEL.get()
    for row in zip(*batches, strict=True):
        check_cancel()
        try:
            arguments = [each.copy() if isinstance(each, np.ndarray) else each for each in row]
            results.append(convert(function(*arguments)))
        except Refusal:
            raise
        except FAILURES as error:
            raise RowError(results) from error
        except KeyboardInterrupt:
            raise RowInterrupt(results) from None
    return results


def failure_text(cause: BaseException | None) -> str:
    """Completes "The objective …"."""
    if isinstance(cause, ModelError):
        return str(cause)
    if isinstance(cause, SystemExit):
        return f"called sys.exit({cause.code!r})"
    return f"raised {type(cause).__name__}: {cause}"
