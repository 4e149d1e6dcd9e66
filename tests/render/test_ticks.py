import numpy as np
import pytest

from explorer.render.ticks import ticks
from explorer.scenes.marks import Axis


def read(text):
    return float(text.replace("−", "-").replace("k", "e3").replace("M", "e6"))


def test_ticks_lie_on_their_axis_and_say_their_values():
    rng = np.random.default_rng(0)
    for log in [False, True] * 500:
        size = 10 ** rng.uniform(-12, 12)
        low = size * rng.uniform(0.1, 1)
        high = low + size * 10 ** rng.uniform(-8, 6)
        found = ticks(Axis("", (low, high) if log else (-high, -low), log), rng.integers(4, 8))
        assert 2 <= len(set(found.values())) == len(found) <= 9
        for value, text in found.items():
            assert low - 1e-8 * (high - low) <= abs(value) <= high * (1 + 1e-9)
            assert abs(read(text) - value) <= 1e-3 * min(high - low, abs(value))


@pytest.mark.parametrize(
    ("axis", "texts"),
    [
        (Axis("", (0, 21_000)), "0 5k 10k 15k 20k"),
        (Axis("", (-0.31, 0.31)), "−0.2 0 0.2"),
        (Axis("", (0, 3e-7)), "0 5e−8 1e−7 1.5e−7 2e−7 2.5e−7 3e−7"),
        (Axis("", (0.8, 3.2), whole=True), "1 2 3"),
        (Axis("", (0.13, 7), log=True), "0.2 0.5 1 2 5"),
        (Axis("", (3e-9, 40), log=True), "1e−6 0.001 1"),
        (Axis("", (900, 2e5), log=True), "1000 10k 100k"),
    ],
)
def test_ticks_are_round_and_short(axis, texts):
    assert " ".join(ticks(axis).values()) == texts
