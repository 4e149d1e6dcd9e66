"""The threads that all visitors share, and the limit on slow jobs."""

import asyncio
import os
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from explorer.core.evaluator import Monitor
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError

T = TypeVar("T")

HEAVY_AT_ONCE, HEAVY_WAITING = 2, 6


def _give_way() -> None:
    """Slow jobs take what the quick ones leave. On Linux, this thread and those that it starts."""
    if sys.platform == "linux":
        os.nice(10)


# Separate pools, so that drawing never waits behind a step, nor a quick step behind a slow model.
_POOLS = {
    kind: ThreadPoolExecutor(
        size, thread_name_prefix=kind, initializer=_give_way if kind == "heavy" else None
    )
    for kind, size in (("draw", 2), ("step", 6), ("heavy", HEAVY_AT_ONCE))
}
_heavy_jobs = 0  # touched on the event loop only


def heavy_slot_free() -> bool:
    return _heavy_jobs < HEAVY_AT_ONCE


async def off_loop(kind: str, function: Callable[[], T], monitor: Monitor | None = None) -> T:
    """Run a function on a shared thread. It must touch nothing of the page."""
    global _heavy_jobs
    heavy = kind == "heavy"
    if heavy and _heavy_jobs >= HEAVY_AT_ONCE + HEAVY_WAITING:
        raise InputError(
            f"The server is full: it runs {HEAVY_AT_ONCE} slow jobs at once, "
            f"and {HEAVY_WAITING} more are waiting. Try again shortly."
        )

    def call() -> T:
        if monitor:
            monitor.check()
            monitor.started = True
        with single_threaded_blas():
            return function()

    _heavy_jobs += heavy
    try:
        return await asyncio.wrap_future(_POOLS[kind].submit(call))
    except asyncio.CancelledError:
        if monitor:
            monitor.cancelled.set()
        raise
    finally:
        _heavy_jobs -= heavy
