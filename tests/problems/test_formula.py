import math
import random

import numpy as np
import pytest
from scipy import stats

from explorer.errors import InputError
from explorer.problems.formula import parse_constraint, parse_expression
from explorer.problems.own import DISTRIBUTIONS

VALUES = {"x": np.float64(1.5), "y": np.float64(-0.25), "wall t": np.float64(2), "β": np.float64(3)}


def value(text):
    with np.errstate(all="ignore"):
        return parse_expression(text, VALUES)(VALUES)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2^3^2", 512),
        ("-x^2", -2.25),
        ("2**-1", 0.5),
        ("8/4/2 - 1 - 1", -1),
        ("2×π − x", 2 * math.pi - 1.5),
        ("x² + 1e−1", 2.35),
        ("=MAX(x, y, [wall t]) * β", 6),
        ("9**9**9", math.inf),
        ("1/0", math.inf),
        ("+".join(["1"] * 999), 999),
    ],
)
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2x", "character 2: an operator is missing"),
        ("x + ", "character 4: the formula ends too early"),
        ("(x + 1", "character 7: '\\)' is missing"),
        ("1,5 * x", "character 2: unexpected comma"),
        ("x + z", "character 5: Unknown name 'z'"),
        ("sin(x, y)", "sin takes one argument"),
        ("__import__('os')", "Unknown function '__import__'"),
        ("x.real", "character 2: unexpected '.'"),
        ("(" * 41 + "x" + ")" * 41, "nested more than 40 deep"),
        ("x+" * 1000 + "x", "the limit is 2,000"),
    ],
)
def test_an_error_points_at_its_place(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_constraints_are_at_most_zero_where_they_hold():
    assert [node(VALUES) for node in parse_constraint("0 ≤ x + y <= 3", VALUES, "It")] == [-1.25, -1.75]
    assert parse_constraint("y >= x", VALUES, "It")[0](VALUES) == 1.75
    for text, message in (("x = 1", "an equality"), ("x + y", "needs <= or >=")):
        with pytest.raises(InputError, match=message):
            parse_constraint(text, VALUES, "It")


def random_formula(rng, depth):
    if depth == 0:
        return rng.choice(["x", "y", "one", "two"])
    first, second = random_formula(rng, depth - 1), random_formula(rng, rng.randrange(depth))
    shape = rng.choice(["{}+{}", "{} - {}", "{}*{}", "{}/{}", "{}**{}", "-{}", "({})", "sin({})", "exp({})"])
    return shape.format(first, second)


def test_random_formulas_agree_with_pythons_own_arithmetic():
    rng, names = random.Random(0), VALUES | {"one": np.float64(1), "two": np.float64(2)}
    for _ in range(1500):
        text = random_formula(rng, rng.randrange(1, 6))
        with np.errstate(all="ignore"):
            expected = eval(text, {"sin": np.sin, "exp": np.exp}, names)
        found = value(text.replace("one", "1").replace("two", "2"))
        assert found == pytest.approx(expected, nan_ok=True), text


def test_random_text_gives_a_number_or_a_message():
    rng, outcomes = random.Random(1), set()
    pieces = [*"xy12.e+-*/^(),[]²π−×=<_' \n٣\x00", "sin", "max(", "**"]
    for _ in range(20_000):
        try:
            outcomes.add(type(value("".join(rng.choices(pieces, k=rng.randrange(9))))))
        except InputError as error:
            assert "at character" in str(error)
            outcomes.add(InputError)
    assert outcomes == {np.float64, InputError}


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("normal", stats.norm(2, 3)),
        ("uniform", stats.uniform(2, 1)),
        ("lognormal", stats.lognorm(math.sqrt(math.log(3.25)), scale=2 / math.sqrt(3.25))),
        ("gumbel", stats.gumbel_r(2 - np.euler_gamma * 3 * 6**0.5 / math.pi, 3 * 6**0.5 / math.pi)),
    ],
)
def test_distributions_have_scipys_quantiles_and_the_stated_moments(name, reference):
    u = np.linspace(-5, 5, 21)
    assert DISTRIBUTIONS[name][1](2, 3, u) == pytest.approx(reference.ppf(stats.norm.cdf(u)))
    assert name == "uniform" or (reference.mean(), reference.std()) == pytest.approx((2, 3))
