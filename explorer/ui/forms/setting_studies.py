"""The panel for "What does this setting do?" and "Which settings matter here?"."""

import asyncio
import time
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.core.frame import Descents
from explorer.core.run import Run
from explorer.core.settings import BUDGET, Setting
from explorer.render.thumbnail import thumbnail
from explorer.studies.all_settings import AllSettings
from explorer.studies.one_setting import OneSetting
from explorer.studies.trials import Outcome, Trial
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup, region
from explorer.ui.forms.controls import label_of
from explorer.ui.forms.setting_results import results_html
from explorer.ui.forms.study_form import run_key
from explorer.ui.player.stepper import pool_for
from explorer.ui.server.threads import off_loop
from explorer.ui.stage.stage import Stage

RUN_CALLS = replace(BUDGET, name="The calls of a run")
ROOM = 1.1  # over a finished run's calls, which on a budget would have to pay for their own judging
SLOW_BUDGET = 500  # what is proposed for a slow model whose run has neither a budget nor an end
PICTURE_SIDE = 300
REDRAW_SECONDS = 0.5  # a quick run takes less time than its statistics


def _usual_calls(run: Run) -> int:
    calls = run.steps[-1].frame.model_calls
    return max(int(float(f"{ROOM * calls:.2g}")), 1) if run.stop else max(calls, SLOW_BUDGET)


def _telling_step(run: Run) -> int:
    """The search's last step with samples: the descents that may follow look alike whatever the setting."""
    clouds = [step for step, frame in enumerate(run.frames()) if frame.cloud]
    own = [step for step in clouds if not isinstance(run.steps[step].frame.detail, Descents)]
    return max(own or clouds, default=run.last)


def _outcome(study: OneSetting | AllSettings, trial: Trial, theme: str, monitor: Monitor) -> Outcome:
    outcome, run = study.perform(trial, monitor)
    if run and run.steps[-1].frame.best and trial.number == 0 and isinstance(study, OneSetting):
        return replace(outcome, picture=thumbnail(run, _telling_step(run), theme, side=PICTURE_SIDE))
    return outcome


class SettingStudies:
    def __init__(self, tab: BrowserTab, stage: Stage) -> None:
        self.tab, self.stage = tab, stage
        self.setting: Setting | None = None  # None: all of them
        self.study: OneSetting | AllSettings | None = None
        self.results = ""
        self._run, self._step = stage.tree.run, 0  # the user's run, and the step whose settings are "now"
        self._subject: object = None  # what the study is about, so that reopening it loses nothing
        self._task: asyncio.Task[Any] | None = None
        self.actions: dict[str, Action] = {"explain": self._open, "rank": lambda _: self._open(None)}
        actions: dict[str, Action] = {
            "close": lambda _: self.close(),
            "cancel": lambda _: self._stop(),
            "start": lambda _: self._start(),
            "budget": self._change_budget,
            "value": lambda index: self._open_value(int(index)),
            "offer": lambda _: self._take_offer(),
        }
        self.panel = Markup(tab.handler(actions), stylesheets=[static("setting_studies.css")])
        self.layout = region("overlay", self.panel, visible=False)
        stage.player.after_loading.append(self._follow)

    def _plan(self, budget: int) -> None:
        run, step = self._run, self._step
        self.study = (
            OneSetting(run, self.setting, budget, step) if self.setting else AllSettings(run, budget, step)
        )
        self.results = ""

    def _about(self, name: str | None) -> object:
        tree = self.stage.positioned_tree()
        return run_key(tree.run), tree.run.settings_after(tree.step), name

    def _open(self, name: str | None) -> None:
        """A quick model's study starts at once. A slow one states its cost, and waits."""
        self._stop()
        tree = self.stage.positioned_tree()
        run, quick = tree.run, pool_for([tree.run]) == "step"
        self.setting = next(
            (each for each in run.recipe.method.settings if each.name == name and each.slider), None
        )
        if self.study is None or self._subject != self._about(name):
            self._subject, self.study, self.results = self._about(name), None, ""
            self._run, self._step = run.copy(), tree.step
            if run.recipe.budget or run.stop or not quick:
                self._plan(run.recipe.budget or _usual_calls(run))
        self.stage.player.halt()
        self.layout.visible = True
        self._start() if quick else self._show()

    def _follow(self) -> None:
        """A slider beside the open panel has changed the run, so "now" must move too."""
        name = self.setting.name if self.setting else None
        if self.layout.visible and self._subject != self._about(name):
            self._open(name)

    def _change_budget(self, typed: str) -> None:
        if self.study:
            self._stop()
            self._plan(RUN_CALLS.parse(typed))
            self._show()

    def _start(self) -> None:
        self._stop()
        self._task = self.tab.start(self._work(self._run.copy()))
        self._task.add_done_callback(lambda _: self._show())
        self._show()

    async def _work(self, run: Run) -> None:
        """Each run is a job of its own, so that other visitors get their turn."""
        if self.study is None:  # the run's end shows what it costs
            monitor = Monitor()
            await off_loop("heavy", partial(run.advance, monitor), monitor)
            self._run = run
            self._plan(_usual_calls(run))
        study = self.study
        assert study
        trial, drawn_at = await off_loop("draw", study.next_trial), 0.0
        while trial:
            monitor = Monitor()
            work = partial(_outcome, study, trial, self.tab.theme, monitor)
            study.outcomes[trial] = await off_loop("heavy", work, monitor)
            trial = await off_loop("draw", study.next_trial)
            if trial and time.monotonic() > drawn_at + REDRAW_SECONDS:
                await self._draw(study)
                drawn_at = time.monotonic()
        await self._draw(study)

    async def _draw(self, study: OneSetting | AllSettings) -> None:
        self.results = await off_loop("draw", partial(results_html, study))
        self._show()

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def close(self) -> None:
        self._stop()
        self.layout.visible = False

    def _show(self) -> None:
        study, working = self.study, self._task is not None and not self._task.done()
        self.panel.content = render(
            "setting_studies",
            label=f"{label_of(self.setting)} {self.setting.symbol}".strip() if self.setting else "",
            study=study,
            spent=sum(each.calls for each in study.outcomes.values()) if study else 0,
            working=working,
            ended=study is not None and not working and study.next_trial() is None,
            results=self.results,
        )

    def _open_value(self, index: int) -> None:
        if isinstance(self.study, OneSetting):
            self._open_run(self.study.run_for(Trial(self.study.variants[index], 0)))

    def _take_offer(self) -> None:
        if isinstance(self.study, AllSettings) and (offer := self.study.offer()):
            self._open_run(self.study.run_for(Trial(offer.changes, 0)))

    def _open_run(self, run: Run) -> None:
        self.close()
        if run_key(run) == run_key(self.stage.tree.run):
            self.stage.player.run_to_end()
        else:
            self.stage.start_afresh(run)
