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
FUNCTION_NAMES = (*FUNCTIONS, *TWO_OR_MORE, "if")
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
    "=<": "<=",
    "≥": ">=",
    "=>": ">=",
    "=": "==",
    "≠": "!=",
    "<>": "!=",
}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
LOWERED = str.maketrans(RAISED + "⁻", "0123456789-")
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<power>⁻?[{RAISED}]+)"
    r"|(?P<name>[^\W\d²³][^\W²³]*|\[[^\]]+\])"
    r"|(?P<symbol>\*\*|<=|>=|=<|=>|==|!=|<>|[-+*/^(),<>=−–×·⋅÷≤≥≠])"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    start: int


def _tokens(text: str, names: Collection[str]) -> list[Token]:
    tokens, position = [], 0
    while match := TOKEN.search(text, position):
        kind, word = match.lastgroup or "", match.group()
        if kind == "name" and word not in names:
            word = word.rstrip(RAISED)  # x⁴ is a power, unless a variable has that very name
        tokens.append(Token(kind, SPELLINGS.get(word, word), match.start()))
        position = match.start() + len(word)
    return [*tokens, Token("end", "", len(text.rstrip()))]


def _compared(relation: str, left: Node, right: Node) -> Node:
    """1 where it holds and 0 where not. A side that cannot be computed is not hidden as a 0."""

    def node(values: Values) -> Any:
        first, second = left(values), right(values)
        return np.where(np.isnan(first) | np.isnan(second), np.nan, COMPARISONS[relation](first, second))

    return node


def _chosen(condition: Node, then: Node, otherwise: Node) -> Node:
    def node(values: Values) -> Any:
        holds = condition(values)
        return np.where(np.isnan(holds), np.nan, np.where(holds != 0, then(values), otherwise(values)))

    return node


class Parser:
    """Recursive descent. Each rule returns a function from the names' values to numbers."""

    def __init__(self, text: str, names: Collection[str], what: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"{what} has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
        self.text, self.names, self.what = text, names, what
        self.tokens = _tokens(text, names)
        self.used: set[str] = set()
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

    def comparison(self) -> Node:
        """`a < b < c` holds where both of its parts do."""
        left, parts = self.sum(), []
        while relation := self.take(*COMPARISONS):
            right = self.sum()
            parts.append(_compared(relation, left, right))
            left = right
        return (lambda values: reduce(np.multiply, (part(values) for part in parts))) if parts else left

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
        if self.next.kind == "power":
            raised = float(self.next.text.translate(LOWERED))
            self.position += 1
            return lambda values: np.power(base(values), raised)
        if not self.take("^"):
            return base
        exponent = self.signed()
        return lambda values: np.power(base(values), exponent(values))  # floats: 9^9^9 is just infinite

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self.comparison()
            self.expect(")")
            return inner
        if token.kind not in ("number", "name"):
            raise self.error(
                "the formula ends too early." if token.kind == "end" else f"unexpected {token.text!r}."
            )
        self.position += 1
        name = token.text[1:-1].strip() if token.text.startswith("[") else token.text
        if token.kind == "name" and name in self.names:
            self.used.add(name)
            return lambda values: values[name]
        if token.kind == "number" or name in CONSTANTS:
            constant = np.float64(CONSTANTS.get(name) or name.replace("−", "-"))
            return lambda values: constant
        if self.take("("):
            return self.call(token)
        if name.lower() in FUNCTION_NAMES:
            raise self.error(f"{name} is a function; write {name}(…).", token)
        raise self.error(str(unknown("name", name, self.names)), token)

    def call(self, token: Token) -> Node:
        name = token.text.lower()
        if name not in FUNCTION_NAMES:
            raise self.error(str(unknown("function", token.text, FUNCTION_NAMES)), token)
        arguments, commas = [self.comparison()], []
        while self.take(","):
            commas.append(self.position - 1)
            arguments.append(self.comparison())
        self.expect(")")
        if name == "if":
            if len(arguments) != 3:
                raise self.error("if takes a condition and two values, as in if(x > 1, x, 0).", token)
            return _chosen(*arguments)
        self.refuse_commas_in_numbers(name, commas)
        if (name in FUNCTIONS) != (len(arguments) == 1):
            raise self.error(
                f"{name} takes {'one argument' if name in FUNCTIONS else 'two or more arguments'}.", token
            )
        if name in FUNCTIONS:
            return lambda values: FUNCTIONS[name](arguments[0](values))
        return lambda values: reduce(TWO_OR_MORE[name], (argument(values) for argument in arguments))

    def refuse_commas_in_numbers(self, function: str, commas: list[int]) -> None:
        """`min(x, 1,000)` and `max(x, 0,5)` would silently have three arguments; `max(0,5*x)` is meant."""
        spaced = any(self.text[self.tokens[comma].start + 1].isspace() for comma in commas)
        for comma in commas:
            before, mark, after = self.tokens[comma - 1 : comma + 2]
            if before.kind != "number" or after.kind != "number":
                continue
            if after.start - before.start != len(before.text) + 1:
                continue
            # Two plain numbers among the arguments of min or max would be pointless.
            alone = self.tokens[comma - 2].text in ("(", ",") and self.tokens[comma + 2].text in (")", ",")
            pointless = alone and len(commas) > 1 and function in ("min", "max")
            if re.match("0[0-9]", after.text) or spaced or pointless or function in FUNCTIONS:
                raise self.error(
                    "a comma stands inside a number. Write 1000 or 0.5 without one, or put a space after a "
                    "comma that separates arguments.",
                    mark,
                )


def parse_objective(text: str, names: Collection[str], what: str = "The objective") -> tuple[Node, set[str]]:
    """The formula, and the names that it uses."""
    parser = Parser(text, names, what)
    parser.take("==")  # a leading =, as in a spreadsheet
    node = parser.comparison()
    parser.expect("")
    return node, parser.used
