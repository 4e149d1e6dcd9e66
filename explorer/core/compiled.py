"""Kernels that numba compiles. They release the GIL, so that threads can share the work."""

from collections.abc import Callable
from typing import Any

from numba import njit

KERNELS: list[Any] = []  # all that have been declared, so that a server can compile them ahead


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Cached on disk where there is a writable place; otherwise each process compiles it anew."""

    def compiled(function: Callable[..., Any]) -> Any:
        try:
            KERNELS.append(njit(cache=True, nogil=True, **options)(function))
        except RuntimeError:  # numba has found no folder to write to
            KERNELS.append(njit(nogil=True, **options)(function))
        return KERNELS[-1]

    return compiled
