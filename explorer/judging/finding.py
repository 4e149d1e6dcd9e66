"""A warning, and the helpers that the checks share."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.scenes.moment import Moment


@dataclass(frozen=True)
class Finding:
    code: str
    text: str
    fix: dict[str, Any] = field(default_factory=dict)
    step: int = 0  # from where a branch with the fix should start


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
