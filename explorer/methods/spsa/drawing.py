"""SPSA: the trajectory, the probes, the step, and the gains."""

import numpy as np

from explorer.core.records import Array
from explorer.methods.spsa.algorithm import Detail
from explorer.scenes.charts import chart, level_line, trace
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail = moment.latest(Detail)
    if detail is None:
        return []
    blocked = [
        frame.detail.path[-2]
        for frame in moment.frames
        if isinstance(frame.detail, Detail) and frame.detail.blocked
    ]
    marks: list[Mark] = [
        Line(*plane.xy(detail.path), "trajectory", "new", 1.8),
        Points(*plane.xy(detail.path), "", "new", 5, layer=5),
        Points(*plane.xy(blocked), "blocked step", "bad", 11, "x", layer=6),
    ]
    if detail.probes is not None:
        marks.append(Line(*plane.xy(detail.probes), "", "seed", 1.5, dashed=True))
    if detail.downhill is not None:
        start = detail.path[-1:] if detail.probes is not None else detail.path[-2:-1]
        marks.append(plane.arrows(start, start + detail.downhill, "−gain × gradient", "ink", layer=6))
    return marks


def focus(moment: Moment) -> Array | None:
    detail, cloud = moment.latest(Detail), moment.shown.cloud
    probes = next(
        (
            each.detail.probes
            for each in moment.frames[:-3:-1]
            if getattr(each.detail, "probes", None) is not None
        ),
        None,
    )
    if detail is None or cloud is None:
        return None
    return np.vstack([detail.path[-8:], cloud.samples.points if probes is None else probes])


def step_chart(moment: Moment) -> Plot:
    iterations, lengths = moment.series("step length")
    blocked = moment.series("blocked")[1] > 0
    marks = [
        *trace(moment, "step length", "step", "new"),
        Line(*moment.series("probe size c"), "probe size c", "seed", 1.5),
        Points(iterations[blocked], lengths[blocked], "blocked", "bad", 9, "x", layer=6),
        level_line(
            iterations if len(iterations) else [moment.frame.iteration + 1],
            moment.settings["tolerance"],
            "tolerance",
        ),
    ]
    return chart("Step lengths", "iteration", "share of the range", marks, log=True)


def details(moment: Moment) -> list[Plot]:
    values: list[Mark] = [
        Points(*moment.series("probe +"), "probe +", "seed", 6, "triangle"),
        Points(*moment.series("probe −"), "probe −", "best", 6, "square"),
        *trace(moment, "at iterate", "at the iterate", "new"),
    ]
    return [
        chart("Gain", "iteration", "a", trace(moment, "gain a", "gain a", "new"), log=True),
        chart("Objective", "iteration", moment.problem.about.quantity, values, moment),
    ]


DRAWING = Drawing(overlay, step_chart, details, focus)
