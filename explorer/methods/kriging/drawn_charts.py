"""Kriging's charts: why a design is next, what it costs, and whether the fit can be believed."""

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.kriging.drawn_fit import (
    criterion_name,
    knows_limits,
    next_name,
    prediction_marks,
    surrogate_of,
)
from explorer.methods.kriging.records import Detail
from explorer.methods.kriging.surrogate import Surrogate
from explorer.scenes import backdrop
from explorer.scenes.charts import bar_chart, boxes, chart, error_bars, fitted_range, has_values, trace
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import axis_label, stretch

SLICE_POINTS = 120
NEAR = 0.12  # of the range: farther out, the walls would dwarf the dip that matters
SLICED = 3  # the variables with the shortest length scales get a slice of their own
LONGEST_SCALE = 5  # ranges; a longer one means only that the variable hardly matters


def _slice(
    moment: Moment, surrogate: Surrogate, through: Array, index: int, reach: float = 1.0
) -> tuple[str, Array, list[Mark]]:
    """The axis's label, the points and the marks of the prediction along one variable."""
    variable = moment.problem.variables[moment.problem.free[index]]
    points = np.tile(through, (SLICE_POINTS, 1))
    points[:, index] = np.linspace(
        max(through[index] - reach, 0), min(through[index] + reach, 1), SLICE_POINTS
    )
    x = stretch(points[:, index], variable.span)
    marks = prediction_marks(surrogate, x, points)
    if knows_limits(moment.problem):
        infeasible = Evaluator(moment.problem, seed=moment.run.recipe.seed).margins(points) > 0
        if infeasible.any():
            marks.append(
                Line(
                    x,
                    np.where(infeasible, surrogate.predict(points)[0], np.nan),
                    "infeasible",
                    "bad",
                    2.5,
                    layer=5,
                )
            )
    return axis_label(variable), points, marks


def why_chart(moment: Moment) -> Plot:
    """Where the band dips below the value to beat, an improvement is possible."""
    surrogate, detail, problem = surrogate_of(moment), moment.latest(Detail), moment.problem
    if surrogate is None or detail is None:
        return chart("Why this design is next", "", "", [])
    if len(problem.free) == 1 and (efforts := _efforts(moment)):  # the large view is this slice already
        return efforts[0]
    best = surrogate.incumbent
    through = best.point if detail.chosen is None else detail.chosen[0]
    index = moment.along
    label, points, marks = _slice(moment, surrogate, through, index, NEAR)
    span = problem.variables[problem.free[index]].span
    marks.append(
        Line(
            stretch(points[[0, -1], index], span), [best.value] * 2, "best value y**", "ink", 1.5, dashed=True
        )
    )
    if detail.chosen is None:
        return chart("The uncertainty around the best design", label, problem.about.quantity, marks)
    at, height = stretch(through[index : index + 1], span), surrogate.predict(through[None])[0]
    marks.append(Points(at, height, next_name(moment), "seed", 12, "triangle", layer=6))
    why = (
        "the prediction is least"
        if surrogate.rule == "minimum" and detail.own_choice is None
        else "it may be better"
    )
    return chart(f"Why this design: {why}", label, problem.about.quantity, marks)


def _efforts(moment: Moment) -> list[Plot]:
    name = criterion_name(moment)
    peaks, targets = (
        trace(moment, "criterion", f"{name} at the infill", "seed"),
        trace(moment, "variance target", "target", "ink"),
    )
    plots = [chart("The acquisition function at each infill", "infill", name, peaks, log=True)]
    if has_values(targets):
        counts = trace(moment, "replications", "replications", "new")
        plots += [
            chart("The variance target of each infill", "infill", "variance", targets, log=True),
            chart("Model calls per infill", "infill", "model calls", counts, log=True),
        ]
    return [plot for plot in plots if has_values(plot.marks)]


def _length_scales(moment: Moment, surrogate: Surrogate) -> Plot:
    names = [moment.problem.variables[index].name for index in moment.problem.free]
    rows, scales = -np.arange(len(names)), np.minimum(surrogate.fitted.model.length_scales, LONGEST_SCALE)
    bars = boxes(0, scales, rows - 0.3, rows + 0.3, f"correlation 1/e (cut at {LONGEST_SCALE})", "new")
    return bar_chart("Length scales", "fraction of the range", names, [bars])


def _leave_one_out(surrogate: Surrogate) -> Plot:
    values, (predicted, errors) = surrogate.fitted.model.values, surrogate.predict.left_out
    span, within = fitted_range([values], pad=0), (np.abs(predicted - values) <= 2 * errors).mean()
    marks: list[Mark] = [
        Line(span, span, "agreement", "ink", 1.5, dashed=True),
        error_bars(values, predicted, 2 * errors, "± 2 standard errors", "faint"),
        Points(values, predicted, "design", "new", 5, layer=5),
    ]
    return chart(
        f"Leave one out: {percent(within)} within two standard errors", "observed", "predicted", marks
    )


def _slice_at_answer(moment: Moment, surrogate: Surrogate, index: int) -> Plot:
    problem = moment.problem
    label, points, marks = _slice(moment, surrogate, moment.anchor, index)
    if problem.exact is not None and backdrop.is_quick(problem):
        marks.append(Line(marks[0].x, problem.exact(problem.to_design(points)), "true objective", "muted"))  # type: ignore[union-attr]
    return chart("Slice through the answer", label, problem.about.quantity, marks)


def details(moment: Moment) -> list[Plot]:
    surrogate = surrogate_of(moment)
    if surrogate is None:
        return []
    plots = [_length_scales(moment, surrogate), _leave_one_out(surrogate), *_efforts(moment)]
    if len(moment.problem.free) > 2:
        shortest = np.sort(np.argsort(surrogate.fitted.model.length_scales)[:SLICED])
        plots += [_slice_at_answer(moment, surrogate, int(index)) for index in shortest]
    return plots
