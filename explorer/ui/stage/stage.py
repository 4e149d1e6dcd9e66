"""The stepping view of a run and its branches: the large picture, caption, charts, answer and strip."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.frame import Frame
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.judging.checks import diagnose
from explorer.judging.finding import with_fix
from explorer.scenes.models.registry import plays_samples
from explorer.scenes.moment import Flag, Moment, View
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.player.gestures import Gestures
from explorer.ui.player.stepper import Drawn, Player, RunTimeline
from explorer.ui.player.strip import Reel, Strip
from explorer.ui.server.ahead import shared_landscape
from explorer.ui.server.shared_runs import Arrivals, recipe_key
from explorer.ui.server.threads import off_loop
from explorer.ui.stage.by_hand import Hand
from explorer.ui.stage.layout import StageLayout
from explorer.ui.stage.model_view import ModelView
from explorer.ui.stage.picture import Options, Picture, chart_number, known_picture, shared_picture
from explorer.ui.stage.play_note import takes_clicks
from explorer.ui.stage.slow_motion import SlowMotionView
from explorer.ui.stage.view_tools import ENLARGED, TABS, view_actions


def _under_way(arrivals: Arrivals, view: View) -> Moment:
    """The run as far as it has come, under the designs that its next step has evaluated."""
    label = f"evaluated so far for step {arrivals.run.last + 1}"
    flags = (Flag(label, arrivals.points, "ink", "circle", 3 if len(arrivals.points) > 200 else 7),)
    return Moment(arrivals.run, arrivals.run.last, replace(view, selected=()), flags=flags)


class Stage:
    def __init__(
        self, tab: BrowserTab, tree: Tree, branch: Callable[[int, dict[str, Any]], object] | None = None
    ) -> None:
        self.tab, self.tree, self.branch = tab, tree, branch
        self.shown: tuple[Moment, Picture] | None = None
        self.after_showing: Callable[[], object] = lambda: None
        self.start_afresh: Callable[[Run], object] = lambda run: None
        self.flags: Callable[[Frame], tuple[Flag, ...]] = lambda frame: ()  # more designs to mark
        self.lesson_flags: Callable[[Run], tuple[Flag, ...]] = lambda run: ()
        self.quiet = self.selecting = False
        self.gestures = Gestures(self._on_gesture)
        self.player = player = Player(tab, RunTimeline.of(tree), self._draw, in_address=branch is not None)
        player.step = player.goal = tree.step
        player.warnings = lambda step: {
            finding.code for finding in diagnose(Moment(self.tree.run, step, self.gestures.view))
        }
        player.draw_ahead = self._draw_ahead
        self.hand = Hand(tab, player, lambda: self.moment, self.adopt)
        self.slow, self.model, self.strip = (
            SlowMotionView(tab, player.halt),
            ModelView(tab),
            Strip(tab, player),
        )
        # These refer to the picture that the user saw.
        on_picture = self.gestures.actions | {
            "fix": self._fix,
            "place": self._place,
            "estimate": self._estimate,
            "slow-motion": lambda _: self.slow.open(),
        }
        actions: dict[str, Action] = {
            **view_actions(self.gestures),
            **{name: partial(self._on_picture, action) for name, action in on_picture.items()},
            **{name: partial(self._on_click, on_picture[name]) for name in ("pick", "pick-along")},
            "opponent": lambda _: self.hand.run_opponent(),
            "truth": lambda _: self.show_truth(True),
            "view": self._open_view,
            "enlarge": self._enlarge,
            "selecting": self._toggle_selecting,
            "turned": self.gestures.turned,
            "handles": self.gestures.handles_moved,
        }
        films = (self.model.layout, self.slow.screen)
        self.layout = StageLayout(tab.handler(actions), films, self.strip.foot, self.gestures.view)

    def load(self, tree: Tree, view: View | None = None) -> None:
        self.tree = tree
        self.gestures.view = view or self.gestures.view
        self.player.load(RunTimeline.of(tree), tree.step)

    def adopt(self, draft: Tree) -> None:
        """The same tree goes on with the draft's branches: the earlier runs and the served ones know it."""
        vars(self.tree).update(vars(draft))
        self.load(self.tree)

    def show_truth(self, truth: bool) -> None:
        self.gestures.change(truth=truth, picked=None, selected=())

    def positioned_tree(self) -> Tree:
        """The tree, with its step set to where the player is."""
        self.tree.step = self.player.step
        return self.tree

    def run_until(self, reached: Callable[[Run, int], object]) -> None:
        self.player.run_to_end(until=lambda step: reached(self.tree.run, step))

    def _moment_of(self, tree: Tree, view: View) -> Moment:
        """Its list of branches is a copy, since that may change while the picture is computed."""
        run, parent, step = tree.run, tree.parent, tree.step
        # Only while the parent has this step too, or has ended: an earlier step would mislead.
        ghost = parent if tree.ghost and (parent.stop or parent.last >= step) else None
        flags = (*self.flags(run.steps[step].frame), *self.lesson_flags(run))
        branches = replace(tree, runs=list(tree.runs), parents=list(tree.parents))
        return Moment(run, step, view, branches, ghost, flags)

    @property
    def moment(self) -> Moment:
        return self._moment_of(self.positioned_tree(), self.gestures.view)

    @property
    def options(self) -> Options:
        return Options(
            self.tab.theme, can_branch=bool(self.branch), selecting=self.selecting, quiet=self.quiet
        )

    async def _picture_of(self, moment: Moment, under_way: bool = False) -> Picture:
        options = replace(self.options, under_way=under_way)
        return known_picture(moment, options) or await off_loop(
            "draw", partial(shared_picture, moment, options)
        )

    async def _draw(self, step: int) -> Drawn:
        arrivals = self.player.arrivals
        if arrivals and recipe_key(arrivals.run.recipe) == recipe_key(self.tree.run.recipe):
            picture = await self._picture_of(_under_way(arrivals, self.gestures.view), under_way=True)
            return Drawn(picture.status, picture.slots, self.after_showing, final=False)
        if self.gestures.view.selected and self.shown and self.shown[0].shown is not self.moment.shown:
            self.gestures.change(selected=())  # the rows were another cloud's
        moment = self.moment
        return self._drawn(moment, await self._picture_of(moment))

    async def _draw_ahead(self, computed: Any) -> None:
        tree = self.positioned_tree().copy()
        if tree.step == tree.run.last:
            RunTimeline.of(tree).append(computed)
        tree.step += 1
        await self._picture_of(self._moment_of(tree, replace(self.gestures.view, selected=())))

    def _drawn(self, moment: Moment, picture: Picture) -> Drawn:
        return Drawn(picture.status, picture.slots, partial(self._show, moment, picture))

    def show_at_once(self) -> None:
        """So that a notebook stores a picture with its cell."""
        moment = self.moment
        self.player.present(self._drawn(moment, shared_picture(moment, self.options)))

    def _show(self, moment: Moment, picture: Picture) -> None:
        self.shown = moment, picture
        # The picture may come from another tab, whose problem is only equal to this one's.
        self.gestures.plane = plane = replace(picture.plane, problem=moment.problem)
        self.gestures.cloud = moment.shown.cloud
        if moment.view.large == "model" and moment.view.truth:
            self.model.show(moment)
        self.slow.show(moment)
        reel = Reel.of(moment.tree or Tree.of(moment.run), plane.pair, picture.findings, moment.view.truth)
        self.strip.show(reel, moment.run.stop is not None)
        self.hand.follow(moment)
        self.after_showing()

    def _on_click(self, pick: Action, place: str) -> None:
        """While a lesson asks a question, a click is its answer, and evaluates nothing."""
        if not (self.branch and takes_clicks(self.moment)) or self.selecting or self.quiet:
            self._on_picture(pick, place)
        elif point := self.gestures.point_at(place):
            self.hand.evaluate(point)

    def _on_picture(self, action: Action, value: str) -> None:
        """A click is meant for the picture that the user saw.

        The server may have yet to catch up with a step that the browser showed from its store. And the
        second click of a double click comes after the first has changed the run, so it is dropped.
        """
        run = self.tree.run

        def act() -> None:
            if self.shown and self.shown[0].run is run is self.tree.run:
                action(value)

        async def when_drawn() -> None:
            await self.player.drawn()
            act()

        if self.shown and self.shown[0].run is run and self.shown[0].step != self.player.step:
            self.tab.start(when_drawn())
        else:
            act()

    def _on_gesture(self) -> None:
        """A click on one sample plays that sample's own earthquake, where the model can."""
        view = self.gestures.view
        is_new = self.shown and view.picked and view.picked != self.shown[0].view.picked
        if (
            is_new
            and len(view.selected) == 1
            and view.large == "map"
            and plays_samples(self.tree.run.problem)
        ):
            self.gestures.view = replace(view, large="model")
        self.player.redraw()

    def _open_view(self, name: str) -> None:
        self.gestures.change(large=name if name in TABS else "map")

    def _enlarge(self, role: str) -> None:
        self.gestures.change(large="map" if role == "map" else f"{ENLARGED}{chart_number(role)}")

    def _toggle_selecting(self, _: str) -> None:
        self.selecting = not self.selecting
        self.player.redraw()

    def _fix(self, index: str) -> None:
        findings = self.shown[1].findings if self.shown else []
        if self.branch and int(index) < len(findings):
            finding = findings[int(index)]
            if finding.budget is None:
                self.branch(finding.step, finding.fix)
            else:
                self.start_afresh(with_fix(self.tree.run, finding))

    def _place(self, _: str) -> None:
        if self.branch and (picked := self.gestures.view.picked):
            self.gestures.change(picked=None, selected=())
            self.hand.evaluate(picked)

    def _estimate(self, _: str) -> None:
        async def work(plane: Any) -> None:
            estimate = partial(shared_landscape, plane)
            found = await self.player.compute("Estimating the landscape", estimate, [self.tree.run])
            self.gestures.change(estimate=found)

        if self.gestures.plane:
            self.tab.start(work(self.gestures.plane))
