"""The page on which a user types a problem, with a live preview."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.errors import InputError
from explorer.problems.own import formula_problem
from explorer.render.direction import isolated_html
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import problem_files
from explorer.storage.links import default_method
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.markup import text
from explorer.ui.common.parts import Markup, State, box, region
from explorer.ui.forms.problem_form import LINES, SECTIONS, ProblemForm
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.player.plots import PlotGrid, large_grid, packed_plot
from explorer.ui.player.screen import Screen
from explorer.ui.server.threads import off_loop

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


def _preview_of(problem: Problem, theme: str) -> State:
    plot = scene_of(Moment(Run(Recipe(default_method(), problem)), 0)).main[0]
    what = plot.title.lower() if plot.marks else "the objective is NaN or infinite everywhere in this picture"
    return large_grid([packed_plot(replace(plot, title=f"Preview: {what}"), theme)])


def _is_draft(keys: Mapping[str, Any]) -> bool:
    """Whether the form can hold all of a file that has a mistake, as it can one that it has saved."""

    def fits(row: Any, kind: str) -> bool:
        known = {*SECTIONS[kind].labels, "between"}
        return isinstance(row, dict) and row.keys() <= known and isinstance(row.get("between", []), list)

    lists = {kind: keys.get(kind, []) for kind in (*SECTIONS, *LINES)}
    return (
        keys.keys() <= {"name", "objective", *lists}
        and all(isinstance(rows, list) for rows in lists.values())
        and all(isinstance(line, str) for key in LINES for line in lists[key])
        and all(fits(row, kind) for kind in SECTIONS for row in lists[kind])
    )


def _read(content: bytes, name: str) -> tuple[Mapping[str, Any], Sequence[str], list[str]]:
    """The definition, its ambiguous formulas, and what to tell the user."""
    try:
        problem, notes = problem_files.read_toml(content, name)
    except InputError:
        keys, notes = problem_files.toml_keys(content, name)
        if not _is_draft(keys):
            raise
        return keys, (), notes
    return problem.source["definition"], problem.about.ambiguities, notes


class OwnProblemPage:
    def __init__(self, tab: BrowserTab, explore: ExplorePage, use: Callable[[Problem], object]) -> None:
        self.tab, self.explore = tab, explore
        self.problem: Problem | None = None
        self._previewing, self._tolerated = False, set[str]()
        actions = {"use": lambda _: use(self._checked()), "save": self._save}
        self.form = ProblemForm(
            tab, self._start(), self.enter, actions, lambda *file: tab.start(self._open(*file))
        )
        self.verdict, self.preview = Markup(), PlotGrid()
        # On a phone the preview lies far below the form, so a mistake is shown at the form's foot too.
        look = [static("own_problem.css")]
        self.mistake = Markup(stylesheets=look, classes="mistake")
        picture = box(self.verdict, self.preview, padding="14px 18px 8px", gap="6px", flex="1 1 0")
        side = region("sidebar", self.form.form, self.mistake, stylesheets=look)
        self.layout = Screen(tab, region("split", side, region("split-body", picture)))

    def _start(self) -> tuple[str, Mapping[str, Any]]:
        problem = self.explore.tree.run.problem
        self._tolerated |= set(problem.about.ambiguities)
        definition = problem.source.get("definition")
        return ("open problem", definition) if definition else ("example", EXAMPLE)

    def _checked(self) -> Problem:
        """An ambiguous formula is refused when it is typed. One from a file or a link gets a warning."""
        problem = Recipe(default_method(), formula_problem(self.form.definition())).problem
        for ambiguity in problem.about.ambiguities:
            if ambiguity not in self._tolerated:
                raise InputError(ambiguity)
        return problem

    def enter(self) -> None:
        self.form.offer(self._start())
        self.mistake.content = ""
        try:
            self.problem = self._checked()
        except InputError as error:
            self.problem = None
            self.verdict.content = self.mistake.content = text(error, "pre", "error")
            return
        warnings = (text(each, "p", "error") for each in self.problem.about.ambiguities)
        self.verdict.content = isolated_html(
            text(self.problem.about.description, css="muted") + "".join(warnings)
        )
        if not self._previewing:
            self._previewing = True
            self.tab.start(self._preview())

    async def _preview(self) -> None:
        """One picture at a time; keys typed meanwhile are covered by the next."""
        shown = None
        try:
            while self.problem and self.problem is not shown:
                shown = self.problem
                self.preview.show(await off_loop("draw", partial(_preview_of, shown, self.tab.theme)))
        finally:
            self._previewing = False

    def _save(self, _: str) -> None:
        """Even with a mistake in it: the work is not lost."""
        definition = self.problem.source["definition"] if self.problem else self.form.definition()
        self.tab.download("problem.toml", problem_files.to_toml(definition).encode(errors="replace"))

    async def _open(self, content: bytes, name: str) -> None:
        if name.lower().endswith(".py"):
            raise InputError(
                "Python problems are never uploaded. Start the app with: design-explorer serve --problem FILE"
            )
        definition, ambiguities, notes = await off_loop("draw", partial(_read, content, name))
        self._tolerated |= set(ambiguities)
        self.form.fill(definition)
        if notes:
            self.tab.tell("\n".join(notes))
