"""Ends worker processes, with all that they have started.

Run as a script, it reads the workers' process numbers from its input, and ends them when that closes. The
system closes it however the parent dies, so no worker outlives even a SIGKILL. A thread in the worker could
not do this, since a solver that holds Python's lock would keep it from running.
"""

import os
import signal
import sys
from contextlib import suppress

import psutil


def end(worker: psutil.Process) -> None:
    """A child that has left the worker's group is found by descent, and an orphan by its group."""
    family = [worker]
    with suppress(psutil.Error):
        family += worker.children(recursive=True)
    # The number of a group is not given out again while it has members, but that of an empty one may be.
    reused = psutil.pid_exists(worker.pid) and not worker.is_running()
    if hasattr(os, "killpg") and not reused:
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)
    for process in family:
        with suppress(psutil.Error):
            process.kill()


def main() -> None:
    workers: dict[int, psutil.Process] = {}
    for line in sys.stdin:
        number = int(line)
        if number < 0:  # the parent has ended it already
            workers.pop(-number, None)
        else:
            with suppress(psutil.Error):
                workers[number] = psutil.Process(number)
    for worker in workers.values():
        end(worker)


if __name__ == "__main__":
    main()
