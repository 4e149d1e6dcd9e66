"""The warnings that need no known optimum, on problems that have none."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy import optimize

import explorer
from benchmarks.hidden_problems import PROBLEMS
from explorer.judging.checks import diagnose
from explorer.judging.finding import KNOWN_OPTIMUM, with_fix
from explorer.problems.catalogue import get_problem
from explorer.running import result_of
from explorer.scenes.moment import Moment
from tests.helpers import ROOT, new_run

SQUARE = [(0, 1)] * 2


def bowl(x):
    return (x[0] - 0.3) ** 2 + 2 * (x[1] - 0.6) ** 2


def hidden(name):
    if name in PROBLEMS:
        return PROBLEMS[name].problem(0)
    return replace(get_problem(name), exact=None, optima=(), minimum=None)


def findings(run):
    return {each.code: each for each in diagnose(Moment(run.advance(), run.last))}


def warned(code, method, problem, **fault):
    """Four runs with this warning, which must come from the first seven seeds, and so from most runs.

    Whether a cluster dies is itself a matter of chance, in about half of the runs, so it gets 16 seeds.
    """
    seeds = 16 if code == "cluster-died" else 7
    runs = (new_run(method, hidden(problem), seed, **fault) for seed in range(seeds))
    found = list(islice(((run, finding) for run in runs if (finding := findings(run).get(code))), 4))
    assert len(found) == 4, f"{code} fired in only {len(found)} of {seeds} runs"
    return found


CASES = [
    ("cut-short", "spsa", "loud-bowl-5", {"budget": 150}),
    ("cut-short", "aims", "ripples-2", {"budget": 100, "preset": "paper"}),
    ("too-noisy", "saa", "loud-bowl-5", {"budget": 150}),
    ("unrefined", "aims", "four-wells-3", {"samples": 20, "max_levels": 1, "polish": False}),
    ("unrefined", "aims", "stock-2", {"samples": 30, "max_levels": 1, "ess_share": 0.9, "polish": False}),
    ("narrow-search", "gbnm", "holder-table", {"restarts": 1, "polish": False, "size": 0.01}),
    ("restarts-disagree", "gbnm", "ripples-2", {"restarts": 6, "polish": False, "size": 0.02}),
    ("lost-better", "sso", "schwefel-2", {"samples": 12, "max_iterations": 6}),
    (
        "cluster-died",
        "annealing",
        "corners",
        {"samples": 30, "replications": 16, "ess_share": 0.2, "polish": False},
    ),
    ("gain-died", "spsa", "center", {"first_step": 0.002, "adapt_gain": False, "max_iterations": 40}),
    ("open-rival", "spsa", "styblinski-3", {"budget": 100}),
    ("poor-surface", "kriging", "ripples-2", {"plan_size": 4, "infills": 1}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("code", "method", "problem", "fault"), CASES, ids=[each[0] for each in CASES])
def test_it_fires_with_a_place_and_a_fix_that_changes_the_run(code, method, problem, fault):
    for run, finding in warned(code, method, problem, **fault):
        assert not finding.uses_optimum and finding.remedy in finding.message
        assert 0 <= finding.place.iteration <= run.steps[-1].frame.iteration
        points = finding.place.points
        assert points is None or (
            points.shape[1] == len(run.problem.free) and np.abs(points - 0.5).max() <= 0.5
        )
        fixed = with_fix(run, finding)
        assert (fixed.settings_after(fixed.last), fixed.recipe.budget) != (
            run.recipe.settings,
            run.recipe.budget,
        )
        assert {"code": code, "text": finding.message} in result_of(run).warnings


@pytest.mark.parametrize("seed", range(1, 4))
def test_a_tiny_fixed_gain_is_named_unless_the_run_still_reached_a_valley(seed):
    """The gain is calibrated on a plateau, so on a steep side the steps can become long after all."""
    settings = {"replications": 50, "first_step": 0.001, "adapt_gain": False}
    result = explorer.solve("spsa", "hartmann-6", rng=seed, **settings)
    assert [each["code"] for each in result.warnings[:1]] == ([] if result.fun < -3 else ["gain-died"])


def test_a_dead_gain_is_doubted_and_its_fix_reaches_the_bottom():
    for run, finding in warned(
        "gain-died", "spsa", "center", first_step=0.002, adapt_gain=False, tolerance=0.01
    ):
        exact, fixed = get_problem("center"), with_fix(run, finding).advance()
        before, after = (
            exact.exact(np.array([each.summary()["x"]]))[0] - exact.minimum for each in (run, fixed)
        )
        assert finding.doubt and not result_of(run).success and after < before / 10


@pytest.mark.parametrize("method", ["spsa", "aims", "annealing", "subset-simulation", "pso", "saa"])
def test_a_good_run_is_a_success_without_a_doubt(method):
    result = explorer.minimize(bowl, SQUARE, method, budget=1500, rng=0, noise=False)
    assert result.fun < 1e-6 and result.success
    assert {each["code"] for each in result.warnings} <= {"narrow-search"}


def test_no_rival_gains_more_than_the_objectives_floor_allows():
    """A variance of some hundreds cannot fall by the thousands by which the surface is unsure."""
    damper = hidden("tmd-sdof")
    for floor, warned in ((0.0, False), (None, True)):
        run = new_run("saa", replace(damper, floor=floor), 3, budget=5000)
        assert ("open-rival" in findings(run)) == warned


def test_a_well_sampled_noisy_bowl_has_no_open_rival():
    assert "open-rival" not in findings(new_run("pso", hidden("center"), budget=2000))


@pytest.mark.parametrize(
    ("code", "method", "problem", "fault"),
    [
        ("too-noisy", "pso", "loud-bowl-5", {"polish": False}),
        ("cut-short", "sso", "four-wells-3", {"samples": 300}),
    ],
)
def test_a_setting_at_fault_is_offered_before_more_calls(code, method, problem, fault):
    for run, finding in warned(code, method, problem, budget=500, **fault):
        usual = replace(run.recipe, overrides={}).settings
        assert finding.fix == {name: usual[name] for name in fault} and finding.budget is None


def test_an_answer_on_a_bound_is_named_but_stays_a_success():
    def slope(x):
        return x[0] + (x[1] - 0.5) ** 2 + x[2]

    result = explorer.minimize(
        slope, [(2, 3), (0, 1), (0, 1)], "saa", integrality=[0, 0, 1], budget=300, rng=0
    )
    (text,) = [each["text"] for each in result.warnings if each["code"] == "on-bound"]
    assert "x1 at its lower bound of 2." in text and result.success


def test_a_guest_is_warned_like_any_method():
    guest = ROOT / "assets" / "methods" / "cross_entropy.py"
    result = explorer.solve(guest, hidden("loud-bowl-5"), budget=200, rng=0)
    assert any(each["text"].endswith("Try budget = 1000.") for each in result.warnings)


def test_a_record_of_an_outside_optimizer_gets_no_fix_that_cannot_be_run():
    watched = explorer.watch(bowl, SQUARE)
    optimize.brute(watched, SQUARE, Ns=4, finish=None)
    found = findings(watched.run)
    assert "unrefined" in found and not any(each.remedy for each in found.values())


def test_a_warning_that_uses_the_optimum_says_so_and_casts_no_doubt():
    finding = findings(new_run("sso", "corners", overhang=False, samples=200, max_iterations=3))[
        "lost-optimum"
    ]
    assert KNOWN_OPTIMUM in finding.message and not finding.doubt


def test_warnings_never_call_the_model():
    calls = []
    problem = explorer.Problem.from_function(lambda x: calls.append(1) or bowl(x), SQUARE)
    run = new_run("aims", problem, budget=300).advance()
    for step in range(run.last + 1):
        diagnose(Moment(run, step))
    assert len(calls) == run.summary()["model_calls"]
