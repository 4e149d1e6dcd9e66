"""A user's problem from its definition in plain data: what the form, a TOML file and a link all hold."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr

from explorer.core.problem import MAX_VARIABLES, About, Parameter, Problem, Variable
from explorer.core.records import Array
from explorer.errors import InputError, quoted, unknown
from explorer.problems.formula import parse_constraint, parse_expression

FORMAT = 1
MAX_UNCERTAIN, MAX_CONSTRAINTS, MAX_NAME = 40, 20, 80


def _lognormal(mean: float, sd: float, u: Array) -> Array:
    variance = math.log1p((sd / mean) ** 2)
    return mean * np.exp(math.sqrt(variance) * u - variance / 2)


def _gumbel(mean: float, sd: float, u: Array) -> Array:
    return mean - sd * math.sqrt(6) / math.pi * (np.euler_gamma + np.log(-log_ndtr(u)))


# The names of each distribution's two parameters, and its map from a standard normal.
DISTRIBUTIONS: dict[str, tuple[tuple[str, str], Callable[[float, float, Array], Array]]] = {
    "normal": (("mean", "sd"), lambda mean, sd, u: mean + sd * u),
    "lognormal": (("mean", "sd"), _lognormal),
    "uniform": (("lower", "upper"), lambda lower, upper, u: lower + (upper - lower) * ndtr(u)),
    "gumbel": (("mean", "sd"), _gumbel),
}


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
    row = _table(given, f"Variable {number}", ("name", "lower", "upper"), ("unit", "scale"))
    name = _text(row["name"], f"The name of variable {number}")
    return {
        "name": name,
        **{side: _number(row[side], f"The {side} bound of {name}") for side in ("lower", "upper")},
        "unit": _text(row.get("unit", ""), f"The unit of {name}"),
        "scale": _text(row.get("scale", "linear"), f"The scale of {name}").lower(),
    }


def _uncertain(given: Any, number: int) -> dict[str, Any]:
    where = f"Uncertain parameter {number}"
    row = _table(given, where, ("name", "distribution"), ("mean", "sd", "lower", "upper"))
    name, kind = _text(row["name"], f"The name of {where.lower()}"), str(row["distribution"]).strip().lower()
    if kind not in DISTRIBUTIONS:
        raise unknown("distribution", kind, DISTRIBUTIONS)
    keys = DISTRIBUTIONS[kind][0]
    row = _table(row, f"{where} ({name}, {kind})", ("name", "distribution", *keys))
    first, second = (_number(row[key], f"The {key} of {name}") for key in keys)
    if kind == "uniform" and first > second:
        raise InputError(f"The bounds of {name} are reversed: {first:g} is above {second:g}.")
    if kind != "uniform" and second < 0:
        raise InputError(f"The sd of {name} must not be negative.")
    if kind == "lognormal" and not (first > 0 and second / first < 1e100):
        raise InputError(f"{name} is lognormal, so its mean must be above 0 (and not vanish beside its sd).")
    return {"name": name, "distribution": kind, keys[0]: first, keys[1]: second}


def normalised(given: Any) -> dict[str, Any]:
    """The definition with every key checked, in one spelling."""
    table = _table(
        given, "The problem", ("objective", "variables"), ("format", "name", "constraints", "uncertain")
    )
    if table.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"The problem has format {quoted(table['format'])}, but this version reads format {FORMAT}."
        )
    return {
        "format": FORMAT,
        "name": _text(table.get("name", ""), "The problem's name") or "own problem",
        "objective": _text(table["objective"], "The objective", 2000),
        "constraints": [
            _text(each, "A constraint", 2000) for each in _rows(table, "constraints", MAX_CONSTRAINTS)
        ],
        "variables": [
            _variable(row, index + 1) for index, row in enumerate(_rows(table, "variables", MAX_VARIABLES))
        ],
        "uncertain": [
            _uncertain(row, index + 1) for index, row in enumerate(_rows(table, "uncertain", MAX_UNCERTAIN))
        ],
    }


def formula_problem(given: Any) -> Problem:
    definition = normalised(given)
    variables = [Variable(**row) for row in definition["variables"]]
    parameters = []
    for row in definition["uncertain"]:
        keys, from_normal = DISTRIBUTIONS[row["distribution"]]
        parameters.append(Parameter(row["name"], partial(from_normal, row[keys[0]], row[keys[1]])))
    design_names = [variable.name for variable in variables]
    names = [*design_names, *(parameter.name for parameter in parameters)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"The name {quoted(name)} is used twice.")
    objective = parse_expression(definition["objective"], names)
    limits = []
    for number, text in enumerate(definition["constraints"], start=1):
        parse_constraint(text, names, f"Constraint {number}")
        limits += parse_constraint(
            text, design_names, f"Constraint {number} (which may use design variables only)"
        )

    def model(x: Array, u: Array) -> Array:
        columns = [*x.T, *(each.from_normal(column) for each, column in zip(parameters, u.T, strict=True))]
        return np.broadcast_to(objective(dict(zip(names, columns, strict=True))), len(x))

    def constraints(x: Array) -> Array:
        values = dict(zip(design_names, x.T, strict=True))
        return np.column_stack([np.broadcast_to(limit(values), len(x)) for limit in limits])

    description = f"Minimise {'the mean of ' * bool(parameters)}{definition['objective']}"
    return Problem(
        definition["name"],
        variables,
        model,
        len(parameters),
        constraints if limits else None,
        exact=None if parameters else lambda x: model(x, np.empty((len(x), 0))),
        seconds_per_call=1e-7 + 5e-9 * len(definition["objective"]),
        parameters=tuple(parameters),
        about=About(
            definition["name"], description + "".join(f"; {each}" for each in definition["constraints"])
        ),
        source={"kind": "formula", "definition": definition},
    )
