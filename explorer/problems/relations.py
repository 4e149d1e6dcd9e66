"""A formula problem's constraints: inequalities, equalities and chances."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.problems.formula import Node, Parser, Values

INEQUALITIES = ("<", "<=", ">", ">=")
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


@dataclass
class Relations:
    """What one line of constraints says."""

    at_most_zero: list[Node] = field(default_factory=list)
    zero: list[Node] = field(default_factory=list)
    failure: Node | None = None  # for a chance: above 0 where the design fails
    failure_text: str = ""
    probability: float = 0.0  # the most that is allowed for that


def _difference(first: Node, second: Node) -> Node:
    return lambda values: first(values) - second(values)


def _above_zero_where(relation: str, left: Node, right: Node) -> Node:
    """Counts can be equal, so `>=` differs from `>`."""
    gap = _difference(left, right) if relation.startswith(">") else _difference(right, left)

    def node(values: Values) -> Any:
        excess = gap(values)
        return np.where(excess == 0, np.finfo(float).tiny, excess) if relation.endswith("=") else excess

    return node


def _chance(parser: Parser) -> Relations:
    """`P(a > b) <= 0.01`, or the same said as a reliability: `P(a <= b) >= 0.99`."""
    form = "write a chance as P(load > strength) <= 0.01."
    parser.position += 2
    start, left, sign = parser.next.start, parser.sum(), parser.next.start
    if not (relation := parser.take(*INEQUALITIES)):
        raise parser.error(form)
    middle, right, end = parser.next.start, parser.sum(), parser.next.start
    parser.expect(")")
    if not (limit := parser.take(*INEQUALITIES)):
        raise parser.error(form)
    parser.used.clear()
    first, level = parser.next, parser.sum()
    if parser.used:
        raise parser.error("the probability must be a number.", first)
    parser.expect("")
    with np.errstate(all="ignore"):
        probability = float(level({}))
    if not 0 < probability < 1:
        raise parser.error("a probability must lie between 0 and 1.", first)
    if limit.startswith(">"):
        relation, probability = OPPOSITE[relation], float(f"{1 - probability:.10g}")
    text = f"P({parser.text[start:sign].strip()} {relation} {parser.text[middle:end].strip()})"
    return Relations(
        failure=_above_zero_where(relation, left, right), failure_text=text, probability=probability
    )


def parse_constraint(
    text: str, variables: Collection[str], uncertain: Collection[str], what: str
) -> Relations:
    """`a <= b`, `a >= b`, `a = b`, a chain of them, or a chance."""
    parser = Parser(text, [*variables, *uncertain], what)
    if [token.text.upper() for token in parser.tokens[:2]] == ["P", "("]:
        return _chance(parser)
    left, found = parser.sum(), Relations()
    while relation := parser.take(*INEQUALITIES, "=="):
        right = parser.sum()
        gap = _difference(right, left) if relation.startswith(">") else _difference(left, right)
        (found.zero if relation == "==" else found.at_most_zero).append(gap)
        left = right
    parser.expect("")
    if not found.at_most_zero and not found.zero:
        raise parser.error("a constraint needs <=, >= or =, as in x + y <= 3.")
    for name in sorted(parser.used - set(variables)):
        place = next((token for token in parser.tokens if token.text.strip("[ ]") == name), None)
        raise parser.error(
            f"{name} is uncertain, and a plain constraint may use design variables only. "
            "Give it a chance instead, as in P(load > strength) <= 0.01.",
            place,
        )
    return found
