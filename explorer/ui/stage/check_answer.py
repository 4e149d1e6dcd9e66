"""Check this answer: the button under a finished run's answer, where it looked, and what it found."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from explorer.core.frame import Frame
from explorer.core.run import Recipe, Run
from explorer.judging.refute import report
from explorer.judging.refute.answer import CALLS, Check, check_answer
from explorer.methods.registry import METHODS
from explorer.scenes.moment import Flag
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup
from explorer.ui.player.stepper import pool_for
from explorer.ui.stage.stage import Stage

CHECK_CALLS = replace(CALLS, name="The calls of a check")
MOST_SHOWN = 1000  # of the designs that were tried; more would hide the map


def continuation(recipe: Recipe, check: Check) -> Recipe:
    """A local search from the better design. The run's own method might well lose it again."""
    assert check.better
    problem = check.problem.starting_at(check.problem.to_design(check.better.point))
    return Recipe(METHODS["saa"], problem, seed=recipe.seed, budget=recipe.budget, overrides={"screened": 1})


class Checker:
    def __init__(self, tab: BrowserTab, stage: Stage) -> None:
        self.tab, self.stage = tab, stage
        self.calls, self.working = str(CALLS.default), False  # the calls as they were typed
        self.checks = WeakKeyDictionary[Frame, Check]()  # by the last frame, so that each goes with its run
        actions: dict[str, Action] = {
            "calls": lambda typed: setattr(self, "calls", typed),
            "check": lambda _: self._start(),
            "continue": lambda _: self._continue(),
            "forget": lambda _: self._forget(),
        }
        self.layout = Markup(tab.handler(actions), stylesheets=[static("check_answer.css")])
        stage.flags = self.flags
        stage.layout.result.children += (self.layout,)

    @property
    def frame(self) -> Frame:
        return self.stage.tree.run.steps[self.stage.player.step].frame

    def flags(self, frame: Frame) -> tuple[Flag, ...]:
        check = self.checks.get(frame)
        if check is None or not check.looked or not self.stage.gestures.view.truth:
            return ()
        looked = np.vstack(list(check.looked.values()))
        tried = Flag("tried by the check", looked[:: len(looked) // MOST_SHOWN + 1], "muted", "x", 5)
        if check.better is None:
            return (tried,)
        return tried, Flag("better design", check.better.point[None], "optimum", "triangle", 15)

    def show(self) -> None:
        frame, has_model = self.frame, self.stage.tree.run.problem.source.get("kind") != "unloaded"
        if not (frame.stop and frame.best and has_model and self.stage.gestures.view.truth):
            self.layout.content = ""
            return
        self.layout.content = render(
            "check_answer",
            check=self.checks.get(frame),
            report=report,
            calls=self.calls,
            working=self.working,
        )

    def _start(self) -> None:
        run, frame, calls = self.stage.tree.run, self.frame, CHECK_CALLS.parse(self.calls)
        if self.working or not frame.stop:
            return
        pool = pool_for([run]) if calls <= CALLS.default else "heavy"

        async def work() -> None:
            try:
                self.checks[frame] = await self.stage.player.job(
                    "Checking the answer",
                    lambda monitor: check_answer(run, calls, run.recipe.seed, monitor),
                    pool,
                )
            finally:
                self.working = False
                self.stage.player.redraw()

        self.working = True
        self.show()
        self.stage.gestures.change(window=None, follow=False)
        self.tab.start(work())

    def _continue(self) -> None:
        if (check := self.checks.get(self.frame)) and check.better:
            self.stage.start_afresh(Run(continuation(self.stage.tree.run.recipe, check)))

    def _forget(self) -> None:
        self.checks.pop(self.frame, None)
        self.stage.player.redraw()
