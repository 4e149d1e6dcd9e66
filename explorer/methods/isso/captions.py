"""The frame that each step of iSSO shows."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame, Stop, Symbol, cloud_of, counted
from explorer.core.rounding import number, percent
from explorer.core.shape import Shape
from explorer.methods.augmented_density import captions as shared
from explorer.methods.augmented_density.sampler import Sampled
from explorer.methods.isso.algorithm import Parameters
from explorer.methods.isso.extensions import SMALLEST_SIDE
from explorer.methods.isso.records import Detail, Info, Selected, Sorted, State, Tessellated
from explorer.methods.isso.tessellation import Cells
from explorer.methods.words import equation, stop_for

COUNT = Symbol("η", "the samples in a cell; a chain that stays repeats its sample")
VOLUME = Symbol("V", "a cell's volume, as a fraction of the region")


def describe(parameters: Parameters, shape: Shape, state: State, info: Info) -> Frame:
    rejected = state.territory.rejected
    if isinstance(info, Sampled):
        return replace(_sampled(state.iteration, info, shape), detail=Detail(rejected, None, info.tries))
    assert state.cells
    if isinstance(info, Tessellated):
        return replace(_tessellated(state, state.cells, info.probes), detail=Detail(rejected, state.cells))
    if isinstance(info, Sorted):
        frame = _sorted(parameters, shape, state, state.cells, info)
    else:
        frame = _selected(shape, state, info)
    return replace(frame, detail=Detail(rejected[:-1], state.cells))


def _stop(shape: Shape, state: State) -> Stop | None:
    small = Stop("finished", f"The kept region has shrunk to {SMALLEST_SIDE:g} of the box's side.")
    done = Stop("limit", f"iSSO has made its {state.iteration} iterations.")
    own = {"mean": shared.settled(state.means), "constant": shared.FLAT, "small": small, "iterations": done}
    return state.stop or stop_for(state.ending, shape, **own)


def _sampled(iteration: int, result: Sampled, shape: Shape) -> Frame:
    frame = shared.sample_frame(iteration, result, shape, source="3")
    frame = replace(frame, metrics={"mean h": result.region_mean} | frame.metrics)
    if result.sampler not in ("weighted", "cells") or result.ending:
        return frame
    where = "inside that cell" if result.sampler == "cells" else "anywhere in the region"
    new = len(result.population) - result.seed_count
    return replace(
        frame,
        caption=f"Kept cells are picked {new:,} times, in proportion to their sample density. Each time, "
        f"the cell's Markov chain proposes a candidate {where}; {percent(result.acceptance)} were accepted.",
        formula=r"w_k = \frac{\eta_k / V_k}{\sum_j \eta_j / V_j}" + equation("14"),
        symbols=(Symbol("w", "the probability that a kept cell is picked"), COUNT, VOLUME),
    )


def _tessellated(state: State, cells: Cells, probes: int) -> Frame:
    low, high = np.quantile(cells.densities, [0.05, 0.95])
    how = f"; {probes:,} random points measure their volumes" if probes else ""
    formula = r"\hat{\pi}_k = \frac{\eta_k}{N\,V_k}" + equation("11")
    symbols = [
        Symbol("π̂", "the density of samples in cell k; 1 is the region's mean"),
        COUNT,
        VOLUME,
        Symbol("N", "all samples", len(state.population)),
    ]
    pooled = ""
    if cells.pooled > 1:
        pooled = f", each pooled with its {counted(cells.pooled - 1, 'neighbour', 'neighbours')},"
        formula = r"\hat{\pi}_k = \frac{\sum_{j \in P_k} \eta_j}{N \sum_{j \in P_k} V_j}"
        formula += equation(r"11,\ pooled")
        symbols.append(Symbol("P", "the cells nearest to cell k, itself included", cells.pooled))
    return Frame(
        state.iteration,
        "tessellate",
        f"Each of the {len(cells.generators):,} distinct samples gets the space nearest to it, its Voronoi "
        f"cell{how}. The cells{pooled} mostly have {low:.2f} to {high:.2f} times the region's sample "
        "density.",
        formula,
        shared.population_cloud(state.population, 0, "sample"),
        symbols=tuple(symbols),
    )


def _sorted(parameters: Parameters, shape: Shape, state: State, cells: Cells, info: Sorted) -> Frame:
    assert cells.kept is not None
    taken, key = int(cells.kept.sum()), "pooled density" if cells.pooled > 1 else "density"
    if parameters.sort == "double":
        key = "count and then by volume"
    return Frame(
        state.iteration,
        "sort",
        f"Sorted by {key}, the first {taken:,} cells hold {percent(info.inside.mean())} of the samples in "
        f"{percent(info.volume_ratio)} of the region. They are kept, and fill {number(100 * state.volume)} "
        f"% of {shared.first_region(shape)}.",
        r"\hat{H} = \frac{1}{N}\ \frac{\eta_{(1)} + \ldots + \eta_{(S)}}{V_{(1)} + \ldots + V_{(S)}}"
        + equation("13"),
        shared.population_cloud(state.population, info.inside, "discarded", "kept"),
        metrics={"Ĥ": info.ratio, "volume ratio": info.volume_ratio, "volume": state.volume},
        best=info.answer,
        symbols=(
            Symbol(
                "Ĥ",
                "the density ratio: the kept cells' sample density divided by the region's; lower is better",
                info.ratio,
            ),
            Symbol("N", "all samples", len(info.inside)),
            Symbol("η", "the samples in a cell; their sum is", int(info.inside.sum())),
            Symbol("V", "a cell's volume, as a fraction of the region; their sum is", info.volume_ratio),
            Symbol("S", "the cells kept", taken),
        ),
    )


def _selected(shape: Shape, state: State, info: Selected) -> Frame:
    symbols = [Symbol("φ*", "the design chosen"), shared.DESIGN, Symbol("h", "the result of one model call")]
    formula, how = r"\varphi^* = \arg\min_\varphi\ h(\varphi)", ""
    if shape.noisy:
        noise, how = r"\theta_j", f", each on the same {counted(info.draws, 'draw', 'draws')}"
        if shape.own_noise:
            noise = r"\theta_{\varphi, j}"
            how = f", each by {counted(info.draws, 'call', 'calls')} with independent noise"
        formula = rf"\varphi^* = \arg\min_\varphi\ \frac{{1}}{{m}}\sum_j h(\varphi, {noise})" + equation("18")
        symbols += [shared.noise_symbol(shape), Symbol("m", "calls for each design", info.draws)]
    source = "(the best ever evaluated in each basin)" if info.of_all_iterations else "of the last iteration"
    guess = ", your first guess," if shared.is_guess(shape, info.best) else ""
    return Frame(
        state.iteration,
        "select",
        f"The final selection compares {counted(len(info.finalists), 'design', 'designs')} {source}{how}; "
        f"the best{guess} has {shared.value_of(info.best)}.",
        formula,
        cloud_of(info.finalists, 0, "finalist"),
        best=info.best,
        stop=_stop(shape, state),
        symbols=tuple(symbols),
    )
