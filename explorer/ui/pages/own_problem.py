"""The page on which a user types a problem, with a live preview."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from explorer.core.problem import Problem
from explorer.core.run import Recipe, Run
from explorer.errors import InputError
from explorer.problems.own import formula_problem
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import problem_files
from explorer.storage.links import default_method
from explorer.ui.common import markup
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.markup import SPACER, button, row, text
from explorer.ui.common.parts import Markup, State, box, region
from explorer.ui.forms.problem_form import ProblemForm
from explorer.ui.forms.widgets import panel_region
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


class OwnProblemPage:
    def __init__(self, tab: BrowserTab, current: Problem, use: Callable[[Problem], object]) -> None:
        self.tab, self.form = tab, ProblemForm(tab, self.enter)
        self.problem: Problem | None = None
        self._previewing = False
        actions = {"use": lambda _: use(self._checked()), "save": self._save}
        handler = tab.uploads(problem_files.MAX_BYTES, lambda *file: tab.start(self._open(*file)), actions)
        top = row(
            text("Your own problem", "h2"),
            SPACER,
            markup.upload("Open TOML", "open", problem_files.MAX_BYTES),
            button("Save TOML", "save"),
            button("Explore this problem", "use", css="primary"),
        )
        self.verdict = Markup(styles={"min-height": "24px"})
        self.preview = PlotGrid()
        picture = box(self.verdict, self.preview, padding="14px 18px 8px", gap="6px", flex="1 1 0")
        side = panel_region("sidebar", Screen(tab, Markup(handler, content=top)), *self.form.parts)
        side.stylesheets = [*side.stylesheets, static("own_problem.css")]
        self.layout = panel_region("split", side, Screen(tab, region("split-body", picture)))
        self._fill(current)

    def _fill(self, problem: Problem) -> None:
        self._tolerated = problem.about.ambiguities
        self.form.fill(problem.source.get("definition", EXAMPLE))

    def _checked(self) -> Problem:
        """An ambiguous formula is refused when it is typed. One from a file or a link gets a warning."""
        problem = Recipe(default_method(), formula_problem(self.form.definition())).problem
        for ambiguity in problem.about.ambiguities:
            if ambiguity not in self._tolerated:
                raise InputError(ambiguity)
        return problem

    def enter(self) -> None:
        try:
            self.problem = self._checked()
        except InputError as error:
            self.problem, self.verdict.content = None, text(error, "pre", "error")
            return
        warnings = (text(each, "p", "error") for each in self.problem.about.ambiguities)
        self.verdict.content = text(self.problem.about.description, css="muted") + "".join(warnings)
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
        self.tab.download("problem.toml", problem_files.to_toml(self._checked()).encode())

    async def _open(self, content: bytes, name: str) -> None:
        if name.lower().endswith(".py"):
            raise InputError(
                "Python problems are never uploaded. Start the app with: design-explorer serve --problem FILE"
            )
        problem, notes = await off_loop("draw", partial(problem_files.read_toml, content, name))
        self.tab.later(partial(self._fill, problem))
        self.tab.later(self.enter)
        if notes:
            self.tab.tell("\n".join(notes))
