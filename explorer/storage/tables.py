"""A run's samples and iterations as rows, and rows as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from explorer.core.frame import Design, Frame
from explorer.core.problem import Problem

Table = tuple[list[str], list[list[Any]]]
LARGEST_CONSTRAINT = "largest constraint"  # the title of a column, by which `suggest` knows it


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; an apostrophe keeps it text."""
    if isinstance(value, str) and not value.strip("+-"):  # a factorial's levels, which no spreadsheet runs
        return value
    if isinstance(value, str):
        return (
            "'" + value
            if value.lstrip().startswith(("=", "+", "-", "@")) or value.startswith(("\t", "\r"))
            else value
        )
    return "" if value is None or not np.isfinite(value) else value


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    output = io.StringIO()
    csv.writer(output).writerows([_cell(value) for value in row] for row in (header, *rows))
    text = output.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")  # Excel needs the mark to see UTF-8


def _sign(problem: Problem) -> int:
    """A maximised objective is minimised as its negative."""
    return -1 if problem.maximize else 1


def samples_table(problem: Problem, frame: Frame, rows: Sequence[int] | None = None) -> Table:
    constrained = problem.constraints is not None
    header = [
        *(each.label for each in problem.variables),
        "value",
        "standard error",
        *[LARGEST_CONSTRAINT] * constrained,
        "origin",
    ]
    if frame.cloud is None:
        return header, []
    chosen = np.arange(len(frame.cloud.samples)) if rows is None else np.array(rows, dtype=int)
    samples, origins = (
        frame.cloud.samples[chosen],
        [frame.cloud.origins[code] for code in frame.cloud.codes[chosen]],
    )
    numbers = np.column_stack(
        [
            problem.to_design(samples.points),
            _sign(problem) * samples.values,
            samples.errors,
            *[samples.margins] * constrained,
        ]
    )
    return header, [[*row, origin] for row, origin in zip(numbers.tolist(), origins, strict=True)]


def _answer(problem: Problem, best: Design | None) -> list[Any]:
    constrained = problem.constraints is not None
    if best is None:
        return [None] * (1 + len(problem.variables) + constrained)
    feasible = ["yes" if best.feasible else "no"] * constrained
    return [_sign(problem) * best.value, *problem.to_design(best.point).tolist(), *feasible]


def iterations_table(problem: Problem, frames: Sequence[Frame]) -> Table:
    """One row per iteration, with its answer and the latest figure of each kind."""
    names = list(dict.fromkeys(name for frame in frames for name in frame.metrics))
    metrics: dict[int, dict[str, float]] = {}
    for frame in frames[1:]:
        metrics.setdefault(frame.iteration, {}).update(frame.metrics)
    header = [
        "iteration",
        "model calls",
        "failed calls",
        "value",
        *(each.label for each in problem.variables),
        *["feasible"] * (problem.constraints is not None),
        *names,
    ]
    rows = [
        [
            iteration,
            last.model_calls,
            last.failed_calls,
            *_answer(problem, last.best),
            *(float(metrics[iteration].get(name, np.nan)) for name in names),
        ]
        for iteration, last in {frame.iteration: frame for frame in frames[1:]}.items()
    ]
    return header, rows
