"""Small studies around one recipe: a few changed settings, each on a few seeds and the same budget.

They go one run at a time in this process, so that the page can show each run's picture as it comes.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.fresh import spread_of
from explorer.core.records import Array
from explorer.core.run import MAX_STEPS, Recipe, Run
from explorer.core.settings import SEED, Setting
from explorer.core.truth import true_values
from explorer.errors import InputError
from explorer.studies.study import JUDGE_SAMPLES, from_the_start

JUDGE_SHARE, LEAST_JUDGE_SAMPLES = 0.25, 32  # of a run's budget, for its answer's value on a costly model
NEGLIGIBLE = 1e-4  # of the objective's range: closer results are equal
SIGNIFICANCE = 0.05

Changes = tuple[tuple[str, Any], ...]


@dataclass(frozen=True)
class Trial:
    changes: Changes
    number: int  # of the seed, counted from the recipe's own


@dataclass(frozen=True)
class Outcome:
    value: float  # the answer's true value; infinite without a feasible answer
    calls: int = 0
    spread: float = 0.0  # the objective's range, as this run saw it
    trouble: str = ""  # why it has no answer
    picture: str = ""


def slider_value(setting: Setting, share: float) -> Any:
    """So far along its slider, rounded to a number that one would type."""
    slider = setting.slider
    assert slider
    along = slider.low + share * (slider.high - slider.low)
    value = slider.low * (slider.high / slider.low) ** share if slider.log else along
    rounded = float(f"{value:.2g}")
    return setting.kind(min(max(round(rounded) if setting.kind is int else rounded, slider.low), slider.high))


def slider_share(setting: Setting, value: float) -> float:
    slider = setting.slider
    assert slider
    ends, value = np.array([slider.low, slider.high]), max(value, slider.low)
    return float(
        np.interp(np.log(value), np.log(ends), [0, 1]) if slider.log else np.interp(value, ends, [0, 1])
    )


def median(values: Array) -> float:
    """Infinite if half of the runs have no answer, or there are none."""
    return float(np.median(values)) if len(values) else np.inf


class Trials(ABC):
    """A subclass says which trials it wants, given the outcomes so far."""

    def __init__(self, run: Run | Recipe, budget: int | None = None, step: int = MAX_STEPS) -> None:
        """Every trial has this budget, or else the run's own. The present values are those after `step`."""
        run = Run(run) if isinstance(run, Recipe) else run
        self.own, self.now = from_the_start(run), run.settings_after(step)
        own, budget = self.own.recipe, budget or run.recipe.budget
        if budget is None:
            raise InputError("Settings can only be compared at the same cost, so give a budget.")
        # A preset adapts to the budget, but here only the setting under study may change.
        adapted = replace(own, budget=budget).settings
        held = {name: value for name, value in own.settings.items() if value != adapted[name]}
        self.recipe, self.budget = replace(own, budget=budget, overrides={**own.overrides, **held}), budget
        self._own_fits = own.budget is None and bool(run.stop) and run.steps[-1].frame.model_calls <= budget
        self.outcomes: dict[Trial, Outcome] = {}

    @abstractmethod
    def wanted(self) -> Iterable[Trial]: ...

    @property
    @abstractmethod
    def most_runs(self) -> int: ...

    @property
    def judge_samples(self) -> int:
        """The calls that it takes to know the value of one answer."""
        problem = self.recipe.problem
        if problem.exact is not None or not (problem.noisy or problem.noise_unknown):
            return 0
        costly = max(int(JUDGE_SHARE * self.budget), LEAST_JUDGE_SAMPLES)
        return int(JUDGE_SAMPLES.default if self.recipe.shape.cheap else min(costly, JUDGE_SAMPLES.default))

    @property
    def most_calls(self) -> int:
        return self.most_runs * (self.budget + self.judge_samples)

    def next_trial(self) -> Trial | None:
        return next((trial for trial in self.wanted() if trial not in self.outcomes), None)

    def run_for(self, trial: Trial) -> Run:
        """Before its first step. With the present values and the first seed, it is the user's own run."""
        changes = {name: value for name, value in trial.changes if value != self.now[name]}
        if self._own_fits and not changes and trial.number == 0:
            return self.own.copy()
        seed = (self.recipe.seed + trial.number) % (SEED.allowed[1] + 1)
        recipe = replace(self.recipe, seed=seed, overrides={**self.recipe.overrides, **changes})
        return Run(recipe, self.own.edits_without(changes))

    def perform(self, trial: Trial, monitor: Monitor) -> tuple[Outcome, Run | None]:
        """One failed run must not end the others."""
        first_call = monitor.calls
        try:
            run = self.run_for(trial).advance(monitor)
            best, problem = run.steps[-1].frame.best, run.problem
            if best is None or not best.feasible:
                return Outcome(np.inf, monitor.calls - first_call, trouble=run.summary()["stop_reason"]), run
            value = best.value
            if problem.noisy:
                value = float(true_values(problem, best.point[None], self.judge_samples, monitor)[0])
        except InputError as error:
            return Outcome(np.inf, monitor.calls - first_call, trouble=str(error)), None
        if not np.isfinite(value):
            return Outcome(np.inf, monitor.calls - first_call, trouble="The model fails at the answer."), run
        return Outcome(value, monitor.calls - first_call, spread_of(run.frames())), run

    def complete(self, monitor: Monitor | None = None) -> None:
        while trial := self.next_trial():
            self.outcomes[trial] = self.perform(trial, monitor or Monitor())[0]

    def values(self, changes: Changes, numbers: Iterable[int]) -> Array:
        found = (self.outcomes.get(Trial(changes, number)) for number in numbers)
        return np.array([each.value for each in found if each])

    @property
    def tolerance(self) -> float:
        spreads = [each.spread for each in self.outcomes.values() if each.spread]
        return NEGLIGIBLE * median(np.array(spreads)) if spreads else 0.0

    def evened(self, groups: Mapping[Changes, Array]) -> dict[Changes, Array]:
        """For a test of ranks, which would take the last digit of a converged run for a difference."""
        tolerance = self.tolerance
        ordered = np.unique(np.concatenate([[np.inf], *groups.values()]))
        levels = [ordered[0]]
        for value in ordered[1:]:
            if value > levels[-1] + tolerance:
                levels.append(value)
        return {key: np.searchsorted(levels, values, side="right") for key, values in groups.items()}
