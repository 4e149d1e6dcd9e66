"""Settings as controls: sliders for the few that matter most, and named folds for the others."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from explorer.core.method import Method
from explorer.core.run import Recipe
from explorer.core.settings import Setting, as_text
from explorer.errors import InputError
from explorer.ui.common.assets import render, static
from explorer.ui.common.browser_tab import Action, BrowserTab
from explorer.ui.common.parts import Markup
from explorer.ui.server import load

NOTCHES = 100  # of a slider; one with fewer whole numbers has a notch for each
PACE, CROWDED_PACE = 40, 330  # milliseconds between two reports of a slider that is being dragged
Turn = Callable[[Any, bool], object]  # the new value, and whether the slider is still held


def shown(value: Any) -> str:
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else as_text(value)


def can_run(method: Method) -> bool:
    """False for the record of a guest whose code is not here."""
    return getattr(method, "runnable", True)


def label_of(setting: Setting) -> str:
    return setting.label or setting.name.replace("_", " ").capitalize()


def in_words(declared: Sequence[Setting], changes: Mapping[str, Any]) -> str:
    """Changed settings under the names that the controls give them."""
    labels = {each.name: f"{label_of(each)} {each.symbol}".strip() for each in declared}
    return ", ".join(f"{labels.get(name, name)} = {shown(value)}" for name, value in changes.items())


def with_labels(message: str, declared: Sequence[Setting]) -> str:
    """A message about a setting, with the label of its control in place of its name in code."""
    labels = {each.name: f"“{label_of(each)}”" for each in declared}
    named = (
        r"(?<![\w'])(\w+)(?= must | needs | = )"  # elsewhere, a name such as "samples" is an ordinary word
    )
    return re.sub(named, lambda found: labels.get(found[1], found[1]), message)


def choices_in_words(recipe: Recipe) -> dict[str, str]:
    """`Recipe.choices` as the page names them. One that is not given has an empty text."""
    words = {key.capitalize(): shown(value) for key, value in recipe.choices.items() if key != "x0"}
    start = recipe.choices["x0"]
    return words | {"Start": recipe.problem.describe(np.array(start), 6) if start else ""}


def notches(setting: Setting) -> int:
    slider = setting.slider
    assert slider
    return (
        min(NOTCHES, round(slider.high - slider.low)) if setting.kind is int and not slider.log else NOTCHES
    )


def value_at(setting: Setting, notch: int) -> Any:
    """Rounded to a number that one would type."""
    slider, share = setting.slider, min(max(notch / notches(setting), 0), 1)
    assert slider
    if slider.log:
        value = float(f"{slider.low * (slider.high / slider.low) ** share:.2g}")
    else:
        width = slider.high - slider.low
        value = round(slider.low + share * width, max(-math.floor(math.log10(width / NOTCHES * 2)), 0))
    value = min(max(value, slider.low), slider.high)
    return round(value) if setting.kind is int else value


def notch_of(setting: Setting, value: float) -> int:
    """Found by search, since the notches' values are rounded."""
    return min(range(notches(setting) + 1), key=lambda notch: abs(value_at(setting, notch) - value))


@dataclass(frozen=True)
class Knob:
    """One control: a setting, where it stands, and what a change does."""

    key: str
    setting: Setting
    value: Any
    default: Any
    turn: Turn
    applies: bool = True
    featured: bool = False  # stands among the sliders even if it has none

    @property
    def folded(self) -> bool:
        return not (self.featured or self.setting.slider)

    @property
    def label(self) -> str:
        return label_of(self.setting)

    @property
    def changed(self) -> bool:
        return bool(self.value != self.default)

    @property
    def choices(self) -> Sequence[str]:
        return self.setting.allowed if self.setting.kind is str and self.setting.allowed is not str else ()


def knobs_of(
    recipe: Recipe, values: Mapping[str, Any], turn: Callable[[Setting, Any, bool], object]
) -> list[Knob]:
    shape = recipe.shape
    return [
        Knob(
            each.name,
            each,
            values[each.name],
            each.preset(recipe.preset, shape),
            partial(turn, each),
            each.applies(values, shape),
        )
        for each in recipe.method.settings
        if not each.once
    ]


class Controls:
    """Numbers are typed as text and checked by the setting: a number field would clamp silently."""

    def __init__(self, tab: BrowserTab, actions: Mapping[str, Action] | None = None, look: str = "") -> None:
        self.knobs: dict[str, Knob] = {}
        self.look = look
        self.explains = "explain" in (actions or {})  # each slider offers to show what it does
        self._parts = "", ""
        self._drawn: object = None
        self._entries = 0  # part of the HTML, so that a refused entry is put back although nothing changed
        own: dict[str, Action] = {
            "drag": partial(self._slide, held=True),
            "release": partial(self._slide, held=False),
            "set": self._set,
            "reset": lambda key: self._turn(key, lambda knob: knob.default, False),
        }
        handler = tab.handler(own | dict(actions or {}))

        def handle(message: dict[str, Any]) -> None:
            self._entries += 1
            handler(message)
            self._render()

        self.layout = Markup(
            tab.guarded(handle),
            stylesheets=[static("slider.css"), static("controls.css")],
            classes="controls",
        )

    def show(self, knobs: Sequence[Knob], heading: str = "", between: str = "") -> None:
        """`between` is HTML that goes between the sliders and the folds."""
        self.knobs, self._parts = {knob.key: knob for knob in knobs}, (heading, between)
        self._render()

    def _render(self) -> None:
        knobs = list(self.knobs.values())
        state = (
            [(knob.setting, knob.value, knob.default, knob.applies, knob.folded) for knob in knobs],
            self._parts,
            self._entries,
        )
        if state == self._drawn:  # as after most steps
            return
        self._drawn = state
        folds: dict[str, list[Knob]] = {}
        for knob in sorted(knobs, key=lambda knob: knob.setting.group == "Other"):
            if knob.folded:
                folds.setdefault(knob.setting.group, []).append(knob)
        self.layout.content = render(
            "controls",
            sliders=[knob for knob in knobs if not knob.folded],
            folds=folds,
            heading=self._parts[0],
            between=self._parts[1],
            entries=self._entries,
            pace=CROWDED_PACE if load.is_crowded() else PACE,
            look=self.look,
            explains=self.explains,
            shown=shown,
            notches=notches,
            notch_of=notch_of,
        )

    def _turn(self, key: str, value: Callable[[Knob], Any], held: bool) -> None:
        if knob := self.knobs.get(key):  # a message can arrive after the method has changed
            try:
                knob.turn(value(knob), held)
            except InputError as error:
                raise InputError(
                    with_labels(str(error), [each.setting for each in self.knobs.values()])
                ) from None

    def _slide(self, entry: str, held: bool) -> None:
        key, _, notch = entry.partition("=")
        self._turn(key, lambda knob: value_at(knob.setting, int(notch)), held)

    def _set(self, entry: str) -> None:
        key, _, typed = entry.partition("=")
        self._turn(key, lambda _: typed, False)
