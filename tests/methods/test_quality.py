"""Quick seeded versions of benchmarks/quality.py."""

import numpy as np
import pytest

from benchmarks import quality
from explorer.core.truth import true_values
from explorer.methods.tempering import densities
from explorer.problems.catalogue import get_problem
from tests.helpers import new_run

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("where", [None, (10.0, 4.0), (0.0, 0.0)])
def test_sso_holds_the_optimum(where):
    assert sum(quality.holds_optimum(where, "recommended", seed) for seed in range(4)) >= 3


def test_two_stages_on_the_isolated_building():
    run = new_run("sso-spsa", "isolator-d1", budget=30_000).advance()
    points = np.vstack([run.problem.to_unit(run.problem.optima), run.frames()[-1].best.point])
    papers, ours = true_values(run.problem, points, 4096)
    assert ours < papers + 0.005
    assert max(frame.metrics.get("variance reduction", 0) for frame in run.frames()) > 2


@pytest.mark.parametrize("name", ["griewank", "cross-in-tray", "holder-table"])
def test_isso_finds_every_minimum(name):
    assert all(quality.all_minima(name, seed) for seed in range(3))


def test_isso_on_the_damper_and_the_dome():
    assert quality.value_of("isso", "tmd-sdof", 0, budget=10_000) <= 1.02 * 175.84
    assert quality.value_of("isso", "dome-120", 0, budget=30_000) <= 246


def test_the_temperature_leaves_the_asked_share_of_effective_samples():
    values = np.random.default_rng(0).normal(-1000, 3, 500)
    weights = np.exp(-densities.find_cooling(values, 0.3) * (values + 1000))
    assert weights.sum() ** 2 / (weights**2).sum() == pytest.approx(150)


def test_aims_takes_the_papers_six_levels():
    assert new_run("aims", "center", preset="paper").advance().summary()["iterations"] == 6


@pytest.mark.parametrize("shift", [0, 1000, -1000])
def test_aims_holds_four_corners(shift):
    assert quality.four_corners(shift, 0)


@pytest.mark.parametrize(("name", "goal"), [("welded-beam", 1.72486), ("truss-25", 545.17)])
def test_subset_simulation_with_a_polish(name, goal):
    assert max(quality.value_of("subset-simulation", name, seed, budget=5000) for seed in range(3)) <= goal


def test_subset_simulation_without_a_polish():
    assert quality.value_of("subset-simulation", "welded-beam", 0, polish=False) <= 1.72486


def test_the_swarm_flies_back_and_stays_feasible():
    frames = new_run("pso", "welded-beam", preset="paper").advance(through=30).frames()[1:]
    assert all(frame.cloud.samples.usable.all() for frame in frames)
    assert max(frame.metrics.get("flew back", 0) for frame in frames) > 0.2


def test_kriging_on_branin():
    values = [quality.value_of("kriging", "branin", seed, budget=100) for seed in range(5)]
    assert np.median(values) - get_problem("branin").minimum < 0.3
