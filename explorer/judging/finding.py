"""A warning, and the helpers that the checks share."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.core.run import Recipe, Run
from explorer.core.settings import Role, describe
from explorer.scenes.moment import Moment

KNOWN_OPTIMUM = "This uses the known optimum, which you would not have for a real problem."


@dataclass(frozen=True)
class Place:
    """Where something was seen: an iteration for the strip, and designs for the picture."""

    iteration: int
    points: Array | None = field(default=None, compare=False)  # rows in the unit cube
    label: str = ""  # what the points are, for the legend


@dataclass(frozen=True)
class Finding:
    code: str
    text: str  # what was seen
    fix: dict[str, Any] = field(default_factory=dict)  # changed settings
    step: int = 0  # from where a branch with the fix should start
    place: Place | None = None
    budget: int | None = None  # the fix is a fresh start on this budget, with the changed settings
    doubt: bool = False  # the answer may well be wrong, so the run is no success
    uses_optimum: bool = False

    @property
    def seen(self) -> str:
        """The text, labelled if a real problem could not have given it."""
        return f"{self.text} ({KNOWN_OPTIMUM})" if self.uses_optimum else self.text

    @property
    def remedy(self) -> str:
        """The fix as a user would type it; empty if there is none."""
        return describe(self.fix | ({"budget": self.budget} if self.budget else {}))

    @property
    def message(self) -> str:
        """For a terminal or a program, where no button offers the fix."""
        return f"{self.seen} Try {self.remedy}." if self.remedy else self.seen


def recipe_of(run: Run) -> Recipe:
    """A fresh start with the settings that are in force at the end of this run."""
    lasting = {each.name for each in run.recipe.method.settings if not each.once}
    edited = {name: value for edit in run.edits for name, value in edit.changes.items() if name in lasting}
    return replace(run.recipe, overrides={**run.recipe.overrides, **edited})


def with_fix(run: Run, finding: Finding) -> Run:
    """The run that follows the advice, not yet advanced: a branch, or a fresh start on another budget."""
    if finding.budget is None:
        return run.branch(finding.step, finding.fix)
    recipe = recipe_of(run)
    return Run(replace(recipe, budget=finding.budget, overrides={**recipe.overrides, **finding.fix}))


def before_iteration(moment: Moment, iteration: int) -> int:
    """The last step before this iteration began."""
    return max(
        next(
            (index for index, frame in enumerate(moment.frames) if index and frame.iteration >= iteration), 1
        )
        - 1,
        0,
    )


def known_optima(moment: Moment) -> Array:
    """Only proven ones: a paper's design may itself be off."""
    problem = moment.problem
    if not len(problem.optima) or problem.about.optimum != "known optimum":
        return np.empty((0, len(problem.free)))
    return problem.to_unit(problem.optima)


def scaled(moment: Moment, name: str, factor: float) -> dict[str, Any]:
    """A setting times a factor, within its limits; nothing if the method has no such setting."""
    for setting in moment.run.recipe.method.settings:
        if setting.name == name:
            value = float(f"{moment.settings[name] * factor:.2g}")
            return {name: setting.kind(min(max(value, setting.allowed[0]), setting.allowed[1]))}
    return {}


def name_of(moment: Moment, *roles: Role) -> str:
    """The name of the method's first setting with one of these roles, or "" if it has none."""
    return next((setting.name for setting in moment.run.recipe.method.settings_with(*roles)), "")


def is_generation(moment: Moment, frame: Frame) -> bool:
    """Whether the frame's samples are a new population, which has replaced the last one."""
    return frame.cloud is not None and moment.run.recipe.method.role_of(frame.phase) == "generation"


def first_where(
    moment: Moment, metric: str, low: float = -np.inf, high: float = np.inf
) -> tuple[int, float] | None:
    """The first iteration since the last fork whose metric is outside the limits, and its value."""
    start = (
        moment.run.edits[-1].step + 1 if moment.run.edits and moment.run.edits[-1].step < moment.step else 0
    )
    found = (
        frame
        for frame in moment.frames[start:]
        if metric in frame.metrics and not low <= frame.metrics[metric] <= high
    )
    return next(((frame.iteration, frame.metrics[metric]) for frame in found), None)
