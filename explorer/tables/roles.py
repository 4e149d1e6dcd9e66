"""Which column is the result, which are variables, and which are left out and why."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from explorer.errors import InputError, quoted, unknown
from explorer.tables.cells import is_missing
from explorer.tables.header import OUTPUT_TAGS
from explorer.tables.sheet import Column, Sheet

KINDS = ("number", "whole", "levels", "category", "share")
ROLES = ("result", *KINDS, "ignore")
MOST_VARIABLES = 20
MOST_CATEGORIES = 50
SURE_COUNTER = 8  # so many rows numbered one by one are a counter, whatever the column is called

RESULT_NAMES = ("result", "objective")
LIKELY_RESULTS = (
    r"values?( 0)?|target|response|output|outcome",
    r"mean test score|(.* )?(loss|score|accuracy)",
)
_COUNTER = re.compile(
    r"#|nr|no|n°|num|number|index|idx|unnamed( 0)?|(.* )?id|(std|run) ?order"
    r"|(run|trial|experiment|exp|row|sample|test|specimen|iteration|std)( ?(no|nr|number|index|#))?"
)
_BOOKKEEPING = re.compile(r"(random )?seed|rep|replicate|timestamp|date|datetime( .*)?")
_REMARK = re.compile(r"notes?|comments?|remarks?|description")
_PARAMETER = re.compile(r"params?[_.:/]|config[/.]", re.IGNORECASE)  # how tuners mark their variables
FINISHED = {"complete", "completed", "finished", "done", "ok", "success", "succeeded", "terminated"}
UNFINISHED = {"fail", "failed", "error", "crashed", "pruned", "running", "waiting", "pending", "aborted"}
UNFINISHED |= {"cancelled", "canceled", "killed", "timeout", "abandoned"}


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


def _words(column: Column) -> str:
    return " ".join(re.sub(r"[_.:/-]", " ", column.name.casefold()).split())


def is_state(column: Column) -> bool:
    """Whether it says how each run ended. A state may also be solid or liquid."""
    if column.holds != "text":
        return False
    words = {text.casefold() for text in set(column.texts)} - {""}
    known = words & (FINISHED | UNFINISHED)
    return bool(known) and (known == words or _words(column).endswith(("state", "status")))


def _counts_rows(column: Column, by_name_only: bool) -> bool:
    texts = [text for text in column.texts if text.isdecimal() and len(text) < 16]
    if len(texts) < 0.9 * len(column.texts) or len(set(texts)) < len(texts):
        return False
    if _COUNTER.fullmatch(_words(column)):
        return True
    numbers = list(map(int, texts))
    in_order = numbers[0] <= 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return in_order and len(numbers) >= SURE_COUNTER and not by_name_only


def _unfit_text(column: Column) -> str:
    filled = [text.casefold() for text in column.texts if text]
    different = len(set(filled))
    if is_state(column):
        return "says how each run ended"
    if _REMARK.fullmatch(_words(column)) or 2 * len(filled) <= len(column.texts):
        return "holds remarks"
    if different == 1:
        return "never changes"
    return "holds labels that seldom repeat" if different > min(MOST_CATEGORIES, len(filled) / 1.5) else ""


def _unfit(column: Column, few_columns: bool) -> str:
    """Why this is neither a variable nor a result; empty if it may be one."""
    if column.holds in ("nothing", "times"):
        return "has no values" if column.holds == "nothing" else "holds dates or times"
    if _counts_rows(column, by_name_only=few_columns):
        return "numbers the rows"
    if not column.named:
        return "has no name"
    if _BOOKKEEPING.fullmatch(_words(column)) or column.tag == "metadata":
        return "is bookkeeping"
    return _unfit_text(column) if column.holds == "text" else ""


def _guess_result(sheet: Sheet, free: list[int]) -> tuple[int, str]:
    numeric = [index for index in free if sheet.columns[index].holds == "numbers"]
    if not numeric:
        raise InputError(f"{sheet.name} has no column of numbers left to be the result.")
    if named := [index for index in numeric if _words(sheet.columns[index]) in RESULT_NAMES]:
        return named[-1], ""
    if tagged := [index for index in numeric if sheet.columns[index].tag in OUTPUT_TAGS]:
        return tagged[-1], "it is marked as an output"
    numeric = [index for index in numeric if not _PARAMETER.match(sheet.columns[index].name)] or numeric
    for pattern in LIKELY_RESULTS:
        if likely := [index for index in numeric if re.fullmatch(pattern, _words(sheet.columns[index]))]:
            return likely[-1], "its name suggests it"
    return numeric[-1], "it is the last column of numbers"


def _no_variable(column: Column, result: Column, tuner: bool) -> str:
    if column.tag in OUTPUT_TAGS:
        return "is another output"
    if tuner and not _PARAMETER.match(column.name):
        return "is not one of the tuner's parameters"
    beside = [text for text, value in zip(column.texts, result.texts, strict=True) if not is_missing(value)]
    if column.holds == "numbers" and 2 * sum(map(is_missing, beside)) > len(beside):
        return "is mostly empty"
    return ""


def assign_roles(sheet: Sheet, chosen: Mapping[int, str]) -> Roles:
    columns = sheet.columns
    results = [index for index, role in chosen.items() if role == "result"]
    if len(results) > 1:
        raise InputError(f"Only one column can be the result, not {len(results)}.")
    left_out = {index: "is ignored, as asked" for index, role in chosen.items() if role == "ignore"}
    free = [index for index in range(len(columns)) if index not in chosen]
    # With only one other column of numbers, 1, 2, 3, … is the variable and no counter.
    few = sum(each.holds == "numbers" for index, each in enumerate(columns) if index not in left_out) <= 2
    left_out |= {index: reason for index in free if (reason := _unfit(columns[index], few))}
    free = [index for index in free if index not in left_out]
    result, guess = (results[0], "") if results else _guess_result(sheet, free)
    tuner = any(_PARAMETER.match(columns[index].name) for index in free)
    left_out |= {
        index: reason
        for index in free
        if index != result and (reason := _no_variable(columns[index], columns[result], tuner))
    }
    variables = [index for index in range(len(columns)) if index != result and index not in left_out]
    if not 1 <= len(variables) <= MOST_VARIABLES:
        reasons = "".join(
            f" {quoted(columns[index].header)} {left_out[index]}." for index in sorted(left_out)[:5]
        )
        raise InputError(
            f"The table must have 1 to {MOST_VARIABLES} design columns beside the result "
            f"{quoted(columns[result].header)}, not {len(variables)}."
            + (" Leave some out (--ignore)." if variables else reasons)
        )
    return Roles(result, guess, variables, dict(sorted(left_out.items())), dict(chosen))
