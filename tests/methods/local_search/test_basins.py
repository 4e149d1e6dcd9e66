import numpy as np
import pytest

from explorer.core.frame import Batch
from explorer.methods.local_search.basins import leaders, sampled_optima
from tests.helpers import new_run


def optima_of(points, function):
    samples = Batch(points, function(points), np.zeros(len(points)), np.full(len(points), -np.inf))
    return len(leaders(samples)), [each.point for each in sampled_optima(leaders(samples), samples, 1.0)]


@pytest.mark.parametrize("seed", range(3))
def test_a_long_cloud_in_one_valley_is_one_optimum(seed):
    widths = np.geomspace(0.15, 0.05, 7)
    points = 0.5 + widths * np.random.default_rng(seed).standard_normal((200, 7))
    starts, optima = optima_of(points, lambda x: (((x - 0.5) / widths) ** 2).sum(axis=1))
    assert starts > 1 and len(optima) == 1


def test_equal_wells_are_listed_and_a_shallower_one_is_not():
    centres, floors = np.array([[0.2, 0.2], [0.8, 0.3], [0.5, 0.8]]), [0, 0, 0.002]
    points = np.repeat(centres, 100, axis=0) + 0.04 * np.random.default_rng(0).standard_normal((300, 2))
    optima = optima_of(points, lambda x: (((x[:, None] - centres) ** 2).sum(axis=2) + floors).min(axis=1))[1]
    assert np.array(sorted(optima, key=sum)) == pytest.approx(centres[:2], abs=0.02)


def test_the_dome_has_one_optimum_without_the_polish():
    assert len(new_run("aims", "dome-120", 1, budget=20_000, polish=False).advance().summary()["optima"]) == 1
