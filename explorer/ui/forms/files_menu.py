"""Save, open and export, from the page's header."""

import re
from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.export.films import export_film
from explorer.export.formats import IMAGES, export
from explorer.judging.checks import diagnose
from explorer.judging.flags import with_flags
from explorer.render.framing import Framing, framing_of
from explorer.render.panels import name_on_screen
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import saved_run
from explorer.ui.common.assets import render
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.offline.export import run_html
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.server import offered_runs

OPEN_VIEW = "view"
FIGURE_PANELS = {
    "": "the whole step",
    OPEN_VIEW: "the open view alone",
    "chart": "the method's chart alone",
    "progress": "the Progress chart alone",
}
EXPORTS = {
    "html": "The run as one offline web page",
    "gif": "The run so far as GIF",
    "slow-motion.gif": "This step's slow motion as GIF",
    "model.gif": "The model as GIF",
    "samples.csv": "Samples as CSV",
    "iterations.csv": "Iterations as CSV",
    "py": "Python that repeats the run",
}


class FilesMenu:
    def __init__(self, tab: BrowserTab, explore: ExplorePage) -> None:
        self.tab, self.explore = tab, explore
        self.fields = {"panel": "", "steps": "", "size": ""}  # of the figure, as the user typed them

    def figure_fields(self) -> str:
        return render("figure_fields", fields=self.fields, panels=FIGURE_PANELS, images=IMAGES)

    def set_field(self, assignment: str) -> None:
        name, _, text = assignment.partition("=")
        if name in self.fields:
            self.fields[name] = text.strip()

    def _snapshot(self) -> tuple[Tree, str]:
        """A copy that stepping cannot change while it is written, and a name for its file."""
        tree = self.explore.tree
        name = re.sub(r"[^\w-]+", "-", f"{tree.run.recipe.method.name}-{tree.run.problem.name}")[:80]
        return replace(tree, runs=[run.copy() for run in tree.runs], parents=list(tree.parents)), name

    def save(self, _: str) -> None:
        tree, name = self._snapshot()

        async def work() -> None:
            self.tab.download(
                f"{name}.sde",
                await self.explore.stage.player.job("Saving", lambda _: saved_run.save(tree), "keep"),
            )

        self.tab.start(work())

    def _on_screen(self, tree: Tree) -> Moment:
        """With the user's zoom and selection, the run before a change, and whatever the view hides."""
        moment = self.explore.stage.moment
        return replace(moment, run=tree.run, tree=tree, ghost=moment.ghost and tree.parent)

    def export(self, kind: str) -> None:
        (tree, name), (part, _, extension), theme = self._snapshot(), kind.rpartition("."), self.tab.theme
        moment, stage = self._on_screen(tree), self.explore.stage
        choice, quiet, fields = stage.model.choice, stage.quiet, dict(self.fields)

        def write(monitor: Monitor) -> bytes:
            if extension == "gif" and part:
                return export_film(moment, part, theme, monitor, choice)
            if extension == "html":
                return run_html(Moment(moment.run, moment.step, moment.view, tree), theme, monitor)
            if extension not in IMAGES:
                return export(moment, extension, part, theme, monitor, Framing(choice=choice))
            panel = name_on_screen(moment) if fields["panel"] == OPEN_VIEW else fields["panel"]
            framing = framing_of(moment.run, panel, fields["steps"], fields["size"], choice)
            ringed = moment if quiet else with_flags(moment, diagnose(moment))
            return export(ringed, extension, theme=theme, framing=framing)

        async def work() -> None:
            is_grid = extension in IMAGES and fields["steps"]
            pool = "heavy" if extension in ("gif", "html") or is_grid else "keep"
            content = await stage.player.job("Exporting", write, pool)
            self.tab.download(f"{name}-{'steps' if is_grid else f'step-{moment.step}'}.{kind}", content)

        self.tab.start(work())

    def open(self, content: bytes, name: str) -> None:
        def read(_: object) -> Tree:
            tree = saved_run.load(content, name, offered_runs.PROBLEMS.values())
            try:
                scene_of(Moment(tree.run, tree.step, tree=tree))
            except Exception as error:
                raise InputError(f"{name} is damaged: its current step cannot be drawn.") from error
            return tree

        async def work() -> None:
            tree = await self.explore.stage.player.job("Opening", read, "step")
            self.explore.open(tree)

        self.tab.start(work())
