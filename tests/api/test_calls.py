"""Arguments known from scipy, workers, and what is kept when a run breaks off."""

import copy
import os
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats

import explorer
from tests.helpers import command

BOX = [(-2, 2)] * 2


def bowl(x, centre=0.5):
    return ((x - centre) ** 2).sum()


def minimize(fun=bowl, method=None, **options):
    return explorer.minimize(fun, BOX, method, **{"budget": 400, "rng": 0} | options)


def test_args_and_maximize():
    result = minimize(lambda x, centre: 3 - bowl(x, centre), args=(-1,), maximize=True)
    assert (*result.x, result.fun) == pytest.approx((-1, -1, 3), abs=1e-4)
    assert (result.status, result.standard_error) == (0, 0)


@pytest.mark.slow
def test_a_first_guess_finds_a_needle_and_is_saved(tmp_path):
    result = minimize(lambda x: -np.exp(-bowl(x, 1.234) / 1e-4), x0=[1.23, 1.24])
    assert result.fun < -0.999
    explorer.save(result, tmp_path / "run.sde")
    assert explorer.load(tmp_path / "run.sde").run.problem.start == (1.23, 1.24)


def test_a_callback_sees_each_answer_and_can_stop():
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result.fun)
        if len(seen) == 3:
            raise StopIteration

    result = minimize(method="pso", budget=None, callback=callback)
    assert result.fun == seen[-1] == min(seen) and len(seen) == 3
    assert "callback" in result.message and not result.success


@pytest.mark.parametrize(
    ("name", "ours"),
    [
        ("seed", "rng="),
        ("maxfev", "budget="),
        ("maxiter", "budget="),
        ("options", "budget="),
        ("tol", "tolerance="),
    ],
)
def test_another_librarys_word_is_answered_with_ours(name, ours):
    with pytest.raises(ValueError, match=ours):
        minimize(**{name: 1})


def test_a_random_state_and_a_type_in_capitals():
    limit = {"type": "INEQ", "fun": lambda x: x[0] - 1}
    first, second = (minimize(rng=np.random.RandomState(1), constraints=limit, budget=2000) for _ in range(2))
    assert first.x == pytest.approx([1, 0.5], abs=1e-3) and (first.x == second.x).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "method"),
    [
        ({"budget": 30}, "kriging"),
        ({"budget": None, "vectorized": True}, "isso"),
        ({"samples": 50}, "isso"),
        ({}, "saa"),
    ],
)
def test_the_method_follows_from_the_call(options, method):
    assert minimize(lambda x: (x**2).sum(axis=-1), **options).method == method


def test_a_result_with_a_lambda_survives_pickling_copying_and_saving(tmp_path):
    result = minimize(lambda x, theta: bowl(x) + theta[0], "saa", uncertain=[stats.norm()])
    explorer.save(result, tmp_path / "run.sde")
    for twin in (
        pickle.loads(pickle.dumps(result)),
        copy.deepcopy(result),
        explorer.load(tmp_path / "run.sde"),
    ):
        assert (twin.x == result.x).all() and twin.run.last == result.run.last
        assert (twin.fun, twin.standard_error, twin.success) == (
            result.fun,
            result.standard_error,
            result.success,
        )


@pytest.mark.parametrize(("stop", "message"), [(KeyboardInterrupt, "interrupted"), (SystemExit, "exit")])
def test_ctrl_c_or_an_exit_keeps_the_calls_so_far(stop, message, tmp_path):
    values = []

    def fun(x):
        if len(values) == 50:
            raise stop
        values.append(bowl(x))
        return values[-1]

    result = minimize(fun, "pso")
    assert result.fun == min(values) and result.status == 2 and message in result.message
    explorer.save(result, tmp_path / "run.sde")
    assert explorer.load(tmp_path / "run.sde").fun == result.fun


@pytest.mark.slow
def test_a_model_that_exits_in_the_terminal_is_named_and_saved(tmp_path):
    (tmp_path / "quits.py").write_bytes(
        """# coding: cp1251
import sys, explorer
calls = []
def fun(x):
    calls.append(x)
    return sys.exit(0) if len(calls) > 30 else x[0]
problem = explorer.Problem.from_function(fun, [explorer.Variable("длина", 0, 1)])
""".encode("cp1251")
    )
    finished = command("run", "pso", tmp_path / "quits.py", "--out", tmp_path / "run.sde")
    assert finished.returncode == 2 and "exit" in finished.stderr and "длина" in finished.stderr
    assert explorer.load(tmp_path / "run.sde").fun < 0.3


@pytest.mark.slow
def test_workers_change_no_result(tmp_path):
    def fun(x, rng):
        (tmp_path / str(os.getpid())).touch()
        return ((x - 0.5) ** 2).sum() * rng.exponential()

    with ThreadPoolExecutor(2) as pool:
        alone, *others = (minimize(fun, noise="rng", budget=150, workers=each) for each in (1, pool.map, 2))
    assert all((each.x == alone.x).all() and each.fun == alone.fun for each in others)
    assert len(list(tmp_path.iterdir())) > 1


def test_copies_of_a_generator_in_workers_do_not_repeat_each_other():
    own, values = np.random.default_rng(0), []

    def through_pickle(task, pieces):
        for piece in pieces:
            values.extend((result := pickle.loads(pickle.dumps(task))(piece))[0])
            yield result

    minimize(lambda x: own.normal(), budget=100, workers=through_pickle)
    assert len(set(values)) == len(values) > 50


def test_a_failure_in_a_worker_names_its_design():
    result = minimize(lambda x: sys.exit(3) if x[0] > 1.8 else bowl(x), "pso", noise=False, workers=map)
    assert result.status == 2 and float(result.message.split("x1 = ")[1].split(",")[0]) > 1.8


@pytest.mark.slow
def test_a_progress_bar_counts_the_calls(capsys):
    result = minimize(progress=True)
    assert f"{result.nfev}/400" in capsys.readouterr().err


@pytest.mark.parametrize("callback", [lambda xk, convergence: convergence > 0.2, lambda x, done: done > 0.2])
def test_a_callback_may_take_scipys_second_argument(callback):
    result = minimize(method="pso", callback=callback)
    assert "callback" in result.message and 80 < result.nfev < 200


def test_a_list_of_args_is_unpacked_unless_the_function_takes_it_whole():
    for fun in (lambda x, a, b: bowl(x, b - a), lambda x, both: bowl(x, both[1] - both[0])):
        assert minimize(fun, args=[3, 4], method="saa").x == pytest.approx([1, 1], abs=1e-4)


def test_scalar_bounds_serve_every_variable_of_the_first_guess():
    result = explorer.minimize(bowl, optimize.Bounds(-1, 1), "saa", x0=[0, 0, 0], budget=200, rng=0)
    assert result.x == pytest.approx([0.5] * 3, abs=1e-4)


@pytest.mark.parametrize("bounds", [[[-5, -5], [5, 5]], [[0, -5], [9, 5]], [[0, 0, 0], [1, 1, 1]]])
def test_lower_and_upper_bounds_as_two_lists_get_a_hint(bounds):
    with pytest.raises(ValueError, match="not a list of lower and a list of upper"):
        explorer.minimize(bowl, bounds)
