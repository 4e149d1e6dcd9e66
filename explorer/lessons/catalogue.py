"""Our own course: the files of the folder `course`, in the order of their names."""

from contextlib import suppress
from functools import cache, partial
from pathlib import Path

from explorer.lessons.images import from_folder
from explorer.lessons.lesson import Lesson
from explorer.lessons.reader import LacksMethod, parse_lesson

FOLDER = Path(__file__).parent / "course"


@cache
def course() -> dict[str, Lesson]:
    """By name. A lesson that needs a method whose folder was removed is left out."""
    lessons, beside_it = {}, partial(from_folder, FOLDER)
    for path in sorted(FOLDER.glob("*.md")):
        with suppress(LacksMethod):
            lesson = parse_lesson(path.read_text(encoding="utf-8"), path.name, find_image=beside_it)
            lessons[lesson.name] = lesson
    return lessons
