"""What iSSO's steps say: captions, formulas with their symbols, and the numbers for the charts."""

from dataclasses import replace

import numpy as np

from explorer.core.evaluator import Shape
from explorer.core.frame import Batch, Design, Frame, Symbol, cloud_of, counted
from explorer.core.records import Array
from explorer.methods.augmented_density.captions import (
    DESIGN,
    first_region,
    is_guess,
    noise_symbol,
    population_cloud,
    sample_frame,
    with_error,
)
from explorer.methods.augmented_density.sampler import Population, Sampled
from explorer.methods.isso.tessellation import Cells

COUNT = Symbol("η", "the samples in a cell; a chain that stays repeats its sample")
VOLUME = Symbol("V", "a cell's volume, as a share of the region")


def sampled(iteration: int, result: Sampled, shape: Shape) -> Frame:
    frame = sample_frame(iteration, result, shape, number="3")
    frame = replace(frame, metrics={"mean h": result.region_mean} | frame.metrics)
    if result.sampler not in ("weighted", "cells") or result.flat:
        return frame
    where = "inside that cell" if result.sampler == "cells" else "anywhere in the region"
    new = len(result.population) - result.seed_count
    return replace(
        frame,
        caption=f"{new:,} times a kept cell was picked, the denser ones more often, and its chain tried "
        f"a candidate {where} ({result.acceptance:.0%} accepted).",
        formula=r"w_k = \frac{\eta_k / V_k}{\sum_j \eta_j / V_j}\qquad \mathrm{(eq.\ 14)}",
        symbols=(Symbol("w", "the chance that a kept cell is picked"), COUNT, VOLUME),
    )


def tessellated(iteration: int, population: Population, cells: Cells, probes: int) -> Frame:
    """`probes` measured the volumes; 0 if they are exact."""
    low, high = np.quantile(cells.densities, [0.05, 0.95])
    how = f"; {probes:,} random points measure their volumes" if probes else ""
    formula = r"\hat{\pi}_k = \frac{\eta_k}{N\,V_k}\qquad \mathrm{(eq.\ 11)}"
    symbols = [
        Symbol("π̂", "the density of samples in cell k; 1 is the region's mean"),
        COUNT,
        VOLUME,
        Symbol("N", "all samples", len(population)),
    ]
    pooled = ""
    if cells.pooled > 1:
        pooled = f", each pooled with its {counted(cells.pooled - 1, 'neighbour', 'neighbours')},"
        formula = r"\hat{\pi}_k = \frac{\sum_{j \in P_k} \eta_j}{N \sum_{j \in P_k} V_j}"
        formula += r"\qquad \mathrm{(eq.\ 11,\ pooled)}"
        symbols.append(Symbol("P", "the cells nearest to cell k, itself included", cells.pooled))
    return Frame(
        iteration,
        "tessellate",
        f"Each of the {len(cells.generators):,} distinct samples gets the space nearest to it, its Voronoi "
        f"cell{how}. The cells{pooled} are mostly {low:.2f} to {high:.2f} times as crowded as the region.",
        formula,
        population_cloud(population, 0, "sample"),
        symbols=tuple(symbols),
    )


def sort_key(by_density: bool, cells: Cells) -> str:
    if not by_density:
        return "fewest samples, then largest volume"
    return "least pooled density" if cells.pooled > 1 else "least density"


def sorted_cells(
    shape: Shape,
    iteration: int,
    population: Population,
    cells: Cells,
    inside: Array,
    volume: float,
    by_density: bool,
) -> Frame:
    assert cells.kept is not None
    share, taken = float(cells.volumes[cells.kept].sum()), int(cells.kept.sum())
    ratio = float(inside.mean()) / share
    return Frame(
        iteration,
        "sort",
        f"The {taken:,} emptiest cells ({sort_key(by_density, cells)}) hold {inside.mean():.0%} of the "
        f"samples in {share:.0%} of the region. They are kept: {100 * volume:.3g}% of {first_region(shape)}.",
        r"\hat{H} = \frac{1}{N}\ \frac{\eta_{(1)} + \ldots + \eta_{(S)}}{V_{(1)} + \ldots + V_{(S)}}"
        r"\qquad \mathrm{(eq.\ 13)}",
        population_cloud(population, inside, "discarded", "kept"),
        metrics={"Ĥ": ratio, "volume ratio": share, "volume": volume},
        symbols=(
            Symbol("Ĥ", "the kept cells' density of samples over the region's; lower is better", ratio),
            Symbol("N", "all samples", len(population)),
            Symbol("η", "the samples in a cell; their sum is", int(inside.sum())),
            Symbol("V", "a cell's volume, as a share of the region; their sum is", share),
            Symbol("S", "the cells kept", taken),
        ),
    )


def selected(shape: Shape, iteration: int, finalists: Batch, best: Design, source: str, draws: int) -> Frame:
    symbols = [Symbol("φ*", "the design chosen"), DESIGN, Symbol("h", "the result of one model call")]
    formula, how = r"\varphi^* = \arg\min_\varphi\ h(\varphi)", ""
    if shape.noisy:
        noise, how = r"\theta_j", f", each on the same {counted(draws, 'draw', 'draws')}"
        if shape.own_noise:
            noise, how = (
                r"\theta_{\varphi, j}",
                f", each by {counted(draws, 'call', 'calls')} with fresh noise",
            )
        formula = rf"\varphi^* = \arg\min_\varphi\ \frac{{1}}{{n}}\sum_j h(\varphi, {noise})"
        formula += r"\qquad \mathrm{(eq.\ 18)}"
        symbols += [noise_symbol(shape), Symbol("n", "calls for each design", draws)]
    return Frame(
        iteration,
        "select",
        f"The final selection compares {counted(len(finalists), 'design', 'designs')} {source}{how}; "
        f"the best{', your first guess,' if is_guess(shape, best) else ''} has {with_error(best)}.",
        formula,
        cloud_of(finalists, 0, "finalist"),
        symbols=tuple(symbols),
    )
