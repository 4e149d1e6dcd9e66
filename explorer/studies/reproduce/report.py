"""Runs the tables' experiments and writes the comparison as Markdown."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from explorer.errors import unknown
from explorer.storage.journal import Journal
from explorer.studies.pool import Result, completed
from explorer.studies.reproduce.measures import Row, Trial, measure
from explorer.studies.reproduce.tables import TABLES

PRESETS = ("paper", "recommended")


def _number(value: float, digits: int) -> str:
    return f"{value:,.0f}" if abs(value) >= 10**digits else f"{value:.{digits}g}"


def _cell(row: Row, results: list[Result]) -> str:
    """A mean with its standard error, a median with its quartiles, a deviation, or an extreme."""
    values = np.array([result[row.figure] for result in results if row.figure in result])
    if len(values) == 0:
        return "failed" if any("error" in result for result in results) else "–"
    some = f" [{len(values)} of {len(results)}]" if len(values) < len(results) else ""
    digits = row.digits
    if row.figure == "value":
        least = digits if row.experiment.problem.startswith("isolator") else max(digits, 5)
        digits = max(sum(map(str.isdigit, row.published.lstrip("-0."))), least)
    sign, statistic = -1 if row.statistic.startswith("-") else 1, row.statistic.lstrip("-")
    if statistic == "share":
        return f"{values.sum():.0f} of {len(results)}"
    if statistic in ("std", "cov"):
        unit = abs(values.mean()) if statistic == "cov" else 1.0
        return _number(values.std(ddof=1) / unit, 3) + some if len(values) > 1 and unit else "–"
    if statistic in ("best", "worst"):
        return _number(sign * (values.min() if statistic == "best" else values.max()), digits) + some
    if statistic == "median":
        low, middle, high = (_number(each, digits) for each in np.quantile(values, [0.25, 0.5, 0.75]))
        return (middle if low == high else f"{middle} ({low} to {high})") + some
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else 0.0
    return _number(sign * values.mean(), digits) + (f" ± {_number(error, 2)}" if error > 1e-12 else "") + some


def trials_of(names: Sequence[str], quick: bool) -> dict[str, Trial]:
    for name in names:
        if name not in TABLES:
            raise unknown("table", name, TABLES)
    rows = (row for name in names for row in TABLES[name][1]())
    return {
        trial.key: trial
        for row in rows
        for preset in PRESETS
        for trial in row.experiment.trials(preset, quick)
    }


def reproduce(
    names: Sequence[str], quick: bool, workers: int, store: Journal | None, advance: Callable[[], object]
) -> Iterator[str]:
    """One Markdown table after another. `advance` is called for each run."""
    stored, results = store.results if store else {}, dict[str, Result]()
    for name in names:
        wanted = {key: trial for key, trial in trials_of([name], quick).items() if key not in results}
        for key in wanted.keys() & stored.keys():
            results[key] = stored[key]
            advance()
        for trial, result in completed(
            measure, (trial for key, trial in wanted.items() if key not in stored), workers
        ):
            results[trial.key] = result
            if store:
                store.add(trial.key, result)
            advance()
        title, rows = TABLES[name]
        lines = [
            f"## {title}",
            "",
            f"`{name}`" + (" (quick mode: few seeds and small sizes)" if quick else ""),
            "",
        ]
        lines += ["| Figure | Paper | Ours, `paper` | Ours, `recommended` | Runs |", "|---|--:|--:|--:|--:|"]
        for row in rows():
            by_preset = [
                [results[trial.key] for trial in row.experiment.trials(preset, quick)] for preset in PRESETS
            ]
            lines.append(
                "| "
                + " | ".join(
                    [
                        row.label,
                        row.published,
                        *(_cell(row, each) for each in by_preset),
                        "; ".join(dict.fromkeys(str(len(each)) for each in by_preset)),
                    ]
                )
                + " |"
            )
        errors = sorted({results[key]["error"] for key in wanted if "error" in results[key]})
        yield "\n".join([*lines, *(f"\nA run failed: {error}" for error in errors), ""])
