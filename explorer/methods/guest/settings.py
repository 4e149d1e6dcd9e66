"""A guest's keyword arguments as settings."""

import ast
import inspect
import math
import re
import typing
import weakref
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from explorer.core.settings import Role, Setting, Slider
from explorer.errors import InputError, quoted
from explorer.methods.guest.calling import GlobalRandom

START = "x0"  # the keyword that gets the user's first guess, and so is no setting
MOST_SLIDERS = 3
# A class declares no roles, so the usual names of its arguments tell the warnings what to change.
USUAL_ROLES: dict[str, Role] = {
    "population": "population",
    "samples": "population",
    "particles": "population",
    "restarts": "starts",
    "starts": "starts",
    "replications": "effort",
    "max_iterations": "limit",
}
LONGEST_TEXT = 200
WHOLE_NUMBERS, REAL_NUMBERS = (-(2**53), 2**53), (-1e300, 1e300)


@dataclass(frozen=True, kw_only=True)
class Text(Setting):
    """Text with its capitals kept. A `literal` stands for the Python value that it spells, such as None."""

    literal: bool = False

    def parse(self, given: Any) -> str:
        plain = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
        text = plain if isinstance(plain, str) else repr(plain)
        spelled = isinstance(plain, str) or (self.literal and value_of(text) == plain)
        if not spelled or len(text) > LONGEST_TEXT:
            kinds = "a number, None, a short list or text" if self.literal else "text"
            raise InputError(
                f"{self.name} must be {kinds}, of at most {LONGEST_TEXT} characters, not {quoted(given)}."
            )
        return text


def value_of(text: str) -> Any:
    with suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return ast.literal_eval(text)
    with suppress(ValueError):
        return float(text)  # inf has no literal
    return {"true": True, "false": False, "none": None}.get(text, text)


def arguments_of(declared: Iterable[Setting], values: Mapping[str, Any]) -> dict[str, Any]:
    """What the class is given. A literal that is left empty is not given at all."""
    arguments = {}
    for setting in declared:
        value = setting.parse(values[setting.name])
        if not (isinstance(setting, Text) and setting.literal):
            arguments[setting.name] = value
        elif value:
            arguments[setting.name] = value_of(value)
    return arguments


def setting_for(name: str, default: Any, hint: Any = None, help: str = "") -> Setting:
    """Its kind is its default's. Nothing is known about its limits, so the class must check them."""
    common: dict[str, Any] = {"name": name, "label": name.replace("_", " ").strip().capitalize()}
    common |= {"help": help, "live": False, "group": "Its arguments"}
    choices = typing.get_args(hint) if typing.get_origin(hint) is typing.Literal else ()
    if default in choices and all(isinstance(each, str) and each == each.lower() for each in choices):
        return Setting(default=default, allowed=choices, **common)
    if isinstance(default, bool):
        return Setting(default=default, **common)
    if isinstance(default, int) and hint not in (float, "float"):
        return Setting(default=default, allowed=WHOLE_NUMBERS, **common)
    if isinstance(default, int | float) and math.isfinite(default):
        return Setting(default=float(default), allowed=REAL_NUMBERS, **common)
    if isinstance(default, str):
        return Text(default=default, allowed=str, **common)
    return Text(default=repr(default), allowed=str, literal=True, **common)


def open_setting(name: str) -> Setting:
    """For a name that only `**settings` takes."""
    return replace(setting_for(name, None), default="")


def _slider(setting: Setting) -> Slider | None:
    """Around a positive default. One below 1 may well be a share, so its slider ends at 1."""
    default = setting.default
    if setting.kind is int and default > 1:
        low, high = max(2, default // 4), 4 * default
    elif setting.kind is float and default > 0:
        ends = default / 10, min(10 * default, 1.0 if default < 1 else math.inf)
        low, high = (float(f"{end:.6g}") for end in ends)
    else:
        return None
    return Slider(low=low, high=high, at_low="smaller", at_high="larger", log=True)


def parameters_of(cls: type) -> Iterator[inspect.Parameter]:
    """Those after `dimension` and `rng`."""
    try:
        signature = inspect.signature(cls)
        bound = signature.bind_partial(2, None)
    except (TypeError, ValueError):
        raise InputError(f"{cls.__name__}.__init__ must begin with (self, dimension, rng).") from None
    return (each for name, each in signature.parameters.items() if name not in bound.arguments)


def _help(cls: type, name: str) -> str:
    """A docstring's line of the form `name: what it does`."""
    text = f"{cls.__doc__ or ''}\n{inspect.getattr_static(cls, '__init__').__doc__ or ''}"
    found = re.search(rf"^\s*{re.escape(name)}:[ \t]+(.+)$", text, re.MULTILINE)
    return found[1].strip() if found else f"The argument {name} of {cls.__name__}."


def _keywords(cls: type) -> Iterator[Setting]:
    hints: dict[str, Any] = {}
    with suppress(Exception):  # an annotation in quotes may name anything
        hints = typing.get_type_hints(inspect.getattr_static(cls, "__init__"))
    for each in parameters_of(cls):
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) or each.name == START:
            continue
        if each.default is each.empty:
            raise InputError(f"The argument {each.name} of {cls.__name__} needs a default, to be a setting.")
        default = each.default.item() if isinstance(each.default, np.generic) else each.default
        setting = setting_for(each.name, default, hints.get(each.name), _help(cls, each.name))
        with suppress(InputError):  # a default that cannot be typed, such as a function, stays as it is
            if not isinstance(default, np.ndarray):
                setting.parse(default)
                yield setting


class _Untouchable:
    """Stands in for an argument. It can be stored, and any other use of it raises."""

    def __bool__(self) -> NoReturn:
        raise TypeError

    def __eq__(self, other: object) -> NoReturn:
        raise TypeError


def _is_only_stored(cls: type, setting: Setting) -> bool:
    """True if `__init__` just keeps the value under its own name, so that it can be changed in mid-run."""
    if isinstance(setting, Text) and setting.literal:  # None is usually tested for, which leaves no trace
        return False
    try:
        with GlobalRandom(0).installed():
            made = cls(2, np.random.default_rng(0), **{setting.name: _Untouchable()})
        was_stored = isinstance(vars(made)[setting.name], _Untouchable)
        elsewhere = weakref.ref(vars(made).pop(setting.name))
    except (Exception, SystemExit):
        return False
    return was_stored and elsewhere() is None


def settings_of(cls: type) -> tuple[Setting, ...]:
    declared: list[Setting] = []
    for setting in _keywords(cls):
        has_room = sum(each.slider is not None for each in declared) < MOST_SLIDERS
        slider = _slider(setting) if has_room else None
        role = USUAL_ROLES.get(setting.name) if setting.kind is int else None
        declared.append(replace(setting, slider=slider, role=role, live=_is_only_stored(cls, setting)))
    return tuple(declared)
