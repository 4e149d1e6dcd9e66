"""A run: a recipe and the history of its steps."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer.core.evaluator import BudgetSpent, Evaluator, Monitor, Shape
from explorer.core.frame import Design, Frame, Stop, best_of, distinct
from explorer.core.method import Method, Stuck
from explorer.core.problem import Problem
from explorer.core.records import freeze, record
from explorer.core.settings import BUDGET, PRESETS, SEED, parse_all
from explorer.core.threads import single_threaded_blas
from explorer.errors import InputError, ModelError, unknown

MAX_STEPS = 5000
MAX_HISTORY_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Recipe:
    """Everything that decides a run."""

    method: Method
    problem: Problem
    preset: str = "recommended"
    seed: int = 0
    budget: int | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise unknown("preset", self.preset, PRESETS)
        if not self.problem.free:
            raise InputError("Every variable has equal bounds, so there is nothing to optimise.")
        object.__setattr__(self, "seed", SEED.parse(self.seed))
        object.__setattr__(self, "budget", None if self.budget is None else BUDGET.parse(self.budget))
        object.__setattr__(self, "overrides", parse_all(self.method.settings, self.overrides))
        self.method.validate(self.settings, self.shape)

    @property
    def shape(self) -> Shape:
        return Shape.of(self.problem, self.budget)

    @property
    def settings(self) -> dict[str, Any]:
        defaults = {each.name: each.preset(self.preset, self.shape) for each in self.method.settings}
        return defaults | dict(self.overrides)


@record("edit")
class Edit:
    """Settings changed for the steps after `step`."""

    step: int
    changes: dict[str, Any]


@record("step")
class Step:
    state: Any
    frame: Frame
    best_seen: Design | None = None
    size: int = 0  # bytes of history up to here


START = Step(None, Frame(0, "start", "The problem before any model call; step forward to begin."))


class Run:
    """Step k is a function of the recipe, the edits and k alone, so going back changes nothing."""

    def __init__(self, recipe: Recipe, edits: tuple[Edit, ...] = (), steps: list[Step] | None = None) -> None:
        self.recipe = recipe
        self.edits = edits
        self.steps = steps or [START]
        self.start_settings = recipe.settings

    def __repr__(self) -> str:
        return f"<Run of {self.recipe.method.name} on {self.problem.name}, {self.last} steps>"

    @property
    def problem(self) -> Problem:
        return self.recipe.problem

    @property
    def last(self) -> int:
        return len(self.steps) - 1

    @property
    def stop(self) -> Stop | None:
        return self.steps[-1].frame.stop

    def frames(self, through: int | None = None) -> list[Frame]:
        return [step.frame for step in self.steps[: None if through is None else through + 1]]

    def settings_after(self, step: int) -> dict[str, Any]:
        """The settings with which the step after this one is computed."""
        settings = dict(self.start_settings)
        once = {each.name for each in self.recipe.method.settings if each.once}
        for edit in self.edits:
            if edit.step <= step:
                settings |= {k: v for k, v in edit.changes.items() if k not in once or edit.step == step}
        return settings

    def compute_next(self, monitor: Monitor | None = None) -> Step:
        """The next step, not yet added. If this raises, the history is as it was."""
        index = self.last
        previous, recipe = self.steps[index], self.recipe
        settings = self.settings_after(index)
        evaluator = Evaluator(recipe.problem, recipe.budget, previous.frame.model_calls, monitor)
        rng = np.random.default_rng([recipe.seed, index])
        state, stop = previous.state, _history_limit(index, previous.size)
        if stop is None:
            try:
                with single_threaded_blas():
                    state, frame = recipe.method.step(settings, evaluator, state, rng)
            except BudgetSpent as spent:
                stop = Stop("limit", _budget_reason(evaluator, spent.needed, index))
            except Stuck as stuck:
                stop = Stop("failed", str(stuck))
            except ModelError:
                evaluator.monitor.salvaged = evaluator.best_seen
                raise
        if stop is not None:
            frame = Frame(
                previous.frame.iteration, "stop", stop.reason, optima=previous.frame.optima, stop=stop
            )

        best_seen = best_of([previous.best_seen, evaluator.best_seen])
        best = best_of([frame.best]) or previous.frame.best
        if best is None or settings.get("keep_best", True):
            best = best_of([best, best_seen])
        failed = previous.frame.failed_calls + evaluator.failed
        frame = replace(frame, best=best, model_calls=evaluator.calls, failed_calls=failed)
        frame = replace(frame, stop=_judged(frame))
        return Step(state, frame, best_seen, previous.size + freeze((state, frame)))

    def advance(self, monitor: Monitor | None = None, through: int = MAX_STEPS + 1) -> "Run":
        """Compute up to step `through`, or to the end."""
        while self.stop is None and self.last < through:
            if monitor:
                monitor.check()
            self.steps.append(self.compute_next(monitor))
        return self

    def branch(self, step: int, changes: Mapping[str, Any]) -> "Run":
        """A run that shares this one's steps up to `step` and goes on with changed settings."""
        method = self.recipe.method
        parsed = parse_all(method.settings, changes)
        if not 0 <= step <= self.last:
            raise InputError(f"There is no step {step} to branch from; the run has {self.last}.")
        if self.steps[step].frame.stop:
            raise InputError(f"The run ends at step {step}. Go back a step to branch.")
        current = self.settings_after(step)
        for setting in method.settings:
            if (
                step > 0
                and not setting.live
                and parsed.get(setting.name, current[setting.name]) != current[setting.name]
            ):
                raise InputError(f"{setting.name} needs a fresh start: branch at step 0 to change it.")
        method.validate(current | parsed, self.recipe.shape)
        edits = (*(edit for edit in self.edits if edit.step <= step), Edit(step, parsed))
        child = self.copy()
        child.edits, child.steps = edits, self.steps[: step + 1]
        return child

    def copy(self) -> "Run":
        """A run that can go on without changing this one."""
        twin = copy(self)
        twin.steps = list(self.steps)
        return twin

    def summary(self, salvaged: Design | None = None) -> dict[str, Any]:
        """The result in plain data; a number that does not exist is None."""
        frame = self.steps[-1].frame
        best = best_of([frame.best, salvaged])
        optima = distinct([best, *frame.optima]) if best and best.feasible else ()
        return {
            "x": self.problem.to_design(best.point).tolist() if best else None,
            "value": best.value if best else None,
            "standard_error": best.error if best and np.isfinite(best.error) else None,
            "feasible": bool(best and best.feasible),
            "optima": [self.problem.to_design(each.point).tolist() for each in optima],
            "model_calls": frame.model_calls,
            "failed_calls": frame.failed_calls,
            "iterations": frame.iteration,
            "stop_reason": frame.stop.reason if frame.stop else "The run has not ended.",
            "settings": self.settings_after(self.last),
        }


def _history_limit(index: int, size: int) -> Stop | None:
    if index + 1 >= MAX_STEPS:
        return Stop("limit", f"The run has reached the limit of {MAX_STEPS:,} steps.")
    if size > MAX_HISTORY_BYTES:
        return Stop(
            "limit", f"The history has reached its limit of {MAX_HISTORY_BYTES >> 20} MB; use fewer samples."
        )
    return None


def _budget_reason(evaluator: Evaluator, needed: int, index: int) -> str:
    budget = f"The budget of {evaluator.shape.budget:,} model calls"
    if index == 0:
        return f"{budget} is too small for the first step, which needs {evaluator.calls + needed:,} or more."
    return f"{budget} is spent: the next step needs {needed:,} and {evaluator.remaining:,} are left."


def _judged(frame: Frame) -> Stop | None:
    """A run that ends without a usable answer has failed, whatever its own rule says."""
    if frame.stop is None or frame.stop.kind == "failed" or frame.model_calls == 0:
        return frame.stop
    if frame.best is None and frame.failed_calls:
        counts = f"{frame.failed_calls:,} of {frame.model_calls:,} model calls"
        return Stop("failed", f"No design has a finite value: {counts} gave NaN or infinity.")
    if frame.best is not None and not frame.best.feasible:
        closest = f"the answer violates a constraint by {frame.best.margin:.3g}"
        return Stop("failed", f"No feasible design was found: {closest}. {frame.stop.reason}")
    return frame.stop
