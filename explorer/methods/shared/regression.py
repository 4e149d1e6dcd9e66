"""The local stage for noise that cannot be fixed or differentiated: a response surface in a moving region.

Each round samples a box around the current design, fits a quadratic to all calls nearby, and steps toward its
minimum. No single call decides anything. The box shrinks only when the quadratic misfits by more than the
noise explains, since a small box sees nothing but noise.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Symbol
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.methods.shared import quadratic
from explorer.methods.shared.quadratic import Quadratic

FIRST_RADIUS = 0.2  # of each range
LEAST_RADIUS, MOST_RADIUS = 1e-6, 0.5
MOST_ROUNDS = 20  # enough to cross the box and then shrink a hundredfold
CALLS_A_VARIABLE = 2000  # without a budget
GROUP = 4  # designs that share draws: two mirrored pairs. Larger groups would see fewer draws.
MOST_DESIGNS = 200  # in a round; further calls go to replications
KEPT_DESIGNS = 1500  # older ones lie outside the region by then
FADING = 2.0  # a design one radius outside the region counts e⁻² as much
DAMPING = 2.0  # a slope of one standard error moves the design by at most half a radius
MISFIT = 1.5  # standard errors at which the region shrinks
WEAK_SIGNAL = 2.0  # below this, the fit is mostly noise and the region grows
SHRINK, GROW = 0.65, 1.25
BALANCE = 0.3  # the exponent with which the radii move toward equal effects of all variables
AT_THE_EDGE = 0.9  # of the radius: after such a step, the minimum lies further on
HALVINGS = 30  # of a step that ends outside the constraints

FORMULA = r"h(\varphi) \approx c + b^T \varphi + \frac{1}{2} \varphi^T A \varphi + \mathrm{noise}"
SYMBOLS = (
    Symbol("h", "the result of one call"),
    Symbol("φ", "the design, measured from the region's centre"),
    Symbol("c, b, A", "level, slope and curvature, fitted to the nearby calls by least squares"),
)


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


def least_calls(shape: Shape) -> int:
    """Of one round: two calls at as many designs as a quadratic without cross terms needs, and some spare."""
    return 2 * GROUP * max(-(-(2 * shape.dimension + 2) // GROUP), 4)


def calls_for(shape: Shape, available: int) -> int:
    return available if shape.budget else CALLS_A_VARIABLE * (shape.dimension + 1)


def begin(start: Array, shape: Shape, calls: int) -> Search:
    rounds = int(np.clip(calls // least_calls(shape), 1, MOST_ROUNDS))
    nothing = np.empty((0, len(start)))
    return Search(
        start, np.full(len(start), FIRST_RADIUS), rounds, nothing, np.empty((0, 2)), np.empty(0, int)
    )


def race(evaluator: Evaluator, points: Array, calls: int, rng: np.random.Generator) -> Batch:
    """Successive halving: the better half gets the next share of the calls. The finalists, best first."""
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
    """The region, within the cube. It reaches the next whole number on each side."""
    whole = np.array(evaluator.shape.whole, dtype=float)
    low, high = evaluator.shifted(search.centre, np.array([-whole, whole]))
    low, high = np.minimum(low, search.centre - search.radii), np.maximum(high, search.centre + search.radii)
    return np.clip([low, high], 0, 1)


def _sample(evaluator: Evaluator, region: Array, calls: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Mirrored pairs of designs, denser toward the region's walls, and two estimates for each."""
    groups = max(min(calls // 2, MOST_DESIGNS) // GROUP, 1)
    count = max(calls // (2 * GROUP * groups), 1)
    evaluator.require(2 * GROUP * groups * count)
    z = np.sin(rng.uniform(-np.pi / 2, np.pi / 2, (groups * GROUP // 2, 1, region.shape[1])))
    z = (z * [[1], [-1]]).reshape(groups * GROUP, -1)
    points = evaluator.snap(region.mean(axis=0) + z * (region[1] - region[0]) / 2)
    draws = evaluator.draw(2 * count * groups, rng)
    which = np.repeat(np.arange(len(draws)).reshape(groups, -1), GROUP, axis=0).ravel()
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
    """The least of the quadratic within the region and the constraints, damped where its slope is unsure."""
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


def _new_radii(search: Search, fitted: Quadratic, centre: Array) -> Array:
    effects = np.abs(fitted.slope) + np.abs(np.diag(fitted.curvature)) / 2 + DAMPING * fitted.slope_errors
    effects = effects + np.finfo(float).tiny
    balance = np.clip((np.exp(np.log(effects).mean()) / effects) ** BALANCE, SHRINK, 1 / SHRINK)
    overall = SHRINK if fitted.misfit > MISFIT else GROW if fitted.signal < WEAK_SIGNAL else 1.0
    travelling = np.abs(centre - search.centre) > AT_THE_EDGE * search.radii
    factors = np.where(travelling, np.maximum(overall * balance, 1.0), overall * balance)
    return np.clip(search.radii * factors, LEAST_RADIUS, MOST_RADIUS)


def advance(evaluator: Evaluator, search: Search, calls: int, rng: np.random.Generator) -> Round:
    """One round, with its share of the `calls` that are left for all."""
    region = _corners(evaluator, search)
    points, halves = _sample(evaluator, region, calls // search.rounds_left, rng)
    groups = search.groups.max(initial=-1) + 1 + np.arange(len(points)) // GROUP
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
