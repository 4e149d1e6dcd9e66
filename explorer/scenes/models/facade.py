"""The front of a shear building, whose floors follow a film's signals."""

from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.scenes.charts import boxes
from explorer.scenes.film import Cue
from explorer.scenes.marks import Area, Line

SLAB = 0.5  # metres, like all lengths here; only the sway is computed, the rest is for the eye
WINDOWS = 3
BENDS = 7  # points along a storey's wall


def magnification(sway: float, room: float, most: float) -> float:
    """The largest round factor, up to `most`, that keeps this sway within the room."""
    wanted = min(room / max(sway, 1e-300), most)
    power = 10.0 ** np.floor(np.log10(wanted))
    return float(max(factor * power for factor in (1, 1.5, 2, 3, 5) if factor * power <= wanted * (1 + 1e-9)))


@dataclass(frozen=True, eq=False)
class Facade:
    centre: float
    width: float
    levels: Array  # the height of the lowest floor, and of each above it
    sway: Array  # for each level, the weights of the signals that move it sideways
    color: str

    def moving(self, mark: Area | Line, start: float = -np.inf) -> Cue:
        """Between floors a wall bends in an S, as a column does whose ends cannot turn."""
        position = np.interp(np.nan_to_num(mark.y), self.levels, np.arange(len(self.levels)))
        below = np.minimum(position.astype(int), len(self.levels) - 2)
        share = (position - below)[:, None]
        share = share**2 * (3 - 2 * share)
        weights = (1 - share) * self.sway[below] + share * self.sway[below + 1]
        return Cue(mark, start, shifts={"x": weights}, glides=True)

    def outline(self, lowest: int, highest: int) -> tuple[Array, Array]:
        """Around the storeys between two levels."""
        heights = np.linspace(self.levels[lowest], self.levels[highest], (highest - lowest) * BENDS + 1)
        sides = np.repeat([-0.5, 0.5], len(heights))
        return self.centre + self.width * sides, np.concatenate([heights, heights[::-1]])

    def cues(self) -> list[Cue]:
        x, y = self.outline(0, len(self.levels) - 1)
        height, half = self.levels[1] - self.levels[0], self.width / 2
        middles = self.centre + self.width * ((np.arange(WINDOWS) + 0.5) / WINDOWS - 0.5)
        across, up = (each.ravel() for each in np.meshgrid(middles, self.levels[:-1]))
        pane = 0.26 * self.width / WINDOWS
        windows = boxes(
            across - pane, across + pane, up + 0.3 * height, up + 0.7 * height, "", self.color, 0.45
        )
        left, right = self.centre - 1.04 * half, self.centre + 1.04 * half
        slabs = boxes(left, right, self.levels - SLAB / 2, self.levels + SLAB / 2, "", self.color, 1.0)
        parts = (Area(x, y, "", self.color, 0.14), windows, slabs, Line(x, y, "", self.color, 2))
        return [self.moving(part) for part in parts]

    def reddened(self, storey: int, start: float) -> Cue:
        return self.moving(Area(*self.outline(storey, storey + 1), "", "bad", 0.6, layer=3), start)
