"""Before a run on a user's problem counts as a success, spare calls try to refute its answer."""

from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.core.frame import Remark
from explorer.core.fresh import spread_of
from explorer.core.rare_losses import is_users
from explorer.core.run import Run
from explorer.errors import ModelError
from explorer.judging.checks import diagnose
from explorer.judging.evidence import ending
from explorer.judging.refute import report
from explorer.judging.refute.answer import CALLS, check_answer
from explorer.scenes.moment import Moment

LEAST_CALLS = 100  # a check with fewer seldom confirms anything
NOISY_SHARE, MOST_CALLS = 0.25, 10_000  # of the run's calls; under noise, a long run needs a long check
CHANCE_DESIGNS = 40  # a chance constraint takes hundreds of evaluations at each design, or thousands
CLEAR_GAIN = 0.025  # of the objective's range; a design that gains less does not make the answer wrong


def _spare_calls(run: Run) -> int:
    """The calls for a check, or 0 if none is due. A run that is no success anyway needs none.

    Without a budget, the check takes at most as many calls as the run did.
    """
    frame, budget, problem = run.steps[-1].frame, run.recipe.budget, run.problem
    if not (run.stop and run.stop.kind == "finished" and frame.verdict and is_users(problem)):
        return 0
    left, wanted, least = (
        budget - frame.model_calls if budget else frame.model_calls,
        CALLS.default,
        LEAST_CALLS,
    )
    if problem.noisy:
        wanted = min(max(wanted, int(NOISY_SHARE * frame.model_calls)), MOST_CALLS)
    elif problem.chances:
        wanted = least = CHANCE_DESIGNS
    if left < least or any(each.doubt for each in diagnose(Moment(run, run.last))):
        return 0
    return min(left, wanted)


def _outcome(run: Run, calls: int, monitor: Monitor) -> tuple[list[Remark], int]:
    """The check's remarks, and the number of its calls that failed."""
    end = ending(Moment(run, run.last))
    clear_gain = CLEAR_GAIN * ((end and end.range) or spread_of(run.frames()))
    try:
        check = check_answer(run, calls, run.recipe.seed, monitor, clear_gain)
    except ModelError as error:  # the check looks where the search did not, and must not lose the answer
        return [Remark("unchecked", f"The automatic check of the answer could not be finished. {error}")], 0
    if not (check.better and check.gain > clear_gain):
        return [], check.failed
    text = f"The automatic check shows that the answer is not the best design. {report.verdict(check)}"
    return [Remark("refuted", f"{text} Start another run from that design.", doubt=True)], check.failed


def checked(run: Run, monitor: Monitor) -> Run:
    """The ended run, whose last step also counts the calls of a check and holds its outcome."""
    calls = _spare_calls(run)
    if not calls:
        return run
    last, before = run.steps[-1], (monitor.calls, monitor.constraint_calls)
    (remarks, failed), frame, twin = _outcome(run, calls, monitor), last.frame, run.copy()
    assert frame.verdict
    frame = replace(
        frame,
        model_calls=frame.model_calls + monitor.calls - before[0],
        failed_calls=frame.failed_calls + failed,
        constraint_calls=frame.constraint_calls + monitor.constraint_calls - before[1],
        verdict=replace(frame.verdict, remarks=(*frame.verdict.remarks, *remarks)),
    )
    twin.steps[-1] = replace(last, frame=frame)
    return twin
