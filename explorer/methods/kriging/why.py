"""Why kriging works: the surrogate is a distribution of functions, so it tells what a design may gain."""

from dataclasses import dataclass, replace

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.kriging.drawn_fit import knows_limits, surrogate_of
from explorer.methods.kriging.records import Detail
from explorer.methods.kriging.surrogate import Surrogate
from explorer.scenes.charts import band, error_bars, fitted_range
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, Range, Texts, number
from explorer.scenes.moment import Moment
from explorer.scenes.true_landscape import affordable_designs, true_batch
from explorer.scenes.why import Along, Bell, Handle, Sketch, Why, handle, only_words, without_numbers

CURVE_POINTS, DRAWS = 121, 3
LENGTH_FACTORS = (0.2, 0.35, 0.6, 1, 1.7, 3, 5)
NOISE_FACTORS = (0, 1, 3, 10)  # on the standard errors of the means
ADDED_NOISE = (0, 0.03, 0.1, 0.3)  # for exact values: a standard error, as a fraction of the process's
ON_THE_SLICE = 0.02  # of each range: a design that is farther from the slice is not drawn on it
LABEL_ROOM = 0.07  # of the axis, for y**


def changed(surrogate: Surrogate, length_factor: float, noise_factor: float) -> Surrogate:
    """The surrogate that other length scales and another noise would give, without a new fit."""
    fitted, model = surrogate.fitted, surrogate.fitted.model
    if fitted.variances.any():
        variances, noise = noise_factor**2 * fitted.variances, noise_factor**2 * model.noise
        nugget = None if model.nugget is None else noise_factor**2 * model.nugget
    else:
        noise, nugget = np.full(len(model.values), noise_factor**2 * model.variance), None
        variances = 2 * noise  # as if each value were a mean of two, which is the least that is ever taken
    model = replace(model, activity=model.activity / length_factor**model.power, noise=noise, nugget=nugget)
    return Surrogate(surrogate.parameters, replace(fitted, model=model, variances=variances))


def posterior_draws(surrogate: Surrogate, points: Array, normals: Array) -> Array:
    """One function for each column of standard normals."""
    model = surrogate.fitted.model
    prior = replace(model, points=points).correlation(points)
    covariance = surrogate.predict.process.covariance(model.correlation(points), prior)
    # The covariance is nearly singular. Its symmetric square root changes smoothly as a handle moves.
    variances, directions = np.linalg.eigh(covariance)
    root = (directions * np.sqrt(model.variance * np.maximum(variances, 0))) @ directions.T
    return surrogate.predict(points)[0][:, None] + root @ normals


def criterion_along(surrogate: Surrogate, name: str, points: Array) -> Array:
    other = Surrogate(replace(surrogate.parameters, criterion=name), surrogate.fitted)
    return np.exp(other.log_criterion(points))


@dataclass(frozen=True)
class Slice:
    """What stays the same while the handles move."""

    along: Along
    window: Range
    points: Array
    allowed: Array  # False where a design is known to be infeasible
    truth: list[Mark]
    through: str

    @property
    def x(self) -> Array:
        return self.along.x(self.points[:, self.along.index])

    @property
    def axis(self) -> Axis:
        return self.along.axis(self.window, LABEL_ROOM)

    def rows_near(self, designs: Array) -> Array:
        off = np.delete(np.abs(designs - self.points[0]), self.along.index, axis=1)
        return np.flatnonzero(off.max(axis=1, initial=0) <= ON_THE_SLICE * np.ptp(self.window))


def _slice(moment: Moment, surrogate: Surrogate) -> Slice:
    along, detail, zoom = Along(moment), moment.latest(Detail), surrogate.fitted.zoom
    through, name = surrogate.incumbent.point, "the best design"
    if detail and detail.chosen is not None:
        through, name = detail.chosen[0], "the new design"
    middle, reach = (zoom.centre[along.index], zoom.radius) if zoom else (0.5, 0.5)
    window = max(float(middle - reach), 0.0), min(float(middle + reach), 1.0)
    shares = np.linspace(*window, CURVE_POINTS)
    nearest = np.abs(shares - through[along.index]).argmin()
    shares[nearest] = np.clip(through[along.index], *window)  # a narrow peak must not fall between two points
    points, problem = along.line_through(through, shares), moment.problem
    allowed = np.ones(len(points), dtype=bool)
    if problem.noisy and knows_limits(problem):
        allowed = Evaluator(problem).margins(points) <= 0
    truth = true_batch(problem, points) if affordable_designs(moment) >= len(points) else None
    curve: list[Mark] = (
        [Line(along.x(shares), truth.values, "true", "ink", 1.3, True, layer=3)] if truth else []
    )
    return Slice(along, window, points, allowed, curve, name)


def _posterior_plot(cut: Slice, surrogate: Surrogate, heights: Range, at: int) -> tuple[Plot, Bell]:
    x, (mean, error), best = cut.x, surrogate.predict(cut.points), surrogate.incumbent.value
    normals = np.random.default_rng(0).standard_normal((len(x), DRAWS))
    draws = np.vstack([posterior_draws(surrogate, cut.points, normals), np.full(DRAWS, np.nan)]).T.ravel()
    model, bell = surrogate.fitted.model, Bell(x, mean, error, best)
    rows = cut.rows_near(model.points)
    seen = cut.along.x(model.points[rows, cut.along.index]), model.values[rows]
    marks: list[Mark] = [
        Line(x, mean, "ŷ ± 2 s", "new", 2.4),
        replace(band(x, mean - 2 * error, mean + 2 * error, "", "new"), alpha=0.16),
        Line(np.tile(np.append(x, np.nan), DRAWS), draws, "draws", "new", 0.9, alpha=0.7, layer=3),
        *cut.truth,
        error_bars(*seen, 2 * np.sqrt(model.noise[rows]), "", "ink"),
        Points(*seen, "data", "ink", 7, layer=6),
        Line(x[[0, -1]], [best] * 2, "", "muted", 1.3, dashed=True),
        Texts([x[-1] + 0.01 * np.ptp(x)], [best], ["y**"], "muted", "left"),
        *bell.marks(at, "", "improvement at the pointer"),
    ]
    up = Axis(cut.along.moment.problem.about.quantity, heights)
    title = "The surrogate is a normal distribution at every design"
    return Plot(title, without_numbers(cut.axis), up, marks, note=cut.along.slice_note(cut.through)), bell


def _criteria_plot(cut: Slice, surrogate: Surrogate, plain: Array, augmented: Array) -> Plot:
    x, top = cut.x, float(plain.max()) or 1.0
    title, marks = "Expected improvement, and its penalty for noise", list[Mark]()
    if surrogate.rule == "feasibility":
        title, name = "No design is feasible yet, so the search is for one", "P(feasible)"
    elif surrogate.fitted.variances.any():
        name, marks = "AEI", [Line(x, plain, "EI", "ink", 1.6)]
    else:
        title, name = "The expected improvement", "EI (without noise, AEI is the same)"
    marks.append(replace(band(x, 0 * x, augmented, name, "seed"), alpha=0.65))
    if augmented.any():
        marks.append(
            Points([x[augmented.argmax()]], [augmented.max()], "its peak", "seed", 11, "triangle", layer=6)
        )
    notes = ["multiplied by P(feasible)"] if surrogate.limits and surrogate.rule != "feasibility" else []
    if surrogate.rule not in ("aei", "ei", "feasibility"):
        notes.append(f"this run chooses by {surrogate.criterion_name}")
    return Plot(title, cut.axis, Axis("acquisition", (0, 1.15 * top)), marks, note="; ".join(notes))


def _target_plot(cut: Slice, surrogate: Surrogate) -> Plot:
    model, targets = surrogate.fitted.model, surrogate.target_variance(cut.points)
    rows = cut.rows_near(model.points)
    marks: list[Mark] = [
        Line(cut.x, targets, "target for a new design", "seed"),
        Points(
            cut.along.x(model.points[rows, cut.along.index]), model.noise[rows], "data", "ink", 6, layer=6
        ),
    ]
    up = Axis("variance", fitted_range([targets, model.noise[rows]], log=True), log=True)
    title = "The variance target" + " is lower among neighbours" * surrogate.parameters.adaptive
    return Plot(title, cut.along.axis(cut.window), up, marks)


def _handles(surrogate: Surrogate, index: int) -> list[Handle]:
    length = surrogate.fitted.model.length_scales[index]
    readings = [f"{number(100 * length * factor, 2)} % of the range" for factor in LENGTH_FACTORS]
    lengths = Handle("Length scale", LENGTH_FACTORS, readings, LENGTH_FACTORS.index(1))
    if surrogate.fitted.variances.any():
        return [lengths, handle("Noise", NOISE_FACTORS, 1, " × the measured")]
    deviation = np.sqrt(surrogate.fitted.model.variance)
    return [lengths, Handle("Noise", ADDED_NOISE, [number(each * deviation, 2) for each in ADDED_NOISE], 0)]


def why(moment: Moment) -> Why:
    own = surrogate_of(moment)
    if own is None:
        return only_words(
            "These are the initial designs. The next step fits a Gaussian process to their values."
        )
    cut = _slice(moment, own)
    mean, error = own.predict(cut.points)
    seen = own.fitted.model.values[cut.rows_near(own.points)]
    heights = fitted_range([mean - 3 * error, mean + 2 * error, seen, [own.incumbent.value]], pad=0.1)

    def draw(length_factor: float, noise_factor: float) -> Sketch:
        surrogate = changed(own, length_factor, noise_factor)
        plain, augmented = (
            cut.allowed * criterion_along(surrogate, name, cut.points) for name in ("ei", "aei")
        )
        above, bell = _posterior_plot(cut, surrogate, heights, int(augmented.argmax()))
        text = (
            "The shaded part of the normal density lies below y**, the best design's value. EI is the "
            "expected distance below y**. AEI lowers it where one more noisy mean would add little."
        )
        return Sketch([above, _criteria_plot(cut, surrogate, plain, augmented)], text, bell)

    beside = [_target_plot(cut, own)] if own.parameters.replicates(moment.run.recipe.shape) else []
    return Why(draw, _handles(own, cut.along.index), upper_share=0.55, beside=beside)
