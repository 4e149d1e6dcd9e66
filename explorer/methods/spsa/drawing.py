"""SPSA: the trajectory, the probes, the step, and the gains."""

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.spsa.records import Detail
from explorer.scenes.charts import chart, level_line, trace
from explorer.scenes.marks import Line, Mark, Plot, Points, broken
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

RECENT = 8  # iterates that Follow keeps in view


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
        Line(*plane.xy(detail.path), "path", "seed", 1.8),
        Points(*plane.xy(detail.path), "", "seed", 5, layer=5),
        Points(*plane.xy(detail.path[-1:]), "", "seed", 10, layer=6, glide=True),
        Points(*plane.xy(blocked), "step blocked or shortened", "bad", 11, "x", layer=6),
    ]
    if detail.probes is not None:
        marks.append(Line(*plane.xy(detail.probes), "", "new", 1.5, dashed=True))
    if detail.long_steps is not None:
        start, ends = detail.long_steps.tried.points[:1], detail.long_steps.tried.points[1:]
        marks.append(
            plane.links(np.repeat(start, len(ends), axis=0), ends, "long steps", "new", 1, dashed=True)
        )
    if detail.downhill is not None:
        start = detail.path[-1:] if detail.probes is not None else detail.path[-2:-1]
        marks.append(plane.arrows(start, start + detail.downhill, "step downhill", "ink", layer=6))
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
    shown = cloud.samples.points if probes is None or detail.long_steps else probes
    return np.vstack([detail.path[-RECENT:], shown])


def probe_sizes(frames: list[Frame]) -> tuple[list[int], list[float]]:
    """How far the probes really lay from their middle, as a fraction of the range like the steps.

    The formula's c is in units of the region, which after SSO is a small ellipse.
    """
    probed = [each for each in frames if isinstance(each.detail, Detail) and each.detail.probes is not None]
    sizes = [float(np.ptp(each.detail.probes, axis=0).max()) / 2 for each in probed]
    return [each.iteration for each in probed], sizes


def slope_chart(moment: Moment) -> Plot:
    """Before the first step: the pairs of probes, each along its own direction."""
    marks: list[Mark] = []
    if moment.shown.cloud and moment.shown.phase in ("calibrate", "probe"):
        samples = moment.shown.cloud.samples
        reach = np.abs(samples.points[::2] - samples.points[1::2]).max(axis=1) / 2
        x, y = broken(reach, -reach), broken(samples.values[::2], samples.values[1::2])
        marks = [
            Points(x, y, "perturbed point", "new", 9, "square"),
            Line(x, y, "gradient estimate", "ink", 1.5, layer=2),
        ]
    along = "along a random direction (fraction of the range)"
    return chart("Why two points are enough", along, moment.problem.about.quantity, marks)


def step_chart(moment: Moment) -> Plot:
    iterations, lengths = moment.series("step length")
    if len(iterations) == 0:
        return slope_chart(moment)
    blocked = moment.series("blocked")[1] > 0
    probed, sizes = probe_sizes(moment.frames)
    # A step of no length has no place on a log scale, so a blocked one is marked at the probes' size.
    heights = np.where(lengths > 0, lengths, np.interp(iterations, probed, sizes))
    marks = [
        *trace(moment, "step length", "step", "seed"),
        Line(probed, sizes, "perturbation size", "new", 1.5),
        Points(iterations[blocked], heights[blocked], "blocked or shortened", "bad", 9, "x", layer=6),
        level_line(iterations, moment.settings["tolerance"], "tolerance"),
    ]
    return chart("Why SPSA continues or stops", "iteration", "fraction of the range", marks, log=True)


def details(moment: Moment) -> list[Plot]:
    values: list[Mark] = [
        Points(*moment.series("probe +"), "at φ + cΔ", "new", 6, "triangle"),
        Points(*moment.series("probe −"), "at φ − cΔ", "new", 6, "square"),
        *trace(moment, "at iterate", "on the path", "seed"),
    ]
    gains = trace(moment, "gain a", "gain", "ink")
    return [
        chart("The gain turns a gradient into a step", "iteration", "a", gains, log=True),
        chart(
            "The values at the perturbed points", "iteration", moment.problem.about.quantity, values, moment
        ),
    ]


def title(moment: Moment) -> str:
    return "Two perturbed points give a gradient estimate, and the design steps downhill"


DRAWING = Drawing(overlay, step_chart, details, focus, title=title)
