"""What a server process does once, whether `design-explorer serve` or plain `panel serve` started it."""

import gc
import ipaddress
import logging
import os
import re
from functools import cache
from typing import Any

import panel as pn
import psutil
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer

from explorer.ui.server import connections, processes, warm_up

log = logging.getLogger("bokeh")  # beside the server's own lines


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address.lower() == "localhost"


def no_password_warning(address: str, remedy: str) -> str:
    return (
        f"Warning: the server listens on {address or 'every address'} without a password, so anyone who "
        f"can reach this machine can use it and run the files that it serves. {remedy}"
    )


def _http_servers() -> list[Any]:
    """Neither Panel nor Bokeh has a public way from a script to its HTTP server, so it is searched for."""
    servers = (each for each in gc.get_objects() if type(each) is HTTPServer)
    return [each for each in servers if isinstance(each.request_callback, BokehTornado)]


def prepare_process() -> list[Any]:
    """Returns the HTTP servers. It must come after the fork of `--num-procs`, because it starts a thread."""
    servers = _http_servers()
    for server in servers:
        connections.save_sockets(server)
        connections.compress(server.request_callback)
    processes.end_with_parent()
    warm_up.start()
    return servers


def warn_if_unprotected() -> None:
    remedy = 'For a password, start it with "design-explorer serve --password".'
    listening = (each for each in psutil.Process().net_connections() if each.status == psutil.CONN_LISTEN)
    if outside := [each.laddr.ip for each in listening if not is_loopback(each.laddr.ip)]:
        log.warning(no_password_warning(outside[0], f"Add --address 127.0.0.1. {remedy}"))
    elif os.environ.get("EXPLORER_PASSWORD"):
        log.warning(f"Warning: panel serve ignores EXPLORER_PASSWORD. {remedy}")


@cache
def _prepare_plain_process() -> None:
    for application in (server.request_callback for server in prepare_process()):
        # Panel allows only the name localhost, so the page would stay blank under the address 127.0.0.1.
        origins = application.websocket_origins
        origins |= {re.sub("^localhost:", "127.0.0.1:", each) for each in origins}
        if not (application.auth_provider.get_user or application.auth_provider.get_user_async):
            warn_if_unprotected()


def prepare_plain_serve() -> None:
    """Plain `panel serve` runs none of our code until the first visitor comes, so this happens then."""
    session = pn.state.curdoc and pn.state.curdoc.session_context
    if session and session.server_context:  # `--warm` builds a page before there is a server
        _prepare_plain_process()
