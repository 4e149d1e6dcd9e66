"""The usable rows of a sheet as designs and results, with the space of designs that can be made."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from explorer.core.problem import Variable
from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.tables import gaps, kinds
from explorer.tables.cells import is_missing, quantity
from explorer.tables.header import LONGEST_NAME
from explorer.tables.roles import CONSTRAINT, MOST_CATEGORIES, Roles, assign_roles
from explorer.tables.sheet import LARGEST_NUMBER, Column, Sheet, read_numbers
from explorer.tables.space import Factor, Mixture, Space
from explorer.tables.ties import find_ties

FEWEST_DESIGNS, MOST_DESIGNS = 3, 2_000
EMPTY = "(empty)"  # the category of the empty cells, where there are many


@dataclass(frozen=True, eq=False)
class Experiments:
    sheet: Sheet
    roles: Roles
    space: Space
    designs: Array  # the different ones, sorted
    groups: Array  # each result's design
    results: Array
    lines: Array  # of each result, in the file
    unit: str
    notes: list[str]
    margins: Array | None = None  # the largest constraint of each result, if the table has that column

    @property
    def feasible(self) -> Array:
        """The designs that meet the constraints; all, if none does or if the table does not say."""
        met = np.bincount(self.groups, self.margins) <= 0 if self.margins is not None else np.array([False])
        return self.designs[met] if met.any() else self.designs

    @property
    def name(self) -> str:
        return self.sheet.columns[self.roles.result].name

    @property
    def label(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name

    @property
    def limits(self) -> tuple[float, float]:
        """What no result can pass: the ends of a percentage, or a round value at which several stop."""
        low, high = self.results.min(), self.results.max()
        if self.unit == "%" and low >= 0 and high <= 100:
            return 0.0, 100.0
        floor = low == 0 and (self.results == low).sum() > 1
        ceiling = high in (1, 100) and (self.results == high).sum() > 1
        return 0.0 if floor else -np.inf, float(high) if ceiling else np.inf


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


def _numbers_and_labels(column: Column) -> bool:
    """A few values that keep coming back, not all of them numbers: 304, 316 and 316L, or 3, 5 and None."""
    if column.seconds:
        return False
    counts = Counter(text for text in column.texts if text.casefold() == "none" or not is_missing(text))
    if len(counts) > min(kinds.MOST_LEVELS, counts.total() / kinds.ROWS_PER_LEVEL):
        return False
    parts = {text: quantity(text) for text in counts}
    bare = any(each and not each[1] for each in parts.values())
    # A slip of the keys is made once, and is refused. Beside bare numbers, a letter is part of a name.
    return any(
        counts[text] > 1 and (not each or (bare and each[1] and " " not in text and each[1].isupper()))
        for text, each in parts.items()
    )


def _is_category(sheet: Sheet, roles: Roles, index: int) -> bool:
    if index in roles.chosen:
        return roles.chosen[index] == "category"
    return sheet.columns[index].holds == "text" or _numbers_and_labels(sheet.columns[index])


def _category(column: Column, rows: list[int], notes: list[str]) -> tuple[Factor, Array]:
    """Steel and steel are one category, under the commoner spelling; Co and CO are two."""
    texts = [column.texts[row] for row in rows]
    if texts.count("") > gaps.MOST_INCOMPLETE * len(texts):
        notes.append(
            f"The {texts.count(''):,} empty cells of {quoted(column.header)} were read as the category "
            f"{EMPTY}. If they mean the same as the cell above, fill them in."
        )
        texts = [text or EMPTY for text in texts]
    counts = Counter(filter(None, texts))
    keys = {text: text.casefold().removesuffix(".") if len(text) > 2 else text for text in counts}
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
    return factor, np.array([codes[keys[text]] if text else np.nan for text in texts])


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


def _with_ties(space: Space, designs: Array, asked: list[str], bounded: set[int]) -> Space:
    """A computed column stays within the table's range, unless bounds take its sources elsewhere."""
    factors, ties = list(space.factors), []
    guessed = [place for place, kind in enumerate(asked) if not kind and place not in bounded]
    for tie in find_ties(designs, space.factors, guessed):
        factor = factors[tie.index]
        decimals = kinds.numeric_factor("", "", designs[:, tie.index], "number", None).decimals
        factors[tie.index] = replace(factor, kind="computed", decimals=decimals, log=False, levels=())
        limits = factor.seen
        if bounded.intersection(tie.sources):
            limits = (0.0 if factor.seen[0] >= 0 else -np.inf), np.inf
        ties.append(replace(tie, limits=limits))
    return Space(factors, space.mixtures, ties)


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
    if 0 < np.ptp(results) < 1 / LARGEST_NUMBER:
        raise InputError("The results differ too little to compute with. Give them in a smaller unit.")
    return designs, groups


def _column_notes(sheet: Sheet, roles: Roles) -> list[str]:
    after = [index for index in roles.variables if index > roles.result and index not in roles.chosen]
    if not after or roles.variables[0] > roles.result:
        return []
    names = ", ".join(quoted(sheet.columns[index].header) for index in after)
    return [f"Taken as variables, though they stand after the result: {names}. Leave out what was measured."]


def _margins(sheet: Sheet, roles: Roles, rows: list[int], kept: Array) -> Array | None:
    """An empty cell is an infinite violation, which CSV cannot hold. It counts as the largest one."""
    for index in (index for index, reason in roles.left_out.items() if reason == CONSTRAINT):
        margins = read_numbers(sheet, [index], rows)[index][0][kept]
        return np.where(np.isnan(margins), np.nanmax(np.abs(margins), initial=1.0), margins)
    return None


def read_experiments(
    sheet: Sheet, chosen: Mapping[int, str] | None = None, bounds: Iterable[str] = ()
) -> Experiments:
    """`chosen` overrules the roles of some columns, and each line of `bounds` is COLUMN=LOW:HIGH."""
    roles = assign_roles(sheet, chosen or {})
    notes = [*sheet.notes, *_column_notes(sheet, roles)]
    rows = gaps.finished_rows(sheet, roles, notes)
    _check_count(sheet, roles, rows)
    labelled = [index for index in roles.variables if _is_category(sheet, roles, index)]
    roles = gaps.with_rare_shares(sheet, roles, rows, labelled)
    limits = _bounds(sheet, roles, bounds)
    categories = {index: _category(sheet.columns[index], rows, notes) for index in labelled}
    numbers = read_numbers(sheet, sorted({*roles.variables, roles.result} - set(labelled)), rows)
    x = np.column_stack([categories[at][1] if at in labelled else numbers[at][0] for at in roles.variables])
    x = gaps.filled_gaps(sheet, roles, x, labelled, notes)
    kept = gaps.complete_rows(sheet, roles, rows, x, notes)
    results, unit = numbers[roles.result][0][kept], numbers[roles.result][1]
    designs, groups = _different(x[kept], results)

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
    bounded = {roles.variables.index(index) for index in limits}
    space = _with_ties(_with_shares(factors, mixtures), designs, asked, bounded)
    lines = np.array(sheet.lines)[rows][kept]
    return Experiments(
        sheet, roles, space, designs, groups, results, lines, unit, notes, _margins(sheet, roles, rows, kept)
    )
