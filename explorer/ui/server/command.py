"""`panel serve` with safe defaults, our login, and the kernels compiled ahead."""

import argparse
import os
import socket
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from panel.command.serve import Serve
from tornado.web import RequestHandler

from explorer.errors import InputError
from explorer.ui.server import processes
from explorer.ui.server.login import Gate, Passwords
from explorer.ui.server.start_up import is_loopback, no_password_warning, prepare_process

# The script is in the package so that it ships in the wheel; apps/app.py is its twin for the checkout.
APP = Path(__file__).parent / "script" / "app.py"
TAB_MILLISECONDS, CHECK_MILLISECONDS = 10_000, 2000  # a closed tab is kept; and between two looks for such


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"panel serve: {message}.")


def loopback_origins(port: int) -> list[str]:
    return [f"{host}:{port}" for host in ("localhost", "127.0.0.1")]


class _AddSlash(RequestHandler):
    """At `/prefix` without its slash, relative addresses such as `login` and `app` would lose the prefix."""

    def get(self) -> None:
        query = self.request.query and f"?{self.request.query}"
        # Relative, because a proxy may serve the app under any path.
        self.redirect(f"./{self.request.path.rpartition('/')[2]}/{query}")


class Server(Serve):
    """Panel parses its own options, so that they are judged here exactly as it would read them."""

    def __init__(self, address: str, port: int, password: str | None, options: Sequence[str]) -> None:
        parser = _Parser(prog="design-explorer serve --")
        super().__init__(parser=parser)
        lifetimes = [
            f"--unused-session-lifetime={TAB_MILLISECONDS}",
            f"--check-unused-sessions={CHECK_MILLISECONDS}",
        ]
        self.options = parser.parse_args(
            [str(APP), f"--address={address}", f"--port={port}", *lifetimes, *options]
        )
        self.passwords = self._passwords(password)
        self._allow_own_origins()

    def _allow_own_origins(self) -> None:
        """Naming one origin switches off Panel's default, so both spellings of loopback are named."""
        address, port = self.options.address, self.options.port
        own = [f"{address}:{port}"] if address not in ("", "0.0.0.0") and ":" not in address else []
        if port:
            given = self.options.allow_websocket_origin or []
            self.options.allow_websocket_origin = list(dict.fromkeys([*loopback_origins(port), *own, *given]))

    @property
    def _has_other_login(self) -> bool:
        given = [self.options.oauth_provider, self.options.auth_module]
        return any([*given, os.environ.get("PANEL_OAUTH_PROVIDER"), os.environ.get("BOKEH_AUTH_MODULE")])

    def _passwords(self, password: str | None) -> Passwords | None:
        options = self.options
        from_environment = os.environ.pop("PANEL_BASIC_AUTH", None)
        file = from_environment if options.basic_auth is None else options.basic_auth
        if sum([password is not None, file is not None, self._has_other_login]) > 1:
            raise InputError("Choose one way to log in: --password, --basic-auth, OAuth or --auth-module.")
        if file is None:
            return None if password is None else Passwords.shared(password)
        passwords = Passwords.from_file(file)
        # Whoever brings a login page for Panel gets Panel's login; but never the file's name to compare with.
        panels_own = options.basic_login_template or options.login_endpoint
        options.basic_auth = passwords.by_name if panels_own else None
        return passwords

    def warning(self) -> str | None:
        address = self.options.address
        if self.passwords or self._has_other_login or self.options.unix_socket or is_loopback(address):
            return None
        return no_password_warning(address, "Add --password.")

    def check_address(self) -> None:
        address, port = self.options.address, self.options.port
        try:
            family = socket.getaddrinfo(address or None, port)[0][0]
            socket.create_server((address, port), family=family).close()
        except (OSError, UnicodeError, OverflowError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"Cannot listen on {address}, port {port}: {reason}.") from None

    def customize_kwargs(self, args: argparse.Namespace, server_kwargs: dict[str, Any]) -> dict[str, Any]:
        try:
            kwargs = super().customize_kwargs(args, server_kwargs)
        except Exception as error:  # as `panel serve` itself reports bad options
            raise InputError(f"panel serve: {error}") from None
        kwargs["extra_patterns"].append(("", _AddSlash))  # Bokeh puts the prefix before each pattern
        if self.passwords:
            kwargs["cookie_secret"] = kwargs.get("cookie_secret") or self.passwords.cookie_secret()
            if not args.basic_auth:
                kwargs["auth_provider"] = Gate(self.passwords)
        return kwargs

    def customize_server(self, server: Any) -> Any:
        prepare_process()
        return super().customize_server(server)

    def run(self) -> None:
        if self.options.num_procs != 1:
            processes.pass_on_termination()
        try:
            self.invoke(self.options)
        except (ValueError, OSError) as error:  # such as a malformed origin, or a missing certificate
            raise InputError(str(error)) from None
