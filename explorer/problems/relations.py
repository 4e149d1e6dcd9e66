"""A formula problem's constraints: inequalities, equalities and chances."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np

from explorer.problems.events import INEQUALITIES, Event, System, parse_event
from explorer.problems.formula import CHANCE_FORM, CHANCE_NAMES, Node, Parser
from explorer.problems.formula_words import Token

LABEL = re.compile(r"\s*(\w[^:\[\]()<>=]*?)\s*:")  # a name before a line of constraints
JOINERS = (",", ";", "&", "and")  # between the constraints of one line


@dataclass(frozen=True)
class Chance:
    failure: Node  # above 0 where the design fails
    text: str
    probability: float  # the most that is allowed for a failure
    system: bool  # it joins several comparisons


@dataclass
class Relations:
    """What one line of constraints says."""

    at_most_zero: list[Node] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # what to call each of those
    zero: list[Node] = field(default_factory=list)
    chances: list[Chance] = field(default_factory=list)
    ambiguities: list[str] = field(default_factory=list)
    name: str = ""

    def call_it(self, name: str) -> None:
        """The name stands for the line's only constraint, or else before the text of each."""
        self.name, alone = name, len(self.texts) + len(self.chances) == 1
        self.texts = [name if alone else f"{name}: {text}" for text in self.texts]
        self.chances = [replace(c, text=name if alone else f"{name}: {c.text}") for c in self.chances]


def _difference(first: Node, second: Node) -> Node:
    return lambda values: first(values) - second(values)


def _chance_follows(parser: Parser) -> bool:
    return parser.next.text.lower() in CHANCE_NAMES and parser.ahead(1).text == "("


def _event(parser: Parser) -> Event:
    parser.position += 2
    event = parse_event(parser)
    parser.expect(")")
    return event


def _probability(parser: Parser, level: Node, first: Token) -> float:
    if parser.used:
        raise parser.error("the probability must be a number.", first)
    with np.errstate(all="ignore"):
        probability = float(level({}))
    if not 0 < probability < 1:
        raise parser.error("a probability must lie between 0 and 1.", first)
    return probability


def _chance(event: Event, at_least: bool, probability: float) -> Chance:
    """`P(a <= b) >= 0.99` is a reliability, and says the same as `P(a > b) <= 0.01`."""
    if at_least:
        event, probability = event.opposite(), float(f"{1 - probability:.10g}")
    return Chance(event.excess, f"P({event.text})", probability, isinstance(event, System))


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
    start, first, (left, before), count = parser.position, parser.next, parser.sum_with_text(), 0
    while relation := parser.take(*INEQUALITIES, "=="):
        if count == 0 and relation != "==" and _chance_follows(parser):
            probability = _probability(parser, left, first)
            found.chances.append(_chance(_event(parser), relation.startswith("<"), probability))
            return
        right, after = parser.sum_with_text()
        gap = _difference(right, left) if relation.startswith(">") else _difference(left, right)
        (found.zero if relation == "==" else found.at_most_zero).append(gap)
        found.texts += [] if relation == "==" else [f"{before} {relation} {after}"]
        left, before, count = right, after, count + 1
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
    """One or more constraints, joined by commas, semicolons or `and`, perhaps after a name and a colon."""
    label = LABEL.match(text)
    # Spaces stand in for the name, so that a message counts the characters of the whole line.
    parser = Parser(
        " " * label.end() + text[label.end() :] if label else text, [*variables, *uncertain], what
    )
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
            if label:
                found.call_it(label[1])
            return found
