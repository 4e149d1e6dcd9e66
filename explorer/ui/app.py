"""The app's shell: the header, the pages, the theme and the address."""

from typing import Any

import panel as pn

from explorer.core.problem import Problem
from explorer.core.run import MAX_STEPS
from explorer.core.settings import Setting
from explorer.methods.registry import METHODS
from explorer.render.palette import THEMES
from explorer.storage import links, saved_run
from explorer.ui import garbage, markup, served
from explorer.ui.components import Browser, Markup, region, render, static
from explorer.ui.files_menu import EXPORTS, FilesMenu
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.visit import Action, Visit

TITLE = "Stochastic Design Explorer"
PAGES = {
    "explore": "Explore",
    "gallery": "Gallery",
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
# What an address without a run opens: the middle of a quick run, with the rest of it waiting in the strip.
WELCOME = {"method": "aims", "problem": "holder-table", "steps": str(MAX_STEPS), "step": "5"}


def _welcome() -> dict[str, str]:
    if served.RUNS:
        return {"run": next(iter(served.RUNS))}
    return WELCOME if WELCOME["method"] in METHODS else {}


def read_address(query: dict[str, list[str]]) -> tuple[links.Link, dict[str, Any]]:
    """The run that an address names, and the keys of the shell around it."""
    shell = {each.name: each.default for each in SHELL_KEYS}
    keys = {key: values[-1] for key, values in query.items() if key not in shell}
    link = links.from_query(keys or _welcome(), served.PROBLEMS, served.opened)
    link.complaints += [
        f"{key[:60]}: given twice; the last is used." for key, values in query.items() if len(set(values)) > 1
    ]
    for setting in SHELL_KEYS:
        with link.noting(setting.name):
            if setting.name in query:
                shell[setting.name] = setting.parse(query[setting.name][-1])
    if not (link.recipe.problem.seconds_per_call or link.forks or link.saved) and link.step == 1:
        link.step = 0  # the user's own code runs only when asked
    return link, shell | {"welcome": not keys}


class App:
    def __init__(self, query: dict[str, list[str]]) -> None:
        self.link, self.shell = read_address(query)
        self.visit = visit = Visit()
        visit.theme, visit.presenting = self.shell["colors"] or "light", self.shell["present"]
        self.chosen_theme, self.page, self.ready = bool(self.shell["colors"]), "explore", False
        reports: dict[str, Action] = {
            "ready": self._on_ready,
            "large": lambda _: setattr(visit, "large_screen", True),
            "received": visit.received,
        }
        visit.browser = self.browser = Browser(
            visit.handler(reports), colors=visit.theme, present=visit.presenting, height=0
        )
        self.explore = ExplorePage(visit, self.link, self._open_gallery)
        self.explore.watchers.append(self._write_address)
        self.pages: dict[str, Any] = {"explore": self.explore}  # the others are built when first opened
        files = FilesMenu(visit, self.explore)
        actions = {
            "page": self.open_page,
            "theme": self._switch_theme,
            "present": self._present,
            "link": self._link,
            "save": files.save,
            "export": files.export,
        }
        handler = visit.uploads(saved_run.MAX_BYTES, files.open, actions)
        self.header = Markup(handler, stylesheets=[static("header.css")], styles={"z-index": "10"})
        self.slots = {"explore": region("page", self.explore.layout)}
        self.main = region("pages", *self.slots.values(), tags=["main"])
        self.layout = region("app", self.browser, self.header, self.main, visit.messages)
        self._dress()

    def _on_ready(self, preferred_theme: str) -> None:
        if self.ready:
            return
        self.ready = True
        if not self.chosen_theme and preferred_theme == "dark":
            self.visit.theme = "dark"
        self.explore.follow(self.link, disposable=self.shell["welcome"], then=self._after_first_run)
        self.open_page(self.shell["page"])

    def _after_first_run(self) -> None:
        """A page that the address opened was built before the address's run was there."""
        if self.page == "compare":
            self.open_page(self.page)

    def _open_gallery(self, section: str) -> None:
        self._page("gallery").first = section
        self.open_page("gallery")

    def _page(self, name: str) -> Any:
        if name not in self.pages:
            self.pages[name] = self._build(name)
            self.slots[name] = region("page", self.pages[name].layout, visible=False)
            self.main.append(self.slots[name])
        return self.pages[name]

    def _build(self, name: str) -> Any:
        """Imported here, so that the first picture does not wait for HoloViews."""
        if name == "gallery":
            from explorer.ui.pages.gallery import GalleryPage

            return GalleryPage(self.visit, self.explore, lambda: self.open_page("explore"))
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
            self.browser.page = name
        page, self.page = self._page(name), name
        getattr(page, "enter", lambda: None)()
        self._dress()

    def _open_link(self, link: links.Link) -> None:
        self.open_page("explore")
        self.explore.follow(link)

    def _use_problem(self, problem: Problem) -> None:
        self.explore.restart(problem=problem, budget=None, overrides={})
        self.open_page("explore")

    def _dress(self) -> None:
        visit = self.visit
        self.browser.param.update(colors=visit.theme, present=visit.presenting)
        for name, slot in self.slots.items():
            slot.visible = name == self.page
        self.explore.sidebar.visible = not visit.presenting
        self.header.content = render(
            "header",
            title=TITLE,
            tabs=markup.tabs(PAGES, "page", self.page),
            sharing=self.page == "explore" and not visit.presenting,
            opener=markup.upload("Open a saved run", "open", saved_run.MAX_BYTES),
            exports=EXPORTS,
            presenting=visit.presenting,
            theme=visit.theme,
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
        tree, visit = self.explore.tree, self.visit
        parts = [
            links.to_query(tree, self.explore.stage.gestures.view, served.name_of(tree)),
            f"page={self.page}" if self.page != "explore" else "",
            f"colors={visit.theme}" if self.chosen_theme else "",
            "present=true" if visit.presenting else "",
        ]
        return "&".join(filter(None, parts))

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
    if garbage.is_full():
        Markup(content=f'<p class="message" role="alert">{garbage.FULL_FOR_NEW_TABS}</p>').servable(
            title=TITLE
        )
        return
    arguments = pn.state.session_args
    app = App(
        {key: [value.decode(errors="replace") for value in values] for key, values in arguments.items()}
    )
    app.layout.servable(title=TITLE)
