"""The server's memory: its limit, and how it gets that of closed tabs back."""

import asyncio
import ctypes
import gc
import platform
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from explorer.errors import InputError

CLOSING_SECONDS = 3.0  # from a tab's end to the collection, which also takes those that end meanwhile
M_ARENA_MAX = -8  # glibc's malloc.h
USUAL_SHARE = 0.75  # of the machine's memory; the rest is for saving open runs, and for the system
COLLECT_SECONDS = 5.0  # between two collections of a full server, since each stalls every tab
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
FULL = (
    "The server's memory is full, so it takes on no new work. Open runs are kept, and can be stepped through "
    "and saved. Delete a branch or close a tab, then try again."
)
FULL_FOR_NEW_TABS = "The server's memory is full, so it opens no new tab. Reload this page in a minute."

limit: int | None = None  # in bytes, if the server was given one
_collection_due = False
_collected = -COLLECT_SECONDS


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


@cache
def prepare_for_many_tabs() -> None:
    # Pages hold many objects, and scanning them as often as Python would stalls every tab.
    gc.set_threshold(50_000, 20, 20)
    gc.freeze()  # the imports stay for good, and would be most of each scan
    if glibc := _glibc():
        glibc.mallopt(M_ARENA_MAX, 1)  # or else each thread keeps a heap as large as its largest job


def _collect() -> None:
    global _collected
    _collected = time.monotonic()
    gc.collect()
    if glibc := _glibc():
        glibc.malloc_trim(0)


def tab_closed(session_context: object) -> None:
    """Panel collects only after a pause, so tabs that keep closing pile up, and the heap keeps that size."""
    global _collection_due

    def collect() -> None:
        global _collection_due
        _collection_due = False
        _collect()

    if not _collection_due:
        _collection_due = True
        asyncio.get_running_loop().call_later(CLOSING_SECONDS, collect)


@cache
def _usual_limit() -> int:
    sizes = [psutil.virtual_memory().total]
    for path in CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one without a limit
            sizes.append(int(Path(path).read_text()))
    return int(USUAL_SHARE * min(sizes))


def used() -> int:
    return int(psutil.Process().memory_info().rss)


def is_full() -> bool:
    most = limit or _usual_limit()
    if used() <= most:
        return False
    if time.monotonic() > _collected + COLLECT_SECONDS:
        _collect()
    return used() > most


def require_room() -> None:
    if is_full():
        raise InputError(FULL)
