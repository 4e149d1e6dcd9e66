"""Calling a model within a budget: in chunks, on threads, with a count, and with failed calls repeated."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from explorer.core.calling import (
    CHANCE_SEED,
    CHECK_CANCEL,
    COUNT_CONSTRAINTS,
    FAILURES,
    RowError,
    RowInterrupt,
    as_numbers,
    failure_text,
)
from explorer.core.draws import Draws
from explorer.core.monitor import Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.retries import Retries, repeat_failures
from explorer.core.returned import ReturnedValues
from explorer.core.shape import EXPENSIVE, Shape
from explorer.core.threads import model_pool, thread_count
from explorer.errors import Cancelled, ModelError, Refusal

CHUNK_SECONDS = 0.02  # of model time: long enough to hide the overhead, short enough to cancel
USERS_CHUNK = 256  # calls, where their cost is not known
LARGEST_VALUE = 1e150  # beyond it a variance overflows, so such a value is as unusable as an infinite one


@cache
def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps a chunk's arrays for the next chunk.

    Handing them back to the system cost a quarter of a time history. The block's pages are never touched.
    """
    np.empty(30 * 2**20, np.uint8)


class BudgetSpent(Exception):
    def __init__(self, needed: int) -> None:
        super().__init__(needed)
        self.needed = needed


class ModelCalls(ABC):
    """The lower half of the `Evaluator`. It knows single calls, and nothing of means or feasibility."""

    def __init__(self, problem: Problem, shape: Shape, spent: int, monitor: Monitor, seed: int) -> None:
        _keep_freed_memory()
        self._problem = problem
        self._seed = seed  # of the run, for its chance constraints
        self.shape, self.monitor = shape, monitor
        self.calls = spent
        self.failed = 0
        self.constraint_calls = 0  # evaluations of constraint functions and limit states, in this step
        self.retries: Retries | None = None  # None never repeats a failed call
        self.returned = ReturnedValues(problem.returned) if problem.returned else None
        self._plan = (spent, 0)  # the count at which announced work began, and its calls
        self.monitor.fraction = 0.0

    @property
    def remaining(self) -> int:
        budget = self.shape.search_budget
        return 2**62 if budget is None else budget - self.calls

    def require(self, calls: int) -> None:
        """Announce work, so that it is refused before it starts and its progress can be shown."""
        if calls > self.remaining:
            raise BudgetSpent(calls)
        start, planned = self._plan
        if self.calls + calls > start + planned:
            self._plan = (self.calls, calls)

    def _count_constraints(self, evaluations: int) -> None:
        self.constraint_calls += evaluations
        self.monitor.constraint_calls += evaluations

    def _with_retries(self, points: Array, draws: Draws) -> Array:
        values = self._called(points, draws)

        def repeat(rows: Array) -> Array:
            self._plan = (self._plan[0], self._plan[1] + len(rows))
            values[rows] = self._called(points[rows], draws[rows])
            return np.isnan(values[rows])

        def spare() -> int:
            """Calls that the method has announced come first."""
            return self.remaining - max(sum(self._plan) - self.calls, 0)

        if self.retries and np.isnan(values).any():
            self.retries = repeat_failures(self.retries, np.isnan(values), repeat, spare)
        return values

    def _called(self, points: Array, draws: Draws) -> Array:
        self.require(len(points))
        cost = self._problem.seconds_per_call
        # Chunks are cut by the problem alone, so no result depends on the number of threads.
        size = (
            USERS_CHUNK
            if cost is None
            else int(np.clip(2 ** np.round(np.log2(CHUNK_SECONDS / cost)), 32, 2**15))
        )
        chunks = [slice(start, start + size) for start in range(0, len(points), size)]

        def work(rows: slice) -> Array:
            self.monitor.check()
            return self._call(self._problem.to_design(points[rows]), draws[rows])

        threaded = cost is not None and cost >= EXPENSIVE and len(chunks) > 1 and thread_count() > 1
        threaded = threaded and not self._problem.in_order
        values, done = np.empty(len(points)), 0
        # Handed over a few at a time, so that one long job does not queue ahead of every other.
        group = 8 * thread_count() if threaded else len(chunks) + 1
        for first in range(0, len(chunks), group):
            some = chunks[first : first + group]
            results = model_pool(thread_count()).map(work, some) if threaded else map(work, some)
            try:
                for rows, result in zip(some, results, strict=True):
                    values[rows], done = result, done + len(result)
                    self._count(len(result))
                    self.monitor.note_designs(points[rows])
            except ModelError as error:
                self._salvage(points, values[:done], getattr(error.__cause__, "results", []))
                raise
            except KeyboardInterrupt as interrupt:
                finished = interrupt.results if isinstance(interrupt, RowInterrupt) else []
                self._count(len(finished))
                self._salvage(points, values[:done], finished)
                raise
        return self._failures_marked(values)

    def _failures_marked(self, values: Array) -> Array:
        failed = ~(np.abs(values) < LARGEST_VALUE)
        self.failed += int(failed.sum())
        return np.where(failed, np.nan, values)

    @abstractmethod
    def _salvage(self, points: Array, values: Array, results: list[Any]) -> None:
        """Keep what is of use among the calls that were finished when the model failed."""

    def _count(self, calls: int) -> None:
        self.calls += calls
        start, planned = self._plan
        self.monitor.fraction = min(1.0, (self.calls - start) / max(planned, 1))
        self.monitor.count(calls)

    def _call(self, designs: Array, draws: Draws) -> Array:
        def call() -> Array:
            results = self._problem.model(designs.copy(), draws.expand(self.shape.random_count))
            values = self.returned.keep(designs, results) if self.returned else as_numbers(results)
            if values.size != len(designs) or values.squeeze().ndim > 1:
                raise ModelError(
                    f"returned shape {values.shape} instead of one value for each of {len(designs)} rows"
                )
            return values.ravel()

        try:
            return self.guarded("The objective", designs, call)
        except ModelError as error:
            row = getattr(error.__cause__, "row", None)
            self._count(len(designs) if row is None else row + 1)
            if row is None and not isinstance(error.__cause__, ModelError):
                self._find_failing_row(designs, draws)
            raise

    def _find_failing_row(self, designs: Array, draws: Draws) -> None:
        """A vectorised model raised: repeat its batch one design at a time, to name the one at fault."""
        if len(designs) > 1:
            for row in range(min(len(designs), self.remaining)):
                self._call(designs[row : row + 1], draws[row : row + 1])
                self._count(1)

    def guarded(self, who: str, designs: Array, call: Callable[[], Any]) -> Any:
        """Run users' code. Whatever it raises becomes a message that names the design."""
        token, counting = CHECK_CANCEL.set(self.monitor.check), COUNT_CONSTRAINTS.set(self._count_constraints)
        seeding = CHANCE_SEED.set(self._seed)
        try:
            with np.errstate(all="ignore"):
                return call()
        except (Cancelled, Refusal):
            raise
        except FAILURES as error:
            row = error.row if isinstance(error, RowError) else 0
            cause = error.__cause__ if isinstance(error, RowError) else error
            alone = isinstance(error, RowError) or len(designs) == 1
            where = "at" if alone else f"somewhere in a batch of {len(designs)} designs that starts with"
            design = self._problem.describe(designs[row], 17)
            raise ModelError(f"{who} {failure_text(cause)}, {where} {design}.") from error
        finally:
            CHECK_CANCEL.reset(token)
            COUNT_CONSTRAINTS.reset(counting)
            CHANCE_SEED.reset(seeding)
