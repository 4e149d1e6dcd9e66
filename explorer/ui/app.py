"""The app's shell: the header, the pages, the theme and the address."""

from typing import Any

import panel as pn

from explorer.core.problem import Problem
from explorer.core.run import Recipe
from explorer.core.settings import Setting
from explorer.render.palette import THEMES
from explorer.storage import links, saved_run
from explorer.ui import garbage, markup, served
from explorer.ui.components import Browser, Markup, box
from explorer.ui.files_menu import MENU, FilesMenu
from explorer.ui.markup import SPACER, button, row, text
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.visit import Visit

TITLE = "Stochastic Design Explorer"
PAGES = {
    "explore": "Explore",
    "compare": "Compare",
    "study": "Study",
    "lessons": "Lessons",
    "problem": "Own problem",
    "data": "From data",
}
SHELL_KEYS = (
    Setting(name="page", default="explore", allowed=tuple(PAGES)),
    Setting(name="colors", default="", allowed=THEMES),
    Setting(name="present", default=False),
)


class App:
    def __init__(self, query: dict[str, list[str]]) -> None:
        shell = {each.name: each.default for each in SHELL_KEYS}
        self.link = links.from_query(
            {key: values[-1] for key, values in query.items() if key not in shell}, served.PROBLEMS
        )
        self.link.complaints += [
            f"{key[:60]}: given twice; the last is used."
            for key, values in query.items()
            if len(set(values)) > 1
        ]
        for setting in SHELL_KEYS:
            with self.link.noting(setting.name):
                if setting.name in query:
                    shell[setting.name] = setting.parse(query[setting.name][-1])
        self.visit = visit = Visit()
        visit.theme, visit.presenting, self.chosen_theme = (
            shell["colors"] or "light",
            shell["present"],
            bool(shell["colors"]),
        )
        self.first_page, self.page, self.ready = shell["page"], "explore", False
        visit.browser = self.browser = Browser(
            visit.handler({"ready": self._on_ready}), colors=visit.theme, present=visit.presenting, height=0
        )
        self.explore = ExplorePage(visit, self.link)
        self.explore.on_position = self._write_address
        self.pages: dict[str, Any] = {"explore": self.explore}  # the others are built when first opened
        files = FilesMenu(visit, self.explore)
        actions = {
            "page": self.open_page,
            "theme": self._switch_theme,
            "present": self._present,
            "link": self._link,
        }
        handler = visit.uploads(
            saved_run.MAX_BYTES, files.open, actions | {"save": files.save, "export": files.export}
        )
        self.header = Markup(handler, styles={"z-index": "10"})
        self.slots = {name: box(flex="1 1 0") for name in PAGES}
        self.slots["explore"].append(self.explore.layout)
        self.layout = box(
            self.browser,
            self.header,
            *self.slots.values(),
            visit.messages,
            height="100vh",
            min_width="960px",
            background="var(--paper)",
        )
        self._dress()

    def _on_ready(self, preferred_theme: str) -> None:
        if self.ready:
            return
        self.ready = True
        if not self.chosen_theme and preferred_theme == "dark":
            self.visit.theme = "dark"
        if not self.link.recipe.problem.seconds_per_call and not self.link.forks and self.link.step == 1:
            self.link.step = 0  # the user's own code runs only when asked
        self.explore.follow(self.link)
        self.open_page(self.first_page)

    def _build(self, name: str) -> Any:
        """Imported here, so that the first picture does not wait for HoloViews."""
        if name == "compare":
            from explorer.ui.pages.compare import ComparePage

            return ComparePage(self.visit, self.explore)
        if name == "study":
            from explorer.ui.pages.study import StudyPage

            return StudyPage(self.visit, self.explore, self._open_link)
        if name == "lessons":
            from explorer.ui.pages.lessons import LessonsPage

            return LessonsPage(self.visit, self.explore, lambda: self.open_page("explore"))
        if name == "problem":
            from explorer.ui.pages.own_problem import OwnProblemPage

            return OwnProblemPage(self.visit, self.explore.tree.run.problem, self._use_problem)
        from explorer.ui.pages.from_data import FromDataPage

        return FromDataPage(self.visit)

    def open_page(self, name: str) -> None:
        if name != self.page:  # a hidden page does no work
            getattr(self.pages[self.page], "leave", lambda: None)()
        if name not in self.pages:
            self.pages[name] = self._build(name)
            self.slots[name].append(self.pages[name].layout)
        self.page = name
        getattr(self.pages[name], "enter", lambda: None)()
        self._dress()

    def _open_link(self, link: links.Link) -> None:
        self.open_page("explore")
        self.explore.follow(link)

    def _use_problem(self, problem: Problem) -> None:
        recipe = self.explore.tree.run.recipe
        self.explore.begin(Recipe(recipe.method, problem, recipe.preset, recipe.seed))
        self.open_page("explore")

    def _dress(self) -> None:
        visit = self.visit
        self.browser.param.update(colors=visit.theme, present=visit.presenting)
        for name, slot in self.slots.items():
            slot.visible = name == self.page
        self.explore.sidebar.visible = not visit.presenting
        files = (
            button("Link", "link", hint="Copy a link to this picture") + MENU
            if self.page == "explore" and not visit.presenting
            else ""
        )
        looks = (
            button("Present", "present", pressed=visit.presenting),
            button("Light" if visit.theme == "dark" else "Dark", "theme"),
        )
        self.header.content = row(
            text(TITLE, "b"), markup.tabs(PAGES, "page", self.page), SPACER, files, *looks, css="header"
        )
        self._write_address()

    def _restyle(self) -> None:
        self.explore.stage.player.redraw()
        self.open_page(self.page)

    def _switch_theme(self, _: str) -> None:
        self.visit.theme, self.chosen_theme = THEMES[self.visit.theme == "light"], True
        self._restyle()

    def _present(self, _: str) -> None:
        self.visit.presenting = not self.visit.presenting
        self._restyle()

    def _query(self) -> str:
        shell = (
            f"&page={self.page}" * (self.page != "explore")
            + f"&colors={self.visit.theme}" * self.chosen_theme
        )
        return (
            links.to_query(self.explore.tree, self.explore.stage.gestures.view)
            + shell
            + "&present=true" * self.visit.presenting
        )

    def _write_address(self) -> None:
        # While a link is being recomputed, the address must still hold it.
        if self.ready and not self.explore.following:
            query = self._query()
            self.browser.query = query if len(query) <= links.MAX_LENGTH else ""

    def _link(self, _: str) -> None:
        if len(self._query()) > links.MAX_LENGTH:
            self.visit.tell("This problem is too long for a link. Save the run as a file instead.")
        else:
            self.visit.tell(
                "The address of this page opens this picture, with its branches. "
                "It is copied, if your browser allows that."
            )


def show() -> None:
    """Build the page for the visitor whose request is being served."""
    garbage.prepare_for_many_tabs()
    pn.state.on_session_destroyed(garbage.tab_closed)
    pn.extension()  # with none named, Panel would load the scripts of all its extensions
    arguments = pn.state.session_args
    app = App(
        {key: [value.decode(errors="replace") for value in values] for key, values in arguments.items()}
    )
    app.layout.servable(title=TITLE)
