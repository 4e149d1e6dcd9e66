"""The Voronoi cells of one iteration's samples, with their volumes and densities."""

import numpy as np
from scipy.spatial import KDTree

from explorer.core.evaluator import Monitor
from explorer.core.records import Array, record
from explorer.methods.isso.cells import Polygons
from explorer.methods.isso.territory import nearest_search

OWN_PROBE = 0.5  # a generator is itself a point of its cell, so no cell is taken to be empty
LEAST_VOLUME = 1e-15  # where generators all but coincide, a density stays finite


@record("isso.cells")
class Cells:
    generators: Array
    counts: Array  # samples on each generator
    volumes: Array  # shares of the region
    densities: Array  # 1 is the region's mean
    polygons: Polygons | None
    order: Array | None = None  # of the sort
    kept: Array | None = None
    pooled: int = 0  # cells behind each density; 0 if that was not recorded


def probed_volumes(generators: Array, probes: Array, monitor: Monitor) -> Array:
    """In proportion to the uniform probes that are nearest to each generator."""
    return OWN_PROBE + np.bincount(nearest_search(generators, monitor)(probes), minlength=len(generators))


def with_densities(
    generators: Array, counts: Array, volumes: Array, polygons: Polygons | None, pooled: int
) -> Cells:
    """Equation 11, η / (N V), with η and V summed over each cell's `pooled` nearest, itself included."""
    volumes, pooled = np.maximum(volumes / volumes.sum(), LEAST_VOLUME), min(pooled, len(generators))
    near = KDTree(generators).query(generators, k=list(range(1, pooled + 1)))[1]
    densities = counts[near].sum(axis=1) / volumes[near].sum(axis=1) / counts.sum()
    return Cells(generators, counts, volumes, densities, polygons, pooled=pooled)
