"""The process against its definition, and the model's claims against unseen rows."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime
from scipy.special import expit

from explorer.tables.blend import weight_of
from explorer.tables.model import Transform, fit_model
from explorer.tables.surface import Data, Surface, misfit
from tests.tables.made_up import csv, table

PARAMETERS = np.array([0.3, -1.0, -0.5, -2.0, 0.7, -0.8, 0.2])


def small_data():
    """Also the single results, and each one's design."""
    rng = np.random.default_rng(0)
    points, groups = np.column_stack([rng.random(9), np.arange(9) % 3]), np.array([*range(9), 0, 0, 4])
    values, counts = rng.normal(size=12), np.bincount(groups)
    means = np.bincount(groups, values) / counts
    scatter = np.bincount(groups, (values - means[groups]) ** 2)
    return Data(points, np.array([False, True]), means, counts, scatter), values, groups


def test_the_likelihood_is_that_of_all_single_results():
    data, values, groups = small_data()
    x, kind = data.points[groups].T

    def by_definition(parameters):
        smooth, rough, slope, noise, _, first, second = np.exp(parameters)
        same, share = kind[:, None] == kind, expit(parameters[4])
        r = np.sqrt(((x[:, None] - x) / first) ** 2 + ~same / second**2)
        k = 1 + smooth * np.exp(-(r**2) / 2) + rough * (1 + 3**0.5 * r) * np.exp(-(3**0.5) * r)
        k += slope * (np.outer(x - 0.5, x - 0.5) + same / 2)
        k += noise * (share * np.eye(12) + (1 - share) * (groups[:, None] == groups))
        return -stats.multivariate_normal(cov=k).logpdf(values)

    other = PARAMETERS[::-1].copy()
    change = misfit(other, data)[0] - misfit(PARAMETERS, data)[0]
    assert change == pytest.approx(by_definition(other) - by_definition(PARAMETERS))
    assert misfit(PARAMETERS, data)[1] == pytest.approx(approx_fprime(PARAMETERS, by_definition), abs=1e-4)


def test_leaving_one_out_in_closed_form_equals_doing_it():
    data = small_data()[0]
    done = [Surface(data[np.arange(9) != row], PARAMETERS).predict(data.points[[row]]) for row in range(9)]
    assert np.hstack(done) == pytest.approx(np.array(Surface(data, PARAMETERS).left_out()))


@pytest.mark.parametrize(("name", "inverse"), [("logarithm", np.exp), ("square root", np.square)])
def test_a_transform_gives_back_the_mean_and_deviation(name, inverse):
    z = stats.norm(2 + 0.5 * 0.4, 0.5 * 0.6)
    mean = z.expect(inverse, lb=-5, ub=9)
    deviation = z.expect(lambda value: (inverse(value) - mean) ** 2, lb=-5, ub=9) ** 0.5
    assert np.ravel(Transform(name, 0, 2, 0.5).back(np.array([0.4]), 0.36)) == pytest.approx(
        [mean, deviation]
    )


def model_of(**columns):
    return fit_model(table(csv(**columns)))


@pytest.mark.parametrize("repeats", ["none", "one close", "all identical", "all close"])
def test_large_noise_is_found_whatever_a_few_or_close_repeats_say(repeats):
    rng = np.random.default_rng(1)
    x = rng.random(80)
    y = np.sin(5 * x) + rng.normal(0, 0.7, 80)  # half of all the variance
    again, scatter = {
        "none": (0, 0),
        "one close": (1, 1e-4),
        "all identical": (80, 0),
        "all close": (80, 0.01),
    }[repeats]
    model = model_of(x=[*x, *x[:again]], y=[*y, *(y[:again] + rng.normal(0, scatter, again))])
    assert model.noise_at(np.array([0.5])) == pytest.approx(0.7, abs=3 * 0.7 / np.sqrt(2 * 80))


def test_many_repeats_inform_the_noise():
    x = np.repeat([1.0, 2.5, 3, 4.5], 50)  # four designs alone could not tell noise from signal
    model = model_of(x=x, y=np.sin(4 * x) + np.random.default_rng(0).normal(0, 0.3, 200))
    assert model.transform.scale * model.surface.noise**0.5 == pytest.approx(0.3, rel=0.2)


def test_only_skewed_positive_results_get_a_transform():
    rng = np.random.default_rng(0)
    x = rng.random(50)
    skewed = np.exp(4 * x + rng.normal(0, 0.4, 50))
    assert model_of(x=x, y=skewed).transform.name == "logarithm"
    assert model_of(x=x, y=np.floor(skewed / 3)).transform.name != "none"  # with zeros
    assert model_of(x=x, y=skewed - 5).transform.name == "none"
    assert model_of(x=x, y=5 + np.exp(4 * x) + rng.normal(0, 1, 50)).transform.name == "none"


@pytest.mark.slow
def test_errors_cover_unseen_results_and_the_claimed_fit_is_not_flattering():
    covered, flattery = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        x = rng.random((330, 4))
        y = np.sin(4 * x[:, 0]) + x[:, 1] * x[:, 2] + rng.normal(0, 0.3, 330)
        model = model_of(**dict(zip("abcd", x[:30].T, strict=True)), y=y[:30])
        predicted, errors = model.predict(x[30:], one_result=True)
        covered.append(np.mean(np.abs(predicted - y[30:]) <= 2 * errors))
        flattery.append(model.validation.r_squared - (1 - np.mean((predicted - y[30:]) ** 2) / y[30:].var()))
    assert 0.9 <= np.mean(covered) <= 0.99
    assert np.mean(flattery) <= 2 * stats.sem(flattery)


def test_the_weight_is_the_regressions_and_even_without_evidence():
    first, second, error = np.random.default_rng(0).normal(size=(3, 4_000))
    assert weight_of(first, second, 0.8 * first + 0.2 * second + error) == pytest.approx(
        0.8, abs=3 / 8_000**0.5
    )
    assert weight_of(first, first, error) == pytest.approx(0.5)


def test_the_single_length_does_not_blur_an_exact_table_with_idle_variables():
    x = np.random.default_rng(0).random((6, 240))
    model = model_of(**dict(zip("abcdef", x[:, :40], strict=True)), y=np.sin(9 * x[0, :40]))
    assert np.abs(model.expected(x.T) - np.sin(9 * x[0])).mean() < 0.02


def test_a_table_fitted_in_blocks(monkeypatch):
    monkeypatch.setattr("explorer.tables.surface.BLOCK", 80)
    rng = np.random.default_rng(0)
    x = rng.random(240)
    model = model_of(x=x, y=np.sin(9 * x) + rng.normal(0, 0.2, 240))
    predicted, errors = model.predict(x[:, None])
    assert np.mean(np.abs(predicted - np.sin(9 * x)) <= 3 * errors) > 0.95 and np.median(errors) < 0.05
    assert model.noise_at(x[:1]) == pytest.approx(0.2, abs=3 * 0.2 / np.sqrt(480))
