"""Drag and see: a changed setting runs again from the start, as one branch that follows the slider."""

import asyncio
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.core.run import Edit, Run
from explorer.core.settings import Setting
from explorer.core.tree import Tree, letter
from explorer.ui.common.assets import render
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.forms.controls import in_words, label_of
from explorer.ui.player.stepper import END
from explorer.ui.server import load
from explorer.ui.server.shared_runs import is_slow
from explorer.ui.server.threads import off_loop
from explorer.ui.stage.cost import calls_with
from explorer.ui.stage.stage import Stage


def _differing(run: Run, step: int, settings: dict[str, Any]) -> dict[str, Any]:
    """Those of the settings that are not the run's own after this step."""
    own, lasting = (
        run.settings_after(step),
        {each.name for each in run.recipe.method.settings if not each.once},
    )
    return {name: value for name, value in settings.items() if name in lasting and value != own[name]}


def _through_edits(run: Run, edits: list[Edit], step: int, monitor: Monitor) -> Run:
    return run.edited(edits, monitor).advance(monitor, through=step)


class Tuner:
    """The *trial* is the branch that the last change made. The next change replaces it, until it is kept."""

    def __init__(self, tab: BrowserTab, stage: Stage) -> None:
        self.tab, self.stage = tab, stage
        self.pending: dict[str, Any] = {}  # values that the controls show and the picture does not yet
        self.held = False  # the slider is still being dragged
        self.deferred = False  # on a crowded server, the run waits until the slider is let go
        self._task: asyncio.Task[Any] | None = None
        self._computing: dict[str, Any] | None = None
        self._cost: tuple[object, asyncio.Task[int | None]] | None = None  # of which changes, and the calls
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
        return self.tree.ghost and self.tree.current not in self.tree.parents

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
        tree = self.tree
        draft = replace(tree, runs=list(tree.runs), parents=list(tree.parents))
        if self.on_trial and self._costs_nothing(tree.run.last) and tree.own_edits(tree.current)[0].step == 0:
            draft.delete(draft.current)
        return draft

    def through(self) -> int:
        """How far another run must go to be compared with this picture."""
        tree = self.tree
        if self._reach and self._reach[:2] == (tree.run, tree.step):
            return self._reach[2]
        return END if tree.run.steps[tree.step].frame.stop else tree.step

    async def _follow(self) -> None:
        """One run at a time; whatever the slider did meanwhile is covered by the next.

        The turned settings change from the start. Any other change stays at the step where it was made.
        """
        player = self.stage.player
        while self.pending:
            tree, draft, through = self.tree, self._without_trial(), self.through()
            self._computing, base = self.values, draft.run
            turned = (tree.own_edits(tree.current)[0].changes if base is not tree.run else {}) | self.pending
            later = [edit for edit in base.edits_without(turned) if edit.step]
            changes = _differing(base, 0, turned)
            is_trial = bool(changes) or any(edit.step and edit.changes.keys() & turned for edit in base.edits)
            if is_trial:
                draft.branch(0, changes)
            work = partial(_through_edits, draft.run, later if is_trial else [], through)
            run = await player.compute("Running again", work, [base])
            if self.held:
                await player.drawn()
            if is_trial:
                draft.runs[-1], draft.ghost = run, True
            elif base.last < run.last:
                base.steps = run.steps
            draft.step = min(through, draft.run.last)
            self._reach = draft.run, draft.step, through
            self.pending = _differing(draft.run, draft.step, turned | self.pending)
            self.stage.adopt(draft)
            if self.deferred or not self._costs_nothing(draft.step):  # a slow model asks before each run
                break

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
        if not changes:  # a second click on the button
            return
        draft.branch(step, changes)
        self.forget()
        self.stage.adopt(draft)

    def before_forward(self) -> bool:
        """Stepping on with a change that has not been run forks the run here."""
        if self.pending and not self.working:
            self.fork()
        return not self.working

    def _keep(self) -> None:
        self.stage.adopt(replace(self.tree, ghost=False))

    def _undo(self) -> None:
        asked = self.pending and not self.working
        self.forget()
        if self.on_trial and not asked:
            draft, through = self._without_trial(), self.through()
            draft.step = min(through, draft.run.last)
            self.stage.adopt(draft)
        self.stage.after_showing()

    def _calls_again(self) -> int | None:
        """The cost with the pending changes; 0 while that is worked out, and None if it is unknown."""
        tree = self.tree
        subject = tree.run, tree.step, dict(self.pending)
        if self._cost is None or self._cost[0] != subject:
            work = off_loop("draw", partial(calls_with, tree.run.copy(), tree.step, dict(self.pending)))
            self._cost = subject, self.tab.track(asyncio.ensure_future(work))
            self._cost[1].add_done_callback(lambda done: done.cancelled() or self.stage.after_showing())
        return self._cost[1].result() if self._cost[1].done() else 0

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
            calls=self._calls_again() if asking else 0,
            calls_so_far=tree.run.steps[tree.step].frame.model_calls,
            branch=letter(tree.current),
            parent=letter(max(tree.parents[tree.current], 0)),
            ghost=self.stage.moment.ghost is not None,
            replaceable=len(draft.runs) < len(tree.runs),
            fork_step=step if changes and step and not fixed else None,
            fixed=[label_of(each) for each in declared if asking and each.name in fixed],
        )
