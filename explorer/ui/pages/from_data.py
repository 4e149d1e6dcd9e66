"""The page that fits a surface to a table of past results and suggests the next designs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.errors import InputError, quoted
from explorer.scenes.marks import Plot
from explorer.storage.tables import to_csv
from explorer.tables import report
from explorer.tables.experiments import Experiments, read_experiments
from explorer.tables.plots import map_pairs, plots_of
from explorer.tables.roles import ROLES
from explorer.tables.sheet import DECIMAL_MARKS, MAX_BYTES, Sheet, is_workbook, read_sheet
from explorer.tables.suggest import MOST_SUGGESTIONS, Suggestion, suggest
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Markup, State, region
from explorer.ui.forms.fields import Form
from explorer.ui.forms.widgets import panel_region, side_by_side
from explorer.ui.player.plots import PlotGrid, even_grid, packed_plot
from explorer.ui.player.screen import Screen
from explorer.ui.server.threads import off_loop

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
PASTED = "the pasted table"
ROLE_LABELS = {
    "result": "result",
    "number": "number",
    "whole": "whole number",
    "levels": "fixed levels",
    "category": "category",
    "share": "share of a sum",
    "ignore": "left out",
}
QUICK_DESIGNS = 100  # a larger table takes seconds, and so waits its turn among the server's slow jobs
LARGE_FILE = 100_000  # bytes; likewise


@dataclass(frozen=True)
class Source:
    content: bytes
    name: str
    roles: dict[int, str] = field(default_factory=dict)  # the user's choices, by column


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 9 and 1 <= int(text) <= MOST_SUGGESTIONS):
        raise InputError(f"The number of designs must be from 1 to {MOST_SUGGESTIONS}, not {quoted(text)}.")
    return int(text)


class FromDataPage:
    def __init__(self, tab: BrowserTab) -> None:
        self.tab, self.form = tab, Form(tab)
        self.source = Source(EXAMPLE.encode(), "a made-up example")
        self.suggestion: Suggestion | None = None
        self.shown_name, self.pair = "", 0
        self._job = Monitor()  # of the newest request; the older ones are cancelled
        part = partial(Markup, stylesheets=[static("from_data.css")], styles={"flex": "none"})
        self.roles, self.status = part(tab.handler({"role": self._choose_role})), part()
        self.answer = part(tab.handler({"save": self._save, "pair": self._choose_pair}))
        self.main, self.cuts = PlotGrid(flex="1.4 0 auto"), PlotGrid(flex="1 0 auto")
        opener = part(tab.uploads(MAX_BYTES, self._open, {}), content=render("data_source", limit=MAX_BYTES))
        self.pasted = self.form.add(
            "TextAreaInput",
            "Pasted table",
            self._paste,
            placeholder="Cells from a spreadsheet, or a Markdown table",
            rows=3,
            max_length=MAX_BYTES,
        )
        self.goal = self._field("Select", "Better results are", options=["smaller", "larger"])
        self.count = self._field("TextInput", "Designs to try", value="1")
        self.bounds = self._field("TextAreaInput", "Bounds, one a line", placeholder="time=10:90", rows=2)
        self.decimal = self._field("Select", "Decimal mark", options=["as in the file", *DECIMAL_MARKS])
        self.encoding = self._field("TextInput", "Text encoding", placeholder="as in the file")
        self.sheet = self._field("TextInput", "Sheet of a workbook", placeholder="the first with a table")
        controls = [side_by_side(self.goal, self.count), Screen(tab, self.roles), self.bounds]
        controls += [side_by_side(self.decimal, self.encoding), self.sheet]
        side = panel_region("sidebar", Screen(tab, opener), self.pasted, *controls)
        body = region("suggestion", self.status, self.answer, self.main, self.cuts)
        self.layout = panel_region("split", side, Screen(tab, body))
        self._refresh()

    def _field(self, kind: str, label: str, **params: Any) -> Any:
        return self.form.add(kind, label, lambda _: self._refresh(), **params)

    def _use(self, content: bytes, name: str) -> None:
        """A refused table stays chosen, so that a role, a decimal mark or an encoding can still rescue it."""
        for each in (self.bounds, self.sheet, self.encoding):  # they were about the last table
            self.form.fill(each, value="")
        self.form.fill(self.decimal, value=self.decimal.options[0])
        self.source = Source(content, name)
        self._refresh()

    def _open(self, content: bytes, name: str) -> None:
        self.form.fill(self.pasted, value="")
        self._use(content, name)

    def _paste(self, text: str) -> None:
        if not text.strip():
            return
        content = text.encode(errors="replace")
        if (
            self.source.name == PASTED
            and content.split(b"\n", 1)[0] == self.source.content.split(b"\n", 1)[0]
        ):
            self.source = replace(self.source, content=content)  # rows were edited: the choices still hold
            self._refresh()
        else:
            self._use(content, PASTED)

    def _choose_role(self, value: str) -> None:
        """The value is the column's index and its role, which is empty to have it guessed again."""
        index, _, role = value.partition(":")
        roles = {
            column: old
            for column, old in self.source.roles.items()
            if column != int(index) and not old == role == "result"
        }
        self.source = replace(self.source, roles=roles | ({int(index): role} if role in ROLES else {}))
        self._refresh()

    def _choose_pair(self, value: str) -> None:
        if self.suggestion and int(value) in range(len(map_pairs(self.suggestion))):
            self.pair = int(value)
            self.enter()

    def _save(self, _: str) -> None:
        if self.suggestion:
            self.tab.download("next-designs.csv", to_csv(*report.designs_table(self.suggestion)))

    def _refresh(self) -> None:
        self._job.cancelled.set()
        self._job = Monitor()
        self.status.content = render("data_status", busy=f"Reading {self.source.name}…")
        self.tab.start(self._compute(self.source, self._job))

    def _if_newest(self, job: Monitor, change: Callable[[], object]) -> None:
        self.tab.later(lambda: job is self._job and change())

    async def _compute(self, source: Source, job: Monitor) -> None:
        """The roles appear as soon as the table is read, and the answer follows."""
        decimal = self.decimal.value if self.decimal.value in DECIMAL_MARKS else None
        reading = self.encoding.value.strip() or None, decimal, self.sheet.value.strip() or None
        bounds, maximize = (
            list(filter(str.strip, self.bounds.value.splitlines())),
            self.goal.value == "larger",
        )
        small = len(source.content) <= LARGE_FILE and not is_workbook(source.content)  # which is compressed
        pool = "step" if small else "heavy"
        sheet = table = None
        try:
            sheet = await off_loop(pool, partial(read_sheet, source.content, source.name, *reading), job)
            roles = {index: role for index, role in source.roles.items() if index < len(sheet.columns)}
            table = await off_loop(pool, partial(read_experiments, sheet, roles, bounds), job)
            self._if_newest(job, partial(self._show_roles, sheet, table))
            fit = partial(suggest, table, maximize, _count(self.count.value), check=job.check)
            found = await off_loop("heavy" if len(table.designs) > QUICK_DESIGNS else "step", fit, job)
        except InputError as error:
            self._if_newest(job, partial(self._show_refusal, sheet, table, str(error)))
            return
        if job is self._job:
            self.suggestion, self.shown_name, self.pair = found, source.name, 0
            await self._draw(found)
            self._if_newest(job, partial(setattr, self.status, "content", render("data_status")))

    def _show_roles(self, sheet: Sheet | None, table: Experiments | None) -> None:
        """Without a usable table there are no guesses, but each column's role can be chosen."""
        columns = [{"column": each.header} for each in sheet.columns] if sheet else []
        self.roles.content = render(
            "data_roles",
            columns=report.column_roles(table) if table else columns,
            chosen=self.source.roles,
            labels=ROLE_LABELS,
        )
        if table:
            self.status.content = render("data_status", busy=f"Fitting {len(table.designs):,} designs…")

    def _show_refusal(self, sheet: Sheet | None, table: Experiments | None, message: str) -> None:
        self._show_roles(sheet, table)
        self.status.content = render("data_status", error=message, stale=self.suggestion is not None)

    def enter(self) -> None:
        if self.suggestion:
            self.tab.start(self._draw(self.suggestion))

    async def _draw(self, found: Suggestion) -> None:
        pairs, pair, factors = map_pairs(found), self.pair, found.table.space.factors
        theme = self.tab.theme

        def grids() -> tuple[State, State]:
            main, cuts = plots_of(found, pairs[pair] if pairs else None)
            return _grid(main, theme, 260), _grid(cuts, theme, 190)

        main, cuts = await off_loop("draw", grids)
        if found is not self.suggestion or pair != self.pair:
            return
        self.answer.content = render(
            "data_answer",
            found=found,
            name=self.shown_name,
            report=report,
            pairs=[f"{factors[x].name} and {factors[y].name}" for x, y in pairs],
            pair=pair,
        )
        self.main.show(main)
        self.cuts.show(cuts)
        self.cuts.visible = bool(cuts["plots"])


def _grid(plots: list[Plot], theme: str, height: int) -> State:
    """As many plots in a row as fit, each at least this many pixels high."""
    packed = [packed_plot(plot, theme) for plot in plots]
    columns, rows = "repeat(auto-fit, minmax(230px, 1fr))", f"minmax({height}px, 1fr)"
    return even_grid(plots, packed, grid_template_columns=columns, grid_auto_rows=rows)
