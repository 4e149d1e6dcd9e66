"""The check of a run's answer, for `run --check`."""

from dataclasses import replace
from typing import Any

from explorer.commands.console import print_json, progress, users_output_aside
from explorer.core.evaluator import Monitor
from explorer.core.run import Run
from explorer.judging.refute.answer import CALLS, check_answer
from explorer.judging.refute.report import as_data

CHECK_CALLS = replace(CALLS, name="--check")


def print_check(run: Run, calls: int, as_json: dict[str, Any] | None) -> None:
    """As a line, or within the run's JSON, which is printed even if the model fails during the check."""
    data = None
    try:
        with users_output_aside(), progress(calls, "calls") as bar:
            data = as_data(check_answer(run, calls, run.recipe.seed, Monitor(bar.update)))
    finally:
        if as_json is not None:
            print_json(as_json | {"check": data})
        elif data:
            print(f"check: {data['message']}")
