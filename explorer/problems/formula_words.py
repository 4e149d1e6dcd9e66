"""The words of a formula: its functions, constants and signs, with their spellings in other programs."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

ONE_ARGUMENT: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")},
    "exp": np.exp,
    "ln": np.log,
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "sqrt", "abs", "sign", "floor", "ceil")},
    "erf": special.erf,
    "normcdf": special.ndtr,
}
TWO_ARGUMENTS: dict[str, Callable[..., Any]] = {
    "pow": np.power,
    "atan2": np.atan2,
    "log": lambda x, base: np.log(x) / np.log(base),
}
TWO_OR_MORE = {"min": np.minimum, "max": np.maximum, "hypot": np.hypot}
FUNCTIONS = tuple(ONE_ARGUMENT | TWO_ARGUMENTS | TWO_OR_MORE)
OTHER_NAMES = {
    **{f"arc{name[1:]}": name for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh", "atan2")},
    "power": "pow",
    "minimum": "min",
    "maximum": "max",
    "absolute": "abs",
    "fabs": "abs",
    "where": "if",
}
CONSTANTS = {"pi": np.pi, "Pi": np.pi, "PI": np.pi, "π": np.pi, "e": np.e}
OPERATIONS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
SPELLINGS = {
    **dict.fromkeys(("−", "–"), "-"),
    **dict.fromkeys(("×", "·", "⋅", ".*"), "*"),
    **dict.fromkeys(("÷", "./"), "/"),
    **dict.fromkeys(("**", ".^"), "^"),
    **dict.fromkeys(("≤", "=<"), "<="),
    **dict.fromkeys(("≥", "=>"), ">="),
    **dict.fromkeys(("≠", "<>", "~="), "!="),
    "=": "==",
    "&&": "&",
    "||": "|",
}
RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
LOWERED = str.maketrans(RAISED + "⁻", "0123456789-")
LIBRARY = r"(?:np|numpy|math|Math)\."
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<power>⁻?[{RAISED}]+)"
    rf"|(?P<name>(?:{LIBRARY})?[^\W\d²³][^\W²³]*|\[[^\]]+\])"
    r"|(?P<symbol>\*\*|\.[*/^]|<=|>=|=<|=>|==|!=|~=|<>|&&|\|\||[-+*/^(),;&|<>=−–×·⋅÷≤≥≠])"
    r"|(?P<other>\S)"
)


@dataclass(frozen=True)
class Token:
    kind: str  # the name of a group of TOKEN, or "end"
    text: str  # a symbol has its usual spelling here
    start: int
    depth: int  # the number of parentheses around it

    @property
    def name(self) -> str:
        """Without the brackets that a name with spaces needs."""
        return self.text[1:-1].strip() if self.text.startswith("[") else self.text

    @property
    def without_library(self) -> str:
        """The sin of np.sin."""
        return re.sub(f"^{LIBRARY}", "", self.name)


def tokens_of(text: str, names: Collection[str]) -> list[Token]:
    tokens, position, depth = [], 0, 0
    while match := TOKEN.search(text, position):
        kind, word = match.lastgroup or "", match.group()
        if kind == "name" and word not in names:
            word = word.rstrip(RAISED)  # x⁴ is a power, unless a variable has that very name
        depth -= word == ")"
        tokens.append(Token(kind, SPELLINGS.get(word, word), match.start(), depth))
        depth += word == "("
        position = match.start() + len(word)
    return [*tokens, Token("end", "", len(text.rstrip()), 0)]
