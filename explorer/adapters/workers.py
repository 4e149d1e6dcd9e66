"""Where a user's slow model is called: in this process, in workers of ours, or through the user's map."""

import io
import math
import os
import random
from collections.abc import Callable, Generator, Iterable
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import cloudpickle
import numpy as np

from explorer.adapters.pieces import Caller, Model, Piece, attempt, cut, in_this_process
from explorer.adapters.pool import Pool
from explorer.core.calling import CHECK_CANCEL
from explorer.core.frame import counted
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.threads import core_count
from explorer.errors import Cancelled, InputError, ModelError, quoted

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
MOST_WORKERS = 256
MOST_PIECES = 64  # of a batch: enough to keep a map's workers busy, and few enough to suit a vectorised model


class _WithNewStreams(cloudpickle.Pickler):
    """Copies of one generator would all draw the same noise, so each copy is seeded anew."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.random.Generator):
            return np.random.default_rng, ()
        if type(value) in (np.random.RandomState, random.Random):
            return type(value), ()
        return super().reducer_override(value)


def _packed(model: Model, own_noise: bool) -> bytes:
    stream = io.BytesIO()
    try:
        (_WithNewStreams if own_noise else cloudpickle.Pickler)(stream).dump(model)
    except Exception as error:
        raise InputError(
            f"The objective cannot be sent to other processes: {error}. Give `workers` the map of a thread "
            "pool instead, and no timeout."
        ) from None
    return stream.getvalue()


@lru_cache(maxsize=1)
def _unpacked(packed: bytes, process: int) -> Model:
    return cloudpickle.loads(packed)


class _Task:
    """The model for one piece of a batch. It is pickled only if the map leaves this process."""

    def __init__(self, model: Model, own_noise: bool) -> None:
        self.model, self.own_noise = model, own_noise
        self.packed: bytes | None = None

    def __getstate__(self) -> tuple[bytes, bool]:
        self.packed = self.packed or _packed(self.model, self.own_noise)
        return self.packed, self.own_noise

    def __setstate__(self, state: tuple[bytes, bool]) -> None:
        self.packed, self.own_noise = state
        self.model = _unpacked(state[0], os.getpid())
        if self.own_noise:  # forked workers inherit equal global streams
            np.random.seed()
            random.seed()

    def __call__(self, piece: tuple[Array, Array]) -> tuple[list[Any], InputError | None]:
        return attempt(self.model, *piece)


def _mapped(mapper: Map, task: _Task, singly: bool, x: Array, u: Array) -> Generator[Piece, None, None]:
    pieces = cut(len(x), len(x) if singly else MOST_PIECES)
    try:
        for rows, returned in zip(pieces, mapper(task, [(x[rows], u[rows]) for rows in pieces]), strict=True):
            piece = Piece(rows, *(returned.result() if hasattr(returned, "result") else returned))  # Dask's
            yield piece
            CHECK_CANCEL.get()()
            if piece.failure:
                return
    except (Cancelled, InputError):
        raise
    except Exception as error:  # a pool that has lost a process fails every piece, so none can be blamed
        cause = f"broke the map that was given as workers ({type(error).__name__}: {error})"
        raise ModelError(cause) from error


def _count(workers: Any) -> int:
    whole = isinstance(workers, int | np.integer) and not isinstance(workers, bool)
    if not whole or not (workers == -1 or 1 <= workers <= MOST_WORKERS):
        raise InputError(
            f"workers must be a whole number from 1 to {MOST_WORKERS}, -1 for one a core, or a function "
            f"like map, not {quoted(workers)}."
        )
    return core_count() if workers == -1 else int(workers)


class Workers:
    """The `workers` and `timeout` of one run. Processes start at the first call and last until `close`."""

    def __init__(self, problem: Problem, workers: Any = 1, timeout: Any = None) -> None:
        if timeout is not None:
            if (
                isinstance(timeout, bool)
                or not isinstance(timeout, Real)
                or not 0 < float(timeout) < math.inf
            ):
                raise InputError(f"timeout must be a number of seconds above 0, not {quoted(timeout)}.")
            if callable(workers):
                raise InputError(
                    "A call in your own map cannot be ended. With a timeout, give workers a number."
                )
        self._map: Map | None = workers if callable(workers) else None
        self._size = 1 if self._map else _count(workers)
        self._pool = Pool(timeout and float(timeout)) if timeout or self._size > 1 else None
        # Packed now, so that a model that cannot be sent is refused before any call.
        self._packed = _packed(problem.model, own_noise=False) if self._pool else b""

    @property
    def elsewhere(self) -> bool:
        return bool(self._map or self._pool)

    def caller(self, problem: Problem, alone: bool, logged: bool) -> Caller:
        """With `alone`, one copy of the model makes all calls: copies of a generator would hide its noise."""
        own_noise = bool(problem.own_noise)
        if self._pool:
            packed = _packed(problem.model, own_noise) if own_noise else self._packed
            return partial(self._pool.calls, packed, 1 if alone else self._size, problem.row_by_row)
        if self._map and not alone:
            return partial(_mapped, self._map, _Task(problem.model, own_noise), logged and problem.row_by_row)
        return in_this_process(problem.model, problem.row_by_row)

    def timeouts(self, problem: Problem) -> str:
        """A sentence about the calls that took too long, if any did."""
        if not self._pool or not self._pool.timed_out:
            return ""
        designs = self._pool.timed_out
        return (
            f"{counted(len(designs), 'call was', 'calls were')} ended by the timeout of "
            f"{self._pool.timeout:g} s and counted as failed, the first at "
            f"{problem.describe(designs[0], 10)}."
        )

    def close(self) -> None:
        if self._pool:
            self._pool.close()
