"""Constraints that cost a run, and solvers that jitter or fail."""

import zlib

import numpy as np
import pytest
from scipy import optimize, stats

import explorer
from explorer.core.evaluator import Monitor
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.scenes import backdrop
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.scene import details_of, scene_of
from tests.api.simulators import BEAM, BOX, Counted, beam, both, bowl, flaky, wall
from tests.helpers import new_run

every_method = pytest.mark.parametrize("method", METHODS)


def minimize(fun, method="saa", bounds=BOX, **options):
    budget = 30 if method == "kriging" else 400
    return explorer.minimize(fun, bounds, method, **{"budget": budget, "rng": 0} | options)


@pytest.mark.slow
@every_method
def test_one_run_of_the_model_is_one_call(method):
    model = Counted(both)
    result = minimize(model, method, constraints="returned")
    assert len(model) == result.nfev and result.constraint_calls == 0
    assert result.x[0] >= 1 and result.fun == bowl(result.x) < 1


@pytest.mark.parametrize(
    ("fun", "options"),
    [
        (lambda x: [bowl(x), wall(x)], {}),
        (lambda x: both(x) if x[1] > -0.5 else np.nan, {"noise": False, "x0": [0, -1]}),
        (lambda x: (((x - 0.5) ** 2).sum(axis=1), {"wall": 1 - x[:, 0]}), {"vectorized": True}),
        (lambda x: (((x - 0.5) ** 2).sum(axis=1), 1 - x[:, :1] * [1, 2]), {"vectorized": True}),
        (
            lambda x, theta: (bowl(x), [1 - x[0] + 1e-4 * theta[0]]),
            {"uncertain": [stats.norm()], "budget": 900},
        ),
        (both, {"constraints": ["returned", optimize.LinearConstraint([1, 1], 1.5, 1.5)]}),
    ],
    ids=["number", "bare-nan", "named-arrays", "matrix", "uncertain", "with-equality"],
)
def test_the_forms_of_returned_constraints(fun, options):
    assert minimize(fun, **{"constraints": "returned"} | options).x == pytest.approx([1, 0.5], abs=2e-3)


@pytest.mark.parametrize(
    ("fun", "cause"),
    [
        (bowl, r"must return \(value, g\)"),
        (lambda x: (0.0, {"wall": x[0] > 1}), "True or False"),
        (lambda x: (0.0, [0.0] * (1 + int(x[0] > 0))), "the same constraints"),
    ],
)
def test_returned_constraints_that_cannot_be_right_are_refused(fun, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(fun, constraints="returned")


def test_a_pair_without_the_word_returned_gets_a_hint():
    assert 'constraints="returned"' in minimize(both).message


@pytest.mark.slow
@every_method
@pytest.mark.parametrize("noisy", [False, True])
def test_a_users_constraints_are_counted_and_stay_in_proportion_to_the_budget(method, noisy):
    own, limits = np.random.default_rng(0), [Counted(wall), Counted(lambda x: x[1] - 1.5)]
    result = minimize(lambda x: bowl(x) + 0.01 * noisy * own.normal(), method, constraints=limits)
    assert result.constraint_calls == sum(map(len, limits))
    assert len(limits[0]) <= (5 if noisy else 1.1) * result.run.recipe.budget
    assert result.x[0] >= 1


def test_the_evaluations_of_a_limit_state_are_counted():
    sizes = []
    chance = explorer.Chance(lambda x, theta: sizes.append(len(x)) or theta[:, 0] - x[:, 0], 0.1)
    result = minimize(lambda x: x[:, 0], constraints=chance, uncertain=[stats.norm()], vectorized=True)
    assert result.constraint_calls == sum(sizes) > 10 * result.nfev


@pytest.mark.parametrize("seed", range(3))
def test_negligible_jitter_is_treated_as_none(seed):
    own = np.random.default_rng(seed)

    def jittery(x):
        value, g = beam(x)
        return value + 1e-6 * own.normal(), g + 1e-6 * own.normal(size=len(g))

    model = Counted(jittery)
    result = minimize(model, bounds=BEAM.variables, constraints="returned", rng=seed)
    assert result.fun == pytest.approx(BEAM.minimum, abs=1e-3) and len(model) == result.nfev
    assert "treated as no noise" in result.message and "late-noise" not in str(result.warnings)


def test_noise_that_is_small_beside_the_value_but_not_beside_the_range_is_noise():
    own = np.random.default_rng(0)
    assert "noise of its own" in minimize(lambda x: 1e6 + bowl(x) + 0.1 * own.normal()).message


@pytest.mark.parametrize("seed", range(3))
def test_calls_that_fail_by_chance_are_repeated(seed):
    model = Counted(flaky(beam, 0.1, seed))
    result = minimize(model, bounds=BEAM.variables, constraints="returned", rng=seed)
    assert result.fun == pytest.approx(BEAM.minimum, abs=1e-4) and len(model) == result.nfev <= 400
    assert "do not depend on the design" in result.message


def test_a_constraint_that_fails_by_chance_is_repeated_too():
    assert minimize(bowl, constraints=flaky(wall, 0.1)).fun == pytest.approx(0.25, abs=1e-6)


def test_a_region_that_fails_costs_few_repeats():
    model = Counted(lambda x: bowl(x) if x[0] > 0 else np.nan)
    result = minimize(model, noise=False)
    failed = [design for design in model.designs if design[0] <= 0]
    assert len(failed) - len(set(failed)) <= 1 + np.log2(len(failed)) and len(failed) > 50
    assert "The failures depend on the design" in result.message and result.fun < 1e-9


def test_scattered_designs_that_always_fail_do_not_spoil_the_surrogate():
    def fun(x):
        return np.nan if zlib.crc32(x.tobytes()) % 5 == 0 else bowl(x)

    assert np.median([minimize(fun, "kriging", rng=seed).fun for seed in range(3)]) < 1e-4


@pytest.mark.slow
def test_a_budget_above_krigings_begins_with_the_same_calls_and_so_cannot_end_worse():
    def ripples(x):
        return bowl(x) + np.sin(7 * x).sum()

    few, more = Counted(ripples), Counted(ripples)
    first, second = minimize(few, None, budget=100), minimize(more, None, budget=150)
    assert more.designs[: len(few)] == few.designs and second.fun <= first.fun
    assert (first.method, second.method) == ("kriging", "saa") and len(more) == second.nfev <= 150


@pytest.mark.parametrize("looks", [1, 5])
def test_a_full_memory_stops_a_step_between_calls_and_is_not_blamed_on_the_model(looks):
    def look():
        if len(model) >= looks:
            raise InputError("The memory is full.")

    model, monitor = Counted(bowl), Monitor()
    monitor.on_check = look
    with pytest.raises(InputError, match=r"^The memory is full\.$"):
        new_run("pso", explorer.Problem.from_function(model, BOX, noise=False)).compute_next(monitor)
    assert len(model) == looks


@pytest.mark.parametrize("method", ["kriging", "sso", "subset-simulation"])
def test_drawing_a_run_makes_no_call_for_returned_constraints(method):
    model = Counted(lambda x, theta: (bowl(x) + theta[0], [wall(x)]))
    result = minimize(model, method, constraints="returned", uncertain=[stats.norm(0, 0.01)])
    for step in (1, 2, result.run.last):
        scene_of(Moment(result.run, step)), details_of(Moment(result.run, step))
    assert len(model) == result.nfev


def test_a_check_counts_the_runs_that_returned_constraints_take():
    model = Counted(both)
    result = minimize(model, "pso", constraints="returned", polish=False, budget=150)
    found = explorer.check(result, 150, rng=0)
    assert found.better_x == pytest.approx([1, 0.5], abs=1e-3) and len(model) == result.nfev + found.nfev


def test_the_default_reports_a_model_that_always_fails():
    result = minimize(lambda x: np.nan, None, budget=150)
    assert result.status == 2 and "NaN" in result.message


def test_the_landscape_takes_one_run_per_design_too():
    model = Counted(both)
    plane = Plane(explorer.Problem.from_function(model, BOX, constraints="returned"), (0, 1), np.zeros(2))
    backdrop.slow_estimate(plane, Monitor())
    assert len(model) == backdrop.estimate_calls(plane)
