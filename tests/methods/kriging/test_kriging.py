import numpy as np
import pytest
from scipy import optimize, stats
from scipy.spatial.distance import pdist

from explorer.errors import InputError
from explorer.methods.kriging.model import (
    Model,
    concentrated_likelihood,
    fit,
    fit_as_published,
    full_likelihood,
)
from explorer.methods.kriging.observations import Observations
from explorer.methods.kriging.plan import maximin_latin_hypercube
from explorer.methods.kriging.surrogate import tightening
from tests.helpers import new_run


def data(count=25):
    rng = np.random.default_rng(0)
    points = rng.random((count, 3))
    return points, np.sin(4 * points).sum(axis=1), rng.uniform(0.01, 0.2, count)


@pytest.mark.parametrize("power", [2.0, 1.5])
def test_prediction_and_error_equal_the_bordered_dense_system(power):
    (points, values, noise), activity = data(), np.array([3.0, 8, 1])
    asked = np.vstack([np.random.default_rng(1).random((30, 3)), points[:3]])

    def covariance(first, second):
        return 1.7 * np.exp(-(np.abs(first[:, None] - second) ** power) @ activity)

    ones = np.ones((25, 1))
    system = np.block([[covariance(points, points) + np.diag(noise), ones], [ones.T, 0]])
    right = np.vstack([covariance(points, asked), np.ones(len(asked))])
    weights = np.linalg.solve(system, right)
    mean, error = Model(points, values, noise, activity, 1.7, power).predictor()(asked)
    assert mean == pytest.approx(values @ weights[:-1], abs=1e-8)
    assert error == pytest.approx(np.sqrt(1.7 - (weights * right).sum(axis=0)), abs=1e-8)


def test_leaving_one_out_equals_solving_without_it():
    (points, values, noise), activity = data(), np.array([3.0, 8, 1])
    predicted, errors = Model(points, values, noise, activity, 1.7).predictor().left_out
    mean, error = Model(points[1:], values[1:], noise[1:], activity, 1.7).predictor()(points[:1])
    assert (predicted[0], errors[0]) == pytest.approx((mean[0], np.sqrt(error[0] ** 2 + noise[0])))


@pytest.mark.parametrize(("likelihood", "size"), [(full_likelihood, 4), (concentrated_likelihood, 3)])
def test_the_likelihoods_gradient(likelihood, size):
    points, values, noise = data()
    gaps, logs = (
        ((points.T[:, :, None] - points.T[:, None]) ** 2).reshape(3, -1),
        np.array([1, 0.3, 2, 0.5])[:size],
    )
    numerical = optimize.approx_fprime(logs, lambda at: likelihood(gaps, values, noise, at)[0])
    assert likelihood(gaps, values, noise, logs)[1] == pytest.approx(numerical, rel=1e-4)


def test_the_published_fit_is_the_thesis_equations_at_their_global_maximum():
    (points, values, noise), asked, ones = data(), np.array([[0.3, 0.6, 0.1]]), np.ones(25)
    values = 7 * values

    def by_definition(activity):
        matrix = np.exp(-((points[:, None] - points) ** 2) @ activity) + np.diag(noise)
        inverse, r = np.linalg.inv(matrix), np.exp(-((points - asked) ** 2) @ activity)
        level = ones @ inverse @ values / (ones @ inverse @ ones)  # 5.12
        variance = (values - level) @ inverse @ (values - level) / 25  # 5.11
        misfit = 25 / 2 * np.log(variance) + np.linalg.slogdet(matrix)[1] / 2  # 4.12
        share = 1 - r @ inverse @ r + (1 - ones @ inverse @ r) ** 2 / (ones @ inverse @ ones)  # 4.14
        return misfit, level + r @ inverse @ (values - level), np.sqrt(variance * share)  # 5.8

    model = fit_as_published(points, values, noise)
    misfit, *prediction = by_definition(model.activity)
    best = optimize.differential_evolution(lambda logs: by_definition(np.exp(logs))[0], [(-6, 7)] * 3, rng=0)
    assert np.ravel(model.predictor()(asked)) == pytest.approx(prediction)
    assert misfit == pytest.approx(best.fun, abs=0.01)


def test_the_papers_first_fit_is_not_flat():
    for seed in range(10):
        model = (
            new_run("kriging", "sine-1d", seed, preset="paper")
            .advance(through=2)
            .frames()[2]
            .detail.fitted.model
        )
        assert np.ptp(model.predictor()(model.points)[0]) > 0.1 * np.ptp(model.values)


def test_the_adaptive_target():
    expected = [2.0, 2 / np.exp(1.5 + 9 / 19 * 3 - 0.06)]
    assert 2 / np.exp(tightening(np.array([0, 3]), 2)) == pytest.approx(expected)


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9, 0.0])
@pytest.mark.parametrize("apart", [0.0, 1e-13, 1e-7])
@pytest.mark.parametrize("fit", [fit, fit_as_published])
def test_repeated_points_without_noise_at_any_scale(fit, scale, apart):
    points, values, _ = data()
    model = fit(np.vstack([points, points + apart]), scale * np.tile(values, 2), np.zeros(50))
    mean, error = model.predictor()(points)
    assert mean == pytest.approx(scale * values, abs=1e-3 * scale)
    assert np.isfinite(error).all()


def test_replications_merge_exactly():
    values, point = np.random.default_rng(0).normal(1e9, 1, 9), np.zeros(1)
    seen = Observations.empty(1).add(point, values[:2], np.empty(0)).add(point, values[2:], np.empty(0))
    assert (seen.counts[0], seen.variances(pooled=False)[0]) == pytest.approx((9, values.var(ddof=1)))


def test_the_plan_is_latin_and_better_spread_than_random_ones():
    plan = maximin_latin_hypercube(21, 3, np.random.default_rng(0))
    assert (np.arange(21) == np.sort(np.floor(21 * plan), axis=0).T).all()
    assert pdist(plan).min() > max(
        pdist(stats.qmc.LatinHypercube(3, rng=s).random(21)).min() for s in range(50)
    )


@pytest.mark.slow
def test_a_long_run_without_noise_stays_solvable():
    run = new_run("kriging", "griewank", infills=150).advance()
    assert run.summary()["iterations"] == 150
    assert all(np.isfinite(list(frame.metrics.values())).all() for frame in run.frames())


def test_quadrature_gives_the_exact_mean_or_is_refused():
    run = new_run("kriging", "branin", integral="quadrature", nodes=8).advance(through=1)
    samples = run.frames()[1].cloud.samples
    assert samples.values == pytest.approx(run.problem.exact(run.problem.to_design(samples.points)), rel=1e-8)
    assert run.summary()["model_calls"] == 14 * 64
    with pytest.raises(InputError, match=r"5\^33 model calls"):
        new_run("kriging", "tmd-10-story", integral="quadrature")


@pytest.mark.parametrize("criterion", ["aei", "ei", "pi", "em4", "minimum", "lcb"])
def test_each_criterion_finds_the_valley(criterion):
    summary = new_run("kriging", "exp-1d", criterion=criterion, infills=10).advance().summary()
    assert summary["x"][0] == pytest.approx(2.8841, abs=0.25)


def test_replication_goes_on_until_the_target_is_met():
    run = new_run("kriging", "sine-1d", preset="paper", adaptive=False, target=0.002, infills=5).advance()
    for frame in [frame for frame in run.frames() if frame.phase == "replicate"]:
        assert frame.cloud.samples.errors[frame.cloud.codes == 2] ** 2 <= 0.002
    assert max(frame.metrics.get("replications", 0) for frame in run.frames()) > 10


def test_a_placed_design_is_used_once():
    run = new_run("kriging", "branin").advance(through=2).branch(2, {"place": "0.25 0.75"}).advance(through=6)
    assert run.frames()[3].detail.chosen.tolist() == [[0.25, 0.75]]
    assert run.frames()[6].detail.own_choice is None


def test_a_rival_lies_in_another_basin_and_gets_the_infill():
    run = new_run("kriging", "hartmann-6").advance(through=6)
    frame = run.frames()[6]
    rival = frame.cloud.samples.points[frame.detail.fitted.rival]
    assert "rival basin" in frame.caption
    assert abs(frame.detail.chosen[0] - rival).max() <= 0.2 < abs(frame.best.point - rival).max()
