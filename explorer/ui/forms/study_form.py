"""What a study is to run, as the user fills it in."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.problem import Problem
from explorer.core.run import Edit, Recipe, Run
from explorer.core.settings import BUDGET, PRESETS, SEED, Setting, as_text
from explorer.errors import InputError
from explorer.methods.registry import METHODS
from explorer.scenes.marks import number
from explorer.storage.links import END, Link, default_method
from explorer.studies.study import MOST_SWEEPS, OPTION, SEEDS, Study, conditions_of, from_the_start
from explorer.studies.summary import TOLERANCE
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.markup import text
from explorer.ui.common.parts import Markup
from explorer.ui.forms import fields
from explorer.ui.forms.controls import (
    Controls,
    in_words,
    knobs_of,
    label_of,
    notch_of,
    notches,
    shown,
    value_at,
)
from explorer.ui.server.shared_runs import recipe_key

MOST_RUNS, MOST_VARIANTS = 5000, 36
FIRST_SEED = replace(SEED, name="First seed")
EXAMPLE_SEEDS, EXAMPLE_BUDGETS = 10, "100, 300, 1000"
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


def run_key(run: Run) -> object:
    """Equal for two runs if they take the same steps."""
    start = from_the_start(run)
    bare = replace(start.recipe, overrides={})
    return recipe_key(bare), start.recipe.settings, [(edit.step, edit.changes) for edit in start.edits]


def link_to(run: Run) -> Link:
    """The link that computes this run to its end, on a branch if it has edits."""
    forks = [(0, list(run.edits))] if run.edits else []
    return Link(run.recipe, forks, current=len(forks), step=END)


class StudyForm:
    def __init__(self, tab: BrowserTab, changed: Callable[[], object]) -> None:
        self.changed = changed
        self.problems: dict[str, str] = {}
        self.origin: Run | None = None  # the run from which the form was filled
        self.own: Problem | None = None
        self.methods: list[str] = []
        self.fields = {"problem": "", "preset": PRESETS[0], "budget": "", "first_seed": "0"}
        self.fields |= {"seeds": str(EXAMPLE_SEEDS), "tolerance": ""}
        self.sweeps: list[list[str]] = []  # the name of each, and its values as typed
        self.given: dict[str, str] = {}  # the methods of a ready-made study, with their labels
        self.fixed: dict[str, Any] = {}
        self.edits: list[Edit] = []
        self.tolerance: float | None = None  # the last entry that could be read
        self.touched = False
        self._known: list[object] = []  # the origin, and the run that was last opened from the study
        actions: dict[str, Action] = {
            "field": self._field,
            "method": self._method,
            "sweep": self._sweep,
            "values": self._values,
            "drop-edit": self._drop_edit,
            "drop-start": self._drop_start,
        }
        self.form = Markup(
            tab.handler({name: partial(self._edit, act) for name, act in actions.items()}),
            stylesheets=[static("study.css")],
        )
        self.controls = Controls(tab, {"reset": partial(self._edit, lambda name: self.fixed.pop(name, None))})

    def offer(self, run: Run, own: Problem | None) -> None:
        """Fill the form from the open run, unless the form already came from it or led to it."""
        self.own, self.problems = own, fields.problem_titles(own)
        if run_key(run) not in self._known or self.fields["problem"] not in self.problems:
            self._take(from_the_start(run))
        self._show()

    def opened(self, run: Run) -> None:
        """A look at one of the study's own runs leaves the form as it is."""
        self._known[1:] = [run_key(run)]

    def _take(self, run: Run) -> None:
        """The user's number of seeds, other methods and sweeps stay, where they still apply."""
        recipe, runnable = run.recipe, run.recipe.method.name in METHODS
        method = recipe.method if runnable else default_method()
        self.origin, self._known, self.given = run, [run_key(run)], {}
        self.fixed, self.edits = (dict(recipe.overrides), list(run.edits)) if runnable else ({}, [])
        self.fields |= {
            "problem": fields.problem_key(recipe.problem),
            "preset": recipe.preset,
            "budget": shown(recipe.budget),
            "first_seed": shown(recipe.seed),
        }
        if not (self.touched and method.name in self.methods):
            self.methods, self.sweeps = [method.name], []
            if first := next((each for each in self._shared() if each.slider), None):
                self._sweep(f"0={first.name}")
        self._drop_idle_sweeps()

    def take_study(self, study: Study) -> None:
        """Fill the form from a ready-made study. The run that is open will not fill it again."""
        first = study.variants[0]
        self.origin = Run(Recipe(METHODS[first.method], study.problem, study.preset, budget=study.budget))
        self.methods = [name for name in METHODS if any(each.method == name for each in study.variants)]
        self.given = {each: study.labels.get(each, each) for each in study.methods}
        self.fixed, self.edits, self.tolerance = dict(study.settings), [], None
        self.sweeps = [[name, ", ".join(map(shown, values))] for name, values in study.sweeps.items()]
        self.fields = {
            "problem": fields.problem_key(study.problem),
            "preset": study.preset,
            "budget": shown(study.budget),
            "first_seed": shown(study.first_seed),
            "seeds": shown(study.seeds),
            "tolerance": "",
        }
        self._show()

    @property
    def problem(self) -> Problem:
        """The open run's problem has its options and its start."""
        assert self.origin
        key, current = self.fields["problem"], self.origin.problem
        return current if key == fields.problem_key(current) else fields.problem_for(key, self.own)

    def _drop_start(self, _: str) -> None:
        assert self.origin
        self.fields["problem"] = fields.problem_key(self.problem)
        self.origin = self.origin.on(replace(self.problem, start=None))

    def _drop_edit(self, index: str) -> None:
        self.edits = [edit for place, edit in enumerate(self.edits) if place != int(index)]

    def _number(self, name: str, setting: Setting) -> Any:
        return setting.parse(self.fields[name]) if self.fields[name].strip() else None

    def _recipe(self) -> Recipe:
        """The first method's defaults. They depend on the budget."""
        assert self.origin
        preset = self.fields["preset"] if self.fields["preset"] in PRESETS else PRESETS[0]
        recipe = Recipe(METHODS[self.methods[0]], self.problem, preset, fresh=self.origin.recipe.fresh)
        with suppress(InputError):  # the plan names a budget that cannot be read
            return replace(recipe, budget=self._number("budget", BUDGET))
        return recipe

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
        self._drop_idle_sweeps()
        self._show()

    def _sweepable(self) -> dict[str, Setting]:
        return {each.name: each for each in (*conditions_of(self.problem), *self._shared())}

    def _drop_idle_sweeps(self) -> None:
        """Another method or problem may lack what was swept."""
        self.sweeps = [sweep for sweep in self.sweeps if sweep[0] in self._sweepable()]

    def _field(self, entry: str) -> None:
        name, _, typed = entry.partition("=")
        self.fields[name] = typed
        if name == "preset" and typed == "both":
            self.given = {}
        if name == "tolerance":
            self.tolerance = self._number(name, TOLERANCE)

    def _method(self, entry: str) -> None:
        name, _, ticked = entry.rpartition("=")
        chosen = {*self.methods, name} if ticked == "true" else {*self.methods} - {name}
        self.methods, self.given = [each for each in METHODS if each in chosen], {}

    def _sweep(self, entry: str) -> None:
        index, _, name = entry.partition("=")
        place, setting = int(index), self._sweepable().get(name)
        if any(other == name for other, _ in self.sweeps[:place] + self.sweeps[place + 1 :]):
            return
        self.sweeps[place : place + 1] = [[name, self._example_values(setting)]] if setting else []

    def _example_values(self, setting: Setting) -> str:
        if setting is BUDGET:
            typed = self._recipe().budget if self.methods else None
            return example_values(setting, typed) if typed else EXAMPLE_BUDGETS
        if setting.name.startswith(OPTION):
            return example_values(setting, self.problem.source["options"][setting.name.removeprefix(OPTION)])
        return example_values(setting, self._values_in_force()[setting.name])

    def _values(self, entry: str) -> None:
        index, _, typed = entry.partition("=")
        for sweep in self.sweeps[int(index) : int(index) + 1]:  # it may just have been removed
            sweep[1] = typed

    def _fix(self, setting: Setting, typed: Any, _held: bool) -> None:
        self.touched, self.fixed[setting.name] = True, setting.parse(typed)
        self._show()

    def _values_in_force(self) -> dict[str, Any]:
        return self._recipe().settings | self.fixed

    def _show(self) -> None:
        assert self.origin
        shared, method, start = self._shared(), self.origin.recipe.method, self.problem.start
        edits = self.edits if method.name in self.methods else []
        self.form.content = render(
            "study_form",
            fields=self.fields,
            problems=self.problems,
            presets=[*PRESETS, "both"],
            methods=METHODS,
            chosen=self.methods,
            given=self.given,
            sweeps=[*self.sweeps, ["", ""]][:MOST_SWEEPS],
            swept=dict(self.sweeps),
            groups={
                "Settings": {each.name: label_of(each) for each in shared},
                "Budget and problem": {
                    each.name: label_of(replace(each, name=each.name.removeprefix(OPTION)))
                    for each in conditions_of(self.problem)
                },
            },
            start=", ".join(number(value, 4) for value in start or ()),
            edits=[(edit.step, in_words(method.settings, edit.changes)) for edit in edits],
            edited=method.title if len(self.methods) > 1 else "",
        )
        self.changed()
        free = {each.name for each in shared} - {name for name, _ in self.sweeps}
        knobs = knobs_of(self._recipe(), self._values_in_force(), self._fix) if free else []
        self.controls.show([knob for knob in knobs if knob.key in free], "Fix for every run", self._note())

    def _note(self) -> str:
        if (len(self.methods) < 2 and self.fields["preset"] != "both") or not self._shared():
            return ""
        recipe = self._recipe()
        return text(
            f"These are the values of {recipe.method.title} with the {recipe.preset} preset. "
            "A setting that you do not change keeps the default of each method and preset.",
            css="small muted",
        )

    def _method_texts(self) -> list[str]:
        """A changed setting that only some of the methods have is written after their names."""
        presets = ("", ":paper") if self.fields["preset"] == "both" else ("",)
        if self.given:
            return list(self.given)
        apart = self.fixed.keys() - {each.name for each in self._shared()}
        texts = []
        for name in self.methods:
            own = [each.name for each in METHODS[name].settings if each.name in apart]
            changes = "".join(f":{each}={as_text(self.fixed[each])}" for each in own)
            texts += [name + preset + changes for preset in presets]
        return texts

    def study(self) -> Study:
        assert self.origin
        sweeps = {name: values.replace(",", " ").split() for name, values in self.sweeps}
        common = {each.name for each in self._shared()} - set(sweeps)
        study = Study(
            self.problem,
            self._method_texts(),
            SEEDS.parse(self.fields["seeds"]),
            None if BUDGET.name in sweeps else self._number("budget", BUDGET),
            PRESETS[0] if self.fields["preset"] == "both" else self.fields["preset"],
            {name: as_text(value) for name, value in self.fixed.items() if name in common},
            sweeps,
            first_seed=self._number("first_seed", FIRST_SEED) or 0,
            edits={self.origin.recipe.method.name: tuple(self.edits)},
            fresh=self.origin.recipe.fresh,
            labels=self.given,
        )
        if study.size > MOST_RUNS or len(study.variants) > MOST_VARIANTS:
            raise InputError(
                f"The page takes {MOST_RUNS:,} runs of {MOST_VARIANTS} variants at most; "
                "for more, use design-explorer study."
            )
        return study
