"""The lessons that every visitor is offered: those given to `serve`, and then our course."""

from collections.abc import Callable, Mapping

from explorer.lessons.catalogue import course
from explorer.lessons.lesson import Lesson
from explorer.lessons.reader import add_lesson, load_lesson
from explorer.storage import links
from explorer.ui.pages import gallery_pictures
from explorer.ui.server import offered_runs

OFFERED: dict[str, Lesson] = {}


def open_link(query: Mapping[str, str]) -> links.Link:
    """A lesson may use the problems and the saved runs that are served."""
    return links.from_query(query, offered_runs.PROBLEMS, offered_runs.opened)


def offer(path: str, note: Callable[[str], object]) -> None:
    OFFERED.update(add_lesson(OFFERED, load_lesson(path, open_link, note)))


def shelf() -> dict[str, Lesson]:
    """A lecturer's changed copy of one of our lessons takes its place."""
    own = {name: lesson for name, lesson in OFFERED.items() if name not in course()}
    return own | course() | OFFERED


def picture_of(lesson: Lesson, theme: str) -> str:
    """A data URI; empty if the Gallery has no picture of it."""
    found = (gallery_pictures.picture(kind, lesson.picture, theme) for kind in ("method", "problem"))
    return next(filter(None, found), "")
