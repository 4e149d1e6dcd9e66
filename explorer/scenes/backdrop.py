"""The objective behind the samples. It is for the eye only, and its calls belong to no run."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from contourpy import contour_generator
from scipy.ndimage import zoom

from explorer.core.evaluator import Evaluator, Monitor, Shape
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.errors import ModelError
from explorer.scenes.marks import LEVELS, Field, Line, Mark, Range, Scale, columns, ends, shades
from explorer.scenes.plane import Plane

BANDS = 12
PIXELS = 420
QUICK_DRAWS = 64


@dataclass(frozen=True, eq=False)
class Estimate:
    """The objective on a grid over `plane`, with the largest constraint value."""

    plane: Plane
    values: Array
    margins: Array
    draws: int  # 0 if the values are exact

    @property
    def name(self) -> str:
        return f"estimate from {self.draws:,} draws" if self.draws else self.plane.problem.about.quantity


def estimate(plane: Plane, side: int, draws: int, monitor: Monitor | None = None) -> Estimate:
    problem, points = plane.problem, plane.grid(side)
    evaluator, shape = Evaluator(problem, monitor=monitor), (side,) * min(plane.dimension, 2)
    if problem.exact is not None:
        with np.errstate(all="ignore"):
            values, draws = np.asarray(problem.exact(problem.to_design(points)), dtype=float), 0
        margins = evaluator.margins(points)
    else:
        batch = evaluator.estimate(
            points, evaluator.draw(evaluator.replications(draws), np.random.default_rng(0), even=True)
        )
        values, margins, draws = batch.values, batch.margins, draws * evaluator.shape.noisy
    return Estimate(
        plane, np.where(np.isfinite(values), values, np.nan).reshape(shape), margins.reshape(shape), draws
    )


def slow_estimate(plane: Plane, monitor: Monitor) -> Estimate:
    """For a slow model, when the user asks."""
    return estimate(
        plane, 11 if plane.dimension > 1 else 41, 512 if plane.problem.random_count > 40 else 32, monitor
    )


def is_quick(problem: Problem) -> bool:
    return Shape.of(problem, None).cheap


@lru_cache(maxsize=48)
def _quick(
    problem: Problem, pair: tuple[int, int], anchor: tuple[float, ...], window: tuple[Range, Range]
) -> Estimate:
    plane = Plane(problem, pair, np.array(anchor), window)
    side = 400 if plane.dimension == 1 else 140 if plane.dimension == 2 and problem.exact else 48
    return estimate(plane, side, QUICK_DRAWS)


def surface_for(plane: Plane, requested: Estimate | None) -> Estimate | None:
    if not is_quick(plane.problem):
        return (
            requested
            if requested and (requested.plane.problem, requested.plane.pair) == (plane.problem, plane.pair)
            else None
        )
    anchor = plane.anchor.copy()
    anchor[list(plane.pair[: plane.dimension])] = (
        0  # so that the cache is hit wherever the best design is in the plane
    )
    try:
        return _quick(plane.problem, plane.pair, tuple(anchor), plane.visible)
    except ModelError:  # the run itself will report it
        return None


def enlarged(grid: Array, pixels: int = PIXELS) -> Array:
    return zoom(grid, pixels / len(grid), order=1, mode="nearest")


def banded(plane: Plane, grid: Array, label: str, ramp: str, pixels: int = PIXELS) -> list[Mark]:
    """Bands of equal area, which show the shape near the optimum however steep the rest is."""
    finite = grid[np.isfinite(grid)]
    if finite.size == 0:
        return []
    fine = enlarged(grid, pixels)
    edges = np.quantile(finite, np.linspace(0, 1, BANDS + 1)[1:-1] ** 1.6)
    levels = shades(np.where(np.isnan(fine), np.nan, np.searchsorted(edges, fine)), 0, BANDS - 1)
    return [Field(levels, *plane.extent, label, Scale(ramp, *ends(finite.min(), finite.max())))]


def contour(
    plane: Plane, grid: Array, level: float, label: str, color: str, dashed: bool = False
) -> list[Mark]:
    x, y = (np.linspace(*span, len(grid)) for span in plane.extent)
    path = contour_generator(x, y, np.ma.masked_invalid(grid), line_type="ChunkCombinedNan").lines(level)[0][
        0
    ]
    return [] if path is None else [Line(*columns(np.asarray(path)), label, color, 1.8, dashed)]


@lru_cache(maxsize=16)
def surface_marks(surface: Estimate) -> list[Mark]:
    plane, infeasible = surface.plane, surface.margins > 0
    if plane.dimension == 1:
        x = np.linspace(*plane.extent[0], len(surface.values))
        return [
            Line(x, surface.values, surface.name if surface.draws else "true objective", "ink", 1.5, layer=2),
            Line(
                x[: len(x) * infeasible.any()],
                np.where(infeasible, surface.values, np.nan)[: len(x) * infeasible.any()],
                "infeasible",
                "bad",
                4,
            ),
        ]
    marks = banded(plane, surface.values, surface.name, "terrain")
    if infeasible.any():
        margins = np.clip(surface.margins, -1e6, 1e6)
        stripes = np.add.outer(np.arange(PIXELS), np.arange(PIXELS)) % 7 == 0
        levels = np.where((enlarged(margins) > 0) & stripes, 0, LEVELS).astype(np.uint8)
        marks.append(Field(levels, *plane.extent, "infeasible", Scale("hatch")))
        marks += contour(plane, margins, 0.0, "constraint", "bad")
    return marks
