"""Khalid and Bansal 2024: improved SSO, whose subsets are unions of Voronoi cells."""

from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import qmc

import explorer
from explorer.core.records import Array
from explorer.papers.figure import PAPER, Figure, curve, dots, link, panel, samples, steps_of, styled

LEGEND = ("new sample", "seed", "discarded", "subset", "kept cells", "known optimum")
SHADES = " The kept cells are orange, and of the others the lighter have the lower sample density."
KEPT_SHARE = 0.2  # the paper's ρ
POPULATION, GENERATIONS, MUTATION = 40, 200, 0.02  # of the genetic search; it has all but settled by then


def two_iterations(method: str, title: str, phases: tuple[str, ...]) -> Figure:
    result = explorer.solve(method, "center", samples=300, max_iterations=3, **PAPER)
    panels = [
        samples(result, 1 + step, f"Iteration {1 + step // 3}: {phases[step % 3]}", LEGEND)
        for step in range(6)
    ]
    caption = "Two iterations on the noisy bowl, with only 300 samples so that each of them can be seen."
    caption += SHADES if method == "isso" else ""
    return Figure(title, caption, panels, link(result, 3), "17x13cm", 3, cover=1)


def new_cells() -> Figure:
    result = explorer.solve("isso", "center", samples=60, max_iterations=2, **PAPER)
    titles = "(a) the first cells", "(b) the kept cells", "(c) new samples in them", "(d) the new cells"
    panels = [samples(result, step, title, LEGEND) for step, title in enumerate(titles, start=2)]
    panels[3] = styled(panels[3] * panels[1].Curve.Kept_cells, title=titles[3])
    caption = (
        "A run with 60 samples. A new sample near the border of the kept region takes some area from a "
        "rejected cell. So the cells of the second iteration (d) reach beyond the region that was kept."
        + SHADES
    )
    return Figure(
        "The kept region grows when it is divided again", caption, panels, link(result, 5), "15x15cm", 2
    )


def many_minima(problem: str, title: str, generations: int) -> Figure:
    panels, legend = [], ("outside", "inside", "kept cells", "known optimum")
    for shape in ("rectangle", "ellipse"):
        settings: dict[str, Any] = {"samples": 2000, "shape": shape, "stop_rule": "mean", "max_iterations": 3}
        plain = explorer.solve("sso", problem, **settings, **PAPER)
        title_of_panel = f"SSO with {shape}s, iteration {plain.nit}"
        panels.append(samples(plain, steps_of(plain, "identify")[-1], title_of_panel, legend))
    result = explorer.solve("isso", problem, max_iterations=generations, **PAPER)
    steps = steps_of(result, "sort")
    panels += [samples(result, steps[at - 1], f"iSSO, iteration {at}", legend) for at in (1, len(steps))]
    caption = (
        "One rectangle or ellipse (top) against a union of cells (bottom), which can have several pieces. N "
        f"is the paper's 2,000, and iSSO has the {generations} iterations of its Table 1. SSO is stopped "
        "after three, while its subset can still be seen." + SHADES
    )
    return Figure(title, caption, panels, link(result, steps[-1]), "15x16cm", 2, cover=2)


def genetic_ratio(counts: Array, volumes: Array, rng: np.random.Generator) -> float:
    """The least Ĥ that a genetic search finds. Each gene ranks one cell, and the first cells are kept."""

    def ratios(genes: Array) -> Array:
        order = np.argsort(genes, axis=1)
        kept = np.cumsum(counts[order], axis=1) - counts[order] < KEPT_SHARE * counts.sum()
        return (counts[order] * kept).sum(axis=1) / counts.sum() / (volumes[order] * kept).sum(axis=1)

    genes = rng.random((POPULATION, len(counts)))
    for _ in range(GENERATIONS):
        parents = genes[np.argsort(ratios(genes))[: POPULATION // 2]]
        children = np.where(rng.random(parents.shape) < 0.5, parents, rng.permutation(parents))
        children = np.where(rng.random(parents.shape) < MUTATION, rng.random(parents.shape), children)
        genes = np.vstack([parents, children])
    return float(ratios(genes).min())


def sort_against_search() -> Figure:
    panels, runs = [], np.arange(1, 51)
    for problem in ("griewank", "cross-in-tray", "holder-table"):
        by_sort, by_search = [], []
        for seed in range(len(runs)):
            result = explorer.solve("isso", problem, preset="paper", rng=seed, samples=100, max_iterations=1)
            cells = result.run.frames()[3].detail.cells
            by_sort.append(explorer.table(result, "iterations")["Ĥ"][0])
            by_search.append(genetic_ratio(cells.counts, cells.volumes, np.random.default_rng(seed)))
        layers = [
            dots(runs, by_search, "genetic search", "seed", s=60),
            dots(runs, by_sort, "double sort", "new", s=16),
        ]
        panels.append(panel(problem, "run", "Ĥ of the first iteration", layers))
    caption = (
        "Both choose among the same cells, and a lower Ĥ is better. N is 100, where the paper has 2,000, so "
        f"that a genetic search of {POPULATION} members settles within {GENERATIONS} generations."
    )
    return Figure("The double sort against a genetic search", caption, panels, link(result, 3), columns=3)


def _griewank(x: Array) -> Array:
    return 1 + (x**2).sum(axis=1) / 4000 - np.cos(x / np.sqrt(1 + np.arange(x.shape[1]))).prod(axis=1)


def growth(result: Any) -> list[float]:
    """By how many per cent each kept region grows when it is divided again, measured on Sobol points."""
    frames, percentages = result.run.frames(), []
    points = qmc.Sobol(len(result.x), rng=0).random_base2(15)
    for sort, tessellate in zip(steps_of(result, "sort"), steps_of(result, "tessellate")[1:], strict=False):
        later = frames[tessellate].detail
        nearest = KDTree(np.vstack([later.cells.generators, *later.rejected])).query(points)[1]
        before, after = (
            frames[sort].detail.contains(points).sum(),
            (nearest < len(later.cells.generators)).sum(),
        )
        percentages.append(100 * (after / before - 1))
    return percentages


def _mean_growth(count: int, dimension: int, hue: str) -> Any:
    settings: dict[str, Any] = {"preset": "paper", "samples": count, "max_iterations": 5, "tolerance": 0}
    results = [
        explorer.minimize(_griewank, [(-10, 10)] * dimension, "isso", vectorized=True, rng=seed, **settings)
        for seed in range(3)
    ]
    means = np.mean([growth(each) for each in results], axis=0)
    return curve([1, 2, 3, 4], means, f"N = {count:,}, {dimension} variables", hue, marker="o", ms=4)


def growing_regions() -> Figure:
    both = _mean_growth(1000, 2, "ink")
    by_size = [_mean_growth(250, 2, "new"), both, _mean_growth(4000, 2, "seed")]
    by_dimension = [both, _mean_growth(1000, 3, "best"), _mean_growth(1000, 4, "optimum")]
    look = {"ylim": (0, None), "xticks": [1, 2, 3, 4]}
    panels = [
        panel(title, "iteration", "growth of the kept region (%)", layers, **look)
        for title, layers in (("By the number of samples", by_size), ("By dimension", by_dimension))
    ]
    caption = (
        "The volume of the next iteration's cells, against that of the cells that were kept, on the Griewank "
        "function. Each point is the mean of three runs. As in the paper, the growth falls with N and rises "
        "with the dimension. But the paper finds it small and falling with the iterations, and here it rises."
    )
    opens = "method=isso&problem=griewank&preset=paper&set.samples=250&set.max_iterations=5&step=5"
    return Figure("How much the kept region grows", caption, panels, opens)


FIGURES = {
    "1": partial(two_iterations, "sso", "The original SSO", ("samples", "subset", "seeds")),
    "2": partial(two_iterations, "isso", "The improved SSO", ("samples", "cells", "kept cells")),
    "3": new_cells,
    "4": partial(many_minima, "griewank", "The Griewank function", 4),
    "5": partial(many_minima, "cross-in-tray", "The cross-in-tray function", 3),
    "6": partial(many_minima, "holder-table", "The Hölder table function", 6),
    "7": sort_against_search,
    "8": growing_regions,
}
