"""Markov chains grown from seeds, and their use to reach a small feasible region."""

from collections.abc import Callable
from functools import partial

import numpy as np

from explorer.core.evaluator import Evaluator, in_cube
from explorer.core.frame import Batch, stack
from explorer.core.method import Stuck
from explorer.core.model_calls import BudgetSpent
from explorer.core.records import Array, record

Move = Callable[[Batch], Batch]
Evaluate = Callable[[Array], Batch]

MOST_TRIES = 24  # recorded in a step; more would try a viewer's patience
JITTER = 1e-6  # of a step's size: enough to leave a plane, too little to matter otherwise
BLIND_STEP = 1e-3  # of the box, for a pool whose members all coincide
LEAST_SCREENED = 500  # free constraints cost nothing, so even one point is sought with a crowd
SCREENED_PARTS = 2  # where constraints are costly, one such part of the remaining calls is screened instead
SEED_DIVISOR = 4  # the least violating quarter seeds the next round
MOVES_A_SAMPLE = 2  # one move would leave most samples copies of their seeds
LEAST_ROUNDS, ROUNDS_A_VARIABLE = 30, 3  # each round cuts the volume to a quarter: down to 10⁻¹⁸ and less


@record("tries")
class Tries:
    """The first steps of the first chains, one chain after the other."""

    chains: Array
    origins: Batch
    candidates: Batch  # without a value where the model was not called
    accepted: Array


class TryLog:
    """Watches as many chains as give `MOST_TRIES` steps, if each makes `steps_a_chain`."""

    def __init__(self, steps_a_chain: int) -> None:
        self._watched = slice(max(MOST_TRIES // steps_a_chain, 1))
        self._notes: list[tuple[Batch, Batch, Array]] = []

    def note(self, origins: Batch, candidates: Batch, accepted: Array) -> None:
        if len(self._notes) < MOST_TRIES:
            self._notes.append((origins[self._watched], candidates[self._watched], accepted[self._watched]))

    def tries(self) -> Tries:
        origins, candidates, accepted = zip(*self._notes, strict=True)
        chains = np.concatenate([np.arange(len(each)) for each in accepted])
        rows = np.argsort(chains, kind="stable")
        return Tries(
            chains[rows], stack(origins)[rows], stack(candidates)[rows], np.concatenate(accepted)[rows]
        )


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
    size = np.sqrt((steps**2).mean())
    return steps + (JITTER * size if size > 0 else BLIND_STEP) * rng.standard_normal(steps.shape)


def try_points(current: Batch, points: Array, allowed: Array, evaluate: Evaluate) -> Batch:
    """The results at `points`; where a point is not allowed, a failed result at no cost."""
    nothing = np.full(len(points), np.nan)
    skipped = Batch(points, nothing, nothing, current.margins)
    if not allowed.any():
        return skipped
    rows = np.where(allowed, len(points) + np.cumsum(allowed) - 1, np.arange(len(points)))
    return stack([skipped, evaluate(points[allowed])])[rows]


def require_a_value(samples: Batch, what: str = "first samples") -> None:
    if not np.isfinite(samples.values).any():
        raise Stuck(f"No design has a finite value: all {len(samples):,} {what} gave NaN or infinity.")


def _move_below(
    level: float, pool: Array, evaluate: Evaluate, rng: np.random.Generator, heads: Batch
) -> Batch:
    for _ in range(MOVES_A_SAMPLE):
        points = heads.points + differences(pool, len(heads), rng) / np.sqrt(pool.shape[1])
        tried = try_points(heads, points, in_cube(points), evaluate)
        heads = tried.where(tried.violations <= level, heads)
    return heads


def _descend_to_feasible(samples: Batch, evaluate: Evaluate, rng: np.random.Generator) -> Batch:
    """Subset simulation on the violation. It ends with samples spread over the feasible region."""
    count, dimension = samples.points.shape
    require_a_value(samples)
    within = ""
    for _ in range(LEAST_ROUNDS + ROUNDS_A_VARIABLE * dimension):
        finite = np.sort(samples.violations[np.isfinite(samples.violations)])
        if samples.usable.all() or len(finite) == 0:
            break
        level = finite[min(count // SEED_DIVISOR, len(finite) - 1)]
        seeds = samples[samples.violations <= level]
        try:
            samples = grow(seeds, count, partial(_move_below, level, seeds.points, evaluate, rng))[0]
        except BudgetSpent:
            within = " within the budget"
            break
    if samples.usable.any():
        return samples[np.resize(np.flatnonzero(samples.usable), count)]
    least = samples.violations.min()
    raise Stuck(f"No feasible design was found{within}: the smallest violation is {least:.3g}.")


def _uniform_admissible(evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    shape = evaluator.shape
    if not (shape.screens_by_constraints or shape.guarded):
        return rng.random((count, shape.dimension))

    def screen(points: Array) -> Batch:
        margins = evaluator.margins if shape.screens_by_constraints else evaluator.free_margins
        return Batch(points, np.zeros(len(points)), np.zeros(len(points)), margins(points))

    least = LEAST_SCREENED
    if shape.costly_constraints and shape.noisy:  # a user's constraints stay in proportion to the budget
        least = min(least, max(evaluator.remaining // SCREENED_PARTS, SEED_DIVISOR))
    crowd = with_guess(evaluator, rng.random((max(count, least), shape.dimension)))
    return rng.permutation(_descend_to_feasible(screen(crowd), screen, rng).points)[:count]


def with_guess(evaluator: Evaluator, points: Array) -> Array:
    """The points, with the user's first guess in place of the first, unless it is known to be infeasible."""
    if evaluator.shape.start is None:
        return points
    guess = np.array([evaluator.shape.start])
    return np.vstack([guess, points[1:]]) if evaluator.admissible(guess)[0] else points


def admissible_points(
    evaluator: Evaluator, count: int, rng: np.random.Generator, with_start: bool = True
) -> Array:
    """Uniform points that meet the constraints as far as those are known without a model call."""
    points = _uniform_admissible(evaluator, count, rng)
    return with_guess(evaluator, points) if with_start else points


def feasible_start(evaluator: Evaluator, count: int, evaluate: Evaluate, rng: np.random.Generator) -> Batch:
    """Evaluated designs, all feasible and finite, spread uniformly over where that holds."""
    return _descend_to_feasible(evaluate(admissible_points(evaluator, count, rng)), evaluate, rng)
