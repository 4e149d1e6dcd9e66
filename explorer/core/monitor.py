"""The progress of a step, and the way to cancel it."""

import threading
from collections.abc import Callable
from typing import Any

from explorer.core.frame import Design
from explorer.core.records import Array
from explorer.errors import Cancelled, InputError, Refusal


class Monitor:
    """Shared by the thread that works and the one that watches."""

    def __init__(self, on_calls: Callable[[int], object] | None = None) -> None:
        self.cancelled = threading.Event()
        self.calls = 0
        self.constraint_calls = 0
        self.fraction = 0.0  # of the current step
        self.salvaged: Design | None = None  # the best design of a step whose model failed
        self.started = False  # as opposed to waiting for a thread
        self.on_calls = on_calls
        self.next_step: Callable[[Any], Any] | None = None  # finds a run's next step, if others may have it
        self.on_check: Callable[[], object] | None = None  # may raise, as when the server's memory is full

    def count(self, calls: int) -> None:
        self.calls += calls
        if self.on_calls:
            self.on_calls(calls)

    def note_designs(self, points: Array) -> None:
        """These have just been evaluated. A monitor that shows a step under way keeps them."""

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled
        try:
            if self.on_check:
                self.on_check()
        except InputError as error:  # between two calls of a model, it must not pass for the model's failure
            raise Refusal(str(error)) from None
