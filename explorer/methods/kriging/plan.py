"""The first designs: a maximin Latin hypercube (thesis §4.3), or random ones (§5.4.2)."""

import numpy as np
from scipy.spatial.distance import cdist, pdist, squareform

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.sampling.chains import admissible_points, with_guess

STEEPNESS = 5  # Morris and Mitchell's Σ distance⁻¹⁰, on squared distances: the closest pairs dominate
SWAPS_A_DESIGN, MOST_SWAPS = 20, 1500  # later swaps hardly widen the least gap
CROWDED_SHARE = 0.5  # of the swaps move the most crowded design; the others keep the search from stalling
CANDIDATES_A_DESIGN = 20  # feasible points from which a plan is picked


def maximin_latin_hypercube(count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Swap coordinates of the closest pair's members while that lowers Morris and Mitchell's criterion."""
    points = (np.argsort(rng.random((count, dimension)), axis=0) + 0.5) / count

    def crowding(rows: list[int]) -> Array:
        squared = cdist(points[rows], points, "sqeuclidean")
        squared[np.arange(len(rows)), rows] = np.inf
        return squared**-STEEPNESS

    if dimension == 1:
        return points
    pressure = squareform(pdist(points, "sqeuclidean") ** -STEEPNESS).sum(axis=1)
    others = rng.integers(count, size=min(SWAPS_A_DESIGN * count, MOST_SWAPS))
    for other, column in zip(others, rng.integers(dimension, size=MOST_SWAPS), strict=False):
        rows = [int(pressure.argmax() if rng.random() < CROWDED_SHARE else rng.integers(count)), int(other)]
        before = crowding(rows)
        points[rows, column] = points[rows[::-1], column]
        after = crowding(rows)
        if after.sum() < before.sum():
            pressure += (after - before).sum(axis=0)
            pressure[rows] = after.sum(axis=1)
        else:
            points[rows, column] = points[rows[::-1], column]
    return points


def spread_out(candidates: Array, count: int, known: Array | None = None) -> Array:
    """A greedy maximin choice, away from the `known` designs or else beginning with the first candidate."""
    distances = np.full(len(candidates), np.inf) if known is None else cdist(candidates, known).min(axis=1)
    chosen: list[int] = []
    while len(chosen) < count:
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(candidates - candidates[chosen[-1]], axis=1))
    return candidates[chosen]


def first_designs(
    size: int, layout: str, evaluator: Evaluator, rng: np.random.Generator, known: Array | None = None
) -> tuple[Array, str]:
    """Return the initial design, and the name of its layout. It fills the gaps between `known` designs."""
    dimension, guess = evaluator.shape.dimension, evaluator.shape.start
    if known is not None and len(known):
        new_guess = (
            [guess] if guess and evaluator.earlier and not evaluator.earlier.holds(np.array(guess)) else []
        )
        taken = np.vstack([known, *new_guess])
        candidates = rng.random((CANDIDATES_A_DESIGN * size, dimension))
        candidates = evaluator.snap(candidates[evaluator.admissible(candidates)])
        added = spread_out(candidates, min(size, len(candidates)), taken)
        return np.vstack([taken[len(known) :], added])[: max(size, len(new_guess))], "feasible"
    points = (
        rng.random((size, dimension)) if layout == "random" else maximin_latin_hypercube(size, dimension, rng)
    )
    if evaluator.shape.start is not None:  # the guess replaces the design that is most like it
        points = np.roll(points, -int(cdist(points, [evaluator.shape.start]).argmin()), axis=0)
    points = evaluator.snap(with_guess(evaluator, points))
    shape = evaluator.shape
    if shape.costly_constraints and shape.screens_by_constraints and (evaluator.margins(points) > 0).all():
        # The constraints alone can find a small feasible region, and save the model's replications.
        kept = size - size // 2
        found = admissible_points(evaluator, size - kept, rng, with_start=False)
        return np.vstack([points[:kept], evaluator.snap(found)]), "half-feasible"
    if evaluator.admissible(points).all():
        return points, layout
    candidates = evaluator.snap(admissible_points(evaluator, CANDIDATES_A_DESIGN * size, rng))
    return (candidates[:size], layout) if layout == "random" else (spread_out(candidates, size), "feasible")


def least_gap(points: Array) -> float | None:
    return float(pdist(points).min()) if len(points) > 1 else None
