"""A film as JSON for the player in `static/film`. Positions are shares of their axes; arrays are base64."""

import base64
import json
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from explorer.core.records import Array
from explorer.render.direction import isolated
from explorer.render.palette import color, ramp
from explorer.render.ticks import ticks
from explorer.scenes.film import Cue, Film, Panel
from explorer.scenes.marks import LEVELS, Axis, Bars, Field, Line, Mark, Points, Shapes, Texts, is_empty

Data = dict[str, Any]
NEVER = 1e9  # JSON has no infinity
FAR = 1e3  # shares beyond this are far off the screen, and would overflow a canvas


def player_file(name: str) -> str:
    return (Path(__file__).parent / "static" / "film" / name).read_text(encoding="utf-8")


def player_script() -> str:
    """Defines the class `FilmPlayer`. It needs nothing but a browser."""
    return "\n".join(player_file(f"{name}.js") for name in ("marks", "frames", "screen", "player"))


def film_json(film: Film, theme: str) -> str:
    used = int(np.flatnonzero(film.signals.any(axis=0)).max(initial=-1)) + 1
    data = {
        "panels": [_panel(panel, theme, used) for panel in film.panels],
        "captions": [(start, isolated(text)) for start, text in film.captions],
        "times": _packed(film.times),
        "signals": _packed(film.signals[:, :used]),
        "colors": {role: color(role, theme) for role in ("ink", "muted", "faint", "grid", "paper")},
        **{name: getattr(film, name) for name in ("holds", "end", "poster", "loops", "timed", "reel")},
    }
    return json.dumps(data, ensure_ascii=False, allow_nan=False, default=float)


def _packed(values: Any) -> str:
    return base64.b64encode(np.asarray(values, dtype="<f4").tobytes()).decode()


def _shares(values: Any, axis: Axis) -> Array:
    values, (low, high) = np.asarray(values, dtype=float), axis.range
    if axis.log:
        values, low, high = np.log(np.where(values > 0, values, np.nan)), np.log(low), np.log(high)
    return np.clip((values - low) / (high - low), -FAR, FAR)


def _axis(axis: Axis) -> Data:
    return {
        "label": isolated(axis.label),
        "ticks": [(_shares(at, axis), isolated(text)) for at, text in ticks(axis).items()],
    }


def _span(item: Cue | Panel) -> Data:
    return {"start": max(item.start, -NEVER), "stop": min(item.stop, NEVER)}


def _panel(panel: Panel, theme: str, signals: int) -> Data:
    plot, bare = panel.plot, panel.plot.kind in ("drawing", "solid")
    # A panel that turns is projected in the browser, so it keeps its own coordinates.
    axes = (Axis("", (0, 1)),) * 2 if panel.angles else (plot.x, plot.y)
    cues = sorted((cue for cue in panel.all_cues() if not is_empty(cue.mark)), key=lambda cue: cue.mark.layer)
    return _span(panel) | {
        "title": isolated(plot.title),
        "place": panel.place,
        "upright": panel.upright or panel.place,
        "axes": None if bare else [_axis(plot.x), _axis(plot.y)],
        "grid": plot.kind != "space",
        "aspect": np.ptp(plot.x.range) / np.ptp(plot.y.range) if bare else plot.aspect,
        "angles": panel.angles,
        "cues": [_look(cue.mark, theme) | _geometry(cue, *axes, signals) for cue in cues],
    }


def _flat(mark: Mark) -> tuple[Array, Array]:
    if isinstance(mark, Field):
        return np.array(mark.x_range), np.array(mark.y_range)
    if isinstance(mark, Shapes) and not isinstance(mark.x, np.ndarray):
        return np.concatenate(list(mark.x)), np.concatenate(list(mark.y))
    return np.ravel(mark.x), np.ravel(mark.y)


def _geometry(cue: Cue, x_axis: Axis, y_axis: Axis, signals: int) -> Data:
    x, y = _flat(cue.mark)
    arrays = {"x": _shares(x, x_axis), "y": _shares(y, y_axis), "depth": cue.depth, "drawnAt": cue.drawn_at}
    shifts = {}
    for name, weights in cue.shifts.items():
        weights = weights.reshape(len(x), -1)[:, :signals] / np.ptp((y_axis if name == "y" else x_axis).range)
        rows, columns = np.nonzero(weights)
        shifts[name] = _packed(np.column_stack([rows, columns, weights[rows, columns]]))
    packed = {name: _packed(values) for name, values in arrays.items() if values is not None}
    return _span(cue) | {"packed": packed, "shifts": shifts, "boxed": cue.boxed, "glides": bool(cue.glides)}


def _picture(levels: Array, shades: tuple[str, ...]) -> str:
    image, output = Image.fromarray(np.ascontiguousarray(levels[::-1])), BytesIO()
    image.putpalette(b"".join(bytes.fromhex(shade[1:].ljust(8, "f")) for shade in shades), "RGBA")
    image.save(output, "PNG", compress_level=1)
    return "data:image/png;base64," + base64.b64encode(output.getvalue()).decode()


def _look(mark: Mark, theme: str) -> Data:
    look: Data = {
        "type": type(mark).__name__,
        "label": isolated(mark.label),
        "alpha": getattr(mark, "alpha", 1.0),
    }
    if isinstance(mark, Field | Shapes | Bars):
        shades = ramp(mark.scale.ramp, theme)
        look["scale"] = {"ends": (mark.scale.low, mark.scale.high), "shades": shades[: LEVELS : LEVELS // 6]}
        if isinstance(mark, Field):
            return look | {"picture": _picture(mark.levels, shades)}
        look["shades"] = [shades[level] for level in mark.levels]
        if isinstance(mark, Bars):
            return look | {"widths": mark.widths.tolist()}
        return look | {"lengths": [len(corners) for corners in mark.x]}
    look["color"] = color(mark.color, theme)
    if isinstance(mark, Points):
        sizes = np.nan_to_num(np.atleast_1d(mark.size).astype(float)).round(1).tolist()
        return look | {"sizes": sizes, "marker": mark.marker, "rimmed": mark.layer >= 6}
    if isinstance(mark, Line):
        return look | {"width": mark.width, "dashed": bool(mark.dashed)}
    if isinstance(mark, Texts):
        return look | {"texts": list(map(isolated, mark.texts)), "align": mark.align}
    return look
