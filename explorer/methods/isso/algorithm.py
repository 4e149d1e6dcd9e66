"""Improved SSO, as published by Khalid and Bansal 2024 (§3).

As in SSO, the samples are sparse where designs are good. But the subset is a union of the samples' own
Voronoi cells, so it can have any shape and several pieces, and it is found by sorting:

    repeat:
        draw N samples of π(φ, θ) in the current region              equations 3, 14 and 16
        give each distinct sample its Voronoi cell                   equation 11
        keep the cells of lowest density that hold ρN samples        equation 13 and §3.2
    until the region's mean of h changes by no more than ε           equation 17
    select the best of the last samples                              equation 18
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, stack
from explorer.methods.augmented_density import sampler
from explorer.methods.augmented_density.region import first_walkers, try_first_guess
from explorer.methods.augmented_density.sampler import LEAST_DRAWS, Sampled
from explorer.methods.isso import extensions
from explorer.methods.isso.proposals import proposal
from explorer.methods.isso.records import Info, Selected, Sorted, State, Tessellated
from explorer.methods.isso.territory import Territory, nearest_search
from explorer.methods.isso.tessellation import Cells, cell_volumes


@dataclass(frozen=True)
class Parameters(sampler.Parameters, extensions.Parameters):
    kept_share: float  # ρ
    tolerance: float  # ε
    replications: int  # n of equation 18


def step(
    parameters: Parameters, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[State, Info]:
    """Do the next phase of the loop."""
    if state is None:
        walkers = first_walkers(evaluator, rng)
        whole = Territory(walkers[:0], (), walkers)  # I⁽⁰⁾ = Φ
        state = State("sample", 0, whole, leaders=try_first_guess(evaluator, rng))
    if state.next_phase == "sample":
        return _sample(parameters, evaluator, state, rng)
    if state.next_phase == "tessellate":
        return _tessellate(parameters, evaluator, state, rng)
    if state.next_phase == "sort":
        return _sort(parameters, evaluator, state, rng)
    return _select(parameters, evaluator, state, rng)


def _sample(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Sampled]:
    """Draw N samples of π(φ, θ) ∝ (h − s) p(θ), and estimate the region's mean of h."""
    if state.iteration == 0 or parameters.sampler == "region":  # the latter is an extension: SSO's chains
        uniform = partial(state.territory.uniform, evaluator, rng=rng)
        sampled = sampler.sample_region(parameters, evaluator, uniform, state.seeds, rng)  # equation 3
    else:
        sampled = _refill_cells(parameters, evaluator, state, rng)
    state = extensions.remember(state, sampled.evaluated, evaluator.shape)
    state = replace(state, iteration=state.iteration + 1, means=(*state.means, sampled.region_mean))
    return replace(state, next_phase="tessellate", sampled=sampled, seeds=None), sampled


def _refill_cells(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> Sampled:
    """Each kept cell has a Markov chain. For every new sample, pick a cell and move its chain (§3.3)."""
    seeds, volumes = state.seeds_by_cell()
    _, generators, counts = np.unique(seeds.chains, return_index=True, return_counts=True)
    heads, seeds = seeds[generators], seeds[: parameters.samples - 1]
    calls = parameters.samples - len(seeds)  # (1 − ρ) N
    evaluator.require(calls)
    picks = rng.multinomial(calls, counts / volumes / (counts / volumes).sum())  # equation 14

    confined = parameters.sampler == "cells"
    propose, moves = proposal(evaluator, state.territory, calls, confined, rng), []
    for turn in range(picks.max()):  # the chains are independent, so they move side by side
        heads = heads[picks[heads.chains] > turn]
        moves.append(sampler.metropolis(evaluator, heads, propose(heads), 1.0, rng))  # equation 16
        heads = moves[-1].new_heads

    sampled = sampler.chain_samples(seeds, moves, parameters.sampler)
    cells = sampled.population.chains[len(seeds) :]
    return replace(sampled, volumes=volumes[cells] / picks[cells]) if confined else sampled


def _tessellate(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Tessellated]:
    """Divide the region into the Voronoi cells of the distinct samples, and estimate π(φ) in each (§3.1)."""
    samples = state.population.samples.points
    generators, counts = np.unique(samples, axis=0, return_counts=True)  # η_k samples lie on generator k
    probe_count = parameters.probes * len(samples)
    volumes, polygons, probes = cell_volumes(evaluator, state.territory, generators, probe_count, rng)
    densities = counts / volumes / len(samples)  # equation 11
    cells = Cells(generators, counts, volumes, densities, polygons, pooled=1)
    if parameters.sort == "density":
        cells = extensions.pooled(cells, parameters.smoothing)
    info = Tessellated(0 if polygons else probe_count)
    return replace(state, next_phase="sort", cells=cells, probes=probes), info


def _sort(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Sorted]:
    """Keep the cells that make Ĥ least, and their samples as seeds. Then test whether to stop."""
    assert state.sampled and state.cells
    cells, population, evaluated = state.cells, state.population, state.sampled.evaluated
    if parameters.sort == "double":  # §3.2: the fewest samples first, and among equals the largest volume
        order = np.lexsort((-cells.volumes, cells.counts))
    else:
        order = np.argsort(cells.densities, kind="stable")  # extension
    taken = 1 + np.searchsorted(np.cumsum(cells.counts[order]), parameters.kept_share * len(population))
    kept = np.isin(np.arange(len(order)), order[:taken])  # the top cells, which hold ρN samples

    cell_of = nearest_search(cells.generators, evaluator.monitor)
    inside, volume_ratio = kept[cell_of(population.samples.points)], float(cells.volumes[kept].sum())
    ratio = float(inside.mean()) / volume_ratio  # equation 13
    seeds = sampler.next_seeds(
        parameters, population[inside], evaluated[kept[cell_of(evaluated.points)]], rng
    )
    probes = None if state.probes is None else state.probes[kept[cell_of(state.probes)]]
    territory = state.territory.narrowed(cells.generators, kept, cells.polygons, probes)  # §3.5
    volume = float(territory.polygons.areas().sum()) if territory.polygons else state.volume * volume_ratio
    cells = replace(cells, order=order, kept=kept)
    state = replace(state, territory=territory, volume=volume, cells=cells, seeds=seeds, probes=None)

    answer = extensions.answer_so_far(evaluator, state, parameters.replications, rng)
    tolerance = parameters.tolerance * (state.spread if parameters.relative else 1.0)
    settled = len(state.means) > 1 and abs(state.means[-1] - state.means[-2]) <= tolerance  # equation 17
    ending = "mean" if settled else extensions.other_ending(parameters, evaluator, state)
    state = replace(state, next_phase="select" if ending else "sample", ending=ending, stop=None)
    return state, Sorted(inside, volume_ratio, ratio, answer)


def _select(
    parameters: Parameters, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Selected]:
    """Answer with the sample of the last iteration that has the least estimated objective."""
    draws = min(parameters.replications, max(evaluator.remaining, LEAST_DRAWS))
    finalists, of_all_iterations = state.population.samples, False
    if evaluator.shape.noisy:
        designs = extensions.affordable_finalists(evaluator, state, parameters.finalists, draws)
        finalists = evaluator.estimate(designs, evaluator.draw(draws, rng, even=True))  # equation 18
    elif parameters.keep_best and state.leaders is not None:  # extension
        finalists, of_all_iterations = state.leaders, True
    best = sampler.without_luck(evaluator, finalists.design(finalists.order()[0]), draws, rng)
    leaders = stack([finalists, state.population.samples]) if of_all_iterations else finalists
    return replace(state, leaders=leaders), Selected(finalists, best, draws, of_all_iterations)


def last_population(state: State) -> tuple[Batch, float] | None:
    """Return the finalists and the objective's typical range, unless the run ended before its selection."""
    return (state.leaders, state.spread) if state.next_phase == "select" and state.leaders else None
