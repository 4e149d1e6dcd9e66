"""The strip of small pictures, one an iteration, with its forks and warnings."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from explorer.core.run import Run
from explorer.core.tree import Tree, letter
from explorer.judging.checks import diagnose
from explorer.judging.finding import Finding
from explorer.render.thumbnail import thumbnail
from explorer.scenes.moment import Moment, View
from explorer.scenes.scene import step_label
from explorer.ui.common.assets import static
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.parts import Handler, Part, Sent, region
from explorer.ui.forms.controls import in_words
from explorer.ui.player.stepper import Player
from explorer.ui.server.threads import off_loop

MOST_AT_ONCE = 80  # tiles; more than the widest screen shows
CHECKED_STEPS = 4  # the last ones of an iteration, which in Nelder–Mead has dozens


def iteration_ends(marks: Sequence[object]) -> list[int]:
    """The last position of each stretch with an equal mark. Position 0, the start, is in none."""
    return [at for at in range(1, len(marks)) if at + 1 == len(marks) or marks[at + 1] != marks[at]]


def forks_of(tree: Tree) -> list[tuple[int, str, str]]:
    """The step, letter and label of each fork that led to the current run, or that leaves it."""
    lineage, index = [], tree.current
    while index > 0:
        lineage.append(index)
        index = tree.parents[index]
    children = [index for index, parent in enumerate(tree.parents) if parent == tree.current]
    words = partial(in_words, tree.run.recipe.method.settings)
    return [(tree.own_edits(at)[0].step, letter(at), tree.label(at, words)) for at in lineage + children]


@dataclass(frozen=True)
class Reel:
    """What a strip shows: one run, or two side by side."""

    runs: tuple[Run, ...]
    positions: Sequence[Sequence[int]]  # at each position of the player, the step of each run
    pair: tuple[int, int]
    forks: Sequence[tuple[int, str, str]] = ()
    findings: Sequence[Finding] = ()  # of the step on show
    truth: bool = True
    ends: list[int] = field(init=False)

    def __post_init__(self) -> None:
        iterations = [
            [run.steps[step].frame.iteration for run, step in zip(self.runs, steps, strict=True)]
            for steps in self.positions
        ]
        object.__setattr__(self, "ends", iteration_ends(iterations))

    @classmethod
    def of(
        cls, tree: Tree, pair: tuple[int, int], findings: Sequence[Finding] = (), truth: bool = True
    ) -> "Reel":
        positions = [(step,) for step in range(tree.run.last + 1)]
        return cls((tree.run,), positions, pair, forks_of(tree), findings, truth)

    def places(self) -> list[dict[str, Any]]:
        """The tiles to which the warnings point, which can lie long before the step that raised them."""
        steps, found = self.runs[0].steps, []
        for finding in self.findings:
            if finding.place and self.ends:
                at = bisect_left(
                    self.ends, finding.place.iteration, key=lambda end: steps[end].frame.iteration
                )
                index = min(at, len(self.ends) - 1)
                found.append({"index": index, "step": self.ends[index], "warning": finding.seen})
        return found

    def described(self, ended: bool) -> dict[str, Any]:
        """For strip.js, which asks for the tiles that are in sight."""
        last_tile = len(self.ends) - 1
        forks = [
            {
                "index": min(bisect_left(self.ends, step + 1), last_tile),
                "step": step,
                "letter": name,
                "label": label,
            }
            for step, name, label in self.forks
        ]
        return {
            "count": len(self.ends),
            "ends": self.ends,
            "last": len(self.positions) - 1,
            "ended": ended,
            "pictures": len(self.runs),
            "forks": forks,
            "places": self.places(),
        }

    def tile(self, index: int, theme: str, warnings: Callable[[int], dict[str, str]]) -> dict[str, Any]:
        """A warning marks only the iteration in which it first appears."""
        end, before = self.ends[index], self.ends[index - 1] if index else 0
        shown = list(zip(self.runs, self.positions[end], strict=True))
        checked = range(before + 1, end + 1)[-CHECKED_STEPS:]
        new = {
            code: text
            for at in checked
            for code, text in warnings(at).items()
            if code not in warnings(before)
        }
        labels = [step_label(run, step) for run, step in shown]
        return {
            "index": index,
            "step": end,
            "pictures": [thumbnail(run, step, theme, self.pair, truth=self.truth) for run, step in shown],
            "label": " | ".join(labels),
            "warning": " ".join(new.values()),
        }


class Tiles(Part):
    script, look = "strip.js", (static("markup.css"), static("strip.css"))
    reel = Sent({})
    answer = Sent({})  # to the browser's last request for tiles

    def __init__(self, handler: Handler | None = None) -> None:
        # The strip takes the room that it is given, however many tiles it holds.
        super().__init__(handler, styles={"flex": "1 1 auto", "contain": "inline-size"}, name="strip")


class Strip:
    def __init__(self, tab: BrowserTab, player: Player) -> None:
        self.tab = tab
        self.reel: Reel | None = None
        self._key: object = None
        self._token = 0  # tells the browser that its pictures are out of date
        self._warnings: dict[int, dict[str, str]] = {}
        self.tiles = Tiles(tab.handler({"tiles": lambda indices: tab.start(self._send(indices))}))
        self.foot = region("foot", player.transport, self.tiles)

    def show(self, reel: Reel, ended: bool) -> None:
        self.reel, key = reel, (reel.runs, reel.pair, reel.truth, self.tab.theme)
        if key != self._key:
            self._key, self._token, self._warnings = key, self._token + 1, {}
        self.tiles.reel = reel.described(ended) | {"token": self._token}

    async def _send(self, indices: str) -> None:
        reel, state, theme, known = self.reel, self.tiles.reel, self.tab.theme, self._warnings
        if reel is None:
            return

        def warnings(position: int) -> dict[str, str]:
            if position not in known:
                shown = zip(reel.runs, reel.positions[position], strict=True)
                moments = (Moment(run, step, View(truth=reel.truth)) for run, step in shown)
                known[position] = {each.code: each.seen for moment in moments for each in diagnose(moment)}
            return known[position]

        asked = map(int, indices.split(",")[:MOST_AT_ONCE])
        wanted = [index for index in asked if 0 <= index < len(reel.ends)]
        # Blank ones if drawing fails, or the browser would ask for them again and again.
        found = [{"index": index, "pictures": [], "label": "?"} for index in wanted]
        with self.tab.reporting():
            found = await off_loop("draw", lambda: [reel.tile(index, theme, warnings) for index in wanted])
        stamp = {name: state[name] for name in ("token", "count", "last")}
        self.tiles.answer = {"reel": stamp, "found": found, "serial": self.tiles.answer.get("serial", 0) + 1}
