"""The user's own files, made known to the app or to the lessons of a site."""

from collections.abc import Sequence
from pathlib import Path

from explorer.commands.console import note
from explorer.errors import InputError
from explorer.methods import registry
from explorer.methods.guest.method import from_file
from explorer.storage import saved_run
from explorer.storage.files import read_bytes
from explorer.storage.problem_files import load_problem
from explorer.ui.lessons import offered as offered_lessons
from explorer.ui.server import offered_runs


def offer(
    problems: Sequence[str], methods: Sequence[str], runs: Sequence[str] = (), lessons: Sequence[str] = ()
) -> None:
    """In this order, since a run needs its problem and its method, and a lesson may use all three."""
    for path in problems:
        offered_runs.offer(load_problem(path, note=note))
    for path in methods:
        if not path.lower().endswith(".py"):
            raise InputError(f"--method needs a .py file that defines a class with ask and tell, not {path}.")
        registry.offer(from_file(path))
    for path in runs:
        tree = saved_run.load(read_bytes(path, saved_run.MAX_BYTES), path, offered_runs.PROBLEMS.values())
        offered_runs.offer_run(Path(path).name, tree)
    for path in lessons:
        offered_lessons.offer(path, note)
