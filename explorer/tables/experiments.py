"""The usable rows of a sheet as designs and results, with the space of designs that can be made."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.problem import Variable
from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.tables import kinds
from explorer.tables.cells import is_missing
from explorer.tables.header import LONGEST_NAME
from explorer.tables.roles import MOST_CATEGORIES, UNFINISHED, Roles, assign_roles, is_state
from explorer.tables.sheet import LARGEST_NUMBER, Column, Sheet, read_numbers
from explorer.tables.space import Factor, Mixture, Space

FEWEST_DESIGNS, MOST_DESIGNS = 3, 2_000
MOST_INCOMPLETE = 0.1  # leaving out more of the rows than this is for the user to decide


@dataclass(frozen=True, eq=False)
class Experiments:
    sheet: Sheet
    roles: Roles
    space: Space
    designs: Array  # the different ones, sorted
    groups: Array  # each result's design
    results: Array
    unit: str
    notes: list[str]

    @property
    def name(self) -> str:
        return self.sheet.columns[self.roles.result].name

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def _bounds(sheet: Sheet, roles: Roles, lines: Iterable[str]) -> dict[int, tuple[float, float]]:
    bounds = {}
    for line in lines:
        name, _, limits = line.rpartition("=")
        if not name.strip() or limits.count(":") != 1:
            raise InputError(f"Bounds are written COLUMN=LOW:HIGH, not {quoted(line)}.")
        index = sheet.find(name)
        if index not in roles.variables or _is_category(sheet, roles, index):
            raise InputError(
                f"{sheet.columns[index].header} is not a design column of numbers, so it has no bounds."
            )
        checked = Variable(sheet.columns[index].name, *limits.split(":"))  # type: ignore[arg-type]
        if max(-checked.lower, checked.upper) >= LARGEST_NUMBER:
            raise InputError(f"The bounds of {checked.name} are too large to compute with.")
        bounds[index] = checked.lower, checked.upper
    return bounds


def _is_category(sheet: Sheet, roles: Roles, index: int) -> bool:
    return roles.chosen.get(index, "category" if sheet.columns[index].holds == "text" else "") == "category"


def _without(rows: list[int], dropped: list[int], why: str, sheet: Sheet, notes: list[str]) -> list[int]:
    if len(dropped) == 1:
        notes.append(f"Line {sheet.lines[dropped[0]]} was left out: {why}.")
    elif dropped:
        notes.append(
            f"{len(dropped):,} rows were left out: {why}. The first is line {sheet.lines[dropped[0]]}."
        )
    return sorted(set(rows) - set(dropped))


def _usable_rows(sheet: Sheet, roles: Roles, notes: list[str]) -> list[int]:
    rows = list(range(len(sheet.lines)))
    for index in roles.left_out:
        if index not in roles.chosen and is_state(state := sheet.columns[index]):
            unfinished = [row for row in rows if state.texts[row].casefold() in UNFINISHED]
            rows = _without(
                rows, unfinished, f"failed or unfinished, by {quoted(state.header)}", sheet, notes
            )
    results = sheet.columns[roles.result].texts
    rows = _without(rows, [row for row in rows if is_missing(results[row])], "no result", sheet, notes)
    fewest = (1 - MOST_INCOMPLETE) * len(rows)
    for index in roles.variables:
        column = sheet.columns[index]
        if _is_category(sheet, roles, index):  # "none" is a category like any other
            gaps = [row for row in rows if not column.texts[row]]
        else:
            gaps = [row for row in rows if is_missing(column.texts[row])]
        rows = _without(rows, gaps, f"no value for {quoted(column.header)}", sheet, notes)
        if len(rows) < fewest:
            raise InputError(
                f"Line {sheet.lines[gaps[0]]} has a result but no value for {quoted(column.header)}, and too "
                "many rows have such gaps to leave them out. Fill them, or give the column another role."
            )
    return rows


def _category(column: Column, rows: list[int]) -> tuple[Factor, Array]:
    """Steel and steel are one category, under the commoner spelling; Co and CO are two."""
    counts = Counter(column.texts[row] for row in rows)
    keys = {text: text.casefold() if len(text) > 2 else text for text in counts}
    spelling = {keys[text]: text for text in sorted(counts, key=lambda text: (counts[text], text))}
    if len(spelling) > MOST_CATEGORIES:
        raise InputError(
            f"{quoted(column.header)} has {len(spelling):,} different values; "
            f"a category may have {MOST_CATEGORIES}."
        )
    codes = {key: float(code) for code, key in enumerate(sorted(spelling))}
    labels, last = tuple(spelling[key][:LONGEST_NAME] for key in codes), len(codes) - 1.0
    factor = Factor(
        column.name, "", "category", 0.0, last, (0.0, last), levels=tuple(codes.values()), labels=labels
    )
    return factor, np.array([codes[keys[column.texts[row]]] for row in rows])


def _mixtures(designs: Array, chosen: list[str], names: list[str], notes: list[str]) -> list[Mixture]:
    candidates = [index for index, kind in enumerate(chosen) if kind in ("", "share")]
    found = [Mixture(*each) for each in kinds.find_mixtures(designs, candidates)]
    taken = {index for mixture in found for index in mixture.members}
    asked = [index for index, kind in enumerate(chosen) if kind == "share" and index not in taken]
    if len(asked) == 1:
        raise InputError(
            f"{names[asked[0]]} is the only share of its sum. Make at least one more column a share."
        )
    if asked:
        sums = designs[:, asked].sum(axis=1)
        if designs[:, asked].min() < 0 or sums.max() == 0:
            raise InputError("Shares cannot be negative, or all zero.")
        total = kinds.constant_sum(designs[:, asked])
        if total is None:
            total = float(f"{np.sort(sums)[len(sums) // 2]:.12g}")
            notes.append(f"The shares sum to between {sums.min():g} and {sums.max():g}; the median is kept.")
        found.append(Mixture(asked, total))
    return found


def _with_shares(factors: list[Factor], mixtures: list[Mixture]) -> Space:
    for mixture in mixtures:
        decimals = max(factors[index].decimals for index in mixture.members)
        decimals = min(max(decimals, kinds.decimals_of(np.array([mixture.total]))), decimals + 3)
        for index in mixture.members:
            factors[index] = replace(factors[index], decimals=decimals)
    space = Space(factors, mixtures)
    for mixture in mixtures:
        lower, upper, total = space.steps(mixture)
        if not lower.sum() <= total <= upper.sum() or (lower > upper).any():
            names = ", ".join(factors[index].name for index in mixture.members)
            raise InputError(f"Within their bounds, {names} cannot sum to {mixture.total:g}.")
    return space


def _wrong_count(count: int) -> InputError:
    return InputError(
        f"The table must hold {FEWEST_DESIGNS} to {MOST_DESIGNS:,} different designs with a result, "
        f"not {count:,}."
    )


def _check_count(sheet: Sheet, roles: Roles, rows: list[int]) -> None:
    """By their text, before the slower parsing; with room for a number that is written in two ways."""
    designs = list(zip(*(sheet.columns[index].texts for index in roles.variables), strict=True))
    count = len({designs[row] for row in rows})
    if count == 0 or count > 2 * MOST_DESIGNS:
        raise _wrong_count(count)


def _different(x: Array, results: Array) -> tuple[Array, Array]:
    designs, groups = np.unique(x, axis=0, return_inverse=True)
    if not FEWEST_DESIGNS <= len(designs) <= MOST_DESIGNS:
        raise _wrong_count(len(designs))
    if np.ptp(results) < 1 / LARGEST_NUMBER:
        raise InputError(f"Every result is {results[0]:g}, so no design is better. Is that the right column?")
    return designs, groups


def _column_notes(sheet: Sheet, roles: Roles) -> list[str]:
    after = [index for index in roles.variables if index > roles.result and index not in roles.chosen]
    if not after or roles.variables[0] > roles.result:
        return []
    names = ", ".join(quoted(sheet.columns[index].header) for index in after)
    return [f"Taken as variables, though they stand after the result: {names}. Leave out what was measured."]


def read_experiments(
    sheet: Sheet, chosen: Mapping[int, str] | None = None, bounds: Iterable[str] = ()
) -> Experiments:
    """`chosen` overrules the roles of some columns, and each line of `bounds` is COLUMN=LOW:HIGH."""
    roles = assign_roles(sheet, chosen or {})
    limits, notes = _bounds(sheet, roles, bounds), [*sheet.notes, *_column_notes(sheet, roles)]
    rows = _usable_rows(sheet, roles, notes)
    _check_count(sheet, roles, rows)
    labelled = [index for index in roles.variables if _is_category(sheet, roles, index)]
    categories = {index: _category(sheet.columns[index], rows) for index in labelled}
    numbers = read_numbers(sheet, sorted({*roles.variables, roles.result} - set(labelled)), rows)
    x = np.column_stack([categories[at][1] if at in labelled else numbers[at][0] for at in roles.variables])
    results, unit = numbers[roles.result]
    designs, groups = _different(x, results)

    names = [sheet.columns[index].name for index in roles.variables]
    asked = ["category" if index in labelled else roles.chosen.get(index, "") for index in roles.variables]
    mixtures = _mixtures(designs, asked, names, notes)
    shares = {place for mixture in mixtures for place in mixture.members}
    # A row that was pasted twice is no sign of a fixed level.
    distinct = designs[np.unique(np.column_stack([groups, results]), axis=0)[:, 0].astype(int)]
    factors = []
    for place, index in enumerate(roles.variables):
        if index in labelled:
            factors.append(categories[index][0])
        else:
            kind, values = "share" if place in shares else asked[place], distinct[:, place]
            factors.append(
                kinds.numeric_factor(names[place], numbers[index][1], values, kind, limits.get(index))
            )
    return Experiments(sheet, roles, _with_shares(factors, mixtures), designs, groups, results, unit, notes)
