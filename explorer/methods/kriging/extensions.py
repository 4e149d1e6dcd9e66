"""Our additions to the thesis's loop: the zoom, rivals, repeats, the user's own design, and the answer."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.methods.kriging.model import Model
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.records import Fitted, Parameters, State, Zoom
from explorer.methods.kriging.search import lowest_prediction, maximise
from explorer.methods.kriging.settings import WITH_RIVALS, placed_point
from explorer.methods.kriging.surrogate import RIVAL_REACH, Surrogate, close_counts

ZOOM_FROM = 0.25  # of the run; a zoom never leaves its basin, but needs most of the run to follow a valley
GOOD_SHARE = 1 / 3  # of the designs: the best ones, which the surrogate must be able to rank
FLAT_VALLEY = 0.02  # the good designs' values span less than this fraction of the range of all
BEYOND_NOISE = 2  # times its own noise by which a good design's value is typically mispredicted
BEYOND_GAPS = 0.25  # and by this fraction of the good designs' span
NEAREST, NEAREST_PER_VARIABLE = 6, 7  # designs in a zoomed fit: somewhat more than an initial design
TRUSTED_SHARE = 0.5  # of the distance to the farthest of them; beyond it the surrogate extrapolates
NOISY_REACH = 0.25  # the least such distance under noise, which hides the gradient between close designs
LUCK = 2  # standard errors that are added to a result before it may become the centre

RIVALS_UNTIL = 2 / 3  # of the run; the last third is left to the best basin
EXPLORED = 3  # designs per variable within a rival's reach, beyond which its basin has had its infills
RIDGE_PROBES = np.array([[0.25], [0.5], [0.75]])  # of the way to a better design

SAME_DESIGN = 1e-3  # under noise, a choice this close to a sampled design replicates that one
SAME_EXACT_DESIGN = 1e-7  # without noise, a choice this close would only make the fit singular
WILDEST_ANSWER = 2  # times the effective best's error; a minimum that is less certain is an overshoot


def _progress(parameters: Parameters, evaluator: Evaluator, state: State) -> float:
    """The fraction of the run that is over, by its infills or by its budget."""
    budget = evaluator.shape.search_budget
    return max(state.infills / parameters.infills, 0 if budget is None else evaluator.calls / budget)


def without_lone_failures(seen: Observations, evaluator: Evaluator) -> Observations:
    """Leave out each failed design of a user's model whose nearest neighbour did not fail.

    A failed design is fitted with the worst value, which keeps the search out of a region that fails. But a
    solver also fails at scattered designs, and such a peak among good designs would ruin the surrogate.
    """
    failed = ~np.isfinite(seen.means)
    if evaluator.retries is None or not failed.any():
        return seen
    distances = cdist(seen.points, seen.points) + np.diag(np.full(len(seen), np.inf))
    kept = ~failed | failed[distances.argmin(axis=1)]
    return seen.only(np.flatnonzero(kept)) if kept.sum() > evaluator.shape.dimension + 1 else seen


def zoomed(
    parameters: Parameters, evaluator: Evaluator, state: State, variances: Array
) -> tuple[Observations, Array, Zoom | None]:
    """Return the observations to fit, their variances, and the zoom if there is one.

    The surrogate has one variance and one length scale everywhere. If the worst results are thousands of
    times farther from the best than the good ones are, it follows the worst, and its error hides the valley.
    From then on, only the designs near the best are fitted.
    """
    seen, previous = state.observations, state.fitted
    nearest = NEAREST + NEAREST_PER_VARIABLE * evaluator.shape.dimension
    if not parameters.zoom or previous is None or len(seen) <= nearest:
        return seen, variances, None
    due = _progress(parameters, evaluator, state) >= ZOOM_FROM
    if not (previous.zoom or (due and _loses_the_valley(previous.model))):
        return seen, variances, None
    noise = variances / seen.counts
    # A few results can be low and agree by luck, so a design with unusually few is not the centre.
    cautious, rough = seen.means + LUCK * np.sqrt(noise), seen.counts < np.median(seen.counts) / 2
    centre = seen.points[np.lexsort((cautious, rough, seen.as_batch(noise).violations))[0]]
    distances = np.linalg.norm(seen.points - centre, axis=1)
    reach = max(float(np.sort(distances)[nearest - 1]), NOISY_REACH * noise.any())
    rows = np.flatnonzero(distances <= reach)
    return seen.only(rows), variances[rows], Zoom(centre, TRUSTED_SHARE * reach)


def _loses_the_valley(model: Model) -> bool:
    """Whether the surrogate, for another reason than noise, cannot tell the good designs apart."""
    good = np.argsort(model.values)[: max(int(GOOD_SHARE * len(model.values)), 2)]
    span = np.ptp(model.values[good])
    if not 0 < span < FLAT_VALLEY * np.ptp(model.values):
        return False
    misses = np.abs(model.predictor().left_out[0] - model.values)[good]
    return bool(np.median(misses - BEYOND_NOISE * np.sqrt(model.noise[good])) > BEYOND_GAPS * span)


def with_rival(parameters: Parameters, evaluator: Evaluator, state: State) -> Fitted:
    """Give a share of the early infills to another basin, since the first one found would keep them all."""
    assert state.fitted
    share = parameters.rival_share
    due = int((state.infills + 1) * share) > int(state.infills * share)
    early = _progress(parameters, evaluator, state) < RIVALS_UNTIL
    if state.fitted.zoom or parameters.criterion not in WITH_RIVALS or not (due and early):
        return state.fitted
    return replace(state.fitted, rival=_rival(state.fitted))


def _rival(fitted: Fitted) -> int | None:
    """Find the best little-explored design that a ridge in the surrogate divides from every better one."""
    points, predict = fitted.observations.points, fitted.model.predictor()
    mean, usable = predict(points)[0], fitted.observations.as_batch(fitted.model.noise).usable
    ranked = np.flatnonzero(usable)[np.argsort(mean[usable], kind="stable")]
    explored = close_counts(points, points, RIVAL_REACH) > EXPLORED * points.shape[1]
    for place, row in enumerate(ranked):
        if place == 0 or explored[row]:
            continue
        better = points[ranked[:place]]
        distances = np.abs(better - points[row]).max(axis=1)
        way = points[row] + RIDGE_PROBES * (better[distances.argmin()] - points[row])
        if distances.min() >= RIVAL_REACH and predict(way)[0].max() > mean[row]:
            return int(row)
    return None


def without_repeats(
    peaks: Array, surrogate: Surrogate, evaluator: Evaluator, seen: Observations, rng: np.random.Generator
) -> Array:
    """Replace each choice that repeats a sampled design.

    Under noise, the sampled design is replicated further. Without noise a repeat would teach nothing, so the
    design with the most uncertain prediction takes its place. The two simple criteria get no such help, since
    they are there to show how a search stalls.
    """

    def error_if_new(points: Array) -> Array:
        new = cdist(points, seen.points, "chebyshev").min(axis=1) > SAME_EXACT_DESIGN
        return np.where(new, surrogate.predict(points)[1], 0.0)

    noisy, points = surrogate.parameters.replicates(evaluator.shape), peaks.copy()
    for index, peak in enumerate(peaks):
        row = seen.index_of(peak, SAME_DESIGN if noisy else SAME_EXACT_DESIGN)
        if row is not None:
            stays = noisy or surrogate.bound_width is not None
            points[index] = seen.points[row] if stays else maximise(error_if_new, surrogate, evaluator, rng)
    return points


def teaches_nothing(points: Array, parameters: Parameters, evaluator: Evaluator, seen: Observations) -> bool:
    exact = not parameters.replicates(evaluator.shape)
    return exact and all(seen.index_of(point) is not None for point in points)


def placed_by_user(parameters: Parameters, evaluator: Evaluator) -> Array | None:
    point = placed_point(parameters.place, evaluator.shape.dimension)
    return None if point is None else evaluator.snap(point[None])


def answer(
    surrogate: Surrogate, effective_best: Design, evaluator: Evaluator, rng: np.random.Generator
) -> Design:
    """Answer with the best result or, under noise, with the surrogate's minimum if that is certain enough."""
    fitted = surrogate.fitted
    if not evaluator.shape.noisy:
        return fitted.observations.as_batch(fitted.model.noise).best() or effective_best
    # Only at a sampled design are costly constraints known to hold.
    if surrogate.parameters.answer == "sampled" or evaluator.shape.costly_constraints:
        return effective_best
    lowest = lowest_prediction(surrogate, evaluator, rng)
    return lowest if lowest.error <= WILDEST_ANSWER * effective_best.error else effective_best
