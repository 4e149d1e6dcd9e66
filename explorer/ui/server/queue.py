"""The queue in which slow jobs wait for the processor, in the order of their arrival."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from explorer.core.evaluator import Monitor

AT_ONCE = 2  # jobs; more would only make each of them slower
LOOK_SECONDS = 0.25  # between two looks at whether a waiting job has been cancelled

_line: list[Monitor] = []  # those that run, then those that wait
_moved = threading.Condition()


@contextmanager
def turn(monitor: Monitor) -> Iterator[None]:
    """Wait on this thread until the job may run."""
    with _moved:
        _line.append(monitor)
    try:
        with _moved:
            while _line.index(monitor) >= AT_ONCE:
                monitor.check()
                _moved.wait(LOOK_SECONDS)
        yield
    finally:
        with _moved:
            _line.remove(monitor)
            _moved.notify_all()


def place_of(monitor: Monitor) -> int:
    """1 for the job that runs next, and 0 for one that is not waiting."""
    line = list(_line)
    return max(line.index(monitor) - AT_ONCE + 1, 0) if monitor in line else 0


def has_room() -> bool:
    return len(_line) < AT_ONCE
