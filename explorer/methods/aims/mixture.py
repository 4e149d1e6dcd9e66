"""The global proposal density p̂ of AIMS-OPT (Zuev and Beck, §3.1), and the record of a chain that uses it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from explorer.core.frame import Batch
from explorer.core.records import Array, record
from explorer.methods.tempering.densities import LocalMove, energy

RECORDED = 12  # candidates per level, for the slow motion; each makes up to three events
MOST_TERMS = 2**19  # of the mixture, held at once: 4 MB


@record("aims.offers")
class Offers:
    """The first candidates of a level, and the outcomes of their two tests."""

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
    """Return log(p / p̂) at the designs, up to a constant.

    p̂(y) = Σ w_j q(y | φ_j) min(1, p(y) / p(φ_j)) is the density of the candidates that pass the local test
    (equations 8 and 10).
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
