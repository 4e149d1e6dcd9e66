"""The Explore page: choose a run, step through it, and branch it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.core.settings import PRESETS, Setting, describe
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.scenes.moment import Moment, View
from explorer.storage.links import Link
from explorer.ui import forms
from explorer.ui.components import Markup, box, sidebar
from explorer.ui.markup import button, row, text
from explorer.ui.player import pool_for
from explorer.ui.stage import Stage
from explorer.ui.visit import Visit

MOST_EARLIER = 5


def tree_label(tree: Tree) -> str:
    recipe = tree.run.recipe
    changed = f", {describe(recipe.overrides)}" if recipe.overrides else ""
    return f"{recipe.method.name} on {recipe.problem.name}, {recipe.preset}, seed {recipe.seed}{changed}"


class ExplorePage:
    def __init__(self, visit: Visit, link: Link) -> None:
        self.visit = visit
        self.stage = Stage(visit, Tree.of(Run(link.recipe)), self.branch)
        self.stage.gestures.view = link.view
        self.stage.player.before_forward = self._apply_pending
        self.earlier: list[Tree] = []
        self.pending: dict[str, Any] = {}
        self.following = 0  # links that are being recomputed
        self.own: Problem | None = None
        self.disposable: tuple[Tree, list[int]] | None = (
            None  # a lesson's run, while the user has added nothing to it
        )
        self.on_position: Callable[[], object] = lambda: None
        self._choices = form = forms.Form(visit)
        methods = {f"{name} · {each.title}": name for name, each in METHODS.items()}
        self.method = form.add(
            "Select",
            "Method",
            lambda name: self._restart(method=METHODS[name], overrides={}),
            options=methods,
        )
        self.problem = form.add(
            "Select",
            "Problem",
            lambda key: self._restart(problem=forms.problem_for(key, self.own)),
            options=[],
        )
        self.preset = form.add(
            "Select", "Preset", lambda name: self._restart(preset=name, overrides={}), options=list(PRESETS)
        )
        self.seed = form.add("TextInput", "Seed", lambda seed: self._restart(seed=seed))
        self.budget = form.add(
            "TextInput",
            "Budget",
            lambda calls: self._restart(budget=calls.strip() or None),
            placeholder="none",
        )
        self.options = forms.SettingsForm(visit, self._change_option)
        self.settings = forms.SettingsForm(visit, self._change_setting)
        actions = {
            "branch": lambda step: self.branch(int(step), self.pending),
            "restart": lambda _: self._restart(overrides={**self.tree.run.recipe.overrides, **self.pending}),
            "undo": lambda _: self._set_pending({}),
            "switch": lambda index: self._switch(int(index)),
            "delete": lambda _: self._delete(),
            "return": lambda index: self.open(self.earlier[int(index)]),
        }
        keep = {"flex": "none"}
        self.branches, self.shelf = (
            Markup(visit.handler(actions), styles=keep),
            Markup(visit.handler(actions), styles=keep),
        )
        self.changes = Markup(
            visit.handler(actions), styles=keep | {"position": "sticky", "bottom": "-4px", "z-index": "5"}
        )
        small = box(
            self.preset,
            self.seed,
            self.budget,
            display="grid",
            grid_template_columns="2.6fr 1fr 1.2fr",
            gap="6px",
            flex="none",
        )
        self.sidebar = sidebar(
            self.method,
            self.problem,
            self.options.layout,
            small,
            self.branches,
            self.settings.layout,
            self.shelf,
            self.changes,
        )
        self.banner = Markup()
        body = box(self.banner, self.stage.layout, flex="1 1 0", padding="0 14px 6px", overflow_y="auto")
        self.layout = box(self.sidebar, body, flex_direction="row", flex="1 1 0")
        problem = link.recipe.problem
        # A backdrop that needs compiled code must not delay the first picture.
        quick = replace(problem, seconds_per_call=None) if (problem.seconds_per_call or 0) > 2e-6 else problem
        self.stage.show_at_once(Moment(Run(replace(link.recipe, problem=quick)), 0, link.view))
        self._show_recipe()
        self.stage.after_showing = self._sync  # the many settings wait for the second picture

    @property
    def tree(self) -> Tree:
        return self.stage.positioned_tree()

    def leave(self) -> None:
        self.stage.player.halt()

    def _show_recipe(self) -> None:
        recipe, fill = self.tree.run.recipe, self._choices.fill
        problem = recipe.problem
        if forms.problem_key(problem) == forms.OWN:
            self.own = problem
        fill(self.method, value=recipe.method.name)
        fill(self.problem, value=forms.problem_key(problem), options=forms.problem_choices(self.own))
        fill(self.preset, value=recipe.preset)
        fill(self.seed, value=str(recipe.seed))
        fill(self.budget, value=str(recipe.budget or ""))
        in_catalogue = problem.source.get("kind") == "catalogue"
        self.options.show(
            CATALOGUE[problem.name].options if in_catalogue else (), problem.source.get("options", {})
        )

    def _sync(self) -> None:
        tree = self.tree
        self._show_recipe()
        self.settings.show(tree.run.recipe.method.settings, tree.run.settings_after(tree.step) | self.pending)
        listed = [
            button(tree.label(index), "switch", index, pressed=index == tree.current)
            for index in range(len(tree.runs))
        ]
        delete = button("Delete this branch", "delete") if tree.current else ""
        branches = (
            f'{text("Branches", "h3")}<div class="branches">{"".join(listed)}{delete}</div>'
            if len(listed) > 1
            else ""
        )
        self.branches.content = (
            branches
            + text("Settings", "h3")
            + text("Change one to branch at this step.", "div", "muted small")
        )
        earlier = "".join(
            button(tree_label(each), "return", index) for index, each in enumerate(self.earlier)
        )
        self.shelf.content = (
            f'{text("Earlier runs", "h3")}<div class="branches">{earlier}</div>' if earlier else ""
        )
        self.changes.content = self._pending_notice(tree)
        self.on_position()

    def _needs_fresh_start(self) -> list[str]:
        return [
            each.name
            for each in self.tree.run.recipe.method.settings
            if each.name in self.pending and not each.live
        ]

    def _pending_notice(self, tree: Tree) -> str:
        if not self.pending:
            return ""
        fixed = self._needs_fresh_start()
        step = 0 if fixed else min(tree.step, tree.run.last - (tree.run.stop is not None))
        why = text(f"{', '.join(fixed)} needs a fresh start.") if fixed and tree.step else ""
        buttons = (
            button(f"Branch at step {step}", "branch", step, css="primary"),
            button("Restart", "restart"),
            button("Undo", "undo"),
        )
        return f'<div class="warning">{text(describe(self.pending))}{why}{row(*buttons)}</div>'

    def _set_pending(self, pending: dict[str, Any]) -> None:
        self.pending = pending
        self._sync()

    def _change_setting(self, setting: Setting, typed: Any) -> None:
        current = self.tree.run.settings_after(self.tree.step)
        try:
            changes = self.pending | {setting.name: setting.parse(typed)}
            self.tree.run.recipe.method.validate(current | changes, self.tree.run.recipe.shape)
            self.pending = {name: value for name, value in changes.items() if value != current[name]}
            self.stage.player.halt()
        finally:
            self.visit.later(self._sync)

    def _apply_pending(self) -> bool:
        """Stepping on with changed settings forks the run here."""
        if self.pending:
            self.branch(self.tree.step, self.pending)
        return True

    def _change_option(self, option: Setting, typed: Any) -> None:
        problem = self.tree.run.problem
        self.visit.later(self._sync)
        self._restart(problem=get_problem(problem.name, problem.source["options"] | {option.name: typed}))

    def _restart(self, **changes: Any) -> None:
        self.visit.later(self._sync)  # if the change is refused, the widget goes back
        self.begin(replace(self.tree.run.recipe, **changes))

    def begin(self, recipe: Recipe) -> None:
        """A new run. Its first step is taken at once, unless that would call the user's own code."""
        same_space = recipe.problem.variables == self.tree.run.problem.variables
        old = self.stage.gestures.view
        view = (
            replace(old, picked=None, selected=())
            if same_space
            else View(follow=old.follow, log=old.log, clip=old.clip)
        )
        self.open(
            Tree.of(Run(recipe)),
            view,
            lambda: self.stage.player.forward(1) if recipe.problem.seconds_per_call else None,
        )

    def open(self, tree: Tree, view: View | None = None, then: Callable[[], object] = lambda: None) -> None:
        """The run on show moves to the earlier runs; when those are full, the user is asked first."""
        old = self.tree
        keep = (len(old.runs) > 1 or old.run.last > 1) and self.disposable != (
            old,
            [run.last for run in old.runs],
        )
        others = [each for each in self.earlier if each is not tree]

        def proceed() -> None:
            self.earlier, self.pending = ([old] * keep + others)[:MOST_EARLIER], {}
            self.stage.load(tree, view or View())
            then()

        if keep and len(others) >= MOST_EARLIER:
            question = (
                f"The page keeps {MOST_EARLIER} earlier runs. Drop the oldest, {tree_label(others[-1])}?"
            )
            self.visit.ask(question, "Drop it and go on", proceed)
        else:
            proceed()

    def follow(self, link: Link, disposable: bool = False) -> None:
        """Recompute a link's run, and show it."""

        async def work() -> None:
            pool = pool_for([Run(link.recipe)])
            self.following += 1
            try:
                tree = await self.stage.player.job("Recomputing", link.replay, pool)
            finally:
                self.following -= 1

            def mark() -> None:
                self.disposable = (tree, [run.last for run in tree.runs]) if disposable else None

            self.visit.later(lambda: self.open(tree, link.view, mark))
            if link.complaints:
                self.visit.tell("Part of the link was left out:\n" + "\n".join(link.complaints[:12]))

        self.stage.player.cancel()
        self.visit.start(work())

    def branch(self, step: int, changes: dict[str, Any]) -> None:
        tree = self.tree
        tree.branch(step, changes)
        self.pending = {}
        self.stage.load(tree)
        if "place" in changes:
            self.stage.player.forward(1)

    def _switch(self, index: int) -> None:
        tree = self.tree
        tree.switch(index)
        self.stage.load(tree)

    def _delete(self) -> None:
        tree, run = self.tree, self.tree.run
        tree.check_deletable(tree.current)

        def delete() -> None:
            if self.tree.run is not run:
                raise InputError("Another branch is open now, so nothing was deleted.")
            tree.delete(tree.current)
            self.stage.load(tree)

        self.visit.ask(f"Delete branch {tree.label(tree.current)}?", "Delete", delete)
