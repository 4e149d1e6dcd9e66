"""What a study is to run, as the user fills it in."""

from collections.abc import Callable
from functools import partial
from typing import Any

from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.core.settings import BUDGET, PRESETS, Setting, as_text
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.storage.links import default_method
from explorer.studies.study import SEEDS, Study
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup
from explorer.ui.forms import fields
from explorer.ui.forms.controls import Controls, knobs_of, label_of, notch_of, notches, shown, value_at

MOST_RUNS, MOST_VARIANTS = 5000, 36
EXAMPLE_SEEDS = 10
EXAMPLE_PLACES = (
    0.15,
    0.5,
    0.85,
)  # along a slider: its ends are chosen to go wrong, and the upper to be slow


def example_values(setting: Setting, now: Any) -> str:
    """A few values that are worth trying, with the present one among them."""
    if setting.kind is bool:
        return "true, false"
    if setting.kind is str:
        return shown(now) if setting.allowed is str else ", ".join(setting.allowed)
    if not setting.slider:
        low, high = setting.allowed
        values = {setting.kind(min(max(now * factor, low), high)) for factor in (0.5, 1, 2)}
    else:
        places = [round(share * notches(setting)) for share in EXAMPLE_PLACES]
        places.remove(min(places, key=lambda place: abs(place - notch_of(setting, now))))
        values = {now, *(value_at(setting, place) for place in places)}
    return ", ".join(map(shown, sorted(values)))


class StudyForm:
    def __init__(self, tab: BrowserTab, changed: Callable[[], object]) -> None:
        self.changed = changed
        self.problems: dict[str, str] = {}
        self.current: Problem | None = None  # Explore's, which carries the options that were chosen for it
        self.own: Problem | None = None
        self.methods: list[str] = []
        self.fields = {"problem": "", "preset": PRESETS[0], "seeds": str(EXAMPLE_SEEDS), "budget": ""}
        self.sweeps = [["", ""], ["", ""]]  # a setting's name, and its values as typed
        self.fixed: dict[str, Any] = {}
        self.touched = False
        actions: dict[str, Action] = {
            "field": self._field,
            "method": self._method,
            "sweep": self._sweep,
            "values": self._values,
        }
        self.form = Markup(
            tab.handler({name: partial(self._edit, act) for name, act in actions.items()}),
            stylesheets=[static("study.css")],
        )
        self.controls = Controls(tab)

    def offer(self, run: Run, own: Problem | None) -> None:
        """Until the user changes it, the form holds an example: the open run, with its first slider swept."""
        recipe = run.recipe
        self.current, self.own, self.problems = recipe.problem, own, fields.problem_titles(own)
        if not self.touched or self.fields["problem"] not in self.problems:
            method = recipe.method if recipe.method.name in METHODS else default_method()
            self.methods, self.fixed, self.sweeps = [method.name], {}, [["", ""], ["", ""]]
            self.fields |= {"problem": fields.problem_key(recipe.problem), "budget": shown(recipe.budget)}
            if first := next((each for each in self._shared() if each.slider), None):
                self._sweep(f"0={first.name}")
        self._show()

    @property
    def problem(self) -> Problem:
        assert self.current
        key = self.fields["problem"]
        return self.current if key == fields.problem_key(self.current) else fields.problem_for(key, self.own)

    def _recipe(self) -> Recipe:
        preset = self.fields["preset"] if self.fields["preset"] in PRESETS else PRESETS[0]
        return Recipe(METHODS[self.methods[0]], self.problem, preset)

    def _shared(self) -> list[Setting]:
        """The settings that every chosen method has."""
        declared = [
            {each.name: each for each in METHODS[name].settings if not each.once} for name in self.methods
        ]
        return [
            each for name, each in (declared or [{}])[0].items() if all(name in other for other in declared)
        ]

    def _edit(self, change: Action, entry: str) -> None:
        self.touched = True
        change(entry)
        names = {each.name for each in self._shared()}
        self.sweeps = [sweep if sweep[0] in names else ["", ""] for sweep in self.sweeps]
        self.fixed = {name: value for name, value in self.fixed.items() if name in names}
        self._show()

    def _field(self, entry: str) -> None:
        name, _, typed = entry.partition("=")
        self.fields[name] = typed

    def _method(self, entry: str) -> None:
        name, _, ticked = entry.rpartition("=")
        chosen = {*self.methods, name} if ticked == "true" else {*self.methods} - {name}
        self.methods = [each for each in METHODS if each in chosen]

    def _sweep(self, entry: str) -> None:
        index, _, name = entry.partition("=")
        setting = next((each for each in self._shared() if each.name == name), None)
        self.sweeps[int(index)] = (
            [name, example_values(setting, self._recipe().settings[name])] if setting else ["", ""]
        )

    def _values(self, entry: str) -> None:
        index, _, typed = entry.partition("=")
        self.sweeps[int(index)][1] = typed

    def _fix(self, setting: Setting, typed: Any, _held: bool) -> None:
        self.touched, self.fixed[setting.name] = True, setting.parse(typed)
        if self.fixed[setting.name] == self._recipe().settings[setting.name]:
            del self.fixed[setting.name]
        self._show()

    def _show(self) -> None:
        shared = self._shared()
        self.form.content = render(
            "study_form",
            fields=self.fields,
            problems=self.problems,
            presets=[*PRESETS, "both"],
            methods=METHODS,
            chosen=self.methods,
            sweeps=self.sweeps,
            settings={each.name: label_of(each) for each in shared},
        )
        self.changed()
        free = {each.name for each in shared} - {name for name, _ in self.sweeps}
        knobs = knobs_of(self._recipe(), self._recipe().settings | self.fixed, self._fix) if free else []
        self.controls.show([knob for knob in knobs if knob.key in free], "Fix for every run")

    def study(self) -> Study:
        fields, both = self.fields, self.fields["preset"] == "both"
        sweeps = {name: values.replace(",", " ").split() for name, values in self.sweeps if name}
        study = Study(
            self.problem,
            [name + suffix for name in self.methods for suffix in (("", ":paper") if both else ("",))],
            SEEDS.parse(fields["seeds"]),
            BUDGET.parse(fields["budget"]) if fields["budget"].strip() else None,
            PRESETS[0] if both else fields["preset"],
            {name: as_text(value) for name, value in self.fixed.items() if name not in sweeps},
            sweeps,
        )
        if study.size > MOST_RUNS or len(study.variants) > MOST_VARIANTS:
            raise InputError(
                f"The page takes {MOST_RUNS:,} runs of {MOST_VARIANTS} variants at most; "
                "for more, use design-explorer study."
            )
        return study
