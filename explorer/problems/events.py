"""The event inside a chance: a comparison, or a system of them joined by `or` and `and`."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from explorer.errors import InputError
from explorer.problems.formula import CHANCE_FORM, LOGIC, MAX_DEPTH, Node, Parser, Values

INEQUALITIES = ("<", "<=", ">", ">=")
OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "and": "or", "or": "and"}


@dataclass(frozen=True)
class Comparison:
    relation: str
    left: Node
    right: Node
    texts: tuple[str, str]

    @property
    def text(self) -> str:
        return f"{self.texts[0]} {self.relation} {self.texts[1]}"

    def opposite(self) -> "Comparison":
        return replace(self, relation=OPPOSITE[self.relation])

    def excess(self, values: Values) -> Any:
        """Above 0 where it holds. Counts can be equal, so `>=` differs from `>`."""
        gap = self.left(values) - self.right(values)
        gap = gap if self.relation.startswith(">") else -gap
        return np.where(gap == 0, np.finfo(float).tiny, gap) if self.relation.endswith("=") else gap


@dataclass(frozen=True)
class System:
    """Failures joined by `or` are a series system, and those joined by `and` a parallel one."""

    word: str
    parts: tuple["Event", ...]

    @property
    def text(self) -> str:
        texts = (f"({part.text})" if isinstance(part, System) else part.text for part in self.parts)
        return f" {self.word} ".join(texts)

    def opposite(self) -> "System":
        return System(OPPOSITE[self.word], tuple(part.opposite() for part in self.parts))

    def excess(self, values: Values) -> Any:
        return reduce(np.maximum if self.word == "or" else np.minimum, (p.excess(values) for p in self.parts))


Event = Comparison | System


def _joined(word: str, parts: list[Event]) -> Event:
    return parts[0] if len(parts) == 1 else System(word, tuple(parts))


def parse_event(parser: Parser) -> Event:
    """`and` binds more tightly than `or`."""
    alternatives = [_all_of(parser)]
    while parser.take_logic("or"):
        alternatives.append(_all_of(parser))
    return _joined("or", alternatives)


def _all_of(parser: Parser) -> Event:
    parts = [_in_parentheses(parser) or _comparisons(parser)]
    while parser.take_logic("and"):
        parts.append(_in_parentheses(parser) or _comparisons(parser))
    return _joined("and", parts)


def _in_parentheses(parser: Parser) -> Event | None:
    """None if a parenthesis here only begins a side, as in `(a + b) > c`."""
    position, depth = parser.position, parser.depth
    if parser.next.depth < MAX_DEPTH and parser.take("("):
        try:
            event = parse_event(parser)
            if parser.take(")") and parser.next.text.lower() in (")", *LOGIC):
                return event
        except InputError:
            pass
    parser.position, parser.depth = position, depth
    return None


def _comparisons(parser: Parser) -> Event:
    """`a < b < c` holds where both of its parts do."""
    parts: list[Event] = []
    left, before = parser.sum_with_text()
    while relation := parser.take(*INEQUALITIES):
        right, after = parser.sum_with_text()
        parts.append(Comparison(relation, left, right, (before, after)))
        left, before = right, after
    if not parts:
        raise parser.error(CHANCE_FORM)
    return _joined("and", parts)
