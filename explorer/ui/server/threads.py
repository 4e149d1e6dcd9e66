"""The threads that all visitors share, and the limits on what they take on."""

import asyncio
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import cache
from typing import TypeVar

from explorer.core.evaluator import Monitor
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError
from explorer.ui.server import memory, queue

T = TypeVar("T")

MOST_SLOW_JOBS = 1000  # far more than a class asks for. Each waits on a thread, which costs little.
# Separate pools, so that drawing never waits behind a step, nor a quick step behind a slow model.
# None of them is asyncio's default pool, which Bokeh 3.10 needs for every message of every tab.
THREADS = {"draw": 2, "keep": 2, "step": 6, "heavy": MOST_SLOW_JOBS, "study": 6}
NEW_WORK = ("step", "heavy")  # a full server refuses these, but still draws and saves ("keep") what is open
# The event loop gives up the GIL at each write to a socket, and then waits this long for a busy thread.
SWITCH_SECONDS = 0.0005  # a tenth of Python's own
MEMORY_SECONDS = 0.05  # between two looks at the memory during one job


def give_way() -> None:
    """Slow jobs take what the quick ones leave. On Linux, this thread and those that it starts."""
    if sys.platform == "linux":
        os.nice(10)


@cache
def _pool(kind: str) -> ThreadPoolExecutor:
    sys.setswitchinterval(SWITCH_SECONDS)
    start = give_way if kind == "heavy" else None
    return ThreadPoolExecutor(THREADS[kind], thread_name_prefix=kind, initializer=start)


def _stop_when_full(monitor: Monitor) -> None:
    """One job, such as a link with eight branches, can outgrow the room that there was at its start."""
    next_look = time.monotonic() + MEMORY_SECONDS

    def look() -> None:
        nonlocal next_look
        if time.monotonic() > next_look:
            next_look = time.monotonic() + MEMORY_SECONDS
            memory.require_room()

    monitor.on_check = look


_heavy_jobs = 0  # touched on the event loop only


async def off_loop(kind: str, function: Callable[[], T], monitor: Monitor | None = None) -> T:
    """Run a function on a shared thread. It must touch nothing of the page."""
    global _heavy_jobs
    heavy = kind == "heavy"
    if heavy and _heavy_jobs >= MOST_SLOW_JOBS:
        raise InputError(f"The server is full: {MOST_SLOW_JOBS:,} slow jobs are waiting. Try again shortly.")
    monitor = monitor or Monitor()
    if kind in NEW_WORK:
        _stop_when_full(monitor)

    def call() -> T:
        # A run whose steps are shared joins the queue only for the steps that nobody else computes.
        with queue.turn(monitor) if heavy and monitor.next_step is None else nullcontext():
            if kind in NEW_WORK:
                memory.require_room()
            monitor.check()
            monitor.started = True
            with single_threaded_blas():
                return function()

    _heavy_jobs += heavy
    try:
        return await asyncio.wrap_future(_pool(kind).submit(call))
    except asyncio.CancelledError:
        monitor.cancelled.set()
        raise
    finally:
        _heavy_jobs -= heavy
