"""All that a method may know about a problem before calling it."""

import math
from dataclasses import dataclass

from explorer.core.problem import Problem

EXPENSIVE = 2e-5  # seconds a call, above which default sample sizes shrink and chunks go to threads
FRESH_SHARE = 0.1  # of a noisy run's calls, for the estimate of its answer
LEAST_FRESH = 16  # below this, the scatter of skewed values says too little about their mean
MOST_FRESH, MOST_FRESH_CHEAP = 1024, 4096
REPEAT_SHARE, MOST_REPEATS = 0.01, 32  # held back in case a model that seemed exact turns out to be noisy
CHECK_SHARE, MOST_FOR_CHECK = 0.15, 5000  # of the budget, held back for the automatic check of the answer
LEAST_FOR_CHECK = 1500  # a smaller budget needs all its calls for the search
LEAST_FOR_REPEATS = 10  # a smaller budget has no calls to spare for finding noise


@dataclass(frozen=True)
class Shape:
    dimension: int
    random_count: int
    constrained: bool
    cheap: bool
    floor: float | None
    budget: int | None
    resolution: float = 0.0  # the smallest step in the unit cube that neither rounding nor jitter hides
    own_noise: bool = False  # the model draws noise itself, so equal draws do not give equal values
    opaque_noise: bool = False  # the draws only seed the model or miss its noise: nearby ones are unrelated
    start: tuple[float, ...] | None = None  # the user's first guess
    whole: tuple[bool, ...] = ()  # for each variable, whether it takes whole numbers only
    guarded: bool = False  # some constraints keep designs from the model
    chances: bool = False  # some constraints are probabilities, which take thousands of draws for each design
    reserve: int = 0  # calls of the budget that are held back to judge the answer
    costly_constraints: bool = False  # they come from the model's run, or are a user's code under a budget
    returned_constraints: bool = False  # some come from the model's run, so a new design costs a call

    @property
    def noisy(self) -> bool:
        return self.random_count > 0 or self.own_noise

    @property
    def free_constraints(self) -> bool:
        """Under uncertainty the constraints need no h. A deterministic problem's are usually its call."""
        return self.constrained and (self.noisy or self.guarded) and not self.costly_constraints

    @property
    def screens_by_constraints(self) -> bool:
        """Under noise a design takes many calls, so the first ones are picked by the constraints alone."""
        return self.constrained and self.noisy and not self.returned_constraints

    @property
    def search_budget(self) -> int | None:
        return None if self.budget is None else self.budget - self.reserve

    @classmethod
    def of(cls, problem: Problem, budget: int | None, fresh: bool = False) -> "Shape":
        """With `fresh`, calls are held back for judging the answer."""
        cheap = problem.seconds_per_call is not None and problem.seconds_per_call < EXPENSIVE
        free = [problem.variables[index] for index in problem.free]
        spans = [variable.span for variable in free]
        steps = (math.ulp(max(-low, high)) / max(high - low, 1e-300) for low, high in spans)
        return cls(
            dimension=len(free),
            random_count=problem.random_count,
            constrained=problem.constraints is not None,
            cheap=cheap,
            floor=problem.floor,
            budget=budget,
            resolution=max([problem.jitter, *steps]),
            own_noise=bool(problem.own_noise),
            opaque_noise=bool(problem.own_noise) or problem.seeded,
            start=None if problem.start is None else tuple(problem.snap(problem.to_unit(problem.start))),
            whole=tuple(variable.integer for variable in free),
            guarded=problem.guard is not None,
            chances=bool(problem.chances),
            reserve=_reserve(problem, budget, cheap) if fresh and budget else 0,
            returned_constraints=problem.returned is not None,
            costly_constraints=_costly_constraints(problem, budget),
        )


def fresh_draws(calls: int, cheap: bool) -> int:
    """How many draws judge the answer of a run of this many calls."""
    return min(max(int(FRESH_SHARE * calls), LEAST_FRESH), MOST_FRESH_CHEAP if cheap else MOST_FRESH)


def _for_the_check(problem: Problem, budget: int) -> int:
    """Where noise cannot be shared between designs, a search affords only one valley, often the wrong one."""
    opaque = problem.own_noise or problem.seeded
    due = opaque and problem.seconds_per_call is None and budget >= LEAST_FOR_CHECK
    return min(int(CHECK_SHARE * budget), MOST_FOR_CHECK) if due else 0


def _reserve(problem: Problem, budget: int, cheap: bool) -> int:
    if problem.noisy:
        return min(fresh_draws(budget, cheap), budget // 3) + _for_the_check(problem, budget)
    if problem.noise_unknown and budget >= LEAST_FOR_REPEATS:
        return min(max(int(REPEAT_SHARE * budget), 1), MOST_REPEATS)
    return 0


def _costly_constraints(problem: Problem, budget: int | None) -> bool:
    """A user's constraint may run the same simulator as the objective. Only a Chance must be fast."""
    users_code = problem.constraints is not None and problem.seconds_per_call is None
    cheap = problem.linear_constraints or bool(problem.chances)
    return problem.returned is not None or (users_code and not cheap and budget is not None)
