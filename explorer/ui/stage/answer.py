"""The card that always shows the answer: its variables, its value with the error, and how far to trust it."""

import math

from explorer.core.frame import ChanceEstimate, Design, Frame, distinct
from explorer.core.problem import Problem
from explorer.scenes.marks import number
from explorer.scenes.moment import Moment
from explorer.ui.common.assets import render

DIGITS = 5  # of a value that has no error


def with_error(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if not (math.isfinite(error) and error > 0):
        return number(value, DIGITS)
    places = 1 - math.floor(math.log10(error))
    if not 0 <= places <= 6:
        digits = math.floor(math.log10(max(abs(value), error))) + places + 1
        return f"{number(value, min(digits, 10))} ± {number(error, 2)}"
    return f"{value:,.{places}f} ± {error:,.{places}f}".replace("-", "−")


def _variables(problem: Problem, design: Design) -> list[tuple[str, str, str]]:
    """With enough digits to place each value within its range."""
    rows = []
    for variable, value in zip(problem.variables, problem.to_design(design.point).tolist(), strict=True):
        narrowness = abs(value) / ((variable.upper - variable.lower) or math.inf)
        rows.append((variable.name, number(value, 4 + int(math.log10(max(narrowness, 1)))), variable.unit))
    return rows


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


def in_brief(moment: Moment) -> str:
    """One line, for a screen on which the card is out of sight."""
    problem, frame = moment.problem, moment.frame
    if frame.best is None:
        return "no answer yet" if frame.stop is None else "no answer"
    parts = ["answer" if frame.stop else "so far", value_of(problem, frame.best)]
    return " ".join([*parts, feasibility_of(problem, frame)]).strip()


def answer_card(moment: Moment) -> str:
    problem, frame = moment.problem, moment.frame
    best = frame.best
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
