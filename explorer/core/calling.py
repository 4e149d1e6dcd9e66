"""What passes between the evaluator and a model: checked results, failures, and the check for cancel."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.errors import ModelError, Refusal, quoted

# The evaluator's check for cancel, so that a slow function is stopped between two calls, not two batches.
CHECK_CANCEL: ContextVar[Callable[[], None]] = ContextVar("check_cancel", default=lambda: None)
# A problem that counts its own constraint evaluations reports them to the evaluator through this.
COUNT_CONSTRAINTS: ContextVar[Callable[[int], None]] = ContextVar("count", default=lambda count: None)
# The seed of the run, which fixes the random numbers on which a chance constraint judges every design.
CHANCE_SEED: ContextVar[int] = ContextVar("chance_seed", default=0)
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


def failure_text(cause: BaseException | None) -> str:
    """Completes "The objective …"."""
    if isinstance(cause, ModelError):
        return str(cause)
    if isinstance(cause, SystemExit):
        return f"called sys.exit({cause.code!r})"
    return f"raised {type(cause).__name__}: {cause}"
