import math
import random

import numpy as np
import pytest

import explorer
from explorer.errors import InputError
from explorer.problems.formula import parse_objective
from explorer.problems.relations import parse_constraint
from explorer.storage.problem_files import read_toml

VALUES = {"x": np.float64(1.5), "y": np.float64(-0.25), "wall t": np.float64(2), "β": np.float64(3)}


def value(text):
    with np.errstate(all="ignore"):
        return parse_objective(text, VALUES)[0](VALUES)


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
        ("(x > 1)*y + (x < 1.5) + (x =< 1.5) + (x => 2) + (x = 1.5) + (x <> 1.5)", 1.75),
        ("0 < y < x", 0),
        ("if(x > 1, x, 0) + IF(y>0,1,2)", 3.5),
        ("x⁴ + β⁻¹ + 2¹⁰", 1.5**4 + 1 / 3 + 1024),
        ("max(0,2*x) + hypot(x,3,4) + min(x,1,2*y)", 3 + math.hypot(1.5, 5) - 0.5),
        ("+".join(["1"] * 999), 999),
        ("(x.^2 + y - 11).^2 + x .* y + 3./x + 2.^x;", 81 - 0.375 + 2 + 2**1.5),
        ("=IF(x>1;MAX(x;0.5);0) + POWER(2;3) + PI()", 9.5 + math.pi),
        ("log2(8) + pow(2,3) + log(100, 10) + LOG(8, 2) + log(e)", 17),
        ("atan2(1, 0) + np.arctan2(0, -1) + arctan(1) + math.pi", 2.75 * math.pi),
        ("np.where(x > 1, np.maximum(x, y), np.log(x))", 1.5),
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
        ("min(x, 1,000)", "character 9: a comma stands inside a number"),
        ("min(x,1,500)", "a comma stands inside a number"),
        ("max(x, 0,5*y)", "a comma stands inside a number"),
        ("sqrt(2,5)", "a comma stands inside a number"),
        ("if(x > 1, 1,000, 0)", "if takes a condition and two values"),
        ("sin(x, y)", "sin takes one argument"),
        ("__import__('os')", "Unknown function '__import__'"),
        ("x[0]^2 + x[1]", "character 1: a variable takes no index"),
        ("1 + x(1)", "character 5: a variable takes no index"),
        ("x(y + 1)", "write a product with"),
        ("x [wall t]", "write a product with"),
        ("f(x, y) = x + y", "character 9: an objective is no equation. Write only the right-hand side"),
        ("cost = x + y", "Write only the right-hand side"),
        ("=IF(x>1;0,5;0)", "character 10: unexpected comma"),
        ("=IF(x>1;MAX(0,5*x);0)", "unexpected comma"),
        ("ATAN2(x, y)", "with the arguments exchanged"),
        ("=IF(OR(x>1,y>1),1,0)", r"as in \(a > 0 or b > 0\)"),
        ("log1p(x)", "Unknown function 'log1p'. Choose from"),
        ("X + 1", "Did you mean 'x'"),
        ("pow(x)", "pow takes two arguments"),
        ("x.real", "character 2: unexpected '.'"),
        ("(" * 41 + "x" + ")" * 41, "nested more than 40 deep"),
        ("x+" * 1000 + "x", "the limit is 2,000"),
    ],
)
def test_an_error_points_at_its_place(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


@pytest.mark.parametrize(
    ("text", "released_value", "advice"),
    [
        ("y = (x - 1)^2 + 1", 0, "Write only the right-hand side"),
        ("y <- x^2", 0, "Write only the right-hand side"),
        ("=(LOG(x) - 2)^2", (math.log(1.5) - 2) ** 2, "Write ln or log10"),
        ("=log(x)", math.log(1.5), "Write ln or log10"),
        ("=EXP(-x^2)", math.exp(-2.25), "but (-a)^b in spreadsheets"),
        ("=2^3^2", 512, "but (a^b)^c in spreadsheets"),
    ],
)
def test_an_ambiguous_formula_keeps_its_value_and_gets_a_warning(text, released_value, advice):
    node, _, (ambiguity,) = parse_objective(text, VALUES)
    assert node(VALUES) == pytest.approx(released_value) and advice in ambiguity


@pytest.mark.parametrize(
    "text", ["log(x)", "-x^2^2", "(x = 1)", "x > y", "=LN(x) - x^2 + (-x)^2 + x^-2", "y<-x"]
)
def test_a_plain_formula_gets_no_warning(text):
    assert parse_objective(text, VALUES).ambiguities == []


def test_a_stored_problem_with_an_ambiguous_formula_opens_and_its_run_warns():
    file = b'objective = "(LOG(x) - 2)^2"\nvariables = [{name = "x", lower = 1, upper = 200}]'
    problem, notes = read_toml(file, "old.toml")
    assert notes[0].startswith("old.toml: The objective, at character 2: LOG is the natural logarithm")
    result = explorer.solve("pso", problem, budget=600, rng=0)
    assert result.x[0] == pytest.approx(math.e**2, rel=0.05)
    assert "ambiguous-formula" in [each["code"] for each in result.warnings]


def test_a_problem_file_may_keep_the_fences_of_a_markdown_block():
    file = b'```toml\r\nobjective = "x"\r\nvariables = [{name = "x", lower = 1, upper = 2}]\r\n```\r\n'
    assert read_toml(file, "copied.toml")[0].source["definition"]["objective"] == "x"


def test_a_comparison_does_not_hide_a_failed_side():
    assert np.isnan([value("sqrt(y) > 1"), value("if(sqrt(y) > 1, 1, 2)")]).all()
    assert value("if(y > 0, sqrt(y), 2)") == 2


def test_a_name_with_a_raised_digit_stays_a_name():
    assert parse_objective("m⁴ + m", ["m⁴", "m"])[0]({"m⁴": 1.0, "m": 2.0}) == 3


def relations(text):
    return parse_constraint(text, ["x", "y"], ["β"], "It")


def test_constraints_are_at_most_zero_where_they_hold():
    assert [node(VALUES) for node in relations("0 ≤ x + y <= 3").at_most_zero] == [-1.25, -1.75]
    assert relations("y => x").at_most_zero[0](VALUES) == 1.75
    assert relations("x + y = 1").zero[0](VALUES) == 0.25


@pytest.mark.parametrize("joiner", [", ", ",", "; ", " and ", " AND ", " && ", ", and "])
def test_a_line_may_hold_several_constraints(joiner):
    found = relations(f"x <= 5{joiner}y <= 2")
    assert [node(VALUES) for node in found.at_most_zero] == [-3.5, -2.25]


@pytest.mark.parametrize(
    ("text", "name", "fails_on_a_tie"),
    [
        ("P(β > 2*x) <= 0.01", "P(β > 2*x)", False),
        ("p(2*x <= β) < 1/100", "P(2*x <= β)", True),
        ("P(β <= 2*x) >= 0.99", "P(β > 2*x)", False),
        ("0.01 >= Pr(β > 2*x)", "P(β > 2*x)", False),
        ("1 - 0.01 <= P(β < 2*x)", "P(β >= 2*x)", True),
        ("x <= 2 and P(β > 2*x) <= 0.01, y <= 1", "P(β > 2*x)", False),
    ],
)
def test_a_chance_in_any_spelling(text, name, fails_on_a_tie):
    (found,) = relations(text).chances
    assert (found.text, found.probability) == (name, 0.01)
    assert (found.failure(VALUES) > 0) == fails_on_a_tie
    assert found.failure(VALUES | {"β": 4}) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + y", "needs <=, >= or ="),
        ("x > β", "character 5: β is uncertain"),
        ("P(β) <= 0.1", "write a chance as"),
        ("P(β > x) <= y", "must be a number"),
        ("P(β > x) <= 5", "between 0 and 1"),
        ("x >= P(β > x)", "must be a number"),
        ("1 - P(β > x) >= 0.9", "write a chance as"),
        ("P(β > x or β) <= 0.1", "write a chance as"),
        ("x <= 1, β <= 2", "character 9: β is uncertain"),
        ("x <= 1,5", "a comma stands inside a number"),
        ("0 <= 0,5*x <= 3", "a comma stands inside a number"),
        ("0,5 <= x", "a comma stands inside a number"),
        ("0 <= x, y <= 1", "whether both limits hold for both x and y"),
        ("x, y >= 0", "each constraint needs"),
        ("x <= 1 or y <= 1", r"write min\(a, b\) <= 0"),
    ],
)
def test_a_bad_constraint_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        relations(text)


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
    pieces = [*"xy12.e+-*/^(),[]²π−×=<_' \n٣\x00;&", "sin", "max(", "**", "np.", "PI(", "LOG("]
    for _ in range(20_000):
        try:
            outcomes.add(type(np.asarray(value("".join(rng.choices(pieces, k=rng.randrange(9)))))[()]))
        except InputError as error:
            assert "at character" in str(error)
            outcomes.add(InputError)
    assert outcomes == {np.float64, InputError}


def test_random_constraints_give_relations_or_a_message():
    rng, outcomes = random.Random(2), set()
    pieces = ["x", "y", "β", "0.5", "1", "<=", ">", "=", ",", ";", " and ", "P(", ")", "x <= 1", "P(β > x)"]
    for _ in range(10_000):
        try:
            found = relations("".join(rng.choices(pieces, k=rng.randrange(7))))
            outcomes.add(
                "chance" if found.chances else "plain" if found.at_most_zero + found.zero else "empty"
            )
        except InputError as error:
            outcomes.add("message" if "at character" in str(error) else str(error))
    assert outcomes == {"chance", "plain", "message"}
