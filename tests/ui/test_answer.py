import re

import pytest
from scipy import stats

from explorer import Chance, Problem, minimize
from explorer.core.rounding import with_error
from explorer.methods.registry import METHODS
from explorer.problems.cards import CARDS
from explorer.problems.catalogue import CATALOGUE
from explorer.scenes.marks import number
from explorer.scenes.moment import Moment
from explorer.ui.stage.answer import answer_card, in_brief
from tests.helpers import new_run


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (-19.20850257, 0.0, "−19.209"),
        (0.051234, 0.00312, "0.0512 ± 0.0031"),
        (-1234.567, 12.3, "−1,235 ± 12"),
        (1234567.0, 2345.0, "1,234,567 ± 2,345"),
        (3.14159e-9, 2.2e-11, "3.142e−09 ± 2.2e−11"),
        (2.5, float("nan"), "2.5"),
    ],
)
def test_a_value_has_the_digits_that_its_error_allows(value, error, shown):
    assert with_error(value, error) == shown


def test_the_card_names_every_optimum_and_why_the_run_stopped():
    run = new_run("aims", "holder-table").advance()
    card = answer_card(Moment(run, run.last))
    assert "4 distinct optima" in card and card.count("8.055") == 4 and "The run has ended" in card


def test_the_card_gives_units_and_feasibility():
    run = new_run("pso", "welded-beam").advance(through=3)
    card = answer_card(Moment(run, 3))
    assert card.count(" in,") == 3 and ">feasible<" in card and "has ended" not in card


def test_every_problem_of_the_catalogue_has_a_card():
    assert CARDS.keys() == CATALOGUE.keys()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_no_step_shows_an_error_of_zero_or_a_missing_number(method):
    run = new_run(method, "branin", budget=40 if method == "kriging" else 3000).advance()
    for step in range(run.last + 1):
        shown = f"{answer_card(Moment(run, step))} {in_brief(Moment(run, step))} "
        assert not re.search(r"± 0[.0]*[ <]|\b(nan|inf|None)\b", shown), shown
    assert "±" in in_brief(Moment(run, run.last))


def test_the_card_gives_a_chance_constraints_probability_with_its_interval():
    limit = Chance(lambda x, theta: theta[:, 0] - x[:, 0], 0.1)
    problem = Problem.from_function(
        lambda x: x[:, 0], [(0, 5)], constraints=limit, uncertain=[stats.norm()], vectorized=True
    )
    run = new_run("gbnm", problem).advance()
    (chance,), card = run.frames()[-1].verdict.chances, answer_card(Moment(run, run.last))
    assert f"<b>{number(chance.probability)}</b>" in card and "at most 0.1 allowed" in card
    assert f"{number(chance.low)} to {number(chance.high)}" in card


@pytest.mark.parametrize(("scale", "is_zero"), [(1, True), (1e-18, False)])
def test_only_a_rounding_error_is_shown_as_zero(scale, is_zero):
    result = minimize(lambda x: scale * x[0] ** 2 + 2.168e-16, [(-1, 1)], "saa", rng=0)
    assert (in_brief(Moment(result.run, result.run.last)) == "answer 0") == is_zero
