from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from tests.helpers import new_run
from tests.methods.clouds import two_wells, wells


def test_the_moves_lead_from_one_simplex_to_the_next():
    frames = new_run("gbnm", "welded-beam", moves=5).advance(through=4).frames()[1:]
    for before, frame in pairwise(frames):
        simplex = before.cloud.samples
        for move in frame.detail.moves:
            assert (move.before.points == simplex.points).all()
            simplex = move.after
        assert (simplex.points == frame.cloud.samples.points).all()


def test_the_simplex_moves_as_scipys_does():
    frames = new_run("gbnm", wells(), seed=1).advance(through=16).frames()
    options = {"initial_simplex": frames[1].cloud.samples.points, "maxiter": 16, "xatol": 0, "fatol": 0}
    theirs = minimize(
        lambda x: two_wells(x[None])[0],
        np.zeros(2),
        method="Nelder-Mead",
        bounds=[(0, 1)] * 2,
        options=options,
    )
    assert frames[-1].cloud.samples.points == pytest.approx(theirs.final_simplex[0])
