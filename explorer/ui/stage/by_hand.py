"""Clicks that evaluate a design, and the method's own run to the same cost."""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.scenes.by_hand import caught_up, is_behind, opponent_of, with_design
from explorer.scenes.moment import Moment
from explorer.scenes.scene import drawing_of
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.player.stepper import Player
from explorer.ui.server.shared_runs import RunMonitor, is_slow
from explorer.ui.server.threads import off_loop

Point = tuple[float, ...]
DOUBLE_CLICK = 0.6  # seconds within which a second click on the same design counts as part of the first
HEAD_START = 2  # a quick opponent spends this many times the calls, so that the next steps need not wait


class Hand:
    def __init__(
        self, tab: BrowserTab, player: Player, moment: Callable[[], Moment], adopt: Callable[[Tree], object]
    ) -> None:
        self.tab, self.player, self.moment, self.adopt = tab, player, moment, adopt
        self._waiting: list[Point] = []  # clicks can come faster than their results
        self._last_click: tuple[Point, float] = ((), 0.0)
        self._task: asyncio.Task[Any] | None = None
        self._tried: tuple[Run, int] | None = None  # so that a step that fails is not tried with each picture

    def evaluate(self, point: Point) -> None:
        (before, then), self._last_click = self._last_click, (point, time.monotonic())
        if point == before and time.monotonic() < then + DOUBLE_CLICK:
            return
        self._waiting.append(point)
        if len(self._waiting) == 1:
            self.player.cancel()
            self.tab.start(self._evaluate_waiting())

    async def _evaluate_waiting(self) -> None:
        try:
            while self._waiting:
                moment = self.moment()
                place = drawing_of(moment).place
                if place is None or moment.tree is None or moment.frame.stop:
                    return
                work = partial(with_design, moment.tree, place(moment, self._waiting[0]))
                self.adopt(await self.player.compute("Evaluating your design", work, [moment.run]))
                del self._waiting[0]
        finally:
            self._waiting.clear()

    def follow(self, moment: Moment) -> None:
        """Called with each picture. A slow model, or the user's own code, runs only when asked."""
        if moment.view.truth and not is_slow(moment.run) and self._tried != (moment.run, moment.step):
            self.run_opponent()

    def run_opponent(self) -> None:
        moment = self.moment()
        opponent, calls = opponent_of(moment), moment.frame.model_calls
        is_busy = self._waiting or (self._task and not self._task.done())
        if opponent and not is_busy and is_behind(opponent, calls):
            self._tried = moment.run, moment.step
            self._task = self.tab.start(self._catch_up(opponent, calls))

    async def _catch_up(self, opponent: Run, calls: int) -> None:
        if is_slow(opponent):
            run = await self.player.compute(
                "Running the method", partial(caught_up, opponent, calls), [opponent]
            )
        else:  # not as a job of the player, which would end Play
            monitor = RunMonitor()
            run = await off_loop("step", partial(caught_up, opponent, HEAD_START * calls, monitor), monitor)
        if run.last > opponent.last and self.moment().run is not opponent:
            opponent.steps = run.steps
        self.player.redraw()
