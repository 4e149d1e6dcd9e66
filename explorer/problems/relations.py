"""A formula problem's constraints: inequalities, equalities and chances."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.problems.formula import CHANCE_FORM, CHANCE_NAMES, Node, Parser, Values
from explorer.problems.formula_words import Token

INEQUALITIES = ("<", "<=", ">", ">=")
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
JOINERS = (",", ";", "&", "and")  # between the constraints of one line


@dataclass(frozen=True)
class Chance:
    failure: Node  # above 0 where the design fails
    text: str
    probability: float  # the most that is allowed for a failure


@dataclass
class Relations:
    """What one line of constraints says."""

    at_most_zero: list[Node] = field(default_factory=list)
    zero: list[Node] = field(default_factory=list)
    chances: list[Chance] = field(default_factory=list)
    ambiguities: list[str] = field(default_factory=list)


def _difference(first: Node, second: Node) -> Node:
    return lambda values: first(values) - second(values)


def _above_zero_where(relation: str, left: Node, right: Node) -> Node:
    """Counts can be equal, so `>=` differs from `>`."""
    gap = _difference(left, right) if relation.startswith(">") else _difference(right, left)

    def node(values: Values) -> Any:
        excess = gap(values)
        return np.where(excess == 0, np.finfo(float).tiny, excess) if relation.endswith("=") else excess

    return node


def _chance_follows(parser: Parser) -> bool:
    return parser.next.text.lower() in CHANCE_NAMES and parser.ahead(1).text == "("


def _event(parser: Parser) -> tuple[str, Node, Node, list[str]]:
    """Of `P(a > b)`: the relation, its two sides, and their text."""
    parser.position += 2
    start, left, sign = parser.next.start, parser.sum(), parser.next.start
    if not (relation := parser.take(*INEQUALITIES)):
        raise parser.error(CHANCE_FORM)
    middle, right, end = parser.next.start, parser.sum(), parser.next.start
    if parser.next.text.lower() in ("and", "&", "or", "|", *INEQUALITIES):
        raise parser.error(
            "a chance holds one comparison. Write max(a, b) > 0 for a > 0 or b > 0, "
            "and min(a, b) > 0 for both."
        )
    parser.expect(")")
    return relation, left, right, [parser.text[start:sign].strip(), parser.text[middle:end].strip()]


def _probability(parser: Parser, level: Node, first: Token) -> float:
    if parser.used:
        raise parser.error("the probability must be a number.", first)
    with np.errstate(all="ignore"):
        probability = float(level({}))
    if not 0 < probability < 1:
        raise parser.error("a probability must lie between 0 and 1.", first)
    return probability


def _chance(event: tuple[str, Node, Node, list[str]], at_least: bool, probability: float) -> Chance:
    """`P(a <= b) >= 0.99` is a reliability, and says the same as `P(a > b) <= 0.01`."""
    relation, left, right, texts = event
    if at_least:
        relation, probability = OPPOSITE[relation], float(f"{1 - probability:.10g}")
    return Chance(
        _above_zero_where(relation, left, right), f"P({texts[0]} {relation} {texts[1]})", probability
    )


def _chance_first(parser: Parser) -> Chance:
    event = _event(parser)
    if not (limit := parser.take(*INEQUALITIES)):
        raise parser.error(CHANCE_FORM)
    parser.used.clear()
    first, level = parser.next, parser.sum()
    return _chance(event, limit.startswith(">"), _probability(parser, level, first))


def _one_constraint(parser: Parser, variables: Collection[str], found: Relations) -> None:
    """`a <= b`, `a >= b`, `a = b`, a chain of them, or a chance on either side of its limit."""
    if _chance_follows(parser):
        found.chances.append(_chance_first(parser))
        return
    parser.used.clear()
    start, first, left, count = parser.position, parser.next, parser.sum(), 0
    while relation := parser.take(*INEQUALITIES, "=="):
        if count == 0 and relation != "==" and _chance_follows(parser):
            probability = _probability(parser, left, first)
            found.chances.append(_chance(_event(parser), relation.startswith("<"), probability))
            return
        right = parser.sum()
        gap = _difference(right, left) if relation.startswith(">") else _difference(left, right)
        (found.zero if relation == "==" else found.at_most_zero).append(gap)
        left, count = right, count + 1
    if count == 0:
        if parser.next.text.lower() not in JOINERS:
            parser.expect("")
        _refuse_a_misleading_comma(parser)
        raise parser.error("each constraint needs <=, >= or =, as in x + y <= 3.")
    for name in sorted(parser.used - set(variables)):
        raise parser.error(
            f"{name} is uncertain, and a plain constraint may use design variables only. "
            "Give it a chance instead, as in P(load > strength) <= 0.01.",
            next(token for token in parser.tokens[start:] if token.name == name),
        )


def _refuse_a_misleading_comma(parser: Parser) -> None:
    """As two constraints, `0 <= 0,5*x <= 3` and `0 <= x, y <= 1` would not say what they usually mean."""
    if parser.next.text != ",":
        return
    if parser.is_within_digits(parser.position):
        raise parser.comma_in_number(parser.position, "constraints")
    before, last, following, after = (parser.ahead(count) for count in (-2, -1, 1, 2))
    same_direction = before.text in INEQUALITIES and before.text[0] == after.text[:1]
    two_names = last.name != following.name and {last.name, following.name} <= set(parser.names)
    if same_direction and two_names:
        raise parser.error(
            f"it is not clear whether both limits hold for both {last.name} and {following.name}. "
            "Write each constraint on a line of its own."
        )


def parse_constraint(
    text: str, variables: Collection[str], uncertain: Collection[str], what: str
) -> Relations:
    """One or more constraints, joined by commas, semicolons or `and`."""
    parser = Parser(text, [*variables, *uncertain], what)
    found = Relations(ambiguities=parser.ambiguities)
    parser.take("==")  # a leading =, as in a spreadsheet
    while True:
        _one_constraint(parser, variables, found)
        _refuse_a_misleading_comma(parser)
        if parser.next.text.lower() in ("or", "|"):
            raise parser.error("all constraints must hold. For a <= 0 or b <= 0, write min(a, b) <= 0.")
        if parser.next.text.lower() not in JOINERS:
            parser.expect("")
        while parser.next.text.lower() in JOINERS:
            parser.position += 1
        if parser.next.kind == "end":
            return found
