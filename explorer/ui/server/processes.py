"""Ending all the processes of `--num-procs` together. Tornado's parent process would leave them running."""

import os
import signal
import sys
from contextlib import suppress

import psutil
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id

WATCH_MILLISECONDS = 500  # between two checks that the parent still runs
IMPORTED_BY = os.getpid()  # the parent, except under plain `panel serve`, which imports this after the fork


def pass_on_termination() -> None:
    """Call this before the fork. The parent then ends only after its children, so that the port is free."""
    parent = os.getpid()

    def terminate(*_: object) -> None:
        children = psutil.Process().children() if os.getpid() == parent else []
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.terminate()
        if not children:  # a child ends with status 0, since Tornado would start it again otherwise
            sys.exit(0)

    signal.signal(signal.SIGTERM, terminate)


def end_with_parent() -> None:
    """Call this after the fork. It covers a parent that was killed, and so could pass nothing on."""
    if task_id() is None:
        return
    # Asking for the parent only now would miss one that was killed while this process started.
    parent = os.getppid() if os.getpid() == IMPORTED_BY else IMPORTED_BY

    def check() -> None:
        if os.getppid() != parent:
            watch.stop()
            os.kill(os.getpid(), signal.SIGTERM)

    watch = PeriodicCallback(check, WATCH_MILLISECONDS)
    watch.start()
