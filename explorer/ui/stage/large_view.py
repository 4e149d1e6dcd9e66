"""The one large picture, and the switch between its views."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from explorer.scenes import backdrop
from explorer.scenes.marks import Plot
from explorer.scenes.moment import VIEWS, Moment
from explorer.scenes.scene import Scene, details_of, overview_of, relief_of
from explorer.ui.common import markup
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.components import Markup, box, region, static
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.player.gestures import Gestures
from explorer.ui.player.plots import PlotGrid
from explorer.ui.player.relief import ReliefView
from explorer.ui.stage import captions
from explorer.ui.stage.model_view import ModelView
from explorer.ui.stage.slow_motion import SlowMotionView
from explorer.ui.stage.view_tools import chart_tools, pair_pickers, view_actions, view_tools

TABS = VIEWS | {"charts": "More charts", "table": "Table"}
ENLARGED = "chart "  # and its place among the step's charts: the method's own, Progress, then the others


@dataclass(frozen=True)
class Content:
    """What the large view holds; `kind` names the part that shows it."""

    kind: str
    plots: list[Plot] = field(default_factory=list)
    html: str = ""
    relief: Any = None


def _charts(moment: Moment, scene: Scene) -> Content:
    name = moment.view.large
    if not moment.step:
        return Content("words", html=text("The charts begin with the first step.", css="muted"))
    if name == "charts":
        return Content("charts", details_of(moment) or scene.charts)
    index = int(name.removeprefix(ENLARGED))
    charts = scene.charts if index < len(scene.charts) else [*scene.charts, *details_of(moment)]
    return Content("plots", [charts[min(index, len(charts) - 1)]])


def content_of(moment: Moment, scene: Scene) -> Content:
    """Off the event loop. Only the view that is open is computed."""
    match moment.view.large:
        case "map":
            return Content("map", scene.main)
        case "3d":
            return Content("relief", relief=relief_of(moment, scene.plane))
        case "model":
            return Content("model")
        case "variables":
            return Content("plots", overview_of(moment))
        case "table":
            return Content("words", html=captions.tables(moment))
        case "about":
            return Content("words", html=captions.about(moment))
    return _charts(moment, scene)


class LargeView:
    """Each part is built when it is first opened, so that the first picture waits for none of the others."""

    def __init__(self, tab: BrowserTab, gestures: Gestures, actions: Mapping[str, Action]) -> None:
        self.tab, self.gestures = tab, gestures
        self.selecting = False
        own: dict[str, Action] = {"view": self.open, "select": self._toggle_select}
        handler = tab.handler(view_actions(gestures) | own | dict(actions))
        self.bar = Markup(handler, stylesheets=[static("view.css")])
        self.notes = Markup(handler, stylesheets=[static("view.css")])
        self.map = PlotGrid(tab, gestures.wire)
        self.slow = SlowMotionView(tab)
        self._slots = {"map": box(self.map.layout, flex="1 1 0")}
        self._has_details = False
        self.screen = region("screen", self._slots["map"], self.slow.screen)
        self.layout = region("view", self.bar, self.screen, self.notes)

    @cached_property
    def plots(self) -> PlotGrid:
        return PlotGrid(self.tab, self.gestures.wire)

    @cached_property
    def charts(self) -> PlotGrid:
        return PlotGrid(self.tab, self.gestures.wire, on_enlarge=self._enlarge_detail, overflow="hidden auto")

    @cached_property
    def relief(self) -> ReliefView:
        return ReliefView(self.tab, self.gestures.turned)

    @cached_property
    def model(self) -> ModelView:
        return ModelView(self.tab)

    @cached_property
    def words(self) -> Markup:
        return Markup(stylesheets=[static("view.css")], styles={"flex": "1 1 0", "position": "relative"})

    def open(self, name: str) -> None:
        self.gestures.change(large=name if name in TABS else "map")

    def enlarge(self, index: int) -> None:
        self.gestures.change(large=f"{ENLARGED}{index}")

    def _enlarge_detail(self, index: int) -> None:
        self.enlarge(index + 2 if self._has_details else index)

    def _toggle_select(self, _: str) -> None:
        self.selecting = not self.selecting
        self.gestures.change(large=self.gestures.view.large)

    def show(self, moment: Moment, scene: Scene, content: Content, notes: str) -> None:
        self._fill(moment, scene, content)
        if content.kind not in self._slots:
            part = getattr(self, content.kind)
            self._slots[content.kind] = box(getattr(part, "layout", part), flex="1 1 0")
            self.screen.insert(0, self._slots[content.kind])
        for kind, slot in self._slots.items():
            slot.visible = kind == content.kind
        three = content.kind == "map" and len(content.plots) == 3
        if three != ("three" in self.screen.css_classes):
            self.screen.css_classes = ["region", "screen", *(["three"] if three else [])]
        self.slow.show(moment, scene.plane)
        tabs = markup.tabs(TABS, "view", moment.view.large)
        problem = moment.problem.about.title or moment.problem.name
        subject = text(f"{moment.run.recipe.method.title} on {problem}", "span", "subject")
        self.bar.content = row(
            tabs, subject, SPACER, row(*self._tools(moment, scene), css="tools"), css="bar"
        )
        self.notes.content = f'<div class="notes" tabindex="0">{notes}</div>' if notes else ""

    def _fill(self, moment: Moment, scene: Scene, content: Content) -> None:
        match content.kind:
            case "map":
                self.map.show_large(content.plots)
            case "plots":
                self.plots.show_large(content.plots)
            case "charts":
                self._has_details = content.plots[0] is not scene.own
                columns = (
                    f"repeat(auto-fit, minmax(min({20 if len(content.plots) > 2 else 40}em, 100%), 1fr))"
                )
                self.charts.show(
                    content.plots, grid_template_columns=columns, grid_auto_rows="minmax(12.5em, 1fr)"
                )
            case "relief":
                self.relief.show(content.relief, moment.view.angles)
            case "model":
                self.model.show(moment)
            case _:
                self.words.content = f'<div class="words" tabindex="0">{content.html}</div>'

    def _tools(self, moment: Moment, scene: Scene) -> list[str]:
        view = moment.view
        if view.large == "charts" or view.large.startswith(ENLARGED):
            return chart_tools(view)
        tools = {"map": view_tools, "3d": pair_pickers}.get(view.large, lambda _: [])(moment)
        if view.large in ("map", "3d") and not backdrop.is_quick(moment.problem):
            calls = backdrop.estimate_calls(scene.plane)
            tools.append(
                button("Estimate the landscape", "estimate", hint=f"A coarse grid: {calls:,} model calls")
            )
        if view.large in ("map", "table"):
            tools.append(button("Select", "select", pressed=self.selecting, hint="Drag a box around samples"))
        if (view.picked or view.selected) and view.large != "model":  # which has its own
            tools.append(button("Clear", "clear", hint="Forget the pick and the selection"))
        return tools
