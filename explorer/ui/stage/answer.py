"""The card that always shows the answer: its variables, its value with the error, and how far to trust it."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import ChanceEstimate, Design, Frame, distinct
from explorer.core.problem import Problem
from explorer.core.rounding import ROUNDING, with_error, within_range
from explorer.scenes.marks import number
from explorer.scenes.moment import Moment
from explorer.ui.common.assets import render

FEW_BITS = 1e-14  # of a number: about fifty times its rounding error


def _variables(problem: Problem, design: Design) -> list[tuple[str, str, str]]:
    pairs = zip(problem.variables, problem.to_design(design.point).tolist(), strict=True)
    return [(variable.name, within_range(variable, value), variable.unit) for variable, value in pairs]


def value_of(problem: Problem, design: Design) -> str:
    shown = with_error(-design.value if problem.maximize else design.value, design.error)
    return f"{shown} (error unknown)" if problem.noisy and not design.error > 0 else shown


def _exceeded(frame: Frame) -> list[ChanceEstimate]:
    return [
        each for each in (frame.verdict.chances if frame.verdict else ()) if each.probability > each.limit
    ]


def _holds(frame: Frame) -> bool:
    clearly = any(each.low > each.limit for each in _exceeded(frame))
    return bool(frame.best and frame.best.feasible and not clearly)


def feasibility_of(problem: Problem, frame: Frame) -> str:
    """The search calls a design feasible on its own draws. The verification may then disagree."""
    if problem.constraints is None or frame.best is None:
        return ""
    if not frame.best.feasible:
        return f"infeasible by {number(frame.best.margin)}"
    if not _holds(frame):
        worst = max(each.probability / each.limit for each in _exceeded(frame))
        return f"{number(100 * (worst - 1), 2)} % over a chance limit"
    return "feasible within sampling error" if _exceeded(frame) else "feasible"


def _best(moment: Moment) -> Design | None:
    """The answer, whose value is 0 if it differs from 0 by a rounding error of the first samples' values."""
    best, first = moment.frame.best, next((each.cloud for each in moment.frames if each.cloud), None)
    if best is None or first is None or best.error or not abs(best.value) < ROUNDING:
        return best
    is_zero = (abs(best.value) < FEW_BITS * np.abs(first.samples.values)).mean() > 0.5
    return replace(best, value=0.0) if is_zero else best


def in_brief(moment: Moment) -> str:
    """One line, for a screen on which the card is out of sight."""
    problem, frame = moment.problem, moment.frame
    if (best := _best(moment)) is None:
        return "no answer yet" if frame.stop is None else "no answer"
    parts = ["answer" if frame.stop else "so far", value_of(problem, best)]
    return " ".join([*parts, feasibility_of(problem, frame)]).strip()


def answer_card(moment: Moment) -> str:
    problem, frame = moment.problem, moment.frame
    best = _best(moment)
    optima = distinct([best, *frame.optima]) if best and best.feasible else ()
    return render(
        "answer",
        frame=frame,
        quantity="value" if problem.maximize else problem.about.quantity,
        variables=_variables(problem, best) if best else (),
        value=value_of(problem, best) if best else "",
        feasibility=feasibility_of(problem, frame),
        holds=_holds(frame),
        others=[(_variables(problem, each), value_of(problem, each)) for each in optima[1:]],
        verdict=frame.verdict,
        remarks=frame.verdict.remarks if frame.verdict else (),
        number=number,
    )
