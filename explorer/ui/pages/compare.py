"""The Compare page: two runs on one problem, side by side."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from explorer.core.pairing import Pairing
from explorer.core.run import Run
from explorer.core.settings import PRESETS, as_text
from explorer.methods.registry import METHODS
from explorer.scenes.convergence import two_runs
from explorer.scenes.moment import Moment
from explorer.scenes.scene import Scene, scene_of
from explorer.ui import markup
from explorer.ui.components import Markup, box
from explorer.ui.gestures import Gestures
from explorer.ui.markup import SPACER, button, row, text
from explorer.ui.pages.explore import ExplorePage, tree_label
from explorer.ui.player import Player
from explorer.ui.plots import PlotGrid
from explorer.ui.stage import view_actions, view_tools
from explorer.ui.visit import Visit
from explorer.ui.work import off_loop

SIDES = ("Left", "Right")


def differences(moments: list[Moment]) -> list[list[str]]:
    """The settings in force that differ; those of two different methods only where both have them."""
    sides = []
    for moment in moments:
        recipe = moment.run.recipe
        basics = {
            "method": recipe.method.name,
            "preset": recipe.preset,
            "seed": recipe.seed,
            "budget": recipe.budget or "none",
        }
        sides.append(basics | moment.run.settings_after(moment.run.last))
    left, right = sides
    return [
        [name, as_text(left[name]), as_text(right[name])]
        for name in left
        if name in right and left[name] != right[name]
    ]


class ComparePage:
    def __init__(self, visit: Visit, explore: ExplorePage) -> None:
        self.visit, self.explore = visit, explore
        self.choices: dict[str, Run] = {}
        self.chosen, self.by_calls = [0, 1], False
        self._offered: list[tuple[Run, int]] = []
        self.pairing = Pairing(explore.tree.run, explore.tree.run, False)
        self.player = Player(visit, self.pairing, self._draw)
        self.gestures = Gestures(visit, self.player.redraw)
        actions = {
            "Left": lambda value: self._choose(0, value),
            "Right": lambda value: self._choose(1, value),
            "pace": self._pace,
        }
        handler = visit.handler(view_actions(self.gestures) | actions)
        self.tools, self.table = Markup(handler), Markup(styles={"overflow-y": "auto"})
        self.heads, self.captions = [Markup(handler), Markup(handler)], [Markup(), Markup()]
        self.pictures = [
            PlotGrid(visit, self.gestures.wire, grid_template="minmax(0, 1fr) / minmax(0, 1fr)")
            for _ in SIDES
        ]
        self.chart = PlotGrid(visit, flex="0 0 48%", grid_template="minmax(0, 1fr) / minmax(0, 1fr)")
        columns = [
            box(*parts, gap="6px")
            for parts in zip(self.heads, (each.layout for each in self.pictures), self.captions, strict=True)
        ]
        third = box(self.tools, self.chart.layout, self.table, gap="8px")
        grid = box(
            *columns,
            third,
            display="grid",
            grid_template="minmax(0, 1fr) / 1.25fr 1.25fr 1fr",
            gap="16px",
            flex="1 1 0",
        )
        self.layout = box(self.player.transport, grid, flex="1 1 0", padding="0 14px 8px")

    def leave(self) -> None:
        self.player.halt()

    def enter(self) -> None:
        """Offer the runs and branches on the open problem, and a new run of any method."""
        tree, self.choices = self.explore.tree, {}
        recipe = tree.run.recipe
        trees = [
            each for each in (tree, *self.explore.earlier) if each.run.problem.source == recipe.problem.source
        ]
        for number, each in enumerate(trees):
            for index, run in enumerate(each.runs):
                name = each.label(index) if len(each.runs) > 1 else ""
                self.choices[
                    " · ".join(filter(None, [f"earlier {number}" if number else "", name, tree_label(each)]))
                ] = run
        offered, existing = [(run, run.last) for run in self.choices.values()], len(self.choices)
        for preset in PRESETS:
            for name, method in METHODS.items():
                self.choices[f"new: {name}, {preset}"] = Run(
                    replace(recipe, method=method, preset=preset, overrides={})
                )
        if offered != self._offered:
            other_preset = f"new: {recipe.method.name}, {PRESETS[recipe.preset == PRESETS[0]]}"
            self.chosen = [0, 1 if existing > 1 else list(self.choices).index(other_preset)]
            if tree.current:
                self.chosen = [tree.parents[tree.current], tree.current]
            self._offered, self.gestures.view = (
                offered,
                replace(self.explore.stage.gestures.view, picked=None, selected=()),
            )
            self._restart()
        self.player.redraw()

    def _restart(self) -> None:
        first, second = (list(self.choices.values())[index] for index in self.chosen)
        self.pairing = Pairing(first, second, self.by_calls)
        self.player.load(self.pairing, 0)
        if first.problem.seconds_per_call or min(first.last, second.last) > 0:
            self.player.forward(1)

    def _choose(self, side: int, value: str) -> None:
        self.chosen[side] = int(value)
        self._restart()

    def _pace(self, value: str) -> None:
        self.by_calls = value == "1"
        self._restart()

    async def _draw(self, position: int) -> tuple[str, Callable[[], None]]:
        view = replace(self.gestures.view, picked=None, selected=())
        moments = [
            Moment(run, step, view)
            for run, step in zip(self.pairing.runs, self.pairing.positions[position], strict=True)
        ]

        def compose() -> tuple[list[Scene], Any]:
            scenes = [scene_of(moment) for moment in moments]
            if view.follow:  # one window that holds both, so that the pictures stay comparable
                x, y = (
                    (min(a[0], b[0]), max(a[1], b[1]))
                    for a, b in zip(scenes[0].plane.window, scenes[1].plane.window, strict=True)
                )
                scenes = [scene_of(replace(moment, view=replace(view, window=(x, y)))) for moment in moments]
            return scenes, two_runs(moments, SIDES)

        scenes, chart = await off_loop("draw", compose)

        def show() -> None:
            self.gestures.plane = scenes[0].plane
            for side, (moment, scene) in enumerate(zip(moments, scenes, strict=True)):
                frame = moment.frame
                where = (
                    f"iteration {frame.iteration} · {frame.phase} · {frame.model_calls:,} "
                    f"model calls{' · ended' * bool(frame.stop)}"
                )
                self.heads[side].content = markup.select(
                    SIDES[side], SIDES[side], list(self.choices), self.chosen[side]
                )
                self.captions[side].content = (
                    '<div class="caption" '
                    f'style="min-height:6.8em">{text(where, "div", "muted small")}{text(frame.caption)}</div>'
                )
                self.pictures[side].show(scene.main[:1])
            self.chart.show([chart])
            pace = markup.select("Step by", "pace", ("iteration", "model calls"), self.by_calls)
            self.tools.content = row(
                pace, SPACER, *view_tools(moments[0]), button("Log", "log", pressed=view.log), css="small"
            )
            rows = differences(moments)
            self.table.content = text("What differs", "h3") + (
                markup.table(("", *SIDES), rows, "prose") if rows else text("Nothing.", css="muted")
            )

        return (
            f"{moments[0].problem.name} · left at step {moments[0].step}, right at step {moments[1].step}",
            show,
        )
