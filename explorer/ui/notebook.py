"""A run of the user's own program: in a notebook's cell, or from a script in a browser."""

import asyncio
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress
from typing import Any

import panel as pn
from tornado.ioloop import IOLoop

from explorer.core.tree import Tree
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Part, region
from explorer.ui.player.screen import Screen
from explorer.ui.server import command, offered_runs
from explorer.ui.server.event_loop import on_event_loop
from explorer.ui.stage.stage import Stage

LOOPBACK = "127.0.0.1"


def _embedded(tree: Tree) -> Any:
    pn.extension(inline=True)
    tab = BrowserTab()
    stage = Stage(tab, tree)
    stage.show_at_once()
    styles = {"height": "740px", "background": "var(--paper)", "padding": "0 8px", "align-self": "stretch"}
    parts = (tab.messages, region("stage", *stage.layout.parts))
    root = Part(children=parts, classes="box", styles=styles, stylesheets=[static("page.css")])
    return pn.Column(Screen(tab, root), sizing_mode="stretch_width", margin=0)


def _has_a_host() -> bool:
    """A notebook and `panel serve` both run the user's code inside their event loop. A script has none."""
    with suppress(RuntimeError):
        return asyncio.get_running_loop().is_running()
    return "ipykernel" in sys.modules or bool(pn.state.curdoc and pn.state.curdoc.session_context)


async def _stop(server: Any) -> None:
    """The websockets are closed first, because Bokeh 3.10 logs an error for each that closes later."""
    others = asyncio.all_tasks() - {asyncio.current_task()}
    for task in others:
        task.cancel()
    await asyncio.gather(*others, return_exceptions=True)
    if hasattr(server, "stop_async"):
        await server.stop_async()
    else:
        server.stop()


async def _serve() -> None:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port = probe.getsockname()[1]
    on_interrupt = signal.getsignal(signal.SIGINT)
    running = pn.serve(
        {"app": str(command.APP)},
        port=port,
        address=LOOPBACK,
        websocket_origin=command.loopback_origins(port),
        loop=IOLoop.current(),
        start=False,
        show=False,
        verbose=False,
        unused_session_lifetime_milliseconds=command.TAB_MILLISECONDS,
        check_unused_sessions_milliseconds=command.CHECK_MILLISECONDS,
    )
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, on_interrupt)  # Panel's own handler would outlive the server
    running.start()
    address = f"http://{LOOPBACK}:{port}/app"
    print(f"The run is at {address}. Press Ctrl-C to close it.", flush=True)
    # On a thread, since a browser in the terminal returns only when it is closed.
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    try:
        await asyncio.Event().wait()
    finally:
        await _stop(running)


def view(tree: Tree) -> Any:
    tree.step = min(1, tree.run.last)
    if _has_a_host():
        return on_event_loop(pn.state.curdoc, lambda: _embedded(tree))
    with offered_runs.only(tree), suppress(KeyboardInterrupt):
        asyncio.run(_serve())
    return None
