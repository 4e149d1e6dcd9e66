"""Everything that decides a run."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.method import Method, Stuck
from explorer.core.model_calls import BudgetSpent
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.repeats import repeat_calls
from explorer.core.settings import BUDGET, PRESETS, SEED, parse_all
from explorer.core.shape import LEAST_FOR_REPEATS, Shape
from explorer.errors import InputError, unknown

# A rehearsal finds the budget that a run needs. These limits keep it to about a second.
REHEARSED_CALLS, REHEARSED_STEPS = 200_000, 20
BUDGET_GROWTH = 1.1


@dataclass(frozen=True)
class Recipe:
    method: Method
    problem: Problem
    preset: str = "recommended"
    seed: int = 0
    budget: int | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    fresh: bool = True  # False spends no call on judging the answer, as in the papers' own counts

    def __post_init__(self) -> None:
        if self.preset not in PRESETS:
            raise unknown("preset", self.preset, PRESETS)
        if not self.problem.free:
            raise InputError("Every variable has equal bounds, so there is nothing to optimise.")
        object.__setattr__(self, "seed", SEED.parse(self.seed))
        object.__setattr__(self, "budget", None if self.budget is None else BUDGET.parse(self.budget))
        object.__setattr__(self, "overrides", parse_all(self.method.settings, self.overrides))
        self.method.validate(self.settings, self.shape)

    @cached_property
    def shape(self) -> Shape:
        return Shape.of(self.problem, self.budget, self.fresh)

    @cached_property
    def with_own_noise(self) -> "Recipe":
        return replace(self, problem=replace(self.problem, own_noise=True))

    def with_jitter(self, share: float) -> "Recipe":
        return (
            self
            if share == self.problem.jitter
            else replace(self, problem=replace(self.problem, jitter=share))
        )

    @property
    def choices(self) -> dict[str, Any]:
        """What decides the run beside its method, problem and settings, by the keys of a link.

        Links, exported Python, labels and Compare list whatever is here. None means that it is not given.
        """
        start = self.problem.start and [float(value) for value in self.problem.start]
        return {"x0": start, "preset": self.preset, "seed": self.seed, "budget": self.budget}

    def choosing(self, key: str, value: Any) -> "Recipe":
        """With another value for one of `choices`."""
        if key != "x0":
            return replace(self, **{key: value})
        problem = replace(self.problem, start=None) if value is None else self.problem.starting_at(value)
        return replace(self, problem=problem)

    @property
    def settings(self) -> dict[str, Any]:
        defaults = {each.name: each.preset(self.preset, self.shape) for each in self.method.settings}
        return defaults | dict(self.overrides)


def _stand_in(x: Array, u: Array) -> Array:
    """Any model that varies will do."""
    return np.asarray(np.arcsinh(x).sum(axis=1) + u[:, :1].sum(axis=1))


def _shortfall(recipe: Recipe, tested: bool) -> int:
    """How many calls are missing for a first answer; 0 if none."""
    rng, state = np.random.default_rng(recipe.seed), None
    evaluator = Evaluator(recipe.problem, recipe.budget, fresh=recipe.fresh)
    try:
        if tested:
            repeat_calls(evaluator, rng)
        for _ in range(REHEARSED_STEPS):
            state, frame = recipe.method.step(recipe.settings, evaluator, state, rng)
            if frame.best or frame.stop:
                return 0 if frame.best else 1
    except BudgetSpent as spent:
        return spent.needed - evaluator.remaining
    return 0


def stand_in_for(recipe: Recipe) -> Problem:
    """Its problem with a model that costs nothing, on which a run can be rehearsed."""
    constraints = recipe.problem.constraints if recipe.shape.free_constraints else None
    return replace(recipe.problem, model=_stand_in, constraints=constraints, returned=None)


def _rehearsed_budget(recipe: Recipe, tested: bool) -> int | None:
    stand_in, budget = stand_in_for(recipe), recipe.budget or 0
    with suppress(Stuck, InputError):
        while budget <= REHEARSED_CALLS:
            missing = _shortfall(replace(recipe, problem=stand_in, budget=budget), tested)
            if missing == 0:
                return budget if budget != recipe.budget else None
            budget = max(budget + missing, int(BUDGET_GROWTH * budget))
    return None


def budget_needed(recipe: Recipe, tested: bool) -> int | None:
    """A budget on which the recipe gives an answer, found by rehearsing on a stand-in for the model.

    It cannot be added up beforehand, since sample sizes and the calls held back grow with the budget. None
    if the rehearsal finds none, as when the calls went on designs that fail. `tested` runs begin by
    repeating calls. If the budget had none for that, the larger one must do with noise and without.
    """
    enough = _rehearsed_budget(recipe, tested)
    if enough and tested and recipe.problem.noise_unknown and (recipe.budget or 0) < LEAST_FOR_REPEATS:
        return _rehearsed_budget(replace(recipe.with_own_noise, budget=enough), tested) or enough
    return enough
