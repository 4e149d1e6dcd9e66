import numpy as np
import pytest

from explorer.core.frame import Batch, Design
from explorer.methods.subset_simulation.sampler import in_level
from tests.helpers import new_run


@pytest.mark.parametrize("share", [0.5, 0.1])
def test_the_steps_rebuild_the_first_chains(share):
    run = new_run("subset-simulation", "welded-beam", preset="paper", samples=100, level_probability=share)
    frame = run.advance(through=3).frames()[3]
    tries, seeds = frame.detail.tries, round(100 * share)
    steps = np.arange(len(tries.chains)) - np.searchsorted(tries.chains, tries.chains) + 1
    reached = tries.candidates.where(tries.accepted, tries.origins).points
    assert tries.accepted.any()
    assert (reached == frame.cloud.samples.points[tries.chains + seeds * steps]).all()


def test_equation_3_9_tests_either_the_value_or_the_violation():
    designs = Batch(np.zeros((4, 1)), np.array([1.0, 1, 9, 9]), np.zeros(4), np.array([-1.0, 3, -1, 1]))
    feasible, infeasible = (Design(np.zeros(1), 5.0, margin=margin) for margin in (-1.0, 2.0))
    assert in_level(designs, feasible, stay_feasible=False).tolist() == [True, True, False, False]
    assert in_level(designs, feasible, stay_feasible=True).tolist() == [True, False, False, False]
    assert in_level(designs, infeasible, stay_feasible=False).tolist() == [True, False, True, True]


def test_the_papers_preset_reaches_the_thesis_on_the_beam():
    """Table 4.1 has 1.724853 to 1.724854 for N = 500, and Table 4.2 has 196 ± 10.3 levels."""
    summary = new_run("subset-simulation", "welded-beam", preset="paper", tolerance=1e-6).advance().summary()
    assert summary["value"] == pytest.approx(1.724853, abs=2e-6)
    assert summary["iterations"] == pytest.approx(196, abs=3 * 10.3)
