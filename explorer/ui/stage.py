"""The stepping view of a run and its branches: controls, picture, caption and tabs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from explorer.core.tree import Tree
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding
from explorer.scenes import backdrop
from explorer.scenes.marks import Plot
from explorer.scenes.moment import Moment, View
from explorer.scenes.scene import Scene, scene_of
from explorer.ui import markup, panels
from explorer.ui.components import Markup, box
from explorer.ui.gestures import Gestures
from explorer.ui.markup import SPACER, button, row
from explorer.ui.player import Player, RunTimeline
from explorer.ui.plots import PlotGrid
from explorer.ui.visit import Visit
from explorer.ui.work import off_loop

# The picture beside the caption and the tabs, or, for kriging's three pictures, above them.
BESIDE = {
    "grid-template": '"main caption" auto "main tabs" minmax(0, 1fr) / minmax(0, 1.15fr) minmax(0, 1fr)'
}
ABOVE = {
    "grid-template": (
        '"main main" minmax(0, 1.55fr) "caption tabs" minmax(0, 1fr) / minmax(0, 1fr) minmax(0, 2fr)'
    )
}


@dataclass(frozen=True)
class Picture:
    moment: Moment
    scene: Scene
    findings: list[Finding]
    caption: str
    tab: str
    tab_text: str
    tab_plots: list[Plot]


def view_tools(moment: Moment) -> list[str]:
    """The pair pickers and the zoom buttons."""
    problem, view = moment.problem, moment.view
    names = [problem.variables[index].name for index in problem.free]
    pickers = (
        [markup.select(f"{axis} axis", axis, names, view.pair[side]) for side, axis in enumerate("xy")]
        if len(names) > 2
        else []
    )
    return [
        *pickers,
        button("Follow", "follow", pressed=view.follow, hint="Zoom with the shrinking region"),
        button(
            "Whole box",
            "unzoom",
            disabled=not (view.window or view.follow),
            hint="Scroll to zoom, drag to pan",
        ),
    ]


def view_actions(gestures: Gestures) -> dict[str, Callable[[str], object]]:
    def choose_axis(side: int, index: int) -> None:
        pair = list(gestures.view.pair)
        pair[1 - side], pair[side] = pair[side] if pair[1 - side] == index else pair[1 - side], index
        gestures.change(pair=tuple(pair), window=None)

    return {
        "x": lambda value: choose_axis(0, int(value)),
        "y": lambda value: choose_axis(1, int(value)),
        "follow": lambda _: gestures.change(follow=not gestures.view.follow, window=None),
        "unzoom": lambda _: gestures.change(follow=False, window=None),
        "log": lambda _: gestures.change(log=not gestures.view.log),
        "clip": lambda _: gestures.change(clip=not gestures.view.clip),
        "case": lambda _: gestures.change(case=gestures.view.case + 1),
        "clear": lambda _: gestures.change(picked=None, selected=()),
    }


def show_main(grid: PlotGrid, plots: list[Plot]) -> None:
    rows = "minmax(0, 2.2fr) minmax(0, 1fr)" if len(plots) == 2 else "minmax(0, 1fr)"
    grid.show(plots, grid_template=f"{rows} / repeat({3 if len(plots) == 3 else 1}, minmax(0, 1fr))")


class Stage:
    def __init__(
        self, visit: Visit, tree: Tree, branch: Callable[[int, dict[str, Any]], object] | None = None
    ) -> None:
        self.visit, self.tree, self.branch = visit, tree, branch
        self.tab, self.selecting = "charts", False
        self.picture: Picture | None = None
        self.after_showing: Callable[[], object] = lambda: None
        self.player = Player(visit, RunTimeline(tree.run), self._draw)
        self.player.step = self.player.goal = tree.step
        self.player.warnings = lambda step: {
            finding.code for finding in diagnose(Moment(self.tree.run, step))
        }
        self.gestures = Gestures(visit, self.player.redraw)
        actions = {
            "tab": self.open_tab,
            "fix": self._fix,
            "place": self._place,
            "select": self._toggle_select,
            "estimate": self._estimate,
        }
        handler = visit.handler(view_actions(self.gestures) | actions)
        self.tools, self.tab_bar, self.tab_text = (
            Markup(handler),
            Markup(handler),
            Markup(handler, styles={"flex": "none"}),
        )
        self.caption = Markup(
            handler, styles={"grid-area": "caption", "overflow-y": "auto", "align-self": "stretch"}
        )
        self.main = PlotGrid(visit, self.gestures.wire)
        self.side = PlotGrid(visit, self.gestures.wire, flex="1 0 auto")
        self.scroller = box(self.tab_text, self.side.layout, flex="1 1 0", overflow="auto", gap="4px")
        left, right = (
            box(self.tools, self.main.layout, grid_area="main", gap="5px"),
            box(self.tab_bar, self.scroller, grid_area="tabs", gap="5px"),
        )
        self.grid = box(left, self.caption, right, display="grid", gap="4px 16px", flex="1 1 0")
        self.layout = box(self.player.transport, self.grid, flex="1 1 0", min_height="520px")

    def load(self, tree: Tree, view: View | None = None) -> None:
        self.tree = tree
        self.gestures.view = view or self.gestures.view
        self.player.load(RunTimeline(tree.run), tree.step)

    def positioned_tree(self) -> Tree:
        """The tree, with its step set to where the player is."""
        self.tree.step = self.player.step
        return self.tree

    @property
    def moment(self) -> Moment:
        tree = self.positioned_tree()
        return Moment(tree.run, tree.step, self.gestures.view, tree)

    def compose(self, moment: Moment, tab: str) -> Picture:
        scene, findings, can_branch = scene_of(moment), diagnose(moment), self.branch is not None
        caption = (
            panels.caption(moment.frame)
            + panels.placement(moment, can_branch)
            + panels.warnings(findings, can_branch)
        )
        return Picture(moment, scene, findings, caption, tab, *panels.tab_content(tab, moment, scene))

    async def _draw(self, step: int) -> tuple[str, Callable[[], None]]:
        if (
            self.picture and self.picture.moment.shown is not self.moment.shown
        ):  # the selected rows were another cloud's
            self.gestures.view = replace(self.gestures.view, selected=())
        # A copy of the list of branches, which may change while the picture is computed.
        moment, tab = replace(self.moment, tree=replace(self.tree, runs=list(self.tree.runs))), self.tab
        picture = await off_loop("draw", lambda: self.compose(moment, tab))
        return panels.status(moment.frame, step), lambda: self.show(picture)

    def show_at_once(self, moment: Moment) -> None:
        """For the first picture, which is sent with the page. Before any step the charts are empty."""
        picture = self.compose(moment, self.tab)
        picture = picture if moment.step else replace(picture, tab_plots=[])
        self.player.present(moment.step, panels.status(moment.frame, moment.step), lambda: self.show(picture))

    def show(self, picture: Picture) -> None:
        self.picture, moment, view = picture, picture.moment, picture.moment.view
        self.gestures.plane, self.gestures.cloud = picture.scene.plane, moment.shown.cloud
        wide = len(picture.scene.main) == 3
        self.grid.styles = self.grid.styles | (ABOVE if wide else BESIDE)
        show_main(self.main, picture.scene.main)
        for canvas in self.main.canvases:
            canvas.figure.toolbar.active_drag = canvas.select if self.selecting else canvas.pan
        self.caption.content, self.tab_text.content = picture.caption, picture.tab_text
        columns = (
            "minmax(0, 1fr)"
            if picture.tab == "charts" and not wide
            else "repeat(auto-fit, minmax(min(320px, 100%), 1fr))"
        )
        self.side.show(
            picture.tab_plots,
            grid_template_columns=columns,
            grid_auto_rows=f"minmax({195 if picture.tab == 'variables' else 155}px, 1fr)",
        )
        tools = [
            *view_tools(moment),
            button("Select", "select", pressed=self.selecting, hint="Drag a box around samples"),
            button("Clear", "clear", hint="Forget the pick and the selection")
            if view.picked or view.selected
            else "",
            ""
            if backdrop.is_quick(moment.problem)
            else button("Estimate backdrop", "estimate", hint="A coarse grid of model calls"),
        ]
        self.tools.content = row(*tools, css="small")
        scales = (
            button("Log", "log", pressed=view.log, hint="Log scale"),
            button("Clip", "clip", pressed=view.clip, hint="Leave outliers out"),
        )
        self.tab_bar.content = row(
            markup.tabs(panels.TABS, "tab", picture.tab), SPACER, *scales, css="tab-row"
        )
        self.after_showing()

    def open_tab(self, tab: str) -> None:
        self.tab = tab if tab in panels.TABS else "charts"
        self.player.redraw()

    def _toggle_select(self, _: str) -> None:
        self.selecting = not self.selecting
        self.player.redraw()

    def _fix(self, index: str) -> None:
        if self.picture and self.branch:
            finding = self.picture.findings[int(index)]
            self.branch(finding.step, finding.fix)

    def _place(self, _: str) -> None:
        picked, moment = self.gestures.view.picked, self.moment
        if picked and self.branch:
            self.gestures.view = replace(self.gestures.view, picked=None)
            self.branch(
                moment.step - (moment.frame.phase == "choose"),
                {"place": " ".join(f"{share:.6g}" for share in picked)},
            )

    def _estimate(self, _: str) -> None:
        async def work(plane: Any) -> None:
            found = await self.player.job(
                "Estimating the backdrop", lambda monitor: backdrop.slow_estimate(plane, monitor)
            )
            self.gestures.change(estimate=found)

        if self.picture:
            self.visit.start(work(self.picture.scene.plane))
