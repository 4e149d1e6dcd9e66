"""A run as data: the pictures of as many of its steps as there is room for, and its strip."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

from explorer.core.evaluator import Monitor
from explorer.render.packing import Packed, Sender
from explorer.scenes.moment import Moment
from explorer.ui.common.markup import text
from explorer.ui.offline.store import Data, Store
from explorer.ui.player.strip import Reel, forks_of
from explorer.ui.stage.outline import lit_line, outline_of
from explorer.ui.stage.picture import Options, Picture, compose

Pictures = dict[str, Picture]  # of one step, by the names of their views
FIRST_STEPS = 12  # kept in a row, so that a whole iteration or more can be followed phase by phase
NEXT_STEPS = 3  # kept after a page's own step, so that its Step button skips nothing at first
TILE_BYTES = 6000  # a thumbnail at its largest
PLOTTED_VIEWS = ("map", "why", "3d", "variables", "limits")  # those that a file can hold for every step


def by_importance(needed: Sequence[int], last: int) -> Iterator[int]:
    """Every step once.

    The needed ones come first, then the last, the first few, the few after each needed one, and then an
    ever finer even choice.
    """
    following = (step + gap for gap in range(1, NEXT_STEPS + 1) for step in needed if step + gap <= last)
    strides = (2**power for power in range(last.bit_length(), -1, -1))
    even = (step for stride in strides for step in range(0, last + 1, stride))
    return iter(dict.fromkeys(chain(needed, [last], range(min(FIRST_STEPS, last) + 1), following, even)))


def slots_of(pictures: Pictures) -> dict[str, Packed]:
    return {name: picture.slots for name, picture in pictures.items()}


def _strip(moment: Moment, maps: dict[int, Picture], theme: str) -> Data:
    """The strip counts the steps that the file holds."""
    steps, tree = list(maps), moment.tree
    forks = forks_of(tree) if tree and tree.run is moment.run else []
    forks = [(bisect_left(steps, step), letter, label) for step, letter, label in forks]
    positions, pair = [(step,) for step in steps], maps[steps[0]].plane.pair
    reel = Reel((moment.run,), positions, pair, forks, truth=moment.view.truth)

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


@dataclass
class Recorder:
    """Draws the pictures of one exported page."""

    theme: str
    monitor: Monitor
    store: Store = field(default_factory=Store)
    drawn: Sender = field(default_factory=Sender)  # counts the bytes of all the pictures so far

    def pictures(self, moment: Moment, views: Collection[str], quiet: bool = False) -> Pictures:
        """The map is always there."""
        self.monitor.check()
        options = Options(self.theme, live=False, quiet=quiet)
        pictures = {
            name: compose(replace(moment, view=replace(moment.view, large=name)), options)
            for name in PLOTTED_VIEWS
            if name == "map" or name in views
        }
        for picture in pictures.values():
            self.drawn.new_parts(picture.slots)
        return pictures

    def thinned(
        self, moment: Moment, views: Collection[str], needed: Sequence[int], room: int, most_steps: int
    ) -> dict[int, Pictures]:
        """The pictures of the needed steps, and of as many others as fit into `room` bytes."""
        kept: dict[int, Pictures] = {}
        start, largest, last = self.drawn.size, 0, moment.run.last
        for step in by_importance(needed, last):
            before, used = self.drawn.size, self.drawn.size - start + len(kept) * TILE_BYTES
            if step not in needed and (used + largest > room or len(kept) >= most_steps):
                break
            self.monitor.fraction = max(used / room, len(kept) / min(most_steps, last + 1))
            kept[step] = self.pictures(replace(moment, step=step), views)
            largest = max(largest, self.drawn.size - before + TILE_BYTES)
        self.drawn.size += len(kept) * TILE_BYTES
        return kept

    def reel(self, moment: Moment, kept: dict[int, Pictures], at_hand: Collection[int] = ()) -> Data:
        """The pictures go into the store, but for the steps `at_hand`, which the reel itself holds."""
        run, outline, steps = moment.run, outline_of(moment.run), sorted(kept)
        views = {step: slots_of(kept[step]) for step in steps}
        stored = [step for step in steps if step not in at_hand]
        views |= dict(zip(stored, self.store.put([views[step] for step in stored]), strict=True))
        maps = {step: kept[step]["map"] for step in steps}
        pages = [
            {
                "step": step,
                "status": picture.status,
                "lit": lit_line(outline, run, step),
                "views": views[step],
            }
            for step, picture in maps.items()
        ]
        return {
            "pages": pages,
            "remark": _remark(moment, len(kept)),
            **_strip(moment, maps, self.theme),
        }
