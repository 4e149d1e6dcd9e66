"""Subset Simulation: chains, the threshold's contour, and the histogram that it cuts."""

import numpy as np

from explorer.methods.subset_simulation.algorithm import Detail
from explorer.scenes import backdrop
from explorer.scenes.charts import chart, fitted_range, histogram, trace
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plain_backdrop


def with_threshold(moment: Moment, plane: Plane) -> list[Mark]:
    marks, detail = list(plain_backdrop(moment, plane)), moment.latest(Detail)
    surface = backdrop.surface_for(plane, moment.view.estimate)
    if detail is None or detail.threshold is None:
        return marks
    threshold = detail.threshold
    if plane.dimension == 1:
        return (
            [*marks, Line(plane.spans[0], [threshold.value] * 2, "threshold", "ink", 1.8, dashed=True)]
            if threshold.feasible
            else marks
        )
    if surface is None:
        return marks
    grid, level = (
        (surface.values, threshold.value) if threshold.feasible else (surface.margins, threshold.margin)
    )
    return marks + backdrop.contour(surface.plane, grid, level, "threshold", "ink", dashed=True)


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail, cloud = moment.shown.detail, moment.shown.cloud
    if (
        not isinstance(detail, Detail)
        or detail.parents is None
        or cloud is None
        or plane.dimension == 1
        or plane.cell
    ):
        return []
    rows, points = drawn_rows(len(cloud.samples), 1000), cloud.samples.points
    return [
        plane.links(points[detail.parents[rows]], points[rows], "chain", "muted", 0.7, alpha=0.45, layer=2)
    ]


def threshold_chart(moment: Moment) -> Plot:
    frame = next((frame for frame in reversed(moment.frames) if frame.phase in ("sort", "sample")), None)
    if frame is None or frame.cloud is None:
        return chart("The level's values", moment.problem.about.quantity, "samples", [])
    samples, threshold = frame.cloud.samples, frame.detail.threshold
    by_value = threshold.feasible if threshold else samples.usable.any()
    scores = np.where(samples.usable, samples.values, np.nan) if by_value else samples.violations
    edges = np.linspace(*fitted_range([scores], clip=True, pad=0.01), 31)
    seeds = frame.cloud.codes == 1
    others = histogram(
        scores[~seeds],
        edges,
        "discarded" if threshold else "samples",
        "faint" if threshold else "new",
        alpha=0.9,
    )
    marks: list[Mark] = [others]
    if threshold:
        kept = histogram(scores[seeds], edges, "seeds", "seed")
        bar, top = threshold.value if by_value else threshold.margin, max(np.max(kept.y), np.max(others.y))
        marks += [kept, Line([bar] * 2, (0, top), "threshold", "ink", 1.8, dashed=True)]
    return chart(
        "The last sort" if threshold else "Level 0",
        moment.problem.about.quantity if by_value else "violation",
        "samples",
        marks,
    )


def details(moment: Moment) -> list[Plot]:
    shares = [
        *trace(moment, "acceptance", "accepted", "new"),
        Line(*moment.series("feasible share"), "feasible", "optimum"),
        Line(*moment.series("level probability"), "level probability", "ink", 1.5, dashed=True),
    ]
    return [
        chart(
            "Threshold",
            "level",
            moment.problem.about.quantity,
            trace(moment, "threshold", "threshold", "seed"),
            moment,
        ),
        chart("Shares of the samples", "level", "share", shares, y_range=(0, 1.05)),
        chart(
            "The stop",
            "level",
            "share of the range",
            trace(moment, "deviation", "widest deviation", "new"),
            log=True,
        ),
    ]


DRAWING = Drawing(overlay, threshold_chart, details, backdrop=with_threshold)
