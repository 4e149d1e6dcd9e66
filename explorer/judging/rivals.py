"""Whether a run's own samples rule out a clearly better design, judged by a surface through them."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.draws import sobol
from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.core.threads import single_threaded_blas
from explorer.judging.evidence import ending, once_a_frame
from explorer.judging.smoother import Smoother, pulled_in
from explorer.scenes.moment import Moment

MOST_CELLS, SMALLEST_CELL = 120, 0.02  # so many keep the fit to about 10 ms; closer samples are one place
FAR_OFFERS, NEAR_OFFERS, NEAR = 128, 64, (0.02, 0.15)  # designs that the surface is asked about
OWN_VALLEY = 0.25  # of a range; so far around its answer, a local stage has searched
MIDWAY = 0.5  # from the answer to a typical design: the surface starts from there


@dataclass(frozen=True)
class Rival:
    """What the surface says that a design gains on the answer, in the objective's units."""

    point: Array
    gain: float
    error: float  # from the surface, and from the answer's value
    hope: float  # the gain plus the surface's error, as a share of the objective's range


def _cells(samples: Batch) -> tuple[Array, Array, Array]:
    """The mean place, mean value and count of the samples around centres that lie as far apart as can be."""
    labels, gaps = np.zeros(len(samples), dtype=int), np.full(len(samples), np.inf)
    for cell in range(MOST_CELLS):
        if gaps.max() <= SMALLEST_CELL:
            break
        distances = np.linalg.norm(samples.points - samples.points[gaps.argmax()], axis=1)
        labels[distances < gaps] = cell
        gaps = np.minimum(gaps, distances)
    counts = np.bincount(labels)
    sums = np.column_stack([np.bincount(labels, column) for column in (*samples.points.T, samples.values)])
    return sums[:, :-1] / counts[:, None], sums[:, -1] / counts, counts


def _offers(answer: Array, best_first: Array, constrained: bool) -> Array:
    """Warnings call no constraint either, so under constraints the offers are the feasible samples."""
    if constrained:
        return best_first
    rng = np.random.default_rng(0)
    moves = rng.uniform(*NEAR, (NEAR_OFFERS, 1)) * rng.standard_normal((NEAR_OFFERS, len(answer)))
    return np.vstack([best_first, sobol(FAR_OFFERS, len(answer), rng), np.clip(answer + moves, 0, 1)])


@once_a_frame
def best_rival(moment: Moment) -> Rival | None:
    """The design whose gain, plus one standard error, is largest."""
    end = ending(moment)
    luck = float(np.nan_to_num(end.answer.error)) if end else 0.0
    # The range rests on the answer's fresh value, whose bad luck would make every gain look large.
    if end is None or not (scale := end.range + 2 * luck) > 0:
        return None
    snap = moment.problem.snap  # the model saw whole numbers, and a rival must have them too
    answer, (points, values, counts) = (
        end.answer,
        _cells(replace(end.samples, points=snap(end.samples.points))),
    )
    offers = snap(_offers(answer.point, points[np.argsort(values)], moment.run.recipe.shape.constrained))
    if end.descents:  # their calls are in no cloud, so there the surface knows less than the run
        offers = offers[np.abs(offers - answer.point).max(axis=1) > OWN_VALLEY]
    if not len(offers):
        return None
    rises = pulled_in(np.append(values - answer.value, 0) / scale)
    with single_threaded_blas():
        surface = Smoother(np.vstack([points, answer.point]), rises - MIDWAY, counts=np.append(counts, 1))
        gains = surface.means(answer.point[None]) - surface.means(offers)
        errors = surface.gain_errors(offers, answer.point)
    row = (gains + errors).argmax()
    # The surface does not know where the objective's definition bounds it from below.
    floor = moment.problem.floor
    room = np.inf if floor is None else (answer.value - floor) / scale
    gain, error = min(float(gains[row]), room), float(errors[row])
    return Rival(offers[row], scale * gain, float(np.hypot(scale * error, luck)), min(gain + error, room))
