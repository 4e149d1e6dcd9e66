"""Independent jobs on a Dask cluster. A fault of the cluster is raised, and never handed back as a result."""

import hashlib
import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.errors import InputError
from explorer.studies.pool import Job, Result, WorkerFault, guarded

ANSWER_SECONDS = 10  # a scheduler that is silent for so long is lost
WORKER_SECONDS = 30  # to wait for a worker: one that is starting takes a few
COUNT_SECONDS, POLL_SECONDS = 1.0, 0.02  # between two counts of the workers; and two looks for results
JOBS_A_THREAD = 4  # handed over ahead, so that no thread waits for the network
SAME_RELEASE = "Install the same release of this package on every worker, with all that your files import."


@cache
def release() -> str:
    """A digest of this package's code. Two checkouts may share a version number and give other results."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


def work(wanted_release: str, packed: bytes) -> Result | str:
    """On a worker: the job's result, or the text of a fault."""
    if release() != wanted_release:
        return "it has another release of this package."
    try:
        return guarded(*pickle.loads(packed))
    except WorkerFault as fault:
        return str(fault)


@dataclass(frozen=True)
class _Parcel:
    """Unpickling it does the job. The scheduler sees only bytes, and so does not need this package."""

    packed: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return work, (release(), self.packed)


def check_versions(found: dict[str, Any]) -> None:
    """Dask works only among equal versions of itself and of Python."""

    def versions(machine: dict[str, Any]) -> str:
        packages = machine["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return f"Python {python}, dask {packages['dask']} and distributed {packages['distributed']}"

    workers = {f"The worker {address}": each for address, each in found["workers"].items()}
    for name, machine in {"The scheduler": found["scheduler"], **workers}.items():
        if versions(machine) != versions(found["client"]):
            raise WorkerFault(
                f"{name} has {versions(machine)}, but this machine has {versions(found['client'])}. "
                "Install the same versions on all."
            )


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each fault that our message names."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="distributed")
            yield
    finally:
        logger.setLevel(level)


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: in the checkout, run pip install '.[dask]'.") from None
    with _quiet():
        try:
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception as error:  # another version, or another program, may answer anything
            raise WorkerFault(f"Cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            yield client
        finally:
            with suppress(Exception):
                client.close(timeout=ANSWER_SECONDS)


class _Cluster:
    def __init__(self, client: Any, address: str, tell: Callable[[str], object]) -> None:
        self.client, self.address, self.tell = client, address, tell
        self.pending: dict[Any, Any] = {}  # each future's job
        self.killers = 0  # jobs that Dask gave up, because one worker after another died with them
        self._workers: dict[str, int] = {}
        self._counted = -COUNT_SECONDS
        self._empty_since: float | None = None

    @contextmanager
    def _asking(self) -> Iterator[None]:
        try:
            yield
        except WorkerFault:
            raise
        except Exception:  # Dask has a dozen errors for it
            raise WorkerFault(f"The Dask scheduler at {self.address} no longer answers.") from None

    def count_workers(self) -> None:
        now = time.monotonic()
        if now < self._counted + COUNT_SECONDS:
            return
        with self._asking():
            workers = self.client.nthreads(callback_timeout=ANSWER_SECONDS)
            if workers.keys() - self._workers.keys() or self._counted < 0:
                check_versions(self.client.get_versions())
        self._workers, self._counted = workers, now
        if workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = now
            self.tell(f"The cluster at {self.address} has no worker. Waiting {WORKER_SECONDS} s for one.")
        elif now > self._empty_since + WORKER_SECONDS:
            raise WorkerFault(f"No worker joined the cluster at {self.address} in {WORKER_SECONDS} s.")

    def hand_over(self, function: Callable[[Job], Result], jobs: Iterator[Job]) -> None:
        """Also to an empty cluster, since one that grows on demand waits for jobs."""
        room = JOBS_A_THREAD * max(sum(self._workers.values()), 2) - len(self.pending)
        for job in islice(jobs, max(room, 0)):
            parcel = pickle.dumps(_Parcel(pickle.dumps((function, job))))
            with self._asking():
                self.pending[self.client.submit(pickle.loads, parcel, pure=False)] = job

    def _outcome(self, future: Any) -> Any:
        """A result, a fault's text or an exception; None if its worker has just died with it."""
        with self._asking(), suppress(TimeoutError):
            failed = future.status == "error"
            return future.exception(ANSWER_SECONDS) if failed else future.result(ANSWER_SECONDS)
        return None

    def finished(self) -> Iterator[tuple[Any, Result]]:
        from distributed import KilledWorker

        for future in [each for each in self.pending if each.done()]:
            outcome = self._outcome(future)
            if outcome is None:
                return
            job = self.pending.pop(future)
            if isinstance(outcome, dict):
                yield job, outcome
            elif isinstance(outcome, KilledWorker):
                self.killers += 1
            else:
                cause = outcome if isinstance(outcome, str) else f"{type(outcome).__name__}: {outcome}"
                raise WorkerFault(f"A Dask worker cannot run the study: {cause.rstrip('.')}. {SAME_RELEASE}")


def completed_on(
    address: str,
    function: Callable[[Job], Result],
    jobs: Iterable[Job],
    monitor: Monitor,
    tell: Callable[[str], object],
) -> Iterator[tuple[Job, Result]]:
    waiting = iter(jobs)
    with _connected(address) as client:
        cluster = _Cluster(client, address, tell)
        while True:
            monitor.check()
            cluster.count_workers()
            cluster.hand_over(function, waiting)
            if not cluster.pending:
                break
            time.sleep(POLL_SECONDS)
            yield from cluster.finished()
    if cluster.killers:
        raise WorkerFault(
            f"Dask gave up {cluster.killers} of the runs, because each worker that took one died. "
            "To see whether the model is at fault, run the study without --scheduler."
        )
