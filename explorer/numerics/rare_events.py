"""Small failure probabilities, and means that rare losses dominate, in standard normal space.

    find failures: among wide draws, and by subset simulation if there is a limit state
    fit an importance density q to them and to their design points, and improve it on its own draws
    estimate E[h] as the mean of h(u) p(u) / q(u) over new draws from q

The last draws are independent of all that chose q. So the estimate is unbiased, and its standard error is
that of a plain mean. But that error cannot show failures that q never draws. Where there is a limit state, q
is therefore tested first, and if it misses failures, subset simulation gives the estimate instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, softmax

from explorer.numerics.arrays import Array, BatchFunction
from explorer.numerics.design_points import DesignPoints, design_points
from explorer.numerics.importance_density import EVEN_SHARE, WIDE, Mixture, blend, effective_size, fit
from explorer.numerics.standard_error import error_of_mean
from explorer.numerics.subset_simulation import SubsetRun, subset_simulation

# The most that each stage takes, as fractions of the calls. Subset simulation runs twice.
WIDE_CALLS, SUBSET_CALLS, DESIGN_POINT_CALLS = 0.05, 0.16, 0.25
ROUNDS, ROUND_CALLS = 3, 0.12  # each round improves the density with this fraction of the calls that are left
# The first density's parts come from design points, from subset simulation and from wide draws.
FIRST_SHARES = (0.6, 0.25, 0.15)
# Each later one is the best of the present one, a new fit, the first density, and wide draws.
NEXT_SHARES = (0.4, 0.4, 0.15, 0.05)
SUBSET_STARTS = 20  # failures of subset simulation that may start a search for a design point
WELL_INSIDE = 0.9  # of the distance of the nearest design point
LEAST_FAILURES = 3  # a round with fewer keeps its density
FEW_INPUTS = 5  # up to here, wide draws reach every failure mode often enough for a fit to find it
# With fewer effective failures, the standard error is itself unreliable. Many inputs skew the weights more.
LEAST_EFFECTIVE, LEAST_AMONG_MANY = 10, 30
CHAIN_INDEPENDENCE = 0.25  # roughly this fraction of a chain's states count as independent
HEAVY_DRAW = 0.2  # of the estimate; failures where one draw would add more are as good as never drawn
MOST_MISSED = 0.1  # of the failures, for a density that passes its test


@dataclass(frozen=True)
class RareEstimate:
    value: float
    error: float  # the standard error of the value
    calls: int
    failures: Array  # the last draws that failed or had a loss, one in each row
    weights: Array  # their shares of the probability or the loss, which sum to 1
    complete: bool = True  # False if there are more failure modes than the calls could find

    @property
    def resolved(self) -> bool:
        """Whether enough failures were seen for the value and its error to be trusted."""
        least = LEAST_EFFECTIVE if self.failures.shape[1] <= FEW_INPUTS else LEAST_AMONG_MANY
        return self.complete and effective_size(self.weights) >= least


def refitted(density: Mixture, points: Array, losses: Array, rng: np.random.Generator) -> Mixture | None:
    """A density near loss × p, which is the ideal, from draws of this one. None if too few had a loss."""
    hit = losses > 0
    if hit.sum() < LEAST_FAILURES:
        return None
    return fit(points[hit], density.log_weights(points[hit]) + np.log(losses[hit]), rng).defended()


def _first_density(
    modes: DesignPoints, subset_samples: Array, wide_failures: Array, rng: np.random.Generator
) -> Mixture:
    parts: list[Mixture | None] = [None, None, None]
    if count := len(modes.points):  # each gets a share near its first-order probability
        shares = softmax(log_ndtr(-np.linalg.norm(modes.points, axis=1)))
        parts[0] = Mixture(modes.points, np.ones(count), (1 - EVEN_SHARE) * shares + EVEN_SHARE / count)
    if len(subset_samples):
        parts[1] = fit(subset_samples, np.zeros(len(subset_samples)), rng, CHAIN_INDEPENDENCE)
    if len(wide_failures):
        parts[2] = fit(wide_failures, np.zeros(len(wide_failures)), rng, widen=False)
    else:
        parts[2] = Mixture.centred(wide_failures.shape[1], WIDE)
    found = [(part, share) for part, share in zip(parts, FIRST_SHARES, strict=True) if part]
    return blend([part for part, _ in found], [share for _, share in found]).defended()


def _improved(
    losses: BatchFunction, first: Mixture, draws: int, rng: np.random.Generator
) -> tuple[Mixture, float]:
    """The density after rounds of so many draws, and the mean loss by the last of them.

    A fit always looks good on the failures that it was fitted to. So the components compete for their shares
    only on the next round's draws. The first density keeps a share, so that no mode is lost by chance.
    """
    density, wide, mean = first, Mixture.centred(first.dimension, WIDE), 0.0
    used, failures, log_sizes = [], np.empty((0, first.dimension)), np.empty(0)
    for _ in range(ROUNDS if draws else 0):
        points = density.draw(draws, rng)
        sizes = np.abs(losses(points))
        new, sizes = points[sizes > 0], np.log(sizes[sizes > 0])
        log_terms = density.log_weights(new) + sizes
        used.append(density)
        failures, log_sizes = np.vstack([failures, new]), np.append(log_sizes, sizes)
        mean = float(np.exp(log_terms).sum()) / draws
        if len(new) >= LEAST_FAILURES:
            # Together, the draws of all rounds follow the even blend of their densities.
            fitted = fit(failures, blend(used, [1.0] * len(used)).log_weights(failures) + log_sizes, rng)
            density = blend([density.reweighted(new, log_terms), fitted, first, wide], NEXT_SHARES)
    return density, mean


def _sampled(losses: BatchFunction, density: Mixture, draws: int, rng: np.random.Generator) -> RareEstimate:
    points = density.draw(draws, rng)
    terms = losses(points) * np.exp(density.log_weights(points))
    error, hit = error_of_mean(terms) if terms.std() > 0 else 0.0, terms != 0
    shares = np.abs(terms[hit]) / np.abs(terms[hit]).sum()
    return RareEstimate(float(terms.mean()), error, draws, points[hit], shares)


def _lacks_modes(density: Mixture, modes: DesignPoints) -> bool:
    """Whether failure modes remained to be found.

    A curved boundary, such as a sphere, has no end of design points either. But its failures are best drawn
    by a broad component that lies well inside them, and that one misses nothing.
    """
    if not modes.cut_short or density.dimension <= FEW_INPUTS:
        return False
    nearest = np.linalg.norm(modes.points, axis=1).min()
    return bool(density.shares @ (np.linalg.norm(density.centres, axis=1) < WELL_INSIDE * nearest) < 0.5)


def rare_mean(
    losses: BatchFunction, wide_failures: Array, calls: int, rng: np.random.Generator
) -> RareEstimate:
    """The mean of a function that is usually 0, from exactly `calls` evaluations.

    `wide_failures` are the draws with a loss among some whose standard deviation was `WIDE`.
    """
    for_modes = int(DESIGN_POINT_CALLS * calls)
    modes = design_points(lambda u: losses(u) != 0, wide_failures, for_modes, indicator=True)
    first, left = _first_density(modes, wide_failures[:0], wide_failures, rng), calls - modes.calls
    each = int(ROUND_CALLS * left)
    density, _ = _improved(losses, first, each, rng)
    found = _sampled(losses, density, left - ROUNDS * each, rng)
    return replace(found, calls=calls, complete=not _lacks_modes(density, modes))


def _misses_failures(density: Mixture, probability: float, draws: int, failures: Array) -> bool:
    """Whether the density would hardly ever draw some of these failures, which it has not been fitted to."""
    heavy = np.exp(density.log_weights(failures)) > HEAVY_DRAW * probability * draws
    return bool(heavy.mean() > MOST_MISSED)


def _by_subsets(
    limit_state: BatchFunction, earlier: Sequence[SubsetRun], calls: int, rng: np.random.Generator
) -> RareEstimate:
    """One more run of subset simulation, pooled with the earlier ones.

    Such an estimate is close to lognormal, so a low one has a low standard error too. The error is widened
    until two of them reach the upper end of the lognormal interval.
    """
    dimension, levels = earlier[0].samples.shape[1], max(run.levels for run in earlier) + 1
    last = subset_simulation(limit_state, dimension, calls, rng, levels)
    runs = [run for run in (*earlier, last) if run.probability > 0]
    parts = np.array([run.size * run.probability for run in runs])
    value, shares = float(parts.sum()) / sum(run.size for run in runs), parts / parts.sum()
    spread = np.sqrt(np.log1p(shares**2 @ [run.relative_variance for run in runs]))
    weights = [
        np.full(len(run.samples), share / len(run.samples)) for run, share in zip(runs, shares, strict=True)
    ]
    failures, error = np.vstack([run.samples for run in runs]), value * float(np.expm1(2 * spread)) / 2
    return RareEstimate(value, error, last.calls, failures, np.concatenate(weights))


def _with_limit_state(
    limit_state: BatchFunction, wide_failures: Array, calls: int, rng: np.random.Generator
) -> RareEstimate:
    def fails(points: Array) -> Array:
        return np.asarray(limit_state(points) > 0, dtype=float)

    dimension, for_subsets = wide_failures.shape[1], int(SUBSET_CALLS * calls)
    pilot = subset_simulation(limit_state, dimension, for_subsets, rng)
    starts = np.vstack([wide_failures, rng.permutation(pilot.samples)[:SUBSET_STARTS]])
    modes = design_points(limit_state, starts, int(DESIGN_POINT_CALLS * calls), indicator=False)
    test = subset_simulation(limit_state, dimension, for_subsets if dimension > FEW_INPUTS else 0, rng)
    spent = pilot.calls + modes.calls + test.calls
    each = int(ROUND_CALLS * (calls - spent))
    first = _first_density(modes, pilot.samples, wide_failures, rng)
    density, probability = _improved(fails, first, each, rng)
    spent += ROUNDS * each
    if test.probability and (
        _lacks_modes(density, modes) or _misses_failures(density, probability, calls - spent, test.samples)
    ):
        found = _by_subsets(limit_state, [pilot, test], calls - spent, rng)
    else:
        found = _sampled(fails, density, calls - spent, rng)
    return replace(found, calls=spent + found.calls)


def failure_probability(
    limit_state: BatchFunction, dimension: int, calls: int, rng: np.random.Generator
) -> RareEstimate:
    """P[limit_state(u) > 0], from at most `calls` evaluations. A NaN counts as a failure.

    The function may also be an indicator, 0 or 1. For a series system, pass the largest of its limit states.
    """

    def excess(points: Array) -> Array:
        values = np.asarray(limit_state(points), dtype=float)
        return np.where(np.isnan(values), np.inf, values)

    points = WIDE * rng.standard_normal((max(int(WIDE_CALLS * calls), 1), dimension))
    values = excess(points)
    failures, left = points[values > 0], calls - len(points)
    if len(np.unique(values)) > 2:
        found = _with_limit_state(excess, failures, left, rng)
    else:  # an indicator gives subset simulation nothing to climb
        found = rare_mean(lambda u: 1.0 * (excess(u) > 0), failures, left, rng)
    return replace(found, value=min(found.value, 1.0), calls=len(points) + found.calls)
