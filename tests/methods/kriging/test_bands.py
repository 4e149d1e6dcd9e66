import numpy as np
import pytest

from explorer.methods.kriging.bands import both_sides

POINTS = np.random.default_rng(0).random((40, 2))
CURVE = POINTS[:, 0] ** 2 + np.sin(POINTS[:, 1]) - 0.8


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_a_band_is_told_into_its_two_smooth_sides(scale):
    margins = np.abs(CURVE) - 0.01
    first, second = np.array(both_sides(POINTS, scale * margins)) / scale
    assert np.maximum(first, second) == pytest.approx(margins)
    assert np.sign(first @ CURVE) * (first - second) / 2 == pytest.approx(CURVE, abs=1e-3)


@pytest.mark.parametrize(
    "margins", [CURVE, CURVE + 2, CURVE**2 - 1e-4, np.ones(40), np.where(CURVE > 0, np.inf, 1.0)]
)
def test_any_other_constraint_stays_as_it_is(margins):
    first, second = both_sides(POINTS, margins)
    assert (first == margins).all() and (second == -np.inf).all()
