"""Markov chains grown from seeds, and their use to reach a small feasible region."""

from collections.abc import Callable

import numpy as np

from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator, in_cube
from explorer.core.frame import Batch, stack
from explorer.core.method import Stuck
from explorer.core.records import Array

Move = Callable[[Batch], Batch]


def grow(seeds: Batch, count: int, move: Move) -> tuple[Batch, Array]:
    """`count` samples, the seeds first, and each sample's predecessor (a seed's is itself).

    The last round moves only as many chains as are needed, so any count works.
    """
    rounds, parents = [seeds[:count]], [np.arange(min(len(seeds), count))]
    while (have := sum(map(len, rounds))) < count:
        heads = rounds[-1][: count - have]
        parents.append(have - len(rounds[-1]) + np.arange(len(heads)))
        rounds.append(move(heads))
    return stack(rounds), np.concatenate(parents)


def differences(pool: Array, count: int, rng: np.random.Generator) -> Array:
    """Differences of two members: symmetric steps with the pool's own size and orientation."""
    first = rng.integers(len(pool), size=count)
    second = (first + rng.integers(1, max(len(pool), 2), size=count)) % len(pool)
    steps = pool[first] - pool[second]
    # A little isotropic noise lets a pool that has collapsed onto a plane leave it.
    size = np.sqrt((steps**2).mean())
    return steps + (1e-6 * size if size > 0 else 1e-3) * rng.standard_normal(steps.shape)


def try_points(current: Batch, points: Array, allowed: Array, evaluate: Callable[[Array], Batch]) -> Batch:
    """The results at `points`; where a point is not allowed, a failed result at no cost."""
    nothing = np.full(len(points), np.nan)
    skipped = Batch(points, nothing, nothing, current.margins)
    if not allowed.any():
        return skipped
    rows = np.where(allowed, len(points) + np.cumsum(allowed) - 1, np.arange(len(points)))
    return stack([skipped, evaluate(points[allowed])])[rows]


def _descend_to_feasible(
    samples: Batch, evaluate: Callable[[Array], Batch], rng: np.random.Generator
) -> Batch:
    """Subset simulation on the violation. It ends with samples spread over the feasible region."""
    count, dimension = samples.points.shape
    if not np.isfinite(samples.values).any():
        raise Stuck(f"No design has a finite value: all {count:,} first samples gave NaN or infinity.")
    for _ in range(30 + 3 * dimension):
        if samples.usable.all():
            return samples
        finite = np.sort(samples.violations[np.isfinite(samples.violations)])
        if len(finite) == 0:
            break
        level = finite[min(count // 4, len(finite) - 1)]
        seeds = samples[samples.violations <= level]

        def move(heads: Batch, level: float = level, pool: Array = seeds.points) -> Batch:
            for _ in range(2):
                points = heads.points + differences(pool, len(heads), rng) / np.sqrt(dimension)
                tried = try_points(heads, points, in_cube(points), evaluate)
                heads = tried.where(tried.violations <= level, heads)
            return heads

        samples = grow(seeds, count, move)[0]
    if samples.usable.any():
        return samples[np.resize(np.flatnonzero(samples.usable), count)]
    least = samples.violations.min()
    raise Stuck(f"No feasible design was found: the smallest violation of the constraints is {least:.3g}.")


def admissible_points(evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    """Uniform points that meet the constraints as far as those are known without a model call."""
    shape = evaluator.shape
    if not (shape.noisy and shape.constrained):
        return rng.random((count, shape.dimension))

    def screen(points: Array) -> Batch:
        return Batch(points, np.zeros(len(points)), np.zeros(len(points)), evaluator.margins(points))

    found = _descend_to_feasible(screen(rng.random((max(count, 500), shape.dimension))), screen, rng)
    return rng.permutation(found.points)[:count]


def feasible_start(evaluator: Evaluator, count: int, noise: Draws | int, rng: np.random.Generator) -> Batch:
    """Evaluated designs, all feasible and finite, spread uniformly over where that holds."""

    def evaluate(points: Array) -> Batch:
        return evaluator.estimate(points, noise, rng)

    return _descend_to_feasible(evaluate(admissible_points(evaluator, count, rng)), evaluate, rng)
