"""The server's side of stepping through a timeline, with the next step computed ahead.

The browser's side is playback.js. It paces Play, and shows a step that it has seen without waiting.
"""

import asyncio
import contextlib
import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Protocol, TypeVar

from explorer.core.evaluator import Monitor
from explorer.core.run import MAX_STEPS, Run, Step
from explorer.core.tree import Tree
from explorer.render.packing import Packed
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Part, Sent
from explorer.ui.server import load, queue
from explorer.ui.server.shared_runs import Arrivals, RunMonitor, is_slow
from explorer.ui.server.threads import off_loop

T = TypeVar("T")
END = 4 * MAX_STEPS
PATIENCE = 0.25  # seconds before a progress bar appears, and between pictures while running to the end
PAINT_SECONDS = 1.0  # after which a picture counts as painted, since a hidden tab may not say so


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
    ghost: Run | None = None  # it takes each step too

    @classmethod
    def of(cls, tree: Tree) -> "RunTimeline":
        """Users' own code is not run a second time for a ghost."""
        return cls(tree.run, tree.parent if tree.ghost and tree.run.problem.seconds_per_call else None)

    @property
    def last(self) -> int:
        return self.run.last

    @property
    def ended(self) -> bool:
        return self.run.stop is not None

    @property
    def runs(self) -> list[Run]:
        return [self.run]

    def compute_next(self, monitor: Monitor) -> tuple[Step, list[Step]]:
        step = self.run.compute_next(monitor)
        return step, self.ghost.copy().advance(monitor, self.run.last + 1).steps if self.ghost else []

    def append(self, computed: tuple[Step, list[Step]]) -> None:
        self.run.steps.append(computed[0])
        if self.ghost:
            self.ghost.steps += computed[1][len(self.ghost.steps) :]


@dataclass(frozen=True)
class Drawn:
    """A step's picture, and what else must follow it on the page."""

    status: str
    slots: Packed
    shown: Callable[[], object]
    final: bool = True  # False for a step that is still being computed


class Transport(Part):
    script, look = "transport.js", (static("markup.css"), static("transport.css"))
    position = Sent()
    work = Sent({})


def pool_for(runs: list[Run]) -> str:
    return "heavy" if any(map(is_slow, runs)) else "step"


def _progress(what: str, monitor: Monitor) -> dict[str, Any]:
    work = getattr(monitor, "work", None)
    calls = monitor.calls + (work.calls if work else 0)
    if place := queue.place_of(work or monitor):
        return {"text": f"Waiting: number {place} in the queue"}
    text = f"{what}: {calls:,} calls" if calls else what if monitor.started else "Waiting for the server"
    return {"text": text, "fraction": (work or monitor).fraction}


class Player:
    def __init__(
        self,
        tab: BrowserTab,
        timeline: Timeline,
        draw: Callable[[int], Awaitable[Drawn]],
        in_address: bool = False,
    ) -> None:
        self.tab, self.timeline, self.draw = tab, timeline, draw
        self.step = self.goal = 0
        self.arrivals: Arrivals | None = None  # of the slow step that is being waited for
        self.after_loading: list[Callable[[], object]] = []  # called when another run takes the stage
        self.before_forward: Callable[[], bool] = lambda: True
        self.draw_ahead: Callable[[Any], Awaitable[object]] | None = None  # gets the next step, if it is new
        self.warnings: Callable[[int], set[str]] | None = None
        self._until: Callable[[int], object] | None = None
        self.opening = False  # the start of a link's run is drawn only if the rest keeps the user waiting
        self._stale = False
        self._driver: asyncio.Task[Any] | None = None
        self._painter: asyncio.Task[Any] | None = None
        self._jobs: set[asyncio.Task[Any]] = set()
        self._ahead: tuple[asyncio.Task[Any], Monitor] | None = None
        self._serial, self._painted = 0, asyncio.Event()
        self._epoch = 0  # the browser's stored pictures hold until this changes
        self._heard = self._halted = 0  # the browser's last move, and its last before the last halt
        self._actions: dict[str, Action] = {
            "go": lambda step: self.go(int(step)),
            "step": lambda step: self._step_to(int(step)),
            "end": lambda _: self.run_to_end(),
            "warning": lambda _: self._until_warning(),
            "cancel": lambda _: self.cancel(),
            "painted": self._on_painted,
        }
        self.transport = Transport(
            tab.guarded(self._received), global_keys=tab.document is not None, in_address=in_address
        )

    def _received(self, message: dict[str, Any]) -> None:
        self._heard = int(message.get("move", self._heard))
        self._actions[message["action"]](str(message.get("value", "")))

    def load(self, timeline: Timeline, step: int) -> None:
        self.cancel()
        self.timeline, self.step, self.goal = timeline, step, step
        self.redraw()
        for listener in self.after_loading:
            listener()

    def _stop_driving(self) -> None:
        if self._driver:
            self._driver.cancel()
        self._driver, self.goal, self._until = None, self.step, None

    def halt(self) -> None:
        """Stay here, and end Play. A step that is under way goes on, as the one computed ahead."""
        self._stop_driving()
        self._halted = self._heard
        self._show_step()

    def cancel(self) -> None:
        self.halt()
        for task in [*self._jobs, *(self._ahead or ())[:1]]:
            task.cancel()
        self._ahead = None

    def go(self, step: int) -> None:
        self.step = min(max(step, 0), self.timeline.last)
        self.halt()

    def run_to(self, step: int) -> None:
        """Without drawing every step on the way."""
        self.run_to_end(until=lambda reached: reached >= step)

    def _until_warning(self) -> None:
        if watch := self.warnings:
            start = self.step
            known = cache(lambda: watch(start))
            self.run_to_end(until=lambda step: watch(step) - known())

    def _may_go_forward(self) -> bool:
        halted = self._halted
        if not self.before_forward():
            return False
        self._halted = halted  # a branch that was made just now does not end Play
        return True

    def _step_to(self, step: int) -> None:
        if not self._may_go_forward() or (self._jobs and step > self.timeline.last):
            self.halt()
            return
        if self.goal >= END:
            self._stop_driving()
        self.step, self.goal = min(max(step, 0), self.timeline.last), min(max(step, 0), END - 1)
        if self.step == self.goal:
            self._stop_driving()
            self._show_step()
        elif self._driver is None or self._driver.done():
            self._driver = self.tab.start(self._drive())

    def forward(self) -> None:
        self._step_to(self.step + 1)

    def run_to_end(self, until: Callable[[int], object] | None = None) -> None:
        """`until(step)` is asked off the loop, and stops the run at the first step for which it is true."""
        allowed = not self._jobs and self._may_go_forward()
        self.halt()
        if allowed:
            self.goal, self._until = END, until
            self._driver = self.tab.start(self._drive())

    async def _drive(self) -> None:
        shown, until = time.monotonic(), self._until
        try:
            while self.step < self.goal:
                if self.goal >= END and not until:
                    self.step = self.timeline.last
                if self.step == self.timeline.last:
                    if self.timeline.ended:
                        break
                    await self._extend()
                self.step += 1
                reached: object = await off_loop("draw", partial(until, self.step)) if until else False
                if reached:
                    break
                if self.goal < END or time.monotonic() > shown + PATIENCE:
                    shown = time.monotonic()
                    self._show_step()
        finally:
            if self._driver is asyncio.current_task() and self.goal != self.step:
                self._driver = None
                self.halt()

    def _compute_ahead(self) -> tuple["asyncio.Task[Any]", Monitor]:
        if self._ahead is None:
            timeline, monitor = self.timeline, RunMonitor()
            work = off_loop(pool_for(timeline.runs), lambda: timeline.compute_next(monitor), monitor)
            self._ahead = self.tab.track(asyncio.ensure_future(work)), monitor
        return self._ahead

    async def _extend(self) -> None:
        task, monitor = self._compute_ahead()
        await self._watch(task, monitor, "Computing")
        self._ahead = None
        self.timeline.append(task.result())

    def _show_arrivals(self, arrivals: Arrivals | None) -> None:
        if arrivals is not self.arrivals or self.opening:
            self.arrivals, self.opening = arrivals, False
            self._show_step()

    async def _watch(self, task: "asyncio.Task[Any]", monitor: Monitor, what: str) -> None:
        try:
            while not task.done() and (await asyncio.wait([task], timeout=PATIENCE))[1]:
                self.transport.work = _progress(what, monitor)
                work = getattr(monitor, "work", None)
                self._show_arrivals(work.arrivals() if work else self.arrivals)
        finally:
            self.transport.work = {}
            self._show_arrivals(None)

    async def job(
        self, what: str, function: Callable[[Any], T], pool: str, monitor: Monitor | None = None
    ) -> T:
        """Other long work, under the same progress bar and Cancel button. The function gets the monitor."""
        monitor = monitor or Monitor()
        task = self.tab.track(asyncio.ensure_future(off_loop(pool, lambda: function(monitor), monitor)))
        self._jobs.add(task)
        try:
            await self._watch(task, monitor, what)
            return await task
        finally:
            task.cancel()  # if whoever waited for it has been cancelled
            self._jobs.discard(task)

    async def compute(self, what: str, function: Callable[[RunMonitor], T], runs: list[Run]) -> T:
        """A job that takes steps of these runs, which other tabs may have computed already."""
        return await self.job(what, function, pool_for(runs), RunMonitor())

    async def drawn(self) -> None:
        """Wait until the picture that was last asked for is on the screen."""
        if self._painter:
            await asyncio.wait([self._painter])

    def redraw(self) -> None:
        """After a change of anything but the step, which makes all earlier pictures out of date."""
        self._epoch += 1
        self._show_step()

    def _show_step(self) -> None:
        load.note_picture(id(self.tab))
        self._stale = True
        if self._painter is None or self._painter.done():
            self._painter = self.tab.start(self._paint())

    async def _paint(self) -> None:
        """One picture at a time; whatever was asked for meanwhile is covered by the next."""
        while self._stale and not self.opening:
            self._stale, timeline, position = False, self.timeline, self._position()
            drawn = await self.draw(self.step)
            if timeline is self.timeline:
                self.present(drawn, position)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._painted.wait(), PAINT_SECONDS)

    def _position(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "goal": self.goal if self.goal < END else self.step,
            "epoch": self._epoch,
            "heard": self._heard,
            "halted": self._halted,
        }

    def present(self, drawn: Drawn, position: dict[str, Any] | None = None) -> None:
        self._serial += 1
        self._painted.clear()
        self.transport.position = (position or self._position()) | {
            "serial": self._serial,
            "last": self.timeline.last,
            "ended": self.timeline.ended,
            "watches": self.warnings is not None,
            "status": drawn.status,
            "slots": drawn.slots,
            "size": drawn.slots.size,
            "final": drawn.final,
        }
        drawn.shown()

    def _on_painted(self, serial: str) -> None:
        if serial == str(self._serial):
            self._painted.set()
            if not (self._stale or self._jobs or self.goal > self.step):
                self.tab.start(self._look_ahead())

    async def _look_ahead(self) -> None:
        """While the user looks at this step, the next one is computed and drawn."""
        timeline, step, computed = self.timeline, self.step, None
        if step == timeline.last:
            # Users' own code is never run unasked, and a slow model only while nobody has to wait for it.
            ours = all(run.problem.seconds_per_call for run in timeline.runs)
            if timeline.ended or not ours or (pool_for(timeline.runs) == "heavy" and not queue.has_room()):
                return
            task, _ = self._compute_ahead()
            await asyncio.wait([task])
            if task.cancelled() or task.exception():  # it is reported if the user steps on
                return
            computed = task.result()
        if self.draw_ahead and (timeline, step) == (self.timeline, self.step) and not self._stale:
            await self.draw_ahead(computed)
