"""The local stage for noise that cannot be fixed or differentiated: a response surface in a moving region.

Each round samples a box around the current design, fits a quadratic to all calls nearby, and steps toward its
minimum. No single call decides anything. The box is kept just large enough for the shape to show above the
noise: a small one sees nothing else, and over a large one a quadratic is a poor likeness.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.methods.local_search import quadratic
from explorer.methods.local_search.quadratic import Quadratic

FIRST_RADIUS = 0.2  # of each range
LEAST_RADIUS, MOST_RADIUS = 1e-6, 0.5
MOST_ROUNDS = 20  # enough to cross the box and then shrink a hundredfold
CALLS_A_VARIABLE = 2000  # without a budget
GROUP = 4  # designs that share draws: two mirrored pairs. Larger groups would see fewer draws.
LEAST_DESIGNS, MOST_DESIGNS = 14, 200  # in a round; further calls go to replications
KEPT_DESIGNS = 1500  # older ones lie outside the region by then
FADING = 2.0  # a design one radius outside the region counts e⁻² as much
DAMPING = 2.0  # a slope of one standard error moves the design by at most half a radius
MISFIT = 1.5  # standard errors at which the region shrinks
WEAK_SIGNAL = 1.3  # below this, the fit is mostly noise and the region grows
STRONG_SIGNAL = 2.0  # above this, a smaller region still sees the shape, and a quadratic suits it better
SHRINK = 0.65
RESIZING = {"misfit": SHRINK, "strong": 0.8, "fair": 1.0, "weak": 1.25}  # factors on the region's radii
BALANCE = 0.3  # the exponent with which the radii move toward equal effects of all variables
AT_THE_EDGE = 0.9  # of the radius: after such a step, the minimum lies further on
TOWARD_A_BOUND = 0.6  # of the way there: models are often singular at a bound, and outliers ruin a fit
NARROWEST = 0.1  # of the radius, so that a design can leave a bound again
OFF_A_BOUND = 0.05  # where the search begins if its start is on a bound
AXES_FROM = 3  # variables, from which designs on common draws differ in one variable at a time
REMATCH_DRAWS = 8  # for the start and the end each
REMATCH_PARTS = 20  # they are held back only if they are at most one part of the calls
REMATCH_ERRORS = 3  # by which the start must win
HALVINGS = 30  # of a step that ends outside the constraints


@record("regression.search")
class Search:
    centre: Array
    radii: Array
    rounds_left: int
    points: Array
    halves: Array  # two independent estimates for each point
    groups: Array  # points with the same number shared their draws


class Round(NamedTuple):
    search: Search
    samples: Batch
    region: Array  # its two corners
    answer: Design  # the new centre, with the quadratic's value there
    fitted: Quadratic | None


def _along_axes(shape: Shape) -> bool:
    """On common draws, a change of one variable shows that variable's effect almost without noise.

    A model's own noise does not cancel, so there every call must tell about every variable.
    """
    return not shape.own_noise and shape.dimension >= AXES_FROM


def _group_size(shape: Shape) -> int:
    return 2 * shape.dimension + 1 if _along_axes(shape) else GROUP


def least_calls(shape: Shape) -> int:
    """Return the least calls of a round: two at as many designs as a quadratic without cross terms needs."""
    size = _group_size(shape)
    return 2 * size * math.ceil(max(2 * shape.dimension + 1, LEAST_DESIGNS) / size)


def calls_for(shape: Shape, available: int) -> int:
    return available if shape.budget else CALLS_A_VARIABLE * (shape.dimension + 1)


def rematch_calls(calls: int) -> int:
    """Return how many of the calls are held back for `rematch`."""
    return 2 * REMATCH_DRAWS if calls >= 2 * REMATCH_DRAWS * REMATCH_PARTS else 0


def rematch(evaluator: Evaluator, start: Design, end: Design, rng: np.random.Generator) -> Design:
    """Return the end, unless the start is clearly better, since a quadratic smooths over a narrow well."""
    if not start.rank < end.rank or evaluator.remaining < 2 * REMATCH_DRAWS:
        return end
    at_start, at_end = evaluator.replicate(
        np.array([start.point, end.point]), evaluator.draw(REMATCH_DRAWS, rng)
    )
    gains = at_end - at_start
    return start if gains.mean() > REMATCH_ERRORS * gains.std(ddof=1) / np.sqrt(REMATCH_DRAWS) else end


def begin(start: Array, shape: Shape, calls: int) -> Search:
    rounds = int(np.clip(calls // least_calls(shape), 1, MOST_ROUNDS))
    start = np.where((start == 0) | (start == 1), np.clip(start, OFF_A_BOUND, 1 - OFF_A_BOUND), start)
    nothing = np.empty((0, len(start)))
    return Search(
        start, np.full(len(start), FIRST_RADIUS), rounds, nothing, np.empty((0, 2)), np.empty(0, int)
    )


def race(evaluator: Evaluator, points: Array, calls: int, rng: np.random.Generator) -> Batch:
    """Race the points by successive halving, and return the finalists, best first."""
    stages = max(int(np.ceil(np.log2(len(points)))), 1)
    values, margins = np.empty((len(points), 0)), evaluator.margins(points)
    while True:
        count = max(calls // stages // len(points), 1)
        values = np.hstack([values, evaluator.replicate(points, evaluator.draw(count, rng))])
        ranked = evaluator.summarise(points, values, margins)
        order = ranked.order()
        better = order[: (len(points) + 1) // 2]
        if len(better) == 1 or evaluator.remaining < len(better):
            return ranked[order]
        points, values, margins = points[better], values[better], margins[better]


def _corners(evaluator: Evaluator, search: Search) -> Array:
    """Return the region's two corners. It reaches the next whole number on each side."""
    centre, whole = search.centre, np.array(evaluator.shape.whole, dtype=float)
    room = TOWARD_A_BOUND * np.array([centre, 1 - centre])
    # A lopsided region would misjudge the slope at the centre, so near a bound it is narrow on both sides.
    reach = np.clip(room.min(axis=0), NARROWEST * search.radii, search.radii)
    below, above = np.minimum(reach, room)
    low, high = evaluator.shifted(centre, np.array([-whole, whole]))
    return np.array([np.minimum(low, centre - below), np.maximum(high, centre + above)])


def _pattern(shape: Shape, groups: int, rng: np.random.Generator) -> Array:
    """Return designs between −1 and 1 in mirrored pairs, along the axes or denser toward the walls."""
    if _along_axes(shape):
        pairs = np.kron(np.eye(shape.dimension), [[1], [-1]])
        return np.tile(np.vstack([pairs, np.zeros(shape.dimension)]), (groups, 1))
    z = np.sin(rng.uniform(-np.pi / 2, np.pi / 2, (groups * GROUP // 2, 1, shape.dimension)))
    return (z * [[1], [-1]]).reshape(groups * GROUP, -1)


def _sample(evaluator: Evaluator, region: Array, calls: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Sample designs in the region, and estimate each of them twice."""
    size = _group_size(evaluator.shape)
    groups = max(min(calls // 2, MOST_DESIGNS) // size, 1)
    count = max(calls // (2 * size * groups), 1)
    evaluator.require(2 * size * groups * count)
    z = _pattern(evaluator.shape, groups, rng)
    points = evaluator.snap(region.mean(axis=0) + z * (region[1] - region[0]) / 2)
    draws = evaluator.draw(2 * count * groups, rng)
    which = np.repeat(np.arange(len(draws)).reshape(groups, -1), size, axis=0).ravel()
    values = evaluator.values(np.repeat(points, 2 * count, axis=0), draws[which])
    return points, values.reshape(len(points), 2, count).mean(axis=2)


def _fit(search: Search, region: Array, common: bool) -> Quadratic | None:
    radii = (region[1] - region[0]) / 2
    outside = np.maximum(np.abs(search.points - region.mean(axis=0)) / radii - 1, 0)
    weights = np.exp(-FADING * (outside**2).sum(axis=1) - FADING * outside.max(axis=1))
    used = (weights > np.exp(-4 * FADING)) & np.isfinite(search.halves).all(axis=1)
    if used.sum() < 2:
        return None
    groups = search.groups[used] if common else np.zeros(used.sum(), int)
    return quadratic.fit(
        (search.points[used] - search.centre) / radii, search.halves[used], weights[used], groups
    )


def _step(evaluator: Evaluator, fitted: Quadratic, centre: Array, region: Array) -> Array:
    """Minimise the quadratic within the region and the constraints, with damping for uncertain gradients."""
    radii = (region[1] - region[0]) / 2
    values, vectors = np.linalg.eigh(fitted.curvature)
    bowl = (vectors * np.maximum(values, 0)) @ vectors.T + DAMPING * np.diag(fitted.slope_errors)
    size = float(np.abs(fitted.slope).max() + np.abs(bowl).max()) or 1.0
    limits = []
    if evaluator.shape.constrained:
        probes = evaluator.constraints(np.vstack([centre, region]))
        scale = np.nan_to_num(np.ptp(probes, axis=0), nan=1.0, posinf=1.0) + np.finfo(float).tiny ** 0.5

        def slack(z: Array) -> Array:
            return np.nan_to_num(-evaluator.constraints(np.clip(centre + z * radii, 0, 1)[None])[0] / scale)

        limits = [{"type": "ineq", "fun": slack}]
    z = minimize(
        lambda z: (z @ fitted.slope + z @ bowl @ z / 2) / size,
        np.zeros(len(centre)),
        jac=lambda z: (fitted.slope + bowl @ z) / size,
        method="SLSQP",
        bounds=((region - centre) / radii).T,
        constraints=limits,
    ).x
    # The solver meets constraints only to its tolerance, and rounding may cross them.
    shares = np.concatenate([[1], 1 - 0.5 ** np.arange(HALVINGS, 0, -1), 0.5 ** np.arange(2, HALVINGS), [0]])
    tried = np.clip(centre + shares[:, None] * np.nan_to_num(z) * radii, 0, 1)
    return tried[np.argmin(np.maximum(evaluator.margins(tried), 0))]


def quality_of(fitted: Quadratic) -> str:
    """Say how well the quadratic fits, as one of the keys of `RESIZING`."""
    if fitted.misfit > MISFIT:
        return "misfit"
    return "weak" if fitted.signal < WEAK_SIGNAL else "strong" if fitted.signal > STRONG_SIGNAL else "fair"


def _new_radii(search: Search, fitted: Quadratic, centre: Array) -> Array:
    effects = np.abs(fitted.slope) + np.abs(np.diag(fitted.curvature)) / 2 + DAMPING * fitted.slope_errors
    effects = effects + np.finfo(float).tiny
    balance = np.clip((np.exp(np.log(effects).mean()) / effects) ** BALANCE, SHRINK, 1 / SHRINK)
    overall = RESIZING[quality_of(fitted)]
    travelling = np.abs(centre - search.centre) > AT_THE_EDGE * search.radii
    factors = np.where(travelling, np.maximum(overall * balance, 1.0), overall * balance)
    return np.clip(search.radii * factors, LEAST_RADIUS, MOST_RADIUS)


def advance(evaluator: Evaluator, search: Search, calls: int, rng: np.random.Generator) -> Round:
    """Do one round, with its share of the `calls` that are left for all."""
    region = _corners(evaluator, search)
    points, halves = _sample(evaluator, region, calls // search.rounds_left, rng)
    groups = search.groups.max(initial=-1) + 1 + np.arange(len(points)) // _group_size(evaluator.shape)
    search = replace(
        search,
        rounds_left=search.rounds_left - 1,
        points=np.vstack([search.points, points])[-KEPT_DESIGNS:],
        halves=np.vstack([search.halves, halves])[-KEPT_DESIGNS:],
        groups=np.concatenate([search.groups, groups])[-KEPT_DESIGNS:],
    )
    samples, fitted = evaluator.summarise(points, halves), _fit(search, region, not evaluator.shape.own_noise)
    centre, radii, value, error = search.centre, SHRINK * search.radii, np.nan, np.nan
    if fitted:
        centre = _step(evaluator, fitted, search.centre, region)
        z = (evaluator.snap(centre) - search.centre) / ((region[1] - region[0]) / 2)
        radii, value, error = _new_radii(search, fitted, centre), float(fitted.at(z)), fitted.level_error
    if not np.isfinite(halves[samples.margins <= 0]).all():  # keep away from where the model fails
        radii = np.minimum(radii, SHRINK * search.radii)
    answer = Design(evaluator.snap(centre), value, error, float(evaluator.margins(centre[None])[0]))
    return Round(replace(search, centre=centre, radii=radii), samples, region, answer, fitted)
