"""The page on which a user types a problem, with a live preview."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from explorer.core.problem import MAX_VARIABLES, Problem
from explorer.core.run import Recipe, Run
from explorer.errors import InputError
from explorer.methods.registry import get_method
from explorer.problems.definition import MAX_UNCERTAIN
from explorer.problems.distributions import DISTRIBUTIONS
from explorer.problems.formula import FUNCTIONS, TWO_OR_MORE
from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import problem_files
from explorer.ui import markup
from explorer.ui.components import Markup, box, side_by_side, widget
from explorer.ui.markup import SPACER, button, row, text
from explorer.ui.plots import PlotGrid
from explorer.ui.visit import Visit
from explorer.ui.work import off_loop

EXAMPLE = {
    "name": "Noisy valley",
    "objective": "(x - load)^2 + 5*(y - x^2/2)^2",
    "constraints": ["x + y <= 3"],
    "variables": [
        {"name": "x", "lower": -1, "upper": 3, "unit": "m"},
        {"name": "y", "lower": -1, "upper": 3, "unit": "m"},
    ],
    "uncertain": [{"name": "load", "distribution": "normal", "mean": 2, "sd": 0.3}],
}
VARIABLE_FIELDS = {"name": "Name", "lower": "Lower", "upper": "Upper", "unit": "Unit", "scale": "Scale"}
UNCERTAIN_FIELDS = {"name": "Parameter", "distribution": "Distribution", "first": "Mean", "second": "Sd"}
CHOICES = {"scale": ["linear", "log"], "distribution": list(DISTRIBUTIONS)[:4]}
HELP = (
    f"Use + − * / ^, pi, e and {', '.join(FUNCTIONS | TWO_OR_MORE)}. "
    "Put a name with spaces or signs in [brackets]."
)


def _typed(field: Any) -> str:
    return str(getattr(field, "value_input", field.value))


class OwnProblemPage:
    def __init__(self, visit: Visit, current: Problem, use: Callable[[Problem], object]) -> None:
        self.visit = visit
        self.problem: Problem | None = None
        self._filling, self._previewing = False, False
        self.name, self.objective = (
            self._field("Problem name"),
            self._field("Objective to minimise", "TextAreaInput", rows=2),
        )
        self.constraints = self._field("Constraints, one a line", "TextAreaInput", rows=2)
        self.rows: dict[str, list[dict[str, Any]]] = {"variables": [], "uncertain": []}
        self.tables = {kind: box(gap="4px", flex="none") for kind in self.rows}
        actions = {
            "add": self._add,
            "remove": self._remove,
            "use": lambda _: use(self._checked()),
            "save": self._save,
        }
        handler = visit.uploads(problem_files.MAX_BYTES, self._open, actions)

        def section(title: str, kind: str, noun: str) -> Markup:
            buttons = (
                button(f"Add {noun}", "add", kind, css="small"),
                button("Remove the last", "remove", kind, css="small"),
            )
            return Markup(
                handler, content=row(text(title, "b"), SPACER, *buttons), styles={"margin-top": "6px"}
            )

        opener = markup.upload("Open TOML", "open", problem_files.MAX_BYTES)
        top = row(
            text("Your own problem", "h2"),
            SPACER,
            opener,
            button("Save TOML", "save"),
            button("Explore this problem", "use", css="primary"),
        )
        self.verdict = Markup(styles={"min-height": "24px"})
        self.preview = PlotGrid(visit, grid_template="minmax(0, 1fr) / minmax(0, 1fr)")
        form = box(
            *(Markup(handler, content=top), self.name),
            *(section("Design variables", "variables", "a variable"), self.tables["variables"]),
            *(section("Uncertain parameters", "uncertain", "a parameter"), self.tables["uncertain"]),
            *(self.objective, self.constraints, Markup(content=text(HELP, css="muted small"))),
            gap="7px",
            overflow_y="auto",
            padding="14px 18px",
            background="var(--wash)",
            border_right="1px solid var(--line)",
        )
        picture = box(self.verdict, self.preview.layout, padding="14px 18px 8px", gap="6px")
        self.layout = box(
            form,
            picture,
            display="grid",
            grid_template="minmax(0, 1fr) / minmax(0, 620px) minmax(0, 1fr)",
            flex="1 1 0",
        )
        self._fill(current.source.get("definition", EXAMPLE))

    def _field(self, label: str, kind: str = "TextInput", **params: Any) -> Any:
        made = widget(kind, label, **params)
        made.param.watch(
            self.visit.guarded(lambda _: None if self._filling else self.enter()),
            "value" if kind == "Select" else "value_input",
        )
        return made

    def _append(self, kind: str, values: dict[str, Any]) -> None:
        fields = {}
        for key, label in (VARIABLE_FIELDS if kind == "variables" else UNCERTAIN_FIELDS).items():
            value = str(values.get(key, CHOICES.get(key, [""])[0]))
            value = value.removesuffix(".0") if isinstance(values.get(key), float) else value
            fields[key] = (
                self._field(label, "Select", options=CHOICES[key], value=value)
                if key in CHOICES
                else self._field(label, value=value, value_input=value)
            )
        self.rows[kind].append(fields)
        self.tables[kind].append(side_by_side(*fields.values()))

    def _fill(self, definition: dict[str, Any]) -> None:
        self._filling = True
        for field, value in (
            (self.name, definition["name"]),
            (self.objective, definition["objective"]),
            (self.constraints, "\n".join(definition["constraints"])),
        ):
            field.param.update(value=value, value_input=value)
        for kind, rows in self.rows.items():
            rows.clear()
            self.tables[kind].clear()
            for values in definition[kind]:
                keys = DISTRIBUTIONS[values["distribution"]].keys if kind == "uncertain" else ()
                self._append(
                    kind,
                    values
                    | {place: values[key] for place, key in zip(("first", "second"), keys, strict=False)},
                )
        self._filling = False

    def _add(self, kind: str) -> None:
        count, most = len(self.rows[kind]), MAX_VARIABLES if kind == "variables" else MAX_UNCERTAIN
        if count >= most:
            raise InputError(f"A problem has at most {most} of these.")
        self._append(
            kind,
            {
                "name": f"{'x' if kind == 'variables' else 'p'}{count + 1}",
                "lower": 0,
                "upper": 1,
                "first": 1,
                "second": 0.1,
            },
        )
        self.enter()

    def _remove(self, kind: str) -> None:
        if self.rows[kind]:
            self.rows[kind].pop()
            self.tables[kind].pop(-1)
            self.enter()

    def _definition(self) -> dict[str, Any]:
        uncertain = []
        for fields in self.rows["uncertain"]:
            typed = {key: _typed(field) for key, field in fields.items()}
            keys = dict(zip(("first", "second"), DISTRIBUTIONS[typed["distribution"]].keys, strict=True))
            for place, key in keys.items():
                fields[place].label = key.capitalize()
            uncertain.append({keys.get(key, key): value for key, value in typed.items()})
        return {
            "name": _typed(self.name),
            "objective": _typed(self.objective),
            "constraints": [line for line in _typed(self.constraints).splitlines() if line.strip()],
            "variables": [
                {key: _typed(field) for key, field in fields.items()} for fields in self.rows["variables"]
            ],
            "uncertain": uncertain,
        }

    def _checked(self) -> Problem:
        return Recipe(get_method("sso"), formula_problem(self._definition())).problem

    def enter(self) -> None:
        try:
            self.problem = self._checked()
        except InputError as error:
            self.problem, self.verdict.content = None, text(error, "pre", "error")
            return
        self.verdict.content = text(self.problem.about.description, css="muted")
        if not self._previewing:
            self._previewing = True
            self.visit.start(self._preview())

    async def _preview(self) -> None:
        """One picture at a time; keys typed meanwhile are covered by the next."""
        shown = None
        try:
            while self.problem and self.problem is not shown:
                shown = self.problem
                moment = Moment(Run(Recipe(get_method("sso"), shown)), 0)
                plot = await off_loop("draw", lambda moment=moment: scene_of(moment).main[0])  # type: ignore[misc]
                title = (
                    f"Preview: {plot.title.lower()}"
                    if plot.marks
                    else "Preview: the objective is NaN or infinite everywhere in this picture"
                )
                self.visit.later(lambda plot=replace(plot, title=title): self.preview.show([plot]))  # type: ignore[misc]  # noqa: B008
        finally:
            self._previewing = False

    def _save(self, _: str) -> None:
        self.visit.download("problem.toml", problem_files.to_toml(self._checked()).encode())

    def _open(self, content: bytes, name: str) -> None:
        if name.lower().endswith(".py"):
            raise InputError(
                "Python problems are never uploaded. Start the app with: design-explorer serve --problem FILE"
            )
        problem, notes = problem_files.read_toml(content, name)
        self._fill(problem.source["definition"])
        self.enter()
        if notes:
            self.visit.tell("\n".join(notes))
