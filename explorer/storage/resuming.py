"""A run that writes its calls to a log, and takes from the log what has been paid for.

A step is a function of the recipe and of the results so far. So the same command asks for the same calls
again, and the log answers until its end is reached. Another command asks for other calls. It begins where
the logged ones have led, and counts them toward its budget.
"""

import hashlib
import json
import math
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from explorer.adapters.constraints import no_columns
from explorer.adapters.fingerprint import fingerprint
from explorer.adapters.pieces import Caller, Piece, as_model, cut
from explorer.core.calling import COUNT_CONSTRAINTS, RowError, as_columns, not_a_truth
from explorer.core.draws import HEAD
from explorer.core.earlier import Earlier
from explorer.core.evaluator import Evaluator, Monitor, in_cube
from explorer.core.frame import counted
from explorer.core.model_calls import LARGEST_VALUE
from explorer.core.problem import Problem
from explorer.core.recipe import Recipe
from explorer.core.records import Array
from explorer.core.repeats import JITTER_REACH
from explorer.core.returned import Outcome, outcome_of
from explorer.core.shape import Shape
from explorer.errors import InputError, Refusal, quoted
from explorer.storage.call_log import Call, Key, LogFile, as_json, constraints_of
from explorer.storage.stored_problem import describe_problem

SAME_RESULT = 1e-9  # of its size: how closely changed code must repeat a logged call


class Diverged(Refusal):
    """The command asks for another call than it did before, as it may on another processor or release."""


def _identity(problem: Problem, header: dict[str, Any]) -> dict[str, Any]:
    """What must agree for logged calls to mean the same, under the name that a refusal gives it."""
    stored, solved = header["problem"], problem.solved
    return {
        "name": problem.name,
        "number of variables": len(problem.variables),
        **{f"variable {number}": asdict(each) for number, each in enumerate(problem.variables, start=1)},
        "number of random inputs": problem.random_count,
        "setting of maximize": problem.maximize,
        "use of returned constraints": header["returned_constraints"],
        "use of separate constraints": header["separate_constraints"],
        "set of options": stored.get("options"),
        "definition": stored.get("definition"),
        "equality constraint": solved and np.column_stack([solved.weights, solved.offset]).round(9).tolist(),
    }


def _header(problem: Problem) -> dict[str, Any]:
    code = problem.code or (problem.model, problem.constraints)
    return {
        "problem": describe_problem(replace(problem, start=None)),
        "returned_constraints": problem.returned is not None,
        "separate_constraints": problem.constraints not in (None, no_columns),
        "code": fingerprint(*code) if problem.seconds_per_call is None else "",
    }


def _draw(u: Array) -> Key | str:
    return tuple(u.tolist()) if len(u) <= HEAD else hashlib.sha256(u.tobytes()).hexdigest()[:16]


def _repeated_values(calls: list[Call]) -> Array:
    """The first two values of each call that was made more than once."""
    values: dict[tuple[Key, Key | str], list[float]] = {}
    for call in calls:
        if math.isfinite(call.value):
            values.setdefault((call.x, call.draw), []).append(call.value)
    return np.array([each[:2] for each in values.values() if len(each) > 1]).reshape(-1, 2)


class Log:
    def __init__(self, path: str, problem: Problem) -> None:
        self._problem, self._header = problem, json.loads(json.dumps(_header(problem)))
        self._sign = -1.0 if problem.maximize else 1.0
        self._file = LogFile(path, self._header)
        self._contents = self._file.contents
        self.path, self.close = path, self._file.close
        self.found = len(self._contents.calls)  # the calls that it held when it was opened
        self._called = {call.x for call in self._contents.calls}
        self._rewind()

    def _rewind(self) -> None:
        self._next = max((call.number for call in self._contents.earlier), default=0) + 1
        self._answers = {call.number: call for call in self._contents.latest}
        self._uncounted = set(self._contents.limits)  # constraints that this process has not yet reported

    def check(self, caller: Caller) -> str:
        """Refuse the log of another problem. Returns what the user should know, if anything."""
        ours, theirs = (
            _identity(self._problem, self._header),
            _identity(self._contents.problem, self._contents.header),
        )
        for name, value in ours.items():
            if theirs.get(name) != value:
                was, now = (_described(each) for each in (theirs.get(name), value))
                raise InputError(
                    f"{self.path} is the log of another problem: its {name} is {was}, not {now}. "
                    "Choose another log."
                )
        note = self._check_code(caller) if self._contents.code != self._header["code"] else ""
        self._file.mend()
        if self._contents.code != self._header["code"]:
            self._file.append([{"code": self._header["code"]}])
        return note

    def _check_code(self, caller: Caller) -> str:
        """An edit may only have mended a crash. One logged call, made again, shows if results changed."""
        calls = [call for call in self._contents.calls if math.isfinite(call.value)]
        if not calls:
            return ""
        changed = f"The model's code has changed since {self.path} was written"
        pairs, call = _repeated_values(calls), min(calls, key=lambda call: self._sign * call.value)
        if self._problem.own_noise or self._contents.problem.own_noise or isinstance(call.draw, str):
            return f"{changed}. Its noise allows no check, so the logged calls were taken on trust."
        slack = JITTER_REACH * np.abs(pairs[:, 0] - pairs[:, 1]).max(initial=0.0)
        was = [call.value, *(constraints_of(self._contents, call) or call.g.values())]
        now = self._again(caller, call)
        if len(now) < len(was) or not np.allclose(now[: len(was)], was, rtol=SAME_RESULT, atol=slack):
            raise InputError(
                f"{self.path} is the log of another problem: at {self._problem.describe(np.array(call.x))} "
                f"it has {_described(was)}, but the model now gives {_described(now)}. Choose another log."
            )
        return f"{changed}, so one logged call was made again, outside the budget. It gave the same result."

    def _again(self, caller: Caller, call: Call) -> list[float]:
        """The value and the constraints. A failure may be chance, so it is tried once more."""
        x, u, problem = np.array([call.x]), np.array([call.draw]), self._problem
        guarded = Evaluator(problem).guarded
        for _ in range(2):
            value, g = outcome_of(guarded("The objective", x, lambda: as_model(caller)(x, u))[0])
            if math.isfinite(value):
                break
        limits = problem.constraints
        separate = guarded("A constraint", x, lambda: as_columns(limits(x), 1)[0]) if limits else []
        return [self._sign * value, *(g.get(name, math.nan) for name in call.g), *map(float, separate)]

    def begin(self, recipe: Recipe, command: dict[str, Any], any_seed: bool) -> Recipe:
        """Go on with the last command if this is the same. With `any_seed`, that is done on its seed."""
        last, start = self._contents.command, recipe.problem.start
        command = command | {"preset": recipe.preset, "seed": recipe.seed, "budget": recipe.budget}
        command |= {"settings": dict(recipe.overrides), "x0": start and list(map(float, start))}
        command = json.loads(json.dumps(command, default=str))
        if last and any_seed and "seed" in last and last | {"seed": recipe.seed} == command:
            return replace(recipe, seed=last["seed"])
        if last != command:
            self.begin_anew(command)
        return recipe

    def begin_anew(self, command: dict[str, Any] | None = None) -> None:
        """From here on, all the calls so far are earlier ones."""
        command = command or self._contents.command or {}
        self._file.append([{"command": command}])
        self._contents.begin(command)
        self._rewind()

    def earlier(self, problem: Problem, monitor: Monitor) -> Earlier | None:
        """The calls of the commands before this one. `problem` has the logged constraints."""
        calls = sorted(self._contents.earlier)
        if not calls:
            return None
        values = self._sign * np.array([call.value for call in calls])
        values[~(np.abs(values) < LARGEST_VALUE)] = np.nan
        points = problem.to_unit(np.array([call.x for call in calls]))
        points = np.where(np.abs(points - 0.5) < 0.5 + SAME_RESULT, np.clip(points, 0, 1), points)
        # A failure that a repeat has cured says nothing about its design.
        cured = {(call.x, call.draw) for call, value in zip(calls, values, strict=True) if np.isfinite(value)}
        kept = in_cube(points) & (np.isfinite(values) | [(call.x, call.draw) not in cured for call in calls])
        separate = Evaluator(problem, monitor=monitor).guarded
        limits = self._earlier_constraints(
            [call for call, keep in zip(calls, kept, strict=True) if keep], problem, separate
        )
        values[np.flatnonzero(kept)[np.isnan(limits).any(axis=1)]] = np.nan
        pairs, failed = self._sign * _repeated_values(calls), int(np.isnan(values).sum())
        return Earlier(
            len(calls),
            failed,
            points[kept],
            values[kept],
            np.nan_to_num(limits, nan=np.inf, posinf=np.inf),
            pairs,
        )

    def _earlier_constraints(self, calls: list[Call], problem: Problem, guarded: Callable[..., Any]) -> Array:
        designs, limits = np.array([call.x for call in calls]), problem.constraints
        if limits is None or not calls:
            return np.empty((len(calls), 0))
        separate = guarded("A constraint", designs, lambda: limits(designs))
        if problem.returned is None:
            return np.asarray(separate)
        rows = [problem.returned.in_order(call.g) if call.g else None for call in calls]
        unknown = [np.nan] * max(len(problem.returned.names), 1)
        return np.hstack([np.array([row or unknown for row in rows]), separate])

    def _write(self, calls: list[Call]) -> None:
        entries = []
        for call in calls:
            entry = {"call": call.number, "x": call.x, "value": as_json(call.value)}
            entry |= {"g": {name: as_json(each) for name, each in call.g.items()}} if call.g else {}
            entries.append(entry | ({"u": call.draw} if call.draw else {}))
        self._file.append(entries)
        self._contents.latest += calls
        self._called.update(call.x for call in calls)

    def calls(self, caller: Caller, x: Array, u: Array) -> Generator[Piece, None, None]:
        """A caller that answers from the log where it can, and writes down every other result at once."""
        asked = [
            Call(self._next + row, tuple(x[row].tolist()), _draw(u[row]), math.nan, {})
            for row in range(len(x))
        ]
        self._next += len(asked)
        known = {
            row: self._answers.pop(each.number)
            for row, each in enumerate(asked)
            if each.number in self._answers
        }
        if any((call.x, call.draw) != (asked[row].x, asked[row].draw) for row, call in known.items()):
            raise Diverged
        results = [Outcome(self._sign * call.value, call.g) for call in known.values()]
        yield Piece(
            np.array(list(known)), results if self._problem.returned else [each.value for each in results]
        )
        missing = np.array([row for row in range(len(x)) if row not in known], dtype=int)
        with closing(caller(x[missing], u[missing])) as pieces:
            for piece in pieces:
                rows, outcomes = missing[piece.rows], map(outcome_of, piece.results)
                self._write(
                    [
                        asked[row]._replace(value=self._sign * value, g=g)
                        for row, (value, g) in zip(rows, outcomes, strict=False)
                    ]
                )
                yield piece._replace(rows=rows)

    def _known_limits(self, key: Key) -> list[float] | None:
        failures = self._contents.failed_limits.get(key)
        if failures or key in self._uncounted:
            COUNT_CONSTRAINTS.get()(int(self._problem.counts_constraints))
        if failures:
            return failures.pop(0)
        self._uncounted.discard(key)
        return self._contents.limits.get(key)

    def constraints(self, costly: bool, designs: Array) -> Array:
        """The separate constraints, through the log. Cheap ones are kept only where the model was called."""
        function, keys = self._problem.constraints, [tuple(row) for row in designs.tolist()]
        assert function
        found = [self._known_limits(key) for key in keys]
        missing = np.array([row for row, known in enumerate(found) if known is None], dtype=int)
        for part in cut(len(missing), len(missing) if costly and self._problem.row_by_row else 1):
            rows, entries = missing[part], []
            try:
                results = as_columns(not_a_truth(function(designs[rows])), len(rows))
            except RowError as error:  # its row is counted within this part
                raise RowError([math.nan] * rows[error.row]) from error.__cause__
            for row, limits in zip(rows, results.tolist(), strict=True):
                found[row] = limits
                if costly or keys[row] in self._called:
                    entries.append({"x": keys[row], "constraints": list(map(as_json, limits))})
                    if not any(map(math.isnan, limits)):
                        self._contents.limits[keys[row]] = limits
            if entries:
                self._file.append(entries)
        return np.array(found)

    def around(self, problem: Problem, caller: Caller, budget: int | None) -> Problem:
        """The problem, with its model and its constraints going through the log."""
        problem = replace(problem, model=as_model(partial(self.calls, caller)), in_order=True)
        if not self._header["separate_constraints"]:
            return problem
        return replace(
            problem, constraints=partial(self.constraints, Shape.of(problem, budget).costly_constraints)
        )

    def sentence(self) -> str:
        calls = counted(self.found, "call was", "calls were")
        return f"{calls} taken from {self.path}." if self.found else ""


def _described(value: Any) -> str:
    if isinstance(value, dict) and "lower" in value:
        notes = [value["unit"], "log scale" * (value["scale"] == "log"), "whole" * value["integer"]]
        return ", ".join(
            filter(None, [f"{value['name']} from {value['lower']:.12g} to {value['upper']:.12g}", *notes])
        )
    return quoted(value[0] if isinstance(value, list) and len(value) == 1 else value)
