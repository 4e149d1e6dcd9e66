"""A guest changes as it runs, and a step must not. So a state holds only what the guest was told.

Going forward uses the living object. Going back builds a new one and tells it the same again, which costs no
model call. Copies would not do: they cannot be saved as plain data, and some libraries leave their random
state out of them.
"""

import copy
import inspect
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from explorer.core.evaluator import Evaluator, Shape
from explorer.core.records import Array, record
from explorer.core.settings import Setting
from explorer.methods.guest.calling import GlobalRandom, GuestError, blamed, checked_points
from explorer.methods.guest.extras import Figure, Report, figures_of, report_of
from explorer.methods.guest.settings import START, arguments_of, parameters_of

SAME_POINTS = 1e-9  # signatures this close count as equal, as another processor may round differently


@dataclass(frozen=True)
class Blueprint:
    cls: type
    settings: tuple[Setting, ...]


@record("guest.birth")
class Birth:
    seed: int
    settings: dict[str, Any]


@record("guest.change")
class Change:
    turn: int
    settings: dict[str, Any]


@record("guest.memory")
class Memory:
    """All that has happened to a guest."""

    birth: Birth
    turns: int = 0  # calls of ask and of tell, which alternate
    # For each ask, end to end: the number of points, their signature, and their values.
    pages: tuple[Array, ...] = ()
    changes: tuple[Change, ...] = ()
    error_pages: tuple[Array, ...] = ()  # the values' standard errors, end to end, if `tell` takes them

    def with_round(self, points: Array, values: Array, errors: Array) -> "Memory":
        pages = _with_page(self.pages, np.concatenate([[len(points), signature(points)], values]))
        return replace(
            self, pages=pages, error_pages=_with_page(self.error_pages, errors) if len(errors) else ()
        )

    def rounds(self) -> Iterator[tuple[float, Array]]:
        rest = np.concatenate([np.empty(0), *self.pages])
        while len(rest):
            end = 2 + max(int(rest[0]), 0)
            yield rest[1], rest[2:end]
            rest = rest[end:]


def _with_page(old: tuple[Array, ...], new: Array) -> tuple[Array, ...]:
    """Pages of like size are joined, so that n states share a few long arrays and hold log n each."""
    pages = [*old, new]
    while len(pages) > 1 and len(pages[-2]) <= len(pages[-1]):
        pages[-2:] = [np.concatenate(pages[-2:])]
    return tuple(pages)


def _takes_errors(optimizer: Any) -> bool:
    try:
        return "errors" in inspect.signature(optimizer.tell).parameters
    except (TypeError, ValueError):
        return False


def signature(points: Array) -> float:
    """One number that tells two asks apart."""
    return float(np.cos(np.arange(points.size)) @ points.ravel())


class Host:
    """A living guest, and the memory from which it can be made again."""

    def __init__(self, blueprint: Blueprint, birth: Birth, shape: Shape) -> None:
        self.blueprint, self.dimension, self.memory = blueprint, shape.dimension, Memory(birth)
        self.name, self.settings = blueprint.cls.__name__, birth.settings
        self.random = GlobalRandom(birth.seed)
        self.points, self.values = np.empty((0, shape.dimension)), np.empty(0)
        arguments = arguments_of(blueprint.settings, birth.settings)
        if any(each.name == START for each in parameters_of(blueprint.cls)):
            arguments[START] = None if shape.start is None else np.array(shape.start)
        with self.random.installed(), blamed(f"{self.name}.__init__"):
            self.optimizer = blueprint.cls(shape.dimension, np.random.default_rng(birth.seed), **arguments)
        self.takes_errors, self.errors = _takes_errors(self.optimizer), np.empty(0)
        self.first_figures: tuple[Figure, ...] = ()

    def adjust(self, settings: Mapping[str, Any]) -> None:
        """Only a changed setting is written, since the guest may have adapted the others itself."""
        live = [each for each in self.blueprint.settings if each.live and each.name in settings]
        changed = [each for each in live if settings[each.name] != self.settings[each.name]]
        if changed:
            values = arguments_of(changed, settings)
            vars(self.optimizer).update(values)
            self.settings = self.settings | values
            changes = (*self.memory.changes, Change(self.memory.turns, values))
            self.memory = replace(self.memory, changes=changes)

    def ask(self) -> Array:
        with self.random.installed():
            with blamed(f"{self.name}.ask"):
                given = self.optimizer.ask()
            self.points = checked_points(given, self.dimension, f"{self.name}.ask")
            if self.memory.turns == 0:
                with suppress(GuestError):  # its marks may need a tell first
                    self.first_figures = figures_of(self.optimizer, self.dimension)
        self.memory = replace(self.memory, turns=self.memory.turns + 1)
        return self.points.copy()

    def keep(self, values: Array, errors: Array) -> None:
        """The values for the next tell, and their standard errors."""
        self.values, self.errors = values, errors if self.takes_errors else np.empty(0)
        self.memory = self.memory.with_round(self.points, values, self.errors)

    def tell(self) -> Report:
        self.memory = replace(self.memory, turns=self.memory.turns + 1)
        with self.random.installed():
            with blamed(f"{self.name}.tell"):
                errors = {"errors": self.errors.copy()} if self.takes_errors else {}
                self.optimizer.tell(self.points.copy(), self.values.copy(), **errors)
            return report_of(self.optimizer, self.dimension)

    def relive(self, memory: Memory, evaluator: Evaluator) -> bool:
        """False if the guest asks for other points than it did the first time."""
        changes = {change.turn: change.settings for change in memory.changes}
        errors = np.concatenate([np.empty(0), *memory.error_pages])
        for expected, self.values in memory.rounds():
            self.errors, errors = np.split(errors, [len(self.values)])
            evaluator.monitor.check()
            self.adjust(changes.get(self.memory.turns, {}))
            points = self.ask()
            if len(points) != len(self.values) or abs(signature(points) - expected) > SAME_POINTS:
                return False
            if self.memory.turns < memory.turns:
                self.adjust(changes.get(self.memory.turns, {}))
                self.tell()
        self.memory = memory
        return True


# Both die with their keys, that is, with the run.
_LIVING: WeakKeyDictionary[Memory, Host] = WeakKeyDictionary()
_NEWBORN: WeakKeyDictionary[Birth, Host] = WeakKeyDictionary()


def begin(blueprint: Blueprint, birth: Birth, shape: Shape) -> tuple[Host, bool]:
    """A new guest, and whether its seed decides what it asks.

    One that makes an unseeded generator can never be built again, so a copy of it as it was born is kept.
    """
    first, second = (Host(blueprint, birth, shape).ask() for _ in range(2))
    host, seeded = Host(blueprint, birth, shape), np.array_equal(first, second)
    if not seeded:
        with suppress(Exception):
            _NEWBORN[birth] = _copied(host)
    return host, seeded


def _copied(host: Host) -> Host:
    twin = copy.copy(host)
    twin.optimizer, twin.random = copy.deepcopy((host.optimizer, host.random))
    twin.memory = Memory(replace(host.memory.birth))  # a value that held its key would never be let go
    return twin


def put_aside(host: Host) -> Memory:
    key = replace(host.memory)  # an equal record that the host does not hold, for the same reason
    _LIVING[key] = host
    return key


def resume(blueprint: Blueprint, memory: Memory, evaluator: Evaluator) -> Host:
    """The caller has the guest to itself: whoever comes second to a state gets a new one."""
    if living := _LIVING.pop(memory, None):
        return living
    newborn = _NEWBORN.get(memory.birth)
    host = _copied(newborn) if newborn else Host(blueprint, memory.birth, evaluator.shape)
    if not host.relive(memory, evaluator):
        raise GuestError(
            f"{host.name} cannot go on from this step: told the same values again, it asked for other points "
            f"in iteration {(host.memory.turns + 1) // 2}. It must draw its random numbers from rng, and "
            "keep its state in self."
        )
    return host
