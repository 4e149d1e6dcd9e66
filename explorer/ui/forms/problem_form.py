"""The fields in which a user types a problem, and the definition that they hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from explorer.core.problem import MAX_VARIABLES
from explorer.errors import InputError
from explorer.problems.definition import MAX_CORRELATIONS, MAX_UNCERTAIN
from explorer.problems.distributions import DISTRIBUTIONS, KEYS
from explorer.problems.formula_words import FUNCTIONS
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.common.parts import Markup
from explorer.ui.forms.widgets import panel_box, widget
from explorer.ui.player.screen import Screen

Fields = dict[str, Any]


@dataclass(frozen=True)
class Section:
    title: str
    noun: str
    most: int
    labels: dict[str, str]


SECTIONS = {
    "variables": Section(
        "Design variables",
        "a variable",
        MAX_VARIABLES,
        {
            "name": "Name",
            "lower": "Lower",
            "upper": "Upper",
            "unit": "Unit",
            "scale": "Scale",
            "integer": "Values",
        },
    ),
    "uncertain": Section(
        "Uncertain parameters",
        "a parameter",
        MAX_UNCERTAIN,
        {"name": "Parameter", "distribution": "Distribution"} | {key: key.capitalize() for key in KEYS},
    ),
    "correlations": Section(
        "Correlations",
        "a correlation",
        MAX_CORRELATIONS,
        {"first": "Between", "second": "And", "coefficient": "Coefficient"},
    ),
}
CHOICES: dict[str, Any] = {
    "scale": ["linear", "log"],
    "integer": {"any": "False", "whole": "True"},
    "distribution": list(DISTRIBUTIONS),
}
# What a new row holds, and a hidden field when another distribution brings it out.
STARTING = {"lower": 0, "upper": 2, "mean": 1, "sd": 0.1, "mode": 1, "coefficient": 0.5}
STARTING_CHOICES = {"scale": "linear", "integer": False, "distribution": "normal"}
CONSTRAINT_HELP = (
    "A limit: x + y <= 3. A linear equality: x + y = 1. A chance, the only one that may hold uncertain "
    "parameters: P(load > x) <= 0.01."
)
FORMULA_HELP = (
    f"Use + − * / ^, pi, e, if(x > 1, a, b) and {', '.join(FUNCTIONS)}. "
    "Put a name with spaces or signs in [brackets]."
)


def _typed(field: Any) -> str:
    return str(getattr(field, "value_input", field.value))


def _show_the_distributions_fields(fields: Fields) -> None:
    for key in KEYS:
        fields[key].visible = key in DISTRIBUTIONS[fields["distribution"].value].keys


class ProblemForm:
    def __init__(self, tab: BrowserTab, changed: Callable[[], object]) -> None:
        self._tab, self._changed, self._filling = tab, changed, False
        self._name = self._field("Problem name")
        self._objective = self._field("Objective to minimise", "TextAreaInput", rows=2)
        self._constraints = self._field("Constraints, one a line", "TextAreaInput", rows=2)
        self._rows: dict[str, list[Fields]] = {kind: [] for kind in SECTIONS}
        self._tables = {kind: panel_box(gap="4px") for kind in SECTIONS}
        self.parts = [self._name]
        for kind in SECTIONS:
            self.parts += [self._heading(kind), self._tables[kind]]
        self.parts += [self._objective, Screen(tab, Markup(content=text(FORMULA_HELP, css="muted small")))]
        self.parts += [
            self._constraints,
            Screen(tab, Markup(content=text(CONSTRAINT_HELP, css="muted small"))),
        ]

    def _heading(self, kind: str) -> Screen:
        content = row(
            text(SECTIONS[kind].title, "b"),
            SPACER,
            button(f"Add {SECTIONS[kind].noun}", "add", kind, css="small"),
            button("Remove the last", "remove", kind, css="small"),
        )
        handler = self._tab.handler({"add": self._add, "remove": self._remove})
        return Screen(self._tab, Markup(handler, content=content))

    def _field(self, label: str, kind: str = "TextInput", **params: Any) -> Any:
        made = widget(kind, label, **params)
        made.param.watch(self._tab.guarded(self._edited), "value" if kind == "Select" else "value_input")
        return made

    def _edited(self, event: object = None) -> None:
        if not self._filling:
            for fields in self._rows["uncertain"]:
                _show_the_distributions_fields(fields)
            self._changed()

    def _append(self, kind: str, given: dict[str, Any]) -> None:
        values, fields = STARTING | STARTING_CHOICES | given, {}
        for key, label in SECTIONS[kind].labels.items():
            value = values.get(key, "")
            shown = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            styles = {"min-width": "0", "flex": "2 1 9em" if key == "distribution" else "1 1 5em"}
            if key in CHOICES:
                fields[key] = self._field(label, "Select", options=CHOICES[key], value=shown, styles=styles)
            else:
                fields[key] = self._field(label, value=shown, value_input=shown, styles=styles)
        if kind == "uncertain":
            _show_the_distributions_fields(fields)
        self._rows[kind].append(fields)
        self._tables[kind].append(panel_box(*fields.values(), flex_flow="row wrap", gap="2px 6px"))

    def _add(self, kind: str) -> None:
        count, most = len(self._rows[kind]), SECTIONS[kind].most
        if count >= most:
            raise InputError(f"A problem has at most {most} of these.")
        names = [_typed(fields["name"]) for fields in self._rows["uncertain"]]
        if kind == "correlations" and len(names) < 2:
            raise InputError("A correlation needs two uncertain parameters.")
        pair = dict(zip(("first", "second"), names[-2:], strict=False))
        self._append(kind, {"name": f"{'x' if kind == 'variables' else 'p'}{count + 1}", **pair})
        self._edited()

    def _remove(self, kind: str) -> None:
        if self._rows[kind]:
            self._rows[kind].pop()
            self._tables[kind].pop(-1)
            self._edited()

    def fill(self, definition: dict[str, Any]) -> None:
        self._filling = True
        texts = (definition["name"], definition["objective"], "\n".join(definition["constraints"]))
        for field, value in zip((self._name, self._objective, self._constraints), texts, strict=True):
            field.param.update(value=value, value_input=value)
        for kind, rows in self._rows.items():
            rows.clear()
            self._tables[kind].clear()
            for values in definition.get(kind, ()):
                pair = dict(zip(("first", "second"), values.get("between", ()), strict=False))
                self._append(kind, values | pair)
        self._filling = False

    def definition(self) -> dict[str, Any]:
        tables = {
            kind: [{key: _typed(field) for key, field in fields.items() if field.visible} for fields in rows]
            for kind, rows in self._rows.items()
        }
        correlations = [
            {"between": [each["first"], each["second"]], "coefficient": each["coefficient"]}
            for each in tables["correlations"]
        ]
        return tables | {
            "name": _typed(self._name),
            "objective": _typed(self._objective),
            "constraints": [line for line in _typed(self._constraints).splitlines() if line.strip()],
            "correlations": correlations,
        }
