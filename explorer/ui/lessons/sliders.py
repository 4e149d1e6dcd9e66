"""A page's sliders on a static site: a short reel for each combination of their positions."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

from explorer.errors import InputError, quoted
from explorer.lessons.walk import Played
from explorer.render.packing import html_pieces
from explorer.scenes.moment import Moment
from explorer.ui.common.assets import render
from explorer.ui.common.markup import text
from explorer.ui.forms.controls import PACE, label_of, shown
from explorer.ui.lessons.challenge import attempt, goals_html, is_solved
from explorer.ui.lessons.positions import (
    Grid,
    combinations,
    grid_of,
    settings_of,
    solution_between,
    turned,
)
from explorer.ui.offline.reels import Recorder
from explorer.ui.offline.store import Data
from explorer.ui.server.shared_runs import is_slow

MOST_RUNS = 250  # of one page: at some 200 kB each, more would exceed the limit of a whole lesson
STRETCHES = 4  # a run is kept at the ends of this many even stretches, so that its course can be seen


@dataclass
class Sliders:
    recorder: Recorder
    played: Played
    page: int  # counted from 1
    note: Callable[[str], object]
    solved: bool = False  # by any position so far
    reels: dict[tuple[Any, ...], Data] = field(default_factory=dict)  # by the sliders' values

    @property
    def where(self) -> str:
        return f"page {self.page} ({quoted(self.played.stop.title)})"

    @property
    def own(self) -> dict[str, Any]:
        return {each.name: self.played.stop.settings[each.name] for each in settings_of(self.played.stop)}

    def _reel(self, moment: Moment) -> Data:
        stop, last = self.played.stop, moment.run.last
        steps = sorted({moment.step, *(round(last * part / STRETCHES) for part in range(STRETCHES + 1))})
        kept = {
            step: self.recorder.pictures(
                replace(moment, step=step),
                {moment.view.large} if step == moment.step else (),
                quiet=stop.challenge is not None,
            )
            for step in steps
        }
        reel = self.recorder.reel(moment, kept, at_hand=[moment.step]) | {"at": steps.index(moment.step)}
        if stop.challenge:
            reel |= {"attempt": attempt(stop, moment.run), "goals": html_pieces(goals_html(stop, moment.run))}
            self.solved |= is_solved(stop, moment.run)
        return reel

    def _add(self, values: dict[str, Any]) -> None:
        key = tuple(values.values())
        if key in self.reels or values == self.own:
            return
        try:
            reel = self._reel(turned(self.played, values, self.recorder.monitor))
        except InputError as error:
            words = f"There is no run with these values, so the picture shows the page's own. {error}"
            self.reels[key] = {"refusal": text(words, css="warning")}
        else:
            (self.reels[key],) = self.recorder.store.put([reel])

    def _check_count(self, grid: Grid) -> None:
        """The size is estimated from the run in the middle of the grid."""
        runs, before = prod(map(len, grid.values())), self.recorder.store.size
        if runs <= MOST_RUNS:
            return
        for values in list(combinations(grid))[runs // 2 :]:
            self._add(values)
            if self.recorder.store.size > before:
                break
        raise InputError(
            f"The {len(grid)} sliders of {self.where} need {runs:,} runs, which would take about "
            f"{runs * (self.recorder.store.size - before) / 1e6:,.0f} MB. A page may have {MOST_RUNS} runs. "
            f"Leave out some of these sliders: {', '.join(grid)}."
        )

    def _with_solution(self, grid: Grid) -> Grid:
        """If no position has solved the challenge, the sliders gain the values that do."""
        if is_solved(self.played.stop, self.played.moment.run):
            self.note(f"The challenge on {self.where} is solved before any slider is moved.")
        elif self.played.stop.challenge and not self.solved:
            if found := solution_between(self.played, self.recorder.monitor):
                new = {name: value for name, value in found.items() if value not in grid[name]}
                return grid | {name: sorted([*grid[name], value]) for name, value in new.items()}
            self.note(f"No position of the sliders solves the challenge on {self.where}. Ease its goals.")
        return grid

    def _looks(self, grid: Grid) -> list[list[str]]:
        """Each slider's HTML at each of its positions."""
        return [
            [
                render(
                    "site_slider",
                    setting=setting,
                    label=label_of(setting),
                    value=shown(value),
                    own=shown(self.own[setting.name]),
                    count=len(grid[setting.name]),
                    page=self.page,
                    slider=slider,
                    position=position,
                    pace=PACE,
                )
                for position, value in enumerate(grid[setting.name])
            ]
            for slider, setting in enumerate(settings_of(self.played.stop))
        ]

    def computed(self) -> Data:
        """For offline_lesson.js. A reel is named by the positions of the sliders, like "0,3"."""
        grid = grid_of(self.played.stop)
        self._check_count(grid)
        if is_slow(self.played.moment.run):
            runs = prod(map(len, grid.values()))
            self.note(f"The sliders of {self.where} need {runs} runs of a model that may be slow.")
        for values in combinations(grid):
            self._add(values)
        grid = self._with_solution(grid)
        for values in combinations(grid):
            self._add(values)

        def positions(values: Any) -> list[int]:
            return [along.index(value) for along, value in zip(grid.values(), values, strict=True)]

        return {
            "own": positions(self.own.values()),
            "looks": self._looks(grid),
            "reels": {",".join(map(str, positions(values))): reel for values, reel in self.reels.items()},
        }
