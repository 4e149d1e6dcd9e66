"""The Compare page: two runs on one problem, side by side."""

import asyncio
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.core.pairing import Pairing
from explorer.core.run import Recipe, Run
from explorer.core.settings import PRESETS, Setting
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.render.direction import isolated_html
from explorer.render.packing import Packed, pack
from explorer.scenes.convergence import two_runs
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.scene import scene_of
from explorer.storage import links
from explorer.ui.common import markup
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.common.parts import Markup, region
from explorer.ui.forms.controls import Controls, can_run, knobs_of
from explorer.ui.pages.differences import differences
from explorer.ui.pages.explore import ExplorePage, branch_label, run_label
from explorer.ui.player.gestures import Gestures
from explorer.ui.player.plots import PlotGrid, large_grid, packed_plot
from explorer.ui.player.screen import Screen
from explorer.ui.player.stepper import END, Drawn, Player
from explorer.ui.player.strip import Reel, Strip
from explorer.ui.server import load, offered_runs
from explorer.ui.server.shared_runs import RunMonitor, is_slow
from explorer.ui.server.threads import off_loop
from explorer.ui.stage.answer import feasibility_of, value_of
from explorer.ui.stage.view_tools import view_actions, view_tools

SIDES = ("Left", "Right")


def _new_runs(recipe: Recipe) -> dict[str, Run]:
    """Of every method that can run on this problem."""
    runs = {}
    for preset in PRESETS:
        for method in METHODS.values():
            try:
                run = Run(replace(recipe, method=method, preset=preset, overrides={}))
            except InputError:
                continue
            runs[f"new: {method.title}, {preset}"] = run
    return runs


def _with_ghost(moment: Moment) -> Moment:
    """A quick model's ghost takes each step too. Any other is left out once it has fallen behind."""
    ghost = moment.ghost
    if ghost is None or ghost.stop or ghost.last >= moment.step:
        return moment
    if is_slow(ghost):
        return replace(moment, ghost=None)
    ghost.steps = ghost.copy().advance(RunMonitor(), through=moment.step).steps
    return moment


def _compose(moments: list[Moment], theme: str) -> tuple[Plane, Packed]:
    """The plane that both sides share, and what the named parts show."""
    moments = [_with_ghost(moment) for moment in moments]
    scenes, view = [scene_of(moment) for moment in moments], moments[0].view
    if view.follow:  # one window that holds both, so that the pictures stay comparable
        x, y = (
            (min(a[0], b[0]), max(a[1], b[1]))
            for a, b in zip(scenes[0].plane.window, scenes[1].plane.window, strict=True)
        )
        scenes = [scene_of(replace(moment, view=replace(view, window=(x, y)))) for moment in moments]
    slots = {"chart": large_grid([packed_plot(two_runs(moments, SIDES), theme)])}
    for side, moment, scene in zip(SIDES, moments, scenes, strict=True):
        best = moment.frame.best
        value = (
            f"{value_of(moment.problem, best)} {feasibility_of(moment.problem, moment.frame)}" if best else ""
        )
        slots[f"{side} caption"] = {"content": render("side_caption", frame=moment.frame, value=value)}
        slots[f"{side} map"] = large_grid([packed_plot(plot, theme, scene.plane) for plot in scene.main])
        slots[f"{side} view"] = {"classes": "box region side-view" + " several" * (len(scene.main) > 1)}
    return scenes[0].plane, pack(slots)


def _advanced(pairing: Pairing, position: int, monitor: Monitor) -> Pairing:
    while pairing.last < position and not pairing.ended:
        monitor.check()
        pairing.append(pairing.compute_next(monitor))
    return pairing


class Side:
    def __init__(self, tab: BrowserTab, name: str, gestures: Gestures, choose: Action) -> None:
        look = [static("compare.css")]
        self.head = Markup(tab.handler({"choose": choose}), stylesheets=look)
        self.controls = Controls(tab, look="across")
        picture = region(
            "side-view", PlotGrid(tab.handler(gestures.actions), name=f"{name} map"), name=f"{name} view"
        )
        caption = Markup(stylesheets=look, name=f"{name} caption")
        self.layout = region("side", self.head, picture, self.controls.layout, caption)


class ComparePage:
    def __init__(self, tab: BrowserTab, explore: ExplorePage, after_showing: Callable[[], object]) -> None:
        self.tab, self.explore, self.after_showing = tab, explore, after_showing
        self.choices: dict[str, Run] = {}
        self.chosen, self.by_calls = ["", ""], False
        self.ghosts: list[Run | None] = [None, None]  # each side's run before its sliders were turned
        self._resumed: dict[str, str] = {}  # the address's keys, until their pair is on show
        self._offered: list[tuple[Any, ...]] = []
        self._catching_up: asyncio.Task[Any] | None = None
        self.pairing = Pairing(explore.tree.run, explore.tree.run, False)
        self.player = Player(tab, self.pairing, self._draw)
        self.gestures = Gestures(self.player.redraw)
        self.sides = [
            Side(tab, name, self.gestures, partial(self._choose, at)) for at, name in enumerate(SIDES)
        ]
        self.tools = Markup(
            tab.handler(view_actions(self.gestures) | {"pace": self._pace, "truth": self._reveal})
        )
        self.table = Markup(stylesheets=[static("compare.css")])
        self.strip = Strip(tab, self.player)
        third = region("side", self.tools, PlotGrid(flex="0 0 20em", name="chart"), self.table)
        self.pair = region("pair", *(each.layout for each in self.sides), third)
        self.layout = Screen(tab, region("fills", self.pair, self.strip.foot))

    def leave(self) -> None:
        self.player.halt()

    def _existing(self) -> dict[str, Run]:
        """The branches of the open run, then the earlier and the served runs on its problem."""
        problem, runs = self.explore.tree.run.problem, {}
        trees = (self.explore.tree, *self.explore.earlier)
        for number, tree in enumerate(
            each for each in trees if offered_runs.same_problem(each.run.problem, problem)
        ):
            for index, run in enumerate(tree.runs):
                parts = (
                    f"earlier {number}" if number else "",
                    branch_label(tree, index) if len(tree.runs) > 1 else "",
                )
                runs[" · ".join(filter(None, [*parts, run_label(run, self.explore.truth)]))] = run
        listed = [(run.recipe, run.edits) for run in runs.values()]
        saved = offered_runs.comparable(problem).items()
        return runs | {name: run for name, run in saved if (run.recipe, run.edits) not in listed}

    def enter(self) -> None:
        tree, existing = self.explore.tree, self._existing()
        self.pair.classes = "box region pair" + " presenting" * self.tab.presenting
        offered = [(run.recipe, run.edits, run.last) for run in existing.values()]
        if offered == self._offered and self.gestures.view.truth != self.explore.truth:
            self._rename(existing)
        if offered != self._offered:
            recipe, self._offered = tree.run.recipe, offered
            self.choices = existing | _new_runs(recipe)
            names = list(self.choices)
            other_preset = f"new: {recipe.method.title}, {PRESETS[recipe.preset == PRESETS[0]]}"
            self.chosen = [
                names[0],
                other_preset if len(existing) == 1 and other_preset in names else names[1],
            ]
            if tree.current:
                self.chosen = [names[tree.parents[tree.current]], names[tree.current]]
            self.gestures.view = replace(self.explore.stage.gestures.view, picked=None, selected=())
            self._restart()
        self.player.redraw()

    def _rename(self, existing: dict[str, Run]) -> None:
        """The runs' labels name the problem, unless the truth is hidden."""
        names = dict(zip(self.choices, existing, strict=False))
        self.choices = {names.get(name, name): run for name, run in self.choices.items()}
        self.chosen = [names.get(name, name) for name in self.chosen]
        self.gestures.view = replace(self.gestures.view, truth=self.explore.truth)

    def _reveal(self, _: str) -> None:
        self.explore.stage.show_truth(True)
        self._rename(self._existing())
        self.player.redraw()

    @property
    def address_keys(self) -> dict[str, str]:
        left, right = map(links.to_side, self.pairing.runs)
        keys = {"left": left, "right": right, "pace": "calls" * self.by_calls, "at": str(self.player.step)}
        return self._resumed or keys

    def resume(self, shell: Mapping[str, Any]) -> None:
        """The pair and the position that an address names. A run that is on offer keeps its name."""
        self.enter()
        if not (shell["left"] and shell["right"]):
            return
        offered = {links.to_side(run): name for name, run in reversed(self.choices.items())}
        for side, wanted in enumerate((shell["left"], shell["right"])):
            if wanted not in offered:
                run = links.from_side(wanted, self.explore.tree.run.problem)
                offered[wanted] = f"{SIDES[side].lower()} of the link: {run_label(run, self.explore.truth)}"
                self.choices[offered[wanted]] = run
            self.chosen[side] = offered[wanted]
        self.by_calls = shell["pace"] == "calls"
        self._resumed = {key: str(shell[key]) for key in ("left", "right", "pace", "at")}
        self._go_to(shell["at"])

    def _paired(self) -> Pairing:
        return Pairing(self.choices[self.chosen[0]], self.choices[self.chosen[1]], self.by_calls)

    def _restart(self) -> None:
        self.pairing, self._resumed, self.ghosts = self._paired(), {}, [None, None]
        self.player.load(self.pairing, 0)
        if all(run.problem.seconds_per_call or run.last for run in self.pairing.runs):
            self.player.forward()

    def _choose(self, side: int, value: str) -> None:
        self.chosen[side] = list(self.choices)[int(value)]
        self._restart()

    def _pace(self, value: str) -> None:
        self.by_calls = value == "1"
        self._restart()

    def _turn(self, side: int, setting: Setting, typed: Any, held: bool) -> None:
        """This side becomes a new run with the changed setting. A slow model waits at the start."""
        old = self.choices[self.chosen[side]]
        recipe = replace(old.recipe, overrides={**old.recipe.overrides, setting.name: typed})
        run, name = Run(recipe, old.edits_without([setting.name])), f"changed on the {SIDES[side].lower()}"
        self.ghosts[side] = self.ghosts[side] or self.pairing.runs[side]
        self.chosen[side] = name = f"{old.recipe.method.title}, {name}"
        self.choices[name] = run
        self._show_controls()
        if is_slow(run):
            self.pairing = self._paired()
            self.player.load(self.pairing, 0)
        elif not (held and (load.is_crowded() or (self._catching_up and not self._catching_up.done()))):
            at_end = self.pairing.ended and self.player.step == self.pairing.last
            self._go_to(END if at_end else self.player.step)

    def _go_to(self, position: int) -> None:
        self.player.cancel()
        if self._catching_up:
            self._catching_up.cancel()
        self._catching_up = self.tab.start(self._catch_up(position))

    async def _catch_up(self, position: int) -> None:
        """One run at a time; the next covers what a slider did meanwhile."""
        done = None
        while done != (wanted := [self.choices[name] for name in self.chosen]):
            work = partial(_advanced, self._paired(), position)
            self.pairing, done = await self.player.compute("Running again", work, wanted), wanted
            for run, computed in zip(wanted, self.pairing.runs, strict=True):
                run.steps = max(run.steps, list(computed.steps), key=len)  # the other side need not run again
            self.player.load(self.pairing, min(position, self.pairing.last))
            self._resumed = {}
            await self.player.drawn()

    def _show_controls(self) -> None:
        for index, side in enumerate(self.sides):
            run, names = self.choices[self.chosen[index]], list(self.choices)
            side.head.content = markup.select(SIDES[index], "choose", names, names.index(self.chosen[index]))
            knobs = knobs_of(run.recipe, run.settings_after(END), partial(self._turn, index))
            side.controls.show(knobs if can_run(run.recipe.method) else [])

    async def _draw(self, position: int) -> Drawn:
        view, pairing = replace(self.gestures.view, picked=None, selected=()), self.pairing
        moments = [
            Moment(run, step, view, ghost=ghost)
            for run, step, ghost in zip(pairing.runs, pairing.positions[position], self.ghosts, strict=True)
        ]
        plane, slots = await off_loop("draw", partial(_compose, moments, self.tab.theme))

        def show() -> None:
            self.gestures.plane = plane
            pace = markup.select("Step by", "pace", ("iteration", "model calls"), self.by_calls)
            log = button("Log", "log", pressed=view.log)
            reveal = (
                ""
                if view.truth
                else button("Reveal", "truth", hint="Show the landscape and the known optima")
            )
            self.tools.content = row(pace, SPACER, *view_tools(moments[0]), log, reveal, css="small")
            rows = differences(*pairing.runs)
            table = markup.table(("", *SIDES), rows, "prose") if rows else text("Nothing.", css="muted")
            self.table.content = text("What differs", "h2") + isolated_html(table)
            self._show_controls()
            reel = Reel(tuple(pairing.runs), list(pairing.positions), plane.pair, truth=view.truth)
            self.strip.show(reel, pairing.ended)
            self.after_showing()

        return Drawn(f"left at step {moments[0].step}, right at step {moments[1].step}", slots, show)
