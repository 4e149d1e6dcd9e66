"""A challenge's goals: measures of a finished run, each against a number."""

import operator
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.core.truth import optima_found
from explorer.errors import InputError, quoted, unknown

NEAR = 0.05  # of each range: an answer this close to a known optimum has found it
SIGNS = {"<=": "at most", ">=": "at least", "<": "under", ">": "over"}
_TESTS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt}
_GOAL = re.compile(r"(\w+)\s*(<=|>=|<|>)\s*(\S+)")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")


def _value(run: Run) -> float:
    summary = run.summary()
    return summary["value"] if summary["feasible"] else np.nan


def _gap(run: Run) -> float:
    """Judged by the exact expected value, so that a lucky estimate wins nothing."""
    problem, best = run.problem, run.steps[-1].frame.best
    assert problem.exact and problem.minimum is not None
    if best is None or not best.feasible:
        return np.nan
    return max(float(problem.exact(problem.to_design(best.point[None]))[0]) - problem.minimum, 0.0)


@dataclass(frozen=True)
class Measure:
    label: str
    of: Callable[[Run], float]
    counts: bool = True
    needs: str = ""  # what the problem must have
    fits: Callable[[Problem], bool] = lambda problem: True


MEASURES = {
    "calls": Measure("Model calls", lambda run: run.steps[-1].frame.model_calls),
    "iterations": Measure("Iterations", lambda run: run.steps[-1].frame.iteration),
    "value": Measure("The answer's value", _value, counts=False),
    "optima": Measure(
        "Optima found",
        lambda run: optima_found(run.problem, run.summary()["optima"], NEAR),
        needs="known optima",
        fits=lambda problem: len(problem.optima) > 0,
    ),
    "gap": Measure(
        "Gap to the minimum",
        _gap,
        counts=False,
        needs="an exact expected value and a known minimum",
        fits=lambda problem: problem.exact is not None and problem.minimum is not None,
    ),
}


@dataclass(frozen=True)
class Goal:
    measure: str
    sign: str
    limit: float

    def __str__(self) -> str:
        return f"{MEASURES[self.measure].label}: {SIGNS[self.sign]} {self.limit:,.10g}"

    def measured(self, run: Run) -> float:
        """NaN, which meets no goal, where the run has no feasible answer to measure."""
        return MEASURES[self.measure].of(run)

    def is_met(self, run: Run) -> bool:
        return run.stop is not None and bool(_TESTS[self.sign](self.measured(run), self.limit))


def parse_number(text: str) -> float:
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"{quoted(text.strip())} is not a number. Write one like 3000 or 0.05.")
    return value


def parse_goal(text: str, problem: Problem) -> Goal:
    match = _GOAL.fullmatch(text.lower().replace("≤", "<=").replace("≥", ">="))
    if not match:
        raise InputError(f"{quoted(text)} is not a goal. Write one to a line, like: calls <= 3000")
    name, sign, limit = match.groups()
    if name not in MEASURES:
        raise unknown("measure", name, MEASURES)
    if not MEASURES[name].fits(problem):
        raise InputError(f"{name} needs {MEASURES[name].needs}, which {problem.name} does not have.")
    grouped = MEASURES[name].counts and _THOUSANDS.fullmatch(limit)  # in a count, a comma is no decimal mark
    return Goal(name, sign, parse_number(limit.replace(",", "") if grouped else limit))
