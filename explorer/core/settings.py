"""Settings, declared once. Widgets, flags, link keys and the docs' tables all come from these."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeVar

import numpy as np

from explorer.core.evaluator import Shape
from explorer.errors import InputError, quoted, unknown

Settings = Mapping[str, Any]
T = TypeVar("T", bound=Any)
PRESETS = ("recommended", "paper")
TRUE_WORDS, FALSE_WORDS = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
# What a setting does, in terms that fit any method. A warning finds the setting to change by its role.
Role = Literal[
    "population",  # the number of designs in each iteration
    "initial design",  # the number of designs that are evaluated before the search begins
    "starts",  # the number of local searches
    "effort",  # any other count that buys a better answer with more model calls
    "limit",  # the most iterations of the run
    "polish",  # the switch for a final local search
    "chains",  # the number of Markov chains that share a population
    "moves",  # the steps of a chain, or the tries, for each sample
    "proposal",  # how a chain proposes its steps
]


@dataclass(frozen=True)
class Auto:
    """A default that follows the size of the problem and the budget."""

    rule: str
    choose: Callable[[Shape], Any]


@dataclass(frozen=True, kw_only=True)
class Slider:
    """Marks one of the few settings that matter most. Typed values may lie beyond its ends."""

    low: float
    high: float
    at_low: str  # what that end does, in two or three words
    at_high: str
    log: bool = False


@dataclass(frozen=True, kw_only=True)
class Setting:
    name: str  # in links, flags and Python
    label: str = ""  # in the page, in plain words
    symbol: str = ""
    help: str = ""
    default: Any
    # (low, high) of ints or of floats; a tuple of words; or None for a switch. `str` takes any text.
    allowed: Any = None
    paper: Any = None  # None: as the default
    live: bool = True  # False: a change needs a fresh start
    once: bool = False  # a change holds for the next step only
    group: str = "Other"  # the fold in which the page shows it, unless it is a slider
    slider: Slider | None = None
    role: Role | None = None
    # False where it has no effect, given the other settings and the kind of problem.
    applies: Callable[[Settings, Shape], bool] = lambda settings, shape: True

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


SEED = Setting(name="seed", help="The same seed gives the same run.", default=0, allowed=(0, 2**63 - 1))
BUDGET = Setting(
    name="budget", help="The most model calls that a run may make.", default=None, allowed=(1, 10**12)
)


def parse_all(declared: Iterable[Setting], given: Mapping[str, Any], kind: str = "setting") -> dict[str, Any]:
    by_name = {setting.name: setting for setting in declared}
    for name in given:
        if name not in by_name:
            raise unknown(kind, name, by_name)
    return {name: by_name[name].parse(value) for name, value in given.items()}


def typed(parameters_class: type[T], settings: Settings) -> T:
    """Fill a dataclass whose fields are named after settings."""
    return parameters_class(**{each.name: settings[each.name] for each in fields(parameters_class)})


def as_text(value: Any) -> str:
    """A value as a user would type it; `Setting.parse` reads it back exactly."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def describe(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {as_text(value)}" for name, value in changes.items())
