"""Stepping, playing and running through a timeline, with the next step computed ahead."""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Protocol, TypeVar

from explorer.core.evaluator import Monitor, Shape
from explorer.core.run import MAX_STEPS, Run, Step
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Transport
from explorer.ui.server import load
from explorer.ui.server.threads import heavy_slot_free, off_loop

T = TypeVar("T")
END = 4 * MAX_STEPS
PATIENCE = 0.25  # seconds before a progress bar appears, and between pictures while running to the end


class Timeline(Protocol):
    @property
    def last(self) -> int: ...
    @property
    def ended(self) -> bool: ...
    @property
    def runs(self) -> list[Run]: ...
    def compute_next(self, monitor: Monitor) -> Any: ...
    def append(self, computed: Any) -> None: ...


@dataclass(frozen=True)
class RunTimeline:
    run: Run

    @property
    def last(self) -> int:
        return self.run.last

    @property
    def ended(self) -> bool:
        return self.run.stop is not None

    @property
    def runs(self) -> list[Run]:
        return [self.run]

    def compute_next(self, monitor: Monitor) -> Step:
        return self.run.compute_next(monitor)

    def append(self, computed: Step) -> None:
        self.run.steps.append(computed)


def pool_for(runs: list[Run]) -> str:
    return "step" if all(Shape.of(run.problem, None).cheap for run in runs) else "heavy"


class Player:
    """`draw(step)` computes a picture off the loop; it returns the status line and how to show it."""

    def __init__(
        self,
        tab: BrowserTab,
        timeline: Timeline,
        draw: Callable[[int], Awaitable[tuple[str, Callable[[], None]]]],
    ) -> None:
        self.tab, self.timeline, self.draw = tab, timeline, draw
        self.step = self.goal = 0
        self.playing, self.rate = False, 2.0
        self.before_forward: Callable[[], bool] = lambda: True
        self.warnings: Callable[[int], set[str]] | None = None
        self._until: Callable[[int], object] | None = None
        self._stale = False
        self._driver: asyncio.Task[Any] | None = None
        self._painter: asyncio.Task[Any] | None = None
        self._jobs: set[asyncio.Task[Any]] = set()
        self._ahead: tuple[asyncio.Task[Any], Monitor] | None = None
        self._serial, self._painted = 0, asyncio.Event()
        actions = {
            "first": lambda _: self.go(0),
            "back": lambda _: self.go(min(self.goal, self.step) - 1),
            "step": lambda _: self.forward(1),
            "end": lambda _: self.forward(END),
            "warning": lambda _: self._until_warning(),
            "play": lambda _: self.halt() if self.playing else self.forward(END, playing=True),
            "cancel": lambda _: self.cancel(),
            "speed": lambda value: setattr(self, "rate", min(max(float(value), 0.1), 50.0)),
            "painted": self._on_painted,
        }
        self.transport = Transport(
            tab.handler(actions),
            global_keys=tab.document is not None,
            sizing_mode=None,
        )

    def load(self, timeline: Timeline, step: int) -> None:
        self.cancel()
        self.timeline, self.step, self.goal = timeline, step, step

    @property
    def moving(self) -> bool:
        return self._driver is not None and not self._driver.done()

    def halt(self) -> None:
        """Stay here. A step that is under way goes on, as the one computed ahead."""
        if self._driver:
            self._driver.cancel()
        self._driver, self.goal, self.playing, self._until = None, self.step, False, None
        self.redraw()

    def cancel(self) -> None:
        self.halt()
        for task in [*self._jobs, *(self._ahead or ())[:1]]:
            task.cancel()
        self._ahead = None

    def go(self, step: int) -> None:
        self.halt()
        self.step = self.goal = min(max(step, 0), self.timeline.last)

    def run_to(self, step: int) -> None:
        """Without drawing every step on the way."""
        self.forward(END, until=lambda reached: reached >= step)

    def _until_warning(self) -> None:
        if watch := self.warnings:
            start = self.step
            known = cache(lambda: watch(start))
            self.forward(END, until=lambda step: watch(step) - known())

    def forward(
        self, steps: int, playing: bool = False, until: Callable[[int], object] | None = None
    ) -> None:
        """`until(step)` is asked off the loop, and stops the run at the first step for which it is true."""
        if self._jobs or not self.before_forward():
            return
        # Key presses add up, but no further than a few steps beyond the picture.
        goal = (
            END if steps == END else min(self.goal, self.step + 5) + 1 if self.goal < END else self.step + 1
        )
        if self.goal >= END or steps == END:
            self.halt()
        self.goal, self.playing, self._until = goal, playing, until
        if not self.moving:
            self._driver = self.tab.start(self._drive())

    async def _reach_next(self, skip: bool) -> bool:
        """Make sure that a next step exists, after skipping those already computed. False at the end."""
        if skip:
            self.step = self.timeline.last
        if self.step < self.timeline.last:
            return True
        if self.timeline.ended:
            return False
        await self._extend()
        return True

    async def _drive(self) -> None:
        shown, until = time.monotonic(), self._until
        try:
            while self.step < self.goal:
                if not await self._reach_next(skip=self.goal >= END and not self.playing and not until):
                    break
                if self.playing:
                    await asyncio.sleep(shown + 1 / self.rate - time.monotonic())
                self.step += 1
                reached: object = await off_loop("draw", partial(until, self.step)) if until else False
                if reached:
                    break
                if self.goal < END or self.playing or time.monotonic() > shown + PATIENCE:
                    shown = time.monotonic()
                    self.redraw()
                if self.playing:  # paced by the browser, so that frames never pile up
                    await self._painted.wait()
        finally:
            if self._driver is asyncio.current_task():
                changed = self.goal != self.step
                self.goal, self.playing = self.step, False
                if changed:
                    self.redraw()

    def _compute_ahead(self) -> tuple["asyncio.Task[Any]", Monitor]:
        if self._ahead is None:
            timeline, monitor = self.timeline, Monitor()
            work = off_loop(pool_for(timeline.runs), lambda: timeline.compute_next(monitor), monitor)
            self._ahead = self.tab.track(asyncio.ensure_future(work)), monitor
        return self._ahead

    async def _extend(self) -> None:
        task, monitor = self._compute_ahead()
        await self._watch(task, monitor, "Computing")
        self._ahead = None
        self.timeline.append(task.result())

    async def _watch(self, task: "asyncio.Task[Any]", monitor: Monitor, what: str) -> None:
        def show(work: dict[str, Any]) -> None:
            self.tab.later(lambda: setattr(self.transport, "work", work))

        waited = False
        try:
            while not task.done() and (await asyncio.wait([task], timeout=PATIENCE))[1]:
                calls = f": {monitor.calls:,} calls" if monitor.calls else ""
                show(
                    {
                        "text": what + calls if monitor.started else "Waiting for the server",
                        "fraction": monitor.fraction,
                    }
                )
                waited = True
        finally:
            if waited:
                show({})

    async def job(self, what: str, function: Callable[[Monitor], T], pool: str = "heavy") -> T:
        """Other long work, under the same progress bar and Cancel button."""
        monitor = Monitor()
        task = self.tab.track(asyncio.ensure_future(off_loop(pool, lambda: function(monitor), monitor)))
        self._jobs.add(task)
        try:
            await self._watch(task, monitor, what)
            return await task
        finally:
            task.cancel()  # if whoever waited for it has been cancelled
            self._jobs.discard(task)

    async def drawn(self) -> None:
        """Wait until the picture that was last asked for is on the screen."""
        if self._painter:
            await asyncio.wait([self._painter])

    def redraw(self) -> None:
        load.note_picture(id(self.tab))
        self._stale = True
        self._painted.clear()
        if self._painter is None or self._painter.done():
            self._painter = self.tab.start(self._paint())

    async def _paint(self) -> None:
        """One picture at a time; whatever was asked for meanwhile is covered by the next."""
        while self._stale:
            self._stale, step, timeline = False, self.step, self.timeline
            status, show = await self.draw(step)
            if timeline is self.timeline:
                self._serial += 1
                self._painted.clear()
                self.tab.later(partial(self.present, step, status, show))
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._painted.wait(), 1.0)

    def present(self, step: int, status: str, show: Callable[[], None]) -> None:
        show()
        timeline = self.timeline
        position = {"step": step, "last": timeline.last, "ended": timeline.ended, "playing": self.playing}
        self.transport.position = position | {
            "status": status,
            "serial": self._serial,
            "watches": self.warnings is not None,
        }

    def _on_painted(self, serial: str) -> None:
        if serial != str(self._serial):
            return
        self._painted.set()
        runs = self.timeline.runs
        # Users' own code is never run unasked, and a slow model only while nobody else needs the threads.
        welcome = all(run.problem.seconds_per_call for run in runs) and (
            pool_for(runs) == "step" or heavy_slot_free()
        )
        if welcome and self.step == self.timeline.last and not self.timeline.ended and not self._jobs:
            self._compute_ahead()
