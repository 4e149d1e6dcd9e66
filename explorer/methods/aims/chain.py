"""The independence chain that samples one level (Zuev and Beck, §3.1)."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from explorer.core.frame import Batch, stack
from explorer.core.records import Array, record
from explorer.methods.tempering.densities import LocalMove, energy

MOST_OFFERS = 12  # recorded in a step; each makes up to three events
MOST_TERMS = 2**19  # of the mixture, held at once: 4 MB
MOST_CENTRES = 200  # in the mixture of each half; a fixed number keeps a level's cost in proportion to n


@record("aims.offers")
class Offers:
    """The first candidates, and what became of them."""

    parents: Batch
    candidates: Batch
    passed: Array  # the local test
    held: Batch  # where the chain stood before
    chances: Array  # in the global test; 0 if it did not come to that
    taken: Array


@dataclass(frozen=True)
class Chain:
    samples: Batch
    local_acceptance: float
    global_acceptance: float  # among the candidates that passed locally
    offers: Offers | None = None


def log_importance(designs: Batch, parents: Batch, weights: Array, local: LocalMove) -> Array:
    """log(p / p̂) up to a constant, where p̂(y) = Σ w_j q(y | φ_j) min(1, p(y) / p(φ_j)) (equations 8, 10).

    p̂ is the density of the candidates that pass the local test.
    """
    reference = float(parents.values.min())
    centres, first, copies = np.unique(parents.points, axis=0, return_index=True, return_inverse=True)
    centre_energies = energy(parents, local.coldness, reference)[first]
    with np.errstate(divide="ignore"):
        log_weights = np.log(np.bincount(copies, weights))
    whiten = np.linalg.inv(local.factor).T
    centres, points = (centres - centres[0]) @ whiten, (designs.points - centres[0]) @ whiten
    energies, importance = energy(designs, local.coldness, reference), np.empty(len(designs))
    size = max(MOST_TERMS // len(centres), 1)
    for start in range(0, len(designs), size):
        rows = slice(start, start + size)
        proposed = log_weights - cdist(points[rows], centres, "sqeuclidean") / 2
        passes = np.minimum(centre_energies - energies[rows, None], 0)
        importance[rows] = -energies[rows] - logsumexp(proposed + passes, axis=1)
    return importance


def _follow(passed: Array, importance: Array, rng: np.random.Generator) -> Array:
    """Equation 14: the candidate at which the chain stands after each offer. It starts at the first to pass.

    It takes a candidate ξ with probability min(1, p(ξ) p̂(φ) / (p(φ) p̂(ξ))) (equation 12).
    """
    rows = np.flatnonzero(passed)
    taken, current = np.zeros(len(passed), dtype=int), rows[0]
    for row, allowance in zip(rows, rng.exponential(size=len(rows)), strict=True):
        if allowance > importance[current] - importance[row]:
            current = taken[row] = row
    return np.maximum(np.maximum.accumulate(taken), rows[0])


def single_chain(
    parents: Batch, weights: Array, count: int, local: LocalMove, rng: np.random.Generator
) -> Chain:
    """Equations 13 to 15. Candidates do not depend on the chain, so all are evaluated in one batch."""
    sources = parents[rng.choice(len(parents), size=count, p=weights)]
    candidates, passed = local(sources, rng)
    if not passed.any():
        return Chain(sources, 0.0, 0.0)
    importance = np.full(count, -np.inf)
    importance[passed] = log_importance(candidates[passed], parents, weights, local)
    states = _follow(passed, importance, rng)
    taken = states == np.arange(count)
    first = np.arange(min(count, MOST_OFFERS))
    held = states[np.maximum(first - 1, 0)]
    chances = np.exp(np.minimum(importance[first] - importance[held], 0))
    offers = Offers(sources[first], candidates[first], passed[first], candidates[held], chances, taken[first])
    return Chain(candidates[states], float(passed.mean()), float(taken.sum() / passed.sum()), offers)


def _in_proportion(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Rows picked by weight, each as near to count · w times as whole numbers allow."""
    bounds = np.cumsum(weights)
    marks = (rng.random() + np.arange(count)) / count * bounds[-1]
    return rng.permutation(np.minimum(np.searchsorted(bounds, marks, side="right"), len(weights) - 1))


def _halves(parents: Batch, rng: np.random.Generator) -> Array:
    """0 or 1 for each design, at random; a design's copies are all in one half."""
    copies = np.unique(parents.points, axis=0, return_inverse=True)[1]
    return rng.permutation(copies.max() + 1)[copies] % 2


def chain_each(
    parents: Batch, weights: Array, count: int, local: LocalMove, rng: np.random.Generator
) -> Chain:
    """Equations 13 to 15 once for each of n chains, which start at designs picked by weight.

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
    first = np.arange(min(count, MOST_OFFERS))
    chances = np.exp(np.minimum(log_ratios[first], 0))
    offers = Offers(
        parents[sources[first]], candidates[first], passed[first], held[first], chances, taken[first]
    )
    return Chain(
        candidates.where(taken, held), float(passed.mean()), float(taken.sum() / max(passed.sum(), 1)), offers
    )
