"""The objective behind the samples. It is for the eye only, and its calls belong to no run."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from contourpy import contour_generator
from scipy.ndimage import zoom

from explorer.core.evaluator import Evaluator, Monitor, Shape
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.errors import ModelError
from explorer.scenes.limits import PIXELS, Limits, chance_label, chances_are_quick, edge_names, limits_on
from explorer.scenes.marks import LEVELS, Field, Line, Mark, Range, Scale, broken, columns, ends, shades
from explorer.scenes.plane import Plane

# Contour lines lie at the values below which these shares of the picture lie. They crowd toward the best
# values, so the valley shows however steep the walls are.
CONTOUR_SHARES = (0.006, 0.025, 0.07, 0.15, 0.28, 0.45, 0.65, 0.85)
QUICK_DRAWS = 64

# Grid points a side. A ground that stays for the whole run can be fine; a slice or an inset moves with
# the steps.
CURVE_SIDE, FINE_SIDE, SLICE_SIDE, INSET_SIDE = 400, 121, 48, 28
SLOW_CURVE_SIDE, SLOW_SIDE = 41, 11
LONG_NOISE = 40  # random inputs; with more, h is a time history, whose mean needs many draws
SLOW_DRAWS, LONG_NOISE_DRAWS = 32, 512
MOST_BANDS = 30  # whole numbers in view; the lines between more of them would cover the ground


@dataclass(frozen=True, eq=False)
class Estimate:
    """The objective on a grid over `plane`, with the constraints."""

    plane: Plane
    values: Array
    limits: Limits
    draws: int  # 0 if the values are exact

    @property
    def margins(self) -> Array:
        return self.limits.margins

    @property
    def name(self) -> str:
        return f"estimate from {self.draws:,} draws" if self.draws else self.plane.problem.about.quantity

    @property
    def note(self) -> str:
        """How to read the ground."""
        side = len(self.values)
        caveats = [self.name] if self.draws else []
        caveats += [f"only {side} × {side} designs"] if side <= SLOW_SIDE else []
        parts = [f"lighter is better ({', '.join(caveats)})" if caveats else "lighter is better"]
        infeasible = self.margins > 0
        if infeasible.any():
            parts.append(veil_note(self.plane))
        if np.isnan(self.values[~infeasible]).any():
            parts.append("the model fails where it is dimmed without a red edge")
        return "; ".join(parts)


def veil_note(plane: Plane) -> str:
    """Above two variables a feasible sample may lie over the veil, since it is off the slice."""
    return (
        "the dimmed part is infeasible"
        if plane.dimension <= 2
        else "the dimmed part is infeasible on this slice only"
    )


def enlarged(grid: Array, pixels: int = PIXELS) -> Array:
    return zoom(grid, pixels / len(grid), order=1, mode="nearest")


def estimate(plane: Plane, side: int, draws: int, monitor: Monitor | None = None) -> Estimate:
    problem, points = plane.problem, plane.grid(side)
    # If the model returns its constraints, one call gives both.
    shared = Evaluator(problem, monitor=monitor, seed=plane.seed) if problem.returned else None
    limits = limits_on(plane, side, monitor, shared)
    if problem.exact is not None:
        with np.errstate(all="ignore"):
            values, draws = np.asarray(problem.exact(problem.to_design(points)), dtype=float), 0
    else:
        # The constraints are known by now.
        evaluator = shared or Evaluator(replace(problem, constraints=None), monitor=monitor)
        common = evaluator.draw(evaluator.replications(draws), np.random.default_rng(0), even=True)
        values, draws = evaluator.estimate(points, common).values, draws if problem.noisy else 0
    values = np.where(np.isfinite(values), values, np.nan)
    return Estimate(plane, values.reshape(limits.margins.shape), limits, draws)


def _slow_size(plane: Plane) -> tuple[int, int]:
    """Grid points a side, and draws at each."""
    draws = LONG_NOISE_DRAWS if plane.problem.random_count > LONG_NOISE else SLOW_DRAWS
    return SLOW_SIDE if plane.dimension > 1 else SLOW_CURVE_SIDE, draws if plane.problem.noisy else 1


def slow_estimate(plane: Plane, monitor: Monitor) -> Estimate:
    """For a slow model, when the user asks."""
    return estimate(plane, *_slow_size(plane), monitor)


def estimate_calls(plane: Plane) -> int:
    """What `slow_estimate` costs in model calls."""
    side, draws = _slow_size(plane)
    return int(side ** min(plane.dimension, 2) * draws)


def is_quick(problem: Problem) -> bool:
    return Shape.of(problem, None).cheap and chances_are_quick(problem)


@lru_cache(maxsize=48)
def _quick(
    problem: Problem,
    pair: tuple[int, int],
    anchor: tuple[float, ...],
    window: tuple[Range, Range],
    side: int,
    seed: int,
) -> Estimate:
    return estimate(Plane(problem, pair, np.array(anchor), window, seed=seed), side, QUICK_DRAWS)


def _quick_side(plane: Plane) -> int:
    if plane.dimension == 1:
        return CURVE_SIDE
    if plane.small:
        return INSET_SIDE
    one_call = plane.problem.exact is not None or not plane.problem.noisy
    return FINE_SIDE if plane.dimension == 2 and one_call else SLICE_SIDE


def surface_for(plane: Plane, requested: Estimate | None) -> Estimate | None:
    if not is_quick(plane.problem):
        fits = requested and (requested.plane.problem, requested.plane.pair) == (plane.problem, plane.pair)
        return requested if fits and not plane.small else None
    anchor = plane.anchor.copy()
    anchor[list(plane.pair[: plane.dimension])] = 0  # so the cache is hit wherever the answer is in the plane
    seed = plane.seed if plane.problem.chances else 0  # other problems share one map among all seeds
    try:
        return _quick(plane.problem, plane.pair, tuple(anchor), plane.visible, _quick_side(plane), seed)
    except ModelError:  # the run itself will report it
        return None


def ranks(grid: Array, among: Array) -> Array:
    """Values from 0 to 1 by their place among others, so that each contour is one equal step of shade."""
    finite = among[np.isfinite(among)]
    if finite.size == 0:
        return np.full(grid.shape, np.nan)
    edges, first = np.unique(np.quantile(finite, (0, *CONTOUR_SHARES, 1)), return_index=True)
    return np.where(np.isnan(grid), np.nan, np.interp(grid, edges, first / (len(CONTOUR_SHARES) + 1)))


def contour_path(plane: Plane, grid: Array, levels: Array) -> Array:
    """The lines at all the levels, as one broken path."""
    x, y = (np.linspace(*span, len(grid)) for span in plane.extent)
    generator = contour_generator(x, y, np.ma.masked_invalid(grid), line_type="ChunkCombinedNan")
    paths = (generator.lines(level)[0][0] for level in levels)
    gap = np.full((1, 2), np.nan)
    return np.vstack([gap[:0], *(part for path in paths if path is not None for part in (path, gap))])


def contour(plane: Plane, grid: Array, level: float, label: str, color: str, dashed: bool = False) -> Line:
    return Line(*columns(contour_path(plane, grid, np.array([level]))), label, color, 1.8, dashed)


def contour_lines(plane: Plane, grid: Array) -> Line:
    finite = grid[np.isfinite(grid)]
    varied = finite.size > 0 and np.ptp(finite) > 1e-13 * np.abs(finite).max()  # more than rounding
    levels = np.unique(np.quantile(finite, CONTOUR_SHARES)) if varied else np.empty(0)
    return Line(*columns(contour_path(plane, grid, levels)), "", "contour", 0.8, layer=1)


def landscape(plane: Plane, grid: Array, label: str, ramp: str) -> list[Mark]:
    """A shade with contour lines."""
    finite = grid[np.isfinite(grid)]
    if finite.size == 0:
        return []
    scale = Scale(ramp, *ends(finite.min(), finite.max()))
    levels = shades(ranks(enlarged(grid), grid), 0, 1)
    return [Field(levels, *plane.extent, label, scale), contour_lines(plane, grid)]


def whole_number_lines(plane: Plane) -> list[Mark]:
    """Between the bands within which a variable is rounded to the same whole number."""
    marks: list[Mark] = []
    for axis, variable in enumerate(plane.variables):
        logarithmic, span = variable.scale == "log", np.array(plane.extent[axis])
        low, high = 10**span if logarithmic else span
        if variable.integer and high - low <= MOST_BANDS:
            edges = np.arange(np.ceil(low - 0.5), high - 0.5) + 0.5
            at, (start, end) = np.log10(edges) if logarithmic else edges, plane.extent[1 - axis]
            across, along = broken(at, at), broken(0 * at + start, end)
            x, y = (along, across) if axis else (across, along)
            marks.append(Line(x, y, "", "paper", 0.9, layer=1))
    return marks


def dimmed(plane: Plane, limits: Limits, failed: Array | None = None) -> list[Mark]:
    """A veil over what is infeasible or has no value, and the boundaries; a chance constraint's is dashed."""
    covered = np.maximum(limits.fixed, limits.chance) > 0
    if failed is not None:
        covered |= enlarged(failed.astype(float)) > 0
    if not covered.any():
        return []
    darkness = LEVELS - 1 if plane.dimension <= 2 else 0  # a slice's veil says less, and is fainter
    levels = np.where(covered, darkness, LEVELS).astype(np.uint8)
    veil = Field(levels, *plane.extent, "", Scale("veil"), layer=2)
    edges = [contour(plane, limits.fixed, 0.0, "", "bad")]
    if plane.problem.chances:
        edges.append(contour(plane, limits.chance, 0.0, chance_label(plane.problem), "bad", dashed=True))
    return [veil, *(replace(edge, layer=2) for edge in edges), *edge_names(plane, limits)]


def _curve_marks(surface: Estimate) -> list[Mark]:
    x, infeasible = np.linspace(*surface.plane.extent[0], len(surface.values)), surface.margins > 0
    name = surface.name if surface.draws else "true objective"
    marks: list[Mark] = [Line(x, surface.values, name, "muted", 2, layer=2)]
    if infeasible.any():
        marks.append(Line(x, np.where(infeasible, surface.values, np.nan), "infeasible", "bad", 4))
    return marks


@lru_cache(maxsize=16)
def surface_marks(surface: Estimate) -> list[Mark]:
    plane = surface.plane
    if plane.dimension == 1:
        return _curve_marks(surface)
    ground = landscape(plane, surface.values, "", "ground")
    failed = np.isnan(surface.values) & (surface.margins <= 0)
    return [*ground, *whole_number_lines(plane), *dimmed(plane, surface.limits, failed)]
