"""The 3-D view. The server sends a step's geometry once; the browser turns it."""

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import param

from explorer.core.records import Array
from explorer.render.palette import color, ramp
from explorer.scenes.marks import LEVELS, Line, ends, legend_of
from explorer.scenes.relief import TALL, Raised, Relief, Sheet
from explorer.ui.common.browser_tab import BrowserTab
from explorer.ui.common.components import Markup, Reporting, box, static
from explorer.ui.player.legend import heading

STEPS = 2000  # positions travel as whole numbers up to this, which is finer than any screen shows them
SHADE_STEP = 4  # every fourth shade of a ramp is enough for faces


def _whole(shares: Array) -> list[int]:
    """A gap is −1."""
    return (
        np.where(np.isfinite(shares), np.clip(shares, 0, 1) * STEPS, -1).round().astype(int).ravel().tolist()
    )


def _sheet(sheet: Sheet, theme: str) -> dict[str, Any]:
    levels = sheet.levels.astype(int).ravel()
    return {
        "side": len(sheet.heights),
        "heights": _whole(sheet.heights),
        "shades": np.where(levels == LEVELS, -1, levels // SHADE_STEP).tolist(),
        "palette": list(ramp(sheet.scale.ramp, theme)[:LEVELS:SHADE_STEP]),
    }


def _mark(raised: Raised, theme: str) -> dict[str, Any]:
    mark = raised.mark
    place = {"x": _whole(mark.x), "y": _whole(mark.y), "z": _whole(raised.heights)}
    look = {"color": color(mark.color, theme), "alpha": mark.alpha, "layer": mark.layer}
    if isinstance(mark, Line):
        return place | look | {"width": mark.width, "dashed": mark.dashed}
    sizes = np.broadcast_to(mark.size, len(mark.x)).round(1).tolist()
    return place | look | {"marker": mark.marker, "sizes": sizes}


def relief_data(relief: Relief, theme: str) -> dict[str, Any]:
    """What `relief.js` draws, apart from the angles and the size of the text."""
    frame = {
        "title": relief.title,
        "axes": [[axis.label, *ends(*axis.range)] for axis in relief.axes],
        "colors": {role: color(role, theme) for role in ("ink", "muted", "faint", "paper")},
        "steps": STEPS,
        "tall": TALL,
    }
    return {
        "sheets": [_sheet(each, theme) for each in relief.sheets],
        "marks": [_mark(each, theme) for each in relief.raised],
        "frame": frame,
    }


def relief_heading(relief: Relief, theme: str) -> str:
    note = f"{relief.note}; drag or use the arrow keys to turn"
    return heading(relief.title, note, legend_of(relief.legend_marks()), theme, "map")


class Turntable(Reporting):
    sheets = param.List([])  # apart from the marks, since the landscape seldom changes
    marks = param.List([])
    frame = param.Dict({})
    angles = param.List([])
    _esm = static("relief.js") + "export function render({model}) { return turntable(model) }"
    _stylesheets: ClassVar[list[str]] = [static("relief.css")]


class ReliefView:
    def __init__(
        self, tab: BrowserTab, turned: Callable[[tuple[float, float]], object] | None = None
    ) -> None:
        self.tab, self.turned = tab, turned
        self.heading = Markup(stylesheets=[static("plots.css")], styles={"flex": "none"})
        fill = {"flex": "1 1 0", "min-height": "0", "position": "relative"}
        self.table = Turntable(tab.handler({"turned": self._turned}), styles=fill)
        self.layout = box(self.heading, self.table, flex="1 1 0")

    def _turned(self, value: str) -> None:
        """The browser reports where a turn ended, so that an exported picture can match."""
        azimuth, elevation = map(float, value.split())
        if self.turned and np.isfinite([azimuth, elevation]).all():
            self.turned((azimuth, elevation))

    def show(self, relief: Relief, angles: tuple[float, float]) -> None:
        self.heading.content = relief_heading(relief, self.tab.theme)
        data = relief_data(relief, self.tab.theme)
        data["frame"]["text"] = self.tab.text_size
        # After the first picture the angles are the browser's.
        self.table.param.update(**data, angles=self.table.angles or list(angles))
