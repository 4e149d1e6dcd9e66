"""Calls that have been made, as a run that can be stepped through: a watched optimizer's, or a log's."""

from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, NoReturn

import numpy as np

from explorer.core.frame import Batch, Design, Frame, Remark, Stop, Verdict, best_of, cloud_of, counted
from explorer.core.method import OutlineLine
from explorer.core.problem import Problem
from explorer.core.records import Array, freeze
from explorer.core.repeats import NEGLIGIBLE
from explorer.core.run import START, Recipe, Run, Step
from explorer.methods.guest.algorithm import value_metrics
from explorer.methods.guest.calling import GuestError
from explorer.methods.guest.drawing import DRAWING
from explorer.methods.guest.method import FAMILY, Guest


def _cannot_go_on(*arguments: Any) -> NoReturn:
    raise GuestError("This is a record of calls. It can be stepped through, not continued.")


class _Outside(Guest):
    def __reduce__(self) -> Any:
        """There is only one of each, so pickle stores its name."""
        return self.name.upper()


WATCHED = _Outside(
    name="watched",
    title="An outside optimizer",
    idea="The calls that another optimizer made, played back.",
    summary="An optimizer with a loop of its own called a watched function. Its calls are shown in order.",
    source="explorer.watch",
    family=FAMILY,
    outline=(
        OutlineLine("Repeat"),
        OutlineLine("The optimizer calls the function", ("calls",), nested=True),
    ),
    settings=(),
    step=_cannot_go_on,
    drawing=DRAWING,
    runnable=False,
)
LOGGED = replace(
    WATCHED,
    name="logged",
    title="A log of calls",
    idea="The calls that a job has made so far, played back.",
    summary="A run wrote each call of the model to a log. The calls are shown in order.",
    source="explorer.minimize(log=) or design-explorer run --log",
    outline=(OutlineLine("Repeat"), OutlineLine("The method calls the model", ("calls",), nested=True)),
)
LUCKY = Remark(
    "no-estimate",
    "The model is noisy, so the best single value is partly luck, and is too good.",
    doubt=True,
)


class Calls(NamedTuple):
    designs: Array
    values: Array  # to be minimised; NaN where a call failed
    margins: Array  # the largest constraint; NaN where it is not known


def inside_bounds(problem: Problem, designs: Array) -> Array:
    lower, upper = np.array([(each.lower, each.upper) for each in problem.variables]).T
    return np.asarray(((designs >= lower) & (designs <= upper)).all(axis=1))


def _shows_noise(calls: Calls) -> bool:
    """Known only if a design was repeated: a record makes no calls of its own. Jitter does not count."""
    known = np.isfinite(calls.values)
    if not known.any():
        return False
    values = calls.values[known]
    _, first, groups = np.unique(calls.designs[known], axis=0, return_index=True, return_inverse=True)
    return bool(
        np.abs(values - values[first][groups]).max() > NEGLIGIBLE * (np.median(values) - values.min())
    )


def _caption(problem: Problem, first: int, last: int, best: Design | None) -> str:
    caption = f"Call {last:,}." if last == first + 1 else f"Calls {first + 1:,} to {last:,}."
    if best and not best.feasible:
        return f"{caption} No design so far meets the constraints."
    if best:
        extreme, value = ("highest", -best.value) if problem.maximize else ("lowest", best.value)
        where = "of a feasible design" if problem.constraints else "returned"
        caption += f" The {extreme} value {where} so far is {value:.7g}."
    if best and problem.noisy:
        caption += " The model is noisy, so that value may be partly due to chance."
    return caption


def _left_out(outside: Array, unknown: Array) -> str:
    reasons = (("Outside the bounds", outside), ("With constraints that are not known yet", unknown))
    return "".join(
        f" {reason}, and so left out: {counted(int(rows.sum()), 'call', 'calls')}."
        for reason, rows in reasons
        if rows.any()
    )


def as_run(
    method: Guest,
    problem: Problem,
    calls: Calls,
    spans: list[tuple[int, int]],
    stop: Stop,
    remarks: list[Remark],
) -> Run:
    """Each step shows the calls of one span, from its first number up to its second."""
    # Where no noise has shown itself it stays unknown, so that a run of ours on this problem finds out.
    if not problem.noisy and _shows_noise(calls):
        problem = replace(problem, own_noise=True)
    outside, values = ~inside_bounds(problem, calls.designs), calls.values
    unknown = np.isnan(calls.margins) & np.isfinite(values)
    lower = [each.lower for each in problem.variables]
    points = problem.to_unit(np.where(outside[:, None], lower, calls.designs))
    # The error of a single call is unknown, even if no noise has shown itself.
    margins = np.where(np.isnan(calls.margins), np.inf, calls.margins)
    whole = Batch(points, values, np.full(len(values), np.nan), margins)
    failures, steps, best = np.cumsum(np.isnan(values)), [START], None
    for number, (first, last) in enumerate(spans, start=1):
        rows = slice(first, last)
        batch = whole[rows][~(outside[rows] | unknown[rows])]
        best = best_of([best, batch.best()])
        frame = Frame(
            number,
            "calls",
            _caption(problem, first, last, best) + _left_out(outside[rows], unknown[rows]),
            cloud=cloud_of(batch, 0, "call") if len(batch) else None,
            metrics=value_metrics(batch) if first or number == 1 else {},  # an overview is no iteration
            best=best,
            model_calls=last,
            failed_calls=int(failures[last - 1]),
        )
        if number == len(spans):
            remarks = [*remarks, LUCKY] if problem.noisy else remarks
            verdict = Verdict(remarks=tuple(remarks)) if remarks else None
            frame = replace(frame, stop=stop if best else replace(stop, kind="failed"), verdict=verdict)
        steps.append(Step(None, frame, best, steps[-1].size + freeze(frame)))
    return Run(Recipe(method, problem), steps=steps)


def spans_of(ends: list[int]) -> list[tuple[int, int]]:
    return list(pairwise([0, *ends]))
