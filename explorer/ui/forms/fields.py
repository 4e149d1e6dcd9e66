"""Panel's widgets in a form, and the choice of a problem."""

from collections.abc import Callable
from typing import Any

from explorer.core.problem import Problem
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.forms.widgets import widget
from explorer.ui.server import offered_runs

OWN = "own"


class Form:
    """Widgets whose changes by the user, and only those, reach a callback."""

    def __init__(self, tab: BrowserTab) -> None:
        self.tab = tab
        self._filling = False

    def add(self, kind: str, label: str, changed: Callable[[Any], object], **params: Any) -> Any:
        made = widget(kind, label, **params)
        made.param.watch(self.tab.guarded(lambda event: self._filling or changed(event.new)), "value")
        return made

    def fill(self, target: Any, **params: Any) -> None:
        if all(getattr(target, name) == value for name, value in params.items()):
            return  # an update without a change still costs time, at every step
        self._filling = True
        try:
            target.param.update(**params)
        finally:
            self._filling = False


def problem_key(problem: Problem) -> str:
    if problem.source.get("kind") == "catalogue":
        return problem.name
    return next((key for key, each in offered_runs.PROBLEMS.items() if each.source == problem.source), OWN)


def problem_titles(own: Problem | None) -> dict[str, str]:
    """Every problem on offer, by its key."""
    titles = {name: entry.title for name, entry in CATALOGUE.items()}
    titles |= {key: each.name for key, each in offered_runs.PROBLEMS.items()}
    return titles | ({OWN: own.name} if own else {})


def problem_for(key: str, own: Problem | None) -> Problem:
    return own if key == OWN and own else offered_runs.PROBLEMS.get(key) or get_problem(key)
