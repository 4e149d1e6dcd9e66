"""Why tempering works: each density p ∝ exp(−H/T) is close enough to the last to be reached by weights."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from explorer.core.frame import Batch
from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.tempering.captions import Detail
from explorer.methods.tempering.densities import effective_share, find_cooling, weights_for
from explorer.scenes.charts import band
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, Range, Texts, number
from explorer.scenes.moment import Moment
from explorer.scenes.space import joined
from explorer.scenes.true_landscape import missing_truth, over_the_box
from explorer.scenes.why import Along, Sketch, Why, handle, without_numbers

RUNGS = 3  # earlier levels in the ladder, the present one included
RUNG_HEIGHT = 0.9  # of the distance between two rungs
LABEL_ROOM = 0.24  # of the variable's range, for the temperatures at the right
SAMPLES_PER_BAR, BARS = 20, (12, 48)
GRID_DESIGNS, SOBOL_DESIGNS = 6, 1500  # the least effective number of them that gives a true curve
SOBOL_PARTS = 40  # of a true curve from Sobol points; a grid gives one point per column
TAIL = 0.002  # of a true density's mass, on each side, that may lie outside the axis
NARROWEST = 1e-9  # of the range, for a level whose samples all coincide
COOLINGS = 2.0 ** np.linspace(-4, 4, 13)  # the rise of 1/T, against the run's own
MOST_WEIGHTS = 600


@dataclass(frozen=True)
class Level:
    number: int
    coldness: float  # 1/T
    samples: Batch


def _levels(moment: Moment) -> list[Level]:
    return [
        Level(frame.iteration, frame.detail.coldness, frame.cloud.samples)
        for frame in moment.frames
        if isinstance(frame.detail, Detail) and frame.detail.weights is None and frame.cloud
    ]


def true_masses(truth: Batch | None, coldness: float) -> Array | None:
    """The share of exp(−H/T) at each design of the truth. None if it is narrower than they can show."""
    if truth is None or not truth.usable.any():
        return None
    masses = softmax(
        np.where(truth.usable, -coldness * (truth.values - truth.values[truth.usable].min()), -np.inf)
    )
    dimension = truth.points.shape[1]
    needed = GRID_DESIGNS**dimension if dimension <= 2 else SOBOL_DESIGNS
    return masses if 1 / (masses @ masses) >= needed else None


@dataclass(frozen=True)
class Ladder:
    along: Along
    truth: Batch | None
    window: Range

    def true_curve(self, coldness: float) -> tuple[Array, Array] | None:
        """The marginal density, per unit of the variable's range."""
        masses = true_masses(self.truth, coldness)
        if masses is None or self.truth is None:
            return None
        positions, dimension = self.truth.points[:, self.along.index], self.truth.points.shape[1]
        if dimension > 2:
            sums, edges = np.histogram(positions, SOBOL_PARTS, self.window, weights=masses)
            return (edges[1:] + edges[:-1]) / 2, sums / np.diff(edges)
        side = round(len(positions) ** (1 / dimension))
        middles, sums = (np.arange(side) + 0.5) / side, np.bincount((positions * side).astype(int), masses)
        inside = np.flatnonzero((middles >= self.window[0]) & (middles <= self.window[1]))
        inside = inside[drawn_rows(len(inside), 256)]
        return middles[inside], side * sums[inside]

    def rung(
        self, row: int, coldness: float, samples: Batch, weights: Array, label: str, color: str
    ) -> list[Mark]:
        """A histogram and its true density, both scaled to the height of one rung."""
        count = int(np.clip(len(samples) // SAMPLES_PER_BAR, *BARS))
        sums, edges = np.histogram(samples.points[:, self.along.index], count, self.window, weights=weights)
        heights, curve = np.repeat(sums / np.diff(edges), 2), self.true_curve(coldness)
        scale = RUNG_HEIGHT / max(heights.max(), curve[1].max(initial=0) if curve else 0)
        x, name = self.along.x(np.repeat(edges, 2)[1:-1]), number(1 / coldness, 2) if coldness else "∞"
        margin = x[-1] + 0.02 * (x[-1] - x[0])
        marks: list[Mark] = [
            replace(band(x, 0 * x - row, scale * heights - row, label, color), alpha=0.6),
            Texts([margin], [0.3 - row], [f"T = {name}"], "muted" if color == "faint" else color, "left"),
        ]
        if curve:
            marks.append(Line(self.along.x(curve[0]), scale * curve[1] - row, "p ∝ exp(−H/T)", "ink", 1.6))
        return marks


def _window(along: Along, levels: list[Level], truth: Batch | None) -> Range:
    """It holds the samples and the true densities, so a mode that the run has lost stays in view."""
    positions = [level.samples.points[:, along.index] for level in levels]
    masses = true_masses(truth, levels[0].coldness)
    if truth is not None and masses is not None:
        ends = np.quantile(
            truth.points[:, along.index], [TAIL, 1 - TAIL], weights=masses, method="inverted_cdf"
        )
        positions.append(ends)
    low, high = np.concatenate(positions).min(), np.concatenate(positions).max()
    room = max(0.03 * (high - low), NARROWEST)
    return max(float(low - room), 0.0), min(float(high + room), 1.0)


def _ladder_plot(ladder: Ladder, levels: list[Level], marks: list[Mark], rungs: int) -> Plot:
    along, curves = ladder.along, sum(isinstance(mark, Line) for mark in marks)
    why_not = missing_truth(along.moment) if ladder.truth is None else "the narrowest curves are not computed"
    names = {0.3 - row: f"level {levels[0].number + row}" for row in range(rungs)}
    return Plot(
        "The lower the temperature, the narrower the density",
        without_numbers(along.axis(ladder.window, LABEL_ROOM)),
        Axis("", (0.95 - rungs, 1), ticks=names),
        marks,
        note=joined(along.marginal_note, why_not if curves < rungs else ""),
    )


def _weights_plot(ladder: Ladder, level: Level, weights: Array) -> Plot:
    rows, along = drawn_rows(len(weights), MOST_WEIGHTS), ladder.along
    rows = np.union1d(rows, [weights.argmax()])
    axis, relative = along.axis(ladder.window, LABEL_ROOM), len(weights) * weights[rows]
    marks: list[Mark] = [
        Points(
            along.x(level.samples.points[rows, along.index]),
            relative,
            f"sample of level {level.number}",
            "seed",
            4,
            alpha=0.7,
        ),
        Line(along.x(ladder.window), [1, 1], "", "ink", 1.2, dashed=True),
        Texts(along.x([ladder.window[1] + 0.02 * np.ptp(ladder.window)]), [1], ["equal"], "muted", "left"),
    ]
    title = f"Importance weights lead from level {level.number} to level {level.number + 1}"
    return Plot(title, axis, Axis("weight × n", (0, 1.1 * max(relative.max(), 2))), marks)


def why(moment: Moment) -> Why:
    along, levels, truth = Along(moment), _levels(moment)[-RUNGS:], over_the_box(moment)
    ladder, level = Ladder(along, truth, _window(along, levels, truth)), levels[-1]
    earlier: list[Mark] = []
    for row, each in enumerate(levels):
        label, color = ("this level's samples", "new") if each is level else ("", "faint")
        even = np.full(len(each.samples), 1 / len(each.samples))
        earlier += ladder.rung(row, each.coldness, each.samples, even, label, color)
    values = level.samples.values
    if np.ptp(values) == 0:
        plot = replace(
            _ladder_plot(ladder, levels, earlier, len(levels)), x=along.axis(ladder.window, LABEL_ROOM)
        )
        return Why(
            lambda: Sketch(
                [plot], "All samples have the same value, so no temperature changes their weights."
            )
        )

    def draw(temperature: float) -> Sketch:
        cooling = 1 / temperature - level.coldness
        weights, share = weights_for(values, cooling), effective_share(values, cooling)
        rung = ladder.rung(len(levels), 1 / temperature, level.samples, weights, "the same, weighted", "seed")
        text = (
            f"With weights w ∝ exp(−H/T) / p, these {len(values):,} samples stand for the next density. "
            f"Their effective sample size is {share * len(values):,.0f}, or {percent(share)}. A lower T "
            "gives a few samples all the weight."
        )
        above = _ladder_plot(ladder, levels, earlier + rung, len(levels) + 1)
        return Sketch([above, _weights_plot(ladder, level, weights)], text)

    detail = moment.latest(Detail)
    chosen = detail.coldness - level.coldness if detail and detail.weights is not None else 0.0
    cooling = chosen or find_cooling(values, moment.run.settings_after(moment.step)["ess_share"])
    temperatures = 1 / (level.coldness + cooling * COOLINGS)
    own = 1 / (level.coldness + cooling)
    return Why(draw, [handle("Next temperature T", temperatures, own)], upper_share=0.55)
