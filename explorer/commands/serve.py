"""The app, with the user's own problems, methods, saved runs and lessons."""

from pathlib import Path

from explorer.commands.console import note
from explorer.errors import InputError
from explorer.methods import registry
from explorer.methods.guest.method import from_file
from explorer.storage import saved_run
from explorer.storage.files import read_bytes
from explorer.storage.problem_files import load_problem
from explorer.ui.lessons import offered as offered_lessons
from explorer.ui.server import memory as server_memory
from explorer.ui.server import offered_runs
from explorer.ui.server.command import Server


def _offer(problems: tuple[str, ...], methods: tuple[str, ...], runs: tuple[str, ...]) -> None:
    """The runs come last: one that finds its problem and its method here can be continued."""
    for path in problems:
        offered_runs.offer(load_problem(path, note=note))
    for path in methods:
        if not path.lower().endswith(".py"):
            raise InputError(f"--method needs a .py file that defines a class with ask and tell, not {path}.")
        registry.offer(from_file(path))
    for path in runs:
        tree = saved_run.load(read_bytes(path, saved_run.MAX_BYTES), path, offered_runs.PROBLEMS.values())
        offered_runs.offer_run(Path(path).name, tree)


def serve(
    port: int,
    address: str,
    problems: tuple[str, ...],
    methods: tuple[str, ...],
    runs: tuple[str, ...],
    lessons: tuple[str, ...],
    password: str | None,
    memory: int | None,
    panel_options: tuple[str, ...],
) -> None:
    server = Server(address, port, password, panel_options)
    _offer(problems, methods, runs)
    for path in lessons:  # last, since they may use all of those
        offered_lessons.offer(path, note)
    server_memory.limit = memory and memory * 2**20
    if memory and server_memory.is_full():
        idle = server_memory.used() >> 20
        raise InputError(f"--memory {memory} is too little: the idle server takes {idle} MB.")
    server.check_address()
    if warning := server.warning():
        note(warning)
    server.run()
