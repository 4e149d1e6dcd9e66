"""Lessons as a static site."""

from pathlib import Path

from explorer.commands.console import note
from explorer.errors import InputError
from explorer.lessons.catalogue import course as our_course
from explorer.storage.files import write_atomically
from explorer.storage.problem_files import load_problem
from explorer.ui.lessons import offered as offered_lessons
from explorer.ui.lessons.export import course_site
from explorer.ui.server import offered_runs


def course(files: tuple[str, ...], out: str, problems: tuple[str, ...], theme: str) -> None:
    for path in problems:
        offered_runs.offer(load_problem(path, note=note))
    for path in files:
        offered_lessons.offer(path, note)
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}.") from None
    for name, content in course_site(list((offered_lessons.OFFERED or our_course()).values()), theme):
        write_atomically(Path(out, name), content)
        print(f"{Path(out, name)} ({len(content) / 1e6:.1f} MB)", flush=True)
