"""The page that fits a surface to a table of past results and suggests the next designs."""

import asyncio
from dataclasses import dataclass
from functools import partial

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
from explorer.ui.forms.form import Form, Values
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
PASTED, MADE_UP = "the pasted table", "a made-up example"
ROLE = "role "  # with a column's number and heading, the name of its field; so other columns get new guesses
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


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 9 and 1 <= int(text) <= MOST_SUGGESTIONS):
        raise InputError(f"The number of designs must be from 1 to {MOST_SUGGESTIONS}, not {quoted(text)}.")
    return int(text)


def _role_fields(sheet: Sheet | None) -> list[str]:
    return [f"{ROLE}{index} {column.header}" for index, column in enumerate(sheet.columns if sheet else ())]


class FromDataPage:
    def __init__(self, tab: BrowserTab) -> None:
        self.tab = tab
        self.suggestion: Suggestion | None = None
        self.shown_name, self.pair = "", 0
        self._job = Monitor()  # of the newest request; the older ones are cancelled
        self._refusal = ""
        look = [static("from_data.css")]
        opener = tab.uploads(MAX_BYTES, self._open, {})
        self.form = Form(tab, "data", {"count": "1"}, self._typed, opener, look)
        self.source = self._pasted() or Source(EXAMPLE.encode(), MADE_UP)
        if self.source.name == MADE_UP and len(self.form.values) > 1:
            self._forget_the_last_table()
        self.status = Markup(stylesheets=look)
        self.answer = Markup(tab.handler({"save": self._save, "pair": self._choose_pair}), stylesheets=look)
        self.main, self.cuts = PlotGrid(flex="1.4 0 auto"), PlotGrid(flex="1 0 auto")
        body = region("suggestion", self.status, self.answer, self.main, self.cuts)
        self._show_roles(None, None)
        self.layout = Screen(tab, region("split", region("sidebar", self.form), body))
        self._refresh()

    @property
    def has_file(self) -> bool:
        return self.source.name not in (PASTED, MADE_UP)

    def _pasted(self) -> Source | None:
        text = self.form["pasted"]
        return Source(text.encode(errors="replace"), PASTED) if text.strip() else None

    def _forget_the_last_table(self) -> None:
        roles = (name for name in self.form.values if name.startswith(ROLE))
        self.form.fill(dict.fromkeys(("bounds", "sheet", "encoding", "decimal", *roles), ""))

    def _open(self, content: bytes, name: str) -> None:
        """A refused table stays chosen, so that a role, a decimal mark or an encoding can still rescue it."""

        def use() -> None:
            self._forget_the_last_table()
            self.form.fill({"pasted": ""})
            self.source = Source(content, name)
            self._refresh()

        if self._pasted():
            self.tab.ask(f"Replace the pasted table with {name}?", "Replace it", use)
        else:
            use()

    def _typed(self, changed: Values) -> None:
        if "pasted" in changed and (source := self._pasted()):
            headings = [each.content.split(b"\n", 1)[0] for each in (source, self.source)]
            if self.source.name != PASTED or headings[0] != headings[1]:  # or else only rows were edited
                self._forget_the_last_table()
            self.source = source
        results = [
            name for name, role in self.form.values.items() if name.startswith(ROLE) and role == "result"
        ]
        if any(name in changed for name in results):  # there is one result column
            self.form.fill({name: "" for name in results if name not in changed})
        self._refresh()

    def _choose_pair(self, value: str) -> None:
        if self.suggestion and int(value) in range(len(map_pairs(self.suggestion))):
            self.pair = int(value)
            self.enter()

    def _save(self, _: str) -> None:
        """The answer to what the fields say now, which may still be on its way."""

        async def save() -> None:
            while not self._computing.done():
                await asyncio.wait([self._computing])
            if self._refusal:
                raise InputError(f"Nothing was saved. {self._refusal}")
            if self.suggestion:
                self.tab.download("next-designs.csv", to_csv(*report.designs_table(self.suggestion)))

        self.tab.start(save())

    def _refresh(self) -> None:
        self._job.cancelled.set()
        self._job, self._refusal = Monitor(), ""
        self.status.content = render("data_status", busy=f"Reading {self.source.name}…")
        self._computing = self.tab.start(self._compute(self.source, self._job))

    async def _compute(self, source: Source, job: Monitor) -> None:
        """The roles appear as soon as the table is read, and the answer follows."""
        form = self.form
        decimal = form["decimal"] if form["decimal"] in DECIMAL_MARKS else None
        reading = form["encoding"].strip() or None, decimal, form["sheet"].strip() or None
        bounds = list(filter(str.strip, form["bounds"].splitlines()))
        small = len(source.content) <= LARGE_FILE and not is_workbook(source.content)  # which is compressed
        pool = "step" if small else "heavy"
        sheet = table = None
        try:
            sheet = await off_loop(pool, partial(read_sheet, source.content, source.name, *reading), job)
            roles = {at: form[name] for at, name in enumerate(_role_fields(sheet)) if form[name] in ROLES}
            table = await off_loop(pool, partial(read_experiments, sheet, roles, bounds), job)
            job.check()
            self._show_roles(sheet, table)
            self.status.content = render("data_status", busy=f"Fitting {len(table.designs):,} designs…")
            fit = partial(suggest, table, form["goal"] == "larger", _count(form["count"]), check=job.check)
            found = await off_loop("heavy" if len(table.designs) > QUICK_DESIGNS else "step", fit, job)
        except InputError as error:
            job.check()
            self._show_roles(sheet, table)
            self._refusal = str(error)
            self.status.content = render("data_status", error=error, stale=self.suggestion is not None)
            return
        job.check()
        self.suggestion, self.shown_name, self.pair = found, source.name, 0
        await self._draw(found)
        job.check()
        self.status.content = render("data_status")

    def _show_roles(self, sheet: Sheet | None, table: Experiments | None) -> None:
        """Without a usable table there are no guesses, but each column's role can be chosen."""
        columns = [{"column": each.header} for each in sheet.columns] if sheet else []
        self.form.content = render(
            "data_source",
            limit=MAX_BYTES,
            columns=dict(
                zip(_role_fields(sheet), report.column_roles(table) if table else columns, strict=False)
            ),
            chosen=self.form.values,
            labels=ROLE_LABELS,
            decimal_marks={"": "as in the file"} | {mark: mark for mark in DECIMAL_MARKS},
        )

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
