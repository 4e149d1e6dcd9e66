"""iSSO (Khalid and Bansal 2024, §3): the subset is a union of the samples' own Voronoi cells."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Design, Frame, Stop, stack
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.augmented_density import sampler
from explorer.methods.augmented_density.captions import FLAT
from explorer.methods.augmented_density.region import first_guess, first_walkers
from explorer.methods.augmented_density.sampler import LEAST_DRAWS, Population, Sampled, Tries
from explorer.methods.isso import frames
from explorer.methods.isso.cell_chains import sample_cells
from explorer.methods.isso.cells import plane_cells
from explorer.methods.isso.settings import has_exact_cells
from explorer.methods.isso.territory import Territory, nearest_search
from explorer.methods.isso.tessellation import Cells, probed_volumes, with_densities
from explorer.methods.local_search.basins import leaders, spread_of
from explorer.methods.words import out_of_calls

PROBES_KEPT = 8000  # those in the kept cells walk the next region; more would only swell the history
FEWEST_WALKERS = 2  # a walk steps by the difference of two
SMALLEST_SIDE = 1e-6  # of the box's; cells are still exact there, and a descent is cheaper from then on
SELECTION_PARTS = 4  # the selection may take one of these parts of the calls left; the rest is the polish's


@record("isso.detail")
class Detail:
    rejected: tuple[Array, ...]  # before these cells were made
    cells: Cells | None
    tries: Tries | None = None

    def contains(self, points: Array) -> Array:
        """Say which points lie in the kept cells. The cells must have been sorted."""
        assert self.cells and self.cells.kept is not None
        nearest = KDTree(np.vstack([self.cells.generators, *self.rejected])).query(points)[1]
        return np.isin(nearest, np.flatnonzero(self.cells.kept))


@record("isso.state")
class State:
    next_phase: str
    iteration: int
    territory: Territory
    volume: float = 1.0
    sampled: Sampled | None = None
    seeds: Population | None = None
    cells: Cells | None = None
    probes: Array | None = None
    leaders: Batch | None = None  # the best evaluated design of each basin, on a deterministic problem
    means: tuple[float, ...] = ()
    spread: float = 0.0
    stop: Stop | None = None


def step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is None:
        walkers = first_walkers(evaluator, rng)
        state = State("sample", 0, Territory(walkers[:0], (), walkers))
        if not evaluator.shape.noisy and len(guess := first_guess(evaluator)):
            state = replace(state, leaders=evaluator.estimate(guess, 1, rng))
    phase = {"sample": _sample, "tessellate": _tessellate, "sort": _sort, "select": _select}[state.next_phase]
    return phase(settings, evaluator, state, rng)


def _sample(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equation 3: N samples of π(φ, θ) ∝ (h − s) p(θ) in the current region."""
    territory = state.territory
    if settings["sampler"] != "region" and state.iteration > 0:
        sampled = _sample_by_cell(settings, evaluator, state, rng)
    else:
        sampled = sampler.sample_region(
            settings, evaluator, lambda count: territory.uniform(evaluator, count, rng), state.seeds, rng
        )
    frame = frames.sampled(state.iteration + 1, sampled, evaluator.shape)
    earlier = [] if state.leaders is None else [state.leaders]
    return replace(
        state,
        next_phase="tessellate",
        iteration=frame.iteration,
        sampled=sampled,
        seeds=None,
        leaders=None if evaluator.shape.noisy else leaders(stack([sampled.evaluated, *earlier])),
        means=(*state.means, sampled.region_mean),
        spread=state.spread or spread_of(sampled.evaluated),
    ), replace(frame, detail=Detail(territory.rejected, None, sampled.tries))


def _sample_by_cell(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> Sampled:
    """§3.3. Every kept cell needs its own seed, so none is thinned out."""
    assert state.sampled and state.cells and state.cells.kept is not None and state.seeds is not None
    last, kept = state.sampled.population, state.cells.kept
    cell = np.unique(last.samples.points, axis=0, return_inverse=True)[1].ravel()
    seeds = replace(last, chains=(np.cumsum(kept) - 1)[cell], weighting=state.seeds.weighting)[kept[cell]]
    volumes, confined = state.cells.volumes[kept], settings["sampler"] == "cells"
    return sample_cells(evaluator, state.territory, seeds, volumes, settings["samples"], confined, rng)


def _tessellate(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equation 11: a cell of volume V_k with η_k samples has the density η_k / (N V_k)."""
    assert state.sampled
    population, territory = state.sampled.population, state.territory
    generators, counts = np.unique(population.samples.points, axis=0, return_counts=True)
    polygons, probes, probe_count = None, None, 0
    if has_exact_cells(evaluator.shape):
        polygons = plane_cells(generators, territory.all_rejected)
        volumes = polygons.areas()
    else:
        probe_count = settings["probes"] * len(population)
        probes = territory.uniform(evaluator, probe_count, rng)
        volumes, probes = probed_volumes(generators, probes, evaluator.monitor), probes[:PROBES_KEPT].copy()
    pooled = settings["smoothing"] if settings["sort"] == "density" else 1
    cells = with_densities(generators, counts, volumes, polygons, pooled)
    frame = frames.tessellated(state.iteration, population, cells, probe_count)
    state = replace(state, next_phase="sort", cells=cells, probes=probes)
    return state, replace(frame, detail=Detail(territory.rejected, cells))


def _sort(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    """Equation 13: keep the cells that make Ĥ = Σ η / (N Σ V) least, and their samples as seeds."""
    assert state.sampled and state.cells
    population, evaluated, shape = state.sampled.population, state.sampled.evaluated, evaluator.shape
    by_density, rejected = settings["sort"] == "density", state.territory.rejected
    cells, kept = _emptiest(state.cells, by_density, settings["kept_share"])
    nearest = nearest_search(cells.generators, evaluator.monitor)
    inside = kept[nearest(population.samples.points)]
    seeds = sampler.next_seeds(settings, population[inside], evaluated[kept[nearest(evaluated.points)]], rng)
    probes = None if state.probes is None else state.probes[kept[nearest(state.probes)]]
    state = replace(_narrowed(state, cells, kept, probes), seeds=seeds)

    frame = frames.sorted_cells(shape, state.iteration, population, cells, inside, state.volume, by_density)
    best = _stand_in(settings, evaluator, state, rng) if shape.noisy else population.samples.best()
    stop = _stop(settings, evaluator, state)
    state = replace(state, next_phase="select" if stop else "sample", stop=stop)
    return state, replace(frame, detail=Detail(rejected, cells), best=best)


def _emptiest(cells: Cells, by_density: bool, share: float) -> tuple[Cells, Array]:
    """§3.2: sort the cells, and keep them from the top until they hold ρN samples."""
    if by_density:
        order = np.argsort(cells.densities, kind="stable")
    else:  # the double sort: fewest samples first, and among equals the largest
        order = np.lexsort((-cells.volumes, cells.counts))
    taken = 1 + np.searchsorted(np.cumsum(cells.counts[order]), share * cells.counts.sum())
    kept = np.zeros(len(order), dtype=bool)
    kept[order[:taken]] = True
    return replace(cells, order=order, kept=kept), kept


def _narrowed(state: State, cells: Cells, kept: Array, probes: Array | None) -> State:
    """§3.5: the new region is all that is nearer to a kept generator than to any that was ever rejected."""
    generators = cells.generators[kept]
    walkers = generators if probes is None else np.vstack([probes, generators[:FEWEST_WALKERS]])
    polygons = cells.polygons and cells.polygons.select(kept)
    territory = Territory(generators, (*state.territory.rejected, cells.generators[~kept]), walkers, polygons)
    volume = state.volume * cells.volumes[kept].sum() if polygons is None else polygons.areas().sum()
    return replace(state, territory=territory, volume=float(volume), cells=cells, probes=None)


def _emptiest_designs(state: State) -> Array:
    """The cells' generators in the sort's order, but the infeasible ones last."""
    assert state.sampled and state.cells and state.cells.order is not None
    samples, order = state.sampled.population.samples, state.cells.order
    margins = samples.margins[np.unique(samples.points, axis=0, return_index=True)[1]]
    return state.cells.generators[order[np.argsort(margins[order] > 0, kind="stable")]]


def _stand_in(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> Design | None:
    """Under noise, the emptiest cell stands for the run until the selection, if its calls can be spared."""
    if evaluator.remaining <= SELECTION_PARTS * settings["replications"]:
        return None
    return evaluator.estimate(_emptiest_designs(state)[:1], settings["replications"], rng).best()


def _stop(settings: Settings, evaluator: Evaluator, state: State) -> Stop | None:
    """Equation 17: |E_i − E_{i−1}| <= ε, where E is the region's mean of h. Then the other ends."""
    shape = evaluator.shape
    limit = settings["tolerance"] * (state.spread if settings["relative"] else 1.0)
    if len(state.means) > 1 and (change := abs(state.means[-1] - state.means[-2])) <= limit:
        return Stop("finished", f"The region's mean of h changed by only {change:.3g}.")
    if state.seeds is not None and state.seeds.weighting.ceiling == 0:
        return Stop("finished", FLAT)
    if state.volume ** (1 / shape.dimension) < SMALLEST_SIDE:
        return Stop("finished", f"The kept region has shrunk to {SMALLEST_SIDE:g} of the box's side.")
    if state.iteration >= settings["max_iterations"]:
        return Stop("limit", f"iSSO has made its {state.iteration} iterations.")
    needed = settings["samples"]
    if shape.noisy:
        selection = min(settings["finalists"], settings["samples"]) * settings["replications"]
        needed += min(selection, evaluator.remaining // SELECTION_PARTS)
    return out_of_calls(shape) if needed > evaluator.available else None


def _select(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[Any, Frame]:
    """Equation 18: among the last samples, the design with the least (1/n) Σ h(φ, θ_j)."""
    assert state.sampled and state.cells and state.stop
    finalists = pool = state.sampled.population.samples
    source, draws = (
        "of the last iteration",
        min(settings["replications"], max(evaluator.remaining, LEAST_DRAWS)),
    )
    if evaluator.shape.noisy:
        finalists = pool = _estimate_finalists(settings, evaluator, state, draws, rng)
    elif settings["keep_best"] and state.leaders is not None:
        finalists, pool = state.leaders, stack([state.leaders, pool])
        source = "(the best ever evaluated in each basin)"
    best = sampler.without_luck(evaluator, finalists.design(finalists.order()[0]), draws, rng)
    frame = frames.selected(evaluator.shape, state.iteration, finalists, best, source, draws)
    frame = replace(frame, detail=Detail(state.territory.rejected[:-1], state.cells))
    return replace(state, leaders=pool), replace(frame, best=best, stop=state.stop)


def _estimate_finalists(
    settings: Settings, evaluator: Evaluator, state: State, draws: int, rng: np.random.Generator
) -> Batch:
    """A first guess, and the generators of as many of the emptiest cells as the budget allows."""
    calls = max(evaluator.available, evaluator.remaining // SELECTION_PARTS)
    count = max(min(settings["finalists"], calls // draws), 1)
    points = evaluator.snap(np.vstack([first_guess(evaluator), _emptiest_designs(state)]))
    points = points[np.sort(np.unique(points, axis=0, return_index=True)[1])]  # whole numbers make many alike
    return evaluator.estimate(points[:count], evaluator.draw(draws, rng, even=True))


def last_population(state: State) -> tuple[Batch, float]:
    """Return the designs of the final selection, and the objective's typical range."""
    assert state.leaders is not None
    return state.leaders, state.spread
