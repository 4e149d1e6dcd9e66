"""A log of calls as a run to step through, and as a table."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from explorer.core.frame import Stop, counted
from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.errors import InputError
from explorer.methods.guest.records import LOGGED, Calls, as_run, spans_of
from explorer.storage import call_log
from explorer.storage.stored_problem import restore_problem
from explorer.storage.tables import LARGEST_CONSTRAINT, to_csv

MOST_STEPS = 200  # up to so many calls, each is a step of its own


def _calls(contents: call_log.Contents, name: str) -> Calls:
    """With the values as the user's function gave them."""
    calls = contents.calls
    if not calls:
        raise InputError(f"{name} holds no finished call yet.")
    values = np.array([call.value for call in calls])
    limits = (call_log.constraints_of(contents, call) for call in calls)
    margins = np.array([np.nan if row is None else np.max(row, initial=-np.inf) for row in limits])
    return Calls(np.array([call.x for call in calls]), np.where(np.isfinite(values), values, np.nan), margins)


def as_logged_run(content: bytes, name: str, loaded: Iterable[Problem]) -> Run:
    """The last step shows all the calls together."""
    contents = call_log.read(content, name)
    problem, calls = restore_problem(contents.header["problem"], loaded), _calls(contents, name)
    count = len(calls.values)
    size = math.ceil(count / MOST_STEPS)
    spans = [*spans_of([*range(size, count, size), count]), (0, count)]
    stop = Stop("finished", f"The log holds {counted(count, 'call', 'calls')} so far.")
    signed = calls._replace(values=-calls.values) if problem.maximize else calls
    return as_run(LOGGED, replace(problem, start=None), signed, spans, stop, [])


def as_table(content: bytes, name: str) -> bytes:
    """As CSV, in the form of a step's samples. A call whose constraints are not known has no value."""
    contents = call_log.read(content, name)
    problem, calls = contents.problem, _calls(contents, name)
    header = [*(each.label for each in problem.variables), "value"]
    if problem.constraints is None:
        return to_csv(header, np.column_stack([calls.designs, calls.values]).tolist())
    values = np.where(np.isfinite(calls.margins), calls.values, np.nan)
    return to_csv(
        [*header, LARGEST_CONSTRAINT], np.column_stack([calls.designs, values, calls.margins]).tolist()
    )
