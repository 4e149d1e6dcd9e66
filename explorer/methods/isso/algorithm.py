"""iSSO (Khalid and Bansal 2024): the subset is a union of the samples' own Voronoi cells."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Batch, Frame, Stop, cloud_of, stack
from explorer.core.records import Array, record
from explorer.core.settings import Settings
from explorer.methods.isso.cells import Polygons, plane_cells
from explorer.methods.isso.settings import has_exact_cells
from explorer.methods.isso.territory import Territory, nearest_search
from explorer.methods.shared import auxiliary, finish
from explorer.methods.shared.auxiliary import Population, Sampled
from explorer.methods.shared.chains import admissible_points


@record("isso.cells")
class Cells:
    generators: Array
    counts: Array  # samples on each generator
    volumes: Array  # shares of the region
    densities: Array  # 1 is the region's mean
    polygons: Polygons | None
    order: Array | None = None  # of the sort
    kept: Array | None = None


@record("isso.detail")
class Detail:
    rejected: tuple[Array, ...]  # before these cells were made
    cells: Cells | None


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


def _step(
    settings: Settings, evaluator: Evaluator, state: State | None, rng: np.random.Generator
) -> tuple[Any, Frame]:
    if state is None:
        walkers = admissible_points(evaluator, 2000, rng)
        state = State("sample", 0, Territory(walkers[:0], (), walkers))
    phase = {"sample": _sample, "tessellate": _tessellate, "sort": _sort, "select": _select}[state.next_phase]
    return phase(settings, evaluator, state, rng)


def _sample(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    territory = state.territory
    sampled = auxiliary.sample_region(
        settings, evaluator, lambda count: territory.uniform(evaluator, count, rng), state.seeds, rng
    )
    samples, evaluated = sampled.population.samples, sampled.evaluated
    finite = evaluated.values[np.isfinite(evaluated.values)]
    mean = float(finite.mean()) if len(finite) else np.nan
    frame = Frame(
        state.iteration + 1,
        "sample",
        auxiliary.FLAT if sampled.flat else auxiliary.sampling_caption(sampled),
        auxiliary.SAMPLING_FORMULA + r"\qquad \mathrm{(eq.\ 3)}",
        cloud_of(samples, np.arange(len(samples)) < sampled.seed_count, "new", "seed"),
        Detail(territory.rejected, None),
        {
            "mean h": mean,
            "acceptance": sampled.acceptance,
            "distinct share": len(np.unique(samples.points[:, 0])) / len(samples),
        },
    )
    if sampled.flat:
        frame = replace(frame, best=samples.best(), stop=Stop("finished", auxiliary.FLAT))
    earlier = [] if state.leaders is None else [state.leaders]
    return replace(
        state,
        next_phase="tessellate",
        iteration=frame.iteration,
        sampled=sampled,
        seeds=None,
        leaders=None if evaluator.shape.noisy else finish.leaders(stack([evaluated, *earlier])),
        means=(*state.means, mean),
        spread=state.spread or finish.spread_of(evaluated),
    ), frame


def _tessellate(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.sampled
    samples, territory, shape = state.sampled.population.samples, state.territory, evaluator.shape
    generators, counts = np.unique(samples.points, axis=0, return_counts=True)
    polygons, probes = None, None
    if has_exact_cells(shape):
        polygons = plane_cells(generators, territory.all_rejected)
        volumes, how = polygons.areas(), "exact"
    else:
        probes = territory.uniform(evaluator, settings["probes"] * len(samples), rng)
        # A generator is itself a point of its cell, so no cell is taken to be empty.
        volumes = 0.5 + np.bincount(
            nearest_search(generators, evaluator.monitor)(probes), minlength=len(generators)
        )
        how = f"measured with {len(probes):,} probes"
        probes = probes[:8000].copy()
    volumes = np.maximum(volumes / volumes.sum(), 1e-15)
    pooled = settings["smoothing"] if settings["sort"] == "density" else 1
    near = KDTree(generators).query(generators, k=list(range(1, min(pooled, len(generators)) + 1)))[1]
    densities = counts[near].sum(axis=1) / volumes[near].sum(axis=1) / len(samples)
    cells = Cells(generators, counts, volumes, densities, polygons)
    low, high = np.quantile(densities, [0.05, 0.95])
    caption = (
        f"The {len(generators):,} distinct samples divide the region into Voronoi cells ({how}), "
        f"with densities mostly from {low:.2f} to {high:.2f} times the mean."
    )
    formula = r"\hat{\pi}(\varphi) = \frac{\eta_k}{N\,V_k}\quad \mathrm{in\ cell}\ k\qquad \mathrm{(eq.\ 11)}"
    frame = Frame(
        state.iteration,
        "tessellate",
        caption,
        formula,
        cloud_of(samples, 0, "sample"),
        Detail(territory.rejected, cells),
    )
    return replace(state, next_phase="sort", cells=cells, probes=probes), frame


def _stop(
    settings: Settings, evaluator: Evaluator, state: State, seeds: Population, volume: float
) -> Stop | None:
    shape = evaluator.shape
    limit = settings["tolerance"] * (state.spread if settings["relative"] else 1.0)
    if len(state.means) > 1 and (change := abs(state.means[-1] - state.means[-2])) <= limit:
        return Stop("finished", f"The region's mean of h changed by only {change:.3g}.")
    if seeds.weighting.ceiling == 0:
        return Stop("finished", auxiliary.FLAT)
    if volume ** (1 / shape.dimension) < 1e-6:
        return Stop("finished", "The kept region has shrunk to a millionth of the box's side.")
    if state.iteration >= settings["max_iterations"]:
        return Stop("limit", f"iSSO has made its {state.iteration} iterations.")
    selection = min(settings["finalists"], settings["samples"]) * settings["replications"] * shape.noisy
    return finish.out_of_calls(
        settings, evaluator, settings["samples"] + min(selection, evaluator.remaining // 4)
    )


def _sort(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[State, Frame]:
    assert state.sampled and state.cells
    cells, population, old = state.cells, state.sampled.population, state.territory
    by_density = settings["sort"] == "density"
    order = (
        np.argsort(cells.densities, kind="stable")
        if by_density
        else np.lexsort((-cells.volumes, cells.counts))
    )
    kept = np.zeros(len(order), dtype=bool)
    kept[
        order[: 1 + np.searchsorted(np.cumsum(cells.counts[order]), settings["kept_share"] * len(population))]
    ] = True
    nearest = nearest_search(cells.generators, evaluator.monitor)
    inside, evaluated = kept[nearest(population.samples.points)], state.sampled.evaluated
    seeds = auxiliary.next_seeds(
        settings, population[inside], evaluated[kept[nearest(evaluated.points)]], rng
    )
    walkers = cells.generators[kept]
    if state.probes is not None:
        walkers = np.vstack([state.probes[kept[nearest(state.probes)]], walkers[:2]])
    polygons = cells.polygons and cells.polygons.select(kept)
    territory = Territory(cells.generators[kept], (*old.rejected, cells.generators[~kept]), walkers, polygons)

    share = float(cells.volumes[kept].sum())
    volume = state.volume * share if polygons is None else float(polygons.areas().sum())
    ratio = float(inside.mean()) / share
    caption = (
        f"The first {kept.sum():,} cells by {'density' if by_density else 'count, then volume,'} "
        f"hold {inside.mean():.0%} of the samples in {share:.0%} of the region; "
        f"they are kept, {100 * volume:.3g}% of the box."
    )
    cells = replace(cells, order=order, kept=kept)
    frame = Frame(
        state.iteration,
        "sort",
        caption,
        r"\hat{H}(I) = \frac{V}{N}\ \frac{\eta_{(1)} + \ldots + \eta_{(S)}}{V_{(1)} "
        r"+ \ldots + V_{(S)}}\qquad \mathrm{(eq.\ 13)}",
        cloud_of(population.samples, inside, "discarded", "kept"),
        Detail(old.rejected, cells),
        {"Ĥ": ratio, "volume ratio": share, "volume": volume},
        best=population.samples.best() if not evaluator.shape.noisy else None,
    )
    if evaluator.shape.noisy and evaluator.remaining > 4 * settings["replications"]:
        # The emptiest cell stands for the run until the final selection.
        emptiest = cells.generators[order[:1]]
        frame = replace(frame, best=evaluator.estimate(emptiest, settings["replications"], rng).best())
    stop = _stop(settings, evaluator, state, seeds, volume)
    return replace(
        state,
        next_phase="select" if stop else "sample",
        territory=territory,
        volume=volume,
        seeds=seeds,
        cells=cells,
        probes=None,
        stop=stop,
    ), frame


def _select(
    settings: Settings, evaluator: Evaluator, state: State, rng: np.random.Generator
) -> tuple[Any, Frame]:
    assert state.sampled and state.cells and state.cells.order is not None and state.stop
    finalists = pool = state.sampled.population.samples
    how = "the last iteration"
    if evaluator.shape.noisy:
        count = settings["replications"]
        affordable = max(finish.search_calls(settings, evaluator), evaluator.remaining // 4) // count
        points = state.cells.generators[state.cells.order[: max(min(settings["finalists"], affordable), 1)]]
        finalists = pool = evaluator.estimate(points, evaluator.draw(count, rng, even=True))
        how = f"the last iteration, each on the same {count:,} draws"
    elif settings["keep_best"] and state.leaders is not None:
        finalists, pool, how = (
            state.leaders,
            stack([state.leaders, pool]),
            "distinct basins, from all that were evaluated",
        )
    best = finalists.design(finalists.order()[0])
    frame = Frame(
        state.iteration,
        "select",
        f"The final selection compares {len(finalists):,} designs of {how}; the best has {best.value:.6g}.",
        r"\varphi^* = \arg\min_\varphi\ \frac{1}{n}\sum_j h(\varphi, \theta_j)\qquad \mathrm{(eq.\ 18)}",
        cloud_of(finalists, 0, "finalist"),
        Detail(state.territory.rejected[:-1], state.cells),
    )
    return finish.conclude(settings, frame, pool, state.spread, state.stop)


step = finish.with_polish(_step)
