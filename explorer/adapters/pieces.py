"""A batch of calls cut into pieces, which may be evaluated elsewhere and finish in any order."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from explorer.core.calling import FAILURES, RowError, RowInterrupt, as_numbers, failure_text
from explorer.core.records import Array
from explorer.core.returned import Outcome
from explorer.core.threads import single_threaded_blas
from explorer.errors import Cancelled, InputError, ModelError, Refusal

Model = Callable[[Array, Array], Any]


class Piece(NamedTuple):
    """The results of these rows of a batch. After a failure they end before the row at fault."""

    rows: Array
    results: list[Any]
    failure: InputError | None = None


# From designs and standard normals to the pieces, each as soon as it is finished.
Caller = Callable[[Array, Array], Generator[Piece, None, None]]


def _listed(results: Any, count: int) -> list[Any]:
    if isinstance(results, list) and results and isinstance(results[0], Outcome):
        return results
    values = as_numbers(results)
    if values.size != count or values.squeeze().ndim > 1:
        raise ModelError(f"returned shape {values.shape} instead of one value for each of {count} rows")
    return list(values.ravel().tolist())


def attempt(model: Model, x: Array, u: Array) -> tuple[list[Any], InputError | None]:
    """The results, and what went wrong after them. The model's own exception might not survive a pickle."""
    try:
        with np.errstate(all="ignore"), single_threaded_blas():
            return _listed(model(x.copy(), u.copy()), len(x)), None
    except Cancelled:
        raise
    except (Refusal, ModelError) as error:
        return [], error
    except RowError as error:
        return error.results, ModelError(failure_text(error.__cause__))
    except FAILURES as error:
        if len(x) == 1:
            return [], ModelError(failure_text(error))
    results: list[Any] = []
    for row in range(len(x)):  # a vectorised model does not say which row it failed on
        result, failure = attempt(model, x[row : row + 1], u[row : row + 1])
        results += result
        if failure:
            return results, failure
    return results, None


def cut(count: int, pieces: int) -> list[Array]:
    """The row numbers of at most so many pieces."""
    return np.array_split(np.arange(count), min(count, pieces)) if count else []


def in_this_process(model: Model, row_by_row: bool) -> Caller:
    def calls(x: Array, u: Array) -> Generator[Piece, None, None]:
        for rows in cut(len(x), len(x) if row_by_row else 1):
            piece = Piece(rows, *attempt(model, x[rows], u[rows]))
            yield piece
            if piece.failure:
                return

    return calls


def as_model(caller: Caller) -> Model:
    """A model that puts the pieces in order. If several rows fail, it names the first."""

    def model(x: Array, u: Array) -> list[Any]:
        found: dict[int, Any] = {}
        failures: dict[int, InputError] = {}

        def leading() -> list[Any]:
            first_gap = next(row for row in range(len(x) + 1) if row not in found)
            return [found[row] for row in range(first_gap)]

        try:
            with closing(caller(x, u)) as pieces:
                for rows, results, failure in pieces:
                    found.update(zip(rows.tolist(), results, strict=False))
                    if failure:
                        failures[int(rows[len(results)])] = failure
        except KeyboardInterrupt:
            raise RowInterrupt(leading()) from None
        if not failures:
            return leading()
        failure = failures[min(failures)]
        if isinstance(failure, Refusal):
            raise failure
        raise RowError(leading()) from failure

    return model
