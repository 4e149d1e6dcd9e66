"""A formula problem's definition in plain data: what the form, a TOML file and a link all hold."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from explorer.core.problem import MAX_VARIABLES
from explorer.core.settings import FALSE_WORDS, TRUE_WORDS
from explorer.errors import InputError, quoted, unknown
from explorer.problems.distributions import DISTRIBUTIONS, KEYS
from explorer.problems.formula import MAX_LENGTH
from explorer.problems.formula_words import tokens_of

FORMAT = 1
MAX_UNCERTAIN, MAX_CONSTRAINTS, MAX_EXPRESSIONS, MAX_NAME = 40, 20, 40, 80
MAX_CORRELATIONS = MAX_UNCERTAIN * (MAX_UNCERTAIN - 1) // 2


def _table(
    given: Any, where: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must be a table of keys and values, not {quoted(given)}.")
    table = {str(key).strip().lower(): value for key, value in given.items()}
    if len(table) < len(given):
        raise InputError(f"{where} has the same key twice, in different letter case.")
    for key in table.keys() - {*required, *optional}:
        raise InputError(f"{where}: {unknown('key', key, (*required, *optional))}")
    for key in required:
        if table.get(key) in (None, ""):
            raise InputError(f"{where} has no {key}.")
    return table


def _text(given: Any, where: str, longest: int = MAX_NAME) -> str:
    if not isinstance(given, str):
        raise InputError(f"{where} must be text in quotes, not {quoted(given)}.")
    if len(given) > longest:
        raise InputError(f"{where} has {len(given):,} characters; the limit is {longest:,}.")
    if any((ord(letter) < 32 and not letter.isspace()) or 0xD800 <= ord(letter) < 0xE000 for letter in given):
        raise InputError(f"{where} holds a character that cannot be shown.")
    return unicodedata.normalize("NFC", " ".join(given.split()))


def _number(given: Any, where: str) -> float:
    try:
        value = math.nan if isinstance(given, bool) else float(str(given).replace("−", "-"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        hint = " Write decimals with a point." if "," in str(given) else ""
        raise InputError(f"{where} must be a finite number, not {quoted(given)}.{hint}")
    return value


def _rows(table: dict[str, Any], key: str, most: int) -> list[Any]:
    rows = table.get(key, [])
    rows = [rows] if isinstance(rows, str | Mapping) else rows
    if not isinstance(rows, list) or len(rows) > most:
        raise InputError(f"{key} must be a list of at most {most} entries.")
    return rows


def _variable(given: Any, number: int) -> dict[str, Any]:
    row = _table(given, f"Variable {number}", ("name", "lower", "upper"), ("unit", "scale", "integer"))
    name = _text(row["name"], f"The name of variable {number}")
    whole = str(row.get("integer", False)).strip().lower()
    if whole not in (*TRUE_WORDS, *FALSE_WORDS):
        raise InputError(f"integer must be true or false for {name}, not {quoted(row['integer'])}.")
    return {
        "name": name,
        **{side: _number(row[side], f"The {side} bound of {name}") for side in ("lower", "upper")},
        "unit": _text(row.get("unit", ""), f"The unit of {name}"),
        "scale": _text(row.get("scale", "linear"), f"The scale of {name}").lower(),
        **({"integer": True} if whole in TRUE_WORDS else {}),
    }


def _uncertain(given: Any, number: int, known: list[str]) -> dict[str, Any]:
    where = f"Uncertain parameter {number}"
    row = _table(given, where, ("name", "distribution"), KEYS)
    name = _text(row["name"], f"The name of {where.lower()}")
    kind = re.sub("[ _]+", "-", str(row["distribution"]).strip().lower())
    kind = "truncated-normal" if kind in ("truncnorm", "truncatednormal") else kind
    if kind not in DISTRIBUTIONS:
        raise unknown("distribution", kind, DISTRIBUTIONS)
    distribution = DISTRIBUTIONS[kind]
    row = _table(row, f"{where} ({name}, {kind})", ("name", "distribution", *distribution.keys))
    values = {key: _number_or_formula(row[key], f"The {key} of {name}", known) for key in distribution.keys}
    if not any(isinstance(value, str) for value in values.values()):
        check_distribution(name, kind, values)
    return {"name": name, "distribution": kind, **values}


def _number_or_formula(given: Any, where: str, known: list[str]) -> Any:
    """Text is a formula if it names a design variable or an expression."""
    if isinstance(given, str):
        text = _text(given, where, MAX_LENGTH)
        if any(token.kind == "name" and token.name in known for token in tokens_of(text, known)):
            return text
        if re.match(r"[^\W\d]", text) and text.lower() not in ("nan", "inf", "infinity"):
            raise InputError(
                f"{where} must be a finite number, or a formula of the design variables, not {quoted(given)}."
            )
    return _number(given, where)


def check_distribution(name: str, kind: str, values: dict[str, float]) -> None:
    for key, value in values.items():
        if not math.isfinite(value):
            raise InputError(f"The {key} of {name} must be a finite number, not {value}.")
    if values.get("lower", 0) > values.get("upper", 0):
        raise InputError(
            f"The bounds of {name} are reversed: {values['lower']:g} is above {values['upper']:g}."
        )
    if values.get("sd", 0) < 0:
        raise InputError(f"The sd of {name} must not be negative.")
    if not DISTRIBUTIONS[kind].holds(*values.values()):
        raise InputError(f"{name} is {kind}, so {DISTRIBUTIONS[kind].rule}.")


def _lines(table: dict[str, Any], key: str, what: str, most: int, sign: str) -> list[str]:
    """A list of texts, or a table of them by name. `sign` stands between a name and its text."""
    given = table.get(key, [])
    if isinstance(given, Mapping):
        texts = {name: repr(each) if isinstance(each, int | float) else each for name, each in given.items()}
        given = [f"{name}{sign}{_text(each, f'{what} ({name})', MAX_LENGTH)}" for name, each in texts.items()]
    return [_text(each, what, MAX_LENGTH) for each in _rows({key: given}, key, most)]


def split_expression(line: str) -> tuple[str, str]:
    """The name and the formula of `name = formula`."""
    if not (match := re.fullmatch(r"(?:\[([^\]]+)\]|([^\W\d][\w ]*?)) ?=(?!=) ?(.+)", line)):
        raise InputError(f"An expression needs a name and a formula, as in area = w * t, not {quoted(line)}.")
    return (match[1] or match[2]).strip(), match[3]


def _correlation(given: Any, number: int) -> dict[str, Any]:
    where = f"Correlation {number}"
    row = _table(given, where, ("between", "coefficient"))
    if not isinstance(row["between"], list) or len(row["between"]) != 2:
        raise InputError(f'{where} needs two names, as in between = ["load", "wind"].')
    coefficient = _number(row["coefficient"], f"The coefficient of {where.lower()}")
    if abs(coefficient) > 1:
        raise InputError(f"The coefficient of {where.lower()} must be from -1 to 1, not {coefficient:g}.")
    names = [_text(name, f"A name in {where.lower()}") for name in row["between"]]
    return {"between": names, "coefficient": coefficient}


def normalised(given: Any) -> dict[str, Any]:
    """The definition with every key checked, in one spelling."""
    table = _table(
        given,
        "The problem",
        ("objective", "variables"),
        ("format", "name", "expressions", "constraints", "uncertain", "correlations"),
    )
    if table.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"The problem has format {quoted(table['format'])}, but this version reads format {FORMAT}."
        )
    pairs = _rows(table, "correlations", MAX_CORRELATIONS)
    # A key that is not used is left out: a study store knows its problem by this very text.
    optional = (
        {"correlations": [_correlation(row, index + 1) for index, row in enumerate(pairs)]} if pairs else {}
    )
    expressions = _lines(table, "expressions", "An expression", MAX_EXPRESSIONS, " = ")
    variables = [_variable(row, at + 1) for at, row in enumerate(_rows(table, "variables", MAX_VARIABLES))]
    known = [*(row["name"] for row in variables), *(split_expression(line)[0] for line in expressions)]
    return {
        "format": FORMAT,
        "name": _text(table.get("name", ""), "The problem's name") or "own problem",
        "objective": _text(table["objective"], "The objective", 2000),
        **({"expressions": expressions} if expressions else {}),
        "constraints": _lines(table, "constraints", "A constraint", MAX_CONSTRAINTS, ": "),
        "variables": variables,
        "uncertain": [
            _uncertain(row, index + 1, known)
            for index, row in enumerate(_rows(table, "uncertain", MAX_UNCERTAIN))
        ],
        **optional,
    }
