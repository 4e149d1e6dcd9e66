"""Independent jobs on local processes or a Dask cluster, handed back as they finish."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, TypeVar

from explorer.core.evaluator import Monitor
from explorer.errors import InputError

Job = TypeVar("Job")
Result = dict[str, Any]


def _prepare_worker() -> None:
    os.environ["EXPLORER_THREADS"] = "1"  # the processes already fill the cores
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _local(workers: int) -> Iterator[Executor]:
    # Spawned, because forking a server that has threads is unsafe.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_prepare_worker)
    try:
        yield pool
    finally:
        for process in list(pool._processes.values()):  # there is no public way before Python 3.14
            process.terminate()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: in the checkout, run pip install '.[dask]'.") from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False), 4 * max(sum(client.nthreads().values()), 2)


def guarded(function: Callable[[Job], Result], job: Job) -> Result:
    """One failed run must not end the others."""
    try:
        return function(job)
    except InputError as error:
        return {"error": str(error)}
    except (Exception, SystemExit) as error:
        return {"error": f"{type(error).__name__}: {error}"}


def _stream(
    pool: Executor,
    width: int,
    function: Callable[[Job], Result],
    jobs: Iterator[Job],
    monitor: Monitor,
    lost: list[Job],
) -> Iterator[tuple[Job, Result]]:
    """At most `width` jobs are out at once. If the pool breaks, the unfinished ones go to `lost`."""
    pending: dict[Future[Result], Job] = {}
    while True:
        monitor.check()
        for job in islice(jobs, 0 if lost else width - len(pending)):
            try:
                pending[pool.submit(guarded, function, job)] = job
            except BrokenExecutor:
                lost.append(job)
        if not pending:
            return
        for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
            job, error = pending.pop(future), future.exception()
            if isinstance(error, BrokenExecutor):
                lost.append(job)
            else:
                yield job, {"error": f"{type(error).__name__}: {error}"} if error else future.result()


def completed(
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    workers: int,
    scheduler: str | None = None,
    monitor: Monitor | None = None,
) -> Iterator[tuple[Job, Result]]:
    monitor, waiting = monitor or Monitor(), iter(jobs)
    if scheduler:
        with _cluster(scheduler) as (pool, width):
            yield from _stream(pool, width, function, waiting, monitor, [])
        return
    while first := list(islice(waiting, 1)):
        lost: list[Job] = []
        with _local(workers) as pool:
            yield from _stream(pool, 2 * workers, function, chain(first, waiting), monitor, lost)
        # A process died. Each suspect runs alone, so that only the guilty one is reported.
        for job in lost:
            again: list[Job] = []
            with _local(1) as pool:
                yield from _stream(pool, 1, function, iter([job]), monitor, again)
            if again:
                yield job, {"error": "The process that ran it died."}
