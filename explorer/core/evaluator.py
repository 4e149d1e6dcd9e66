"""All that a method can ask of a problem: values, means and constraints at points of the unit cube."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core import draws as drawing
from explorer.core.calling import (
    as_columns,
    not_a_truth,
)
from explorer.core.draws import Draws
from explorer.core.earlier import Earlier
from explorer.core.frame import Batch, Design, best_of
from explorer.core.model_calls import ModelCalls
from explorer.core.monitor import Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.retries import repeat_failures
from explorer.core.shape import Shape
from explorer.errors import ModelError

BLOCK = 2**17  # calls whose inputs are held at once


def in_cube(points: Array) -> Array:
    return np.asarray(((points >= 0) & (points <= 1)).all(axis=1))


class Evaluator(ModelCalls):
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
        super().__init__(problem, Shape.of(problem, budget, fresh), spent, monitor or Monitor(), seed)
        self.held_back = 0  # calls that are meant for a stage after the method, such as the polish
        self.best_seen: Design | None = None  # deterministic problems only
        self.earlier: Earlier | None = None  # calls from before the run, which a first step may build on
        self._prepaid: dict[bytes, float] = {}  # values of calls that were made for their constraints
        self._known_limits: dict[bytes, Array] = {}  # so that a user's constraints see a design only once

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

    def _salvage(self, points: Array, values: Array, results: list[Any]) -> None:
        """The calls before a failure may have been costly, so the best of them is not lost."""
        if self.shape.noisy or len(values) + len(results) == 0:
            return
        with suppress(ModelError):
            designs = self._problem.to_design(points[len(values) :])
            values = np.append(values, self.returned.keep(designs, results) if self.returned else results)
            self.summarise(points[: len(values)], self._failures_marked(values)[:, None])
