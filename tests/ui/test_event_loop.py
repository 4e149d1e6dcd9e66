import asyncio
import contextvars
import threading
from types import SimpleNamespace as Having

import pytest
from tornado.ioloop import IOLoop

from explorer.ui.server.event_loop import on_event_loop


def served_by(loop):
    return Having(session_context=Having(server_context=Having(application_context=Having(io_loop=loop))))


def test_a_worker_thread_hands_its_call_to_the_loop_with_its_context_and_gets_the_outcome():
    """Bokeh and Panel keep the current document, and who holds its lock, in context variables."""
    holder = contextvars.ContextVar("holder")

    def worker(document):
        holder.set("the worker")
        with pytest.raises(ZeroDivisionError):
            on_event_loop(document, lambda: 1 / 0)
        return on_event_loop(document, lambda: (threading.current_thread(), holder.get()))

    async def main():
        document = served_by(IOLoop.current())
        assert on_event_loop(document, lambda: "at once") == "at once"
        return await asyncio.to_thread(worker, document)

    assert asyncio.run(main()) == (threading.current_thread(), "the worker")


def test_without_a_server_the_call_is_made_in_place():
    assert on_event_loop(None, threading.current_thread) is threading.current_thread()
