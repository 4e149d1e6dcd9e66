"""Users' formulas: arithmetic over a fixed list of functions, parsed here and never run as Python."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy.special import erf, ndtr

from explorer.errors import InputError, unknown

MAX_LENGTH, MAX_DEPTH = 2000, 40

Values = Mapping[str, Any]
Node = Callable[[Values], Any]

FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, name)
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "log10")
    },
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sign", "floor", "ceil", "asin", "acos", "atan")},
    "ln": np.log,
    "erf": erf,
    "normcdf": ndtr,
}
TWO_OR_MORE = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
CONSTANTS = {"pi": np.pi, "π": np.pi, "e": np.e}
OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
SPELLINGS = {
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "÷": "/",
    "**": "^",
    "≤": "<=",
    "≥": ">=",
    "<": "<=",
    ">": ">=",
}
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    r"|(?P<name>[^\W\d²³][^\W²³]*|\[[^\]]+\])"
    r"|(?P<symbol>\*\*|<=|>=|==|[-+*/^(),<>=²³−–×·⋅÷≤≥])"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    start: int


class _Parser:
    """Recursive descent. Each rule returns a function from the names' values to numbers."""

    def __init__(self, text: str, names: Collection[str], what: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"{what} has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
        self.text, self.names, self.what = text, names, what
        found = (Token(match.lastgroup or "", match.group(), match.start()) for match in TOKEN.finditer(text))
        self.tokens = [Token(each.kind, SPELLINGS.get(each.text, each.text), each.start) for each in found]
        self.tokens.append(Token("end", "", len(text.rstrip())))
        self.position = self.depth = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def error(self, problem: str, token: Token | None = None) -> InputError:
        start = (token or self.next).start
        before, after = (
            re.sub(r"\s", " ", part)
            for part in (self.text[max(start - 30, 0) : start], self.text[start : start + 30])
        )
        return InputError(
            f"{self.what}, at character {start + 1}: {problem}\n{before}{after}\n{' ' * len(before)}^"
        )

    def take(self, *texts: str) -> str | None:
        if self.next.kind != "symbol" or self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def expect(self, text: str) -> None:
        if self.next.text == text and self.next.kind in ("symbol", "end"):
            self.position += bool(text)
        elif self.next.kind in ("name", "number") or self.next.text == "(":
            raise self.error("an operator is missing; write a product with *.")
        elif self.next.text == ",":
            raise self.error("unexpected comma; write decimals with a point.")
        else:
            raise self.error(f"{text!r} is missing." if text else f"unexpected {self.next.text!r}.")

    def series(self, operand: Callable[[], Node], *symbols: str) -> Node:
        """Operands joined from the left, in a loop, so that a long sum is not a deep tree."""
        first, rest = operand(), []
        while symbol := self.take(*symbols):
            rest.append((OPERATIONS[symbol], operand()))
        if not rest:
            return first
        return lambda values: reduce(lambda total, term: term[0](total, term[1](values)), rest, first(values))

    def sum(self) -> Node:
        return self.series(lambda: self.series(self.signed, "*", "/"), "+", "-")

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep.")
        sign = self.take("+", "-")
        node = self.signed() if sign else self.power()
        self.depth -= 1
        return (lambda values: -node(values)) if sign == "-" else node

    def power(self) -> Node:
        base = self.atom()
        if raised := self.take("²", "³"):
            return lambda values: np.power(base(values), 2.0 if raised == "²" else 3.0)
        if not self.take("^"):
            return base
        exponent = self.signed()
        return lambda values: np.power(base(values), exponent(values))  # floats: 9^9^9 is just infinite

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self.sum()
            self.expect(")")
            return inner
        if token.kind not in ("number", "name"):
            raise self.error(
                "the formula ends too early." if token.kind == "end" else f"unexpected {token.text!r}."
            )
        self.position += 1
        name = token.text[1:-1].strip() if token.text.startswith("[") else token.text
        if token.kind == "name" and name in self.names:
            return lambda values: values[name]
        if token.kind == "number" or name in CONSTANTS:
            constant = np.float64(CONSTANTS.get(name) or name.replace("−", "-"))
            return lambda values: constant
        if self.take("("):
            return self.call(token)
        if name.lower() in FUNCTIONS | TWO_OR_MORE:
            raise self.error(f"{name} is a function; write {name}(…).", token)
        raise self.error(str(unknown("name", name, self.names)), token)

    def call(self, token: Token) -> Node:
        name = token.text.lower()
        if name not in FUNCTIONS | TWO_OR_MORE:
            raise self.error(str(unknown("function", token.text, FUNCTIONS | TWO_OR_MORE)), token)
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        if (name in FUNCTIONS) != (len(arguments) == 1):
            raise self.error(
                f"{name} takes {'one argument' if name in FUNCTIONS else 'two or more arguments'}.", token
            )
        if name in FUNCTIONS:
            return lambda values: FUNCTIONS[name](arguments[0](values))
        return lambda values: reduce(TWO_OR_MORE[name], (argument(values) for argument in arguments))


def parse_expression(text: str, names: Collection[str], what: str = "The objective") -> Node:
    parser = _Parser(text, names, what)
    parser.take("=")  # as in a spreadsheet
    node = parser.sum()
    parser.expect("")
    return node


def parse_constraint(text: str, names: Collection[str], what: str) -> list[Node]:
    """`a <= b`, `a >= b` or a chain of them, as functions whose values must be <= 0."""
    parser = _Parser(text, names, what)
    left, nodes = parser.sum(), []
    while relation := parser.take("<=", ">="):
        right = parser.sum()
        nodes.append(_difference(left, right) if relation == "<=" else _difference(right, left))
        left = right
    if parser.next.text in ("=", "=="):
        raise parser.error(
            "an equality leaves no volume to sample; solve it for one variable, or give it a tolerance."
        )
    parser.expect("")
    if not nodes:
        raise parser.error("a constraint needs <= or >=, as in x + y <= 3.")
    return nodes


def _difference(first: Node, second: Node) -> Node:
    return lambda values: first(values) - second(values)
