"""Where a better design may hide: beside the answer, in what the run discarded, or where it never looked."""

import numpy as np
from scipy.spatial.distance import cdist

from explorer.core.draws import sobol
from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, stack
from explorer.core.records import Array
from explorer.core.run import Run

NEIGHBOURS, DISCARDED, FAR = "neighbours", "discarded designs", "far designs"
APART = 0.1  # of a range: closer designs stand for the same place
LONGEST_MOVE = 0.4  # of a range; beyond, a neighbour is as good a guess as any far design
BEST_OF_A_STEP = 200  # samples that are considered, which bounds the work on a long run
HALVINGS = 6  # of the way to a feasible design; what is left is then under 2 % of it


def best_samples(run: Run) -> Batch | None:
    """The best feasible samples of each step, best first."""
    clouds = [frame.cloud.samples for frame in run.frames() if frame.cloud]
    usable = [samples[samples.usable] for samples in clouds if samples.usable.any()]
    if not usable:
        return None
    samples = stack([each[each.order()[:BEST_OF_A_STEP]] for each in usable])
    return samples[samples.order()]


def apart(points: Array, taken: Array, most: int) -> Array:
    """The points in their order, without those near one that is taken or comes earlier."""
    free, rows = cdist(points, taken, "chebyshev").min(axis=1) > APART, list[int]()
    while free.any() and len(rows) < most:
        rows.append(int(free.argmax()))
        free &= np.abs(points - points[rows[-1]]).max(axis=1) > APART
    return points[rows]


def neighbours(
    evaluator: Evaluator, centre: Array, count: int, shortest: float, rng: np.random.Generator
) -> Array:
    """Moves of every length from `shortest` up, since nobody knows how far off the centre is.

    Half of them change only a variable or two, which is the way along a bound or through whole numbers.
    """
    dimension, whole = len(centre), np.array(evaluator.shape.whole, dtype=float)
    lengths = np.exp(rng.uniform(np.log(shortest), np.log(LONGEST_MOVE), (count, 1)))
    one_more = np.abs(evaluator.shifted(centre, np.array([whole, -whole])) - centre).max(axis=0)
    few = rng.random((count, dimension)).argsort(axis=1) < rng.integers(1, 3, (count, 1))
    sizes = np.where(
        rng.random((count, 1)) < 0.5, few * np.maximum(lengths, one_more), lengths / dimension**0.25
    )
    return np.clip(centre + sizes * rng.standard_normal((count, dimension)), 0, 1)


def made_feasible(evaluator: Evaluator, points: Array, anchors: Array, rng: np.random.Generator) -> Array:
    """Where constraints cost no call, points beyond them move toward feasible anchors, or are dropped."""
    points = evaluator.snap(points).copy()

    def beyond(points: Array) -> Array:
        if evaluator.shape.screens_by_constraints:
            return evaluator.margins(points) > 0
        return ~evaluator.admissible(points)

    outside = beyond(points)
    targets = anchors[rng.integers(len(anchors), size=len(points))]
    for _ in range(HALVINGS):
        if outside.any():
            points[outside] = evaluator.snap((points[outside] + targets[outside]) / 2)
            outside[outside] = beyond(points[outside])
    return points[~outside]


def suspects(
    evaluator: Evaluator, run: Run, answer: Array, count: int, shortest: float, rng: np.random.Generator
) -> dict[str, Array]:
    """At most `count` designs: a quarter beside the answer, a quarter of the run's own, and the rest far."""
    samples = best_samples(run)
    discarded = apart(samples.points, answer[None], count // 4) if samples else np.empty((0, len(answer)))
    near = neighbours(evaluator, answer, (count + 3) // 4, shortest, rng)
    far = sobol(count - len(near) - len(discarded), len(answer), rng)
    anchors = np.vstack([answer, discarded])
    return {
        NEIGHBOURS: made_feasible(evaluator, near, answer[None], rng),
        DISCARDED: made_feasible(evaluator, discarded, answer[None], rng),
        FAR: made_feasible(evaluator, far, anchors, rng),
    }
