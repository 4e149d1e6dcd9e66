"""A stand-in for a function that records the calls of an optimizer which owns its loop."""

import math
import os
import struct
import warnings
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any, NoReturn

import numpy as np

from explorer.core.frame import Batch, Design, Frame, Remark, Stop, Verdict, best_of, cloud_of, counted
from explorer.core.method import OutlineLine
from explorer.core.problem import Problem
from explorer.core.records import Array, freeze
from explorer.core.run import START, Recipe, Run, Step
from explorer.errors import InputError, quoted
from explorer.methods.guest.algorithm import value_metrics
from explorer.methods.guest.calling import GuestError
from explorer.methods.guest.drawing import DRAWING
from explorer.methods.guest.grouping import ends_of_steps
from explorer.methods.guest.method import FAMILY, Guest


def _cannot_go_on(*arguments: Any) -> NoReturn:
    raise GuestError("This is the record of an outside optimizer. It can be stepped through, not continued.")


class _Outside(Guest):
    def __reduce__(self) -> Any:
        """There is only one, so pickle stores its name."""
        return "WATCHED"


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
LUCKY = Remark(
    "no-estimate",
    "Equal designs gave different values, so the lowest value is partly luck, and is too good.",
    doubt=True,
)
_pack = struct.Struct("d").pack


def _as_number(result: Any) -> float:
    """With `jac=True`, scipy's functions return the gradient too."""
    try:
        return float(np.asarray(result[0] if isinstance(result, tuple) else result).item())
    except (TypeError, ValueError, IndexError, OverflowError):
        raise InputError(f"The watched function returned {quoted(result)} instead of one number.") from None


class Watched:
    """Call it as you would the function. `run` is the record so far."""

    def __init__(self, fun: Callable[..., Any], bounds: Any) -> None:
        self._fun, self._variables = fun, Problem.from_function(fun, bounds).variables
        self._shape = (len(self._variables),)
        # A design and its value for each call, as doubles. Each call is one append, so threads cannot mix.
        self._log = bytearray()
        self._marks: list[int] = []
        self._extras: tuple[tuple[Any, ...], dict[str, Any]] = (), {}  # what the last call gave beside x
        self._process = os.getpid()

    def __repr__(self) -> str:
        return f"<Watched function, {counted(self.nfev, 'call', 'calls')}>"

    def __deepcopy__(self, memo: Any) -> "Watched":
        return self  # an optimizer that copies its function must still write to this record

    def __call__(self, x: Any, *args: Any, **keywords: Any) -> Any:
        design, value = self._packed(x), math.nan  # packed first, as the function may change x
        self._extras = args, keywords
        try:
            result = self._fun(x, *args, **keywords)
            value = result if isinstance(result, float) else _as_number(result)
            return result
        finally:
            self._log += design + _pack(value)

    def _packed(self, x: Any) -> bytes:
        if os.getpid() != self._process:
            self._process = os.getpid()
            message = "A watched function is called in another process; the original does not record this."
            warnings.warn(message, stacklevel=3)
        try:
            design = np.asarray(x, dtype=float)
        except (TypeError, ValueError):
            design = np.empty(0)
        if design.shape != self._shape and (design.size, *self._shape) != (1, 1):
            raise InputError(
                f"A watched function takes one design of {self._shape[0]} numbers a call, not {quoted(x)}."
            )
        return design.tobytes()

    @property
    def nfev(self) -> int:
        return len(self._log) // (8 * (self._shape[0] + 1))

    def step(self, *arguments: Any, **keywords: Any) -> None:
        """End a step here. It takes any arguments, so that it can be an optimizer's callback."""
        self._marks.append(self.nfev)

    @property
    def run(self) -> Run:
        calls = np.frombuffer(bytes(self._log)).reshape(-1, self._shape[0] + 1)
        if len(calls) == 0:
            raise InputError("The watched function has not been called yet.")
        fun, (args, keywords) = self._fun, self._extras

        def objective(x: Array) -> float:
            """As the optimizer called it, for one of our methods to run on."""
            return _as_number(fun(x, *args, **keywords))

        problem = Problem.from_function(objective, self._variables)
        return _as_run(problem, calls[:, :-1], calls[:, -1], self._marks)


def watch(fun: Callable[..., Any], bounds: Any) -> Watched:
    """A stand-in for `fun` that records every call. Give it to any optimizer, then to `view` or `save`."""
    return Watched(fun, bounds)


def _is_noisy(designs: Array, values: Array) -> bool:
    """Known only if the optimizer repeated a design: a record makes no calls of its own."""
    known = np.isfinite(values)
    calls = np.column_stack([designs, values])[known]
    return len(np.unique(calls, axis=0)) > len(np.unique(designs[known], axis=0))


def _caption(first: int, last: int, batch: Batch, best: Design | None, noisy: bool) -> str:
    caption = f"Call {last:,}." if last == first + 1 else f"Calls {first + 1:,} to {last:,}."
    if best:
        caption += f" The lowest value returned so far is {best.value:.7g}."
    if best and noisy:
        caption += " Equal designs gave different values, so that is partly luck."
    if outside := last - first - len(batch):
        caption += f" Outside the bounds, and so left out: {counted(outside, 'call', 'calls')}."
    return caption


def _as_run(problem: Problem, designs: Array, values: Array, marks: list[int]) -> Run:
    lower, upper = np.array([(each.lower, each.upper) for each in problem.variables]).T
    inside = ((designs >= lower) & (designs <= upper)).all(axis=1)
    points = problem.to_unit(np.where(inside[:, None], designs, lower))
    values, noisy = np.where(np.isfinite(values), values, np.nan), _is_noisy(designs, values)
    # The error of a single call is unknown, even if no noise has shown itself.
    calls = Batch(points, values, np.full(len(values), np.nan), np.full(len(values), -np.inf))
    failures, ends = np.cumsum(np.isnan(values)), ends_of_steps(designs, upper - lower, marks)
    steps, best = [START], None
    for number, (first, last) in enumerate(pairwise([0, *ends]), start=1):
        batch = calls[first:last][inside[first:last]]
        best = best_of([best, batch.best()])
        frame = Frame(
            number,
            "calls",
            _caption(first, last, batch, best, noisy),
            cloud=cloud_of(batch, 0, "call") if len(batch) else None,
            metrics=value_metrics(batch),
            best=best,
            model_calls=last,
            failed_calls=int(failures[last - 1]),
        )
        if last == len(values):
            reason = f"The record ends after {counted(last, 'call', 'calls')}."
            verdict = Verdict(remarks=(LUCKY,)) if noisy else None
            frame = replace(frame, stop=Stop("finished" if best else "failed", reason), verdict=verdict)
        steps.append(Step(None, frame, best, steps[-1].size + freeze(frame)))
    # Where no noise has shown itself it stays unknown, so that a run of ours on this problem finds out.
    return Run(Recipe(WATCHED, replace(problem, own_noise=noisy or None)), steps=steps)
