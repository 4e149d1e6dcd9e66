import numpy as np
import pytest

from explorer.render.film_data import ticks
from explorer.scenes.marks import Axis


@pytest.mark.parametrize("seed", range(20))
def test_ticks_lie_on_their_axis_and_say_their_values(seed):
    rng = np.random.default_rng(seed)
    size = 10 ** rng.uniform(-9, 9)
    low, log = size * rng.uniform(0.1, 1), seed % 2 == 1
    high = low + size * 10 ** rng.uniform(-8, 6)
    found = ticks(Axis("", (low, high) if log else (-high, -low), log))
    assert 2 <= len(set(found.values())) == len(found) <= 8
    for value, text in found.items():
        assert low * (1 - 1e-12) <= abs(value) <= high * (1 + 1e-12)
        assert abs(float(text.replace("−", "-").replace(",", "")) - value) <= 1e-3 * (high - low)
