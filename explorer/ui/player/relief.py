"""The 3-D view. The server sends a step's geometry once; the browser turns it."""

from typing import Any

import numpy as np

from explorer.core.records import Array
from explorer.render.packing import pack
from explorer.render.palette import color, ramp
from explorer.scenes.marks import LEVELS, Line, ends, legend_of
from explorer.scenes.relief import TALL, Raised, Relief, Sheet
from explorer.ui.common.assets import static
from explorer.ui.common.parts import Handler, Markup, Part, State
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


def relief_slots(relief: Relief, theme: str) -> dict[str, State]:
    """What the parts of `relief_view` show."""
    frame = {
        "title": relief.title,
        "axes": [[axis.label, *ends(*axis.range)] for axis in relief.axes],
        "colors": {role: color(role, theme) for role in ("ink", "muted", "faint", "paper")},
        "steps": STEPS,
        "tall": TALL,
    }
    note = f"{relief.note}; drag or use the arrow keys to turn"
    return {
        "relief": {},
        "relief-heading": {
            "content": heading(relief.title, note, legend_of(relief.legend_marks()), theme, "map")
        },
        "turntable": {
            "surfaces": [pack(_sheet(each, theme)) for each in relief.sheets],  # the landscape seldom changes
            "marks": [_mark(each, theme) for each in relief.raised],
            "frame": frame,
        },
    }


class Turntable(Part):
    script, look = "relief.js", (static("relief.css"),)


def relief_view(handler: Handler | None, angles: tuple[float, float]) -> Part:
    """After the first picture the angles are the browser's, which reports where each turn ended."""
    title = Markup(stylesheets=[static("plots.css")], name="relief-heading")
    table = Turntable(handler, styles={"flex": "1 1 0", "min-height": "0"}, name="turntable", angles=angles)
    return Part(
        children=(title, table), styles={"flex": "1 1 0"}, classes="box", name="relief", visible=False
    )
