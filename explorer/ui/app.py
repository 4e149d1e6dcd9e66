"""The app's shell: the header, the pages, the theme and the address."""

import json
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any
from urllib.parse import parse_qs

import panel as pn
from panel.io.resources import LOCAL_DIST, use_cdn

from explorer.core.frame import counted
from explorer.core.problem import Problem
from explorer.core.tree import Tree
from explorer.render.palette import THEMES
from explorer.scenes.moment import View
from explorer.storage import links, saved_run
from explorer.studies.study import Study
from explorer.ui import address
from explorer.ui.address import PAGES
from explorer.ui.common import markup
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, Browser, BrowserTab, Connection
from explorer.ui.common.parts import Markup, box
from explorer.ui.forms.files_menu import EXPORTS, FilesMenu
from explorer.ui.forms.widgets import panel_region
from explorer.ui.lessons.offered import shelf
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.player.screen import Screen
from explorer.ui.server import load, memory, offered_runs
from explorer.ui.server.threads import off_loop

TITLE = "Stochastic Design Explorer"


def _link_to(tree: Tree, view: View) -> str:
    return links.to_query(tree, view, offered_runs.name_of(tree))


class App:
    def __init__(self, query: address.Query) -> None:
        first = address.glance(query)
        self.query, shell = query, first.shell
        self.tab = tab = BrowserTab()
        tab.theme, tab.presenting = shell["colors"] or "light", shell["present"]
        self.chosen_theme, self.page, self.ready = bool(shell["colors"]), "explore", False
        self._place: object = None  # the page and run of the browser's current entry; None while it is opened
        reports: dict[str, Action] = {
            "drafts": self._on_drafts,
            "ready": self._on_ready,
            "revisit": self._on_revisit,
            "dark": self._prefer_dark,
            "received": tab.received,
        }
        tab.browser = self.browser = Browser(tab.handler(reports))
        tab.connection = self.connection = Connection(tab.guarded(lambda _: tab.beat()))
        self.explore = ExplorePage(tab, first.link, self._open_gallery, self._recall)
        self.explore.watchers.append(self._write_address)
        self.pages: dict[str, Any] = {"explore": self.explore}  # the others are built when first opened
        self.files = files = FilesMenu(tab, self.explore)
        actions = {
            "page": self.open_page,
            "theme": self._switch_theme,
            "present": self._present,
            "link": self._link,
            "save": files.save,
            "export": files.export,
            "figure": files.set_field,
            "add-step": lambda _: self._page("lessons").add_step(),
        }
        handler = tab.uploads(saved_run.MAX_BYTES, files.open, actions)
        self.header = Markup(handler, stylesheets=[static("header.css")], styles={"z-index": "10"})
        self.slots = {"explore": panel_region("page", self.explore.layout)}
        self.main = panel_region("pages", *self.slots.values(), tags=["main"])
        self._dress()
        around = box(self.browser, self.header, tab.messages, self.connection, display="contents")
        self.layout = panel_region("app", Screen(tab, around), self.main)

    def _prefer_dark(self, _: str) -> None:
        if not self.chosen_theme:
            self.tab.theme = "dark"

    def _read(self, query: address.Query, fragment: str, then: Callable[[address.Address], object]) -> None:
        def read() -> address.Address:
            found = address.read(query, fragment)
            if found.shell["lesson"]:
                shelf()  # the first reading of the course builds its problems
            return found

        async def work() -> None:
            self.tab.later(partial(then, await off_loop("keep", read)))

        self.tab.start(work())

    def _on_drafts(self, drafts: str) -> None:
        self.tab.drafts.update(json.loads(drafts))
        self.explore.remembered = dict(self.tab.drafts.get("earlier", {}))

    def _recall(self, link: str) -> None:
        self._read(
            {}, link, lambda found: self.explore.follow(found.link, then=partial(self.explore.forget, link))
        )

    def _on_ready(self, fragment: str) -> None:
        self._read(self.query, fragment, self._open_address)

    def _open_address(self, found: address.Address) -> None:
        if self.ready:
            return
        self.ready = True
        self.explore.preview(found.link)
        self.open_page(found.shell["page"] if self.page == "explore" else self.page)
        arrived = partial(self._arrived, found)
        if not (found.shell["lesson"] and self._page("lessons").resume(found, arrived)):
            self.explore.follow(found.link, disposable=found.welcome, then=arrived)

    def _on_revisit(self, written: str) -> None:
        """The browser's Back or Forward has led to an address that this page wrote."""
        query, _, fragment = written.removeprefix("?").partition("#")
        self._read(parse_qs(query, keep_blank_values=True), fragment, self._revisit)

    def _revisit(self, found: address.Address) -> None:
        shell, explore, arrived = found.shell, self.explore, partial(self._arrived, found)
        lesson_keys = {"lesson": shell["lesson"], "stop": str(shell["stop"])} if shell["lesson"] else {}
        if explore.lesson_keys and not lesson_keys:
            self.pages["lessons"].walk.leave()
        if lesson_keys == explore.lesson_keys or not self._page("lessons").resume(found, arrived):
            explore.come_back_to(found.link, arrived)
        self._place = None
        self.open_page(shell["page"])
        if not explore.following:
            arrived()

    def _arrived(self, found: address.Address) -> None:
        """Compare and Study start from the address's run, which is there only now."""
        if self.page == "compare":
            self.pages["compare"].resume(found.shell)
        elif self.page in ("study", "gallery", "problem"):
            self.pages[self.page].enter()

    def _open_gallery(self, section: str) -> None:
        self._page("gallery").first = section
        self.open_page("gallery")

    def _page(self, name: str) -> Any:
        if name not in self.pages:
            self.pages[name] = self._build(name)
            self.slots[name] = panel_region("page", self.pages[name].layout, visible=False)
            self.main.append(self.slots[name])
        return self.pages[name]

    def _build(self, name: str) -> Any:
        """Imported here, so that the first picture does not wait for HoloViews."""
        if name == "gallery":
            from explorer.ui.pages.gallery import GalleryPage

            return GalleryPage(self.tab, self.explore, lambda: self.open_page("explore"), self._open_study)
        if name == "compare":
            from explorer.ui.pages.compare import ComparePage

            return ComparePage(self.tab, self.explore, self._write_address)
        if name == "study":
            from explorer.ui.pages.study import StudyPage

            return StudyPage(self.tab, self.explore, self._open_link)
        if name == "lessons":
            from explorer.ui.pages.lessons import LessonsPage

            return LessonsPage(self.tab, self.explore, self.open_page)
        if name == "problem":
            from explorer.ui.pages.own_problem import OwnProblemPage

            return OwnProblemPage(self.tab, self.explore, self._use_problem)
        from explorer.ui.pages.from_data import FromDataPage

        return FromDataPage(self.tab)

    def open_page(self, name: str) -> None:
        if name != self.page:  # a hidden page does no work
            getattr(self.pages[self.page], "leave", lambda: None)()
            self.browser.page = name
        page, self.page = self._page(name), name
        getattr(page, "enter", lambda: None)()
        self._dress()

    def _open_link(self, link: links.Link) -> None:
        self.explore.follow(link)
        self.open_page("explore")

    def _open_study(self, study: Study) -> None:
        self.open_page("study")
        self.pages["study"].begin(study)

    def _use_problem(self, problem: Problem) -> None:
        self.explore.restart(problem=problem, budget=None, overrides={})
        self.open_page("explore")

    def _dress(self) -> None:
        tab = self.tab
        self.browser.colors, self.browser.present = tab.theme, tab.presenting
        for name, slot in self.slots.items():
            slot.visible = name == self.page
        self.explore.arrange()
        self.header.content = render(
            "header",
            title=TITLE,
            tabs=markup.tabs(PAGES, "page", self.page),
            sharing=self.page == "explore" and not tab.presenting,
            opener=markup.upload("Open a saved run", "open", saved_run.MAX_BYTES),
            figure=self.files.figure_fields(),
            exports=EXPORTS,
            presenting=tab.presenting,
            theme=tab.theme,
        )
        self._write_address()

    def _restyle(self) -> None:
        self.explore.stage.player.redraw()
        self.open_page(self.page)

    def _switch_theme(self, _: str) -> None:
        self.tab.theme, self.chosen_theme = THEMES[self.tab.theme == "light"], True
        self._restyle()

    def _present(self, _: str) -> None:
        self.tab.presenting = not self.tab.presenting
        self._restyle()

    def _run_link(self) -> str:
        return _link_to(self.explore.tree, self.explore.stage.gestures.view)

    def _earlier_links(self) -> dict[str, str]:
        """The labels of the earlier runs, by their links. The browser keeps them for a reload."""
        explore = self.explore
        trees = (tree for tree in explore.earlier if address.can_recompute(tree))
        return {
            _link_to(tree, explore.view_for(tree)): explore.label_of(tree) for tree in trees
        } | explore.remembered

    def _unlinked(self, link: str) -> list[str]:
        """What neither the address nor the browser's drafts could bring back."""
        explore = self.explore
        earlier = [tree for tree in explore.earlier if not address.can_recompute(tree)]
        parts = {
            "the open run": len(link) > links.MAX_LENGTH or not address.can_recompute(explore.tree),
            counted(len(earlier), "earlier run", "earlier runs"): earlier,
            "your place in the lesson": explore.lesson.visible and not explore.lesson_keys,
            "the file that was opened in From data": "data" in self.pages and self.pages["data"].has_file,
            "the study": "study" in self.pages and self.pages["study"].results,
        }
        return [name for name, is_there in parts.items() if is_there]

    def _write_address(self) -> None:
        # While a link is being recomputed, the address must still hold it.
        if not self.ready or self.explore.following:
            return
        shell = self.explore.lesson_keys | {
            "page": self.page if self.page != "explore" else "",
            "colors": self.tab.theme if self.chosen_theme else "",
            "present": "true" if self.tab.presenting else "",
        }
        shell |= self.pages["compare"].address_keys if self.page == "compare" else {}
        # Another page, run or page of a lesson is a new entry in the browser's history.
        place, link = (self.page, id(self.explore.tree), self.explore.lesson_keys), self._run_link()
        self.browser.entries += self._place not in (None, place)
        self._place = place
        self.browser.address = address.written(link, {key: value for key, value in shell.items() if value})
        self.browser.earlier, self.connection.unlinked = self._earlier_links(), self._unlinked(link)

    def _link(self, copied: str) -> None:
        if len(self._run_link()) > links.MAX_LENGTH:
            self.tab.tell("This problem is too long for a link. Save the run as a file instead.")
        elif not address.can_recompute(self.explore.tree):
            self.tab.tell("This server lacks the run's code, so no link can open it. Share its file instead.")
        else:
            how = "It has been copied." if copied == "True" else "Copy it from the address bar."
            self.tab.tell(f"The address of this page opens this picture, with its branches. {how}")


def _keep_stylesheets_local() -> None:
    """A slow browser outlasts its session. Panel would give the next one the stylesheets of its CDN."""
    if not use_cdn():
        folder = f"{pn.state.rel_path}/{LOCAL_DIST}" if pn.state.rel_path else LOCAL_DIST
        pn.state.curdoc.template_variables.setdefault("dist_url", folder)


def show() -> None:
    """Build the page for the visitor whose request is being served."""
    memory.prepare_for_many_tabs()
    load.note_visitor()  # so that work done ahead gives way at once
    pn.state.on_session_destroyed(memory.tab_closed)
    # BokehJS 3.10 sends a whole model with the page's first message. The server rightly keeps its own copy.
    warnings.filterwarnings("ignore", "reference already known")
    pn.extension()  # with none named, Panel would load the scripts of all its extensions
    _keep_stylesheets_local()
    if memory.is_full():
        notice = f'<p role="alert">{memory.FULL_FOR_NEW_TABS}</p>'
        pn.pane.HTML(notice, margin=48, styles={"font-size": "20px"}).servable(title=TITLE)
        return
    arguments = pn.state.session_args
    app = App(
        {key: [value.decode(errors="replace") for value in values] for key, values in arguments.items()}
    )
    app.layout.servable(title=TITLE)
