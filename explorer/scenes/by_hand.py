"""Playing against the method: a branch whose designs the user chose, beside the method at the same cost.

Each chosen design is an edit of that one branch, so links and saved files hold it like any other change.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from explorer.core.evaluator import Monitor
from explorer.core.frame import Design
from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.scenes.moment import Moment

CLEAR_DIFFERENCE = 2  # standard errors of the difference between two estimates


@dataclass(frozen=True)
class Placement:
    """The edit that makes a method evaluate the user's design."""

    step: int
    changes: dict[str, Any]
    next_turn: int  # the step at which the method has taken in the result


def _can_extend(tree: Tree, step: int) -> bool:
    """Whether the open branch can take one more design after this step, and lose no result by it."""
    run = tree.run
    if not (tree.current and run.hand_edits) or run.edits[-1].step > step:
        return False
    children = [index for index, parent in enumerate(tree.parents) if parent == tree.current]
    paid = run.steps[-1].frame.model_calls > run.steps[step].frame.model_calls
    return not paid and all(tree.own_edits(child)[0].step < step for child in children)


def with_design(tree: Tree, placement: Placement, monitor: Monitor | None = None) -> Tree:
    """Return a copy of the tree in which the design has been evaluated, unless the run ends before that."""
    # Without its ghost, a slider's branch is kept, so the next drag cannot drop the design with it.
    tree = replace(tree, runs=list(tree.runs), parents=list(tree.parents), ghost=False)
    tree.runs[tree.current] = run = tree.run.copy().advance(monitor, through=placement.step)
    if run.stop is None or run.last > placement.step:
        if _can_extend(tree, placement.step):
            tree.runs[tree.current] = run.branch(placement.step, placement.changes)
        else:
            tree.branch(placement.step, placement.changes)
    tree.step = min(tree.run.advance(monitor, through=placement.next_turn).last, placement.next_turn)
    return tree


def opponent_of(moment: Moment) -> Run | None:
    """The run that the user's branch left, in which the method chooses every design itself."""
    tree = moment.tree
    if tree is None or tree.run is not moment.run or not designs_by_hand(moment):
        return None
    index = tree.current
    while tree.runs[index].hand_edits and index > 0:
        index = tree.parents[index]
    return None if index == tree.current else tree.runs[index]


def designs_by_hand(moment: Moment) -> int:
    return sum(edit.step < moment.step for edit in moment.run.hand_edits)


def is_behind(opponent: Run, calls: int) -> bool:
    return opponent.stop is None and opponent.steps[-1].frame.model_calls <= calls


def caught_up(opponent: Run, calls: int, monitor: Monitor | None = None) -> Run:
    """Return a copy that has ended, or has spent more than these calls."""
    run = opponent.copy()
    while is_behind(run, calls):
        run.advance(monitor, through=run.last + 1)
    return run


def at_same_cost(moment: Moment) -> Moment | None:
    """The opponent's last step that cost no more than this one. It is not shown before the truth is."""
    opponent, calls = opponent_of(moment), moment.frame.model_calls
    if opponent is None or not moment.view.truth or is_behind(opponent, calls):
        return None
    step = max(at for at, frame in enumerate(opponent.frames()) if frame.model_calls <= calls)
    return Moment(opponent, step, moment.view)


def knows_true_values(problem: Problem) -> bool:
    return not problem.noisy or (problem.exact is not None and problem.seconds_per_call is not None)


def judged(problem: Problem, answer: Design) -> Design:
    """The answer with its true value if that is known, and otherwise with its run's estimate."""
    if problem.noisy and problem.exact is not None and knows_true_values(problem):
        return replace(answer, value=float(problem.exact(problem.to_design(answer.point[None]))[0]), error=0)
    return answer


def lead_of(ours: Design, theirs: Design) -> int:
    """Return 1 if our answer is clearly better, −1 if theirs is, and 0 if they cannot be told apart."""
    if not (ours.feasible and theirs.feasible):
        return int(ours.feasible) - int(theirs.feasible)
    gain = theirs.value - ours.value
    return int(np.sign(gain)) if abs(gain) > CLEAR_DIFFERENCE * np.hypot(ours.error, theirs.error) else 0
