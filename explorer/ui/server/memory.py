"""The server's memory: its limit, and how it gets that of closed tabs back."""

import asyncio
import ctypes
import gc
import platform
import threading
import time
from collections.abc import Hashable
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import cachetools
import psutil

from explorer.errors import InputError

CLOSING_SECONDS = 3.0  # from a tab's end to the collection, which also takes those that end meanwhile
M_ARENA_MAX = -8  # glibc's malloc.h
USUAL_SHARE = 0.75  # of the machine's memory; the rest is for saving open runs, and for the system
COLLECT_SECONDS = 5.0  # between two collections of a full server, since each stalls every tab
CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
SIZED_FOR = 2**31  # bytes; caches take their shares of at most this, which holds a whole course many times
FULL = (
    "The server's memory is full, so it takes on no new work. Open runs are kept, and can be stepped through "
    "and saved. Delete a branch or close a tab, then try again."
)
FULL_FOR_NEW_TABS = "The server's memory is full, so it opens no new tab. Reload this page in a minute."

limit: int | None = None  # in bytes, if the server was given one
_caches: list["Cache"] = []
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
        for each in _caches:
            each.clear()
        _collect()
    return used() > most


def require_room() -> None:
    if is_full():
        raise InputError(FULL)


class Cache:
    """What all tabs share, within a share of the memory limit. It is emptied before any work is refused."""

    def __init__(self, share: float) -> None:
        self.share, self._lock = share, threading.Lock()
        self._for_good: dict[Hashable, tuple[Any, int]] = {}
        _caches.append(self)

    @cached_property
    def _recent(self) -> "cachetools.LRUCache[Hashable, tuple[Any, int]]":
        """Made on first use, when the limit is known."""
        room = self.share * min(limit or _usual_limit(), SIZED_FOR)
        return cachetools.LRUCache(room, getsizeof=lambda entry: entry[1])

    def get(self, key: Hashable, for_good: bool = False) -> Any:
        """None if it is not there. An entry that is wanted `for_good` does not give way to newer ones."""
        with self._lock:
            entry = self._for_good.get(key) or self._recent.get(key)
            if entry and for_good:
                self._for_good[key] = entry
        return entry and entry[0]

    def put(self, key: Hashable, value: Any, size: int, for_good: bool = False) -> None:
        with self._lock:
            if for_good:
                self._for_good[key] = value, size
            elif size <= self._recent.maxsize:
                self._recent[key] = value, size

    def clear(self) -> None:
        with self._lock:
            self._for_good.clear()
            self._recent.clear()
