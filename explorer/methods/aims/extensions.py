"""Two additions to AIMS-OPT that keep a level from filling with copies of one design."""

import numpy as np

from explorer.core.frame import Batch, stack
from explorer.core.records import Array
from explorer.methods.aims.mixture import RECORDED, Chain, Offers, log_importance
from explorer.methods.sampling.chains import Tries
from explorer.methods.tempering.densities import LocalMove, random_walk

MOST_CENTRES = 200  # in the mixture of each half; a fixed number keeps a level's cost in proportion to n


def _in_proportion(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Pick rows by systematic resampling: each as near to count · w times as whole numbers allow."""
    bounds = np.cumsum(weights)
    marks = (rng.random() + np.arange(count)) / count * bounds[-1]
    return rng.permutation(np.minimum(np.searchsorted(bounds, marks, side="right"), len(weights) - 1))


def _halves(parents: Batch, rng: np.random.Generator) -> Array:
    """Assign each design to half 0 or 1 at random. Copies of a design go to the same half."""
    copies = np.unique(parents.points, axis=0, return_inverse=True)[1]
    return rng.permutation(copies.max() + 1)[copies] % 2


def chain_per_sample(
    parents: Batch, weights: Array, count: int, local: LocalMove, rng: np.random.Generator
) -> Chain:
    """Apply equations 13 to 15 once to each of n chains, which start at designs picked by weight.

    A single chain can stick where p̂ is too low, and fill the level with one design; these cannot. A chain's
    candidate comes from the other half of the designs, since p̂ must not depend on where the chain stands.
    """
    halves, starts = _halves(parents, rng), _in_proportion(weights, count, rng)
    sources, mixtures = np.empty(count, dtype=int), []
    for half in (0, 1):
        others, served = weights * (halves != half), halves[starts] == half
        centres = _in_proportion(others if others.any() else weights, MOST_CENTRES, rng)
        sources[served] = rng.choice(centres, size=served.sum())
        mixtures.append((served, parents[centres]))
    held, (candidates, passed) = parents[starts], local(parents[sources], rng)
    log_ratios, equal = np.full(count, -np.inf), np.ones(MOST_CENTRES)
    for served, mixture in mixtures:
        rows = served & passed
        new, old = np.split(log_importance(stack([candidates[rows], held[rows]]), mixture, equal, local), 2)
        log_ratios[rows] = new - old
    taken = rng.exponential(size=count) > -log_ratios
    first = np.arange(min(count, RECORDED))
    chances = np.exp(np.minimum(log_ratios[first], 0))
    offers = Offers(
        parents[sources[first]], candidates[first], passed[first], held[first], chances, taken[first]
    )
    return Chain(
        candidates.where(taken, held), float(passed.mean()), float(taken.sum() / max(passed.sum(), 1)), offers
    )


def refresh(
    samples: Batch, local: LocalMove, moves: int, rng: np.random.Generator
) -> tuple[Batch, Tries | None]:
    """Give each sample some random-walk Metropolis steps, which separate the chain's repeated states."""
    if moves == 0:
        return samples, None
    walk = random_walk(samples, len(samples), local, moves, rng)
    return walk.samples, walk.tries
