"""The Explore page: choose a run, step through it, and branch it."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.core.settings import BUDGET, PRESETS, Setting
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.scenes.hidden import as_shown, name_in_a_sentence
from explorer.scenes.moment import View
from explorer.storage.links import Link, default_method
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup, Part, region
from explorer.ui.forms import fields
from explorer.ui.forms.controls import Controls, Knob, can_run, choices_in_words, in_words, knobs_of
from explorer.ui.forms.setting_studies import SettingStudies
from explorer.ui.forms.study_form import link_to
from explorer.ui.player.screen import Screen
from explorer.ui.player.stepper import END
from explorer.ui.server import offered_runs
from explorer.ui.server.shared_runs import is_slow, recipe_key
from explorer.ui.stage.check_answer import Checker
from explorer.ui.stage.guide import Guide
from explorer.ui.stage.stage import Stage
from explorer.ui.stage.tuning import Tuner

MOST_EARLIER = 5
OPENING_STEP = 3  # of a new run on a quick problem: by then every method has been through its loop once
HIDDEN_OPENING_STEP = 2  # before kriging has shown its choice, so that the user can make the first
MODEL_CALLS = replace(BUDGET, label="Budget of model calls", group="Stopping")


def run_label(run: Run, truth: bool = True) -> str:
    """All that its recipe says, so that two different runs never have the same label."""
    recipe, problem = run.recipe, run.problem
    choices = {} if recipe.method.name == "watched" else choices_in_words(recipe)
    words = [text if name == "Preset" else f"{name.lower()} {text}" for name, text in choices.items() if text]
    if problem.source.get("kind") == "catalogue":
        declared, options = CATALOGUE[problem.name].options, problem.source["options"]
        words.append(
            in_words(
                declared, {it.name: options[it.name] for it in declared if options[it.name] != it.default}
            )
        )
    words.append(in_words(recipe.method.settings, recipe.overrides))
    name = name_in_a_sentence(as_shown(problem, truth))
    return ", ".join([f"{recipe.method.title} on {name}", *filter(None, words)])


def branch_label(tree: Tree, index: int) -> str:
    return tree.label(index, partial(in_words, tree.run.recipe.method.settings))


class ExplorePage:
    def __init__(self, tab: BrowserTab, link: Link, open_gallery: Action, recall: Action) -> None:
        self.tab = tab
        self.stage = Stage(tab, Tree.of(Run(link.recipe)), self.branch)
        self.stage.start_afresh = self._run_afresh
        self.tuner = Tuner(tab, self.stage)
        self.stage.player.before_forward = self.tuner.before_forward
        self.earlier: list[Tree] = []
        self.remembered: dict[str, str] = {}  # the earlier runs from before a reload: labels, by their links
        self._following: asyncio.Task[Any] | None = None
        self._preview: Tree | None = None
        self.own: Problem | None = None
        # A lesson's run, or the one that the page opens on, while the user has added nothing to it.
        self.disposable: tuple[Tree, list[Run], list[int]] | None = None
        self._opened_at = 1  # a run that the user has taken no further is not worth keeping
        self.watchers: list[Callable[[], object]] = []  # called after each picture
        self.lesson_keys: dict[str, str] = {}  # the open lesson's part of the address
        recipe_actions: dict[str, Action] = {
            "preset": lambda name: self.restart(preset=name, overrides={}),
            "seed": lambda seed: self.restart(seed=seed),
            "no-start": lambda _: self.restart(problem=self.tree.run.recipe.choosing("x0", None).problem),
        }
        run_actions: dict[str, Action] = {
            "switch": lambda index: self._switch(int(index)),
            "delete": lambda _: self._delete(),
            "return": self._return_to,
            "recall": recall,
            "served": lambda name: self.open(offered_runs.opened(name)),
        }
        self.guide = Guide(tab, self.stage, open_gallery)
        self.checker = Checker(tab, self.stage)
        self.studies = SettingStudies(tab, self.stage)
        self.controls = Controls(tab, recipe_actions | self.tuner.actions | self.studies.actions)
        self.runs = Markup(tab.handler(run_actions), stylesheets=[static("guide.css")])
        self.sidebar = region("sidebar guide")
        self.banner = Markup()
        self.lesson = region("sidebar lesson", visible=False)
        self._above, self.whole = region("banner", self.banner), region("stage")
        self.column, self.in_sight, self.at_hand = region("column"), region("in-sight"), region("at-hand")
        self.arrange()
        self.layout = Screen(tab, self.whole)
        self.stage.after_showing = self._sync

    @property
    def tree(self) -> Tree:
        return self.stage.positioned_tree()

    @property
    def following(self) -> bool:
        """Whether a link is being recomputed, or could not be. The address must then keep it."""
        unreached = self.tree is self._preview and self.tree.run.last == 0
        return unreached or (self._following is not None and not self._following.done())

    @property
    def truth(self) -> bool:
        return self.stage.gestures.view.truth

    def view_for(self, tree: Tree) -> View:
        """For a run that comes without a view, as from a file. One that was played by hand opens hidden."""
        return View(truth=self.truth and not tree.run.hand_edits)

    def label_of(self, tree: Tree) -> str:
        return run_label(tree.run, self.view_for(tree).truth)

    def leave(self) -> None:
        self.stage.player.halt()

    def arrange(self) -> None:
        """A lesson stands in the sidebar's place. Present leaves the picture one narrow column beside it."""
        view, words, charts, result, foot = self.stage.layout.parts
        guide, in_lesson, presenting = self.guide, self.lesson.visible, self.tab.presenting
        self.sidebar.visible = not (presenting or in_lesson)
        self.column.visible, self.at_hand.visible = presenting, presenting and not in_lesson
        self.whole.classes = "box region stage" + " presenting" * presenting
        self.stage.layout.caption.classes = "presenting" * presenting
        guide.outline.classes, guide.outline.visible = "pinned" * presenting, not in_lesson
        # A container stays in the tree while it is empty, or the browser would not hear that it is.
        if presenting:
            self.sidebar.children = (guide.cards, self.runs)
            self.column.children = (guide.outline, self.lesson, self.in_sight, charts)
            self.in_sight.children = (words, result)
            self.at_hand.children = (self.controls.layout,)
            middle: tuple[Part, ...] = (view,)
        else:
            self.sidebar.children = (guide.cards, guide.outline, self.controls.layout, self.runs)
            self.column.children, self.in_sight.children, self.at_hand.children = (self.in_sight,), (), ()
            middle = (self.lesson, view, words, charts, result)
        first = (self.sidebar, self.studies.layout, self._above)
        self.whole.children = (*first, *middle, self.column, self.at_hand, foot)

    def _knobs(self) -> list[Knob]:
        """The method's settings, then the budget and the problem's options, which start a new run."""
        recipe, problem = self.tree.run.recipe, self.tree.run.problem
        if not can_run(recipe.method):
            return []
        knobs = knobs_of(recipe, self.tuner.values, self.tuner.turn)
        knobs.append(Knob("run.budget", MODEL_CALLS, recipe.budget, None, self._change_budget))
        for option in CATALOGUE[problem.name].options if problem.source.get("kind") == "catalogue" else ():
            setting, value = replace(option, group="The problem"), problem.source["options"][option.name]
            knobs.append(
                Knob(
                    f"option.{option.name}",
                    setting,
                    value,
                    option.default,
                    partial(self._change_option, option),
                )
            )
        return knobs

    def _sync(self) -> None:
        tree, recipe = self.tree, self.tree.run.recipe
        if fields.problem_key(recipe.problem) == fields.OWN:
            self.own = recipe.problem
        self.guide.show()
        self.checker.show()
        basics = render(
            "recipe",
            presets=PRESETS,
            preset=recipe.preset,
            seed=recipe.seed,
            start=choices_in_words(recipe)["Start"],
            truth=self.truth,
        )
        self.controls.explains = self.truth  # the studies of a setting show true values
        if not self.truth:
            self.studies.close()
        self.controls.show(self._knobs(), "Drag to see what it does", self.tuner.notice() + basics)
        branches = [
            (index, branch_label(tree, index), index == tree.current) for index in range(len(tree.runs))
        ]
        lists = (
            ("Branches", "switch", branches if len(branches) > 1 else ()),
            (
                "Earlier runs",
                "return",
                [(id(each), self.label_of(each), None) for each in self.earlier],
            ),
            ("Runs from before the reload", "recall", [(*each, None) for each in self.remembered.items()]),
            ("Saved runs", "served", [(name, name, None) for name in offered_runs.RUNS]),
        )
        self.runs.content = render("runs", lists=lists, deletable=tree.current > 0)
        for watcher in self.watchers:
            watcher()

    def _change_budget(self, typed: Any, _held: bool) -> None:
        self.restart(budget=(typed or "").strip() or None)

    def _change_option(self, option: Setting, typed: Any, _held: bool) -> None:
        problem = self.tree.run.problem
        changed = get_problem(problem.name, problem.source["options"] | {option.name: typed})
        self.restart(problem=changed.starting_at(problem.start) if problem.start else changed)

    def restart(self, **changes: Any) -> None:
        """A new run that differs from this one in these parts of its recipe.

        What a slider changed from the start goes along, so that the same setting can be tried on other seeds.
        """
        run = self.tree.run
        turned = {name: value for edit in run.edits if edit.step == 0 for name, value in edit.changes.items()}
        kept: dict[str, Any] = {"overrides": {**run.recipe.overrides, **turned}}
        if not can_run(run.recipe.method):
            kept = {"method": default_method(), "overrides": {}}
        same_run = changes.keys() <= {"seed", "preset", "overrides"}
        recipe = replace(run.recipe, **kept | changes)
        step = run.hand_edits[0].step if run.hand_edits else self.tuner.through()
        self.begin(recipe, step if same_run else 0, asked_for=False)

    def begin(self, recipe: Recipe, step: int = 0, asked_for: bool = True) -> None:
        """A new run, at a step where something has happened. The user's own code runs only when asked.

        One that was not `asked_for` as a whole, such as the next seed's, is kept only if it is taken further.
        """
        same_space = recipe.problem.variables == self.tree.run.problem.variables
        old = self.stage.gestures.view
        view = (
            replace(old, picked=None, selected=())
            if same_space
            else View(follow=old.follow, log=old.log, clip=old.clip, large=old.large, truth=old.truth)
        )
        run, player = Run(recipe), self.stage.player
        step = step or (OPENING_STEP if view.truth else HIDDEN_OPENING_STEP)

        def start() -> None:
            if not is_slow(run):
                self._opened_at = 0 if asked_for else step
                player.run_to(step)
            elif recipe.problem.seconds_per_call:
                player.forward()

        self.open(Tree.of(run), view, start)

    def _state(self) -> tuple[Tree, list[Run], list[int]]:
        return self.tree, list(self.tree.runs), [run.last for run in self.tree.runs]

    def let_go(self) -> None:
        """The run on show, as it is now, need not be kept among the earlier runs."""
        self.disposable = self._state()

    def open(self, tree: Tree, view: View | None = None, then: Callable[[], object] = lambda: None) -> None:
        """The run on show moves to the earlier runs; when those are full, the user is asked first."""
        old = self.tree
        if tree is old:
            then()
            return
        keep = (len(old.runs) > 1 or old.run.last > self._opened_at) and self.disposable != self._state()
        others = [each for each in self.earlier if each is not tree]

        def proceed() -> None:
            self.earlier = ([old, *others] if keep else others)[:MOST_EARLIER]
            self._opened_at = 1
            self._load(tree, view or self.view_for(tree))
            then()

        if keep and len(others) >= MOST_EARLIER:
            question = (
                f"The page keeps {MOST_EARLIER} earlier runs. Drop the oldest, {self.label_of(others[-1])}?"
            )
            self.tab.ask(question, "Drop it and go on", proceed)
        else:
            proceed()

    def _load(self, tree: Tree, view: View | None = None) -> None:
        self.tuner.forget()
        self.studies.close()
        self.stage.load(tree, view)

    def preview(self, link: Link) -> None:
        """The start of the first link's run, to look at while the rest is recomputed."""
        self._preview = Tree.of(Run(link.recipe))
        self._load(self._preview, link.view)
        self.stage.player.opening = True

    def follow(self, link: Link, disposable: bool = False, then: Callable[[], object] = lambda: None) -> None:
        """Recompute a link's run, and show it. A slow one takes the stage first, to be watched on its way."""
        start = Run(link.recipe)

        def mark() -> None:
            self.disposable = self._state() if disposable else None
            then()

        async def work() -> None:
            self.open(await self.stage.player.compute("Recomputing", link.replay, [start]), link.view, mark)
            if link.complaints:
                self.tab.tell("Part of the link was left out:\n" + "\n".join(link.complaints[:12]))

        def begin() -> None:
            self._following = self.tab.start(work())

        self.stage.player.cancel()
        if self._following:
            self._following.cancel()
        if is_slow(start) and recipe_key(link.recipe) != recipe_key(self.tree.run.recipe):
            self.open(Tree.of(start), link.view, begin)
        else:
            begin()

    def _run_afresh(self, run: Run) -> None:
        """Compute a run to its end, with any changes of settings that it has at later steps."""
        if run.edits:
            self.follow(link_to(run))
        else:
            self.begin(run.recipe, END)

    def come_back_to(self, link: Link, then: Callable[[], object]) -> None:
        """For the browser's Back and Forward. A run that the tab still has opens as it is now."""
        key = recipe_key(link.recipe)
        known = next(
            (each for each in (self.tree, *self.earlier) if recipe_key(each.run.recipe) == key), None
        )
        if known is None:
            self.follow(link, then=then)
        else:
            self.open(known, link.view, then)

    def branch(self, step: int, changes: dict[str, Any]) -> None:
        tree = self.tree
        tree.branch(step, changes)
        self._load(tree)

    def forget(self, link: str) -> None:
        """The run of a remembered link is open again, and is kept like any other from now on."""
        self.remembered.pop(link, None)

    def _return_to(self, identity: str) -> None:
        """Not by its place in the list, which the first click of a double click changes."""
        for tree in [each for each in self.earlier if id(each) == int(identity)]:
            self.open(tree)

    def _switch(self, index: int) -> None:
        tree = self.tree
        tree.switch(index)
        self._load(tree)

    def _delete(self) -> None:
        tree, run = self.tree, self.tree.run
        tree.check_deletable(tree.current)

        def delete() -> None:
            if self.tree.run is not run:
                raise InputError("Another branch is open now, so nothing was deleted.")
            tree.delete(tree.current)
            self._load(tree)

        self.tab.ask(f"Delete branch {branch_label(tree, tree.current)}?", "Delete", delete)
