import numpy as np
import pytest

from tests.helpers import new_run
from tests.methods.clouds import GRID, GRID_HEIGHTS, RUNS, levels_agree, margin, misfit, wells

LEVELS = {"samples": 600, "max_levels": 4, "prior_spread": 0.25, "polish": False}


def misfits(run, spread):
    """Of every level, against the start's density within the level's bar."""
    prior, found = np.exp(-((GRID - 0.5) ** 2).sum(axis=1) / (2 * spread**2)), []
    for frame in (frame for frame in run.frames() if frame.phase in ("sample", "grow")):
        bar, density = frame.detail.threshold, prior
        if bar is not None:
            density = prior * (bar.value >= GRID_HEIGHTS)
            density *= margin(GRID) <= 0 if run.problem.constraints else 1
        found.append(misfit(frame.cloud.samples.points, density))
    return found


@pytest.mark.slow
@pytest.mark.parametrize(("constrained", "proposal"), [(False, "component"), (True, "difference")])
def test_every_level_follows_the_start_within_its_bar_and_not_a_wider_start(constrained, proposal):
    runs = [
        new_run("subset-simulation", wells(constrained), seed, proposal=proposal, **LEVELS).advance()
        for seed in range(RUNS)
    ]
    assert levels_agree([misfits(run, 0.25) for run in runs]).tolist() == [True] * 5
    assert not levels_agree([misfits(run, 0.5) for run in runs]).any()
