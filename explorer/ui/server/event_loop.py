"""Keeping all of the page's code on the server's event loop.

The page's state has no locks, and its code starts asyncio tasks, so it must run on the thread of the event
loop. Bokeh 3.9 calls it there. Bokeh 3.10 calls it on a worker thread, so each way into the page's code
passes through `on_event_loop`.
"""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


def _loop_of(document: Any) -> asyncio.AbstractEventLoop | None:
    """None where no server runs the document, as in a notebook."""
    server = document and document.session_context and document.session_context.server_context
    loop = server.application_context.io_loop if server else None
    return getattr(loop, "asyncio_loop", loop)  # Tornado wraps the loop, and an ASGI server does not


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def on_event_loop(document: Any, function: Callable[[], T]) -> T:
    """Call the function on the event loop that serves this document, and wait for its result.

    Bokeh holds the document's lock while its worker thread waits here, so the function may change the page,
    and the browser's messages are still handled in the order of their arrival.
    """
    loop = _loop_of(document)
    if loop is None or loop is _running_loop() or not loop.is_running():
        return function()

    async def call() -> T:
        return function()

    return asyncio.run_coroutine_threadsafe(call(), loop).result()
