"""The Lessons page: the course's index, and the lesson that the visitor is writing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from explorer.core.evaluator import Monitor
from explorer.errors import InputError, unknown
from explorer.lessons.draft import with_stop
from explorer.lessons.images import no_folder
from explorer.lessons.lesson import SHOWS, SLOW_MOTION, SPREAD, Lesson
from explorer.lessons.reader import MAX_BYTES, MOST_NOTES, decode_lesson, parse_lesson
from explorer.scenes.models.registry import plays_samples
from explorer.scenes.moment import VIEWS
from explorer.storage import links
from explorer.storage.files import check_size, decode
from explorer.ui.address import Address
from explorer.ui.common import markup
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup, box
from explorer.ui.forms.form import Form
from explorer.ui.lessons.offered import open_link, picture_of, shelf
from explorer.ui.lessons.panel import LessonWalk
from explorer.ui.lessons.progress import Progress, course_of
from explorer.ui.pages.explore import ExplorePage
from explorer.ui.player.screen import Screen
from explorer.ui.server import offered_runs
from explorer.ui.server.threads import off_loop

DRAFT = "my-lesson"


def _offered_image(address: str) -> str:
    """So that a copy of an offered lesson keeps its images. A visitor's text opens no file on the server."""
    found = (lesson.images[address] for lesson in shelf().values() if address in lesson.images)
    return next(found, "") or no_folder(address)


class LessonsPage:
    def __init__(self, tab: BrowserTab, explore: ExplorePage, open_page: Callable[[str], object]) -> None:
        self.tab, self.explore, self.open_page = tab, explore, open_page
        self.walk = LessonWalk(tab, explore, lambda: open_page("lessons"))
        self.opened: dict[str, Lesson] = {}  # from the visitor's own files
        self.mistake = ""
        self._notes: tuple[str, ...] = ()  # what could not be set in the draft
        self._exporting = ""
        actions: dict[str, Action] = {
            "lesson": self.begin,
            "edit": self._edit,
            "html": lambda name: self._export(self._lesson(name)),
            "play": lambda _: self._with_draft(self._play),
            "export": lambda _: self._with_draft(self._export),
            "save": lambda _: self._save(),
            "write": lambda _: self._open_editor(),
            "dismiss": lambda _: setattr(explore.banner, "content", ""),
        }
        handler = tab.uploads(MAX_BYTES, self._open_file, actions)
        look = [static("lesson_cards.css"), static("lesson.css")]
        self.editor = Form(tab, "lesson", {"file": DRAFT}, lambda _: self._with_draft(), handler, look)
        self.listing, self._editing = Markup(handler, stylesheets=look), bool(self.draft.strip())
        explore.banner.handler = handler
        padding = "14px max(12px, calc(50% - max(650px, 44vw)))"
        self.progress = Progress(classes="on-list")
        self.layout = Screen(
            tab, box(self.editor, self.listing, self.progress, flex="1 1 auto", padding=padding)
        )

    @property
    def draft(self) -> str:
        return self.editor["source"]

    @property
    def lessons(self) -> dict[str, Lesson]:
        return {f"opened:{name}": lesson for name, lesson in self.opened.items()} | shelf()

    def _lesson(self, name: str) -> Lesson:
        if name not in self.lessons:
            raise unknown("lesson", name, shelf())
        return self.lessons[name]

    def _with_shelf(self, then: Callable[[], object]) -> None:
        """The first reading of the course builds its problems, which is no work for the event loop."""

        async def work() -> None:
            await off_loop("draw", shelf)
            self.tab.later(then)

        self.tab.start(work())

    def enter(self) -> None:
        self._with_shelf(self._write)

    def _write(self) -> None:
        self.progress.course = course_of(shelf())
        self.listing.content = render(
            "lessons",
            lessons=self.lessons,
            picture=partial(picture_of, theme=self.tab.theme),
            opener=markup.upload("Open a lesson file", "open", MAX_BYTES),
            exporting=self._exporting,
        )
        self.editor.content = render(
            "lesson_editor", draft=self.draft, mistake=self.mistake, notes=self._notes, editing=self._editing
        )

    def begin(self, name: str) -> None:
        self.walk.begin(self._lesson(name), name in shelf())
        self.open_page("explore")

    def resume(self, found: Address, then: Callable[[], object]) -> bool:
        """A run that the address names is shown beside the page's text. False for an unknown lesson."""
        name, stop = found.shell["lesson"], found.shell["stop"]
        if name not in shelf():
            self.tab.tell(str(unknown("lesson", name, shelf())))
            return False
        lesson = shelf()[name]
        if stop > len(lesson.stops):
            self.tab.tell(f"stop: this lesson has {len(lesson.stops)} pages, so it opens at the first.")
            stop = 1
        index = stop - 1 if found.names_stop or not found.welcome else None
        self.walk.begin(lesson, True, index, None if found.welcome else found.link, then)
        return True

    def _play(self, lesson: Lesson) -> None:
        self.open_page("explore")
        self.walk.begin(lesson, linkable=False)

    def _open_file(self, content: bytes, name: str) -> None:
        def keep(lesson: Lesson) -> None:
            self.opened[lesson.name] = lesson
            self._play(lesson)

        async def work() -> None:
            notes: list[str] = []
            try:
                keep(await off_loop("step", partial(decode_lesson, content, name, open_link, notes.append)))
            except InputError as error:
                source = decode(content, name)[0]
                if not source.lstrip().startswith("---"):  # it is no lesson at all
                    raise
                self._replace_draft(source, name.rpartition(".")[0] or name, str(error))
            if notes:
                self.tab.tell("\n".join(notes))

        self.tab.start(work())

    def _export(self, lesson: Lesson) -> None:
        from explorer.ui.lessons.export import lesson_page  # few visits need the offline player

        def show(title: str) -> None:
            self._exporting = title
            self.enter()

        async def work() -> None:
            monitor = Monitor()
            try:
                write = partial(lesson_page, lesson, self.tab.theme, monitor=monitor)
                self.tab.download(f"{lesson.name}.html", await off_loop("heavy", write, monitor))
            finally:
                show("")

        if not self._exporting:
            show(lesson.title)
            self.tab.start(work())

    def _set_draft(self, source: str, name: str, mistake: str = "") -> None:
        self.editor.fill({"source": source, "file": name})
        self.mistake, self._notes, self._editing = mistake, (), True

    def _edit(self, name: str) -> None:
        self._replace_draft(self._lesson(name).source, self._lesson(name).name)

    def _replace_draft(self, source: str, name: str, mistake: str = "") -> None:
        def replace_draft() -> None:
            self._set_draft(source, name, mistake)
            self._open_editor()

        if self.draft.strip() and self.draft not in (
            source,
            *(each.source for each in self.lessons.values()),
        ):
            question = f"{mistake} Replace the lesson that you are writing?".strip()
            self.tab.ask(question, "Replace it", replace_draft)
        else:
            replace_draft()

    def _open_editor(self) -> None:
        self.explore.banner.content = ""
        self.open_page("lessons")

    def _with_draft(self, then: Callable[[Lesson], object] = lambda lesson: None) -> None:
        source, file = self.draft, f"{self.editor['file']}.md"
        check_size(len(source.encode(errors="replace")), MAX_BYTES, "The lesson")

        async def work() -> None:
            try:
                lesson = await off_loop(
                    "step", partial(parse_lesson, source, file, open_link, _offered_image)
                )
            except InputError as error:
                self.mistake = str(error) if source == self.draft else self.mistake
            else:
                if source == self.draft:
                    self.mistake, self._notes = "", lesson.notes[:MOST_NOTES]
                self.tab.later(partial(then, lesson))
            self.enter()

        self.tab.start(work())

    def _save(self) -> None:
        """Even with a mistake in it: the work is not lost."""
        self.tab.download(f"{self.editor['file']}.md", self.draft.encode(errors="replace"))

    def add_step(self) -> None:
        """The step that the Explore page shows becomes the last page of the draft."""
        moment, tree = self.explore.stage.moment, self.explore.tree
        view = moment.view if moment.view.large in VIEWS else replace(moment.view, large="map")
        query = links.to_query(tree, view, offered_runs.name_of(tree))
        source = with_stop(self.draft, moment, query, self._showing())
        # A run that no link can name, such as an opened file of the user's own code, is refused here.
        try:
            parse_lesson(with_stop("", moment, query, self._showing()), "It", open_link)
        except InputError as error:
            cause = str(error).partition(": ")[2]
            raise InputError(f"A lesson cannot repeat this run from a link. {cause}") from None
        self._set_draft(source, self.editor["file"])
        self.explore.banner.content = render("lesson_added", stops=source.count("\n## "))

    def _showing(self) -> str:
        stage, problem = self.explore.stage, self.explore.tree.run.problem
        if stage.slow.screen.film:
            return SLOW_MOTION
        if stage.gestures.view.large != "model" or not problem.noisy:
            return ""
        choice = stage.model.choice
        if choice.spread:
            return SPREAD
        return choice.record if choice.record in SHOWS and plays_samples(problem) else ""
