"""The 3-D view of any method: the objective's landscape, with the step's samples on it."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.scenes import backdrop
from explorer.scenes.charts import fitted_range
from explorer.scenes.cloud import VALUE, cloud_marks
from explorer.scenes.marks import Points, Range, Scale
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.relief import (
    MOST_RAISED,
    Raised,
    Relief,
    as_shares,
    draped,
    raised_points,
    relief_axes,
    square_grid,
    surface_sheets,
)
from explorer.scenes.space import (
    Drawing,
    answer_marks,
    flag_marks,
    foreground,
    joined,
    selection_mark,
    thinning_note,
    within_legend,
)


def samples_at_their_values(moment: Moment, drawing: Drawing, plane: Plane, span: Range) -> list[Raised]:
    cloud = moment.shown.cloud
    marks = cloud_marks(plane, cloud, drawing.sizes(moment), MOST_RAISED) if cloud else []
    sign = -1 if moment.problem.maximize else 1  # the hover has the user's sign, and the axis the method's
    raised = [raised_points(plane, mark, as_shares(sign * mark.hover[VALUE], span)) for mark in marks]
    if chosen := moment.selected:
        raised.append(raised_points(plane, selection_mark(plane, chosen), as_shares(chosen.values, span)))
    return raised


def _answers_at_their_values(moment: Moment, plane: Plane, span: Range) -> list[Raised]:
    frame, minimum = moment.frame, moment.problem.minimum
    values = {
        "best": [each.value for each in (frame.best, *frame.optima) if each],
        "optimum": [np.nan if minimum is None else minimum] * len(moment.problem.optima),
    }
    return [
        raised_points(plane, mark, as_shares(np.array(values[mark.color]), span))
        for mark in answer_marks(moment, plane)
        if isinstance(mark, Points) and mark.color in values
    ]


def _value_span(moment: Moment, ground: Array) -> Range:
    """Wide enough for the ground, the answer and all but the few highest samples."""
    values = moment.shown.cloud.samples.values if moment.shown.cloud else np.empty(0)
    finite = values[np.isfinite(values)]
    usual = np.quantile(finite, [0, 0.98]) if len(finite) > 100 else finite
    return fitted_range([ground, usual, [moment.frame.best.value] if moment.frame.best else []], pad=0)


def landscape_relief(moment: Moment, drawing: Drawing, plane: Plane) -> Relief:
    """Samples rest on the landscape if that is the whole problem; over a slice they keep their values."""
    surface = backdrop.surface_for(plane, moment.view.estimate)
    plane = surface.plane if surface and not backdrop.is_quick(moment.problem) else plane
    ground = square_grid(surface.values) if surface else np.empty(0)
    resting = surface is not None and plane.dimension <= 2
    span = fitted_range([ground], pad=0) if resting else _value_span(moment, ground)
    heights = as_shares(ground, span)
    sheets = surface_sheets(heights, surface.margins, "", Scale("relief")) if surface else []
    if resting:
        title, note = "The landscape, with the samples on it", "lower is better"
        raised = draped(plane, within_legend(foreground(moment, drawing, plane, MOST_RAISED), 4), heights)
    else:
        title = "Each sample at its own value"
        note = "the surface is a slice through the answer" if surface else "lower is better"
        raised = samples_at_their_values(moment, drawing, plane, span)
        raised += _answers_at_their_values(moment, plane, span)
        raised += draped(plane, flag_marks(moment, plane), None)
    note = joined(note, surface.name if surface and surface.draws else "", thinning_note(moment, MOST_RAISED))
    x, y, z = relief_axes(plane, span)
    return Relief(
        title, note, (x, y, z if resting else replace(z, label=moment.sample_quantity)), sheets, raised
    )
