"""Which column is the result, which are variables, and which are left out and why."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from explorer.errors import InputError, quoted, unknown
from explorer.storage.tables import LARGEST_CONSTRAINT
from explorer.tables import durations, names
from explorer.tables.cells import UNCOMPUTED, is_missing
from explorer.tables.header import OUTPUT_TAGS
from explorer.tables.sheet import Column, Sheet, uncomputed

KINDS = ("number", "whole", "levels", "category", "share")
ROLES = ("result", *KINDS, "ignore")
MOST_VARIABLES = 20
MOST_CATEGORIES = 50
SURE_COUNTER = 8  # so many rows numbered one by one are a counter, whatever the column is called
MOST_STRAYS = 0.1  # the part of a counter that may be something else
_RUN_NUMBER = re.compile(r"#?([0-9]{1,15})(?:[.,]0*)?")
MOSTLY_EMPTY = "is mostly empty"
CONSTRAINT = "says which designs are feasible: those at which it is at most 0"

FINISHED = {"complete", "completed", "finished", "done", "ok", "success", "succeeded", "terminated"}
UNFINISHED = {"fail", "failed", "error", "crashed", "pruned", "running", "waiting", "pending", "aborted"}
UNFINISHED |= {"cancelled", "canceled", "killed", "timeout", "abandoned"}
VERDICTS = {"pass", "passed", "fail", "failed", "ok", "nok", "good", "bad", "accept", "reject"}


@dataclass(frozen=True)
class Roles:
    """Columns by their index in the sheet."""

    result: int
    guess: str  # why this column was taken for the result; empty if that is no guess
    variables: list[int]
    left_out: dict[int, str]  # with the reason
    chosen: Mapping[int, str]  # what the user said


def chosen_roles(
    sheet: Sheet,
    result: str | None = None,
    ignore: Iterable[str] = (),
    roles: Mapping[str, str] | None = None,
) -> dict[int, str]:
    """The roles that the flags name, by column."""
    given = [*([(result, "result")] if result else []), *((name, "ignore") for name in ignore)]
    chosen: dict[int, str] = {}
    for name, role in [*given, *((name, role.lower()) for name, role in (roles or {}).items())]:
        if role not in ROLES:
            raise unknown("role", role, ROLES)
        if (earlier := chosen.setdefault(sheet.find(name), role)) != role:
            raise InputError(f"The column {quoted(name)} is given two roles: {earlier} and {role}.")
    return chosen


def _values(column: Column) -> set[str]:
    return {text.casefold() for text in set(column.texts)} - {""}


def is_state(column: Column) -> bool:
    """Whether it says how each run ended. A state may also be solid or liquid."""
    if column.holds != "text":
        return False
    values = _values(column)
    known = values & (FINISHED | UNFINISHED)
    if names.STATE.fullmatch(column.words):
        return bool(known)
    return known == values and not values <= VERDICTS  # a part that failed its check was still measured


def _counts_rows(column: Column, by_name_only: bool) -> bool:
    numbers = [int(match[1]) for match in map(_RUN_NUMBER.fullmatch, column.texts) if match]
    strays = len(column.texts) - len(numbers)  # such as a remark under the table
    if not numbers or strays > 1 + MOST_STRAYS * len(numbers) or len(set(numbers)) < len(numbers):
        return False
    if names.COUNTER.fullmatch(column.words):
        return True
    in_order = numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return in_order and len(numbers) >= SURE_COUNTER and not by_name_only


def _unfit_text(column: Column) -> str:
    filled = [text.casefold() for text in column.texts if text]
    different = len(set(filled))
    if is_state(column):
        return "says how each run ended"
    if names.REMARK.fullmatch(column.words):
        return "holds remarks"
    if different == 1:
        return "never changes"
    if _values(column) <= VERDICTS:
        return "holds a verdict on each run"
    return "holds labels that seldom repeat" if different > min(MOST_CATEGORIES, len(filled) / 1.5) else ""


def _unfit(column: Column, few_numbers: bool, alone: bool) -> str:
    """Why this is neither a variable nor a result; empty if it may be one. `alone`: but for the result."""
    if column.holds == "nothing":
        return "holds formulas without stored values" if UNCOMPUTED in column.texts else "has no values"
    if column.holds == "times":
        unclear = not column.seconds and any(map(durations.TWO_PARTS.fullmatch, column.texts))
        return "holds dates or times" + unclear * " (write a duration with hours and seconds, as 0:45:00)"
    if _counts_rows(column, by_name_only=few_numbers):
        return "numbers the rows"
    if not column.named:
        return "has no name"
    if column.tag == "metadata" or (names.BOOKKEEPING.fullmatch(column.words) and not alone):
        return "is bookkeeping"
    return _unfit_text(column) if column.holds == "text" else ""


def _guess_result(sheet: Sheet, free: list[int]) -> tuple[int, str]:
    numeric = [index for index in free if sheet.columns[index].holds == "numbers"]
    if not numeric:
        raise InputError(f"{sheet.name} has no column of numbers left to be the result.")
    if named := [index for index in numeric if names.RESULT.fullmatch(sheet.columns[index].words)]:
        return named[-1], ""
    if tagged := [index for index in numeric if sheet.columns[index].tag in OUTPUT_TAGS]:
        return tagged[-1], "it is marked as an output"
    numeric = [index for index in numeric if not names.is_parameter(sheet.columns[index].name)] or numeric
    for pattern in names.LIKELY_RESULTS:
        if likely := [index for index in numeric if pattern.fullmatch(sheet.columns[index].words)]:
            return likely[-1], "its name suggests it"
    return numeric[-1], "it is the last usable column of numbers"


def _scatters(columns: list[Column], free: list[int]) -> dict[int, str]:
    """The columns that give the error of their left neighbour."""
    return {
        index: f"holds the scatter of {quoted(columns[index - 1].header)}"
        for index in free
        if index and names.is_scatter_of(columns[index].name, columns[index - 1].name)
    }


def _ours(columns: list[Column], free: list[int]) -> dict[int, str]:
    """The columns that follow `value` in the samples that we export."""
    reasons = {"standard error": "holds the error of 'value'", LARGEST_CONSTRAINT: CONSTRAINT}
    reasons["origin"] = "says how each sample came about"
    headers = [column.header for column in columns]
    if "value" not in headers or not reasons.keys() & {*headers} - {"origin"}:
        return {}
    return {index: reasons[headers[index]] for index in free if headers[index] in reasons}


def _too_empty(column: Column, result: Column) -> str:
    beside = [text for text, value in zip(column.texts, result.texts, strict=True) if not is_missing(value)]
    gaps = beside.count("") if column.holds == "text" else sum(map(is_missing, beside))
    return MOSTLY_EMPTY if 2 * gaps > len(beside) else ""


def _no_variables(columns: dict[int, Column], result: Column) -> dict[int, str]:
    """Of the columns that could be variables, those that beside this result are none, with the reason."""
    tuner = any(names.is_parameter(each.name) for each in columns.values())
    alike = [each for each in columns.values() if names.are_numbered_alike(each.name, result.name)]
    logged = bool(names.METRIC.fullmatch(result.words)) and len(columns) > 1

    def reason(column: Column) -> str:
        # With x1, x2, x3 and no other name, the last is simply the result.
        if column.tag in OUTPUT_TAGS or (column in alike and len(alike) < len(columns)):
            return "is another output"
        if tuner:
            return "" if names.is_parameter(column.name) else "is not one of the tuner's parameters"
        if logged and column.holds == "numbers" and names.METRIC.fullmatch(column.words):
            return "is another output"
        if logged and names.RUN_COST.fullmatch(column.words):
            return "says how long each run took"
        return _too_empty(column, result)

    return {index: found for index, column in columns.items() if (found := reason(column))}


def _check_variables(sheet: Sheet, roles: Roles) -> None:
    if 1 <= len(roles.variables) <= MOST_VARIABLES:
        return
    left_out = list(roles.left_out.items())[:5]
    reasons = "".join(f" {quoted(sheet.columns[index].header)} {reason}." for index, reason in left_out)
    raise InputError(
        f"The table must have 1 to {MOST_VARIABLES} design columns beside the result "
        f"{quoted(sheet.columns[roles.result].header)}, not {len(roles.variables)}."
        + (" Leave some out (--ignore)." if roles.variables else reasons)
    )


def _check_formulas(sheet: Sheet, chosen: Mapping[int, str]) -> None:
    """Such a column is often the result, and an input would be taken in its place."""
    for index, column in enumerate(sheet.columns):
        is_result = chosen.get(index) == "result" or names.RESULT.fullmatch(column.words)
        has_other_result = not is_result and (
            "result" in chosen.values() or any(names.RESULT.fullmatch(each.words) for each in sheet.columns)
        )
        unused = chosen.get(index) == "ignore" or (has_other_result and column.holds == "nothing")
        if UNCOMPUTED in column.texts and not unused:
            raise uncomputed(f"The column {quoted(column.header)} of {sheet.name}")


def _blocks(columns: list[Column], free: list[int]) -> dict[int, str]:
    """Elsewhere, a number of blocks may well be a variable, as in a neural network."""
    if not any(names.DESIGN_PROGRAM.fullmatch(each.words) for each in columns):
        return {}
    return {index: "is bookkeeping" for index in free if columns[index].words == "blocks"}


def assign_roles(sheet: Sheet, chosen: Mapping[int, str]) -> Roles:
    columns = sheet.columns
    results = [index for index, role in chosen.items() if role == "result"]
    if len(results) > 1:
        raise InputError(f"Only one column can be the result, not {len(results)}.")
    _check_formulas(sheet, chosen)
    left_out = {index: "is ignored, as asked" for index, role in chosen.items() if role == "ignore"}

    def free() -> list[int]:
        return [index for index in range(len(columns)) if index not in chosen and index not in left_out]

    # With only one other column of numbers, 1, 2, 3, … is the variable and no counter.
    few = sum(each.holds == "numbers" for index, each in enumerate(columns) if index not in left_out) <= 2
    alone = len(columns) - len(left_out) == 2
    left_out |= _ours(columns, free())
    left_out |= {index: reason for index in free() if (reason := _unfit(columns[index], few, alone))}
    left_out |= _scatters(columns, free()) | _blocks(columns, free())
    result, guess = (results[0], "") if results else _guess_result(sheet, free())
    left_out |= _no_variables({index: columns[index] for index in free() if index != result}, columns[result])
    if len(columns) - len(left_out) - 1 > MOST_VARIABLES:  # the numbers come first
        left_out |= {index: "is one variable too many" for index in free() if columns[index].holds == "text"}
    variables = [index for index in range(len(columns)) if index != result and index not in left_out]
    roles = Roles(result, guess, variables, dict(sorted(left_out.items())), dict(chosen))
    _check_variables(sheet, roles)
    return roles
