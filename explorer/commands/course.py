"""Lessons as a static site."""

from pathlib import Path

from explorer.commands.console import note
from explorer.commands.offering import offer
from explorer.errors import InputError
from explorer.lessons.catalogue import course as our_course
from explorer.storage.files import write_atomically
from explorer.ui.lessons import offered as offered_lessons
from explorer.ui.lessons.site import Page, course_site
from explorer.ui.offline.store import FILE_NAME


def _make(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None


def write_page(page: Page, site: Path) -> None:
    """The pictures come before the page that names them, and those of an earlier build go after it."""
    folder = site / page.folder
    if page.files:
        _make(folder)
    for name, content in page.files.items():
        write_atomically(folder / name, content)
    write_atomically(site / page.name, page.content)
    for path in folder.glob("*.js"):
        if FILE_NAME.fullmatch(path.name) and path.name not in page.files:
            path.unlink()
    size = sum(map(len, page.files.values()))
    beside = f", and {size / 1e6:.1f} MB of pictures in the folder {page.folder}" if page.files else ""
    print(f"{site / page.name} ({len(page.content) / 1e6:.1f} MB){beside}", flush=True)


def course(
    files: tuple[str, ...], out: str, problems: tuple[str, ...], methods: tuple[str, ...], theme: str
) -> None:
    offer(problems, methods, lessons=files)
    _make(Path(out))
    for page in course_site(offered_lessons.OFFERED or our_course(), theme, note):
        write_page(page, Path(out))
