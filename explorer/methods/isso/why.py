"""iSSO's Why view: the density of its samples, and each cell's volume as an estimate of that density."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.augmented_density.why import Density, density_of, density_why
from explorer.methods.isso.records import Detail, State
from explorer.methods.isso.tessellation import Cells
from explorer.scenes.charts import fitted_range
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.true_landscape import affordable_designs, true_batch
from explorer.scenes.why import Why

MOST_CELLS = 900
SHOWN = 0.98  # of the cells; a few tiny ones have densities that would press the others to the floor


def _uniform(state: State, evaluator: Evaluator, count: int, rng: np.random.Generator) -> Array:
    return state.territory.uniform(evaluator, count, rng)


def _cells_plot(moment: Moment, density: Density, cells: Cells) -> Plot:
    """Each cell's estimate of the density, against the weight to which the density is proportional."""
    population, rows = density.sampled.population, drawn_rows(len(cells.generators), MOST_CELLS)
    first = np.unique(population.samples.points, axis=0, return_index=True)[1]  # as the cells are numbered
    samples, noisy = population.samples[first[rows]], moment.problem.noisy
    truth = (
        true_batch(moment.problem, samples.points)
        if noisy and affordable_designs(moment) > len(rows)
        else None
    )
    weights, estimates = population.weighting(truth or samples), cells.densities[rows]
    kept = np.zeros(len(rows), dtype=bool) if cells.kept is None else cells.kept[rows]
    marks: list[Mark] = [
        Points(weights[~kept], estimates[~kept], "cell", "new", 4, alpha=0.6),
        Points(weights[kept], estimates[kept], "kept", "seed", 4, alpha=0.85, layer=4),
    ]
    widest, mean = float(np.quantile(weights, SHOWN)) or 1.0, density.mean_height - density.shift
    if mean > 0 and (truth or not noisy):  # one noisy call says little about its design's density
        marks.append(Line([0, widest], [0, widest / mean], "π ∝ E[h] − s", "ink", 2.2, layer=5))
    across = "E[h] − s" if truth else "h − s"
    return Plot(
        "A cell's volume estimates the density",
        Axis(f"{across} at the cell's sample", fitted_range([[0, widest]], pad=0.02)),
        Axis("η / (N V)", (0, 1.1 * float(np.quantile(estimates, SHOWN)))),
        marks,
        note=f"each pools {cells.pooled} cells" if cells.pooled > 1 else "",
    )


def why(moment: Moment) -> Why:
    density = density_of(moment, _uniform, lambda state: state.territory.walkers)
    detail = moment.latest(Detail)
    if detail is None or detail.cells is None:
        return density_why(density)
    sentence = (
        "A cell with η of the N samples in the volume V has the density η / (N V). Each estimate is rough, "
        "but large cells mostly have a low h."
    )
    return density_why(density, instead=(_cells_plot(moment, density, detail.cells), sentence))
