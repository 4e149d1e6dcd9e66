"""Fixes that several warnings share."""

from dataclasses import replace
from typing import Any

from explorer.core.run import Recipe
from explorer.core.settings import BUDGET, Role
from explorer.judging.finding import Finding, name_of, recipe_of, scaled
from explorer.scenes.moment import Moment

MORE_CALLS = 5  # times the budget; noise falls only with the square root
SPENT = 0.8  # of the budget; a run that stopped short of this did not lack calls
MORE_EFFORT = 3  # times a setting, which leaves some of the new calls for more iterations
# The roles that say how much a method does. Settings left to the preset grow with the budget by themselves.
EFFORT: tuple[Role, ...] = ("population", "starts", "effort", "initial design")
ROOMY_BUDGET = 200  # calls; from here on, the recommended sizes leave room for a search
FAR_OFF = 2  # times the preset's value, up or down; a smaller change seldom spoils a run


def changed(moment: Moment, **wanted: Any) -> dict[str, Any]:
    """Those of the wanted values that this method has a setting for, and that are not in force."""
    return {name: value for name, value in wanted.items() if moment.settings.get(name, value) != value}


def _effort(moment: Moment) -> dict[str, Any]:
    """More of what the user has set below the preset. Without a budget, the first that the method has."""
    recipe = recipe_of(moment.run)
    sizes = [
        each
        for each in recipe.method.settings_with(*EFFORT, "limit")
        if each.applies(moment.settings, recipe.shape)
    ]
    usual = {each.name: each.preset(recipe.preset, recipe.shape) for each in sizes}
    fix = {name: value for name, value in usual.items() if moment.settings[name] < value}
    if fix or recipe.budget is not None or not sizes:
        return fix
    reached = [
        each
        for each in sizes
        if each.role == "limit" and moment.frame.iteration >= moment.settings[each.name]
    ]
    return scaled(moment, (reached or sizes)[0].name, MORE_EFFORT)


def _presets_for_less_effort(moment: Moment) -> dict[str, Any]:
    """The recommended sizes, for settings whose first step alone is beyond the budget."""
    recipe = moment.run.recipe
    sizes = recipe.method.settings_with(*EFFORT)
    usual = {each.name: each.preset("recommended", recipe.shape) for each in sizes}
    return {name: value for name, value in usual.items() if moment.settings[name] > value}


def _grows(recipe: Recipe, budget: int) -> bool:
    larger = replace(recipe, budget=budget).settings
    return any(
        larger[each.name] != recipe.settings[each.name] for each in recipe.method.settings_with(*EFFORT)
    )


def _runnable(moment: Moment) -> bool:
    """Not so the record of an optimizer that is not here."""
    return bool(getattr(moment.run.recipe.method, "runnable", True))


def with_more_effort(moment: Moment, finding: Finding) -> Finding:
    """The finding, whose fix becomes a fresh start that searches harder."""
    recipe = moment.run.recipe
    if not _runnable(moment):
        return replace(finding, fix={})
    fix, frame = changed(moment, **_effort(moment) | finding.fix), moment.frame
    budget = recipe.budget and min(MORE_CALLS * recipe.budget, BUDGET.allowed[1])
    if budget and not fix and frame.stop and frame.stop.kind == "finished" and not _grows(recipe, budget):
        budget = (
            budget if frame.model_calls > SPENT * budget / MORE_CALLS else None
        )  # else the same run again
    return replace(finding, fix=fix, step=0, budget=budget)


def _presets_of_far_off(moment: Moment) -> dict[str, Any]:
    """The preset's values for the sliders that the user has moved far from them."""
    recipe = moment.run.recipe
    sliders = (each for each in recipe.method.settings if each.slider)
    usual = {
        each.name: each.preset(recipe.preset, recipe.shape)
        for each in sliders
        if each.applies(moment.settings, recipe.shape)
    }
    return {
        name: value
        for name, value in usual.items()
        if not abs(value) / FAR_OFF <= abs(moment.settings[name]) <= abs(value) * FAR_OFF
    }


def _with_settings(moment: Moment, finding: Finding, fix: dict[str, Any]) -> Finding:
    """On a budget, settings that are at fault come before more calls. Without one, the effort grows too."""
    if not (fix and _runnable(moment) and moment.run.recipe.budget):
        return with_more_effort(moment, replace(finding, fix=finding.fix | fix))
    return replace(finding, fix=fix, step=0)


def _polished(moment: Moment) -> dict[str, Any]:
    return changed(moment, **{name_of(moment, "polish"): True})


def with_polish_first(moment: Moment, finding: Finding) -> Finding:
    """For a search that could not pin its answer down, which is what a local stage does."""
    return _with_settings(moment, finding, _polished(moment))


def with_presets_first(moment: Moment, finding: Finding) -> Finding:
    """For a search that got too little from its calls."""
    far_off = _presets_of_far_off(moment) if moment.run.recipe.budget else {}
    return _with_settings(moment, finding, far_off | _polished(moment))


def with_less_effort(moment: Moment, finding: Finding) -> Finding:
    """For a search that could not afford its first step."""
    fix = _presets_for_less_effort(moment) if _runnable(moment) else {}
    if fix and (moment.run.recipe.budget or 0) >= ROOMY_BUDGET:
        return replace(finding, fix=fix)
    return replace(with_more_effort(moment, finding), fix=fix)
