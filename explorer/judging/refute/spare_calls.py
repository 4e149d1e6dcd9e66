"""A run that ends with much of its budget unspent uses some of it on trying to refute its answer."""

from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.core.frame import Remark
from explorer.core.fresh import spread_of
from explorer.core.rare_losses import is_users
from explorer.core.run import Run
from explorer.errors import ModelError
from explorer.judging.checks import diagnose
from explorer.judging.refute import report
from explorer.judging.refute.answer import CALLS, check_answer
from explorer.scenes.moment import Moment

UNSPENT_SHARE = 0.25  # of the budget
LEAST_CALLS = 100  # a check with fewer seldom confirms anything
CLEAR_GAIN = 0.02  # of the objective's range; a design that gains less does not make the answer wrong


def _spare_calls(run: Run) -> int:
    """The calls for a check, or 0 if none is due. A run that is no success anyway needs none."""
    frame, budget = run.steps[-1].frame, run.recipe.budget
    finished = run.stop and run.stop.kind == "finished" and frame.verdict
    if not (budget and finished and run.problem.noisy and is_users(run.problem)) or run.problem.chances:
        return 0
    left = budget - frame.model_calls
    if left < max(UNSPENT_SHARE * budget, LEAST_CALLS):
        return 0
    return 0 if any(each.doubt for each in diagnose(Moment(run, run.last))) else min(left, CALLS.default)


def checked(run: Run, monitor: Monitor) -> Run:
    """The ended run, whose last step also counts the calls of a check and holds its outcome."""
    calls = _spare_calls(run)
    if not calls:
        return run
    last, before, remarks = run.steps[-1], (monitor.calls, monitor.constraint_calls), []
    try:
        check = check_answer(run, calls, run.recipe.seed, monitor)
        if check.better and check.gain > CLEAR_GAIN * spread_of(run.frames()):
            text = f"A check with spare calls refuted the answer. {report.verdict(check)} Give it as x0."
            remarks.append(Remark("refuted", text, doubt=True))
    except ModelError as error:  # the check looks where the search did not, and must not lose the answer
        remarks.append(Remark("unchecked", f"A check of the answer with spare calls broke off. {error}"))
    frame, twin = last.frame, run.copy()
    assert frame.verdict
    frame = replace(
        frame,
        model_calls=frame.model_calls + monitor.calls - before[0],
        constraint_calls=frame.constraint_calls + monitor.constraint_calls - before[1],
        verdict=replace(frame.verdict, remarks=(*frame.verdict.remarks, *remarks)),
    )
    twin.steps[-1] = replace(last, frame=frame)
    return twin
