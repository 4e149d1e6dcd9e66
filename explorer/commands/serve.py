"""`panel serve` with safe defaults and the user's own problems."""

import socket
import sys
from pathlib import Path

from explorer.commands.console import note
from explorer.errors import InputError

# The script is in the package so that it ships in the wheel; apps/app.py is its twin for the checkout.
APP = Path(__file__).parent.parent / "ui" / "serve" / "app.py"


def _check_address(address: str, port: int) -> None:
    try:
        family = socket.getaddrinfo(address, port)[0][0]
        socket.create_server((address, port), family=family).close()
    except (OSError, UnicodeError) as error:
        raise InputError(
            f"Cannot listen on {address}, port {port}: {getattr(error, 'strerror', error)}."
        ) from None


def serve(port: int, address: str, problems: tuple[str, ...], panel_options: tuple[str, ...]) -> None:
    from explorer.storage.problem_files import load_problem
    from explorer.ui import served

    for path in problems:
        served.offer(load_problem(path, note=note))
    _check_address(address, port)
    from panel.command import main

    # Naming one origin would switch off Panel's default, so both spellings of loopback are named.
    hosts = dict.fromkeys(("localhost", "127.0.0.1", address if ":" not in address else "localhost"))
    origins = [f"--allow-websocket-origin={host}:{port}" for host in hosts if port and host != "0.0.0.0"]
    lifetimes = ["--unused-session-lifetime=10000", "--check-unused-sessions=2000"]
    sys.argv = [
        "panel",
        "serve",
        str(APP),
        f"--address={address}",
        f"--port={port}",
        *origins,
        *lifetimes,
        *panel_options,
    ]
    main()
