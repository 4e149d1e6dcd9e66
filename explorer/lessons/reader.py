"""From a lesson file to a `Lesson`. Nothing in a file is run, and a mistake is named with its line."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from explorer.errors import InputError, unknown
from explorer.lessons.images import FindImage, from_folder, no_folder
from explorer.lessons.lesson import Lesson
from explorer.lessons.sections import Mistake, Section, split
from explorer.lessons.stops import MissingMethod, OpenLink, read_stop
from explorer.lessons.text import Typesetter
from explorer.methods.registry import METHODS
from explorer.problems.catalogue import CATALOGUE
from explorer.storage.files import check_size, decode, read_bytes
from explorer.storage.links import from_query

MAX_BYTES = 2**18  # twenty times our longest lesson
MOST_STOPS = 60
MOST_NOTES = 20  # that are told at once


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


def _lesson(source: str, file: str, open_link: OpenLink, find_image: FindImage) -> Lesson:
    header, groups = split(source)
    words = {entry.key: entry.value for entry in header.entries}
    title = words.get("title") or header.title or header.need("title", "My lesson").value
    if len(groups) > MOST_STOPS:
        raise Mistake(groups[MOST_STOPS][0].line, f"A lesson may have {MOST_STOPS} pages. Split this one.")
    setter = Typesetter(source, find_image)
    stops = tuple(setter.page(read_stop(group, open_link)) for group in groups)
    return Lesson(
        _name(file),
        title,
        words.get("summary", ""),
        _picture(header, stops[0].start.recipe.method.name),
        stops,
        source,
        author=words.get("author", ""),
        notes=tuple(f"{file}, line {line}: {note}" for line, note in sorted(set(setter.notes))),
        images=setter.images,
    )


def parse_lesson(
    source: str, file: str, open_link: OpenLink = from_query, find_image: FindImage = no_folder
) -> Lesson:
    try:
        return _lesson(source, file, open_link, find_image)
    except Mistake as mistake:
        kind = LacksMethod if isinstance(mistake, MissingMethod) else InputError
        raise kind(f"{file}, line {mistake.line}: {mistake}") from None


def decode_lesson(
    content: bytes,
    file: str,
    open_link: OpenLink = from_query,
    note: Callable[[str], object] = print,
    find_image: FindImage = no_folder,
) -> Lesson:
    check_size(len(content), MAX_BYTES, file)
    source, notes = decode(content, file)
    for each in notes:
        note(each)
    lesson = parse_lesson(source, file, open_link, find_image)
    for each in lesson.notes[:MOST_NOTES]:
        note(each)
    if len(lesson.notes) > MOST_NOTES:
        note(f"{file}: {len(lesson.notes) - MOST_NOTES} more places could not be set.")
    return lesson


def load_lesson(path: str, open_link: OpenLink = from_query, note: Callable[[str], object] = print) -> Lesson:
    beside_it = partial(from_folder, Path(path).parent)
    return decode_lesson(read_bytes(path, MAX_BYTES), path, open_link, note, beside_it)


def add_lesson(lessons: Mapping[str, Lesson], lesson: Lesson) -> dict[str, Lesson]:
    if lesson.name in lessons:
        raise InputError(f"Two of the lessons are called {lesson.name!r}; rename one file.")
    return {**lessons, lesson.name: lesson}
