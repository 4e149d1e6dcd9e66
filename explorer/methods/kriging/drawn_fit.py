"""The step's fitted surface, and its values on the grids that are drawn."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.settings import typed
from explorer.methods.kriging.records import Detail, Parameters
from explorer.methods.kriging.surrogate import Surrogate
from explorer.scenes import backdrop
from explorer.scenes.charts import band
from explorer.scenes.limits import Limits, chances_are_quick, limits_on
from explorer.scenes.marks import Line, Mark, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane

DECADES = 4  # of the criterion below its peak that get a colour


class Grids(NamedTuple):
    mean: Array
    error: Array
    shares: Array  # the criterion over its peak; 0 where a design is known to be infeasible
    peak: float
    limits: Limits | None  # where they can be known without a model call


_surrogate = lru_cache(maxsize=8)(Surrogate)


def surrogate_of(moment: Moment) -> Surrogate | None:
    detail = moment.latest(Detail)
    return _surrogate(typed(Parameters, moment.settings), detail.fitted) if detail and detail.fitted else None


def criterion_name(moment: Moment) -> str:
    surrogate = surrogate_of(moment)
    return surrogate.criterion_name if surrogate else ""


def prediction_marks(surrogate: Surrogate, x: Array, points: Array) -> list[Mark]:
    """The prediction along a line of points, and the lower confidence bound if that is the criterion."""
    mean, error = surrogate.predict(points)
    marks: list[Mark] = [
        Line(x, mean, "prediction ± 2 s", "new"),
        band(x, mean - 2 * error, mean + 2 * error, "", "new"),
    ]
    if surrogate.rule == "lcb":
        marks.append(Line(x, surrogate.lower_bound(points), f"LCB = ŷ − {surrogate.bound_width:g} s", "seed"))
    return marks


def next_name(moment: Moment) -> str:
    return "just evaluated" if moment.shown.phase == "replicate" else "next"


def sliced(moment: Moment, surrogate: Surrogate, plane: Plane) -> tuple[Plane, str]:
    """The slice to draw, and its note. It holds the criterion's peak, once that is known; on a rival's turn
    the criterion is zero away from the rival."""
    detail, through = moment.latest(Detail), "the answer"
    if plane.dimension <= 2:
        return plane, ""
    if surrogate.fitted.rival is not None:
        plane, through = replace(plane, anchor=surrogate.incumbent.point), "the rival"
    elif detail and detail.chosen is not None:
        plane, through = replace(plane, anchor=detail.chosen[0]), "the new design"
    return plane, f"2 of {plane.dimension} variables, on a slice through {through}"


def knows_limits(problem: Problem) -> bool:
    """Users' Python never runs for a picture, and a slow problem's constraints are its model call."""
    affordable = backdrop.is_quick(problem) or (problem.noisy and problem.seconds_per_call is not None)
    return problem.constraints is not None and affordable and chances_are_quick(problem)


@lru_cache(maxsize=8)
def _on_grid(surrogate: Surrogate, points: bytes) -> tuple[Array, Array, Array]:
    grid = np.frombuffer(points).reshape(-1, surrogate.points.shape[1])
    return *surrogate.predict(grid), surrogate.log_criterion(grid)


def grids(surrogate: Surrogate, plane: Plane, side: int) -> Grids:
    problem, shape = plane.problem, (side,) * min(plane.dimension, 2)
    mean, error, logs = (each.reshape(shape) for each in _on_grid(surrogate, plane.grid(side).tobytes()))
    limits = None
    if knows_limits(problem):
        limits = limits_on(plane, side)
        logs = np.where(limits.margins > 0, -np.inf, logs) if problem.noisy else logs
    peak = logs.max() if np.isfinite(logs.max()) else 0.0
    return Grids(mean, error, np.exp(logs - peak), float(np.exp(peak)), limits)


def criterion_shades(shares: Array) -> Array:
    return shades(np.log10(np.maximum(shares, 10.0**-DECADES)), -DECADES, 0)
