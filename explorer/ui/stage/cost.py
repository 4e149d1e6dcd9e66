"""What it will cost to run a slow model again with changed settings, found without calling the model."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.core.recipe import stand_in_for
from explorer.core.run import Run
from explorer.errors import Cancelled, InputError

SECONDS = 5.0  # of processor time for one rehearsal; the user is waiting to decide
MOST_RANDOM_INPUTS = 40  # an earthquake has thousands, and drawing them would be most of the rehearsal


def _rehearsed_calls(run: Run, step: int, changes: Mapping[str, Any]) -> int:
    problem = stand_in_for(run.recipe)
    problem = replace(problem, random_count=min(problem.random_count, MOST_RANDOM_INPUTS), floor=None)
    recipe = replace(run.recipe, problem=problem, overrides={**run.start_settings, **changes})
    deadline = time.thread_time() + SECONDS

    def give_up_in_time(calls: int) -> None:
        if time.thread_time() > deadline:
            raise Cancelled

    rehearsal = Run(recipe, run.edits_without(changes)).advance(Monitor(give_up_in_time), through=step)
    return rehearsal.steps[-1].frame.model_calls


def calls_with(run: Run, step: int, changes: Mapping[str, Any]) -> int | None:
    """The calls up to this step, scaled by what the changes do to the calls on a cheap stand-in."""
    try:
        before, after = (_rehearsed_calls(run, step, each) for each in ({}, changes))
    except (Cancelled, InputError):
        return None
    calls = round(run.steps[step].frame.model_calls * after / before) if before else 0
    return min(calls, run.recipe.budget or calls) or None
