"""The Study page: many seeds, drawn as they finish."""

import asyncio
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.threads import core_count
from explorer.errors import InputError
from explorer.render.direction import isolated_html
from explorer.storage.links import END, Link
from explorer.storage.tables import to_csv
from explorer.studies.plots import StudyPlots, study_image
from explorer.studies.pool import Result
from explorer.studies.study import Study, run_study
from explorer.studies.summary import Summary
from explorer.ui.common import markup
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.markup import button, text
from explorer.ui.common.parts import Markup, State, region
from explorer.ui.forms.study_form import StudyForm, link_to
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.player.gestures import pairs_in
from explorer.ui.player.plots import PlotGrid, large_grid, packed_plot
from explorer.ui.player.screen import Screen
from explorer.ui.server import memory
from explorer.ui.server.threads import off_loop

_ONE_AT_A_TIME = threading.Lock()  # a study fills every core
WHOLE_ROW = "grid-column: 1 / -1"
REDRAW_SECONDS = 1.5


def _seeds(study: Study) -> str:
    seeds = study.seed_range
    return f"seed {seeds[0]}" if len(seeds) == 1 else f"the seeds {seeds[0]} to {seeds[-1]}"


class StudyPage:
    def __init__(self, tab: BrowserTab, explore: ExplorePage, open_run: Callable[[Link], object]) -> None:
        self.tab, self.explore, self.open_run = tab, explore, open_run
        self.study: Study | None = None
        self.results: dict[str, Result] = {}
        self.task: asyncio.Task[Any] | None = None
        self.hidden = True
        self.monitor = Monitor()
        self.drawn: object = None  # the study, its number of results, the theme and the tolerance
        self._drawing = asyncio.Lock()  # so that an older picture never replaces a newer one
        self.plots: StudyPlots | None = None
        self.form = StudyForm(tab, self._form_changed)
        actions: dict[str, Action] = {
            "start": self._start,
            "cancel": lambda _: self.monitor.cancelled.set(),
            "open": self._open,
            "export": self._export,
        }
        look: dict[str, Any] = {"stylesheets": [static("study.css")]}
        self.status = Markup(tab.handler(actions), **look)
        self.table = Markup(tab.handler(actions), styles={"overflow": "auto"}, layout=WHOLE_ROW, **look)
        self.runs = PlotGrid(tab.handler({"pick": self._open_clicked}), clickable=True)
        self.charts: list[PlotGrid] = []  # for the other plots, of which each study has its own number
        self.grid = region("figures", self.table)
        side = region("sidebar", self.form.form, self.status, self.form.controls.layout)
        self.layout = Screen(tab, region("split", side, region("split-body", self.grid)))

    def enter(self) -> None:
        self.hidden = False
        self.form.offer(self.explore.tree.run, self.explore.own)
        self._show_controls()

    def begin(self, study: Study) -> None:
        """Put a ready-made study into the form, and start it."""
        if self.running:
            raise InputError("Your last study is still running. Cancel it, or wait for its end.")
        self.form.take_study(study)
        self._start("")

    def leave(self) -> None:
        """The study goes on, undrawn."""
        self.hidden = True

    def _form_changed(self) -> None:
        """A new tolerance applies to the finished runs at once."""
        if self.study and self.results:
            self.tab.start(self._draw(self.study))
        self._show_plan()

    def _show_plan(self) -> None:
        """Until there are results, their place says what Start will do."""
        if self.plots is None:
            try:
                study = self.study if self.study and self.running else self.form.study()
                plan = render("study_plan", study=study, seeds=_seeds(study), running=self.running)
            except InputError as error:
                plan = render("study_plan", study=None, fault=str(error))
            self.table.content = plan

    def _start(self, _: str) -> None:
        if self.running:
            return
        study = self.form.study()
        done = {job.key: job for job in self.study.jobs() if job.key in self.results} if self.study else {}
        kept = {
            job.key: self.results[job.key]
            for job in study.jobs()
            if job.key in done and job == replace(done[job.key], variant=job.variant)
        }

        def begin() -> None:
            memory.require_room()
            if not _ONE_AT_A_TIME.acquire(blocking=False):
                raise InputError(
                    "The server runs one study at a time, and one is running. Try again shortly."
                )
            self.study, self.results, self.form.touched = study, kept, True
            self.monitor, self.drawn, self.plots = Monitor(), None, None
            self.grid.children, self.table.layout = (self.table,), WHOLE_ROW
            self.task = self.tab.start(self._run(study))
            self.task.add_done_callback(lambda _: _ONE_AT_A_TIME.release())
            self.task.add_done_callback(lambda _: self.tab.later(self._show_controls))
            self._show_controls()

        if len(kept) < len(self.results):
            self.tab.ask(
                f"This study replaces {len(self.results) - len(kept):,} finished runs of the last one.",
                "Replace them",
                begin,
            )
        else:
            begin()

    async def _run(self, study: Study) -> None:
        monitor, results = self.monitor, self.results
        work = asyncio.ensure_future(
            off_loop(
                "study",
                lambda: results.update(run_study(study, core_count(), dict(results), monitor=monitor)),
            )
        )
        self.tab.track(work)
        try:
            while not (await asyncio.wait([work], timeout=REDRAW_SECONDS))[0]:
                await self._draw(study)
            await self._draw(study)
            work.result()
        finally:
            monitor.cancelled.set()

    @property
    def running(self) -> bool:
        return self.task is not None and not self.task.done()

    def _show_controls(self) -> None:
        """The count, the table and the exports all come from the results that are drawn."""
        size, done = (
            self.study.size if self.study else 0,
            len(self.plots.summary.results) if self.plots else 0,
        )
        self.status.content = render("study_status", running=self.running, size=size, done=done)
        self._show_plan()

    async def _draw(self, study: Study) -> None:
        async with self._drawing:
            if study is self.study:
                await self._draw_results(study)

    async def _draw_results(self, study: Study) -> None:
        results, theme = dict(self.results), self.tab.theme
        wanted = study, len(results), theme, self.form.tolerance
        if self.hidden or not results or wanted == self.drawn:
            return
        summary = Summary(study, results, self.form.tolerance)

        def compose() -> tuple[StudyPlots, int, list[State], str]:
            plots = StudyPlots(summary)
            first = plots.gap_plots()
            shown = [*first, plots.every_run("Every run: click one to open it"), *plots.further_plots()]
            packed = [large_grid([packed_plot(plot, theme)]) for plot in shown]
            return plots, len(first), packed, self._table(summary)

        plots, place_of_runs, packed, table = await off_loop("keep", compose)

        def show() -> None:
            if study is not self.study:
                return
            self.plots = plots
            self.charts += [PlotGrid() for _ in range(len(packed) - 1 - len(self.charts))]
            cells = [*self.charts[:place_of_runs], self.runs, *self.charts[place_of_runs : len(packed) - 1]]
            for cell, plot in zip(cells, packed, strict=True):
                cell.show(plot)
            self.table.content = isolated_html(table)
            self.table.layout = "" if len(cells) % 2 else WHOLE_ROW
            self.grid.children = (*cells, self.table)
            self._show_controls()

        if study is self.study:
            self.drawn = wanted
            self.tab.later(show)

    @staticmethod
    def _table(summary: Summary) -> str:
        rows = []
        for index, each in enumerate(map(summary.row, summary.study.variants)):
            worst = (
                ""
                if each["worst_seed"] is None
                else button(f"Open seed {each['worst_seed']}", "open", f"{index} {each['worst_seed']}")
            )
            rows.append(
                [
                    each["variant"],
                    f"{each['successes']} of {each['runs']}",
                    each["gap_median"],
                    each["median_calls"] and round(each["median_calls"]),
                    worst or "–",
                ]
            )
        failures = "".join(text(f"No answer from {line}", css="error small") for line in summary.errors()[:3])
        study = summary.study
        about = (
            f"{study.problem.about.title or study.problem.name}, with {_seeds(study)}. {summary.success_rule}"
        )
        return (
            text(about, css="small")
            + failures
            + markup.table(
                ("variant", "successes", "median gap", "calls", "worst run"), rows, "prose", last_is_html=True
            )
        )

    def _open_clicked(self, place: str) -> None:
        """The run whose dot is nearest, in the row that was clicked."""
        for gap, height in pairs_in(place).tolist():
            index = round(-height)
            if self.plots and 0 <= index < len(self.plots.variants):
                seeds, x, y = self.plots.dots(index)
                if len(seeds):
                    self._open_run(index, int(seeds[np.hypot(np.log10(x / gap), y - height).argmin()]))

    def _open(self, value: str) -> None:
        self._open_run(*map(int, value.split()))

    def _open_run(self, index: int, seed: int) -> None:
        if self.plots:
            summary = self.plots.summary
            variant = summary.study.variants[index]
            run, last = summary.study.run(variant, seed), summary.runs(variant)[seed].get("steps", END)
            run.edits = tuple(edit for edit in run.edits if edit.step < last)
            self.form.opened(run)
            self.open_run(link_to(run))

    def _export(self, kind: str) -> None:
        async def work(summary: Summary) -> None:
            content = await off_loop(
                "keep", lambda: to_csv(*summary.runs_table()) if kind == "csv" else study_image(summary, kind)
            )
            self.tab.download(f"study.{kind}", content)

        if self.plots:
            self.tab.start(work(self.plots.summary))
