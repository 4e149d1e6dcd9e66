"""The polish wraps a method that knows nothing about it."""

from dataclasses import dataclass

import numpy as np
import pytest

from explorer.core.evaluator import Evaluator
from explorer.core.frame import Frame, Stop
from explorer.core.method import Method, captioned
from explorer.core.run import Recipe, Run
from explorer.core.settings import Setting
from explorer.methods.local_search.descent import descend
from explorer.methods.local_search.polish import POLISH, with_polish
from explorer.problems.catalogue import get_problem

HOLDER_MINIMUM = -19.2085


@dataclass(frozen=True)
class Parameters:
    samples: int


def random_search(parameters, evaluator, state, rng):
    batch = evaluator.estimate(rng.random((parameters.samples, 2)), 1, rng)
    return batch, parameters.samples > evaluator.available


def describe(parameters, shape, batch, is_last):
    return Frame(0, "sample", "", best=batch.best(), stop=Stop("limit", "No calls.") if is_last else None)


RANDOM_SEARCH = Method(
    name="random",
    title="Random search",
    summary="",
    source="",
    settings=(Setting(name="samples", default=500, allowed=(1, 1000)), *POLISH),
    step=with_polish(captioned(Parameters, random_search, describe), lambda batch: (batch, 10.0)),
)


def run_of(**settings):
    recipe = Recipe(RANDOM_SEARCH, get_problem("holder-table"), budget=5000, overrides=settings)
    return Run(recipe).advance()


def test_the_polish_gets_its_part_of_the_budget_and_ends_the_run():
    *_, searched, polished = run_of().frames()
    assert (searched.model_calls, searched.stop, polished.phase) == (3500, None, "polish")
    assert polished.best.value == pytest.approx(HOLDER_MINIMUM, abs=1e-4)


def test_without_the_polish_the_method_gets_the_whole_budget():
    last = run_of(polish=False).frames()[-1]
    assert (last.model_calls, last.phase, last.stop.reason) == (5000, "sample", "No calls.")
    assert last.optima


def test_a_branch_can_switch_the_polish_off_at_the_last_moment():
    run = run_of()
    branch = run.branch(run.last - 1, {"polish": False}).advance()
    assert (branch.frames()[-1].model_calls, branch.stop.reason) == (3500, "No calls.")


@pytest.mark.parametrize(("calls", "settled"), [(7, False), (10**6, True)])
def test_a_descent_says_whether_the_budget_cut_it_short(calls, settled):
    evaluator, rng = Evaluator(get_problem("holder-table")), np.random.default_rng(0)
    start = evaluator.estimate(np.array([[0.85, 0.95]]), 1, rng).design(0)
    descent = descend(evaluator, start, evaluator.draw(1, rng), calls, 10.0)
    assert descent.settled == settled
    assert descent.end.value <= start.value
    assert evaluator.calls <= calls + 1
