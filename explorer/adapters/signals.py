"""Starting worker processes so that Ctrl-C is the parent's business alone."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def ctrl_c_held_back() -> Iterator[None]:
    """A process that is started within this block holds Ctrl-C back until it calls `disregard_ctrl_c`.

    It would otherwise print a traceback if Ctrl-C came while it is still importing.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):
        tracker.ensure_running()  # their own start would let the signal through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def disregard_ctrl_c() -> None:
    signal.signal(signal.SIGINT, lambda *_: None)  # unlike SIG_IGN, this is not passed on to a solver
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
