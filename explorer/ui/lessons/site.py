"""A course as a static site: an index, and for each lesson a page and a folder of pictures."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from urllib.parse import quote

from explorer.core.evaluator import Monitor
from explorer.errors import InputError, quoted
from explorer.lessons.lesson import Lesson
from explorer.lessons.walk import Played, play
from explorer.render.packing import html_pieces
from explorer.ui.common.assets import static
from explorer.ui.lessons import export
from explorer.ui.lessons.challenge import goals_html
from explorer.ui.lessons.export import Link, lesson_file, pages_of, too_large
from explorer.ui.lessons.offered import picture_of
from explorer.ui.lessons.progress import Progress, course_of
from explorer.ui.lessons.sliders import Sliders
from explorer.ui.offline.export import page_file, tree_of
from explorer.ui.offline.reels import Recorder
from explorer.ui.offline.store import Data, Store

INDEX = "index.html"
FIRST_BYTES = 2_000_000  # what a student must load to see a lesson's first page
ROOM = 24_000_000  # bytes of a lesson's steps before compression, apart from its sliders' runs
LARGEST_NAMED = 3  # the parts of a lesson that a refusal lists


@dataclass(frozen=True)
class Page:
    name: str  # of its file
    content: bytes
    files: Mapping[str, bytes]  # in a folder that has the page's name without its ending

    @property
    def folder(self) -> str:
        return self.name.removesuffix(".html")


def _file(lesson: Lesson) -> str:
    return f"lesson-{lesson.name}.html"


class _LessonBuilder:
    def __init__(self, lesson: Lesson, theme: str, note: Callable[[str], object]) -> None:
        self.lesson, self.note = lesson, lambda words: note(f"{_file(lesson)}: {words}")
        self.store = Store(split=True)
        self.store.share(html_pieces("<math></math>"))  # the formulas' font
        self.recorder = Recorder(theme, Monitor(), self.store)
        self.sizes = Counter[str]()  # the bytes of the lesson's parts, by their names in a message

    def _count(self, part: str, is_last: bool = False) -> None:
        """The files that were added since the last count belong to this part."""
        self.sizes[part] += self.store.size - self.sizes.total()
        if self.store.size > export.MOST_BYTES:
            largest = self.sizes.most_common(LARGEST_NAMED)
            listed = "; ".join(f"{name}, {size / 1e6:.1f} MB" for name, size in largest)
            advice = "Leave out a slider or a page, use fewer samples, or split the lesson in two."
            size = f"{'' if is_last else 'at least '}{self.store.size / 1e6:.1f} MB"
            raise too_large(self.lesson, size, f"Its largest parts are {listed}. {advice}")

    def _with_sliders(self, page: Data, played: Played, number: int) -> Data:
        if played.stop.challenge:
            page = page | {"goals": html_pieces(goals_html(played.stop, played.moment.run))}
        if played.stop.sliders:
            sliders = Sliders(self.recorder, played, number, self.note)
            page = page | {"sliders": sliders.computed()}
            self._count(f"the sliders of {sliders.where}")
        return page

    def content(self, played: list[Played], onward: Link) -> Data:
        """The first page and its reel stay in the lesson's own file."""
        for each in played:
            if each.stop.challenge:  # it is judged at the end of its run
                each.moment.run.advance()
        pages, reels = pages_of(self.lesson, played, self.recorder, ROOM, onward)
        reels[1:] = [self.store.put([reel])[0] for reel in reels[1:]]
        self._count("the steps of its runs")
        for index, each in enumerate(played):
            page = self._with_sliders(pages[index], each, index + 1)
            pages[index] = self.store.put([page])[0] if index else page
            self._count(f"page {index + 1} ({quoted(each.stop.title)})", is_last=each is played[-1])
        return {"shared": self.store.shared, "stops": pages, "reels": reels}

    def page(self, course: Mapping[str, Lesson], following: Lesson | None) -> Page:
        """A lesson that is small enough as a whole needs no folder."""
        links = [("All lessons", INDEX)]
        links += [(f"Next: {following.title}", quote(_file(following)))] if following else []
        played = play(self.lesson)
        content = self.content(played, ("Next lesson", links[1][1]) if following else links[0])
        write = partial(
            lesson_file, self.lesson, played[0].moment, course, theme=self.recorder.theme, links=links
        )
        name = _file(self.lesson)
        first = write(content | {"folder": name.removesuffix(".html")})
        if len(first) + self.store.size < FIRST_BYTES:
            return Page(name, write(content | {"files": self.store.values}), {})
        if len(first) > FIRST_BYTES:
            self.note(f"The first page takes {len(first) / 1e6:.1f} MB, so it will open slowly on a phone.")
        return Page(name, first, self.store.files)


def _index(course: Mapping[str, Lesson], theme: str) -> Page:
    described = course_of(course, in_folder=True)
    content = page_file(
        "course",
        "offline_course.js",
        tree_of(Progress(course=described, classes="on-list")) | {"course": described},
        title="Lessons · Stochastic Design Explorer",
        lessons=list(course.values()),
        file=_file,
        picture=partial(picture_of, theme=theme),
        theme=theme,
        css="\n".join(static(name) for name in ("markup.css", "lesson_cards.css")),
    )
    return Page(INDEX, content, {})


def course_site(course: Mapping[str, Lesson], theme: str, note: Callable[[str], object]) -> Iterator[Page]:
    """The index comes last, so that it never names a file that is not there."""
    lessons = list(course.values())
    for lesson, following in zip(lessons, [*lessons[1:], None], strict=True):
        try:
            yield _LessonBuilder(lesson, theme, note).page(course, following)
        except InputError as error:
            raise InputError(f"Cannot build {_file(lesson)}. {error}") from None
    yield _index(course, theme)
