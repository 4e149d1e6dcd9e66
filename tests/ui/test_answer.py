import pytest

from explorer.problems.cards import CARDS
from explorer.problems.catalogue import CATALOGUE
from explorer.scenes.moment import Moment
from explorer.ui.answer import answer_card, with_error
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
