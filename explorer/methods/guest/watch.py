"""A stand-in for a function that records the calls of an optimizer which owns its loop."""

import math
import os
import struct
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.core.frame import Remark, Stop, counted
from explorer.core.problem import Problem, Variable
from explorer.core.records import Array
from explorer.core.repeats import NEGLIGIBLE
from explorer.core.run import Run
from explorer.errors import InputError, quoted
from explorer.methods.guest.forms import Form, batch_axis, names_in, plain, values_in
from explorer.methods.guest.grouping import ends_of_steps
from explorer.methods.guest.records import WATCHED, Calls, as_run, inside_bounds, spans_of

ENOUGH_CALLS = 10  # fewer show neither a trend nor that a variable takes whole numbers only
CLIMB_CHANCE = 0.05  # that calls in a random order would rise as clearly
CLOSER = 0.7  # a maximiser's calls lie this much closer around the highest than around the lowest
_pack = struct.Struct("d").pack


class Watched:
    """Call it as you would the function. `run` is the record so far."""

    def __init__(self, fun: Callable[..., Any], bounds: Any, maximize: bool = False) -> None:
        named = isinstance(bounds, Mapping)
        variables = Problem.from_function(fun, list(bounds.values()) if named else bounds).variables
        if named:
            variables = [replace(each, name=name) for each, name in zip(variables, bounds, strict=True)]
        self._fun, self._variables, self._maximize = fun, variables, bool(maximize)
        self._shape = (len(self._variables),)
        # A design and its value for each call, as doubles. Each call is one append, so threads cannot mix.
        self._log = bytearray()
        self._marks: list[int] = []
        self._form = Form()
        self._process = os.getpid()

    def __repr__(self) -> str:
        return f"<Watched function, {counted(self.nfev, 'call', 'calls')}>"

    def __deepcopy__(self, memo: Any) -> "Watched":
        return self  # an optimizer that copies its function must still write to this record

    def __call__(self, /, *args: Any, **keywords: Any) -> Any:
        if os.getpid() != self._process:
            self._process = os.getpid()
            message = "A watched function is called in another process; the original does not record this."
            warnings.warn(message, stacklevel=2)
        if args and (packed := self._packed(args[0])):
            self._form, designs = Form(args[0], args[1:], keywords), [packed]
        else:
            self._form, rows = self._read(args, keywords)
            designs = [row.tobytes() for row in rows]
        values: Any = [math.nan] * len(designs)  # the designs are packed first, as the function may change x
        try:
            result = self._fun(*args, **keywords)
            single = isinstance(result, float) and len(designs) == 1
            values = [result] if single else values_in(result, len(designs), self._shape[0])
            return result
        finally:
            self._log += b"".join(map(bytes.__add__, designs, map(_pack, values)))

    def _packed(self, x: Any) -> bytes | None:
        """The usual case, one design as an array or a list, is several times quicker than `_read`."""
        try:
            design = np.asarray(x, dtype=float)
        except (TypeError, ValueError, RuntimeError):
            return None
        return design.tobytes() if design.shape == self._shape else None

    def _read(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> tuple[Form, Array]:
        """The form of a call, and its designs as rows."""
        names, size = [each.name for each in self._variables], self._shape[0]
        if not args and size > 1 and np.ndim(first := next(iter(keywords.values()), 0)):
            form = Form(first, (), dict(list(keywords.items())[1:]))  # such as watched(x=design)
        elif not args:
            x = {key: keywords[key] for key in names_in(keywords, names, self._fun)}
            form = Form(x, (), {key: value for key, value in keywords.items() if key not in x}, spread=True)
        elif isinstance(args[0], Mapping):
            form = Form({key: args[0][key] for key in names_in(args[0], names, None)}, args[1:], keywords)
        else:
            form = Form(args[0], args[1:], keywords)
        try:
            designs = plain(list(form.x.values()) if isinstance(form.x, Mapping) else form.x)
        except (TypeError, ValueError, RuntimeError):
            designs = np.empty(0)
        axis = batch_axis(designs.shape, size, self._form.batch_axis)
        if axis is None and designs.shape != self._shape and (designs.size, size) != (1, 1):
            raise InputError(f"A watched function takes one design of {size} numbers, not {quoted(form.x)}.")
        return form._replace(batch_axis=axis), (designs.T if axis == 1 else designs).reshape(-1, size)

    @property
    def nfev(self) -> int:
        return len(self._log) // (8 * (self._shape[0] + 1))

    def step(self, *arguments: Any, **keywords: Any) -> None:
        """End a step here. It takes any arguments, so that it can be an optimizer's callback."""
        self._marks.append(self.nfev)

    @property
    def run(self) -> Run:
        table = np.frombuffer(bytes(self._log)).reshape(-1, self._shape[0] + 1)
        if len(table) == 0:
            raise InputError("The watched function has not been called yet.")
        fun, form, size, designs = self._fun, self._form, self._shape[0], table[:, :-1]
        variables = list(map(_as_called, self._variables, designs.T, form.whole()))
        as_int = [each.integer and whole for each, whole in zip(variables, form.whole(), strict=True)]

        def objective(x: Array) -> float:
            """As the optimizer called it, for a check or one of our methods to run on."""
            return float(values_in(form.call(fun, x, as_int), 1, size)[0])

        problem = Problem.from_function(objective, variables, maximize=self._maximize)
        values = np.where(np.isfinite(table[:, -1]), table[:, -1] * (-1 if self._maximize else 1), np.nan)
        calls = Calls(designs, values, np.full(len(values), -np.inf))
        widths = np.array([each.upper - each.lower for each in variables])
        stop = Stop("finished", f"The record ends after {counted(len(values), 'call', 'calls')}.")
        remarks = filter(None, [_wrong_direction(problem, calls, widths), _better_outside(problem, calls)])
        return as_run(
            WATCHED, problem, calls, spans_of(ends_of_steps(designs, widths, self._marks)), stop, [*remarks]
        )


def watch(fun: Callable[..., Any], bounds: Any, maximize: bool = False) -> Watched:
    """A stand-in for `fun` that records every call. Give it to any optimizer, then to `view` or `save`.

    Say `maximize` if the optimizer looks for the largest value.
    """
    return Watched(fun, bounds, maximize)


def _as_called(variable: Variable, values: Array, given_as_int: bool) -> Variable:
    """A variable takes whole numbers if the optimizer has only ever given it such."""
    within = values[(values > variable.lower) & (values < variable.upper)]
    evident = given_as_int or (len(values) >= ENOUGH_CALLS and len(np.unique(within)) > 1)
    has_one = math.ceil(variable.lower) <= variable.upper
    return replace(variable, integer=True) if evident and has_one and (values % 1 == 0).all() else variable


def _wrong_direction(problem: Problem, calls: Calls, widths: Array) -> Remark | None:
    """The values get worse, and the calls gather at the worst. A restart alone would also make them worse."""
    from scipy.stats import spearmanr  # scipy.stats takes half a second to import

    known = np.isfinite(calls.values) & np.isfinite(calls.designs).all(axis=1)
    points, values = calls.designs[known] / np.where(widths > 0, widths, 1), calls.values[known]
    if len(values) < ENOUGH_CALLS or np.ptp(values) == 0:
        return None
    worst, best = (
        np.sort(np.linalg.norm(points - points[row], axis=1))[int(np.sqrt(len(values)))]
        for row in (values.argmax(), values.argmin())
    )
    rising = spearmanr(np.arange(len(values)), values, alternative="greater").pvalue < CLIMB_CHANCE
    if not rising or worst >= CLOSER * best:
        return None
    if problem.maximize:
        text = (
            "The calls move toward the lowest values, so the optimizer seems to minimise. Leave out maximize."
        )
    else:
        text = "The calls climb, so the optimizer seems to maximise. Give watch the argument maximize=True."
    return Remark("wrong-direction", text, doubt=True)


def _better_outside(problem: Problem, calls: Calls) -> Remark | None:
    inside, values = inside_bounds(problem, calls.designs), np.nan_to_num(calls.values, nan=np.inf)
    row, lowest_inside = int(values.argmin()), values[inside].min(initial=np.inf)
    # A finite difference at a bound may step over it, and gain next to nothing.
    gain = np.median(values[np.isfinite(values)]) - values[row] if np.isfinite(values[row]) else 0.0
    if not lowest_inside > values[row] + NEGLIGIBLE * gain:
        return None
    text = (
        f"The optimizer's best call, {-values[row] if problem.maximize else values[row]:.7g} at "
        f"{problem.describe(calls.designs[row])}, lies outside the bounds. The answer is only the best call "
        "within them. Widen the bounds, or give them to the optimizer too."
    )
    return Remark("best-outside", text, doubt=True)
