"""Errors whose message is written for the user and is shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used; the message names it."""


class ModelError(InputError):
    """The objective or a constraint raised, or returned something that is not a result."""


class Refusal(InputError):
    """The work cannot go on, as when a call shows that the problem is misstated. It is no model failure."""


class Cancelled(Exception):
    """The user stopped the work."""


def quoted(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    choices = list(known)
    close = get_close_matches(str(name).lower()[:100], choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listing = f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."
    return InputError(f"Unknown {kind} {quoted(name)}.{hint} {listing}")
