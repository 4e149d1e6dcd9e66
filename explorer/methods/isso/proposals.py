"""The candidates of iSSO's chains, for the two readings of §3.3.

That section says both that the proposal is uniform and that a chain moves within its cell. The results of
Table 1 fit candidates that are uniform over the whole region. For the other reading, the paper gives no way
to draw a point of one cell, and ours is a hit-and-run walk.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.augmented_density.region import in_first_region
from explorer.methods.augmented_density.sampler import Population
from explorer.methods.isso.territory import Territory, nearest_search

Proposal = Callable[[Population], Array]  # from the chains' heads to a candidate design for each
CellOf = Callable[[Array], Array]  # each point's kept cell; another number if it is in none

NEIGHBOURS_A_VARIABLE = 3  # the distance to that many neighbours is about a cell's width
CHORD = 4  # such distances; long enough to span most cells from wherever a chain stands
SWEEPS_A_VARIABLE = 2  # chords that make a candidate all but independent of its start
MOST_SHRINKS = 40  # then the chord is a trillionth of its length, and the point stays


def _along_chords(
    points: Array, cells: Array, lengths: Array, cell_of: CellOf, rng: np.random.Generator
) -> Array:
    """Move each point to a uniform one of its cell on a random line, which shrinks after each miss."""
    chords = rng.standard_normal(points.shape)
    chords *= (lengths / np.linalg.norm(chords, axis=1))[:, None]
    high = rng.random(len(points))
    low, moved, waiting = high - 1, points.copy(), np.arange(len(points))
    for _ in range(MOST_SHRINKS):
        if len(waiting) == 0:
            break
        share = rng.uniform(low, high)
        tried = points[waiting] + share[:, None] * chords[waiting]
        hit = cell_of(tried) == cells[waiting]
        moved[waiting[hit]] = tried[hit]
        low, high = np.where(share < 0, share, low)[~hit], np.where(share < 0, high, share)[~hit]
        waiting = waiting[~hit]
    return moved


def _within_cells(evaluator: Evaluator, territory: Territory, rng: np.random.Generator) -> Proposal:
    generators, dimension = np.vstack([territory.kept, territory.all_rejected]), evaluator.shape.dimension
    nearest = nearest_search(generators, evaluator.monitor)
    rank = min(1 + NEIGHBOURS_A_VARIABLE * dimension, len(generators))
    lengths = CHORD * KDTree(generators).query(territory.kept, k=[rank])[0][:, 0]

    def cell_of(points: Array) -> Array:
        return np.where(in_first_region(evaluator, points), nearest(points), -1)

    def propose(heads: Population) -> Array:
        points, cells = heads.samples.points, heads.chains
        for _ in range(SWEEPS_A_VARIABLE * dimension):
            points = _along_chords(points, cells, lengths[cells], cell_of, rng)
        return points

    return propose


def proposal(
    evaluator: Evaluator, territory: Territory, count: int, confined: bool, rng: np.random.Generator
) -> Proposal:
    """Return the source of `count` candidates in all, which are `confined` to their chains' cells or not."""
    if confined:
        return _within_cells(evaluator, territory, rng)
    uniform = iter(territory.uniform(evaluator, count, rng))
    return lambda heads: np.array([next(uniform) for _ in range(len(heads))])
