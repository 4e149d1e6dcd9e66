"""Check this answer, against objectives whose truth is known in closed form."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import LinearConstraint, NonlinearConstraint

import explorer
from benchmarks.hidden_problems import PROBLEMS
from explorer.core.evaluator import Monitor
from explorer.core.frame import Design, Frame, Stop, Verdict
from explorer.core.run import START, Recipe, Run, Step
from explorer.errors import Cancelled
from explorer.judging.refute.answer import check_answer
from explorer.methods.registry import get_method

SQUARE, NORMAL = [(0, 1)] * 2, [stats.norm()]


def bowl(x):
    return (x[0] - 0.3) ** 2 + 2 * (x[1] - 0.6) ** 2


def answering(x, fun, bounds=SQUARE, value=0.0, error=0.0, draws=0, **arguments):
    """A run that ended at this design, so that no test depends on how badly a method does."""
    problem = explorer.Problem.from_function(fun, bounds, **arguments)
    point = problem.to_unit(x)
    margin = problem.constraints(np.array([x], dtype=float)).max() if problem.constraints else -np.inf
    value = value if problem.noisy else problem.model(problem.to_design(point)[None], np.empty((1, 0)))[0]
    best = Design(point, value, error, margin)
    frame = Frame(1, "stop", "", best=best, stop=Stop("finished", ""), verdict=Verdict(draws))
    return Run(Recipe(get_method("saa"), problem), steps=[START, Step(None, frame)])


def noisy_bowl(kind, sign=1):
    own = np.random.default_rng(1)
    return {
        "exact": (lambda x: sign * bowl(x), {}),
        "uncertain": (lambda x, theta: sign * bowl(x) + x[0] * theta[0] / 2, {"uncertain": NORMAL}),
        "rng": (lambda x, rng: sign * bowl(x) + rng.normal(), {"noise": "rng"}),
        "own": (lambda x: sign * bowl(x) + own.normal(0, 0.2), {"noise": True}),
        "unnoticed": (lambda x: sign * bowl(x) + own.normal(0, 0.2), {"noise": False}),
    }[kind]


KINDS = pytest.mark.parametrize("kind", ["exact", "uncertain", "rng", "own", "unnoticed"])


@KINDS
@pytest.mark.parametrize("sign", [1, -1], ids=["least", "most"])
def test_a_bad_answer_is_refuted_with_true_numbers(kind, sign):
    fun, arguments = noisy_bowl(kind, sign)
    found = explorer.check(answering([0.9, 0.1], fun, maximize=sign < 0, **arguments), rng=0)
    gain = bowl([0.9, 0.1]) - bowl(found.better_x)
    assert bowl(found.better_x) < 0.05
    assert abs(found.fun - sign * 0.86) <= 3.5 * found.standard_error + 1e-12
    assert abs(found.better_by - gain) <= 3.5 * found.better_by_error + 1e-12
    assert sign * (found.fun - found.better_fun) == pytest.approx(found.better_by)
    assert len(found.looked["neighbours"]) and len(found.looked["far designs"])


@KINDS
def test_the_optimum_stands(kind):
    fun, arguments = noisy_bowl(kind)
    found = explorer.check(answering([0.3, 0.6], fun, **arguments), rng=0)
    assert found.better_x is None and found.better_by == 0 and "No better design" in found.message


@pytest.mark.slow
@KINDS
def test_it_counts_its_calls_and_stays_within_them(kind):
    fun, arguments = noisy_bowl(kind)
    calls = []
    run = answering([0.9, 0.1], lambda *given: calls.append(1) or fun(*given), **arguments)
    for budget in (1, 2, 3, 5, 9, 31, 32, 33, 34, 75, 401):
        calls.clear()
        assert explorer.check(run, budget, rng=budget).nfev == len(calls) <= budget


@pytest.mark.slow
def test_pure_noise_seldom_gives_a_claim():
    noise = np.random.default_rng(0)
    run = answering([0.5, 0.5], lambda x: noise.lognormal(size=len(x)), noise=True, vectorized=True)
    # At the 2.3 % that is meant, more than three of 40 has a chance of 1 %.
    assert sum(explorer.check(run, 80, rng=seed).better_x is not None for seed in range(40)) <= 3


def test_a_loss_too_rare_for_its_draws_gives_no_claim():
    def cost(x, theta):  # the slope is paid for by a loss in one draw of 740
        return x[0] + 2000 * (1.2 - x[0]) * (theta[0] > 3)

    error = 400 * np.sqrt(stats.norm.sf(3) / 1024)
    run = answering([1.0], cost, [(0, 1)], value=1.54, error=error, draws=1024, uncertain=NORMAL)
    assert all(explorer.check(run, 200, rng=seed).better_x is None for seed in range(8))


def test_it_finds_a_deeper_basin_far_away():
    def wells(x):
        return -np.exp(-20 * ((x - 0.2) ** 2).sum()) - 1.2 * np.exp(-150 * ((x - 0.85) ** 2).sum())

    assert explorer.check(answering([0.2, 0.2], wells), rng=0).better_x == pytest.approx(0.85, abs=1e-3)


def test_under_noise_it_finds_a_narrow_well_that_is_slightly_deeper():
    wells = PROBLEMS["three-wells-4"]
    arguments = {"uncertain": NORMAL, "vectorized": True}
    run = answering([0.69, 0.22, 0.69, 0.31], wells.call, [(0, 1)] * 4, **arguments)
    found = [explorer.check(run, rng=seed).better_x for seed in range(6)]
    assert sum(each is not None and wells.mean(each[None])[0] < -0.9 for each in found) >= 4


@pytest.mark.parametrize("kind", ["exact", "uncertain"])
@pytest.mark.parametrize("guarded", [False, True])
def test_a_better_design_meets_the_constraints(kind, guarded):
    fun, arguments = noisy_bowl(kind)
    seen = []
    limit = NonlinearConstraint(np.sum, 1.2, np.inf, keep_feasible=guarded)
    run = answering(
        [1, 1], lambda x, *rest: seen.append(x.sum()) or fun(x, *rest), constraints=limit, **arguments
    )
    better = explorer.check(run, rng=0).better_x
    assert better.sum() >= 1.2 and bowl(better) < 0.06 + (1e-4 if kind == "exact" else 0.04)
    assert min(seen) >= 1.2 or not guarded


@pytest.mark.parametrize("kind", ["exact", "own"])
def test_a_feasible_design_beats_an_infeasible_answer(kind):
    fun, arguments = noisy_bowl(kind)
    found = explorer.check(answering([0.3, 0.6], fun, constraints=lambda x: 0.8 - x[0], **arguments), rng=0)
    assert found.better_x[0] >= 0.8 and found.better_by < 0 and "violates" in found.message


@pytest.mark.slow
@pytest.mark.parametrize("fun", [lambda x: x[0], lambda x, theta: x[0] + theta[0]], ids=["known", "noisy"])
def test_a_better_design_meets_its_chance_constraint(fun):
    arguments = {"uncertain": NORMAL, "constraints": explorer.Chance(lambda x, theta: theta[0] - x[0], 0.05)}
    wasteful, tight = (
        explorer.check(answering([x], fun, [(0, 4)], **arguments), rng=0).better_x for x in (3.0, 1.65)
    )
    assert stats.norm.isf(0.05) <= wasteful[0] < 2 and tight is None


@pytest.mark.parametrize("uncertain", [None, NORMAL], ids=["exact", "noisy"])
def test_whole_numbers_and_equalities_hold_at_every_call(uncertain):
    seen = []

    def fun(x, theta=(0,)):
        seen.append(x.copy())
        return ((x - [2, 3, 5]) ** 2).sum() + theta[0]

    total = LinearConstraint([[1, 1, 1]], 10, 10)
    run = answering([3, 3, 4], fun, [(0, 10)] * 3, integrality=True, constraints=total, uncertain=uncertain)
    assert explorer.check(run, rng=0).better_x.tolist() == [2, 3, 5]
    assert (np.sum(seen, axis=1) == 10).all() and (np.round(seen) == seen).all() and np.min(seen) >= 0


@pytest.mark.parametrize("uncertain", [None, NORMAL], ids=["exact", "noisy"])
def test_a_design_at_which_the_model_fails_is_never_better(uncertain):
    def fun(x, theta=(0,)):
        return bowl(x) + theta[0] if x[0] > 0.5 else np.nan

    assert explorer.check(answering([1, 0], fun, uncertain=uncertain), rng=0).better_x[0] > 0.5


def test_it_revisits_the_run_and_leaves_it_alone():
    result = explorer.minimize(bowl, SQUARE, "pso", budget=60, polish=False, rng=0)
    before = result.run.summary()
    first, second = (explorer.check(result, 100, rng=0) for _ in range(2))
    assert first.message == second.message and result.run.summary() == before
    assert len(first.looked["discarded designs"]) and bowl(first.better_x) < result.fun


def test_bad_input_is_named_and_cancel_is_honoured(tmp_path):
    run, monitor = answering([0.9, 0.1], bowl), Monitor()
    for given, budget, words in [
        (run, 0, "budget must be"),
        (3, 9, "check needs"),
        (Run(run.recipe), 9, "no answer"),
    ]:
        with pytest.raises(ValueError, match=words):
            explorer.check(given, budget)
    explorer.save(run, tmp_path / "run.sde")
    with pytest.raises(ValueError, match="not loaded"):
        explorer.check(explorer.load(tmp_path / "run.sde"))
    monitor.cancelled.set()
    with pytest.raises(Cancelled):
        check_answer(run, 500, 0, monitor)
