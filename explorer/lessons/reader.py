"""From a lesson file to a `Lesson`. Nothing in a file is run, and a mistake is named with its line."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from explorer.errors import InputError, unknown
from explorer.lessons.lesson import Lesson
from explorer.lessons.sections import Mistake, Section, split
from explorer.lessons.stops import MissingMethod, OpenLink, read_stop
from explorer.lessons.text import check_formulas
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE
from explorer.storage.files import check_size, decode, read_bytes
from explorer.storage.links import from_query

MAX_BYTES = 2**18  # forty times our longest lesson
MOST_STOPS = 60


class LacksMethod(InputError):
    """The file may be right, but this installation does not have a method that it names."""


def _name(file: str) -> str:
    """The file's name without its ending, and without the number that puts it in order."""
    stem = re.sub(r"^[0-9]+[-_ ]+(?=.)", "", Path(file).stem)
    return re.sub(r"[\W_]+", "-", stem.lower()).strip("-")[:60] or "lesson"


def _picture(header: Section, otherwise: str) -> str:
    entry = header.get("picture")
    if entry and entry.value not in (*METHODS, *CATALOGUE):
        raise Mistake(entry.line, str(unknown("picture", entry.value, (*METHODS, *CATALOGUE))))
    return entry.value if entry else otherwise


def _lesson(source: str, file: str, open_link: OpenLink) -> Lesson:
    header, groups = split(source)
    title, summary = header.need("title", "My lesson").value, header.get("summary")
    if len(groups) > MOST_STOPS:
        raise Mistake(groups[MOST_STOPS][0].line, f"A lesson may have {MOST_STOPS} stops. Split this one.")
    stops = tuple(read_stop(group, open_link) for group in groups)
    picture = _picture(header, stops[0].start.recipe.method.name)
    return Lesson(_name(file), title, summary.value if summary else "", picture, stops, source)


def parse_lesson(source: str, file: str, open_link: OpenLink = from_query, formulas: bool = True) -> Lesson:
    """Setting the formulas, to see that it can be done, takes most of the time."""
    try:
        lesson = _lesson(source, file, open_link)
        for stop in lesson.stops if formulas else ():
            for text in stop.texts:
                check_formulas(text)
    except Mistake as mistake:
        kind = LacksMethod if isinstance(mistake, MissingMethod) else InputError
        raise kind(f"{file}, line {mistake.line}: {mistake}") from None
    return lesson


def decode_lesson(
    content: bytes, file: str, open_link: OpenLink = from_query, note: Callable[[str], object] = print
) -> Lesson:
    check_size(len(content), MAX_BYTES, file)
    source, notes = decode(content, file)
    for each in notes:
        note(each)
    return parse_lesson(source, file, open_link)


def load_lesson(path: str, open_link: OpenLink = from_query, note: Callable[[str], object] = print) -> Lesson:
    return decode_lesson(read_bytes(path, MAX_BYTES), path, open_link, note)


def add_lesson(lessons: Mapping[str, Lesson], lesson: Lesson) -> dict[str, Lesson]:
    if lesson.name in lessons:
        raise InputError(f"Two of the lessons are called {lesson.name!r}; rename one file.")
    return {**lessons, lesson.name: lesson}
