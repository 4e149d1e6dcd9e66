"""Subset Simulation: chains, the threshold's contour, and the histogram that it cuts."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import ACCEPTANCE, Frame
from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.subset_simulation.captions import Detail
from explorer.scenes import backdrop
from explorer.scenes.charts import BINS, chart, fitted_range, histogram, trace
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing, plain_backdrop

MOST_LINKS = 600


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
    name = "threshold" if threshold.feasible else "threshold on the violation"
    if threshold.feasible and (surface.margins > 0).any():  # the level ends at the constraints
        surface = replace(surface, values=np.where(surface.margins > 0, np.nan, surface.values))
    grid, level = (
        (surface.values, threshold.value) if threshold.feasible else (surface.margins, threshold.margin)
    )
    return [*marks, backdrop.contour(surface.plane, grid, level, name, "ink", dashed=True)]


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
    rows, points = drawn_rows(len(cloud.samples), MOST_LINKS), cloud.samples.points
    return [plane.links(points[detail.parents[rows]], points[rows], "", "muted", 0.7, alpha=0.4, layer=2)]


def threshold_chart(moment: Moment) -> Plot:
    """The last sort, along whichever of the value and the violation the threshold is set on."""
    frame = next((frame for frame in reversed(moment.frames) if frame.phase == "sort"), None)
    if frame is None or frame.cloud is None:
        return chart("Why this threshold", moment.problem.about.quantity, "samples", [])
    samples, threshold, seeds = frame.cloud.samples, frame.detail.threshold, frame.cloud.codes == 1
    if threshold.feasible:
        scores, bar = np.where(samples.usable, samples.values, np.nan), threshold.value
    else:
        scores, bar = samples.violations, threshold.margin
    low, high = fitted_range([scores], clip=True, pad=0.01)
    edges = np.linspace(min(low, scores[seeds].min()), max(high, bar), BINS + 1)
    edges += bar - edges[np.abs(edges - bar).argmin()]  # so that no bar straddles the threshold
    edges = np.concatenate([[2 * edges[0] - edges[1]], edges]) + 1e-9 * np.ptp(edges)
    others, kept = (
        histogram(scores[~seeds], edges, "discarded", "faint", alpha=0.9),
        histogram(scores[seeds], edges, f"the best {percent(seeds.mean())}: seeds", "seed", alpha=0.9),
    )
    line = Line([bar] * 2, (0, max(np.max(kept.y), np.max(others.y))), "threshold", "ink", 1.8, dashed=True)
    unseen = int((~((scores >= edges[0]) & (scores <= edges[-1]))).sum())
    along = moment.problem.about.quantity if threshold.feasible else "violation of the constraints"
    note = f"{unseen:,} worse not shown" if unseen else ""
    return chart("Why this threshold", along, "samples", [kept, others, line], note=note)


def threshold_history(moment: Moment) -> list[Plot]:
    """While the last seed is infeasible the threshold is on the violation, not on its value."""
    levels, violations = moment.series("threshold violation")
    valued, values = moment.series("threshold")
    on_value = np.isin(valued, levels[violations == 0])  # a run saved by version 1 has a value at every level

    def history(title: str, quantity: str, x: Array, y: Array) -> Plot:
        marks: list[Mark] = [Line(x, y, "threshold", "ink"), Points(x, y, "", "ink", 5)]
        return chart(title, "level", quantity, marks, moment)

    return [
        history(
            "The threshold on the violation", "violation", levels[violations > 0], violations[violations > 0]
        ),
        history(
            "The threshold on the value", moment.problem.about.quantity, valued[on_value], values[on_value]
        ),
    ]


def details(moment: Moment) -> list[Plot]:
    shares = [
        *trace(moment, ACCEPTANCE, "steps accepted", "new"),
        Line(*moment.series("level probability"), "kept as seeds", "seed", 1.5),
    ]
    if moment.problem.constraints is not None:
        shares.append(Line(*moment.series("feasible share"), "feasible", "ink", 1.5))
    deviations = trace(moment, "deviation", "largest standard deviation", "new")
    return [
        *threshold_history(moment),
        chart("Acceptance rate of the Markov chains", "level", "share", shares, y_range=(0, 1.05)),
        chart("The stopping rule", "level", "fraction of the range", deviations, log=True),
    ]


def title(moment: Moment) -> str:
    if moment.shown.phase == "sort":
        return "The best samples become seeds, and set the threshold"
    grown = moment.shown.phase == "grow"
    return (
        "Chains grow from the seeds and stay within the threshold"
        if grown
        else "Level 0: independent samples"
    )


def label(frame: Frame) -> str:
    threshold = frame.detail.threshold if isinstance(frame.detail, Detail) else None
    if threshold is None:
        return ""
    return f"h ≤ {number(threshold.value)}" if threshold.feasible else f"g ≤ {number(threshold.margin, 2)}"


DRAWING = Drawing(overlay, threshold_chart, details, backdrop=with_threshold, title=title, label=label)
