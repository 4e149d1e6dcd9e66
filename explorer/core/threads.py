"""The threads that evaluate chunks of a heavy model, and a hold on BLAS's own."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from explorer.errors import InputError


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    given = os.environ.get("EXPLORER_THREADS", "").strip()
    if given and not (given.isdecimal() and 1 <= int(given) <= 256):
        raise InputError(f"EXPLORER_THREADS must be a whole number from 1 to 256, not {given!r}.")
    return int(given) if given else core_count()


@cache
def model_pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, thread_name_prefix="model")


if hasattr(os, "register_at_fork"):  # a forked child has the pools, but not their threads
    os.register_at_fork(after_in_child=model_pool.cache_clear)


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (scipy ships a second BLAS, which must be loaded to be found)

    return ThreadpoolController()


_lock = threading.Lock()
_holders = 0
_limit: Any = None


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Small matrices are faster on one thread, and their last bits then do not depend on the core count.

    The limit is process-wide, so it is lifted only when the last holder leaves.
    """
    global _holders, _limit
    with _lock:
        if _holders == 0:
            _limit = _blas().limit(limits=1, user_api="blas")
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if _holders == 0:
                _limit.restore_original_limits()
