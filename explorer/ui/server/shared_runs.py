"""Steps are computed once for all tabs. A tab that asks for a step that is under way joins it.

A step depends only on the recipe, the step before it and the settings, so those are its key. Steps never
change, so tabs can share them; each tab keeps its own tree of runs and branches.
"""

import json
import logging
import threading
import time
import weakref
from collections.abc import Callable, Hashable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from explorer.core.evaluator import Monitor, Shape
from explorer.core.records import Array
from explorer.core.run import Recipe, Run, Step
from explorer.errors import Cancelled
from explorer.methods.registry import is_own
from explorer.scenes.cloud import MOST_DRAWN, drawn_rows
from explorer.storage.links import recipe_keys
from explorer.ui.server import queue
from explorer.ui.server.memory import Cache

T = TypeVar("T")
log = logging.getLogger("bokeh")  # beside the server's own lines
SMALLEST_BYTES = 4000  # what a step takes apart from its arrays
ARRIVALS_SECONDS = 0.4  # between two pictures of a step that is under way

_finished = Cache(share=0.1)
_under_way: dict[Hashable, "Work"] = {}
_lock = threading.Lock()


def is_slow(run: Run) -> bool:
    return not Shape.of(run.problem, None).cheap


def recipe_key(recipe: Recipe) -> Hashable:
    """Equal for equal recipes. A problem in Python has no definition to compare, so it must be the same."""
    defined = recipe.problem.source.get("kind") in ("catalogue", "formula")
    keys = json.dumps(recipe_keys(recipe), default=str)
    return keys, recipe.fresh, None if defined else weakref.ref(recipe.problem)


def _step_key(run: Run) -> Hashable | None:
    """None where equal recipes can give different steps: under a model's own noise, or a user's optimizer."""
    if run.problem.own_noise or run.problem.noise_unknown or not is_own(run.recipe.method):
        return None
    return recipe_key(run.recipe), weakref.ref(run.steps[-1].frame), repr(run.settings_after(run.last))


@dataclass(frozen=True, eq=False)
class Arrivals:
    """A run, and designs that its next step has evaluated so far."""

    run: Run
    points: Array


class Work(Monitor):
    """One computation. It goes on as long as anybody waits for it."""

    def __init__(self, first: "RunMonitor", run: Run | None) -> None:
        super().__init__(first.on_calls)
        self.on_check = first.on_check
        self.waiting, self.done = [first], threading.Event()
        self.result: Any = None
        self.failure: BaseException | None = None
        self._run, self._designs = run, list[Array]()
        self._arrivals: tuple[float, Arrivals] | None = None

    def check(self) -> None:
        if all(each.cancelled.is_set() for each in self.waiting):
            raise Cancelled
        super().check()

    def note_designs(self, points: Array) -> None:
        if self._run:
            self._designs.append(points)

    def arrivals(self) -> Arrivals | None:
        """All who watch get the same object for a while, so that they share its picture too."""
        if self._run and (self._arrivals is None or time.monotonic() > self._arrivals[0]):
            designs = np.vstack([np.empty((0, len(self._run.problem.free))), *self._designs[:]])
            # Replications repeat a design many times in a row.
            designs = designs[np.diff(designs, axis=0, prepend=np.nan).any(axis=1)]
            found = Arrivals(self._run, designs[drawn_rows(len(designs), MOST_DRAWN)])
            self._arrivals = time.monotonic() + ARRIVALS_SECONDS, found
        return self._arrivals[1] if self._arrivals else None


class RunMonitor(Monitor):
    """With this monitor, a run takes its steps from the shared ones. `for_good` ones are never dropped."""

    def __init__(self, for_good: bool = False) -> None:
        super().__init__()
        self.for_good, self.next_step = for_good, self._shared_step
        self.work: Work | None = None  # what it is waiting for

    def _shared_step(self, run: Run) -> Step:
        def size(step: Step) -> int:
            return step.size - run.steps[-1].size

        def compute(monitor: Monitor) -> Step:
            step = run.compute_next(monitor)
            log.debug("Computed the next step of %r, seed %d", run, run.recipe.seed)
            return step

        slow = is_slow(run)
        return self.once(_step_key(run), compute, size, slow, run.copy() if slow else None)

    def once(
        self,
        key: Hashable | None,
        compute: Callable[[Monitor], T],
        size: Callable[[T], int],
        slow: bool = True,
        watched: Run | None = None,
    ) -> T:
        """The first to ask computes on its own thread, and carries on for the others if it is cancelled."""
        while True:
            self.check()
            with _lock:
                if (known := _finished.get(key, self.for_good)) is not None:
                    return known
                work = _under_way.get(key)
                if is_first := work is None:
                    work = Work(self, watched)
                    if key is not None:
                        _under_way[key] = work
                assert work
                work.waiting.append(self)
            self.work = work
            if is_first:
                self._compute(key, work, compute, size, slow)
            while not work.done.wait(queue.LOOK_SECONDS):
                self.check()
            self.calls, self.work = self.calls + work.calls, None
            self.check()
            if work.failure is None:
                return work.result
            if not isinstance(work.failure, Cancelled):  # or else the others left just before this one came
                raise work.failure

    def _compute(
        self,
        key: Hashable | None,
        work: Work,
        compute: Callable[[Monitor], T],
        size: Callable[[T], int],
        slow: bool,
    ) -> None:
        try:
            with queue.turn(work) if slow else nullcontext():
                work.result = compute(work)
            if key is not None:
                _finished.put(key, work.result, size(work.result) + SMALLEST_BYTES, self.for_good)
        except BaseException as error:
            work.failure = error
        finally:
            with _lock:
                _under_way.pop(key, None)
            work.done.set()
