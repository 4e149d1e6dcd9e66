"""The paper's own sampler (§3.3): pick a kept cell, and make one Metropolis–Hastings move inside it.

Cells are picked by their density, not by their mass, so the samples follow π only within each cell.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.frame import stack
from explorer.core.records import Array
from explorer.methods.augmented_density.region import in_first_region
from explorer.methods.augmented_density.sampler import (
    RECORDED_TRIES,
    Move,
    Population,
    Sampled,
    joined,
    metropolis,
    record_moves,
)
from explorer.methods.isso.territory import Territory, nearest_search

CellOf = Callable[[Array], Array]  # each point's kept cell; another number if it is in none

NEIGHBOURS_A_VARIABLE = 3  # the distance to that many neighbours is about a cell's width
CHORD = 4  # such distances; long enough to span most cells from wherever a chain stands
SWEEPS_A_VARIABLE = 2  # chords that make a candidate all but independent of its start
MOST_SHRINKS = 40  # then the chord is a trillionth of its length, and the point stays


def _along_chords(
    points: Array, cells: Array, lengths: Array, cell_of: CellOf, rng: np.random.Generator
) -> Array:
    """A uniform point of each cell on a random line: try, and shrink the line on a miss. It is symmetric."""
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


def _proposer(
    evaluator: Evaluator, territory: Territory, rng: np.random.Generator
) -> Callable[[Array, Array], Array]:
    """A function from points and their cells to candidates in the same cells. It costs no model call."""
    generators, dimension = np.vstack([territory.kept, territory.all_rejected]), evaluator.shape.dimension
    nearest = nearest_search(generators, evaluator.monitor)
    rank = min(1 + NEIGHBOURS_A_VARIABLE * dimension, len(generators))
    lengths = CHORD * KDTree(generators).query(territory.kept, k=[rank])[0][:, 0]

    def cell_of(points: Array) -> Array:
        return np.where(in_first_region(evaluator, points), nearest(points), -1)

    def propose(points: Array, cells: Array) -> Array:
        for _ in range(SWEEPS_A_VARIABLE * dimension):
            points = _along_chords(points, cells, lengths[cells], cell_of, rng)
        return points

    return propose


def sample_cells(
    evaluator: Evaluator,
    territory: Territory,
    seeds: Population,
    volumes: Array,
    count: int,
    confined: bool,
    rng: np.random.Generator,
) -> Sampled:
    """Equations 14 and 16: pick cell k with w_k ∝ η_k / V_k, and accept a candidate in it with h_c / h.

    The seeds are all samples of the kept cells, numbered by cell in `chains`; `volumes` are those cells'.
    """
    _, firsts, counts = np.unique(seeds.chains, return_index=True, return_counts=True)
    heads, rounds = seeds[firsts], [seeds[: count - 1]]
    calls = count - len(rounds[0])
    evaluator.require(calls)
    picks = rng.multinomial(calls, counts / volumes / (counts / volumes).sum())
    in_own_cell = _proposer(evaluator, territory, rng) if confined else None
    anywhere = np.empty(0) if confined else territory.uniform(evaluator, calls, rng)
    made: list[Move] = []
    for turn in range(picks.max()):  # the cells' chains are independent, so they move side by side
        heads = heads[picks[heads.chains] > turn]
        points, anywhere = anywhere[: len(heads)], anywhere[len(heads) :]
        if in_own_cell:
            points = in_own_cell(heads.samples.points, heads.chains)
        made.append(metropolis(evaluator, heads, points, 1.0, rng))
        heads = made[-1].new_heads
        rounds.append(heads)
    cells = np.concatenate([move.heads.chains for move in made])
    sampled = Sampled(
        joined(rounds),
        len(rounds[0]),
        stack([move.candidates.samples for move in made]),
        sum(int(move.accepted.sum()) for move in made) / calls,
        "cells" if confined else "weighted",
        record_moves(made[:1], [len(rounds[0])], RECORDED_TRIES, calls),
    )
    return replace(sampled, volumes=volumes[cells] / picks[cells]) if confined else sampled
