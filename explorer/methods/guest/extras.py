"""What a guest may add after each `tell`: a caption, numbers, marks, and its word that it is done."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any

import numpy as np

from explorer.core.records import Array, record
from explorer.errors import quoted
from explorer.methods.guest.calling import GuestError, blamed, real_array

# What fits beside and on one picture.
LONGEST_CAPTION, LONGEST_LABEL, MOST_ENTRIES = 400, 60, 8
FORMS = "('points', rows), ('line', rows), ('box', lower, upper) or ('ellipse', centre, matrix)"


@record("guest.figure")
class Figure:
    """One of a guest's marks, in the unit cube."""

    label: str
    kind: str
    points: Array  # rows; a box's two corners; an ellipse's centre
    matrix: Array | None = None  # M of the ellipse (x − c)ᵀ M⁻¹ (x − c) = 1


@record("guest.report")
class Report:
    caption: str = ""
    numbers: dict[str, float] = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    done: bool = False


def has(optimizer: Any, name: str) -> bool:
    return callable(getattr(optimizer, name, None))


def _entries(optimizer: Any, name: str) -> dict[str, Any]:
    who = f"{type(optimizer).__name__}.{name}"
    with blamed(who):
        given = getattr(optimizer, name)() if has(optimizer, name) else {}
    if not isinstance(given, Mapping) or len(given) > MOST_ENTRIES:
        raise GuestError(f"{who} must return a dict of at most {MOST_ENTRIES} entries, not {quoted(given)}.")
    return {str(label)[:LONGEST_LABEL]: value for label, value in given.items()}


def _number(given: Any, what: str) -> float:
    array = real_array(given, what)
    if array.size != 1:
        raise GuestError(f"{what} {quoted(given)}, which is not one number.")
    return array.item()


def _figure(label: str, given: Any, dimension: int, what: str) -> Figure:
    if not (isinstance(given, tuple | list) and len(given) > 1 and isinstance(given[0], str)):
        raise GuestError(f"{what} {quoted(given)}; it must be {FORMS}.")
    kind, parts = given[0], [real_array(part, what) for part in given[1:]]
    shapes, point = [part.shape for part in parts], (dimension,)
    if kind in ("points", "line") and len(parts) == 1 and point in (shapes[0], shapes[0][1:]):
        return Figure(label, kind, np.atleast_2d(parts[0]))
    if kind == "box" and shapes == [point, point]:
        return Figure(label, kind, np.array(parts))
    if kind == "ellipse" and shapes == [point, (dimension, dimension)]:
        return Figure(label, kind, parts[0][None], parts[1])
    raise GuestError(
        f"{what} {quoted(kind)} with the shapes {shapes}; it must be {FORMS}, in {dimension} variables."
    )


def figures_of(optimizer: Any, dimension: int) -> tuple[Figure, ...]:
    who = f"{type(optimizer).__name__}.marks"
    return tuple(
        _figure(label, given, dimension, f"{who} gave {label!r} as")
        for label, given in _entries(optimizer, "marks").items()
    )


def report_of(optimizer: Any, dimension: int) -> Report:
    name = type(optimizer).__name__
    with blamed(f"{name}.caption"):
        caption = str(optimizer.caption() or "") if has(optimizer, "caption") else ""
    with blamed(f"{name}.done"):
        done = has(optimizer, "done") and bool(optimizer.done())
    numbers = {
        label: _number(given, f"{name}.numbers gave {label!r} as")
        for label, given in _entries(optimizer, "numbers").items()
    }
    return Report(caption[:LONGEST_CAPTION], numbers, figures_of(optimizer, dimension), done)
