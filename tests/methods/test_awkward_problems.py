"""Inputs that break other libraries, through `explorer.minimize`."""

from itertools import cycle

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

import explorer
from explorer.core.run import Run
from explorer.methods.registry import METHODS

pytestmark = pytest.mark.slow

every_method = pytest.mark.parametrize("method", METHODS)
# For what the core handles before any method sees it: one method calls in batches, and one design by design.
two_methods = pytest.mark.parametrize("method", ["pso", "gbnm"])
BOX, CENTRE = [(-2, 2), (-2, 2)], np.array([0.5, -0.5])


def bowl(x):
    return ((x - CENTRE) ** 2).sum(axis=-1)


def solve(method, fun, bounds=BOX, **options):
    """Batched and on a small budget, to be quick; it checks the bounds and the count on the way."""
    seen = []

    def watched(x, *theta):
        seen.append(np.atleast_2d(x).copy())
        return fun(x, *theta)

    options = {"budget": 45 if method == "kriging" else 3000, "rng": 0, "vectorized": True} | options
    if method == "sso-spsa":  # its first stage is `sso`, whose later iterations are tested under that name
        options.setdefault("sso_iterations", 3)
    result = explorer.minimize(watched, bounds, method, **options)
    designs = np.vstack(seen) if seen else np.empty((0, len(result.x)))
    for variable, column in zip(result.run.problem.variables, designs.T, strict=True):
        assert ((variable.lower <= column) & (column <= variable.upper)).all()
    assert len(designs) <= result.nfev <= options["budget"]
    return result


@every_method
@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, -1e21), (1, 1e9)])
def test_scale_and_offset(method, scale, offset):
    assert solve(method, lambda x: scale * bowl(x) + offset).x == pytest.approx(CENTRE, abs=0.1)


# The core turns all three into one kind of failed value, so the methods take turns.
@pytest.mark.parametrize(("method", "bad"), list(zip(METHODS, cycle([-np.inf, np.nan, np.inf]))))
def test_failed_values_are_counted_and_never_the_best(method, bad):
    failed = []

    def patchy(x):
        failed.append((x[:, 0] < 0).sum())
        return np.where(x[:, 0] < 0, bad, bowl(x))

    result = solve(method, patchy)
    assert result.x == pytest.approx(CENTRE, abs=0.25)
    assert result.fun == bowl(result.x)
    assert sum(failed) == 0 or f"{sum(failed):,} calls gave NaN or infinity" in result.message


@every_method
def test_nan_everywhere(method):
    result = solve(method, lambda x: np.full(len(x), np.nan))
    assert not result.success
    assert "NaN or infinity" in result.message


@every_method
@pytest.mark.parametrize("uncertain", [None, [stats.norm()]])
def test_a_constant(method, uncertain):
    result = solve(method, lambda x, *theta: np.full(len(x), 7.0), uncertain=uncertain)
    assert result.fun == pytest.approx(7)


@every_method
def test_an_objective_that_raises_midway(method):
    calls = []
    budget = 25 if method == "kriging" else 800
    search = Run(solve(method, bowl, budget=budget).run.recipe).advance()  # without the automatic check
    fail_at = search.summary()["model_calls"] * 2 // 3

    def fragile(x):
        calls.append(x.copy())
        if len(calls) == fail_at:
            raise RuntimeError("the mesh is inverted")
        return bowl(x)

    result = solve(method, fragile, budget=budget, vectorized=False)
    assert not result.success
    assert f"RuntimeError: the mesh is inverted, at x1 = {calls[-1][0]:.17g}" in result.message
    assert result.fun == bowl(result.x) == bowl(np.array(calls[:-1])).min()
    assert result.nfev == fail_at


@every_method
def test_an_unusable_value_just_before_an_error_is_not_the_answer(method):
    values = iter([3.0, -1e200])
    result = solve(method, lambda x: next(values), vectorized=False)
    assert not result.success and result.fun == 3


@two_methods
def test_an_objective_that_overwrites_its_argument_and_reuses_its_output(method):
    output = np.empty(1)

    def careless(x):
        output[0] = bowl(x)
        x[:] = 99
        return output

    careful = solve(method, bowl)
    assert (solve(method, careless, vectorized=False).x == careful.x).all()


@every_method
def test_an_objective_that_returns_ints(method):
    result = solve(method, lambda x: int(1000 * bowl(x)), vectorized=False)
    assert result.fun == int(1000 * bowl(result.x)) < 30


@two_methods
@pytest.mark.parametrize(("answer", "message"), [(np.ones(2), "shape (2,)"), (None, "None"), (1j, "1j")])
def test_an_objective_that_returns_something_else(method, answer, message):
    result = solve(method, lambda x: answer, vectorized=False)
    assert not result.success
    assert message in result.message


@two_methods
def test_equal_bounds_fix_a_variable(method):
    result = solve(method, bowl, Bounds([-2, 0.1], [2, 0.1]))
    assert result.x[1] == 0.1
    assert result.x[0] == pytest.approx(0.5, abs=0.05)


@two_methods
@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([(0, 1), (2, 1)], "bounds of x2 are reversed"),
        ([(0, np.inf)], "upper bound of x1 must be a finite number"),
        ([(None, 1)], "lower bound of x1 must be a finite number"),
        (None, "bounds must be a"),
        ([(1, 1)], "nothing to optimise"),
    ],
)
def test_bad_bounds(method, bounds, message):
    with pytest.raises(ValueError, match=message):
        explorer.minimize(bowl, bounds, method)


@every_method
def test_ranges_far_apart_and_a_narrow_box_far_away(method):
    bounds = [(0, 1e3), (-1e9 - 1e-2, -1e9)]
    low, high = np.array(bounds).T
    result = solve(method, lambda x: (((x - low) / (high - low) - 0.3) ** 2).sum(axis=1), bounds)
    assert (result.x - low) / (high - low) == pytest.approx([0.3, 0.3], abs=0.04)


@two_methods
def test_a_log_scale_with_its_optimum_on_the_bound(method):
    result = solve(method, lambda x: -np.log(x[:, 0]), [explorer.Variable("k", 3e-7, 0.7, scale="log")])
    assert result.x[0] > 0.5


@every_method
def test_an_optimum_in_a_corner(method):
    assert solve(method, lambda x: x[:, 0] - x[:, 1]).x == pytest.approx([-2, 2], abs=0.15)


# SSO's search for subsets is slow in 20 variables, and sso-spsa runs the very same one.
@pytest.mark.parametrize("method", [each for each in METHODS if each != "sso"])
def test_twenty_variables(method):
    budget = {"kriging": 170, "sso-spsa": 6000, "isso": 8000, "gbnm": 6000}.get(method, 20_000)
    shorter = {"sso_iterations": 2} if method == "sso-spsa" else {}
    result = solve(method, lambda x: ((x - 0.5) ** 2).sum(axis=1), [(-2, 2)] * 20, budget=budget, **shorter)
    assert result.fun == ((result.x - 0.5) ** 2).sum() < 8  # a random design has 32


@every_method
@pytest.mark.parametrize("uncertain", [None, [stats.norm()]])
def test_no_feasible_point(method, uncertain):
    sizes = {"budget": 25 if method == "kriging" else 800, "uncertain": uncertain}
    result = solve(method, lambda x, *theta: bowl(x), constraints=lambda x: 1 + bowl(x), **sizes)
    assert not result.success
    assert "No feasible design" in result.message
    assert len(result.optima) == 0


@every_method
@pytest.mark.parametrize("uncertain", [None, [stats.norm(0, 0.01)]])
def test_a_feasible_region_of_a_thousandth(method, uncertain):
    radius = np.sqrt(0.001 * 16 / np.pi)

    def distance(x):
        return np.linalg.norm(x + 1, axis=-1)

    result = solve(
        method,
        lambda x, theta=np.zeros((1, 1)): bowl(x) + theta[:, 0],  # noqa: B008
        constraints=lambda x: distance(x) - radius,
        uncertain=uncertain,
        budget=80 if method == "kriging" else 10_000,
    )
    assert distance(result.x) <= radius


@two_methods
def test_scipy_constraints_and_distributions(method):
    limits = [LinearConstraint([[1, 0]], -np.inf, 0), NonlinearConstraint(lambda x: x[1], 0, np.inf)]
    result = solve(
        method,
        lambda x, theta: bowl(x - theta),
        constraints=limits,
        uncertain=[stats.norm(0, 0.05), stats.uniform(-0.05, 0.1)],
        budget=100 if method == "kriging" else 5000,
    )
    assert result.x[0] <= 0 <= result.x[1]
    assert result.x == pytest.approx([0, 0], abs=0.25)


@every_method
@pytest.mark.parametrize("budget", [1, 2, 5, 17])
@pytest.mark.parametrize("uncertain", [None, [stats.norm()]])
def test_a_budget_below_one_iteration(method, budget, uncertain):
    result = solve(method, lambda x, *theta: bowl(x), budget=budget, uncertain=uncertain)
    if result.success:
        assert result.x == pytest.approx(CENTRE, abs=0.25)
    else:
        assert "budget" in result.message


@every_method
def test_very_few_samples_that_no_share_divides(method):
    names = {each.name for each in METHODS[method].settings}
    wanted = {"samples": 11, "level_probability": 0.3, "kept_share": 0.3, "particles": 3, "plan_size": 3}
    few = {name: value for name, value in wanted.items() if name in names}
    result = solve(method, bowl, budget=25 if method == "kriging" else 500, **few)
    assert result.fun == bowl(result.x) < 1
