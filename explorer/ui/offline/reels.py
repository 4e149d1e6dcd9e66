"""A run as data: the pictures of as many of its steps as there is room for, and its strip."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from explorer.core.evaluator import Monitor
from explorer.render.packing import Sender
from explorer.scenes.moment import Moment
from explorer.ui.common.assets import render
from explorer.ui.common.markup import text
from explorer.ui.offline.stops import LessonStop
from explorer.ui.player.strip import Reel, forks_of
from explorer.ui.stage.guide import cards_of
from explorer.ui.stage.outline import lit_line, outline_of
from explorer.ui.stage.picture import Options, Picture, compose

Data = dict[str, Any]
FIRST_STEPS = 12  # kept in a row, so that a whole iteration or more can be followed phase by phase
TILE_BYTES = 6000  # a thumbnail at its largest
PLOTTED_VIEWS = ("map", "why", "3d", "variables", "limits")  # those that a file can hold for every step


def by_importance(needed: Sequence[int], last: int) -> Iterator[int]:
    """Every step once: the needed ones, the last, the first few, and then an ever finer even choice."""
    strides = (2**power for power in range(last.bit_length(), -1, -1))
    even = (step for stride in strides for step in range(0, last + 1, stride))
    return iter(dict.fromkeys(chain(needed, [last], range(min(FIRST_STEPS, last) + 1), even)))


def pictures_of(moment: Moment, views: Collection[str], theme: str, file: Sender) -> dict[str, Picture]:
    """The map is always there. `file` counts the bytes that these pictures add to those before them."""
    pictures = {
        name: compose(replace(moment, view=replace(moment.view, large=name)), Options(theme, live=False))
        for name in PLOTTED_VIEWS
        if name == "map" or name in views
    }
    for picture in pictures.values():
        file.new_parts(picture.slots)
    return pictures


def _strip(moment: Moment, maps: dict[int, Picture], theme: str) -> Data:
    """The strip counts the steps that the file holds."""
    steps, tree = list(maps), moment.tree
    forks = forks_of(tree) if tree and tree.run is moment.run else []
    forks = [(bisect_left(steps, step), letter, label) for step, letter, label in forks]
    reel = Reel(
        (moment.run,), [(step,) for step in steps], maps[steps[0]].plane.pair, forks, truth=moment.view.truth
    )

    def warnings(position: int) -> dict[str, str]:
        return {finding.code: finding.seen for finding in maps[steps[position]].findings}

    tiles = [reel.tile(index, theme, warnings) for index in range(len(reel.ends))]
    return {"strip": reel.described(ended=True), "tiles": tiles}


def _remark(moment: Moment, kept: int) -> str:
    run, parts = moment.run, []
    if kept <= run.last:
        parts.append(f"Thinned to keep the file small: it holds {kept:,} of {run.last + 1:,} steps.")
    if run.stop is None:
        parts.append(f"The run goes on after step {run.last:,}, but only in the app.")
    return text(" ".join(parts), "div", "muted small remark") if parts else ""


def reel_of(
    file: Sender, stops: Sequence[LessonStop], room: int, most_steps: int, theme: str, monitor: Monitor
) -> Data:
    """For stops that look at the same run in the same way. `room` is in bytes."""
    moment = replace(stops[0].moment, flags=(), ghost=None)
    run, views = moment.run, {stop.moment.view.large for stop in stops}
    needed = [0, *(step for stop in stops for step in stop.steps)]
    kept: dict[int, dict[str, Picture]] = {}
    start, largest = file.size, 0
    for step in by_importance(needed, run.last):
        before, used = file.size, file.size - start + len(kept) * TILE_BYTES
        if step not in needed and (used + largest > room or len(kept) >= most_steps):
            break
        monitor.check()
        monitor.fraction = max(used / room, len(kept) / min(most_steps, run.last + 1))
        kept[step] = pictures_of(replace(moment, step=step), views, theme, file)
        largest = max(largest, file.size - before + TILE_BYTES)
    file.size += len(kept) * TILE_BYTES
    maps, outline = {step: kept[step]["map"] for step in sorted(kept)}, outline_of(run)
    pages = [
        {
            "step": step,
            "status": picture.status,
            "lit": lit_line(outline, run, step),
            "views": {name: each.slots for name, each in kept[step].items()},
        }
        for step, picture in maps.items()
    ]
    cards = render("cards", cards=cards_of(run, moment.view.truth), changeable=False)
    return {
        "pages": pages,
        "cards": cards,
        "remark": _remark(moment, len(kept)),
        **_strip(moment, maps, theme),
    }
