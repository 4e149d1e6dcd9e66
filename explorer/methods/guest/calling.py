"""Calls into a guest's code: its errors get their line, and global random numbers become its own."""

import random
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.errors import ModelError, quoted

_GLOBAL_GENERATORS = threading.RLock()


class GuestError(ModelError):
    """A guest raised, or returned something that cannot be used. The run so far is kept."""


def explain(error: BaseException) -> str:
    """The error, with the last line of the user's own file that led to it."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if Path(frame.filename).parent != Path(__file__).parent and "contextlib" not in frame.filename
    ]
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    if not frames:
        return text
    last = [frame for frame in frames if frame.filename == frames[0].filename][-1]
    code = f": {last.line}" if last.line else ""
    return f"{text} ({Path(last.filename).name}, line {last.lineno}{code})"


@contextmanager
def blamed(who: str) -> Iterator[None]:
    try:
        yield
    except GuestError:
        raise
    except (Exception, SystemExit) as error:
        raise GuestError(f"{who} raised {explain(error)}.") from error


class GlobalRandom:
    """Much code draws from `np.random` or `random` and ignores the generator that it is given.

    While a guest runs, those two hold a state of its own. Its seed then fixes its run, and the user's own
    stream is left where it was.
    """

    def __init__(self, seed: int) -> None:
        self._states: Any = np.random.RandomState(seed % 2**32).get_state(), random.Random(seed).getstate()

    def _swap(self) -> None:
        outside = np.random.get_state(), random.getstate()
        np.random.set_state(self._states[0])
        random.setstate(self._states[1])
        self._states = outside

    @contextmanager
    def installed(self) -> Iterator[None]:
        with _GLOBAL_GENERATORS:
            self._swap()
            try:
                yield
            finally:
                self._swap()


def real_array(given: Any, what: str) -> Array:
    """A copy, since the guest may go on changing its own array."""
    try:
        array = np.asarray(given)
        if given is None or array.dtype.kind in "cSU":
            raise TypeError
        return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        raise GuestError(f"{what} {quoted(given)}, which is not an array of real numbers.") from None


def checked_points(given: Any, dimension: int, who: str) -> Array:
    points = real_array(given, f"{who} returned")
    if points.ndim != 2 or points.shape[1] != dimension or len(points) == 0:
        hint = " For a single point, return [point]." if points.shape == (dimension,) else ""
        raise GuestError(
            f"{who} returned shape {points.shape}; it must be (n, {dimension}), "
            f"a row for each of n ≥ 1 points.{hint}"
        )
    outside = np.argwhere(~((points >= 0) & (points <= 1)))
    if len(outside):
        row, column = outside[0]
        raise GuestError(
            f"{who} returned {float(points[row, column])!r} in row {row}, column {column}, which is outside "
            "the unit cube. Every coordinate must be from 0 to 1; np.clip(points, 0, 1) does that."
        )
    return points
