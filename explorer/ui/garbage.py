"""How the server gets the memory of closed tabs back."""

import ctypes
import gc
import platform
from functools import cache
from itertools import count

CLOSED_TABS = 4  # between two collections
M_ARENA_MAX = -8  # glibc's malloc.h

_closed = count(1)
_glibc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


@cache
def prepare_for_many_tabs() -> None:
    # Pages hold many objects, and scanning them as often as Python would stalls every tab.
    gc.set_threshold(50_000, 20, 20)
    gc.freeze()  # the imports stay for good, and would be most of each scan
    if _glibc:
        _glibc.mallopt(M_ARENA_MAX, 1)  # or else each thread keeps a heap as large as its largest job


def tab_closed(session_context: object) -> None:
    """Panel collects only after a pause, so tabs that keep closing pile up, and the heap keeps that size."""
    if next(_closed) % CLOSED_TABS == 0:
        gc.collect()
        if _glibc:
            _glibc.malloc_trim(0)
