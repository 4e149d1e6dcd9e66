import numpy as np
import pytest
from scipy.spatial import ConvexHull, Voronoi
from scipy.spatial.distance import cdist

from explorer.core.evaluator import Monitor
from explorer.methods.isso.cells import plane_cells
from explorer.methods.isso.territory import nearest_search

NONE = np.empty((0, 2))


@pytest.mark.parametrize("seed", range(3))
def test_areas_equal_qhulls_with_mirrored_points(seed):
    points = np.random.default_rng(seed).random((200, 2))
    mirrors = [
        points * sign + shift
        for sign, shift in (([-1, 1], 0), ([1, -1], 0), ([-1, 1], [2, 0]), ([1, -1], [0, 2]))
    ]
    diagram = Voronoi(np.vstack([points, *mirrors]))
    expected = [
        ConvexHull(diagram.vertices[diagram.regions[region]]).volume for region in diagram.point_region[:200]
    ]
    assert plane_cells(points, NONE).areas() == pytest.approx(expected, rel=1e-7)


def test_a_tight_cluster_loses_no_cell():
    areas = plane_cells(0.9 + 1e-9 * np.random.default_rng(0).random((500, 2)), NONE).areas()
    assert (areas > 0).all()
    assert areas.sum() == pytest.approx(1)


def test_a_lattice_and_a_line():
    lattice = (np.indices((10, 10)).reshape(2, -1).T + 0.5) / 10
    assert plane_cells(lattice, NONE).areas() == pytest.approx(np.full(100, 0.01))
    assert plane_cells(np.array([[0.1], [0.3]]), np.array([[0.9]])).areas() == pytest.approx([0.2, 0.4])


def test_a_slice_through_five_dimensions_is_true():
    rng = np.random.default_rng(0)
    generators, anchor = rng.random((300, 5)), rng.random(5)
    polygons = plane_cells(generators, generators[:0], (1, 3), anchor)
    assert polygons.areas().sum() == pytest.approx(1)
    for cell in np.flatnonzero(polygons.counts):
        inside = anchor.copy()
        inside[[1, 3]] = polygons.corners[polygons.owners == cell].mean(axis=0)
        assert cdist([inside], generators).argmin() == cell


@pytest.mark.parametrize("dimension", [3, 10])
def test_the_nearest_generator(dimension):
    generators, points = 0.7 + 1e-3 * np.random.default_rng(0).random((2, 400, dimension))
    assert (nearest_search(generators, Monitor())(points) == cdist(points, generators).argmin(axis=1)).all()
