"""Independent jobs on local processes, handed back as they finish."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from itertools import chain, islice
from typing import Any, TypeVar

import psutil
from tqdm import tqdm

from explorer.adapters.signals import ctrl_c_held_back, disregard_ctrl_c
from explorer.core.evaluator import Monitor
from explorer.errors import InputError

Job = TypeVar("Job")
Result = dict[str, Any]
CANCEL_SECONDS = 0.2  # between two looks at the Cancel button


class WorkerFault(InputError):
    """The machine that was to do a job is at fault. That says nothing about the job, so it is no result."""


def _prepare_worker(parent: int) -> None:
    os.environ["EXPLORER_THREADS"] = "1"  # the processes already fill the cores
    disregard_ctrl_c()
    tqdm.set_lock(threading.RLock())  # its own is a semaphore, which a worker that is ended would leak

    def end_with_parent() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    # Unlike the standard pool, this one can end busy workers, and does not run the user's script again.
    from loky import ProcessPoolExecutor

    # It replaces a worker that a large run has grown, which loses nothing, and warns of a leak that is none.
    warnings.filterwarnings("ignore", "A worker was restarted while some jobs", UserWarning)
    pool = ProcessPoolExecutor(workers, initializer=_prepare_worker, initargs=(os.getpid(),))
    try:
        with ctrl_c_held_back():
            first = pool.submit(os.getpid)
        if error := first.exception():
            raise WorkerFault(f"A worker process cannot be started: {error}")
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def guarded(function: Callable[[Job], Result], job: Job) -> Result:
    """One failed run must not end the others."""
    try:
        return function(job)
    except WorkerFault:
        raise
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


def _stream(
    workers: int, function: Callable[[Job], Result], jobs: Iterator[Job], monitor: Monitor, lost: list[Job]
) -> Iterator[tuple[Job, Result]]:
    """Each worker has a job in hand and one waiting. If the pool breaks, the unfinished ones go to `lost`."""
    pending: dict[Future[Result], Job] = {}
    with _local(workers) as pool:
        while True:
            monitor.check()
            for job in islice(jobs, 0 if lost else 2 * workers - len(pending)):
                try:
                    pending[pool.submit(guarded, function, job)] = job
                except BrokenExecutor:
                    lost.append(job)
            if not pending:
                return
            for future in wait(pending, timeout=CANCEL_SECONDS, return_when=FIRST_COMPLETED).done:
                job = pending.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(job)
                else:
                    yield job, future.result()


def completed(
    function: Callable[[Job], Result], jobs: Iterable[Job], workers: int, monitor: Monitor | None = None
) -> Iterator[tuple[Job, Result]]:
    monitor, waiting = monitor or Monitor(), iter(jobs)
    while first := list(islice(waiting, 1)):
        lost: list[Job] = []
        yield from _stream(workers, function, chain(first, waiting), monitor, lost)
        # A process died. Each suspect runs alone, so that only the guilty one is reported.
        for job in lost:
            again: list[Job] = []
            yield from _stream(1, function, iter([job]), monitor, again)
            if again:
                yield job, {"error": "The process that ran it died."}
