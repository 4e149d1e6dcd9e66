"""Drag and see: a changed setting runs again from the start, as one branch that follows the slider."""

import asyncio
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.run import Run
from explorer.core.settings import Setting
from explorer.core.tree import Tree, letter
from explorer.ui.common.assets import render
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.forms.controls import in_words
from explorer.ui.player.stepper import END
from explorer.ui.server import load
from explorer.ui.server.shared_runs import is_slow
from explorer.ui.stage.stage import Stage


def _copy(tree: Tree) -> Tree:
    return replace(tree, runs=list(tree.runs), parents=list(tree.parents))


def _differing(run: Run, step: int, settings: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that are not the run's own after this step."""
    own, lasting = (
        run.settings_after(step),
        {each.name for each in run.recipe.method.settings if not each.once},
    )
    return {name: value for name, value in settings.items() if name in lasting and value != own[name]}


class Tuner:
    """The *trial* is the branch that the last change made. The next change replaces it, until it is kept."""

    def __init__(self, tab: BrowserTab, stage: Stage) -> None:
        self.tab, self.stage = tab, stage
        self.pending: dict[str, Any] = {}  # values that the controls show and the picture does not yet
        self.held = False  # the slider is still being dragged
        self.deferred = False  # on a crowded server, the run waits until the slider is let go
        self._task: asyncio.Task[Any] | None = None
        self._computing: dict[str, Any] | None = None
        # A trial can end before the step that was asked for, and the next must still go that far.
        self._reach: tuple[Run, int, int] | None = None  # the trial, its step, and the step asked for
        self.actions: dict[str, Action] = {
            "rerun": lambda _: self._start(),
            "fork": lambda _: self.fork(),
            "keep": lambda _: self._keep(),
            "undo": lambda _: self._undo(),
        }

    @property
    def tree(self) -> Tree:
        return self.stage.positioned_tree()

    @property
    def values(self) -> dict[str, Any]:
        return self.tree.run.settings_after(self.tree.step) | self.pending

    @property
    def working(self) -> bool:
        return self._task is not None and not self._task.done()

    @property
    def on_trial(self) -> bool:
        return self.tree.run is self.stage.trial and self.tree.current not in self.tree.parents

    def _costs_nothing(self, step: int) -> bool:
        return not is_slow(self.tree.run) or step == 0

    def turn(self, setting: Setting, typed: Any, held: bool) -> None:
        recipe, changes = self.tree.run.recipe, self.pending | {setting.name: setting.parse(typed)}
        recipe.method.validate(self.values | changes, recipe.shape)
        self.held = held
        self.pending = _differing(self.tree.run, self.tree.step, changes) if not self.working else changes
        self.stage.player.halt()
        # While the slider moves, a run that is under way may finish, or nothing would ever be drawn.
        if self._task and not held and self.values != self._computing:
            self._stop()
        self.deferred = held and load.is_crowded() and self._costs_nothing(self.tree.step)
        if self.pending and not (self.working or self.deferred) and self._costs_nothing(self.tree.step):
            self._start()
        elif self.pending and not self.working:  # the next step branches, so the stored ones no longer follow
            self.stage.player.redraw()
        self.stage.after_showing()

    def _stop(self) -> None:
        if self._task:
            self._task.cancel()
        self._task = None

    def forget(self) -> None:
        self._stop()
        self.pending = {}

    def _start(self) -> None:
        self._stop()
        self._task = self.tab.start(self._follow())
        self._task.add_done_callback(lambda _: self.stage.after_showing())
        self.stage.after_showing()

    def _without_trial(self) -> Tree:
        """A copy of the tree, at the run from which a change branches. Costly steps are never dropped."""
        draft = _copy(self.tree)
        if self.on_trial and self._costs_nothing(draft.run.last):
            draft.delete(draft.current)
        return draft

    def through(self) -> int:
        """How far another run must go to be compared with this picture."""
        tree = self.tree
        if self._reach and self._reach[:2] == (tree.run, tree.step):
            return self._reach[2]
        return END if tree.run.steps[tree.step].frame.stop else tree.step

    async def _follow(self) -> None:
        """One run at a time; whatever the slider did meanwhile is covered by the next."""
        player = self.stage.player
        while self.pending:
            draft, through, wanted = self._without_trial(), self.through(), self.values
            self._computing, base = wanted, draft.run
            changes = _differing(base, 0, wanted)
            if changes or any(edit.step for edit in base.edits):
                draft.branch(0, changes)
            # The base may be stepped by the player too, so only a copy goes to the thread.
            run = draft.run.copy()
            await player.compute("Running again", partial(run.advance, through=through), [run])
            if self.held:
                await player.drawn()
            if draft.run.last < run.last:
                draft.run.steps = run.steps
            draft.step = min(through, draft.run.last)
            self._reach = draft.run, draft.step, through
            self.pending = _differing(draft.run, draft.step, wanted | self.pending)
            self._adopt(draft, trial=None if draft.run is base else draft.run)
            if self.deferred or not self._costs_nothing(draft.step):  # a slow model asks before each run
                break

    def _adopt(self, draft: Tree, trial: Run | None = None) -> None:
        tree = self.tree  # the same object goes on: the earlier runs and the served ones know it
        tree.runs, tree.parents, tree.current, tree.step = (
            draft.runs,
            draft.parents,
            draft.current,
            draft.step,
        )
        self.stage.trial = trial
        self.stage.load(tree)

    def _fork_plan(self) -> tuple[Tree, int, dict[str, Any], list[str]]:
        """The tree, step and changes of a branch at the current step, and the settings that forbid one."""
        draft = self._without_trial()
        step = min(self.tree.step, draft.run.last - (draft.run.stop is not None))
        changes = _differing(draft.run, step, self.values)
        declared = draft.run.recipe.method.settings
        return (
            draft,
            step,
            changes,
            [each.name for each in declared if each.name in changes and not each.live],
        )

    def fork(self) -> None:
        """Keep the steps so far as they were, and let the change act from here on."""
        draft, step, changes, _ = self._fork_plan()
        draft.branch(step, changes)
        self.forget()
        self._adopt(draft)

    def before_forward(self) -> bool:
        """Stepping on with a change that has not been run forks the run here."""
        if self.pending and not self.working:
            self.fork()
        return not self.working

    def _keep(self) -> None:
        self.stage.trial = None
        self.stage.player.redraw()

    def _undo(self) -> None:
        asked = self.pending and not self.working
        self.forget()
        if self.on_trial and not asked:
            draft, through = self._without_trial(), self.through()
            draft.step = min(through, draft.run.last)
            self._adopt(draft)
        self.stage.after_showing()

    def notice(self) -> str:
        tree, asking = self.tree, bool(self.pending) and not (self.working or self.deferred)
        if not (asking or self.on_trial):
            return ""
        declared = tree.run.recipe.method.settings
        draft, step, changes, fixed = self._fork_plan()
        return render(
            "notice",
            asking=asking,
            changes=in_words(declared, self.pending),
            calls=tree.run.steps[tree.step].frame.model_calls,
            branch=letter(tree.current),
            parent=letter(max(tree.parents[tree.current], 0)),
            ghost=self.stage.ghost is not None,
            replaceable=len(draft.runs) < len(tree.runs),
            fork_step=step if changes and step and not fixed else None,
            fixed=fixed if asking else (),
        )
