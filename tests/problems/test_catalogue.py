from itertools import product

import numpy as np
import pytest

from explorer.core.evaluator import Evaluator
from explorer.errors import InputError
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.render.formula import mathml


@pytest.mark.parametrize("name", CATALOGUE)
def test_values_are_finite_in_the_corners_and_between(name):
    problem, rng = get_problem(name), np.random.default_rng(0)
    size, evaluator = len(problem.variables), Evaluator(problem)
    points = np.vstack([list(product((0, 1), repeat=size)) * (1 + 64 // 2**size), rng.random((128, size))])
    batch = evaluator.sample(points, evaluator.draw(len(points), rng))
    assert np.isfinite(batch.violations).all()
    assert problem.floor is None or batch.values.min() >= problem.floor


@pytest.mark.parametrize("name", CATALOGUE)
def test_each_problem_describes_itself(name):
    about = get_problem(name).about
    assert about.title and about.description and about.source
    assert "<math" in mathml(about.formula)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ([92, 6], "F_y = 6 is outside its bounds, 1 to 5"),
        ([92], "F_y is missing"),
        ([92, 2, 3], r"needs 2 values \(K_pr, F_y\)"),
        (["nan", 2], "K_pr must be a number"),
        ([92, "two"], "F_y must be a number"),
        (["inf", 2], "K_pr = inf is outside"),
    ],
)
def test_a_bad_design_names_its_variable(design, message):
    with pytest.raises(InputError, match=message):
        get_problem("isolator-d1").check_design(design)


def test_bad_names_and_options_are_named():
    with pytest.raises(InputError, match="Did you mean 'branin'"):
        get_problem("Branin")
    with pytest.raises(InputError, match="noise must be a number from 0 to 10"):
        get_problem("branin", {"noise": -1})
    with pytest.raises(InputError, match="Unknown option 'noise'"):
        get_problem("center", {"noise": 1})
