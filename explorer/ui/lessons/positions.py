"""The positions that a page's sliders can take on a static site, and the run for each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.core.settings import Setting, Slider
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.lessons.lesson import Stop
from explorer.lessons.walk import Played
from explorer.scenes.moment import Moment
from explorer.ui.forms.controls import notch_of, notches, value_at
from explorer.ui.lessons.challenge import is_solved

Grid = dict[str, list[Any]]  # the values of each slider, by its setting's name
# The positions of each slider, by the number of sliders. Every combination is a whole run.
POSITIONS, FEWEST_POSITIONS = {1: 11, 2: 6, 3: 4}, 3
SEARCHED = {1: 41, 2: 11, 3: 5}  # the same, where a solution is looked for between those positions
REACH = 10  # a setting that has no slider in the app goes this factor below and above the page's value


def settings_of(stop: Stop) -> list[Setting]:
    return [each for each in stop.start.recipe.method.settings if each.name in stop.sliders]


def _slider(setting: Setting, own: float) -> Slider:
    low, high = setting.allowed
    if own <= 0 or (low <= 0 and high <= 1):  # no factor leads away from zero, and a fraction needs none
        return Slider(low=max(low, -REACH), high=min(high, REACH), at_low="", at_high="")
    return Slider(low=max(low, own / REACH), high=min(high, own * REACH), at_low="", at_high="", log=True)


def values_of(setting: Setting, own: Any, count: int, keep_ends: bool = True) -> list[Any]:
    """Evenly along the app's slider. The page's own value replaces the nearest one, or joins a kept end."""
    if setting.kind is bool:
        return [False, True]
    if setting.allowed is str or own is None:
        return [own]
    if setting.kind is str:
        return list(setting.allowed)
    setting = replace(setting, slider=setting.slider or _slider(setting, own))
    marks = [round(notches(setting) * position / (count - 1)) for position in range(count)]
    values = [setting.kind(value_at(setting, mark)) for mark in marks]
    nearest = min(range(count), key=lambda position: abs(marks[position] - notch_of(setting, own)))
    if own not in values and not (keep_ends and nearest in (0, count - 1)):
        del values[nearest]
    return sorted({own, *values})


def grid_of(stop: Stop, counts: Mapping[int, int] = POSITIONS) -> Grid:
    """With many sliders, one more position for each would multiply the runs."""
    count, are_few = counts.get(len(stop.sliders), FEWEST_POSITIONS), len(stop.sliders) in counts
    return {
        each.name: values_of(each, stop.settings[each.name], count, are_few) for each in settings_of(stop)
    }


def combinations(grid: Grid) -> Iterator[dict[str, Any]]:
    return (dict(zip(grid, values, strict=True)) for values in product(*grid.values()))


def turned(played: Played, values: Mapping[str, Any], monitor: Monitor) -> Moment:
    """As in the app: the values hold from the start, and the new run is drawn over the page's own."""
    stop, moment, own = played.stop, played.moment, played.moment.run
    changes = {name: value for name, value in values.items() if value != stop.settings[name]}
    assert moment.tree
    tree = Tree(list(moment.tree.runs), list(moment.tree.parents), moment.tree.current)
    tree.branch(0, changes)
    run = tree.runs[-1] = tree.run.edited([edit for edit in own.edits_without(changes) if edit.step], monitor)
    if stop.challenge or moment.frame.stop:
        run.advance(monitor)
    step = run.last if moment.frame.stop else min(moment.step, run.advance(monitor, moment.step).last)
    return replace(moment, run=run, step=step, tree=tree, ghost=own)


def solution_between(played: Played, monitor: Monitor) -> dict[str, Any] | None:
    """Values that solve the page's challenge, from a finer grid. None if it has none."""
    tried = list(combinations(grid_of(played.stop)))
    for values in combinations(grid_of(played.stop, SEARCHED)):
        try:
            if values not in tried and is_solved(played.stop, turned(played, values, monitor).run):
                return values
        except InputError:  # the method does not allow them together
            continue
    return None
