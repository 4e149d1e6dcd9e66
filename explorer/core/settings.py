"""Settings, declared once. Widgets, flags, link keys and the docs' tables all come from these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from explorer.core.evaluator import Shape
from explorer.errors import InputError, quoted, unknown

Settings = Mapping[str, Any]
PRESETS = ("recommended", "paper")
TRUE_WORDS, FALSE_WORDS = ("true", "yes", "on", "1"), ("false", "no", "off", "0")


@dataclass(frozen=True)
class Auto:
    """A default that follows the size of the problem and the budget."""

    rule: str
    choose: Callable[[Shape], Any]


@dataclass(frozen=True)
class Setting:
    name: str
    symbol: str
    help: str
    default: Any
    # (low, high) of ints or of floats; a tuple of words; or None for a switch. `str` takes any text.
    allowed: Any = None
    paper: Any = None  # None: as the default
    live: bool = True  # False: a change needs a fresh start
    once: bool = False  # a change holds for the next step only

    @property
    def kind(self) -> type:
        if self.allowed is None:
            return bool
        return str if self.allowed is str else type(self.allowed[0])

    @property
    def range_text(self) -> str:
        if self.kind is bool:
            return "true or false"
        if self.kind is str:
            return "text" if self.allowed is str else "one of " + ", ".join(self.allowed)
        low, high = self.allowed
        return (
            f"a whole number from {low:,} to {high:,}"
            if self.kind is int
            else f"a number from {low:g} to {high:g}"
        )

    def preset(self, preset: str, shape: Shape) -> Any:
        value = self.paper if preset == "paper" and self.paper is not None else self.default
        if not isinstance(value, Auto):
            return value
        value = value.choose(shape)
        return (
            self.kind(min(max(value, self.allowed[0]), self.allowed[1]))
            if self.kind in (int, float)
            else value
        )

    def parse(self, given: Any) -> Any:
        """A value from Python, a flag, a link or a widget, checked."""
        value = self._convert(given.item() if isinstance(given, np.generic) else given)
        if value is None:
            raise InputError(f"{self.name} must be {self.range_text}, not {quoted(given)}.")
        return value

    def _convert(self, given: Any) -> Any:
        if self.kind in (bool, str):
            word = str(given).strip().lower()
            if self.kind is bool:
                return True if word in TRUE_WORDS else False if word in FALSE_WORDS else None
            return word if self.allowed is str or word in self.allowed else None
        if isinstance(given, bool):
            return None
        try:
            text = given.replace("−", "-").strip() if isinstance(given, str) else given
            number = int(text) if isinstance(text, int) or str(text).isdecimal() else float(text)
            in_range = math.isfinite(number) and self.allowed[0] <= number <= self.allowed[1]
        except (TypeError, ValueError, OverflowError):
            return None
        return self.kind(number) if in_range and (self.kind is float or number == int(number)) else None


SEED = Setting("seed", "", "The same seed gives the same run.", 0, (0, 2**63 - 1))
BUDGET = Setting("budget", "", "The most model calls that a run may make.", None, (1, 10**12))


def parse_all(declared: Iterable[Setting], given: Mapping[str, Any], kind: str = "setting") -> dict[str, Any]:
    by_name = {setting.name: setting for setting in declared}
    for name in given:
        if name not in by_name:
            raise unknown(kind, name, by_name)
    return {name: by_name[name].parse(value) for name, value in given.items()}


def as_text(value: Any) -> str:
    """A value as a user would type it; `Setting.parse` reads it back exactly."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def describe(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {as_text(value)}" for name, value in changes.items())
