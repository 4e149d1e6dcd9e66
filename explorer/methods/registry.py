"""The only list of the methods. Each folder defines its `METHOD`."""

import os
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from explorer.core.method import Method
from explorer.errors import InputError, unknown
from explorer.methods.guest import method as guest

FOLDERS = (
    "sso",
    "spsa",
    "sso_spsa",
    "isso",
    "aims",
    "annealing",
    "subset_simulation",
    "pso",
    "kriging",
    "gbnm",
    "saa",
)
METHODS: dict[str, Method] = {
    method.name: method
    for method in (import_module(f"explorer.methods.{folder}").METHOD for folder in FOLDERS)
}


def get_method(given: Any, files: bool = False, settings: Iterable[str] = ()) -> Method:
    """A method's name, or a class with ask and tell.

    With `files`, also the path of a .py file, which is run: that is for the command line and Python, never
    for a link or an upload. `settings` are the names that the user gives, for a class that takes any.
    """
    if files and isinstance(given, str | os.PathLike) and str(given).lower().endswith(".py"):
        return guest.from_file(os.fspath(given)).accepting(settings)
    if isinstance(given, type):
        return guest.from_class(given).accepting(settings)
    if hasattr(given, "ask"):
        raise InputError(f"Give the class {type(given).__name__} itself as the method, not an object of it.")
    if not isinstance(given, str) or given not in METHODS:
        raise unknown("method", given, METHODS)
    return METHODS[given]


def offer(method: Method) -> None:
    """List a guest beside our own methods, for every visitor of this server."""
    if method.name in METHODS:
        raise InputError(f"Two of the methods are called {method.name!r}; rename one file.")
    METHODS[method.name] = method


def is_own(method: Method) -> bool:
    """False for a user-defined optimizer."""
    return not isinstance(method, guest.Guest)
