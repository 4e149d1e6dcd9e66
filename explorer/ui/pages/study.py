"""The Study page: many seeds, drawn as they finish."""

import asyncio
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh import events

from explorer.core.evaluator import Monitor
from explorer.core.run import MAX_STEPS
from explorer.core.settings import BUDGET, PRESETS
from explorer.core.threads import core_count
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.storage.links import Link
from explorer.storage.tables import to_csv
from explorer.studies.plots import StudyPlots, live_figures, study_image
from explorer.studies.pool import Result
from explorer.studies.study import SEEDS, Study, Variant, run_study
from explorer.studies.summary import Summary
from explorer.ui import forms, markup
from explorer.ui.components import Markup, box, side_by_side, sidebar, widget
from explorer.ui.markup import button, row, text
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.visit import Action, Visit
from explorer.ui.work import off_loop

MOST_RUNS, MOST_VARIANTS = 5000, 36
_ONE_AT_A_TIME = threading.Lock()  # a study fills every core


class StudyPage:
    def __init__(self, visit: Visit, explore: ExplorePage, open_run: Callable[[Link], object]) -> None:
        self.visit, self.explore, self.open_run = visit, explore, open_run
        self.study: Study | None = None
        self.results: dict[str, Result] = {}
        self.task: asyncio.Task[Any] | None = None
        self.hidden = True
        self.drawn: tuple[Study, int, str] | None = None  # with its number of results, and the theme
        self.problem = widget("Select", "Problem")
        self.methods = widget(
            "CheckBoxGroup", "Methods", options=list(METHODS), value=[explore.tree.run.recipe.method.name]
        )
        self.methods.stylesheets = [
            *self.methods.stylesheets,
            ".bk-input-group { display: grid; grid-template-columns: auto auto; }",
        ]
        self.preset, self.seeds = (
            widget("Select", "Preset", options=[*PRESETS, "both"], value="both"),
            widget("TextInput", "Seeds", value="10"),
        )
        self.budget = widget("TextInput", "Budget", placeholder="none")
        self.settings = widget("TextInput", "Fixed settings", placeholder="samples=500; polish=false")
        self.sweeps = [
            (
                widget("Select", f"Sweep {number}"),
                widget("TextInput", f"Values {number}", placeholder="0.1, 0.2, 0.4"),
            )
            for number in (1, 2)
        ]
        self.methods.param.watch(visit.guarded(lambda _: self._offer_sweeps()), "value")
        actions: dict[str, Action] = {
            "start": self._start,
            "cancel": lambda _: self.task and self.task.cancel(),
            "open": self._open,
            "export": self._export,
        }
        self.controls, self.table = (
            Markup(visit.handler(actions)),
            Markup(visit.handler(actions), styles={"overflow": "auto", "align-self": "stretch"}),
        )
        self.panes = [
            pn.pane.Bokeh(
                None, margin=0, sizing_mode="stretch_both", styles={"min-height": "0", "min-width": "0"}
            )
            for _ in range(4)
        ]
        self.grid = box(
            self.table,
            display="grid",
            grid_template_columns="1fr 1fr",
            grid_auto_rows="minmax(300px, 1fr)",
            gap="8px 16px",
            flex="1 1 0",
            padding="12px 14px",
            overflow_y="auto",
        )
        pairs = [side_by_side(*fields) for fields in ((self.seeds, self.budget), *self.sweeps)]
        fields = sidebar(
            self.problem,
            Markup(content=text("Methods", "div", "muted small")),
            self.methods,
            self.preset,
            pairs[0],
            self.settings,
            *pairs[1:],
            self.controls,
        )
        self.layout = box(fields, self.grid, flex_direction="row", flex="1 1 0")
        self.table.content = text("Study", "h2") + text(
            "One run shows how a method behaves; choosing a setting takes many. Choose methods, "
            "or sweep one or two settings, and start. Each answer is judged on the exact "
            "objective or on fresh draws, and a click on any run opens it.",
            css="muted",
        )
        self._offer_sweeps()

    def enter(self) -> None:
        self.hidden = False
        self.problem.options = forms.problem_choices(self.explore.own)
        if self.study is None:
            self.problem.value = forms.problem_key(self.explore.tree.run.problem)
        else:
            self.visit.start(self._draw(self.study))
        self._show_controls()

    def leave(self) -> None:
        """The study goes on, undrawn."""
        self.hidden = True

    def _offer_sweeps(self) -> None:
        declared = [
            [each.name for each in METHODS[name].settings if not each.once] for name in self.methods.value
        ]
        shared = [
            name for name in (declared[0] if declared else []) if all(name in names for names in declared)
        ]
        for choice, _ in self.sweeps:
            choice.param.update(
                options=["none", *shared], value=choice.value if choice.value in shared else "none"
            )

    def _planned(self) -> Study:
        current = self.explore.tree.run.problem  # it carries the options that were chosen for it
        problem = (
            current
            if self.problem.value == forms.problem_key(current)
            else forms.problem_for(self.problem.value, self.explore.own)
        )
        both = self.preset.value == "both"
        methods = [
            name + suffix for name in self.methods.value for suffix in (("", ":paper") if both else ("",))
        ]
        settings = {
            name.strip(): value
            for name, _, value in (
                pair.partition("=") for pair in self.settings.value.split(";") if pair.strip()
            )
        }
        sweeps = {
            choice.value: values.value.replace(",", " ").split()
            for choice, values in self.sweeps
            if choice.value != "none"
        }
        budget = BUDGET.parse(self.budget.value) if self.budget.value.strip() else None
        study = Study(
            problem,
            methods,
            SEEDS.parse(self.seeds.value),
            budget,
            PRESETS[0] if both else self.preset.value,
            settings,
            sweeps,
        )
        if study.size > MOST_RUNS or len(study.variants) > MOST_VARIANTS:
            raise InputError(
                f"The page takes {MOST_RUNS:,} runs of {MOST_VARIANTS} variants at most; "
                "for more, use design-explorer study."
            )
        return study

    def _start(self, _: str) -> None:
        study, old = self._planned(), self.study
        related = old is not None and (old.problem.source, old.budget) == (study.problem.source, study.budget)
        kept = {job.key: self.results[job.key] for job in study.jobs() if related and job.key in self.results}

        def begin() -> None:
            if not _ONE_AT_A_TIME.acquire(blocking=False):
                raise InputError(
                    "The server runs one study at a time, and one is running. Try again shortly."
                )
            self.study, self.results = study, kept
            self.task = self.visit.start(self._run(study))
            self.task.add_done_callback(lambda _: _ONE_AT_A_TIME.release())
            self.task.add_done_callback(lambda _: self.visit.later(self._show_controls))
            self._show_controls()

        if len(kept) < len(self.results):
            self.visit.ask(
                f"This study replaces {len(self.results) - len(kept):,} finished runs of the last one.",
                "Replace them",
                begin,
            )
        else:
            begin()

    async def _run(self, study: Study) -> None:
        monitor, results = Monitor(), self.results
        work = asyncio.ensure_future(
            asyncio.to_thread(
                lambda: results.update(run_study(study, core_count(), dict(results), monitor=monitor))
            )
        )
        self.visit.track(work)
        try:
            while not (await asyncio.wait([work], timeout=1.5))[0]:
                await self._draw(study)
            await self._draw(study)
            work.result()
        finally:
            monitor.cancelled.set()

    def _show_controls(self) -> None:
        running, done = self.task is not None and not self.task.done(), len(self.results)
        parts = [row(button("Cancel", "cancel") if running else button("Start", "start", css="primary"))]
        if self.study:
            parts.append(
                row(
                    f'<progress max="{self.study.size}" value="{done}"></progress>',
                    text(f"{done:,} of {self.study.size:,} runs", "span", "small"),
                )
            )
        if done:
            parts.append(
                row(
                    *(
                        button(kind.upper(), "export", kind, css="small", hint="Export")
                        for kind in ("csv", "png", "svg", "pdf")
                    )
                )
            )
        self.controls.content = "".join(f'<div style="margin-top:.6em">{part}</div>' for part in parts)

    async def _draw(self, study: Study) -> None:
        """Only what is new, because a click on a figure that is being replaced is lost."""
        results, theme = dict(self.results), self.visit.theme
        wanted = study, len(results), theme
        if self.hidden or not results or wanted == self.drawn:
            return
        summary = Summary(study, results)

        def render() -> tuple[StudyPlots, list[Any], str]:
            plots = StudyPlots(summary, "bokeh", theme)
            return (
                plots,
                live_figures(plots),
                self._table(summary),
            )

        plots, figures, table = await off_loop("step", render)

        def show() -> None:
            figures[1].on_event(events.Tap, self.visit.guarded(lambda event: self._tap(plots, event)))
            for pane, figure in zip(self.panes, figures, strict=False):
                pane.object = figure
            self.table.content = table
            self.table.styles = self.table.styles | {"grid-column": "1 / -1" if len(figures) == 4 else "auto"}
            if len(self.grid) != len(figures) + 1:
                self.grid.objects = [*self.panes[: len(figures)], self.table]
            self._show_controls()

        if study is self.study:
            self.drawn = wanted
            self.visit.later(show)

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
        return failures + markup.table(
            ("variant", "successes", "median gap", "calls", "worst run"), rows, "prose", last_is_html=True
        )

    def _tap(self, plots: StudyPlots, event: Any) -> None:
        index = round(-event.y) if event.y is not None and event.x and event.x > 0 else -1
        if 0 <= index < len(plots.variants):
            _, seeds, x, y = plots.dots()[index]
            if len(seeds):
                self._open_run(
                    plots.variants[index], int(seeds[np.hypot(np.log10(x / event.x), y - event.y).argmin()])
                )

    def _open(self, value: str) -> None:
        index, seed = map(int, value.split())
        if self.study:
            self._open_run(self.study.variants[index], seed)

    def _open_run(self, variant: Variant, seed: int) -> None:
        if self.study:
            self.open_run(Link(self.study.recipe(variant, seed), lengths=[MAX_STEPS]))

    def _export(self, kind: str) -> None:
        async def work(summary: Summary) -> None:
            content = await off_loop(
                "step", lambda: to_csv(*summary.runs_table()) if kind == "csv" else study_image(summary, kind)
            )
            self.visit.download(f"study.{kind}", content)

        if self.study:
            self.visit.start(work(Summary(self.study, dict(self.results))))
