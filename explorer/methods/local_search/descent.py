"""A local descent (SLSQP) on the sample average over fixed draws, through the counting evaluator."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, stack
from explorer.core.records import Array
from explorer.core.shape import Shape
from explorer.methods.local_search.whole_numbers import search_whole_numbers
from explorer.methods.sampling.sizes import long_noise

FIRST_STEP = 0.02  # of each range, so that the descent stays in the basin in which it starts
BOLD_STEP, FEW_GRADIENTS = 0.1, 20  # on a budget for fewer gradients, there is no time for such care
SHORT_DESCENT = 5  # gradients; with calls for fewer, another descent is not worth starting
# In a narrow curved valley steps are short although the way is long, so only very short ones count as rest.
RESTING_STEPS, RESTING_WAY = 2, 0.005  # the last steps, and the share of a range that they cover together
SAFETY = 1e-7  # aims just inside the constraints, because the solver meets them only to its tolerance
NARROWEST, TWO_SIDED = 1e-7, 1e-5  # widths of a finite difference; a wide one-sided one would be biased
FAILED = 1e6  # what the solver is told where the model has no value, so that it steps back
# The solver's tolerance on the scaled value. Under noise, the fixed draws' own error is far larger.
TOLERANCE, NOISY_TOLERANCE = 1e-9, 1e-7

Point = tuple[float, ...]


class Descent(NamedTuple):
    end: Design  # the best design evaluated, or the start if none had a value
    path: Array
    settled: bool  # False if the budget ended it while it was still on its way
    values: Array  # along the path


class _Done(Exception):
    pass


def gradient_calls(shape: Shape, draws: Draws) -> int:
    """Return the model calls that a value and its finite-difference gradient take."""
    return (shape.dimension + 1) * len(draws)


def _most_gradients(shape: Shape) -> int:
    """Return the most gradients that one descent may take, however large the budget."""
    return FEW_GRADIENTS if long_noise(shape) else 100 + 10 * shape.dimension


class _Landscape:
    """The sample average and the constraints, with their gradients, for as long as the calls last."""

    def __init__(self, evaluator: Evaluator, draws: Draws, calls: int, spread: float) -> None:
        self.evaluator, self.draws, self.spread = evaluator, draws, spread
        self.last_call = evaluator.calls + min(calls, evaluator.remaining)
        self.continuous = np.flatnonzero(~np.array(evaluator.shape.whole))
        self.seen: list[Batch] = []
        self.path: list[tuple[Array, float]] = []
        self.width = NARROWEST
        self.at = lru_cache(maxsize=4)(self._at)
        self.slopes = lru_cache(maxsize=2)(self._slopes)

    def evaluate(self, points: Array) -> Array:
        """Return one row per point, with its value and then its constraints."""
        evaluator = self.evaluator
        if evaluator.calls + len(points) * len(self.draws) > self.last_call:
            raise _Done
        values, limits = evaluator.replicate(points, self.draws), evaluator.constraints(points)
        self.seen.append(evaluator.summarise(points, values, limits.max(axis=1, initial=-np.inf), self.draws))
        return np.column_stack([self.seen[-1].values, limits])

    def batch(self, points: Array) -> Batch:
        self.evaluate(points)
        return self.seen[-1]

    def _at(self, point: Point) -> Array:
        return self.evaluate(np.array([point]))[0]

    def _slopes(self, key: Point) -> Array:
        """Return the gradients of the value and the constraints in the continuous variables, one per row."""
        point, here = np.array(key), self.at(key)
        steps = np.diag(np.where(point + self.width <= 1, self.width, -self.width))[self.continuous]
        if self.evaluator.shape.guarded:  # the model cannot be asked beyond a guard
            steps[~self.evaluator.admissible(point + steps)] *= -1
        ahead, behind, before = np.clip(point + steps, 0, 1), np.tile(point, (len(steps), 1)), here
        if self.width > TWO_SIDED:
            behind = np.clip(point - steps, 0, 1)
            if self.evaluator.shape.guarded:
                behind[~self.evaluator.admissible(behind)] = point
            before = self.evaluate(behind)
        with np.errstate(invalid="ignore", divide="ignore"):
            rates = (self.evaluate(ahead) - before) / (ahead - behind).sum(axis=1)[:, None]
        self.path.append((point, here[0]))
        return np.nan_to_num(rates.T, nan=0.0, posinf=0.0, neginf=0.0)

    def choose_width(self, start: Point) -> None:
        """A large offset or a narrow box leaves few digits, which calls for wider differences."""
        digits = np.finfo(float).eps * abs(self.at(start)[0]) / (self.spread or 1.0)
        self.width = float(
            np.clip(np.sqrt(max(digits, self.evaluator.shape.resolution)), NARROWEST, FIRST_STEP)
        )
        self.slopes.cache_clear()
        if not self.slopes(start)[0].any():  # rounded results and failure counts are flat at close range
            self.width = FIRST_STEP
            self.slopes.cache_clear()


def _slide(landscape: _Landscape, start: Array, step: float) -> None:
    """Run SLSQP over the continuous variables, in units in which its first step has the length `step`."""
    free, origin = landscape.continuous, landscape.at(tuple(start))
    if not np.isfinite(origin).all() or len(free) == 0:
        return
    landscape.choose_width(tuple(start))
    sizes = np.linalg.norm(step * landscape.slopes(tuple(start)), axis=1)
    sizes[sizes == 0] = 1.0
    offsets = np.concatenate([origin[:1], -SAFETY * sizes[1:]])

    def place(y: Array) -> Point:
        point = start.copy()
        point[free] = np.clip(start[free] + step * y, 0, 1)
        return tuple(point)

    def scaled(y: Array) -> Array:
        return np.nan_to_num(
            (landscape.at(place(y)) - offsets) / sizes, nan=FAILED, posinf=FAILED, neginf=-FAILED
        )

    def scaled_slopes(y: Array) -> Array:
        return step * landscape.slopes(place(y)) / sizes[:, None]

    limits = {"type": "ineq", "fun": lambda y: -scaled(y)[1:], "jac": lambda y: -scaled_slopes(y)[1:]}
    tolerance = NOISY_TOLERANCE if landscape.evaluator.shape.noisy else TOLERANCE
    minimize(
        lambda y: scaled(y)[0],
        np.zeros(len(free)),
        jac=lambda y: scaled_slopes(y)[0].copy(),
        method="SLSQP",
        bounds=np.column_stack([-start[free], 1 - start[free]]) / step,
        constraints=[limits] if len(origin) > 1 else [],
        options={"ftol": tolerance, "maxiter": 60 + 10 * len(free)},
    )


def _slider(landscape: _Landscape, step: float) -> Callable[[Array], Design | None]:
    def slide(start: Array) -> Design | None:
        """Run SLSQP once, and return the best design that it evaluated."""
        first = len(landscape.seen)
        landscape.at.cache_clear()
        _slide(landscape, start, step)
        return stack(landscape.seen[first:]).best()

    return slide


def _has_come_to_rest(path: list[Array]) -> bool:
    if len(path) < SHORT_DESCENT - 1:
        return False
    steps = np.diff(path[-RESTING_STEPS - 1 :], axis=0)
    return bool(np.abs(steps).max(axis=1).sum() < RESTING_WAY)


def best_is_settled(ends: Sequence[Design], before: bool, newest: bool, tolerance: float) -> bool:
    """Say whether a descent has settled at the best of the `ends`.

    `before` is the answer without the last end, and `newest` says whether the last descent settled. One that
    settled in a worse basin says nothing about the best.
    """
    if len(ends) == 1:
        return newest
    (old_violation, old), (violation, value) = min(end.rank for end in ends[:-1]), ends[-1].rank
    if violation == old_violation and abs(value - old) <= tolerance:
        return before or newest
    return newest if (violation, value) < (old_violation, old) else before


def descend(evaluator: Evaluator, start: Design, draws: Draws, calls: int, spread: float) -> Descent:
    """Descend with at most this many model calls. `spread` is the objective's typical range."""
    per_gradient = gradient_calls(evaluator.shape, draws)
    full_allowance = _most_gradients(evaluator.shape) * per_gradient
    landscape = _Landscape(evaluator, draws, min(calls, full_allowance), spread)
    hurried = landscape.last_call - evaluator.calls < FEW_GRADIENTS * per_gradient
    slide = _slider(landscape, BOLD_STEP if hurried else FIRST_STEP)
    try:
        end = slide(evaluator.snap(start.point))
        if end and any(evaluator.shape.whole):
            for better in search_whole_numbers(evaluator, end, landscape.batch, slide):
                landscape.path.append((better.point, better.value))
        settled = True
    except _Done:
        settled = calls >= full_allowance or _has_come_to_rest([point for point, _ in landscape.path])
    best = stack(landscape.seen).best() if landscape.seen else None
    first_value = landscape.seen[0].values[0] if landscape.seen else np.nan
    stations = [(start.point, first_value), *landscape.path, *([(best.point, best.value)] if best else [])]
    points, values = zip(*stations, strict=True)
    return Descent(best or start, np.array(points), settled, np.array(values))
