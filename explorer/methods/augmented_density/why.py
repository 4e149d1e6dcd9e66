"""Why SSO and iSSO work: rejection sampling under h gives the designs the density π(φ) ∝ E[h] − s."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.augmented_density.region import constraints_cut
from explorer.methods.augmented_density.sampler import Sampled
from explorer.scenes.backdrop import is_quick
from explorer.scenes.charts import band, fitted_range
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, Texts
from explorer.scenes.moment import Moment
from explorer.scenes.space import joined
from explorer.scenes.true_landscape import affordable_designs, missing_truth, true_batch
from explorer.scenes.why import Along, Sketch, Why, handle, without_numbers

# From a state and an evaluator to that many uniform designs in the region that the state has sampled.
Uniform = Callable[[Any, Evaluator, int, np.random.Generator], Array]

UNIFORM_DESIGNS = 20_000  # they measure the region's volume in each of 40 bars to about 4 %
SAMPLES_PER_BAR, UNIFORM_PER_BAR, BARS = 60, 200, (6, 40)  # so that a bar's height is known to about 15 %
CURVE_PARTS, MARGINAL_PARTS = 200, 40  # of the true curve: it is exact in one variable, and a mean in more
SLIVER = 0.3  # a bar with less than this share of an average bar's volume has too few samples to be drawn
MOST_CANDIDATES = 700
LOWERINGS = (0, 0.15, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 5, 8)  # of s below the least h, in units of E[h] − s


@lru_cache(maxsize=4)
def _in_region(uniform: Uniform, state: Any, problem: Problem, budget: int | None) -> Array | None:
    evaluator = Evaluator(problem, budget)
    if constraints_cut(evaluator.shape) and not is_quick(problem):  # a user's constraints would be called
        return None
    return uniform(state, evaluator, UNIFORM_DESIGNS, np.random.default_rng(0))


@dataclass(frozen=True)
class Density:
    """The samples of one iteration along one variable. Densities are divided by the uniform density."""

    along: Along
    sampled: Sampled
    uniform: Array  # designs that are uniform in the region

    @property
    def shift(self) -> float:
        return self.sampled.population.weighting.shift

    @cached_property
    def candidates_heights(self) -> Array:
        """The h of each candidate, with the penalty for its violation."""
        return self.shift + self.sampled.population.weighting(self.sampled.evaluated)

    @cached_property
    def true_heights(self) -> Array | None:
        """E[h] at the uniform designs, likewise."""
        moment = self.along.moment
        known = affordable_designs(moment) >= len(self.uniform)
        truth = true_batch(moment.problem, self.uniform) if known else None
        return None if truth is None else self.shift + self.sampled.population.weighting(truth)

    @cached_property
    def mean_height(self) -> float:
        """Over the region."""
        if self.true_heights is not None:
            return float(self.true_heights.mean())
        return float(np.average(self.candidates_heights, weights=self.sampled.volumes))

    @cached_property
    def window(self) -> tuple[float, float]:
        positions = self.uniform[:, self.along.index]
        return float(positions.min()), float(positions.max())

    def _volumes(self, count: int) -> tuple[Array, Array]:
        """The edges of equal bars, and each bar's share of the region; NaN where that is a sliver."""
        counts, edges = np.histogram(self.uniform[:, self.along.index], count, self.window)
        return edges, np.where(counts >= SLIVER * counts[counts > 0].mean(), counts / counts.sum(), np.nan)

    def histogram(self, shift: float) -> tuple[Array, Array]:
        """The edges and the heights of the bars, if the samples had been drawn with another shift.

        Lowering s adds a band in which every candidate is accepted, and so adds uniform designs to the
        samples. Raising it keeps each sample with the probability (h − new s) / (h − old s).
        """
        population = self.sampled.population
        count = int(
            np.clip(min(len(population) // SAMPLES_PER_BAR, len(self.uniform) // UNIFORM_PER_BAR), *BARS)
        )
        (edges, volumes), lowered = self._volumes(count), self.shift - shift
        old = population.weighting(population.samples)
        kept = (
            np.maximum(1 + lowered / np.where(old > 0, old, np.inf), 0) if lowered < 0 else np.ones(len(old))
        )
        positions = np.clip(population.samples.points[:, self.along.index], *self.window)
        heights = np.histogram(positions, edges, weights=kept)[0] / (kept.sum() or 1) / volumes
        added = lowered / (self.mean_height - shift) if lowered > 0 else 0.0
        return edges, added + (1 - added) * heights

    @cached_property
    def true_curve(self) -> tuple[Array, Array] | None:
        """The mean of h over θ and over the region's other variables."""
        if self.true_heights is None:
            return None
        edges, volumes = self._volumes(CURVE_PARTS if self.along.is_alone else MARGINAL_PARTS)
        sums = np.histogram(self.uniform[:, self.along.index], edges, weights=self.true_heights)[0]
        return self.along.x((edges[1:] + edges[:-1]) / 2), sums / len(self.uniform) / volumes

    def true_density(self, shift: float) -> Array:
        assert self.true_curve
        return (self.true_curve[1] - shift) / ((self.mean_height - shift) or 1.0)


def density_of(moment: Moment, uniform: Uniform, walkers: Callable[[Any], Array]) -> Density:
    """Of the latest iteration that has drawn its samples."""
    steps = reversed(moment.run.steps[1 : moment.step + 1])
    state = next(step.state for step in steps if step.frame.phase == "sample")
    state = getattr(state, "first_stage", state)
    designs = _in_region(uniform, state, moment.problem, moment.run.recipe.budget)
    return Density(Along(moment), state.sampled, walkers(state) if designs is None else designs)


def _rejection_plot(density: Density, shift: float) -> tuple[Plot, float]:
    """Return the plot, and the share of the candidates that this shift accepts."""
    along, weighting = density.along, density.sampled.population.weighting
    heights, top = density.candidates_heights, weighting.shift + weighting.ceiling
    x = along.x(density.sampled.evaluated.points[:MOST_CANDIDATES, along.index])
    levels = shift + np.random.default_rng(0).random(len(x)) * (top - shift)
    accepted, axis = levels < heights[: len(x)], along.axis(density.window)
    name = "h with its penalty" if weighting.penalty else "h"
    marks: list[Mark] = [
        Points(x[accepted], levels[accepted], f"accepted: u < {name}", "new", 4, alpha=0.85),
        Points(x[~accepted], levels[~accepted], "rejected", "faint", 4, alpha=0.6, layer=2),
        Line(axis.range, [shift] * 2, "shift s", "ink", 1.5, dashed=True),
    ]
    if density.true_curve:
        is_a_mean = along.moment.problem.noisy or not along.is_alone
        marks.append(Line(*density.true_curve, "mean of h" if is_a_mean else "h", "ink", 2.2))
    note = "" if along.is_alone else f"h also depends on the variables other than {along.name}"
    up = Axis("random level u", fitted_range([[shift, top]], pad=0.04))
    plot = Plot("Rejection sampling keeps the points under h", without_numbers(axis), up, marks, note=note)
    return plot, float(np.mean(heights - shift) / ((top - shift) or 1.0))


def _density_plot(density: Density, shift: float, kept: Sequence[tuple[float, float]]) -> Plot:
    along, (edges, heights) = density.along, density.histogram(shift)
    axis, tops = along.axis(density.window), np.repeat(heights, 2)
    marks: list[Mark] = [
        replace(band(along.x(np.repeat(edges, 2)[1:-1]), 0 * tops, tops, "samples", "new"), alpha=0.5),
        Line(axis.range, [1, 1], "", "muted", 1, dashed=True),
    ]
    if density.true_curve:
        marks.append(Line(density.true_curve[0], density.true_density(shift), "π ∝ E[h] − s", "ink", 2.2))
    top = 1.15 * max(np.nanmax(density.histogram(density.shift)[1]), np.nanmax(heights), 1.3)
    for low, high in kept:
        x = along.x(np.clip([low, high], *density.window))
        marks.append(replace(band(x, np.zeros(2), np.full(2, top), "", "seed"), alpha=0.2, layer=1))
        marks.append(Texts([x.mean()], [0.93 * top], ["subset"], "seed"))
    notes = [along.marginal_note, "" if density.true_curve else missing_truth(along.moment)]
    title = "So the samples are sparse where the designs are good"
    return Plot(title, axis, Axis("density ratio", (0, top)), marks, note=joined(*notes))


def density_why(
    density: Density, kept: Sequence[tuple[float, float]] = (), instead: tuple[Plot, str] | None = None
) -> Why:
    """`kept` is the range of the subset. Another plot and its sentence may stand `instead` of the first."""

    def draw(shift: float) -> Sketch:
        above, accepted = _rejection_plot(density, shift)
        sentence = f"Rejection sampling draws a level u for each candidate, and accepts {percent(accepted)}."
        if density.sampled.sampler != "accept-reject":
            sentence = f"Here {percent(accepted)} are accepted. Markov chains sample the same density."
        above, sentence = instead or (above, sentence)
        hint = "A lower s adds uniform samples, which hide the minimum."
        return Sketch([above, _density_plot(density, shift, kept)], f"{sentence} {hint}")

    population = density.sampled.population
    least = min(
        density.candidates_heights.min(), density.shift + population.weighting(population.samples).min()
    )
    shifts = [least - each * max(density.mean_height - least, 0) for each in LOWERINGS]
    return Why(draw, [handle("Shift s", shifts, density.shift)])
