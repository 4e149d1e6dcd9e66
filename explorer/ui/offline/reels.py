"""A run as data: as many of its steps as there is room for, with its outline and its strip."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, groupby

from explorer.core.evaluator import Monitor
from explorer.problems.cards import card_of
from explorer.render.thumbnail import thumbnail
from explorer.scenes.moment import Moment
from explorer.scenes.scene import step_label
from explorer.ui.common.components import render
from explorer.ui.offline.pages import Data, page_of
from explorer.ui.offline.pool import Pool, as_json
from explorer.ui.offline.stops import LessonStop
from explorer.ui.player.strip import forks_of
from explorer.ui.stage.guide import idea_of
from explorer.ui.stage.outline import outline_of

FIRST_STEPS = 12  # kept in a row, so that a whole iteration or more can be followed phase by phase
TILE_BYTES = 6000  # a thumbnail at its largest


def by_importance(needed: Sequence[int], last: int) -> Iterator[int]:
    """Every step once: the needed ones, the last, the first few, and then an ever finer even choice."""
    strides = (2**power for power in range(last.bit_length(), -1, -1))
    even = (step for stride in strides for step in range(0, last + 1, stride))
    return iter(dict.fromkeys(chain(needed, [last], range(min(FIRST_STEPS, last) + 1), even)))


def _tiles(pool: Pool, moment: Moment, pages: list[Data], theme: str) -> list[Data]:
    """One an iteration, at its last step in the file. A warning marks the tile where it first appears."""
    run, tiles, before, warned = moment.run, [], 0, set[str]()
    forks = forks_of(moment.tree) if moment.tree and moment.tree.run is run else []
    later = (page for page in pages if page["step"])
    for _, grouped in groupby(later, lambda page: run.steps[page["step"]].frame.iteration):
        group = list(grouped)
        step, codes = group[-1]["step"], {code for page in group for code in page["warnings"]}
        tiles.append(
            {
                "step": step,
                "picture": pool.add(thumbnail(run, step, theme, moment.view.pair)),
                "label": step_label(run, step),
                "fork": " ".join(name for at, name, _ in forks if before <= at < step),
                "warned": bool(codes - warned),
            }
        )
        before, warned = step, codes
    return tiles


def _remark(moment: Moment, kept: int) -> str:
    run, parts = moment.run, []
    if kept <= run.last:
        parts.append(f"Thinned to keep the file small: it holds {kept:,} of {run.last + 1:,} steps.")
    if run.stop is None:
        parts.append(f"The run goes on after step {run.last:,}, but only in the app.")
    return " ".join(parts)


def reel_of(
    pool: Pool, stops: Sequence[LessonStop], room: int, most_steps: int, theme: str, monitor: Monitor
) -> Data:
    """For stops that look at the same run in the same way. `room` is in bytes."""
    moment = replace(stops[0].moment, flags=(), ghost=None)
    run, views = moment.run, {stop.moment.view.large for stop in stops}
    needed = [step for stop in stops for step in stop.steps]
    pages, start, beside, largest = list[Data](), pool.size, 0, 0
    for step in by_importance(needed, run.last):
        used = pool.size - start + beside
        if step not in needed and (used + largest > room or len(pages) >= most_steps):
            break
        monitor.check()
        monitor.fraction = max(used / room, len(pages) / min(most_steps, run.last + 1))
        pages.append(page_of(pool, replace(moment, step=step), views, theme))
        beside += len(as_json(pages[-1])) + TILE_BYTES
        largest = max(largest, pool.size - start + beside - used)
    pages.sort(key=lambda page: page["step"])
    method, problem, outline = run.recipe.method, run.problem, outline_of(run)
    return {
        "cards": [
            (method.title, idea_of(method)),
            (problem.about.title or problem.name, card_of(problem).sentence),
        ],
        "outline": render("outline", outline=outline, lit=None),
        "pages": pages,
        "tiles": _tiles(pool, moment, pages, theme),
        "remark": _remark(moment, len(pages)),
        "angles": moment.view.angles,
    }
