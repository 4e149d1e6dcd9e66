"""The next designs from a table of past results."""

import os
import sys
from collections.abc import Callable
from functools import partial

from explorer.commands.console import note, output_format, pairs, print_json
from explorer.core.problem import Problem
from explorer.core.settings import SEED
from explorer.errors import InputError
from explorer.storage import call_log
from explorer.storage.files import read_bytes, write_atomically
from explorer.storage.tables import to_csv
from explorer.tables import report
from explorer.tables import suggest as suggesting
from explorer.tables.experiments import Experiments, read_experiments
from explorer.tables.roles import chosen_roles
from explorer.tables.sheet import MAX_BYTES, Sheet, read_sheet


def _print_roles(table: Experiments, maximize: bool, say: Callable[[str], None]) -> None:
    say(report.result_sentence(table, maximize))
    for each in report.column_roles(table):
        say(f"  {each['column']}: {each['text']}")
    say("Overrule these with --result, --maximize, --ignore and --role.")
    for text in table.notes:
        note(text)


def _print_answer(found: suggesting.Suggestion) -> None:
    lines = [report.answer(found), *report.listed_designs(found), report.comparison(found)]
    print("", *lines, report.trust(found), report.effects_sentence(found), sep="\n")


def _file(found: suggesting.Suggestion, extension: str) -> bytes:
    if extension == "csv":
        return to_csv(*report.designs_table(found))
    from explorer.tables.picture import picture  # Matplotlib takes a second to import

    return picture(found, extension)


def _as_logged(problem: Problem, sheet: Sheet, chosen: dict[int, str]) -> list[str]:
    """Gives each column of a log the role that its problem says, where the user gave none. Returns bounds."""
    bounds = []
    for index, variable in enumerate(problem.variables):
        role = "whole" if variable.integer else "number"
        if chosen.setdefault(index, role if variable.lower < variable.upper else "ignore") == role:
            bounds.append(f"{sheet.columns[index].header}={variable.lower!r}:{variable.upper!r}")
    if "result" not in chosen.values():
        chosen[len(problem.variables)] = "result"
    return bounds


def suggest(
    file: str,
    result: str | None,
    maximize: bool,
    bounds: tuple[str, ...],
    ignore: tuple[str, ...],
    roles: tuple[str, ...],
    count: int,
    decimal: str | None,
    encoding: str | None,
    sheet: str | None,
    seed: str,
    out: str | None,
    as_json: bool,
) -> None:
    extension = out and output_format(out, ("csv", "png", "svg", "pdf"))
    if file == "-":
        content, file = sys.stdin.buffer.read(MAX_BYTES + 1), "The pasted table"
    else:
        content = read_bytes(file, MAX_BYTES)
        if out and os.path.exists(out) and os.path.samefile(file, out):
            raise InputError(f"--out would overwrite the table {file}. Choose another name.")
    read = read_sheet(content, file, encoding, decimal, sheet)
    chosen = chosen_roles(read, result, ignore, pairs(roles, "--role"))
    if call_log.is_log(content):  # it knows its problem's bounds and direction
        problem = call_log.read(content, file).problem
        maximize, bounds = maximize or problem.maximize, (*_as_logged(problem, read, chosen), *bounds)
    table = read_experiments(read, chosen, bounds)
    say = note if as_json else partial(print, flush=True)  # a saved answer keeps its roles and warnings
    _print_roles(table, maximize, say)
    found = suggesting.suggest(table, maximize, count, SEED.parse(seed))
    if as_json:
        print_json(report.summary(found))
    else:
        _print_answer(found)
    for text in found.warnings.values():
        say(f"Warning: {text}")
    if out and extension:
        write_atomically(out, _file(found, extension))
