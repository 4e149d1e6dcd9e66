"""Widgets from settings' declarations, and the choice of a problem."""

from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

from explorer.core.problem import Problem
from explorer.core.settings import Setting, as_text
from explorer.problems.catalogue import CATALOGUE, get_problem
from explorer.ui import served
from explorer.ui.components import box, widget
from explorer.ui.visit import Visit

OWN = "own"


class Form:
    """Widgets whose changes by the user, and only those, reach a callback."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self._filling = False

    def add(self, kind: str, label: str, changed: Callable[[Any], object], **params: Any) -> Any:
        made = widget(kind, label, **params)
        made.param.watch(self.visit.guarded(lambda event: self._filling or changed(event.new)), "value")
        return made

    def fill(self, target: Any, **params: Any) -> None:
        if all(getattr(target, name) == value for name, value in params.items()):
            return  # an update without a change still costs time, at every step
        self._filling = True
        try:
            target.param.update(**params)
        finally:
            self._filling = False


class SettingsForm(Form):
    """Numbers are typed as text and checked by the setting: a number widget would clamp silently."""

    def __init__(self, visit: Visit, changed: Callable[[Setting, Any], object]) -> None:
        super().__init__(visit)
        self.changed = changed
        self.declared: Sequence[Setting] = ()
        self.widgets: dict[str, Any] = {}
        self.layout = box(display="grid", grid_template_columns="1fr 1fr", gap="6px 8px", flex="none")

    def show(self, declared: Sequence[Setting], values: Mapping[str, Any]) -> None:
        if declared is not self.declared:
            self.declared = declared
            self.widgets = {
                each.name: self._widget(each, values[each.name]) for each in declared if not each.once
            }
            self.layout.objects = list(self.widgets.values())
        for name, each in self.widgets.items():
            self.fill(each, value=_shown(values[name]))

    def _widget(self, setting: Setting, value: Any) -> Any:
        choices = (
            ["true", "false"]
            if setting.kind is bool
            else list(setting.allowed)
            if setting.kind is str
            else None
        )
        about = (
            f"{setting.symbol}{': ' * bool(setting.symbol)}{setting.help}"
            + f" ({setting.range_text})" * (choices is None)
        )
        about += " A change needs a fresh start." * (not setting.live)
        params = {"value": _shown(value), "description": about} | ({"options": choices} if choices else {})
        return self.add(
            "Select" if choices else "TextInput",
            escape(setting.name),
            lambda new: self.changed(setting, new),
            **params,
        )


def _shown(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else as_text(value)


def problem_key(problem: Problem) -> str:
    if problem.source.get("kind") == "catalogue":
        return problem.name
    return next((key for key, each in served.PROBLEMS.items() if each.source == problem.source), OWN)


def problem_choices(own: Problem | None) -> dict[str, str]:
    choices = {f"{name} · {entry.title}": name for name, entry in CATALOGUE.items()}
    return (
        choices
        | {f"{each.name} · from file": key for key, each in served.PROBLEMS.items()}
        | ({f"{own.name} · your own": OWN} if own else {})
    )


def problem_for(key: str, own: Problem | None) -> Problem:
    return own if key == OWN and own else served.PROBLEMS.get(key) or get_problem(key)
