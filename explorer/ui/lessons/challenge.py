"""How a run does in a page's challenge, for the student and for her saved answers."""

import numpy as np

from explorer.core.run import Run
from explorer.lessons.lesson import Stop
from explorer.scenes.marks import number
from explorer.ui.common.assets import render
from explorer.ui.forms.controls import in_words


def is_solved(stop: Stop, run: Run) -> bool:
    return stop.challenge is not None and all(goal.is_met(run) for goal in stop.challenge.goals)


def _shown(value: float) -> str:
    return number(value) if np.isfinite(value) else "no feasible answer"


def goals_html(stop: Stop, run: Run, judged: bool = True, strays: str = "") -> str:
    """`strays` are the run's changes that the challenge does not allow."""
    assert stop.challenge
    rows = [
        (goal, goal.is_met(run), _shown(goal.measured(run))) if judged else (goal, None, "")
        for goal in stop.challenge.goals
    ]
    solved, reason = judged and is_solved(stop, run), stop.challenge.reason.html
    return render(
        "lesson_goals", rows=rows, solved=solved, ended=bool(run.stop), strays=strays, reason=reason
    )


def attempt(stop: Stop, run: Run) -> dict[str, str] | None:
    """A finished run as an answer. None if no slider has been moved."""
    values = {name: run.settings_after(run.last)[name] for name in stop.sliders}
    if values.items() <= stop.settings.items():
        return None
    result = "solved" if is_solved(stop, run) else "not solved"
    return {"given": "", "text": in_words(run.recipe.method.settings, values), "result": result}
