"""Processes that call a user's model. Each has one piece at a time, so a crash or a hang names its design.

The usual pools can do neither that nor end one call: they break as a whole, and blame every piece.
"""

import math
import os
import signal
import subprocess
import sys
import time
from collections import deque
from collections.abc import Generator
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

import cloudpickle
import psutil

from explorer.adapters import guardian
from explorer.adapters.pieces import Piece, attempt, cut
from explorer.adapters.signals import ctrl_c_held_back, disregard_ctrl_c
from explorer.core.calling import CHECK_CANCEL, FAILURES
from explorer.core.records import Array
from explorer.errors import ModelError, Refusal

LOOK_SECONDS = 0.2  # between two looks at the Cancel button, and at workers that have died
EXIT_SECONDS = 2.0  # that a worker may take to close its files and give back its licences
PIECES_A_WORKER = 4  # of a vectorised batch, so that a slow piece does not leave the others idle


def _serve(connection: Any) -> None:
    """A worker's life. A message is a pickled model, or the arguments of a call of the last one."""
    disregard_ctrl_c()
    if hasattr(os, "setsid"):
        os.setsid()  # a group of its own can be ended as a whole, and the terminal's signals pass it by
    with suppress(EOFError, OSError):
        while True:
            message = connection.recv()
            if isinstance(message, bytes):
                try:
                    model, answer = cloudpickle.loads(message), None
                except FAILURES as error:
                    answer = f"{type(error).__name__}: {error}"
                connection.send(answer)
            else:
                connection.send(attempt(model, *message))


class _Worker:
    def __init__(self) -> None:
        # Unlike the standard library's processes, loky's do not run the user's script again.
        from loky.backend import get_context

        context = get_context("loky")
        self.connection, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,))
        self.process.start()
        theirs.close()
        self.handle = psutil.Process(self.process.pid)
        self.model: bytes | None = None  # the one that it was last sent
        self.rows: Array | None = None  # of the piece that it is working on
        self.loading, self.deadline = False, math.inf

    def send(self, message: Any) -> None:
        with suppress(OSError):  # if it has died, the next look finds that out
            self.connection.send(message)

    def cause_of_death(self) -> str:
        self.process.join(EXIT_SECONDS)
        code = self.process.exitcode or 0
        return f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"


class Pool:
    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        self.timed_out: list[Array] = []  # the designs of the calls that took too long
        self._workers: list[_Worker] = []
        self._guardian: subprocess.Popen[bytes] | None = None

    def _tell_guardian(self, number: int) -> None:
        if self._guardian is None:
            command = [sys.executable, "-P", guardian.__file__]
            self._guardian = subprocess.Popen(
                command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True
            )
        assert self._guardian.stdin
        with suppress(OSError):
            self._guardian.stdin.write(b"%d\n" % number)

    def _end(self, worker: _Worker) -> None:
        guardian.end(worker.handle)
        worker.process.join()
        worker.connection.close()
        self._workers.remove(worker)
        self._tell_guardian(-worker.handle.pid)

    def close(self) -> None:
        idle = [worker for worker in self._workers if worker.rows is None and not worker.loading]
        try:
            for worker in idle:
                worker.connection.close()
            for worker in idle:
                worker.process.join(EXIT_SECONDS)
        finally:
            for worker in list(self._workers):
                self._end(worker)
            if self._guardian:
                self._guardian.communicate()

    def _hand_out(self, model: bytes, size: int, waiting: deque[Array], x: Array, u: Array) -> None:
        while len(self._workers) < size and len(waiting) > sum(each.rows is None for each in self._workers):
            with ctrl_c_held_back():
                self._workers.append(_Worker())
                self._tell_guardian(self._workers[-1].handle.pid)
        for worker in self._workers[:size]:
            if worker.loading or worker.rows is not None or not waiting:
                continue
            if worker.model is not model:  # the time to start and to import does not count as a call's
                worker.model, worker.loading = model, True
                worker.send(model)
            else:
                worker.rows, worker.deadline = (
                    waiting.popleft(),
                    time.monotonic() + (self.timeout or math.inf),
                )
                worker.send((x[worker.rows], u[worker.rows]))

    def _collect(self, worker: _Worker, waiting: deque[Array], x: Array) -> Piece | None:
        """What this worker has finished, if anything."""
        rows, alive = worker.rows, worker.process.is_alive()
        try:
            if not worker.connection.poll():
                if not alive:  # a process that it started may still hold its end of the connection
                    raise EOFError
                if rows is None or time.monotonic() < worker.deadline:
                    return None
                self._end(worker)
                self.timed_out.append(x[rows[0]])
                return Piece(rows, [math.nan])
            answer = worker.connection.recv()
        except (EOFError, OSError):
            return self._lost(worker, waiting)
        worker.rows, worker.loading, worker.deadline = None, False, math.inf
        if rows is None and answer:
            raise Refusal(f"The objective cannot be loaded in a worker process: {answer}.")
        return None if rows is None else Piece(rows, *answer)

    def _lost(self, worker: _Worker, waiting: deque[Array]) -> Piece | None:
        rows, cause = worker.rows, worker.cause_of_death()
        self._end(worker)
        if worker.loading:
            raise Refusal(f"A worker process ended with {cause} while it loaded the objective.")
        if rows is not None and len(rows) == 1:
            return Piece(rows, [], ModelError(f"ended its worker process with {cause}"))
        if rows is not None:  # its rows go again one by one, to find the one at fault
            waiting.extendleft(rows[::-1, None])
        return None

    def calls(
        self, model: bytes, size: int, row_by_row: bool, x: Array, u: Array
    ) -> Generator[Piece, None, None]:
        """After a failure no later row is begun, but those under way are finished: they are half paid."""
        waiting = deque(cut(len(x), len(x) if row_by_row or self.timeout else PIECES_A_WORKER * size))
        first_failure = len(x)
        while waiting or any(worker.rows is not None for worker in self._workers):
            CHECK_CANCEL.get()()
            self._hand_out(model, size, waiting, x, u)
            until_deadline = min(worker.deadline for worker in self._workers) - time.monotonic()
            wait([worker.connection for worker in self._workers], min(max(until_deadline, 0), LOOK_SECONDS))
            for worker in list(self._workers):
                if piece := self._collect(worker, waiting, x):
                    first_failure = min(first_failure, piece.rows[0]) if piece.failure else first_failure
                    yield piece
            if first_failure < len(x):
                waiting = deque(rows for rows in waiting if rows[0] < first_failure)
