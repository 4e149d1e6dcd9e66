import numpy as np
import pytest

from tests.helpers import new_run


def test_the_three_pulls_rebuild_the_first_particles():
    before, frame = new_run("pso", "holder-table", preset="paper").advance(through=3).frames()[2:]
    flights, watched = frame.detail.flights, slice(8)
    origins = before.cloud.samples.points[watched]
    landed = np.isfinite(flights.results[1]) & (flights.results[2] <= 0)
    assert landed.any() and not landed.all()
    rebuilt = origins + landed[:, None] * flights.pulls.sum(axis=0)
    assert rebuilt == pytest.approx(frame.cloud.samples.points[watched], abs=1e-12)


def test_a_ring_pulls_toward_the_best_of_three():
    before, frame = new_run("pso", "griewank").advance(through=2).frames()[1:]
    swarm = before.cloud.samples
    for particle, guide in enumerate(frame.detail.flights.attractors[1]):
        ring = swarm[[particle - 1, particle, particle + 1]]
        assert (guide == ring.best().point).all()


def test_without_its_brake_the_swarm_freezes_at_the_constraints():
    def flying_back(brake):
        run = new_run("pso", "welded-beam", brake=brake, polish=False, max_iterations=60).advance()
        return np.mean([frame.metrics["flew back"] for frame in run.frames()[-10:]])

    assert flying_back(True) < 0.7 < flying_back(False)
