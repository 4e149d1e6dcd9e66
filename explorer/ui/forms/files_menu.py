"""Save, open and export, from the page's header."""

import re
from dataclasses import replace

from explorer.core.evaluator import Monitor
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.export.films import export_film
from explorer.export.formats import export
from explorer.render.panels import Framing
from explorer.scenes.moment import Moment
from explorer.scenes.scene import scene_of
from explorer.storage import saved_run
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.offline.export import run_html
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.server import offered_runs

EXPORTS = {
    "html": "The run as one offline web page",
    "png": "This step as PNG",
    "svg": "This step as SVG",
    "pdf": "This step as PDF",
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

    def export(self, kind: str) -> None:
        (tree, name), (part, _, extension), theme = self._snapshot(), kind.rpartition("."), self.tab.theme
        moment = Moment(tree.run, tree.step, self.explore.stage.gestures.view, tree)
        choice = self.explore.stage.model.choice

        def write(monitor: Monitor) -> bytes:
            if extension == "gif" and part:
                return export_film(moment, part, theme, monitor, choice)
            if extension == "html":
                return run_html(moment, theme, monitor)
            return export(moment, extension, part, theme, monitor, Framing(choice=choice))

        async def work() -> None:
            pool = "heavy" if extension in ("gif", "html") else "keep"
            content = await self.explore.stage.player.job("Exporting", write, pool)
            self.tab.download(f"{name}-step-{tree.step}.{kind}", content)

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
