"""A study's plots as HoloViews elements, for the page (Bokeh) and for files (Matplotlib)."""

import threading
from importlib import import_module
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.document import Document
from bokeh.models import FixedTicker, LogAxis

from explorer.core.records import Array
from explorer.render.figures import saved
from explorer.render.formula import MATPLOTLIB
from explorer.render.palette import color, ramp
from explorer.render.ticks import ticks
from explorer.scenes.charts import fitted_range
from explorer.scenes.marks import Axis, Line, Plot, Points
from explorer.studies.summary import Summary

FONT = "'Segoe UI', -apple-system, Roboto, 'Liberation Sans', system-ui, sans-serif"
HUES = ("new", "seed", "optimum", "best", "ink", "bad", "muted", "faint")
DASHES = ("solid", "dashed", "dotted")
MOST_CURVES = len(HUES) * len(DASHES)
# HoloViews toggles Bokeh's validation for the whole process, which breaks a second thread's figure.
_ONE_RENDERING = threading.Lock()


def plain(text: str) -> str:
    """Bokeh reads $$, \\( and \\[ as the start of TeX; a zero-width space keeps users' text as text."""
    return text.replace("$", "$\u200b").replace("\\", "\\\u200b")


class StudyPlots:
    def __init__(self, summary: Summary, backend: str, theme: str = "light") -> None:
        import_module(f"holoviews.plotting.{'mpl' if backend == 'matplotlib' else backend}")
        self.summary, self.backend, self.theme = summary, backend, theme
        self.variants = summary.study.variants
        self.labels = [plain(each.label) if backend == "bokeh" else each.label for each in self.variants]
        gaps = np.concatenate([summary.gaps(variant) for variant in self.variants])
        # Gaps of zero or less have no place on a log scale; they are drawn at this floor.
        self.floor = max(summary.tolerance * 1e-4, 1e-300)
        self.tolerance = max(summary.tolerance, self.floor)
        self.ceiling = 10 * max(gaps[np.isfinite(gaps)].max(initial=0.0), summary.tolerance, self.floor)

    def _style(
        self,
        element: Any,
        bokeh: dict[str, Any] | None = None,
        matplotlib: dict[str, Any] | None = None,
        **both: Any,
    ) -> Any:
        return element.opts(
            backend=self.backend, **both, **(bokeh if self.backend == "bokeh" else matplotlib) or {}
        )

    def _hue(self, index: int) -> str:
        return color(HUES[index % len(HUES)], self.theme)

    def _frame(self, layers: list[Any], title: str, **options: Any) -> Any:
        sizing: dict[str, Any] = {"responsive": True, "toolbar": None, "active_tools": []}
        return self._style(hv.Overlay(layers), sizing, {"aspect": 1.6}, title=title, **options)

    def _by_variant(self) -> dict[str, Any]:
        return {
            "yticks": [(-row, label) for row, label in enumerate(self.labels)],
            "ylim": (0.4 - len(self.labels), 0.6),
            "ylabel": "",
            "show_legend": False,
        }

    def _tolerance_line(self, calls: Array) -> Any:
        """It also gives the log axes something to show when no run has an answer."""
        line = hv.Curve((calls[[0, -1]], [self.tolerance] * 2), "calls", "gap")
        dashed = {"line_dash": "dashed", "line_width": 1}, {"linestyle": "dashed", "linewidth": 1}
        return self._style(line, *dashed, color=color("muted", self.theme))

    def progress(self) -> Any:
        curves = [result["curve"] for result in self.summary.results.values() if result.get("curve")]
        first = min((curve[0][0] for curve in curves), default=1)
        last = max((result.get("model_calls", 1) for result in self.summary.results.values()), default=10)
        calls, layers, heights = np.geomspace(first, max(last, first + 1) * 1.0001, 80), [], []
        for index, variant in enumerate(self.variants[:MOST_CURVES]):
            low, middle, high = np.maximum(self.summary.gap_quantiles(variant, calls), self.floor)
            known, banded = np.isfinite(middle), np.isfinite(high)
            heights += [low[known], middle[known], high[banded]]
            if banded.any() and len(self.variants) <= len(HUES):
                area = hv.Area((calls[banded], low[banded], high[banded]), "calls", ["gap", "high"])
                layers.append(
                    self._style(
                        area,
                        {"line_alpha": 0},
                        {"linewidth": 0, "facecolor": self._hue(index)},
                        color=self._hue(index),
                        alpha=0.16,
                    )
                )
            curve, dash = (
                hv.Curve((calls[known], middle[known]), "calls", "gap", label=self.labels[index]),
                DASHES[index // len(HUES)],
            )
            layers.append(
                self._style(
                    curve, {"line_width": 2, "line_dash": dash}, {"linestyle": dash}, color=self._hue(index)
                )
            )
        limits = {
            "xlim": (calls[0] / 1.05, calls[-1] * 1.05),
            "ylim": fitted_range([*heights, self.tolerance], log=True),
        }
        in_legend = len(self.variants) <= 4  # a longer one would cover the curves
        names = {"xlabel": "model calls", "ylabel": f"gap to {self.summary.reference_name}"}
        return self._frame(
            [*layers, self._tolerance_line(calls)],
            "Gap: median, 10 %, 90 %; dashed: tolerance" + ("" if in_legend else "; colours as at right"),
            logx=True,
            logy=True,
            show_legend=in_legend,
            legend_position="bottom_left",
            **limits,
            **names,
        )

    def success(self) -> Any:
        layers = []
        for index, row in enumerate(map(self.summary.row, self.variants)):
            interval = hv.Curve((row["success_interval"], [-index] * 2), "rate", "variant")
            rate = row["successes"] / row["runs"] if row["runs"] else np.nan
            point = hv.Scatter([(rate, -index)], "rate", "variant")
            layers += [
                self._style(interval, color=self._hue(index)),
                self._style(point, {"size": 10}, {"s": 50}, color=self._hue(index)),
            ]
        label = f"fraction of runs with a gap ≤ {self.summary.tolerance:.3g}"
        return self._frame(
            layers, "Success, with 95 % intervals", xlim=(-0.03, 1.03), xlabel=label, **self._by_variant()
        )

    def dots(self) -> list[tuple[int, Array, Array, Array]]:
        """For each variant: its index, and its runs' seeds and positions in the plot of final values."""
        found = []
        for index, variant in enumerate(self.variants):
            seeds = np.array(list(self.summary.runs(variant)), dtype=int)
            x = np.clip(self.summary.gaps(variant), self.floor, self.ceiling)
            found.append(
                (
                    index,
                    seeds,
                    x,
                    -index + 0.5 * ((seeds - self.summary.study.first_seed) * 0.618034 % 1 - 0.5),
                )
            )
        return found

    def every_run(self) -> Plot:
        """As marks: the page updates this figure in place, so it can be clicked while a study fills."""
        dots, tolerance, marks = self.dots(), self.tolerance, []
        for index, _, x, y in dots:
            hue, answered = HUES[index % len(HUES)], x < self.ceiling
            marks.append(Points(x[answered], y[answered], "", hue, 8, alpha=0.75))
            marks.append(Points(x[~answered], y[~answered], "no answer", hue, 8, "x"))
        success = Line([tolerance] * 2, [1, -len(dots)], "success, to the left", "muted", 1.0, dashed=True)
        span = fitted_range([*(x for _, _, x, _ in dots), [tolerance]], log=True)
        rows = {float(-row): variant.label for row, variant in enumerate(self.variants)}
        return Plot(
            "Every run: click one to open it",
            Axis(f"final gap (none is drawn below {self.floor:.0e})", span, log=True),
            Axis("", (0.4 - len(rows), 0.6), ticks=rows),
            [*marks, success],
        )

    def finals(self) -> Any:
        """The same for a file."""
        plot, layers = self.every_run(), []
        for mark in plot.marks:
            assert isinstance(mark, Points | Line)
            data, shade = (mark.x, mark.y), color(mark.color, self.theme)
            if isinstance(mark, Line):
                layers.append(self._style(hv.Curve(data, "gap", "variant"), linestyle="dashed", color=shade))
            else:
                look = {"s": 18, "marker": "X" if mark.marker == "x" else "o", "alpha": 0.75}
                layers.append(self._style(hv.Scatter(data, "gap", "variant"), None, look, color=shade))
        label = f"final gap (dashed: success; ×: no answer; floor {self.floor:.0e})"
        return self._frame(
            layers, "Every run", logx=True, xlim=plot.x.range, xlabel=label, **self._by_variant()
        )

    def heat_map(self) -> Any:
        """On whole-number positions: HoloViews cannot label a categorical axis through Matplotlib."""
        study, cells = self.summary.study, []
        names, per_method = list(study.sweeps), len(self.variants) // len(study.methods)
        columns: dict[str, int] = {}
        rows: dict[str, int] = {}
        for index, variant in enumerate(self.variants):
            gap, (across, *rest) = self.summary.row(variant)["gap_median"], study.sweep_values(variant)
            method = [study.methods[index // per_method]] if len(study.methods) > 1 or not rest else []
            x, y = (
                columns.setdefault(across, len(columns)),
                rows.setdefault(", ".join([*method, *rest]), len(rows)),
            )
            height = np.log10(self.ceiling if gap is None else max(gap, self.floor))
            cells.append((x, y, height, "no answer" if gap is None else f"{gap:.2g}"))
        tiles = [(x - 0.49, y - 0.49, x + 0.49, y + 0.49, height) for x, y, height, _ in cells]
        heat = hv.Rectangles(tiles, ["across", "down", "right", "up"], "height")
        texts = hv.Labels([(x, y, text) for x, y, _, text in cells], ["across", "down"], "text")
        ink, shades = color("ink", self.theme), list(ramp("heat", self.theme)[30:-1])
        layers = [
            self._style(heat, {"line_width": 0}, {"linewidth": 0}, color="height", cmap=shades),
            self._style(texts, {"text_color": ink, "text_font_size": "12px"}, {"color": ink}),
        ]
        return self._frame(
            layers,
            "Median gap (stronger colour is worse)",
            xlabel=names[0],
            ylabel=names[1] if len(names) > 1 else "",
            xticks=list(enumerate(columns)),
            yticks=list(enumerate(rows)),
            xlim=(-0.5, len(columns) - 0.5),
            ylim=(-0.5, len(rows) - 0.5),
            show_legend=False,
        )

    def all(self) -> list[Any]:
        return [
            self.progress(),
            *([self.finals()] if self.backend == "matplotlib" else []),
            self.success(),
            *([self.heat_map()] if self.summary.study.sweeps else []),
        ]


def _dressed(figure: Any, theme: str) -> Any:
    ink, muted = color("ink", theme), color("muted", theme)
    figure.update(
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=color("grid", theme),
        sizing_mode="stretch_both",
    )
    figure.title.update(text_color=ink, text_font=FONT, text_font_size="13px")
    for axis, span in ((figure.xaxis[0], figure.x_range), (figure.yaxis[0], figure.y_range)):
        if isinstance(axis, LogAxis):
            texts = ticks(Axis("", (span.start, span.end), log=True))
            # JSON has one kind of number, and Bokeh looks a whole tick up as a whole number.
            overrides = {int(at) if at == int(at) < 2**53 else at: text for at, text in texts.items()}
            axis.update(ticker=FixedTicker(ticks=list(texts)), major_label_overrides=overrides)
        axis.update(
            axis_label_text_color=ink,
            major_label_text_color=muted,
            axis_label_text_font_style="normal",
            axis_label_text_font=FONT,
        )
        axis.update(
            axis_line_color=muted,
            major_tick_line_color=muted,
            minor_tick_line_color=None,
            major_label_text_font=FONT,
        )
    for legend in figure.legend:
        legend.update(
            label_text_color=ink,
            background_fill_color=color("paper", theme),
            label_text_font_size="11px",
            spacing=0,
            padding=4,
            border_line_color=None,
        )
    figure.toolbar.tools = []
    return figure


def live_figures(plots: StudyPlots) -> list[Any]:
    """Not by `hv.render`: it changes the current document, which in a thread may be any visitor's page."""
    renderer = hv.renderer("bokeh").instance(mode="server")  # the mode in which a given document is used
    with _ONE_RENDERING:
        return [_dressed(renderer.get_plot(each, Document()).state, plots.theme) for each in plots.all()]


def study_image(summary: Summary, extension: str) -> bytes:
    import matplotlib

    with MATPLOTLIB:
        matplotlib.use("agg")
        layout = hv.Layout(StudyPlots(summary, "matplotlib").all()).cols(2)
        layout = layout.opts(backend="matplotlib", sublabel_format="", shared_axes=False)
        figure = hv.render(layout, backend="matplotlib")
        figure.set_size_inches(14, 8)
        for index, axes in enumerate(figure.axes):
            axes.set_aspect("auto")
            axes.set_position((0.2 + 0.49 * (index % 2), 0.57 - 0.49 * (index // 2), 0.3, 0.38))
            axes.tick_params(which="minor", labelbottom=False, labelleft=False)
        texts = ticks(Axis("", figure.axes[0].get_xlim(), log=True))
        figure.axes[0].set_xticks(list(texts), list(texts.values()))
        return saved(figure, extension, 130, bbox_inches="tight")
