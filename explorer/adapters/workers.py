"""A user's slow model, with the calls of each batch side by side."""

import io
import os
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import cloudpickle
import numpy as np

from explorer.core.calling import CHECK_CANCEL, FAILURES, RowError, RowInterrupt, as_numbers, failure_text
from explorer.core.records import Array
from explorer.core.threads import core_count, single_threaded_blas
from explorer.errors import InputError, ModelError, quoted

Model = Callable[[Array, Array], Any]
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
MOST_WORKERS = 256
MOST_PIECES = 64  # of a batch: enough to keep workers busy, and few enough to suit a vectorised model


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
            "pool instead."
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

    def __call__(self, piece: tuple[Array, Array]) -> tuple[list[float], str]:
        """The results, and what went wrong after them. An exception itself might not survive the way back."""
        try:
            with np.errstate(all="ignore"), single_threaded_blas():
                return as_numbers(self.model(*piece)).ravel().tolist(), ""
        except RowError as error:
            return error.results, failure_text(error.__cause__)
        except FAILURES as error:
            return [], failure_text(error)


def spread(model: Model, own_noise: bool, mapper: Map) -> Model:
    """The same model, with each batch cut into pieces that `mapper` evaluates."""
    task = _Task(model, own_noise)

    def spread_model(x: Array, u: Array) -> list[float]:
        count = min(len(x), MOST_PIECES)
        pieces = list(zip(np.array_split(x, count), np.array_split(u, count), strict=True))
        results: list[float] = []
        try:
            for returned in mapper(task, pieces):
                CHECK_CANCEL.get()()
                values, failure = returned.result() if hasattr(returned, "result") else returned  # Dask's
                results += values
                if failure:
                    raise RowError(results) from ModelError(failure)
        except KeyboardInterrupt:
            raise RowInterrupt(results) from None
        return results

    return spread_model


@contextmanager
def mapper_for(workers: Any, model: Model) -> Iterator[Map | None]:
    """None for one worker; otherwise the user's map, or that of a pool which lasts as long as the block."""
    if callable(workers):
        yield workers
        return
    if (
        isinstance(workers, bool)
        or not isinstance(workers, int | np.integer)
        or not (workers == -1 or 1 <= workers <= MOST_WORKERS)
    ):
        raise InputError(
            f"workers must be a whole number from 1 to {MOST_WORKERS}, -1 for one a core, or a function "
            f"like map, not {quoted(workers)}."
        )
    if workers == 1:
        yield None
        return
    from loky import ProcessPoolExecutor  # unlike the standard one, it does not run the user's script again

    _packed(model, own_noise=False)  # refused now, not after the first calls
    pool = ProcessPoolExecutor(core_count() if workers == -1 else int(workers))
    try:
        yield pool.map
    finally:
        pool.shutdown(kill_workers=True)
