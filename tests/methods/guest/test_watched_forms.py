"""Other optimizers' habits: their direction, and the forms in which they call a function."""

import numpy as np
import optuna
import pytest
from scipy import optimize

import explorer
from explorer.running import result_of

BOX = [(-2, 2)] * 2


def bowl(x):
    return (x[0] - 0.5) ** 2 + (x[1] + 1) ** 2


def codes(watched):
    return {warning["code"] for warning in result_of(watched.run).warnings}


def study_of(watched, direction, seed):
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    study = optuna.create_study(direction=direction, sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda trial: watched([trial.suggest_float(name, -2, 2) for name in "xy"]), n_trials=60)
    return study


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_an_optuna_study_is_reported_in_its_direction_or_doubted(direction, maximize):
    watched = explorer.watch(lambda x: bowl(x) if direction == "minimize" else 3 - bowl(x), BOX, maximize)
    study, result = study_of(watched, direction, seed=0), result_of(watched.run)
    if maximize == (direction == "maximize"):
        assert result.success and result.fun == study.best_value
        assert result.x == pytest.approx(list(study.best_params.values()))
    else:
        assert not result.success and "wrong-direction" in codes(watched)


@pytest.mark.parametrize(
    "search",
    [
        lambda f: optimize.dual_annealing(f, BOX, maxfun=300, rng=0),
        lambda f: optimize.brute(f, BOX, Ns=8, finish=None),
    ],
)
def test_a_minimiser_that_wanders_uphill_is_not_taken_for_a_maximiser(search):
    search(watched := explorer.watch(lambda x: bowl(x) + 3 * x[0], BOX))
    assert "wrong-direction" not in codes(watched)


@pytest.mark.parametrize("result", [(1.0, 2.0), (1.0, 2.0, 3.0), [1.0, 2.0], np.ones(4)])
def test_residuals_or_two_objectives_are_refused(result):
    with pytest.raises(ValueError, match="add up residuals or objectives"):
        explorer.watch(lambda x: result, BOX)([0, 0])


def test_a_value_and_its_gradient_may_be_a_list():
    watched = explorer.watch(lambda x: [bowl(x), 2 * (x - [0.5, -1])], BOX)
    optimize.minimize(watched, [0, 0], jac=True)
    assert result_of(watched.run).x == pytest.approx([0.5, -1])


def test_best_calls_outside_the_bounds_are_warned_of():
    optimize.minimize(watched := explorer.watch(bowl, [(-2, 0), (-2, 2)]), [-1, 1], method="Nelder-Mead")
    assert "best-outside" in codes(watched) and not result_of(watched.run).success


class Tensor:
    """As torch's with gradients: it refuses to become an array until it is detached."""

    def __init__(self, values):
        self.values = np.asarray(values)

    def __array__(self, *arguments, **keywords):
        raise RuntimeError("Can't call numpy() on Tensor that requires grad.")

    detach = cpu = lambda self: self

    def numpy(self):
        return self.values

    def new_tensor(self, values):
        return Tensor(values)


@pytest.mark.parametrize(
    ("fun", "bounds", "call"),
    [
        (lambda x: Tensor(bowl(x.values)), BOX, lambda f, x: f(Tensor(x))),
        (lambda a, b: bowl([a, b]), BOX, lambda f, x: f(b=x[1], a=x[0])),
        (lambda **p: bowl([p["u"], p["v"]]), {"u": BOX[0], "v": BOX[1]}, lambda f, x: f(v=x[1], u=x[0])),
        (
            lambda p: bowl([p["u"], p["v"]]),
            {"u": BOX[0], "v": BOX[1]},
            lambda f, x: f({"v": x[1], "u": x[0]}),
        ),
        (lambda x: bowl(x), BOX, lambda f, x: f(x=x)),
        (lambda x: bowl(x.T), BOX, lambda f, x: f(np.array([x, x, x]))),
    ],
    ids=["tensor", "keywords", "named-bounds", "dictionary", "keyword-x", "rows"],
)
def test_a_function_is_recorded_and_checked_in_the_form_in_which_it_was_called(fun, bounds, call):
    watched = explorer.watch(fun, bounds)
    for x in ([1.5, 1.5], [0.25, -0.5]):
        call(watched, np.array(x))
    assert result_of(watched.run).x == pytest.approx([0.25, -0.5])
    assert explorer.check(watched, 200, rng=0).better_x == pytest.approx([0.5, -1], abs=1e-3)


def test_scipys_vectorised_calls_are_recorded_one_by_one():
    watched = explorer.watch(bowl, BOX)
    found = optimize.differential_evolution(
        watched, BOX, vectorized=True, updating="deferred", maxiter=5, rng=0
    )
    assert result_of(watched.run).fun == pytest.approx(found.fun, abs=1e-12) and watched.nfev >= 6 * 30


def test_a_check_gives_whole_numbers_where_the_optimizer_did():
    watched = explorer.watch(lambda x: (len(range(x[0])) - 3) ** 2 + x[1] ** 2, [(1, 8), (-2, 2)])
    for x in ([7, 1.0], [5, 0.5]):
        watched(x)
    assert explorer.check(watched, 300, rng=0).better_x == pytest.approx([3, 0], abs=1e-3)


class AsksTwice:
    told = None

    def __init__(self, dimension, rng):
        self.dimension = dimension

    def ask(self):
        return np.full((2, self.dimension), 0.4)

    def tell(self, points, values, errors):
        AsksTwice.told.append((*values, *errors))


def test_a_user_defined_optimizer_can_have_independent_draws_and_their_errors():
    told = {}
    for independent in (False, True):
        AsksTwice.told = []
        run = explorer.solve(
            AsksTwice, "center", rng=0, max_iterations=100, independent_draws=independent
        ).run
        told[independent] = np.array(AsksTwice.told)
    assert np.ptp(told[False][:, :2]) == 0
    # 200 values estimate their own deviation to 5 %.
    assert told[True][:, :2].std() == pytest.approx(np.sqrt((told[True][:, 2:] ** 2).mean()), rel=0.2)
    AsksTwice.told = []
    run.branch(6, {"max_iterations": 4}).advance()  # the optimizer is built again, and told the same
    assert (np.array(AsksTwice.told) == told[True][:4]).all()
