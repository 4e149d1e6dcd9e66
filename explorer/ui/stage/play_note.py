"""The line under the picture while the truth is hidden, and the user's result once it is revealed."""

from explorer.core.frame import Design, counted
from explorer.core.rounding import DIGITS, number
from explorer.scenes import by_hand
from explorer.scenes.moment import Moment
from explorer.scenes.scene import drawing_of
from explorer.ui.common.assets import render
from explorer.ui.stage.answer import value_of

VERDICTS = {
    1: "Your answer is better than the method's.",
    -1: "The method's answer is better than yours.",
    0: "Neither answer is clearly better.",
}


def takes_clicks(moment: Moment) -> bool:
    """Whether one click on the large map evaluates a design."""
    is_playing = not moment.view.truth or bool(moment.run.hand_edits)
    is_open = moment.view.large == "map" and not moment.frame.stop
    return is_playing and is_open and drawing_of(moment).place is not None


def _invitation(moment: Moment, can_click: bool) -> str:
    if not can_click:
        ended = "The run has ended. " if moment.frame.stop and moment.run.hand_edits else ""
        return f"{ended}The objective landscape and the known optima are hidden."
    goal = "highest" if moment.problem.maximize else "lowest"
    words = f"Click or tap to evaluate a design, and find the {goal} value."
    if (budget := moment.run.recipe.shape.search_budget) is None:
        return words
    left = max(budget - moment.frame.model_calls, 0)
    return f"{words} You have {counted(left, 'model call', 'model calls')} left."


def _result(moment: Moment, answer: Design) -> str:
    if not answer.feasible:
        return "no feasible design"
    problem = moment.problem
    if by_hand.knows_true_values(problem):
        return number(-answer.value if problem.maximize else answer.value, DIGITS)
    return value_of(problem, answer)


def _score(moment: Moment, theirs: Moment) -> str:
    problem, answers = moment.problem, [each.frame.best for each in (moment, theirs)]
    ours, others = (by_hand.judged(problem, each) if each else None for each in answers)
    if ours is None or others is None:
        return ""
    reads_alike = _result(moment, ours) == _result(moment, others)
    return render(
        "play_score",
        verdict=VERDICTS[0 if reads_alike else by_hand.lead_of(ours, others)],
        kind="True values" if by_hand.knows_true_values(problem) else "Estimated values",
        results=[
            (who, _result(moment, answer), each.frame.model_calls)
            for who, answer, each in (("you", ours, moment), ("the method", others, theirs))
        ],
        optimum=""
        if problem.minimum is None
        else number(-problem.minimum if problem.maximize else problem.minimum, DIGITS),
        optimum_name=problem.about.optimum,
        chosen=by_hand.designs_by_hand(moment),
        iterations=moment.frame.iteration,
        other_settings=len(moment.run.edits) - len(moment.run.hand_edits) > len(theirs.run.edits),
    )


def play_note(moment: Moment, live: bool, can_click: bool) -> str:
    """`live` is False in an offline file, whose buttons could do nothing."""
    if not moment.view.truth:
        words = _invitation(moment, can_click and takes_clicks(moment))
        return render(
            "play_note", words=words, action=live and "truth", label="Reveal", ended=moment.frame.stop
        )
    if theirs := by_hand.at_same_cost(moment):
        return _score(moment, theirs)
    if live and by_hand.opponent_of(moment):
        words = f"The method has not yet spent as many model calls as you, {moment.frame.model_calls:,}."
        return render("play_note", words=words, action="opponent", label="Run the method", ended=False)
    return ""
