"""Why SPSA works: each gradient estimate is wrong, but it is cheap, and their mean is the gradient."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from explorer.core.records import Array
from explorer.errors import ModelError
from explorer.methods.spsa import gradients
from explorer.methods.spsa.algorithm import gradient_from
from explorer.methods.spsa.gradients import ESTIMATES, Gradients, Sampling
from explorer.methods.spsa.records import Detail, State
from explorer.scenes.charts import fitted_range
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, broken
from explorer.scenes.moment import Moment
from explorer.scenes.space import joined, on_plane, slice_note
from explorer.scenes.true_landscape import quick_calls
from explorer.scenes.why import Along, Handle, Sketch, Why, map_around

COUNTS = (1, 2, 4, 8, 16, 32, ESTIMATES)
FIRST_COUNT = 32
REACH = 0.15  # of the region, from the design to the edge of the picture
FILLED = 0.85  # of that reach, by the longest arrow that matters
USUAL = 0.9  # the quantile of the arrows' lengths that matters; the few longer ones leave the picture
LEAST_ERROR = 1e-3  # smaller relative errors lie on the floor of their chart


@dataclass(frozen=True)
class Place:
    """The design at which the gradient is estimated, and the part of the map around it."""

    moment: Moment
    state: State
    truth: Array | None

    def downhill(self, estimates: Array) -> Array:
        """Gradients in the region's units as the directions of their steps in the unit cube."""
        return -np.atleast_2d(estimates) @ self.state.axes.T

    def arrows_plot(self, estimates: Array, all_estimates: Array, label: str) -> Plot:
        moment, point = self.moment, self.state.point
        pair = moment.pair
        reach = REACH * float(np.linalg.norm(self.state.axes[list(pair)], axis=1).max())
        plane, contours = map_around(moment, point, reach)
        lengths = np.abs(self.downhill(all_estimates)[:, pair]).max(axis=1)
        scale = FILLED * reach / (float(np.quantile(lengths, USUAL)) or 1.0)

        def arrows(rows: Array, name: str, color: str, width: float, layer: int, alpha: float = 1.0) -> Line:
            tips = point + scale * self.downhill(rows)
            return plane.arrows(
                np.tile(point, (len(tips), 1)), tips, name, color, width, layer=layer, alpha=alpha
            )

        marks: list[Mark] = [
            *contours,
            arrows(estimates, label, "new", 1.3, 4, 0.7),
            arrows(estimates.mean(axis=0), "their mean", "seed", 3.5, 6),
            *([] if self.truth is None else [arrows(self.truth, "true", "ink", 2, 7)]),
            Points(*plane.xy(point), "", "ink", 8, layer=8),
        ]
        note = joined("arrows point downhill", slice_note(moment, plane, False))
        return on_plane("Wrong each time, but right on average", plane, marks, note)

    def slopes_plot(self, estimates: Array, all_estimates: Array, label: str) -> Plot:
        """In one variable a gradient is a slope, which is drawn as a line through the design."""
        along, reach = Along(self.moment), REACH * abs(float(self.state.axes[0, 0]))
        ends = self.state.point[0] + np.array([-reach, reach])

        def lines(slopes: Array, name: str, color: str, width: float, layer: int) -> Line:
            rises = np.ravel(slopes) * reach / self.state.axes[0, 0]
            left, right = along.x(ends)
            return Line(
                broken(0 * rises + left, right), broken(-rises, rises), name, color, width, layer=layer
            )

        marks: list[Mark] = [
            lines(estimates, label, "new", 1, 4),
            lines(estimates.mean(axis=0), "their mean", "seed", 3.5, 5),
            *([] if self.truth is None else [lines(self.truth, "true", "ink", 2, 6)]),
        ]
        up = Axis("change of the objective", fitted_range([lines(all_estimates, "", "new", 1, 4).y]))
        title = "In one variable SPSA is a central difference"
        return Plot(title, along.axis((ends[0], ends[1])), up, marks)

    def plot(self, estimates: Array, all_estimates: Array, label: str) -> Plot:
        draw = self.slopes_plot if len(self.state.point) == 1 else self.arrows_plot
        return draw(estimates, all_estimates, label)


def _cost_plot(found: dict[Sampling, Gradients], truth: Array, chosen: Sampling, count: int) -> Plot:
    counts, dimension = np.array(COUNTS), len(truth)

    def errors(estimates: Array, of: Array) -> Array:
        return np.maximum(gradients.error_of_the_mean(estimates, truth, of), LEAST_ERROR)

    curves = {kind: errors(each.simultaneous, counts) for kind, each in found.items()}
    differences = {kind: errors(each.one_by_one, np.ones(1)) for kind, each in found.items()}
    marks: list[Mark] = [
        Line(2 * counts, curves[chosen], "SPSA", "new", 2.2),
        Points([2 * count], [curves[chosen][COUNTS.index(count)]], "this mean", "seed", 12, layer=7),
    ]
    if dimension > 1:
        marks.append(
            Points([2 * dimension], differences[chosen], "finite differences", "ink", 10, "square", layer=6)
        )
    if (other := chosen._replace(common=not chosen.common)) in found:
        marks.append(Line(2 * counts, curves[other], f"with {other.kind} draws", "muted", 1.3, dashed=True))
    across = Axis("designs evaluated", fitted_range([2 * counts, [2 * dimension]], log=True), log=True)
    up = fitted_range([*curves.values(), *differences.values()], log=True, pad=0.1)
    return Plot("The error against the cost", across, Axis("relative error", up, log=True), marks)


def _cost_sentence(dimension: int) -> str:
    return (
        "One estimate needs 2 designs for any number of variables; finite differences need "
        f"{2 * dimension} here. SPSA can do with rough estimates, because many small steps average them."
    )


def _from_the_run(place: Place, details: Sequence[Detail]) -> Why:
    """A slow model is not called for a picture, so these are the estimates that the run has made."""
    pairs = [pair for detail in details for pair in detail.pairs if not pair.failed.any()][-ESTIMATES:]
    estimates = np.array([gradient_from(pair) for pair in pairs]).reshape(-1, len(place.state.point))
    estimates = estimates if len(estimates) else np.zeros((1, len(place.state.point)))
    text = f"{_cost_sentence(len(place.state.point))} These are the run's own, from along its path."

    def draw(count: float) -> Sketch:
        return Sketch([place.plot(estimates[-int(count) :], estimates, "the latest estimates")], text)

    counts = [*(count for count in COUNTS if count < len(estimates)), len(estimates)]
    return Why(draw, [Handle("Estimates", counts, [str(each) for each in counts], len(counts) - 1, False)], 2)


def _samplings(moment: Moment) -> tuple[list[Sampling], Sampling]:
    """Those that the handle offers, and the run's own. Many draws hide what common ones gain."""
    if not moment.problem.noisy:
        return [Sampling(1, True)], Sampling(1, True)
    own = Sampling(moment.settings["replications"], moment.settings["common_numbers"])
    return [Sampling(draws, common) for draws in sorted({1, own.draws}) for common in (False, True)], own


def why(moment: Moment) -> Why:
    steps = moment.run.steps[: moment.step + 1]
    state = next(step.state for step in reversed(steps) if isinstance(step.state, State))
    details = [frame.detail for frame in moment.frames if isinstance(frame.detail, Detail)]
    sizes = [moment.settings["probe_size"], *(detail.pairs[-1].size for detail in details if detail.pairs)]
    problem, (samplings, own) = moment.problem, _samplings(moment)
    found: dict[Sampling, Gradients] = {}
    if gradients.calls_needed(problem, samplings) <= quick_calls(moment):
        with suppress(ModelError):  # the run itself will report it
            truth = gradients.true_gradient(problem, state, sizes[-1])
            found = {each: gradients.estimates_at(problem, state, sizes[-1], each) for each in samplings}
    if not found or not all(np.isfinite(each.simultaneous).all() for each in found.values()):
        return _from_the_run(Place(moment, state, None), details)
    place = Place(moment, state, truth if np.isfinite(truth).all() else None)

    def draw(count: float, position: float = 0) -> Sketch:
        chosen = samplings[int(position)]
        estimates = found[chosen].simultaneous
        plots = [place.plot(estimates[: int(count)], estimates, "single estimates")]
        if place.truth is not None and place.truth.any():
            plots.append(_cost_plot(found, place.truth, chosen, int(count)))
        return Sketch(plots, _cost_sentence(len(state.point)))

    handles = [Handle("Estimates", COUNTS, [str(each) for each in COUNTS], COUNTS.index(FIRST_COUNT), False)]
    if problem.noisy:
        readings = [f"{each.draws:,} {each.kind}" for each in samplings]
        handles.append(Handle("Draws", range(len(samplings)), readings, samplings.index(own)))
    return Why(draw, handles, variables=2, side_by_side=True)
