"""The fields in which a user types a problem, and the definition that they hold."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from explorer.core.problem import MAX_VARIABLES
from explorer.errors import InputError
from explorer.problems.definition import MAX_CORRELATIONS, MAX_UNCERTAIN
from explorer.problems.distributions import DISTRIBUTIONS, KEYS
from explorer.problems.formula_words import FUNCTIONS
from explorer.storage.problem_files import MAX_BYTES
from explorer.ui.common.assets import render
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.markup import upload
from explorer.ui.forms.form import Form, Values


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
LINES = ("expressions", "constraints")  # lists of texts, typed one per line
CHOICES = {  # the text of each value
    "scale": {"linear": "linear", "log": "log"},
    "integer": {"False": "any", "True": "whole"},
    "distribution": {name: name for name in DISTRIBUTIONS},
}
# What a new row holds, and a hidden field when another distribution brings it out.
STARTING = {"lower": 0, "upper": 2, "mean": 1, "sd": 0.1, "mode": 1, "coefficient": 0.5}
STARTING_CHOICES = {"scale": "linear", "integer": False, "distribution": "normal"}


def _row_values(kind: str, index: int, given: Mapping[str, Any]) -> Values:
    pair = dict(zip(("first", "second"), given.get("between", ()), strict=False))
    values = STARTING | STARTING_CHOICES | dict(given) | pair
    shown = {key: values.get(key, "") for key in SECTIONS[kind].labels}
    return {
        f"{kind}.{index}.{key}": str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        for key, value in shown.items()
    }


def _values_of(definition: Mapping[str, Any]) -> Values:
    """A section's own name holds its number of rows."""
    values = {key: str(definition.get(key, "")) for key in ("name", "objective")}
    values |= {key: "\n".join(definition.get(key, ())) for key in LINES}
    for kind, section in SECTIONS.items():
        rows = definition.get(kind, ())[: section.most]
        values[kind] = str(len(rows))
        for index, row in enumerate(rows):
            values |= _row_values(kind, index, row)
    return values


class ProblemForm:
    def __init__(
        self,
        tab: BrowserTab,
        start: tuple[str, Mapping[str, Any]],
        changed: Callable[[], object],
        actions: Mapping[str, Action],
        open_file: Callable[[bytes, str], object],
    ) -> None:
        """`start` is what to call a definition, and that definition. A draft takes its place."""
        self.start, self._changed = start, changed
        self._replaced: Values | None = None  # what the form held before it was last filled
        own: dict[str, Action] = {
            "add": self._add,
            "remove": self._remove,
            "undo": lambda _: self._undo(),
            "reset": lambda _: self.fill(self.start[1]),
        }
        others = tab.uploads(MAX_BYTES, open_file, own | dict(actions))
        self.form = Form(tab, "problem", _values_of(start[1]), lambda _: self._edited(), others)

    def _count(self, kind: str) -> int:
        return min(int(self.form[kind]), SECTIONS[kind].most) if self.form[kind].isdecimal() else 0

    def _rows(self, kind: str) -> list[dict[str, str]]:
        """The name of each field that is shown, by its key. Each distribution has fields of its own."""
        rows = []
        for index in range(self._count(kind)):
            names = {key: f"{kind}.{index}.{key}" for key in SECTIONS[kind].labels}
            distribution = DISTRIBUTIONS.get(self.form[names.get("distribution", "")])
            hidden = set(KEYS) - set(distribution.keys) if distribution else set()
            rows.append({key: name for key, name in names.items() if key not in hidden})
        return rows

    def offer(self, start: tuple[str, Mapping[str, Any]]) -> None:
        """Shows the form. Until the user changes it, it follows the problem that is open."""
        if start != self.start and self.form.values == _values_of(self.start[1]):
            self.form.fill(_values_of(start[1]))
        self.start = start
        self.form.content = render(
            "problem_form",
            opener=upload("Open TOML", "open", MAX_BYTES),
            sections=SECTIONS,
            rows={kind: self._rows(kind) for kind in SECTIONS},
            choices=CHOICES,
            functions=FUNCTIONS,
            source=self.start[0],
            replaced=self._replaced is not None,
        )

    def _edited(self, values: Values | None = None) -> None:
        if values:
            self.form.fill(values)
        self._changed()

    def _add(self, kind: str) -> None:
        count, most = self._count(kind), SECTIONS[kind].most
        if count >= most:
            raise InputError(f"A problem has at most {most} of these.")
        names = [self.form[row["name"]] for row in self._rows("uncertain")]
        if kind == "correlations" and len(names) < 2:
            raise InputError("A correlation needs two uncertain parameters.")
        new = {"name": f"{'x' if kind == 'variables' else 'p'}{count + 1}", "between": names[-2:]}
        self._edited(_row_values(kind, count, new) | {kind: str(count + 1)})

    def _remove(self, kind: str) -> None:
        self._replace({kind: str(max(self._count(kind) - 1, 0))})

    def _replace(self, values: Values) -> None:
        self._replaced = dict(self.form.values)
        self._edited(values)

    def _undo(self) -> None:
        values, self._replaced = self._replaced, None
        self._edited(values)

    def fill(self, definition: Mapping[str, Any]) -> None:
        self._replace(_values_of(definition))

    def definition(self) -> dict[str, Any]:
        """As it was typed, whatever its mistakes."""
        tables = {
            kind: [{key: self.form[name] for key, name in row.items()} for row in self._rows(kind)]
            for kind in SECTIONS
        }
        correlations = [
            {"between": [each["first"], each["second"]], "coefficient": each["coefficient"]}
            for each in tables["correlations"]
        ]
        lines = {key: [line for line in self.form[key].splitlines() if line.strip()] for key in LINES}
        texts = {key: self.form[key] for key in ("name", "objective")}
        return texts | lines | tables | {"correlations": correlations}
