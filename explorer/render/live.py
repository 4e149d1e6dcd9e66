"""Plots on a Bokeh figure that is built once; a step only replaces the data that has changed."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import models

from explorer.render.glide import let_glide
from explorer.render.palette import color, ramp
from explorer.scenes.marks import (
    LEVELS,
    Area,
    Axis,
    Bars,
    Field,
    Line,
    Mark,
    Plot,
    Points,
    Shapes,
    Texts,
    is_empty,
)

FONT = "'Segoe UI', -apple-system, Roboto, 'Liberation Sans', system-ui, sans-serif"
SHORT_COLUMN = 40  # numbers; longer lists take Bokeh more time to encode than an array does
# As few digits as tell the ticks apart, and 20k for 20,000.
TICKS = """
const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : Math.abs(tick) || 1
const largest = Math.max(...ticks.map(Math.abs), Math.abs(tick))
if (Math.abs(tick) < 1e-6 * step) return "0"
const digits = Math.min(Math.max(Math.floor(Math.log10(largest)) - Math.floor(Math.log10(step)) + 2, 1), 15)
const large = largest >= 1e4 && largest < 1e9
const millions = large && largest >= 1e6 && step >= 1e5
const [size, suffix] = millions ? [1e6, "M"] : large && step >= 500 ? [1e3, "k"] : [1, ""]
const value = Number((tick / size).toPrecision(digits))
const extreme = largest < 1e-3 || largest >= 1e9 && digits < 6
return ((extreme ? value.toExponential() : String(value)) + suffix).replaceAll("-", "−")
"""


# Bokeh's own log ticks bunch at one end of a short range. It takes two decades to be sure of two powers.
LOG_TICKER = """
const [low, high] = [Math.log10(cb_data.start), Math.log10(cb_data.end)]
const factors = high - low >= 2 ? [1] : high - low > 0.8 ? [1, 2, 5] : [1, 1.5, 2, 3, 4, 5, 7]
const stride = Math.ceil((high - low) / 4), ticks = []
for (let power = stride * Math.floor(low / stride); power <= high; power += stride) {
  ticks.push(...factors.map((factor) => factor * 10 ** power))
}
const inside = ticks.filter((tick) => cb_data.start <= tick && tick <= cb_data.end)
return inside.length > 1 ? inside : [0.1, 0.9].map((share) => 10 ** (low + share * (high - low)))
"""
LOG_TICKS = """
const value = Number(tick.toPrecision(ticks.length > 2 ? 2 : 4))
if (value >= 1e4 && value < 1e9) return value < 1e6 ? `${value / 1e3}k` : `${value / 1e6}M`
return (value < 1e-3 || value >= 1e9 ? value.toExponential() : String(value)).replace("-", "−")
"""


def log_ticks() -> dict[str, Any]:
    return {
        "ticker": models.CustomJSTicker(major_code=LOG_TICKER),
        "formatter": models.CustomJSTickFormatter(code=LOG_TICKS),
    }


def plain(text: str) -> str:
    """Bokeh reads $$, \\( and \\[ as the start of TeX; a zero-width space keeps users' text as text."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")


def structure(plot: Plot, theme: str) -> tuple[Any, ...]:
    """What cannot be changed on a figure once it is built."""
    return theme, plot.kind, *((axis.log, axis.ticks is None) for axis in (plot.x, plot.y))


def _floats(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, list):
        return len(first) == len(second) and all(_same(a, b) for a, b in zip(first, second, strict=True))
    if isinstance(first, np.ndarray):
        return first.shape == np.shape(second) and first.tobytes() == np.asarray(second).tobytes()
    return bool(first == second)


def _to_send(data: dict[str, Any]) -> dict[str, Any]:
    """Each array costs two websocket frames of its own, so short ones travel as lists."""
    return {
        name: column.tolist() if isinstance(column, np.ndarray) and column.size <= SHORT_COLUMN else column
        for name, column in data.items()
    }


def _never_shorter(shapes: dict[str, Any], count: int) -> dict[str, Any]:
    """Bokeh indexes new polygons a moment late, and fails if it must paint fewer than its old index holds."""
    missing, blanks = count - len(shapes["xs"]), {"xs": np.empty(0), "ys": np.empty(0), "color": "#00000000"}
    return {name: [*column, *[blanks[name]] * missing] for name, column in shapes.items()}


class Canvas:
    def __init__(self, plot: Plot, theme: str, text_size: int = 12) -> None:
        self.theme, self.structure, self.text_size = theme, structure(plot, theme), f"{text_size}px"
        self.proportional = plot.kind in ("drawing", "solid")
        self.renderers: dict[tuple[Any, ...], Any] = {}
        self.data: dict[tuple[Any, ...], dict[str, Any]] = {}
        self.ranges: dict[str, Any] = {}
        self.borders = {  # pixels; wide enough for the axes, so that the frame's size is known
            "left": 4 if self.proportional or plot.y.ticks == {} else 5 * text_size,
            "right": 4 if plot.y.ticks == {} else 14,
            "top": 6,
            "bottom": 4 if self.proportional or plot.x.ticks == {} else round(3.5 * text_size),
        }
        self.hover = models.HoverTool(renderers=[], tooltips=[], visible=False, limit=2)
        ranges = [
            models.DataRange1d(range_padding=0.04) if self.proportional else models.Range1d() for _ in "xy"
        ]
        self.figure = models.Plot(
            x_range=ranges[0],
            y_range=ranges[1],
            x_scale=models.LogScale() if plot.x.log else models.LinearScale(),
            y_scale=models.LogScale() if plot.y.log else models.LinearScale(),
            match_aspect=self.proportional,
            sizing_mode="stretch_both",
            title=None,
            toolbar_location=None,
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None if self.proportional else color("faint", theme),
            outline_line_alpha=0.5,
            **{f"min_border_{side}": width for side, width in self.borders.items()},
            lod_threshold=None,
        )
        self.axes = (
            []
            if self.proportional
            else [self._add_axis(axis, side, plot.kind) for side, axis in enumerate((plot.x, plot.y))]
        )
        if plot.kind in ("space", "curve"):
            along = "both" if plot.kind == "space" else "width"
            self.pan, self.select = (
                models.PanTool(dimensions=along),
                models.BoxSelectTool(renderers=[], persistent=False),
            )
            wheel = models.WheelZoomTool(dimensions=along, zoom_on_axis=False)
            self.figure.add_tools(self.pan, self.select, wheel, self.hover)
            self.figure.toolbar.update(active_drag=self.pan, active_scroll=wheel)
        self.update(plot)

    def proportions(self, plot: Plot) -> dict[str, str]:
        """CSS that gives the frame equal scales inside a size container; Bokeh can only widen the ranges."""
        if plot.aspect is None:
            return {}
        across, down = (self.borders[a] + self.borders[b] for a, b in (("left", "right"), ("top", "bottom")))
        return {
            "max-width": f"calc((100cqh - {down}px) * {plot.aspect} + {across}px)",
            "max-height": f"calc((100cqw - {across}px) / {plot.aspect} + {down}px)",
            "align-self": "center",
        }

    def _add_axis(self, axis: Axis, side: int, kind: str) -> Any:
        muted, faint = color("muted", self.theme), color("faint", self.theme)
        if axis.ticks is not None:
            model = models.LinearAxis(ticker=models.FixedTicker(ticks=[]), major_tick_line_alpha=0)
        elif axis.log:
            model = models.LogAxis(**log_ticks())
        else:
            ticker = models.BasicTicker(desired_num_ticks=5 if kind == "space" else (4, 3)[side])
            model = models.LinearAxis(ticker=ticker, formatter=models.CustomJSTickFormatter(code=TICKS))
        model.update(
            axis_line_color=None,
            major_tick_line_color=faint,
            minor_tick_line_color=None,
            major_tick_in=0,
            major_tick_out=4,
        )
        model.update(axis_label_text_font_style="normal", axis_label_standoff=3, major_label_standoff=3)
        for part, shade in (("axis_label", color("ink", self.theme)), ("major_label", muted)):
            model.update(
                **{
                    f"{part}_text_font": FONT,
                    f"{part}_text_font_size": self.text_size,
                    f"{part}_text_color": shade,
                }
            )
        self.figure.add_layout(model, ("below", "left")[side])
        if kind != "space" and axis.ticks is None:
            self.figure.add_layout(
                models.Grid(dimension=side, axis=model, grid_line_color=color("grid", self.theme))
            )
        return model

    def update(self, plot: Plot, before_new_model: Callable[[], None] = lambda: None) -> None:
        self.plot = plot
        marks = [mark for mark in plot.marks if not is_empty(mark)]
        if self.proportional:  # unseen corners hold the ranges still
            marks.append(Points(plot.x.range, plot.y.range, "", "ink", alpha=0.0))
        else:
            self._update_axes(plot)
        seen: Counter[tuple[Any, ...]] = Counter()
        wanted, known = {}, len(self.renderers)
        for mark in marks:
            style, data = self._describe(mark)
            style = (mark.layer, *style, mark.label if getattr(mark, "glide", False) else None)
            seen[style] += 1
            key = (*style, seen[style])
            wanted[key] = data
            if key not in self.renderers:
                before_new_model()
                self.renderers[key], self.data[key] = self._renderer(mark, data), data
        for key, renderer in self.renderers.items():
            data = wanted.get(key) or {name: [] for name in self.data[key]}
            if "xs" in data:
                data = _never_shorter(data, len(self.data[key]["xs"]))
            if not all(_same(column, self.data[key][name]) for name, column in data.items()):
                self.data[key], renderer.data_source.data = data, _to_send(data)
        if len(self.renderers) > known:
            self.figure.renderers = [
                self.renderers[key] for key in sorted(self.renderers, key=lambda key: key[0])
            ]

    def _update_axes(self, plot: Plot) -> None:
        for name, axis, model in zip("xy", (plot.x, plot.y), self.axes, strict=True):
            model.axis_label = plain(axis.label)
            if axis.ticks is not None:
                model.ticker.ticks = list(axis.ticks)
                model.major_label_text_font_size = "10px" if len(axis.ticks) > 7 else self.text_size
                # JSON has one kind of number, and Bokeh looks a whole tick up as a whole number.
                model.major_label_overrides = {
                    int(at) if at == int(at) else at: plain(text) for at, text in axis.ticks.items()
                }
            elif not axis.log:
                model.ticker.min_interval = float(axis.whole)
            if self.ranges.get(name) != axis.range:
                self.ranges[name] = axis.range
                getattr(self.figure, f"{name}_range").update(
                    start=float(axis.range[0]), end=float(axis.range[1])
                )

    def _describe(self, mark: Mark) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """What a mark's renderer is built with, and its data."""
        if isinstance(mark, Field):
            (left, right), (bottom, top) = mark.x_range, mark.y_range
            place = {"x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
            return ("field", mark.scale.ramp), {"image": [mark.levels], **place}
        if isinstance(mark, Shapes | Bars):
            shades = ramp(mark.scale.ramp, self.theme)
            data: dict[str, Any] = {"color": [shades[level] for level in mark.levels]}
            if isinstance(mark, Shapes):
                return ("shapes",), data | {"xs": list(mark.x), "ys": list(mark.y)}
            columns = {
                "x0": mark.x[:, 0],
                "x1": mark.x[:, 1],
                "y0": mark.y[:, 0],
                "y1": mark.y[:, 1],
                "width": mark.widths,
            }
            return ("bars",), data | {name: _floats(column) for name, column in columns.items()}
        data = {"x": _floats(mark.x), "y": _floats(mark.y)}
        if isinstance(mark, Texts):
            return ("texts", mark.color, mark.align), data | {"text": list(mark.texts)}
        if isinstance(mark, Line):
            return ("line", mark.color, mark.width, mark.dashed, mark.alpha), data
        if isinstance(mark, Area):
            return ("area", mark.color, mark.alpha), data
        data["size"] = np.broadcast_to(mark.size, len(data["x"])).astype(np.float32)
        data |= {f"hover{index}": _floats(column) for index, column in enumerate(mark.hover.values())}
        return (
            "points",
            mark.color,
            mark.marker,
            mark.alpha,
            tuple(mark.hover),
            mark.label if mark.hover else "",
        ), data

    def _renderer(self, mark: Mark, data: dict[str, Any]) -> Any:
        source = models.ColumnDataSource(data, syncable=True)
        renderer = models.GlyphRenderer(
            data_source=source,
            glyph=self._glyph(mark),
            selection_glyph=None,
            nonselection_glyph=None,
            muted_glyph=None,
        )
        if getattr(mark, "glide", False):
            let_glide(renderer)
        if isinstance(mark, Points) and mark.hover:
            renderer.name = mark.label or "design"
            rows = [(name.strip(), f"@hover{index}{{%.7g}}") for index, name in enumerate(mark.hover)]
            formatters = {f"@hover{index}": "printf" for index in range(len(rows))}
            self.hover.update(
                renderers=[*self.hover.renderers, renderer],
                tooltips=[*rows, ("origin", "$name")],
                formatters=formatters,
            )
        return renderer

    def _glyph(self, mark: Mark) -> Any:
        paper = color("paper", self.theme)
        if isinstance(mark, Field):
            mapper = models.LinearColorMapper(
                palette=list(ramp(mark.scale.ramp, self.theme)), low=-0.5, high=LEVELS + 0.5
            )
            return models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=mapper)
        if isinstance(mark, Shapes):
            return models.Patches(xs="xs", ys="ys", fill_color="color", line_color=paper, line_width=0.5)
        if isinstance(mark, Bars):
            return models.Segment(
                x0="x0", y0="y0", x1="x1", y1="y1", line_color="color", line_width="width", line_cap="round"
            )
        shade = color(mark.color, self.theme)
        if isinstance(mark, Texts):
            font = {"text_font": {"value": FONT}, "text_font_size": self.text_size, "text_baseline": "middle"}
            return models.Text(x="x", y="y", text="text", text_color=shade, text_align=mark.align, **font)
        if isinstance(mark, Line):
            dash = [5, 4] if mark.dashed else []
            look = {"line_color": shade, "line_width": mark.width, "line_alpha": mark.alpha}
            return models.Line(x="x", y="y", line_dash=dash, **look)
        if isinstance(mark, Area):
            return models.Patch(x="x", y="y", fill_color=shade, fill_alpha=mark.alpha, line_color=None)
        # An outline doubles the cost of a marker, so only the few that stand on top of others get one.
        look = {
            "fill_color": shade,
            "fill_alpha": mark.alpha,
            "line_color": paper if mark.outlined else None,
        }
        if mark.marker in ("x", "plus", "ring"):
            look = {"fill_color": None, "line_color": shade, "line_width": 1.6, "line_alpha": mark.alpha}
        return models.Scatter(
            x="x",
            y="y",
            size="size",
            marker={"ring": "circle", "plus": "cross"}.get(mark.marker, mark.marker),
            **look,
        )
