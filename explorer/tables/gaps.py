"""Rows that cannot be used, and empty cells: which are filled, and which cost their row."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.errors import InputError, quoted
from explorer.tables import kinds, names
from explorer.tables.cells import is_missing
from explorer.tables.roles import MOST_VARIABLES, MOSTLY_EMPTY, UNFINISHED, Roles, is_state
from explorer.tables.sheet import Sheet, read_numbers

MOST_INCOMPLETE = 0.1  # leaving out more of the rows than this is for the user to decide


def _note_rows(dropped: list[int], why: str, sheet: Sheet, notes: list[str]) -> None:
    if len(dropped) == 1:
        notes.append(f"Line {sheet.lines[dropped[0]]} was left out: {why}.")
    elif dropped:
        notes.append(
            f"{len(dropped):,} rows were left out: {why}. The first is line {sheet.lines[dropped[0]]}."
        )


def finished_rows(sheet: Sheet, roles: Roles, notes: list[str]) -> list[int]:
    """The rows of the runs that ended well and have a result."""
    rows = set(range(len(sheet.lines)))
    for index in roles.left_out:
        if index not in roles.chosen and is_state(state := sheet.columns[index]):
            unfinished = sorted(row for row in rows if state.texts[row].casefold() in UNFINISHED)
            _note_rows(unfinished, f"failed or unfinished, by {quoted(state.header)}", sheet, notes)
            rows.difference_update(unfinished)
    empty = sorted(row for row in rows if is_missing(sheet.columns[roles.result].texts[row]))
    _note_rows(empty, "no result", sheet, notes)
    return sorted(rows.difference(empty))


def _absent_shares(x: Array, candidates: list[int]) -> Array:
    """The gaps in rows whose other shares already make up the sum: recipes leave out what is not in them."""
    absent, filled = np.zeros(x.shape, dtype=bool), np.nan_to_num(x)
    for members, total in kinds.find_mixtures(np.unique(filled, axis=0), candidates):
        complete = np.abs(filled[:, members].sum(axis=1) - total) <= kinds.sum_slack(
            filled[:, members], total
        )
        absent[:, members] = np.isnan(x[:, members]) & complete[:, None]
    return absent


def with_rare_shares(sheet: Sheet, roles: Roles, rows: list[int], labelled: Collection[int]) -> Roles:
    """An ingredient that few recipes use leaves its column mostly empty, and is a variable all the same."""
    empty = [index for index, reason in roles.left_out.items() if reason == MOSTLY_EMPTY]
    rare = {index for index in empty if sheet.columns[index].holds == "numbers"}
    if not rare or len(rare) + len(roles.variables) > MOST_VARIABLES:
        return roles
    indices = sorted(rare.union(roles.variables).difference(labelled))
    try:
        x = np.column_stack([values for values, _ in read_numbers(sheet, indices, rows).values()])
    except InputError:  # if the fault is in a column that counts, reading that one names it
        return roles
    absent = _absent_shares(x, list(range(len(indices)))).any(axis=0)
    shares = rare.intersection(np.array(indices)[absent].tolist())
    left_out = {index: reason for index, reason in roles.left_out.items() if index not in shares}
    return replace(roles, variables=sorted(shares.union(roles.variables)), left_out=left_out)


def filled_gaps(sheet: Sheet, roles: Roles, x: Array, labelled: Collection[int], notes: list[str]) -> Array:
    """`x` has a column for each variable, and NaN for a gap. Those whose meaning is plain are filled."""
    if not np.isnan(x).any():
        return x
    numeric = [place for place, index in enumerate(roles.variables) if index not in labelled]
    shares = [place for place in numeric if roles.chosen.get(roles.variables[place], "share") == "share"]
    if (absent := _absent_shares(x, shares)).any():
        notes.append("Empty shares were read as 0 where the others make up the sum.")
    x = np.where(absent, 0.0, x)
    for place in numeric:
        column, gaps = sheet.columns[roles.variables[place]], np.isnan(x[:, place])
        if names.is_parameter(column.name) and gaps.any() and not gaps.all():
            known = np.sort(x[~gaps, place])
            x[gaps, place] = middle = known[len(known) // 2]
            notes.append(
                f"{quoted(column.header)} was not used in {gaps.sum():,} of the runs; "
                f"its median, {middle:g}, stands in there."
            )
    return x


def complete_rows(sheet: Sheet, roles: Roles, rows: list[int], x: Array, notes: list[str]) -> Array:
    """Which of the rows have no gap left."""
    kept, lost = np.ones(len(rows), dtype=bool), 0
    for index, values in zip(roles.variables, x.T, strict=True):
        column, gaps = sheet.columns[index], kept & np.isnan(values)
        dropped = np.array(rows)[gaps].tolist()
        _note_rows(dropped, f"no value for {quoted(column.header)}", sheet, notes)
        kept &= ~gaps
        if column.holds != "text":  # where text has many gaps, they are a category
            lost += len(dropped)
        if lost > MOST_INCOMPLETE * len(rows):
            raise InputError(
                f"Line {sheet.lines[dropped[0]]} has a result but no value for {quoted(column.header)}, and "
                "too many rows have such gaps to leave them out. "
                "Fill them, or leave the column out (--ignore)."
            )
    return kept
