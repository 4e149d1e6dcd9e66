"""The page that fits a surface to a table of past results and suggests the next design."""

from typing import Any

from explorer.errors import InputError
from explorer.scenes.moment import Moment, View
from explorer.scenes.scene import details_of, scene_of
from explorer.tables import past_results
from explorer.tables.suggest import Suggestion, parse_bounds, suggest
from explorer.ui import markup, panels
from explorer.ui.components import Markup, box, sidebar
from explorer.ui.forms import Form
from explorer.ui.gestures import Gestures
from explorer.ui.markup import row, text
from explorer.ui.plots import PlotGrid
from explorer.ui.stage import show_main, view_actions, view_tools
from explorer.ui.visit import Visit
from explorer.ui.work import off_loop

EXAMPLE = """temperature (°C),time (min),defects
150,20,9.1
150,20,8.4
150,45,5.2
155,70,6.8
170,15,5.9
170,35,2.6
170,35,3.1
175,60,4.9
190,25,3.0
190,50,5.6
195,75,12.3
210,15,5.1
210,40,8.8
210,40,9.5
"""


class FromDataPage:
    def __init__(self, visit: Visit) -> None:
        self.visit, self.form = visit, Form(visit)
        self.file = EXAMPLE.encode(), "a made-up example"
        self.suggestion: Suggestion | None = None
        self._request = 0
        self.gestures = Gestures(visit, self.enter)

        def field(kind: str, label: str, **params: Any) -> Any:
            return self.form.add(kind, label, lambda _: self._fit(*self.file), **params)

        self.result = field("TextInput", "Result column", placeholder="the last")
        self.goal = field("Select", "Better results are", options=["smaller", "larger"])
        self.ignore = field("TextInput", "Columns to leave out", placeholder="batch; operator")
        self.bounds = field("TextAreaInput", "Bounds, one a line", placeholder="time=10:90", rows=3)
        self.decimal = field("Select", "Decimal mark", options=["as the file shows", "point", "comma"])
        self.encoding = field("TextInput", "Text encoding", placeholder="as the file shows")
        opener = markup.upload("Open CSV", "open", past_results.MAX_BYTES, "primary")
        about = text(
            "One column for each design variable and one for the result. Repeat a design to show its noise.",
            css="muted small",
        )
        top = Markup(
            visit.uploads(past_results.MAX_BYTES, self._open, {}),
            content=text("From past results", "h2") + about + opener,
        )
        self.notes, self.caption, self.tools = (
            Markup(),
            Markup(),
            Markup(visit.handler(view_actions(self.gestures))),
        )
        self.main = PlotGrid(visit, self.gestures.wire, flex="1.5 1 0")
        self.details = PlotGrid(visit, self.gestures.wire, display="flex", flex_direction="row")
        body = box(
            self.caption,
            self.tools,
            self.main.layout,
            self.details.layout,
            flex="1 1 0",
            padding="12px 14px 6px",
            gap="6px",
        )
        fields = (self.result, self.goal, self.ignore, self.bounds, self.decimal, self.encoding)
        self.layout = box(sidebar(top, *fields, self.notes), body, flex_direction="row", flex="1 1 0")
        self._fit(*self.file)

    def _open(self, content: bytes, name: str) -> None:
        for field in (self.result, self.ignore, self.bounds):  # they named the last file's columns
            self.form.fill(field, value="")
        self._fit(content, name)

    def _fit(self, content: bytes, name: str) -> None:
        """A refused file stays chosen, so that a decimal mark or an encoding can still rescue it."""
        self.file, self._request = (content, name), self._request + 1
        request, encoding, result = (
            self._request,
            self.encoding.value.strip() or None,
            self.result.value.strip() or None,
        )
        decimal = self.decimal.value if self.decimal.value in ("point", "comma") else None
        bounds, maximize = (
            parse_bounds(filter(str.strip, self.bounds.value.splitlines())),
            self.goal.value == "larger",
        )
        ignore = tuple(filter(str.strip, self.ignore.value.split(";")))

        def compute() -> Suggestion:
            return suggest(
                past_results.read_sheet(content, name, encoding, decimal), result, bounds, maximize, ignore
            )

        async def work() -> None:
            try:
                found = await off_loop("step", compute)
            except InputError as error:
                message = text(f"The pictures still show the last table. {error}", css="error small")
                self.visit.later(lambda: setattr(self.notes, "content", message))
                return
            if request == self._request:
                self.suggestion, self.gestures.view = found, View()
                notes = "".join(text(note, css="muted small") for note in (f"Showing {name}.", *found.notes))
                self.visit.later(lambda: setattr(self.notes, "content", notes))
                await self._draw(found)

        self.visit.start(work())

    def enter(self) -> None:
        if self.suggestion:
            self.visit.start(self._draw(self.suggestion))

    async def _draw(self, suggestion: Suggestion) -> None:
        moment = Moment(suggestion.run, 1, self.gestures.view)
        scene, details, pick = await off_loop(
            "draw", lambda: (scene_of(moment), details_of(moment), panels.placement(moment, False))
        )

        def show() -> None:
            self.gestures.plane, self.gestures.cloud = scene.plane, moment.shown.cloud
            self.caption.content = (
                '<div class="caption" style="min-height:0;padding:.7em '
                f'.9em">{text(moment.frame.caption)}</div>{pick}'
            )
            self.tools.content = row(
                *(tool for tool in view_tools(moment) if "follow" not in tool), css="small"
            )
            show_main(self.main, scene.main)
            self.details.show(details[:3])

        if moment.view is self.gestures.view:
            self.visit.later(show)
