"""The only door from a method to a problem: it counts calls, holds the budget and honours cancel."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from explorer.core import draws as drawing
from explorer.core.calling import (
    CHANCE_SEED,
    CHECK_CANCEL,
    COUNT_CONSTRAINTS,
    FAILURES,
    RowError,
    RowInterrupt,
    as_columns,
    as_numbers,
    failure_text,
    not_a_truth,
)
from explorer.core.draws import Draws
from explorer.core.earlier import Earlier
from explorer.core.frame import Batch, Design, best_of
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.retries import Retries, repeat_failures
from explorer.core.returned import ReturnedValues
from explorer.core.shape import EXPENSIVE, Shape
from explorer.core.threads import model_pool, thread_count
from explorer.errors import Cancelled, InputError, ModelError, Refusal

BLOCK = 2**17  # calls whose inputs are held at once

CHUNK_SECONDS = 0.02  # of model time: long enough to hide the overhead, short enough to cancel
USERS_CHUNK = 256  # calls, where their cost is not known
LARGEST_VALUE = 1e150  # beyond it a variance overflows, so such a value is as unusable as an infinite one


@cache
def _keep_freed_memory() -> None:
    """Once it has freed a block this large, glibc keeps a chunk's arrays for the next chunk.

    Handing them back to the system cost a quarter of a time history. The block's pages are never touched.
    """
    np.empty(30 * 2**20, np.uint8)


def in_cube(points: Array) -> Array:
    return np.asarray(((points >= 0) & (points <= 1)).all(axis=1))


class BudgetSpent(Exception):
    def __init__(self, needed: int) -> None:
        super().__init__(needed)
        self.needed = needed


class Monitor:
    """Shared by the thread that works and the one that watches."""

    def __init__(self, on_calls: Callable[[int], object] | None = None) -> None:
        self.cancelled = threading.Event()
        self.calls = 0
        self.constraint_calls = 0
        self.fraction = 0.0  # of the current step
        self.salvaged: Design | None = None  # the best design of a step whose model failed
        self.started = False  # as opposed to waiting for a thread
        self.on_calls = on_calls
        self.next_step: Callable[[Any], Any] | None = None  # finds a run's next step, if others may have it
        self.on_check: Callable[[], object] | None = None  # may raise, as when the server's memory is full

    def count(self, calls: int) -> None:
        self.calls += calls
        if self.on_calls:
            self.on_calls(calls)

    def note_designs(self, points: Array) -> None:
        """These have just been evaluated. A monitor that shows a step under way keeps them."""

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        try:
            if self.on_check:
                self.on_check()
        except InputError as error:  # between two calls of a model, it must not pass for the model's failure
            raise Refusal(str(error)) from None


class Evaluator:
    """Evaluates points of the unit cube. One call is one h at one (x, u)."""

    def __init__(
        self,
        problem: Problem,
        budget: int | None = None,
        spent: int = 0,
        monitor: Monitor | None = None,
        fresh: bool = False,
        seed: int = 0,
    ) -> None:
        _keep_freed_memory()
        self._problem = problem
        self._seed = seed  # of the run, for its chance constraints
        self.shape = Shape.of(problem, budget, fresh)
        self.monitor = monitor or Monitor()
        self.calls = spent
        self.failed = 0
        self.held_back = 0  # calls that are meant for a stage after the method, such as the polish
        self.constraint_calls = 0  # evaluations of constraint functions and limit states, in this step
        self.best_seen: Design | None = None  # deterministic problems only
        self.earlier: Earlier | None = None  # calls from before the run, which a first step may build on
        self.retries: Retries | None = None  # None never repeats a failed call
        self.returned = ReturnedValues(problem.returned) if problem.returned else None
        self._prepaid: dict[bytes, float] = {}  # values of calls that were made for their constraints
        self._known_limits: dict[bytes, Array] = {}  # so that a user's constraints see a design only once
        self._plan = (spent, 0)
        self.monitor.fraction = 0.0

    @property
    def remaining(self) -> int:
        budget = self.shape.search_budget
        return 2**62 if budget is None else budget - self.calls

    @property
    def available(self) -> int:
        """The calls with which a method may plan further iterations."""
        return self.remaining - self.held_back

    def build_on(self, earlier: Earlier, best: Design | None) -> None:
        """The best earlier design is the first guess, unless the user has given one that is new."""
        self.earlier, guess = earlier, self.shape.start
        if best and (guess is None or earlier.holds(np.array(guess))):
            self.shape = replace(self.shape, start=tuple(best.point.tolist()))

    @contextmanager
    def salvaging(self) -> Iterator[None]:
        """If the model fails or the user interrupts, the best design so far can be had from the monitor."""
        try:
            yield
        except (ModelError, KeyboardInterrupt):
            self.monitor.salvaged = self.best_seen
            raise

    def require(self, calls: int) -> None:
        """Announce work, so that it is refused before it starts and its progress can be shown."""
        if calls > self.remaining:
            raise BudgetSpent(calls)
        start, planned = self._plan
        if self.calls + calls > start + planned:
            self._plan = (self.calls, calls)

    def replications(self, wanted: int) -> int:
        return wanted if self.shape.noisy else 1

    def draw(self, count: int, rng: np.random.Generator, even: bool = False) -> Draws:
        return (drawing.even if even else drawing.independent)(count, self.shape.random_count, rng)

    def snap(self, points: Array) -> Array:
        """Points moved to the whole numbers that the model sees."""
        return self._problem.snap(points)

    def shifted(self, point: Array, moves: Array) -> Array:
        """The points at which whole-number variables differ from this one's by `moves`, within the bounds."""
        problem = self._problem
        designs = np.tile(problem.to_design(point), (len(moves), 1))
        designs[:, problem.free] += moves
        lower, upper = np.array([(each.lower, each.upper) for each in problem.variables]).T
        return np.where(moves != 0, problem.to_unit(np.clip(designs, lower, upper)), point)

    def admissible(self, points: Array) -> Array:
        """False where a point is outside the cube, or is known to be infeasible without a model call."""
        inside = in_cube(points)
        if self.shape.free_constraints or self.shape.guarded:
            inside[inside] = self.free_margins(points[inside]) <= 0
        return inside

    def free_margins(self, points: Array) -> Array:
        """The largest of those constraints that may be evaluated at any number of designs."""
        if self.shape.free_constraints:
            return self.margins(points)
        return self.limits(self._problem.guard, points).max(axis=1, initial=-np.inf)

    def margins(self, points: Array) -> Array:
        """The largest constraint value of each point; see `Shape.free_constraints` for when that is free."""
        largest = np.full(len(points), -np.inf)
        if self.shape.constrained:
            for start in range(0, len(points), 4096):
                rows = slice(start, start + 4096)
                largest[rows] = self.constraints(points[rows]).max(axis=1, initial=-np.inf)
        return largest

    def constraints(self, points: Array) -> Array:
        """One column for each constraint. Those that the model returns cost a call at a new design."""
        if self.shape.costly_constraints and len(points):
            separate = self._limits_once(points)
        else:
            separate = self.limits(self._problem.constraints, points)
        if self.returned is None or len(points) == 0:
            return separate
        designs = self._problem.to_design(points)
        new = {design.tobytes(): row for row, design in enumerate(designs) if design not in self.returned}
        if new:
            draws = self.draw(len(new), np.random.default_rng(self.calls))
            values = self.values(points[list(new.values())], draws)
            if not self.shape.noisy:
                self._prepaid |= zip(new, values.tolist(), strict=True)
        return np.hstack([self.returned.means(designs), separate])

    def _limits_once(self, points: Array) -> Array:
        keys = [design.tobytes() for design in self._problem.to_design(points)]
        new = {key: row for row, key in enumerate(keys) if key not in self._known_limits}
        limits = self.limits(self._problem.constraints, points[list(new.values())])
        self._known_limits |= zip(new, limits, strict=True)
        return np.array([self._known_limits[key] for key in keys])

    def limits(self, function: Callable[[Array], Any] | None, points: Array) -> Array:
        """The values of some of the constraints, counted. One that has no value is infinite."""
        if function is None or len(points) == 0:
            return np.empty((len(points), 0))
        designs = self._problem.to_design(points)
        limits = self._limits_at(function, designs)

        def repeat(rows: Array) -> Array:
            limits[rows] = self._limits_at(function, designs[rows])
            return np.asarray(np.isnan(limits[rows]).any(axis=1))

        if self.retries and self.shape.costly_constraints:
            failed = np.asarray(np.isnan(limits).any(axis=1))
            self.retries = repeat_failures(self.retries, failed, repeat, lambda: len(points))
        return np.where(np.isnan(limits), np.inf, limits)

    def _limits_at(self, function: Callable[[Array], Any], designs: Array) -> Array:
        self.monitor.check()
        if not self._problem.counts_constraints:
            self._count_constraints(len(designs))
        return self.guarded(
            "A constraint", designs, lambda: as_columns(not_a_truth(function(designs.copy())), len(designs))
        )

    def _count_constraints(self, evaluations: int) -> None:
        self.constraint_calls += evaluations
        self.monitor.constraint_calls += evaluations

    def sample(self, points: Array, draws: Draws) -> Batch:
        """Point i with draw i."""
        return self.summarise(points, self.values(points, draws)[:, None])

    def replicate(self, points: Array, draws: Draws) -> Array:
        """Every point with every draw (common random numbers): shape (points, draws)."""
        total = len(points) * len(draws)
        self.require(total)
        values = np.empty(total)
        for start in range(0, total, BLOCK):
            rows, columns = np.divmod(np.arange(start, min(start + BLOCK, total)), len(draws))
            values[start : start + BLOCK] = self.values(points.take(rows, axis=0), draws[columns])
        return values.reshape(len(points), len(draws))

    def estimate(self, points: Array, noise: Draws | int, rng: np.random.Generator | None = None) -> Batch:
        """Sample means on the given common draws, or on that many independent draws for each point."""
        count = len(noise) if isinstance(noise, Draws) else self.replications(noise)
        self.require(len(points) * count)
        means, errors = np.empty(len(points)), np.empty(len(points))
        size = max(1, BLOCK // count)
        for start in range(0, len(points), size):
            rows = slice(start, start + size)
            if isinstance(noise, Draws):
                values = self.replicate(points[rows], noise)
            else:
                assert rng is not None
                repeated = np.repeat(points[rows], count, axis=0)
                values = self.values(repeated, self.draw(len(repeated), rng)).reshape(-1, count)
            means[rows], errors[rows] = self._mean_and_error(
                values, noise if isinstance(noise, Draws) else None
            )
        return self._noted(Batch(points, means, errors, self.margins(points)))

    def summarise(
        self, points: Array, values: Array, margins: Array | None = None, draws: Draws | None = None
    ) -> Batch:
        """A batch from values of shape (points, replications) that were just computed."""
        margins = self.margins(points) if margins is None else margins
        return self._noted(Batch(points, *self._mean_and_error(values, draws), margins))

    def _mean_and_error(self, values: Array, draws: Draws | None) -> tuple[Array, Array]:
        count = values.shape[1]
        if count == 1:
            return values[:, 0], np.full(len(values), np.nan if self.shape.noisy else 0.0)
        even = draws is not None and draws.even and not self.shape.opaque_noise
        with np.errstate(over="ignore"):
            return values.mean(axis=1), drawing.standard_errors(values, even)

    def _noted(self, batch: Batch) -> Batch:
        if not self.shape.noisy:
            self.best_seen = best_of([self.best_seen, batch.best()])
        return batch

    def values(self, points: Array, draws: Draws) -> Array:
        """Point i with draw i. A design that a guard keeps from the model is NaN, and costs nothing."""
        if self._problem.guard is None and not self._prepaid:
            return self._with_retries(points, draws)
        needed = np.asarray((self.limits(self._problem.guard, points) <= 0).all(axis=1))
        values = np.full(len(points), np.nan)
        for row, design in enumerate(self._problem.to_design(points) if self._prepaid else ()):
            if design.tobytes() in self._prepaid:
                values[row], needed[row] = self._prepaid.pop(design.tobytes()), False
        values[needed] = self._with_retries(points[needed], draws[needed])
        return values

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

    def _salvage(self, points: Array, values: Array, results: list[Any]) -> None:
        """The calls before a failure may have been costly, so the best of them is not lost."""
        if self.shape.noisy or len(values) + len(results) == 0:
            return
        with suppress(ModelError):
            designs = self._problem.to_design(points[len(values) :])
            values = np.append(values, self.returned.keep(designs, results) if self.returned else results)
            self.summarise(points[: len(values)], self._failures_marked(values)[:, None])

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
