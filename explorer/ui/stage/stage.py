"""The stepping view of a run and its branches: the large picture, caption, charts, answer and strip."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from explorer.core.frame import Frame
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding, with_fix
from explorer.judging.flags import with_flags
from explorer.scenes import backdrop
from explorer.scenes.marks import Plot
from explorer.scenes.models.registry import plays_samples
from explorer.scenes.moment import Flag, Moment, View
from explorer.scenes.scene import Scene, pick_of, scene_of
from explorer.scenes.space import Pick
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Markup, region, static
from explorer.ui.player.gestures import Gestures
from explorer.ui.player.plots import PlotGrid, refill
from explorer.ui.player.stepper import END, Player, RunTimeline
from explorer.ui.player.strip import Reel, Strip
from explorer.ui.server.threads import off_loop
from explorer.ui.stage import captions
from explorer.ui.stage.answer import answer_card, in_brief
from explorer.ui.stage.large_view import ENLARGED, Content, LargeView, content_of


@dataclass(frozen=True)
class Picture:
    """All that one step shows."""

    moment: Moment
    scene: Scene
    findings: list[Finding]
    pick: Pick | None
    large: Content
    small: list[Plot]
    caption: str
    notes: str
    answer: str
    reel: Reel


def small_plots(moment: Moment, scene: Scene) -> list[Plot]:
    """The two charts. The map takes the place of one where the large view does not show the samples."""
    large = moment.view.large
    charts = [scene.own, scene.progress] if moment.step else []
    if large in ("map", "3d", "variables"):
        return charts
    if large == "model":  # its dots are there to be clicked, so it needs the room of both
        return scene.main[:1]
    if large == f"{ENLARGED}1":
        return [*charts[:1], scene.main[0]]
    return [scene.main[0], *charts[1:]]


class Stage:
    def __init__(
        self, tab: BrowserTab, tree: Tree, branch: Callable[[int, dict[str, Any]], object] | None = None
    ) -> None:
        self.tab, self.tree, self.branch = tab, tree, branch
        self.trial: Run | None = None  # a branch that is drawn over the ghost of its parent
        self.picture: Picture | None = None
        self.after_showing: Callable[[], object] = lambda: None
        self.start_afresh: Callable[[Run], object] = lambda run: None
        self.flags: Callable[[Frame], tuple[Flag, ...]] = lambda frame: ()  # more designs to mark
        self.lesson_flags: Callable[[Run], tuple[Flag, ...]] = lambda run: ()
        self.quiet = False  # a lesson is asking what the warnings would tell
        self.player = Player(tab, RunTimeline(tree.run), self._draw)
        self.player.step = self.player.goal = tree.step
        self.player.warnings = lambda step: {
            finding.code for finding in diagnose(Moment(self.tree.run, step))
        }
        self.gestures = Gestures(tab, self._on_gesture)
        actions = {"fix": self._fix, "place": self._place, "estimate": self._estimate}
        self.large = LargeView(tab, self.gestures, actions)
        self.large.slow.on_open = self.player.halt
        self.caption = Markup(stylesheets=[static("caption.css")], styles={"flex": "1 0 auto"}, spare_lines=3)
        self.small = PlotGrid(tab, self.gestures.wire, on_enlarge=self._enlarge)
        self.answer = Markup(stylesheets=[static("answer.css")])
        self.result = region("result", self.answer)
        self.strip = Strip(tab, self.player)
        self.layout = region(
            "stage",
            self.large.layout,
            region("words", self.caption, region("slow", self.large.slow.button)),
            region("charts", self.small.layout),
            self.result,
            self.strip.foot,
        )

    def load(self, tree: Tree, view: View | None = None) -> None:
        self.tree = tree
        self.gestures.view = view or self.gestures.view
        self.player.load(RunTimeline(tree.run), tree.step)

    def positioned_tree(self) -> Tree:
        """The tree, with its step set to where the player is."""
        self.tree.step = self.player.step
        return self.tree

    def run_until(self, reached: Callable[[Run, int], object]) -> None:
        self.player.forward(END, until=lambda step: reached(self.tree.run, step))

    @property
    def ghost(self) -> Run | None:
        """Only while the parent has this step too, or has ended: an earlier step would mislead."""
        tree = self.positioned_tree()
        parent = tree.runs[tree.parents[tree.current]]
        return parent if tree.run is self.trial and (parent.stop or parent.last >= tree.step) else None

    @property
    def moment(self) -> Moment:
        tree = self.positioned_tree()
        # A copy of the list of branches, which may change while the picture is computed.
        branches = replace(tree, runs=list(tree.runs), parents=list(tree.parents))
        flags = (*self.flags(tree.run.steps[tree.step].frame), *self.lesson_flags(tree.run))
        return Moment(tree.run, tree.step, self.gestures.view, branches, ghost=self.ghost, flags=flags)

    def compose(self, moment: Moment) -> Picture:
        findings = [] if self.quiet else diagnose(moment)
        moment = with_flags(moment, findings)
        scene, pick = scene_of(moment), pick_of(moment)
        can_branch = self.branch is not None
        return Picture(
            moment,
            scene,
            findings,
            pick,
            large=content_of(moment, scene),
            small=small_plots(moment, scene),
            caption=captions.caption(moment),
            notes=captions.picked(pick, can_branch) + captions.warnings(moment, findings, can_branch),
            answer=answer_card(moment),
            reel=Reel.of(moment.tree or Tree.of(moment.run), scene.plane.pair, findings),
        )

    async def _draw(self, step: int) -> tuple[str, Callable[[], None]]:
        if self.picture and self.picture.moment.shown is not self.moment.shown:
            self.gestures.view = replace(self.gestures.view, selected=())  # the rows were another cloud's
        moment = self.moment
        picture = await off_loop("draw", lambda: self.compose(moment))
        return f"{captions.status(moment.frame, step)}\n{in_brief(moment)}", lambda: self.show(picture)

    def show_at_once(self, moment: Moment) -> None:
        """For the first picture, which is sent with the page."""
        picture = self.compose(moment)
        self.player.present(
            moment.step, captions.status(moment.frame, moment.step), lambda: self.show(picture)
        )

    def show(self, picture: Picture) -> None:
        self.picture, moment = picture, picture.moment
        self.gestures.plane, self.gestures.cloud = picture.scene.plane, moment.shown.cloud
        maps = picture.large.plots if picture.large.kind == "map" else ()
        refill(self.tab, {self.large.map: maps, self.small: picture.small})
        self.large.show(moment, picture.scene, picture.large, picture.notes)
        self.small.show(
            picture.small, grid_template_columns="minmax(0, 1fr)", grid_auto_rows="minmax(9.5em, 1fr)"
        )
        for canvas in (*self.large.map.canvases, *self.small.canvases):
            if hasattr(canvas, "select"):
                canvas.figure.toolbar.active_drag = canvas.select if self.large.selecting else canvas.pan
        self.caption.content, self.answer.content = picture.caption, picture.answer
        self.strip.show(picture.reel, moment.step, moment.run.stop is not None)
        self.after_showing()

    def _on_gesture(self) -> None:
        """A click on one sample plays that sample's own earthquake, where the model can."""
        view, shown = self.gestures.view, self.picture
        clicked = (
            shown and view.picked and view.picked != shown.moment.view.picked and len(view.selected) == 1
        )
        if clicked and view.large == "map" and plays_samples(self.tree.run.problem):
            self.gestures.view = replace(view, large="model")
        self.player.redraw()

    def _enlarge(self, index: int) -> None:
        if self.picture and self.picture.small[index] is self.picture.scene.main[0]:
            self.large.open("map")
        else:
            self.large.enlarge(index)

    def _fix(self, index: str) -> None:
        if self.picture and self.branch:
            finding = self.picture.findings[int(index)]
            if finding.budget is None:
                self.branch(finding.step, finding.fix)
            else:
                self.start_afresh(with_fix(self.tree.run, finding))

    def _place(self, _: str) -> None:
        if self.picture and (pick := self.picture.pick) and self.branch:
            self.branch(pick.step, pick.changes)
            self.gestures.view = replace(self.gestures.view, picked=None)
            self.player.forward(1)

    def _estimate(self, _: str) -> None:
        async def work(plane: Any) -> None:
            found = await self.player.job(
                "Estimating the landscape", lambda monitor: backdrop.slow_estimate(plane, monitor)
            )
            self.gestures.change(estimate=found)

        if self.picture:
            self.tab.start(work(self.picture.scene.plane))
