"""A guest as the plain data in a saved run, and back. Its code is never stored."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any, NoReturn

from explorer.core.method import Method
from explorer.core.settings import Auto, Setting
from explorer.methods.guest.calling import GuestError
from explorer.methods.guest.checks import CHECKS
from explorer.methods.guest.drawing import DRAWING
from explorer.methods.guest.method import FAMILY, OUTLINE, Guest
from explorer.methods.guest.records import LOGGED, WATCHED
from explorer.methods.guest.settings import setting_for


class _NotLoaded(Guest):
    """An optimizer from a saved run whose code is not here. Its description is all there is to pickle."""

    def __reduce__(self) -> tuple[Any, ...]:
        return restore_guest, (describe_guest(self), ())


def _plain_default(setting: Setting) -> Any:
    """Only its type matters: a saved run holds the value of every setting."""
    return setting.allowed[0] if isinstance(setting.default, Auto) else setting.default


def describe_guest(guest: Guest) -> dict[str, Any]:
    return {
        "name": guest.name,
        "class": guest.title,
        "idea": guest.idea,
        "file": PureWindowsPath(guest.path).name,  # which splits at either kind of slash
        "sha256": guest.sha256,
        "settings": {each.name: _plain_default(each) for each in guest.settings},
    }


def restore_guest(stored: dict[str, Any], loaded: Iterable[Method]) -> Guest:
    """The same class from the same file if that is loaded; otherwise a method that can only be looked at."""
    name, title, file, digest = (str(stored[key]) for key in ("name", "class", "file", "sha256"))
    for record in (WATCHED, LOGGED):
        if (name, title) == (record.name, record.title):
            return record
    for method in loaded:
        if isinstance(method, Guest) and digest and (method.sha256, method.title) == (digest, title):
            return method.accepting(stored["settings"])

    def missing(*arguments: Any) -> NoReturn:
        remedy = f"serve it unchanged with --method {file}" if file else "it was not defined in a file"
        raise GuestError(f"{title} is Python code that is not loaded, so this run cannot go on; {remedy}.")

    return _NotLoaded(
        name=name,
        title=title,
        idea=str(stored["idea"]),
        summary=str(stored["idea"]),
        source=f"{file or 'Python code'}, which is not loaded",
        family=FAMILY,
        outline=OUTLINE,
        settings=tuple(replace(setting_for(*pair), live=True) for pair in stored["settings"].items()),
        step=missing,
        drawing=DRAWING,
        checks=CHECKS,
        path=file,
        sha256=digest,
        runnable=False,
    )
