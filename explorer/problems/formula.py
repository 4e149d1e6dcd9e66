"""Users' formulas: arithmetic over a fixed list of functions, parsed here and never run as Python.

Some formulas have a value here but probably mean something else, such as a spreadsheet's LOG. The parser
reports each as an ambiguity. The form refuses those, while a stored problem opens with a warning.
"""

import re
from collections.abc import Callable, Collection, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from explorer.errors import InputError, quoted
from explorer.problems.formula_words import (
    COMPARISONS,
    CONSTANTS,
    FUNCTIONS,
    LOWERED,
    ONE_ARGUMENT,
    OPERATIONS,
    OTHER_NAMES,
    TWO_ARGUMENTS,
    TWO_OR_MORE,
    Token,
    tokens_of,
)

MAX_LENGTH, MAX_DEPTH = 2000, 40
CHANCE_NAMES = ("p", "pr", "prob")
CHANCE_FORM = "write a chance as P(load > strength) <= 0.01."
RIGHT_SIDE_ONLY = "Write only the right-hand side, as x^2 for f(x) = x^2."
NO_INDEX = "a variable takes no index. Give each variable its own name, such as x1 and x2."
LOGIC = {"and": "and", "&": "and", "or": "or", "|": "or"}

Values = Mapping[str, Any]
Node = Callable[[Values], Any]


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


def _unknown(kind: str, name: str, known: Collection[str]) -> str:
    """It does not guess at a similar name, because x2 for x3 or erf for erfc would give another value."""
    same = [each for each in known if each.casefold() == name.casefold()]
    hint = f" Did you mean {same[0]!r}?" if len(same) == 1 else ""
    return f"Unknown {kind} {quoted(name)}.{hint} Choose from: {', '.join(known)}."


class Parser:
    """Recursive descent. Each rule returns a function from the names' values to numbers."""

    def __init__(self, text: str, names: Collection[str], what: str) -> None:
        if len(text) > MAX_LENGTH:
            raise InputError(f"{what} has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
        self.text, self.names, self.what = text, names, what
        self.tokens = tokens_of(text, names)
        self.used: set[str] = set()
        self.ambiguities: list[str] = []
        self.position = self.depth = 0
        self.from_spreadsheet = self.tokens[0].text == "=="
        # Spreadsheets that write decimals with a comma put semicolons between arguments.
        self.separator = ";" if any(each.text == ";" and each.depth > 0 for each in self.tokens) else ","

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    def ahead(self, count: int) -> Token:
        return self.tokens[min(self.position + count, len(self.tokens) - 1)]

    def error(self, problem: str, token: Token | None = None) -> InputError:
        start = (token or self.next).start
        before, after = (
            re.sub(r"\s", " ", part)
            for part in (self.text[max(start - 30, 0) : start], self.text[start : start + 30])
        )
        return InputError(
            f"{self.what}, at character {start + 1}: {problem}\n{before}{after}\n{' ' * len(before)}^"
        )

    def note_ambiguity(self, problem: str, token: Token) -> None:
        if not any(each.endswith(problem) for each in self.ambiguities):
            self.ambiguities.append(f"{self.what}, at character {token.start + 1}: {problem}")

    def take(self, *texts: str) -> str | None:
        if self.next.kind != "symbol" or self.next.text not in texts:
            return None
        self.position += 1
        return self.tokens[self.position - 1].text

    def take_logic(self, word: str) -> bool:
        """Take `and` or `or`, in any spelling."""
        found = LOGIC.get(self.next.text.lower()) == word and self.next.text not in self.names
        self.position += found
        return found

    def expect(self, text: str) -> None:
        if self.next.text == text and self.next.kind in ("symbol", "end"):
            self.position += bool(text)
        elif self.next.text.lower() in LOGIC and self.next.text not in self.names:
            raise self.error(f"put the conditions that {self.next.text!r} joins in parentheses.")
        elif self.next.kind in ("name", "number") or self.next.text == "(":
            raise self.error("an operator is missing; write a product with *.")
        elif self.next.text == ",":
            raise self.error("unexpected comma; write decimals with a point.")
        elif self.next.kind == "end":
            raise self.error(f"{text!r} is missing.")
        else:
            raise self.error(f"unexpected {self.next.text!r}.")

    def series(self, operand: Callable[[], Node], *symbols: str) -> Node:
        """Operands joined from the left, in a loop, so that a long sum is not a deep tree."""
        first, rest = operand(), []
        while symbol := self.take(*symbols):
            rest.append((OPERATIONS[symbol], operand()))
        if not rest:
            return first
        return lambda values: reduce(lambda total, term: term[0](total, term[1](values)), rest, first(values))

    def condition(self) -> Node:
        """Comparisons joined by `and` and `or`, of which `and` binds more tightly."""
        groups = [[self.comparison()]]
        while (either := self.take_logic("or")) or self.take_logic("and"):
            groups += [[]] * either
            groups[-1].append(self.comparison())
        if len(groups) == len(groups[0]) == 1:
            return groups[0][0]

        def all_of(group: list[Node], values: Values) -> Any:
            return reduce(np.minimum, (np.abs(np.sign(part(values))) for part in group))

        return lambda values: reduce(np.maximum, (all_of(group, values) for group in groups))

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

    def sum_with_text(self) -> tuple[Node, str]:
        start, node = self.next.start, self.sum()
        return node, self.text[start : self.next.start].strip()

    def signed(self, after: Token | None = None) -> Node:
        """`after` is the minus or the ^ before it, if programs disagree on how that binds beside a power."""
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(f"nested more than {MAX_DEPTH} deep.")
        token, sign = self.next, self.take("+", "-")
        node = self.signed(token if sign == "-" and not after else after) if sign else self.power(after)
        self.depth -= 1
        return (lambda values: -node(values)) if sign == "-" else node

    def power(self, after: Token | None) -> Node:
        base, token = self.atom(), self.next
        if token.kind == "power":
            raised = float(token.text.translate(LOWERED))
            self.position += 1
            return lambda values: np.power(base(values), raised)
        if not self.take("^"):
            return base
        if after:
            self.check_order(after, token)
        exponent = self.signed(token)
        return lambda values: np.power(base(values), exponent(values))  # floats: 9^9^9 is just infinite

    def check_order(self, first: Token, power: Token) -> None:
        from_matlab = ".^" in (self.text[each.start : each.start + 2] for each in (first, power))
        if first.text == "^" and (self.from_spreadsheet or from_matlab):
            self.note_ambiguity(
                "a^b^c is a^(b^c) here, but (a^b)^c in spreadsheets and MATLAB. Add parentheses.", power
            )
        elif first.text == "-" and self.from_spreadsheet:
            self.note_ambiguity("-a^b is -(a^b) here, but (-a)^b in spreadsheets. Add parentheses.", first)

    def atom(self) -> Node:
        token = self.next
        if self.take("("):
            inner = self.condition()
            self.expect(")")
            return inner
        if token.kind not in ("number", "name"):
            raise self.error(
                "the formula ends too early." if token.kind == "end" else f"unexpected {token.text!r}."
            )
        self.position += 1
        if token.kind == "name":
            return self.named(token)
        number = np.float64(token.text.replace("−", "-"))
        return lambda values: number

    def named(self, token: Token) -> Node:
        name, plain = token.name, token.without_library
        function = OTHER_NAMES.get(plain.lower(), plain.lower())
        is_function = name not in self.names and function in (*FUNCTIONS, "if")
        if not is_function and self.index_follows():
            raise self.error(NO_INDEX, token)
        if name in self.names:
            self.used.add(name)
            return lambda values: values[name]
        if plain in CONSTANTS:
            if (self.next.text, self.ahead(1).text) == ("(", ")"):  # a spreadsheet's PI()
                self.position += 2
            constant = np.float64(CONSTANTS[plain])
            return lambda values: constant
        if is_function:
            if not self.take("("):
                raise self.error(f"{name} is a function; write {name}(…).", token)
            return self.call(function, token)
        if self.next.text != "(":
            raise self.error(_unknown("name", name, self.names), token)
        if function in LOGIC:
            raise self.error(f"write it between the conditions, as in (a > 0 {function} b > 0).", token)
        if function in CHANCE_NAMES:
            raise self.error(f"{CHANCE_FORM} It must be a constraint of its own.", token)
        raise self.error(_unknown("function", name, (*FUNCTIONS, "if")), token)

    def index_follows(self) -> bool:
        """As in x[0], x[i] and x(1). Without variables such as x1, f(1) is taken for an unknown function."""
        if self.next.text.startswith("["):
            return self.next.name not in self.names
        name, index = self.tokens[self.position - 1].name, self.ahead(1).text
        is_vector = any(re.fullmatch(rf"{re.escape(name)}_?\d*", each) for each in self.names)
        in_parentheses = (self.next.text, self.ahead(2).text) == ("(", ")") and index.isdigit()
        return in_parentheses and (is_vector or name.lower() == "x")

    def call(self, name: str, token: Token) -> Node:
        arguments, commas = [self.condition()], []
        while self.take(self.separator):
            commas.append(self.position - 1)
            arguments.append(self.condition())
        self.expect(")")
        if name == "if":
            if len(arguments) != 3:
                raise self.error("if takes a condition and two values, as in if(x > 1, x, 0).", token)
            return _chosen(*arguments)
        if self.separator == ",":
            self.refuse_commas_in_numbers(name, commas)
        self.check_meaning(name, len(arguments), token)
        if len(arguments) > 1 and name in TWO_OR_MORE:
            return lambda values: reduce(TWO_OR_MORE[name], (argument(values) for argument in arguments))
        function = {1: ONE_ARGUMENT, 2: TWO_ARGUMENTS}.get(len(arguments), {}).get(name)
        if not function:
            counts = "two arguments" if name in TWO_ARGUMENTS else "two or more arguments"
            raise self.error(f"{name} takes {'one argument' if name in ONE_ARGUMENT else counts}.", token)
        return lambda values: function(*(argument(values) for argument in arguments))

    def check_meaning(self, name: str, count: int, token: Token) -> None:
        """Two functions mean something else in a spreadsheet, where names are written in capitals."""
        if not self.from_spreadsheet and token.without_library.islower():
            return
        if name == "log" and count == 1:
            self.note_ambiguity(
                f"{token.text} is the natural logarithm here, but has base 10 in spreadsheets. "
                "Write ln or log10.",
                token,
            )
        if token.name.lower() == "atan2":
            raise self.error(
                "a spreadsheet's ATAN2(x, y) is atan2(y, x) here, with the arguments exchanged. Write it "
                "that way, in small letters and without the leading =.",
                token,
            )

    def refuse_commas_in_numbers(self, function: str, commas: list[int]) -> None:
        """`min(x, 1,000)` and `max(x, 0,5)` would silently have three arguments; `max(0,5*x)` is meant."""
        spaced = any(self.text[self.tokens[comma].start + 1].isspace() for comma in commas)
        for comma in filter(self.is_within_digits, commas):
            # Two plain numbers among the arguments of min or max would be pointless.
            alone = self.tokens[comma - 2].text in ("(", ",") and self.tokens[comma + 2].text in (")", ",")
            pointless = alone and len(commas) > 1 and function in ("min", "max")
            padded = re.match("0[0-9]", self.tokens[comma + 1].text)
            if padded or spaced or pointless or function in ONE_ARGUMENT:
                raise self.comma_in_number(comma, "arguments")

    def is_within_digits(self, comma: int) -> bool:
        before, _, after = self.tokens[comma - 1 : comma + 2]
        return before.kind == after.kind == "number" and after.start - before.start == len(before.text) + 1

    def comma_in_number(self, comma: int, parts: str) -> InputError:
        return self.error(
            "a comma stands inside a number. Write 1000 or 0.5 without one, or put a space after a comma "
            f"that separates {parts}.",
            self.tokens[comma],
        )


class Objective(NamedTuple):
    node: Node
    used: set[str]  # the names in it
    ambiguities: list[str]


def _assignment(parser: Parser) -> Token | None:
    """The = of `y = …` or `f(x) = …`, or the arrow of R's `y <- …`."""
    if re.match(r"\s*\w+\s+<-\s", parser.text):
        return parser.tokens[1]
    return next((each for each in parser.tokens[1:] if each.text == "==" and each.depth == 0), None)


def parse_objective(text: str, names: Collection[str], what: str = "The objective") -> Objective:
    parser = Parser(text, names, what)
    assignment = _assignment(parser)
    try:
        parser.take("==")  # a leading =, as in a spreadsheet
        node = parser.condition()
        parser.take(";")  # the end of a statement in MATLAB
        parser.expect("")
    except InputError:
        if assignment:
            raise parser.error(f"an objective is no equation. {RIGHT_SIDE_ONLY}", assignment) from None
        raise
    if assignment:
        parser.note_ambiguity(
            f"this compares its two sides, so its value is only ever 0 or 1. {RIGHT_SIDE_ONLY} "
            "If you mean the comparison, put it in parentheses.",
            assignment,
        )
    return Objective(node, parser.used, parser.ambiguities)
