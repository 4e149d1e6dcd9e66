"""Why Subset Simulation works: a rare event is the last of nested events, each of which is not rare."""

from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from explorer.core.frame import Batch, Design
from explorer.core.records import Array
from explorer.methods.subset_simulation.algorithm import seed_count
from explorer.methods.subset_simulation.sampler import MIDDLE
from explorer.scenes import backdrop
from explorer.scenes.charts import band, fitted_range
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import LEVELS, Axis, Field, Line, Mark, Plot, Points, Scale, Texts, number, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import WHOLE, Plane, window_around
from explorer.scenes.space import on_plane, slice_note
from explorer.scenes.true_landscape import missing_truth, over_the_box
from explorer.scenes.why import Sketch, Why, handle

SHOWN_LEVELS = 7  # earlier ones would crowd the later ones into a corner
PROBABILITIES = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
LEAST_DESIGNS = 25  # of the truth that must lie in an event, for its probability to about 20 %
CURVE_POINTS, MOST_SAMPLES = 150, 600
LABEL_DROP = 0.045  # of the axis: an event's name stands below its point, clear of the rising curve
LABEL_ROOM = 0.12  # of the axis, for the name at the right
MOST_FACTORS = 4  # that are written out
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@dataclass(frozen=True)
class Level:
    number: int
    samples: Batch
    factors: tuple[float, ...]  # P(F₁), P(F₂ | F₁) and so on, up to this level
    threshold: Design | None  # that defines it; level 0 has none

    @property
    def probability(self) -> float:
        return float(np.prod(self.factors))

    @property
    def is_on_value(self) -> bool:
        return self.threshold is not None and self.threshold.feasible

    @property
    def bar(self) -> float:
        """The threshold as a number."""
        assert self.threshold
        return self.threshold.value if self.threshold.feasible else self.threshold.margin

    def next_level(self, share: float) -> "Level":
        """As the sort would make it with this level probability. Its samples are the seeds."""
        count = seed_count(self.samples, share)
        seeds = self.samples[self.samples.order()[:count]]
        return Level(self.number + 1, seeds, (*self.factors, count / len(self.samples)), seeds.design(-1))


def levels_of(moment: Moment) -> list[Level]:
    levels: list[Level] = []
    factors: tuple[float, ...] = ()
    for frame in moment.frames:
        if frame.phase == "sort":
            factors = (*factors, frame.metrics["level probability"])
        elif frame.phase in ("sample", "grow") and frame.cloud:
            levels.append(Level(frame.iteration, frame.cloud.samples, factors, frame.detail.threshold))
    return levels


def _scores(batch: Batch, on_value: bool) -> Array:
    """What the thresholds are set on. A design that can never be below one is infinite."""
    return np.where(batch.usable, batch.values, np.inf) if on_value else batch.violations


def estimated_curve(levels: list[Level], on_value: bool) -> tuple[Array, Array]:
    """P(score ≤ b). Each level gives the part between its own threshold and the next level's."""
    parts: list[Array] = []
    for level, following in zip(levels, [*levels[1:], None], strict=True):
        scores = np.sort(_scores(level.samples, on_value))
        probabilities = level.probability * np.arange(1, len(scores) + 1) / len(scores)
        own = np.isfinite(scores) & (probabilities > (following.probability if following else 0))
        parts.insert(
            0, np.column_stack([scores, probabilities])[own][drawn_rows(own.sum(), CURVE_POINTS // 2)]
        )
    bars, probabilities = np.vstack(parts).T
    return bars, probabilities


def true_curve(moment: Moment, on_value: bool) -> tuple[Array, Array] | None:
    """The same under level 0's density, as far down as the designs of the truth resolve it."""
    truth = over_the_box(moment)
    if truth is None:
        return None
    spread = moment.run.settings_after(0)["prior_spread"]
    masses = np.exp(-(((truth.points - MIDDLE) / spread) ** 2).sum(axis=1) / 2)
    masses /= masses.sum() or 1.0
    if moment.run.recipe.shape.free_constraints:  # level 0 replaces its infeasible designs by uniform ones
        feasible = truth.margins <= 0
        masses = feasible * (masses + masses[~feasible].sum() / max(feasible.sum(), 1))
    scores = _scores(truth, on_value)
    order = np.argsort(scores)[: np.isfinite(scores).sum()]
    sums, squares = np.cumsum(masses[order]), np.cumsum(masses[order] ** 2)
    rows = np.unique(np.geomspace(1, max(len(order), 1), CURVE_POINTS).astype(int))[: len(order)] - 1
    rows = rows[(sums[rows] > 0) & (sums[rows] ** 2 >= LEAST_DESIGNS * squares[rows])]
    return scores[order[rows]], sums[rows]


def _event(index: int) -> str:
    return f"F{str(index).translate(SUBSCRIPTS)}"


def _curves(moment: Moment, levels: list[Level], on_value: bool) -> list[Line]:
    """The estimate, and the truth if it is known."""
    estimate, truth = estimated_curve(levels, on_value), true_curve(moment, on_value)
    curves = [Line(*estimate, "from the samples", "new", 1.8)]
    return [*curves, Line(*truth, "true", "ink", 2.2, layer=3)] if truth else curves


def _probability_plot(moment: Moment, levels: list[Level], coming: Level, curves: list[Line]) -> Plot:
    """While the coming threshold is infeasible, the thresholds are on the violation and not on h."""
    on_value = coming.is_on_value
    marked = [each for each in [*levels, coming] if each.threshold and each.is_on_value == on_value]
    bars, heights = np.array([(each.bar, each.probability) for each in marked]).T
    first = np.sort(_scores(levels[0].samples, on_value))
    usual = first[np.isfinite(first)][: int(max(PROBABILITIES) * len(first))]  # the worst may be far out
    left, right = fitted_range([curves[0].x[:1], usual[-1:], bars], pad=0.04)
    low = min(min(PROBABILITIES) * levels[-1].probability, coming.probability) / 2
    high = 1.4 * levels[0].probability
    names = [f"  {_event(each.number)}" for each in marked]
    marks: list[Mark] = [
        *curves,
        Points(bars[:-1], heights[:-1], "", "new", 9, layer=6),
        Points(bars[-1:], heights[-1:], "", "seed", 12, layer=7),
        Texts(bars, heights * (low / high) ** LABEL_DROP, names, align="left"),
    ]
    event = "feasible and h ≤ b" if moment.run.recipe.shape.constrained else "h ≤ b"
    return Plot(
        "Their probabilities multiply",
        Axis("threshold b", (left, right + LABEL_ROOM * (right - left))),
        Axis(f"P({event if on_value else 'violation ≤ b'})", (low, high), log=True),
        marks,
        note=missing_truth(moment) if len(curves) == 1 else "",
    )


def _inside(surface: backdrop.Estimate, threshold: Design) -> Array:
    """Which pixels of the map belong to the event."""
    margins = np.maximum(surface.limits.fixed, surface.limits.chance)
    if not threshold.feasible:
        return margins <= threshold.margin
    return (margins <= 0) & (backdrop.enlarged(surface.values) <= threshold.value)


def _nested_marks(plane: Plane, surface: backdrop.Estimate | None, levels: list[Level]) -> list[Mark]:
    """The events as ever darker regions. Without the landscape, the samples of the earlier levels."""
    thresholds, last = [each.threshold for each in levels if each.threshold], levels[-1].samples
    last = last[drawn_rows(len(last), MOST_SAMPLES)]
    marks: list[Mark] = [Points(*plane.xy(last.points, last.values), "samples", "new", 3.5)]
    if plane.dimension == 1:
        ends, floor = np.array(plane.extent[0]), np.full(2, plane.heights[0])
        below = [
            band(ends, floor, np.full(2, each.value), "events", "seed")
            for each in thresholds
            if each.feasible
        ]
        marks += [replace(each, alpha=0.1) for each in below]
        return [*marks, *(backdrop.surface_marks(surface) if surface else [])]
    if surface is None:
        for each in levels[:-1]:
            points = each.samples.points[drawn_rows(len(each.samples), MOST_SAMPLES // 3)]
            marks.append(Points(*plane.xy(points), "earlier levels", "faint", 3, alpha=0.6, layer=2))
        return marks
    if thresholds:
        depth = np.sum([_inside(surface, each) for each in thresholds], axis=0)
        shade = np.where(depth > 0, shades(depth, 0, max(len(thresholds), 3) + 0.5), LEVELS).astype(np.uint8)
        scale = Scale("heat", _event(levels[-1].number - len(thresholds) + 1), _event(levels[-1].number))
        marks.append(Field(shade, *surface.plane.extent, "events", scale, layer=1))
    ground = [
        backdrop.contour_lines(surface.plane, surface.values),
        *backdrop.dimmed(surface.plane, surface.limits),
    ]
    return [*marks, *(each for each in ground if isinstance(each, Line))]


def _plane(moment: Moment, levels: list[Level]) -> Plane:
    """It closes in on the earliest level that is shown."""
    samples, pair = levels[0].samples, moment.pair
    plane = Plane(
        moment.problem,
        pair,
        moment.anchor,
        window_around(samples.points, pair) if levels[0].number else WHOLE,
    )
    return replace(plane, heights=fitted_range([samples.values], pad=0.1))


def _sentence(moment: Moment, coming: Level) -> str:
    factors, name = [number(each, 2) for each in coming.factors], _event(coming.number)
    if len(factors) > MOST_FACTORS:
        factors = [*factors[:2], "…", factors[-1]]
    product = " × ".join(factors) + (f" = {number(coming.probability)}" if len(factors) > 1 else "")
    sentence = (
        f"P({name}) = {product}. Each factor is a conditional probability: the fraction of a level's samples "
        "in the next event."
    )
    shape = moment.run.recipe.shape
    if shape.constrained and not (moment.settings["stay_feasible"] or shape.free_constraints):
        return f"{sentence} This run admits infeasible designs to its levels, so the product is too small."
    return f"{sentence} A lower p leaves fewer seeds ({len(coming.samples):,})."


def why(moment: Moment) -> Why:
    levels = levels_of(moment)[-SHOWN_LEVELS:]
    plane = _plane(moment, levels)
    surface = backdrop.surface_for(plane, None) if moment.view.truth else None
    nested, curves = _nested_marks(plane, surface, levels), cache(partial(_curves, moment, levels))
    note = slice_note(moment, plane, surface is not None)

    def draw(share: float) -> Sketch:
        coming = levels[-1].next_level(share)
        seeds = coming.samples[drawn_rows(len(coming.samples), round(share * MOST_SAMPLES) + 1)]
        dots = Points(
            *plane.xy(seeds.points, seeds.values), f"those in {_event(coming.number)}", "ink", 3.5, layer=5
        )
        events = replace(
            on_plane("Each event lies inside the last", plane, [*nested, dots], note), aspect=None
        )
        return Sketch(
            [events, _probability_plot(moment, levels, coming, curves(coming.is_on_value))],
            _sentence(moment, coming),
        )

    sorted_last = next(each for each in reversed(moment.frames) if each.phase in ("sample", "sort", "grow"))
    own = sorted_last.metrics.get(
        "level probability", moment.run.settings_after(moment.step)["level_probability"]
    )
    return Why(draw, [handle("Level probability p", PROBABILITIES, own)], variables=2, side_by_side=True)
