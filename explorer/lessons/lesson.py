"""What a lesson is made of, once its file has been read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.lessons.goals import Goal
from explorer.lessons.position import Position, StopLink
from explorer.scenes.models.registry import has_structure
from explorer.scenes.models.subject import RECORDS, Choice
from explorer.scenes.moment import Flag

VERSION = 1
ROUNDING = 1e-12  # relative
ALGORITHM_BOX = '<div class="algorithm">'
SLOW_MOTION, GHOST, SPREAD = "slow-motion", "ghost", "spread"
SHOWS = (SLOW_MOTION, GHOST, SPREAD, *RECORDS)
PARTS = ("picture", "caption", "chart", "progress", "outline", "answer", "strip")


@dataclass(frozen=True)
class Text:
    """Markdown with formulas, and the line of the file on which it starts."""

    source: str
    line: int
    html: str = ""


@dataclass(frozen=True)
class Number:
    """The answer to a numeric question."""

    value: float
    tolerance: float  # in the same unit
    unit: str = ""

    def __str__(self) -> str:
        rounded = float(f"{self.tolerance:.3g}")
        reach = f" ± {rounded:.10g}" if rounded else ""
        return f"{self.value:.10g}{reach} {self.unit}".strip().replace("-", "−", self.value < 0)

    @property
    def low(self) -> float:
        return self.value - self._reach

    @property
    def high(self) -> float:
        return self.value + self._reach

    @property
    def _reach(self) -> float:
        """With room for rounding, so that 0.8 is within 0.1 of 0.7."""
        return self.tolerance + ROUNDING * (abs(self.value) + self.tolerance)

    def accepts(self, given: float) -> bool:
        return self.low <= given <= self.high


@dataclass(frozen=True, eq=False)
class Prediction:
    """A question. It has choices, or a number for its answer, or places of which one is to be clicked."""

    question: Text
    reason: Text
    then: Position | None  # where the run goes once the student has answered
    choices: tuple[Text, ...] = ()
    right: int = 0
    places: Array | None = None  # rows of the unit cube
    within: float = 0.1  # of each range
    number: Number | None = None

    def is_hit(self, point: tuple[float, ...], pair: tuple[int, int]) -> bool:
        """A click says nothing about the variables that are not on the map's axes."""
        assert self.places is not None
        gaps = np.abs(self.places - point)[:, list(pair[: len(point)])]
        return bool((gaps.max(axis=1) <= self.within).any())


@dataclass(frozen=True)
class Challenge:
    task: Text
    goals: tuple[Goal, ...]
    reason: Text  # shown once every goal is met


@dataclass(frozen=True, eq=False)
class Stop:
    """A page of a lesson. Links and code call it a stop."""

    title: str
    line: int
    text: Text
    start: StopLink
    run_key: str  # stops with the same key show the same run, so it is computed once
    show: str = ""  # one of SHOWS
    part: str = ""  # one of PARTS
    flags: tuple[Flag, ...] = ()
    sliders: tuple[str, ...] = ()
    prediction: Prediction | None = None
    challenge: Challenge | None = None

    def link(self, known: Tree | None = None) -> StopLink:
        """For one replay. `known` holds steps that a stop with the same key has computed already."""
        saved = known or self.start.saved
        return replace(self.start, complaints=[], saved=saved.copy() if saved else None)

    @property
    def has_algorithm(self) -> bool:
        return ALGORITHM_BOX in self.text.html

    @property
    def shows_outline(self) -> bool:
        """A page that stays before the first step is about the problem, and not about the method."""
        before_the_run = self.start.at is None and self.start.step == 0 and not self.hides_future
        return not self.has_algorithm and (self.part == "outline" or not before_the_run)

    @property
    def hides_future(self) -> bool:
        """Whether the later steps and the warnings are held back until its question has been answered."""
        return self.prediction is not None and self.prediction.then is not None

    @property
    def choice(self) -> Choice:
        """For the Model view."""
        spread = self.show == SPREAD or not has_structure(self.start.recipe.problem)
        return Choice(spread=spread, record=self.show if self.show in RECORDS else "")

    @property
    def settings(self) -> dict[str, Any]:
        """Those with which the stop's own run ends."""
        link, changes = self.start, dict[str, Any]()
        branch = link.current
        while 0 < branch <= len(link.forks):
            branch, edits = link.forks[branch - 1]
            changes = {name: value for edit in edits for name, value in edit.changes.items()} | changes
        return link.recipe.settings | changes

    def strays(self, run: Run) -> dict[str, Any]:
        """What this run has changed, apart from the settings that the stop opens."""
        own, recipe, wanted = self.settings, run.recipe, self.start.recipe
        changed = [
            *recipe.overrides,
            *wanted.overrides,
            *(name for edit in run.edits for name in edit.changes),
        ]
        found = {
            name: value
            for name in changed
            if name not in self.sliders and (value := run.settings_after(run.last)[name]) != own[name]
        }
        basics = ("seed", "preset", "budget")
        return found | {
            key: getattr(recipe, key) for key in basics if getattr(recipe, key) != getattr(wanted, key)
        }

    @property
    def texts(self) -> list[Text]:
        found, asked, set_task = [self.text], self.prediction, self.challenge
        found += [asked.question, *asked.choices, asked.reason] if asked else []
        return found + ([set_task.task, set_task.reason] if set_task else [])


@dataclass(frozen=True, eq=False)
class Lesson:
    name: str  # in addresses and file names
    title: str
    summary: str
    picture: str  # the method or problem whose picture is on its card
    stops: tuple[Stop, ...]
    source: str  # the file's text
    author: str = ""
    notes: tuple[str, ...] = ()  # what could not be set, each with its file and line
    images: Mapping[str, str] = field(default_factory=dict)  # the data: URI of each address in the text
