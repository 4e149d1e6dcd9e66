"""Random formulas, printed as five programs would print them, must read back with the same value."""

import math
import operator
import random
from dataclasses import dataclass, field

import numpy as np
import pytest

from explorer.problems.formula import parse_objective

VALUES = {"x": 1.5, "y": 0.25, "load_2": 3.0}
SUM, PRODUCT, SIGN, POWER, ATOM = range(5)  # from the loosest binding to the tightest
OPERATORS = {
    "+": (operator.add, SUM),
    "-": (operator.sub, SUM),
    "*": (operator.mul, PRODUCT),
    "/": (operator.truediv, PRODUCT),
    "^": (math.pow, POWER),
}
# The values come from Python's math module, which shares no code with the parser's NumPy functions.
FUNCTIONS = {
    "ln": (1, math.log),
    "log10": (1, math.log10),
    "log2": (1, math.log2),
    "atan": (1, math.atan),
    "sqrt": (1, math.sqrt),
    "sin": (1, math.sin),
    "abs": (1, abs),
    "max": (2, max),
    "pow": (2, math.pow),
    "atan2": (2, math.atan2),
    "if": (4, lambda a, b, then, otherwise: then if a > b else otherwise),
}


@dataclass
class Spelling:
    words: dict = field(default_factory=dict)  # an operator's or a constant's text, or a function's template
    name: object = str  # spells any other function's name
    separator: str = ", "
    start: str = ""
    mathematical: bool = True  # -a^b and a^b^c need no parentheses


SPREADSHEET = {"pi": "PI()", "pow": "POWER({0},{1})", "log2": "LOG({0},2)", "atan2": "np.arctan2({0},{1})"}
NUMPY = {"^": "**", "pi": "np.pi", "ln": "np.log({0})", "if": "np.where({0} > {1}, {2}, {3})"}
NUMPY_NAMES = {"atan": "arctan", "atan2": "arctan2", "max": "maximum", "pow": "power"}
SPELLINGS = {
    "plain": Spelling({"+": " + ", "-": " - "}),
    "printed": Spelling({"*": " × ", "/": "÷", "-": "−", "pi": "π"}),
    "numpy": Spelling(NUMPY, lambda name: f"np.{NUMPY_NAMES.get(name, name)}"),
    "matlab": Spelling({"*": ".*", "/": " ./ ", "^": ".^", "ln": "log({0})"}, mathematical=False),
    "spreadsheet": Spelling(
        {name: text.replace(",", ";") for name, text in SPREADSHEET.items()}, str.upper, ";", "=", False
    ),
}


def random_tree(rng, depth):
    if depth == 0:
        return rng.choice([*VALUES, "pi", "2", "0.5", "1e-1", "10"]), []
    word = rng.choice([*OPERATORS, *OPERATORS, "negative", "negative", *FUNCTIONS])
    count = FUNCTIONS[word][0] if word in FUNCTIONS else 2 if word in OPERATORS else 1
    return word, [random_tree(rng, rng.randrange(depth)) for _ in range(count)]


def value(tree):
    word, parts = tree
    if not parts:
        return {**VALUES, "pi": math.pi}.get(word) or float(word)
    function = OPERATORS[word][0] if word in OPERATORS else FUNCTIONS.get(word, (1, operator.neg))[1]
    return function(*map(value, parts))


def printed(tree, spelling, least=SUM):
    """With parentheses only where it binds less tightly than `least`."""
    word, parts = tree
    own = spelling.words.get(word, word)
    if word in OPERATORS:
        binding = OPERATORS[word][1]
        sides = (ATOM, SIGN if spelling.mathematical else ATOM) if word == "^" else (binding, binding + 1)
        text = own.join(printed(part, spelling, side) for part, side in zip(parts, sides, strict=True))
    elif word == "negative":
        inner = printed(parts[0], spelling, SIGN if spelling.mathematical else ATOM)
        binding, text = SIGN, spelling.words.get("-", "-") + inner
    else:
        binding, texts = ATOM, [printed(part, spelling) for part in parts]
        text = own.format(*texts)
        if parts and word not in spelling.words:
            texts = [f"{texts[0]}>{texts[1]}", *texts[2:]] if word == "if" else texts
            text = f"{spelling.name(word)}({spelling.separator.join(texts)})"
    return text if binding >= least else f"({text})"


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_random_formula_reads_back_with_its_value(name):
    rng, spelling, compared = random.Random(0), SPELLINGS[name], 0
    for _ in range(1000):
        tree = random_tree(rng, rng.randrange(1, 6))
        try:
            expected = value(tree)
        except (ValueError, ZeroDivisionError, OverflowError):  # such as the root of a negative number
            continue
        text = spelling.start + printed(tree, spelling)
        node, _, ambiguities = parse_objective(text, VALUES)
        with np.errstate(all="ignore"):
            assert (node(VALUES), ambiguities) == (pytest.approx(expected), []), text
        compared += 1
    assert compared > 700
