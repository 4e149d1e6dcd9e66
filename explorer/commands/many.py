"""The commands that make many runs."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from explorer.commands.console import note, output_format, pairs, print_json, progress, users_output_aside
from explorer.core.settings import BUDGET
from explorer.core.threads import core_count
from explorer.errors import InputError
from explorer.storage.files import write_atomically
from explorer.storage.journal import Journal
from explorer.storage.problem_files import load_problem
from explorer.storage.tables import to_csv
from explorer.studies.pool import Result, WorkerFault
from explorer.studies.reproduce import report
from explorer.studies.reproduce.tables import TABLES
from explorer.studies.study import JUDGE_SAMPLES, SEEDS, Study, run_study
from explorer.studies.summary import TOLERANCE, Summary


def _print_table(summary: Summary) -> None:
    def gap(value: float | None) -> str:
        return "none" if value is None else f"{value:.3g}"

    lines: list[list[Any]] = [
        ["variant", "successes", "95 % interval", "gap: 10 %", "median", "90 %", "calls", "worst seed"]
    ]
    for row in map(summary.row, summary.study.variants):
        interval = "{:.0%} to {:.0%}".format(*row["success_interval"])
        gaps = [gap(row[key]) for key in ("gap_10", "gap_median", "gap_90")]
        lines.append(
            [
                row["variant"],
                f"{row['successes']} of {row['runs']}",
                interval,
                *gaps,
                f"{row['median_calls'] or 0:,.0f}",
                str(row["worst_seed"]),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for label, *cells in lines:
        print(
            label.ljust(widths[0]),
            *(cell.rjust(width) for cell, width in zip(cells, widths[1:], strict=True)),
            sep="  ",
        )
    print(summary.success_rule)


def _planned(
    problem: str,
    methods: tuple[str, ...],
    seeds: str,
    preset: str,
    budget: str | None,
    settings: tuple[str, ...],
    sweeps: tuple[str, ...],
    options: tuple[str, ...],
    judge_samples: str,
) -> Study:
    return Study(
        load_problem(problem, pairs(options, "--option"), note),
        methods,
        SEEDS.parse(seeds),
        None if budget is None else BUDGET.parse(budget),
        preset,
        pairs(settings, "--set"),
        {name: text.split(",") for name, text in pairs(sweeps, "--sweep").items()},
        JUDGE_SAMPLES.parse(judge_samples),
        files=True,
    )


def _results(
    planned: Study, workers: int, scheduler: str | None, store: str | None, with_curves: bool
) -> dict[str, Result]:
    """Only a figure needs the curves, and they are most of the memory."""
    journal = planned.open_store(store) if store else None
    stored = journal.results if journal else {}
    results = {job.key: stored[job.key] for job in planned.jobs() if job.key in stored}
    with progress(planned.size, "runs") as bar:
        bar.update(len(results))
        try:
            for key, result in run_study(planned, workers, results, scheduler, tell=note):
                if journal:
                    journal.add(key, result)
                results[key] = {name: each for name, each in result.items() if with_curves or name != "curve"}
                bar.update()
        except WorkerFault as fault:
            kept = f"{len(results):,} of {planned.size:,} runs are in {store}, and the same command resumes."
            raise InputError(f"{fault} {kept if store else 'With --store, a study resumes.'}") from None
    return results


def _write(summary: Summary, path: str, extension: str) -> None:
    if extension == "csv":
        return write_atomically(path, to_csv(*summary.runs_table()))
    from explorer.studies.plots import study_image

    write_atomically(path, study_image(summary, extension))


def study(
    tolerance: str | None,
    workers: int | None,
    scheduler: str | None,
    store: str | None,
    outputs: tuple[str, ...],
    as_json: bool,
    **plan: Any,
) -> None:
    extensions = [output_format(path, ("csv", "png", "svg", "pdf")) for path in outputs]
    allowed_gap = None if tolerance is None else replace(TOLERANCE, name="--tolerance").parse(tolerance)
    with users_output_aside():
        planned, with_curves = _planned(**plan), bool(set(extensions) - {"csv"})
        results = _results(planned, workers or core_count(), scheduler, store, with_curves)
    summary = Summary(planned, results, allowed_gap)
    for error in summary.errors():
        note(f"No answer from {error}")
    if as_json:
        print_json(summary.as_data())
    else:
        _print_table(summary)
    for path, extension in zip(outputs, extensions, strict=True):
        _write(summary, path, extension)


def _reproduce_figures(choice: str | None, folder: Path, workers: int) -> None:
    from explorer.papers.catalogue import names_for, write_figures  # HoloViews takes seconds to import

    names, failed = names_for(choice), []
    with progress(len(names), "figures") as bar:
        for name, error in write_figures(names, folder, workers):
            bar.clear()
            if error:
                failed.append(f"{name} could not be drawn: {error}")
            else:
                print(folder / f"{name}.png", flush=True)
            bar.update()
    if failed:
        raise InputError("\n".join(failed))
    print(f"{folder / 'index.html'} shows the figures with their captions.")


def reproduce(
    table: str | None, figures: str | None, quick: bool, workers: int | None, store: str | None
) -> None:
    if figures is not None:
        if quick or store:
            raise InputError("--quick and --store apply to the tables, so leave them out with --figures.")
        return _reproduce_figures(table, Path(figures), workers or core_count())
    names = [table] if table else list(TABLES)
    total = len(report.trials_of(names, quick))
    journal = Journal(store, {"problem": "the papers' tables"}) if store else None
    with progress(total, "runs") as bar:
        for text in report.reproduce(names, quick, workers or core_count(), journal, bar.update):
            bar.clear()
            print(text, flush=True)
