import numpy as np
import pytest
from scipy.spatial import KDTree

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.methods.isso.cells import plane_cells
from explorer.methods.isso.territory import Territory
from tests.helpers import assert_mean, new_run
from tests.methods import subset_family as family
from tests.methods.clouds import GRID, GRID_HEIGHTS, RUNS, levels_agree, misfit, wells

SHORT = {"samples": 60, "max_iterations": 2, "polish": False}


def kept_cell_of(sort, points):
    """The number of each point's kept cell after this sort; larger than all of those if it has none."""
    cells = sort.detail.cells
    generators = [cells.generators[cells.kept], cells.generators[~cells.kept], *sort.detail.rejected]
    return KDTree(np.vstack(generators)).query(points)[1]


def regions(frames):
    yield np.ones(len(GRID), bool)
    for sort in frames[3::3]:
        yield kept_cell_of(sort, GRID) < sort.detail.cells.kept.sum()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "own"])
def test_every_level_follows_its_density_and_not_a_flatter_one(kind):
    family.assert_levels_follow_their_density("isso", kind, regions)


def cell_misfits(sort, sample):
    """Of the new samples against Σ w_k π(φ | cell k) with equation 14's w, and against an even density."""
    cells, cell = sort.detail.cells, kept_cell_of(sort, GRID)
    inside, cell = cell < cells.kept.sum(), np.minimum(cell, cells.kept.sum() - 1)
    within = inside * np.maximum(GRID_HEIGHTS - sample.metrics["shift s"], 1e-12)
    density = within / np.bincount(cell, within)[cell] * (cells.counts / cells.volumes)[cells.kept][cell]
    new = sample.cloud.samples.points[sample.cloud.codes == 0]
    return misfit(new, density), misfit(new, inside)


@pytest.mark.slow
def test_the_sampler_within_cells_follows_equation_14_and_not_an_even_density():
    runs = (new_run("isso", wells(), seed, "paper", samples=300, sampler="cells") for seed in range(RUNS))
    runs = (run.advance(through=7) for run in runs)
    misfits = np.array([[cell_misfits(*run.frames()[step : step + 2]) for step in (3, 6)] for run in runs])
    assert levels_agree(misfits[:, :, 0]).tolist() == [True] * 2
    assert not levels_agree(misfits[:, :, 1]).any()


def test_the_papers_sampler_picks_chains_by_equation_14_and_proposes_anywhere():
    run = new_run("isso", wells(), preset="paper", samples=3000).advance(through=4)
    sort, sampled = run.frames()[3], run.steps[4].state.sampled
    cells, kept = sort.detail.cells, sort.detail.cells.kept
    weights = (cells.counts / cells.volumes)[kept]
    dense = weights > np.median(weights)
    assert_mean(dense[sampled.population.chains[sampled.seed_count :]], weights[dense].sum() / weights.sum())
    areas, landed = cells.volumes[kept], kept_cell_of(sort, sampled.evaluated.points)
    assert_mean(dense[landed], areas[dense].sum() / areas.sum())


def test_the_region_contains_the_points_nearest_to_a_kept_generator():
    sort = new_run("isso", wells(), samples=100).advance(through=6).frames()[6]
    assert sort.detail.contains(GRID).mean() == pytest.approx(sort.metrics["volume"], abs=0.01)


@pytest.mark.parametrize("sampler", ["region", "weighted", "cells"])
def test_the_recorded_events_are_the_steps_own(sampler):
    run = new_run("isso", family.noisy_wells("inputs"), samples=200, sampler=sampler).advance(through=4)
    for frame in run.frames()[1::3]:
        family.assert_tries_rebuild_the_cloud(frame)
    family.assert_draws_give_the_values(run)
    family.assert_formulas_explained(run)
    share, volume = (run.frames()[3].cloud.codes == 1).mean(), run.frames()[3].metrics["volume ratio"]
    assert (
        f"reached: {100 * share:.1f} % of the samples in {100 * volume:.1f} %" in family.sentences(run, 3)[-2]
    )


@pytest.mark.parametrize("pooled", [1, 5])
def test_the_densities_are_the_shown_formulas(pooled):
    frame = new_run("isso", wells(), samples=50, smoothing=pooled).advance(through=2).frames()[2]
    cells, symbols = frame.detail.cells, family.symbols_of(frame)
    assert ("pooled" in frame.formula) == (pooled > 1)
    for generator, density in zip(cells.generators, cells.densities, strict=True):
        near = np.argsort(np.linalg.norm(cells.generators - generator, axis=1))[: symbols.get("P", 1)]
        assert density == pytest.approx(cells.counts[near].sum() / (symbols["N"] * cells.volumes[near].sum()))


def test_under_own_noise_the_selected_value_is_not_the_luckiest():
    problem, kept, least = family.problem_with("own"), [], []
    for seed in range(20):
        run = new_run("isso", problem, seed, **SHORT | {"polish": True, "replications": 4})
        frame = run.advance(through=7).frames()[7]
        truth = family.bowl(frame.best.point[None])[0]
        kept.append(frame.best.value - truth)
        least.append(frame.cloud.samples.values.min() - truth)
    assert_mean(kept, 0)
    assert np.mean(least) < -0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", family.USERS_MODELS)
def test_users_models(name):
    family.assert_solves("isso", name, polish=name != "first_guess")


@pytest.mark.parametrize(("noise", "given"), [("none", {}), ("own", {}), ("inputs", {"sort": "double"})])
def test_a_setting_that_does_not_apply_changes_nothing(noise, given):
    family.assert_idle_settings_change_nothing("isso", noise, SHORT | given)


def test_the_outline_has_a_line_for_each_phase_and_no_other():
    family.assert_outline_fits("isso", SHORT | {"polish": True})


@pytest.mark.parametrize("polygons", [True, False])
def test_points_are_uniform_in_the_kept_cells(polygons):
    generators = np.random.default_rng(5).random((30, 2))
    kept, rejected = generators[:9], generators[9:]
    territory = Territory(kept, (rejected,), kept, plane_cells(kept, rejected) if polygons else None)
    inside = KDTree(generators).query(GRID)[1] < 9
    assert family.follows(lambda rng: territory.uniform(Evaluator(wells()), 600, rng), inside)


@pytest.mark.parametrize("random_count", [0, 1])
def test_a_constant_objective_ends_the_run_at_once_without_a_polish(random_count):
    run = new_run("isso", Problem("flat", family.SQUARE, lambda x, u: 0 * x[:, 0], random_count), samples=50)
    assert [frame.phase for frame in run.advance().frames()[1:]] == ["sample"]
    assert "constant" in run.stop.reason
