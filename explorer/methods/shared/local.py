"""A local descent (SLSQP) on the sample average over fixed draws, through the counting evaluator."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, Shape
from explorer.core.frame import Batch, Design, best_of, stack
from explorer.core.records import Array
from explorer.methods.shared.sizes import long_noise

FIRST_STEP = 0.02  # of each range, so that the descent stays in the basin in which it starts
BOLD_STEP, FEW_GRADIENTS = 0.1, 20  # on a budget for fewer gradients, there is no time for such care
SAFETY = 1e-7  # aims just inside the constraints, because the solver meets them only to its tolerance


class Descent(NamedTuple):
    end: Design | None  # the best design evaluated
    path: Array
    settled: bool  # False if its calls ran out while it was still on its way


class _Done(Exception):
    pass


def most_gradients(shape: Shape) -> int:
    """What one descent may cost, in gradients, when the budget does not limit it."""
    return FEW_GRADIENTS if long_noise(shape) else 100 + 10 * shape.dimension


def descend(evaluator: Evaluator, start: Array, draws: Draws, calls: int, spread: float) -> Descent:
    """Descend with at most `calls`. `spread` is the objective's typical range."""
    last_call = evaluator.calls + min(calls, evaluator.remaining)
    seen: list[Batch] = []
    path = [start]

    def evaluate(points: Array) -> Array:
        """One row a point: its value, then its constraints."""
        if evaluator.calls + len(points) * len(draws) > last_call:
            raise _Done
        values, limits = evaluator.replicate(points, draws), evaluator.constraints(points)
        seen.append(evaluator.summarise(points, values, limits.max(axis=1, initial=-np.inf)))
        return np.column_stack([seen[-1].values, limits])

    hurried = last_call - evaluator.calls < FEW_GRADIENTS * (len(start) + 1) * len(draws)
    try:
        _solve(evaluate, start, path, spread, evaluator, BOLD_STEP if hurried else FIRST_STEP)
        settled = True
    except _Done:
        settled = len(path) > 4 and bool(np.abs(path[-1] - path[-2]).max() < FIRST_STEP)
    best = best_of([stack(seen).best()]) if seen else None
    return Descent(best, np.array(path if best is None else [*path, best.point]), settled)


def _solve(
    evaluate: Callable[[Array], Array],
    start: Array,
    path: list[Array],
    spread: float,
    evaluator: Evaluator,
    step: float,
) -> None:
    def place(y: Array) -> tuple[float, ...]:
        return tuple(np.clip(start + step * y, 0, 1))

    @lru_cache(maxsize=4)
    def at(point: tuple[float, ...]) -> Array:
        return evaluate(np.array([point]))[0]

    origin = at(tuple(start))
    if not np.isfinite(origin).all():
        return
    # A large offset or a narrow box leaves few digits, which calls for wider, two-sided differences.
    rounding = max(np.finfo(float).eps * abs(origin[0]) / (spread or 1.0), evaluator.shape.resolution)
    width = float(np.clip(np.sqrt(rounding), 1e-7, 0.02))

    @lru_cache(maxsize=2)
    def slopes(key: tuple[float, ...]) -> Array:
        point = np.array(key)
        steps = np.diag(np.where(point + width <= 1, width, -width))
        behind = np.clip(point - steps, 0, 1) if width > 1e-5 else np.tile(point, (len(point), 1))
        before = evaluate(behind) if width > 1e-5 else at(key)
        with np.errstate(invalid="ignore"):
            rates = (evaluate(point + steps) - before) / np.diag(point + steps - behind)[:, None]
        path.append(point)
        return step * np.nan_to_num(rates.T, nan=0.0, posinf=0.0, neginf=0.0)

    if not slopes(tuple(start))[0].any():  # rounded results and failure counts are flat at close range
        width = FIRST_STEP
        slopes.cache_clear()
    sizes = np.linalg.norm(slopes(tuple(start)), axis=1)
    sizes[sizes == 0] = 1.0
    offsets = np.concatenate([origin[:1], -SAFETY * sizes[1:]])

    def scaled(y: Array) -> Array:
        return np.nan_to_num((at(place(y)) - offsets) / sizes, nan=1e6, posinf=1e6, neginf=-1e6)

    def scaled_slopes(y: Array) -> Array:
        return slopes(place(y)) / sizes[:, None]

    limits = {"type": "ineq", "fun": lambda y: -scaled(y)[1:], "jac": lambda y: -scaled_slopes(y)[1:]}
    minimize(
        lambda y: scaled(y)[0],
        np.zeros(len(start)),
        jac=lambda y: scaled_slopes(y)[0].copy(),
        method="SLSQP",
        bounds=np.column_stack([-start, 1 - start]) / step,
        constraints=[limits] if len(origin) > 1 else [],
        options={"ftol": 1e-7 if evaluator.shape.noisy else 1e-9, "maxiter": 60 + 10 * len(start)},
    )
