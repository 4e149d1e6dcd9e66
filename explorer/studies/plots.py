"""A study's plots, as marks. The page updates them in place, so they can be clicked while a study fills."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.core.settings import BUDGET, as_text
from explorer.render.framing import Size
from explorer.render.sheet import new_sheet
from explorer.render.still import draw_plots
from explorer.scenes.charts import band, fitted_range
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, Scale, Shapes, Texts, broken, number, shades
from explorer.studies.study import OPTION, Variant, described
from explorer.studies.summary import Summary

HUES = ("new", "seed", "optimum", "best", "ink", "bad", "muted", "faint")
MARKERS = ("circle", "square", "triangle", "diamond")  # so that a print in grey can be read
MOST_CURVES = 2 * len(HUES)  # solid, and then dashed
MOST_IN_LEGEND = 5
GOLDEN = 0.618034  # its multiples spread the seeds evenly over the height of a row
SIDE_BY_SIDE = 0.5  # of the distance between two swept values, for the means of all variants there
BELOW_THE_MEANS = 100  # the factor by which their plot reaches lower, so that a lucky run cannot flatten it
DARKEST_TILE = 0.8  # of the colour ramp, so that the number on it can be read


class StudyPlots:
    def __init__(self, summary: Summary) -> None:
        self.summary, self.study, self.variants = summary, summary.study, summary.study.variants
        references = summary.references.values()
        self.gap_label = f"gap to {' or '.join(dict.fromkeys(each.name for each in references))}"
        tolerances = [summary.reference(variant).tolerance for variant in self.variants]
        # Gaps of zero or less have no place on a log scale; they are drawn at this floor.
        self.floor = max(min(tolerances) * 1e-4, 1e-300)
        self.tolerances = np.maximum(tolerances, self.floor)
        self.gaps = [np.maximum(summary.gaps(variant), self.floor) for variant in self.variants]
        gaps = np.concatenate([*self.gaps, self.tolerances])
        self.ceiling = 10 * gaps[np.isfinite(gaps)].max()  # where runs without an answer are drawn
        # Variants that differ only in the budget and the problem's options form a series, in one colour.
        self.conditions = self.variants[0].conditions
        self.series = [self.study.label_without(variant, self.conditions) for variant in self.variants]
        names = list(dict.fromkeys(self.series))
        self.places = [names.index(name) for name in self.series]
        self.hues = [HUES[place % len(HUES)] for place in self.places]

    def _rows(self) -> Axis:
        labels = {float(-row): variant.label for row, variant in enumerate(self.variants)}
        return Axis("", (0.4 - len(labels), 0.6), ticks=labels)

    def progress(self) -> Plot:
        results = self.summary.results.values()
        first = min((result["curve"][0][0] for result in results if result.get("curve")), default=1)
        last = max((result.get("model_calls", 1) for result in results), default=10)
        calls, named = np.geomspace(first, max(last, first + 1) * 1.0001, 80), len(self.hues) < MOST_IN_LEGEND
        marks: list[Line | Points] = []
        bands = []
        for index, (variant, hue) in enumerate(zip(self.variants[:MOST_CURVES], self.hues, strict=False)):
            low, middle, high = np.maximum(self.summary.gap_quantiles(variant, calls), self.floor)
            known, label = np.isfinite(middle), variant.label if named else ""
            marks.append(Line(calls[known], middle[known], label, hue, dashed=index >= len(HUES)))
            if len(self.variants) <= len(HUES):
                bands.append(band(calls, low, high, "", hue))
        marks.append(Line(calls[[0, -1]], [self.tolerances[0]] * 2, "tolerance", "muted", 1.0, dashed=True))
        some = f" of the first {MOST_CURVES} variants" if len(self.variants) > MOST_CURVES else ""
        return Plot(
            f"Median gap{some}{', with its 10 % to 90 % band' if bands else ''}",
            Axis("model calls", (calls[0] / 1.05, calls[-1] * 1.05), log=True),
            Axis(self.gap_label, fitted_range([mark.y for mark in (*marks, *bands)], log=True), log=True),
            [*bands, *marks],
            note="" if named else "The colours are those of the runs.",
        )

    def _series_marks(self, rows: Sequence[int], x: Array) -> list[Line | Points]:
        """The runs, means and standard errors of these variants, which belong to one series."""
        hue, gaps = self.hues[rows[0]], [self.gaps[row] for row in rows]
        complete = [each if len(each) and np.isfinite(each).all() else np.array([np.nan]) for each in gaps]
        means = np.array([each.mean() for each in complete])
        errors = np.array(
            [each.std(ddof=1) / np.sqrt(len(each)) if len(each) > 1 else 0 for each in complete]
        )
        runs, across = np.concatenate(gaps), np.repeat(x, [len(each) for each in gaps])
        marker = MARKERS[self.places[rows[0]] % len(MARKERS)]
        return [
            Points(across[np.isfinite(runs)], runs[np.isfinite(runs)], "", hue, 4, alpha=0.35),
            Line(x, means, "", hue, 1.2),
            Line(broken(x, x), broken(means - errors, means + errors), "", hue, 2.5),
            Points(x, means, self.series[rows[0]], hue, 9, marker, layer=6),
        ]

    def _means(self, rows: Sequence[int], name: str, title: str) -> Plot:
        values = [self.variants[row].conditions[name] for row in rows]
        columns, count = list(dict.fromkeys(values)), max(self.places) + 1
        marks: list[Line | Points] = []
        for place in range(count):
            own = [index for index, row in enumerate(rows) if self.places[row] == place]
            x = np.array([columns.index(values[index]) for index in own])
            shift = SIDE_BY_SIDE * ((place + 0.5) / count - 0.5)
            marks += self._series_marks([rows[index] for index in own], x + shift)
        texts = [f"{each:,}" if name == BUDGET.name else as_text(each) for each in columns]
        label = "budget (model calls)" if name == BUDGET.name else name.removeprefix(OPTION)
        gaps, note = np.concatenate([self.gaps[row] for row in rows]), "Mean ± standard error; dots are runs."
        if np.isinf(gaps).any():
            note += " There is no mean where a run has no answer."
        means = np.concatenate([mark.y for mark in marks if mark.label])
        lowest = max(self.floor, min(means[np.isfinite(means)], default=0.0) / BELOW_THE_MEANS)
        marks = [replace(mark, y=np.maximum(mark.y, lowest)) for mark in marks]
        if (gaps <= lowest).any():
            note += f" None is drawn below {number(lowest, 1)}."
        return Plot(
            title,
            Axis(label, (-0.5, len(columns) - 0.5), ticks=dict(enumerate(texts))),
            Axis(self.gap_label, fitted_range([mark.y for mark in marks], log=True), log=True),
            marks,
            note=note,
        )

    def means(self) -> list[Plot]:
        """The gap against the swept budget or option, with one plot for each value of any further option."""
        name = BUDGET.name if BUDGET.name in self.conditions else next(iter(self.conditions))

        def title(variant: Variant) -> str:
            others = {key: value for key, value in variant.conditions.items() if key != name}
            return ", ".join(filter(None, ["Final gap", described(others)]))

        titles = list(map(title, self.variants))
        return [
            self._means([row for row, own in enumerate(titles) if own == each], name, each)
            for each in dict.fromkeys(titles)
        ]

    def success(self) -> Plot:
        marks: list[Mark] = []
        for index, (row, hue) in enumerate(zip(map(self.summary.row, self.variants), self.hues, strict=True)):
            if row["runs"]:
                marks.append(Line(row["success_interval"], [-index] * 2, "", hue))
                marks.append(Points([row["successes"] / row["runs"]], [-index], "", hue, 10, layer=6))
        shared = self.summary.as_data()["tolerance"]
        label = (
            f"fraction of runs {'within the tolerance' if shared is None else f'with a gap ≤ {shared:.3g}'}"
        )
        return Plot("Success, with 95 % intervals", Axis(label, (-0.03, 1.03)), self._rows(), marks)

    def dots(self, index: int) -> tuple[Array, Array, Array]:
        """The seeds of a variant's runs, and their positions in the plot of every run."""
        seeds = np.array(list(self.summary.runs(self.variants[index])), dtype=int)
        heights = -index + 0.5 * ((seeds - self.study.first_seed) * GOLDEN % 1 - 0.5)
        return seeds, np.minimum(self.gaps[index], self.ceiling), heights

    def every_run(self, title: str = "Every run") -> Plot:
        marks: list[Line | Points] = []
        for index, hue in enumerate(self.hues):
            _, x, y = self.dots(index)
            answered = x < self.ceiling
            marks.append(Points(x[answered], y[answered], "", hue, 8, alpha=0.75))
            marks.append(Points(x[~answered], y[~answered], "no answer", hue, 8, "x"))
        edges = np.repeat(0.5 - np.arange(len(self.hues) + 1), 2)[1:-1]
        marks.append(Line(np.repeat(self.tolerances, 2), edges, "tolerance", "muted", 1.0, dashed=True))
        span = fitted_range([mark.x for mark in marks], log=True)
        across = Axis(f"final gap (none is drawn below {self.floor:.0e})", span, log=True)
        return Plot(title, across, self._rows(), marks)

    def heat_map(self) -> Plot:
        across = next(iter(self.study.sweeps))
        columns: dict[str, int] = {}
        rows: dict[str, int] = {}
        places = [
            (
                columns.setdefault(as_text(variant.swept[across]), len(columns)),
                rows.setdefault(self.study.label_without(variant, [across]), len(rows)),
            )
            for variant in self.variants
        ]
        done = [index for index, gaps in enumerate(self.gaps) if len(gaps)]
        x, y = np.reshape(places, (-1, 2))[done].T
        medians = [self.summary.row(self.variants[index])["gap_median"] for index in done]
        heights = np.log10([self.ceiling if gap is None else max(gap, self.floor) for gap in medians])
        low, span = min(heights, default=0.0), np.ptp(heights) if done else 0.0
        corners = 0.49 * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
        levels = shades(heights, low, low + span / DARKEST_TILE)
        tiles = Shapes(
            list(x[:, None] + corners[0]), list(corners[1] - y[:, None]), levels, "", Scale("heat")
        )
        return Plot(
            "Median gap (a stronger colour is worse)",
            Axis(across, (-0.5, len(columns) - 0.5), ticks={at: text for text, at in columns.items()}),
            Axis("", (0.5 - len(rows), 0.5), ticks={-at: text for text, at in rows.items()}),
            [tiles, Texts(x, -y, ["no answer" if gap is None else f"{gap:.2g}" for gap in medians])],
        )

    def gap_plots(self) -> list[Plot]:
        return self.means() if self.conditions else [self.progress()]

    def further_plots(self) -> list[Plot]:
        """Those that follow the plot of every run."""
        return [self.success(), *([self.heat_map()] if self.study.sweeps and not self.conditions else [])]


def study_image(summary: Summary, extension: str) -> bytes:
    drawn = StudyPlots(summary)
    plots = [*drawn.gap_plots(), drawn.every_run(), *drawn.further_plots()]
    row = max(3.5, 1 + 0.14 * len(summary.study.variants))  # inches, so that each variant's name has a line
    size = Size(11, row * ((len(plots) + 1) // 2), 165)
    with new_sheet(size, usual=size) as sheet:
        draw_plots(sheet, plots, sheet.whole, columns=2)
        return sheet.saved(extension)
