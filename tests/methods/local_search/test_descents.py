"""Hops between minima, and budgets so small that every call counts."""

import numpy as np
import pytest

import explorer
from benchmarks.quality import answer_value
from explorer.core import draws
from explorer.core.frame import Design
from explorer.methods.local_search.descent import best_is_settled
from tests.helpers import assert_mean, new_run
from tests.methods.local_search.extra_problems import TUNED, UNTUNED


def answers(method, name, seeds, **options):
    return [answer_value(new_run(method, TUNED[name], seed, **options).advance()) for seed in range(seeds)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "sizes"), [("saa", {"evolutions": 0}), ("subset-simulation", {"samples": 40, "max_levels": 8})]
)
def test_hops_lead_on_from_a_local_minimum(method, sizes):
    """They help in about half of the seeds, so fewer than 2 of 10 has a chance of 1 %."""
    without, hopping = (
        np.array(answers(method, "rastrigin-3", 10, budget=3000, hops=n, **sizes)) for n in (0, 20)
    )
    assert (hopping <= without + 1e-9).all()
    assert (hopping < without - 0.5).sum() >= 2  # neighbouring minima differ by about 1


@pytest.mark.slow
@pytest.mark.parametrize(("method", "sizes"), [("saa", {"evolutions": 0}), ("pso", {"max_iterations": 20})])
def test_equal_minima_cost_no_hop(method, sizes):
    runs = [new_run(method, TUNED["ellipsoid-10"], budget=20_000, hops=n, **sizes).advance() for n in (0, 20)]
    assert runs[0].summary()["model_calls"] == runs[1].summary()["model_calls"] < 19_000  # a hop would fit


def test_hops_end_after_that_many_failures_in_a_row():
    frames = new_run("saa", TUNED["rastrigin-3"], hops=3).advance().frames()
    ends = [frame.metrics["end value"] for frame in frames if frame.phase == "descend"]
    assert ["hop" in frame.caption for frame in frames[-4:-1]] == [True] * 3
    assert min(ends[-3:]) > min(ends[:-3]) - 0.01


@pytest.mark.parametrize("method", ["aims", "annealing", "subset-simulation", "pso", "isso", "gbnm"])
@pytest.mark.parametrize("budget", [100, 200, 400])
def test_a_small_budget_leaves_calls_for_the_polish(method, budget):
    last = new_run(method, "branin", budget=budget).advance().frames()[-1]
    assert last.phase == "polish" and last.model_calls <= budget
    assert np.isfinite(last.best.error)


def test_a_mirrored_pair_is_unbiased():
    rng = np.random.default_rng(0)
    pairs = np.array([draws.even(2, 3, rng).head for _ in range(2000)])
    assert (pairs.sum(axis=1) == 0).all()
    assert_mean((pairs**2).mean(axis=(1, 2)), 1)


def test_the_reducer_has_its_published_optimum():
    x = np.array([[3.5, 0.7, 17, 7.3, 7.7153199, 3.35021467, 5.28665446]])
    assert UNTUNED["reducer"].exact(x)[0] == pytest.approx(2994.471066, abs=1e-4)
    assert UNTUNED["reducer"].constraints(x).max() == pytest.approx(0, abs=1e-7)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["saa", "pso"])
def test_short_steps_along_a_curved_valley_are_no_success(method):
    """The minimum is 0. The steps along the valley cover under 2 % of a range each."""
    results = [
        explorer.minimize(rosenbrock, [(-5, 5)] * 3, method, budget=budget, vectorized=True, rng=seed)
        for budget, seeds in ((150, 20), (3000, 5))
        for seed in range(seeds)
    ]
    assert sum(each.fun > 0.1 for each in results[:20]) >= 10
    assert sum(each.success and each.fun > 0.1 for each in results[:20]) <= 5
    assert all(each.success and each.fun < 1e-4 for each in results[20:])


@pytest.mark.parametrize(
    ("value", "before", "newest", "expected"),
    [
        (0, True, False, False),
        (0, False, True, True),
        (2, False, True, False),
        (2, True, False, True),
        (0.999, True, False, True),
        (1.001, False, True, True),
    ],
)
def test_only_a_descent_to_the_best_value_counts_as_settled(value, before, newest, expected):
    ends = [Design(np.zeros(1), each, 0.0) for each in (1.0, value)]
    assert best_is_settled(ends, before, newest, tolerance=0.01) == expected


def test_saa_says_when_the_budget_leaves_starts_untried():
    short, whole = (new_run("saa", "holder-table", budget=budget).advance() for budget in (100, None))
    assert "starts untried" in short.stop.reason and "No start is left" in whole.stop.reason
