"""Failure probabilities, against those of an independent implementation with its standard errors."""

import numpy as np
import pytest
from scipy.special import ndtr

from explorer.errors import InputError
from explorer.problems.catalogue import get_problem
from explorer.problems.isolators import TEN_STOREYS, THREE_STOREYS, ten_storeys
from explorer.scenes.models.earthquakes import site_of
from explorer.storage.journal import Journal
from explorer.studies.study import Study
from tests.helpers import assert_mean

THREE = {
    (92.75, 2.44): (0.0380, 0.0008),
    (53.2, 1.92, 13.93, 4.24): (0.0242, 0.0006),
    (98.05, 2.35): (0.0380, 0.0008),
    (68.2, 1.76, 15.56, 4.21): (0.0258, 0.0007),
    (125, 3): (0.0598, 0.0010),
    (30, 1.5): (0.0667, 0.0011),
    (125, 3, 25.5, 5.05): (0.1080, 0.0013),
    (53.2, 1.92, 13.93, 0.1): (0.0621, 0.0010),
    None: (0.713, 0.002),
}
TEN = {
    (425.33, 1.20, 15.52, 6.54): (0.0569, 0.0016),
    (414.68, 1.16, 16.15, 6.26): (0.0558, 0.0016),
    (418.34, 1.11, 15.88, 7.08): (0.0544, 0.0016),
    None: (0.9345, 0.0018),
    (325, 4.5, 32.5, 5.05): (0.314, 0.003),
    (100, 1, 8, 2): (0.482, 0.004),
}
TEN_ON_MEAN_SOIL = {
    (425.33, 1.20, 15.52, 6.54): (0.0273, 0.0012),
    (414.68, 1.16, 16.15, 6.26): (0.0259, 0.0011),
    (418.34, 1.11, 15.88, 7.08): (0.0282, 0.0012),
    None: (0.9835, 0.0009),
}


def demands(site, design, count, fixed=0):
    rng, x = np.random.default_rng(0), design and np.tile(np.array(design, dtype=float), (256, 1))
    random = np.arange(site.random_count) >= fixed
    return np.concatenate(
        [site.demand(x, random * rng.standard_normal((256, site.random_count))) for _ in range(count // 256)]
    )


@pytest.mark.slow
@pytest.mark.parametrize("design", THREE, ids=str)
def test_three_storeys(design):
    assert_mean(ndtr(np.log(demands(THREE_STOREYS, design, 4096)) / 0.05), *THREE[design])


@pytest.mark.slow
@pytest.mark.parametrize("design", TEN, ids=str)
def test_ten_storeys(design):
    assert_mean(demands(TEN_STOREYS, design, 3072) > 1, *TEN[design])


@pytest.mark.slow
@pytest.mark.parametrize("design", TEN_ON_MEAN_SOIL, ids=str)
def test_ten_storeys_with_the_soil_at_its_mean(design):
    assert_mean(demands(TEN_STOREYS, design, 2048, fixed=3) > 1, *TEN_ON_MEAN_SOIL[design])


def test_the_problems_are_those_failure_indicators():
    for name, site in (("isolator-d1", THREE_STOREYS), ("isolator-10-story", TEN_STOREYS)):
        problem, u = get_problem(name), np.random.default_rng(0).standard_normal((256, site.random_count))
        demand, found = (
            demands(site, problem.optima[0], 256),
            problem.model(np.tile(problem.optima, (256, 1)), u),
        )
        assert found == pytest.approx(
            1.0 * (demand > 1) if site is TEN_STOREYS else ndtr(np.log(demand) / 0.05)
        )


def test_lognormal_stiffnesses_keep_their_mean_and_scatter():
    u = np.random.default_rng(0).standard_normal((4000, TEN_STOREYS.random_count), dtype=np.float32)
    factors = (ten_storeys("lognormal").buildings(u).stiffness / TEN_STOREYS.stiffness)[:, 4]
    assert_mean(factors, 1)
    assert_mean((factors - 1) ** 2, 0.2**2)
    assert_mean(factors < 1 / np.sqrt(1.04), 0.5)  # the lognormal's median


def test_lognormal_stiffnesses_give_the_papers_probability_in_the_problem_and_in_its_animation():
    problem, rng = get_problem("isolator-10-story", {"stiffness": "lognormal"}), np.random.default_rng(0)
    x, u = np.tile(problem.optima, (4096, 1)), rng.standard_normal((4096, problem.random_count))
    failed = problem.model(x, u)
    assert_mean(failed, 0.0324, 0.0014)
    assert np.array_equal(site_of(problem).demand(x[:512], u[:512]) > 1, failed[:512])


def test_less_smoothing_leads_to_the_plain_indicator():
    u = np.random.default_rng(0).standard_normal((256, THREE_STOREYS.random_count))
    x = np.tile([30, 1.5], (256, 1))
    plain, sharp, usual = (get_problem("isolator-d1", {"smoothing": each}) for each in (0, 1e-7, 0.05))
    assert set(plain.model(x, u)) == {0, 1}
    assert sharp.model(x, u) == pytest.approx(plain.model(x, u))
    assert np.array_equal(usual.model(x, u) > 0.5, plain.model(x, u))
    assert "I(" in plain.about.formula and "{0.05}" in usual.about.formula


@pytest.mark.parametrize(
    ("name", "option"), [("isolator-d2", {"smoothing": 0}), ("isolator-10-story", {"stiffness": "lognormal"})]
)
def test_a_study_store_from_before_the_options_opens_for_their_defaults_only(name, option, tmp_path):
    usual, other = (Study(get_problem(name, each), ["spsa"]) for each in ({}, option))
    source = {"kind": "catalogue", "name": name, "options": {}}
    subject = {"problem": source, "budget": usual.budget, "number of judge samples": usual.judge_samples}
    Journal(tmp_path / "store", subject).add("key", {"value": 1})
    assert usual.open_store(tmp_path / "store").results == {"key": {"value": 1}}
    with pytest.raises(InputError, match="different problem"):
        other.open_store(tmp_path / "store")
