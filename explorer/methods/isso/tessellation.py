"""The Voronoi cells of one iteration's samples, and their volumes."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array, record
from explorer.core.shape import Shape
from explorer.methods.augmented_density.region import constraints_cut
from explorer.methods.isso.cells import Polygons, plane_cells
from explorer.methods.isso.territory import Territory, nearest_search

OWN_PROBE = 0.5  # a generator is itself a point of its cell, so no cell is taken to be empty
LEAST_VOLUME = 1e-15  # where generators all but coincide, a density stays finite
PROBES_KEPT = 8000  # those in the kept cells walk the next region; more would only swell the history


@record("isso.cells")
class Cells:
    generators: Array
    counts: Array  # samples on each generator
    volumes: Array  # fractions of the region
    densities: Array  # 1 is the region's mean
    polygons: Polygons | None
    order: Array | None = None  # of the sort
    kept: Array | None = None
    pooled: int = 0  # cells behind each density; 0 if that was not recorded


def has_exact_cells(shape: Shape) -> bool:
    """Exact cells are too slow above two variables, and cannot follow constraints that cut the region."""
    return shape.dimension <= 2 and not constraints_cut(shape)


def cell_volumes(
    evaluator: Evaluator, territory: Territory, generators: Array, probe_count: int, rng: np.random.Generator
) -> tuple[Array, Polygons | None, Array | None]:
    """Return the cells' volumes as fractions of the region, with what measured them.

    That is either their exact polygons, or some of the uniform points that were counted in each cell.
    """
    polygons, probes = None, None
    if has_exact_cells(evaluator.shape):
        polygons = plane_cells(generators, territory.all_rejected)
        volumes = polygons.areas()
    else:
        probes = territory.uniform(evaluator, probe_count, rng)
        cells = nearest_search(generators, evaluator.monitor)(probes)
        volumes, probes = (
            OWN_PROBE + np.bincount(cells, minlength=len(generators)),
            probes[:PROBES_KEPT].copy(),
        )
    return np.maximum(volumes / volumes.sum(), LEAST_VOLUME), polygons, probes
