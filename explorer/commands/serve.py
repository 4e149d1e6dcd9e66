"""The app, with the user's own problems, methods, saved runs and lessons."""

from explorer.commands.console import note
from explorer.commands.offering import offer
from explorer.errors import InputError
from explorer.ui.server import memory as server_memory
from explorer.ui.server.command import Server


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
    offer(problems, methods, runs, lessons)
    server_memory.limit = memory and memory * 2**20
    if memory and server_memory.is_full():
        idle = server_memory.used() >> 20
        raise InputError(f"--memory {memory} is too little: the idle server takes {idle} MB.")
    server.check_address()
    if warning := server.warning():
        note(warning)
    server.run()
