"""AIMS-OPT and annealing: the tempered density, weights, the temperature's choice, and the levels so far."""

from dataclasses import replace

import numpy as np

from explorer.core.records import Array
from explorer.methods.shared.levels import Detail
from explorer.scenes import backdrop
from explorer.scenes.charts import band, chart, level_line, trace
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Axis, Field, Line, Mark, Plot, Points, Scale, columns, number, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane, stretch
from explorer.scenes.space import Drawing, plain_backdrop

MOST_PANELS = 8


def tempered(moment: Moment, plane: Plane) -> list[Mark]:
    plain, detail = plain_backdrop(moment, plane), moment.latest(Detail)
    surface = backdrop.surface_for(plane, moment.view.estimate)
    if surface is None or detail is None or detail.coldness == 0:
        return plain
    values = np.where(surface.margins > 0, np.nan, surface.values)
    if np.isnan(values).all():
        return plain
    values = values if plane.dimension == 1 else backdrop.enlarged(values, 280)
    density = np.exp(-detail.coldness * (values - np.nanmin(values)))
    label = "exp(−H/T)" + (", estimated" if surface.draws else "")
    if plane.dimension == 1:
        x = np.linspace(*surface.plane.extent[0], len(density))
        floor = np.full(len(x), plane.heights[0])
        return [*plain, band(x, floor, stretch(0.5 * np.nan_to_num(density), plane.heights), label, "seed")]
    return [
        Field(shades(density, 0, 1), *surface.plane.extent, label, Scale("heat", "0", "peak")),
        *plain[1:],
    ]


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail = moment.latest(Detail)
    if detail is None or detail.previous is None:
        return []
    previous = detail.previous[drawn_rows(len(detail.previous), 1000 if plane.cell else 4000)]
    return [Points(*plane.xy(previous), "last level", "faint", 3 if plane.cell else 4, layer=2)]


def sizes(moment: Moment) -> Array | None:
    weights = getattr(moment.shown.detail, "weights", None)
    return None if weights is None else np.clip(4.5 * np.sqrt(weights * len(weights)), 1, 30)


def choice_chart(moment: Moment) -> Plot:
    detail = next((frame.detail for frame in reversed(moment.frames) if frame.phase == "temper"), None)
    marks: list[Mark] = []
    if detail is not None:
        reached = 1 / (detail.weights**2).sum() / len(detail.weights)
        marks = [
            Line(detail.temperatures, detail.shares, "effective share", "new"),
            Line(detail.temperatures[[0, -1]], [detail.goal] * 2, "γ", "muted", 1.5, dashed=True),
            Points([1 / detail.coldness], [reached], "chosen T", "seed", 11, layer=5),
        ]
    title = "Choice of the temperature" if detail else "Temperature: still infinite"
    return chart(title, "temperature T", "ESS / n", marks, x_log=True, y_range=(0, 1.05))


def _strip(moment: Moment) -> Plot:
    levels = [frame for frame in moment.frames if frame.phase in ("sample", "move")]
    levels = [levels[row] for row in drawn_rows(len(levels), MOST_PANELS)]
    dimension = len(moment.problem.free)
    pair = list(moment.view.pair if max(moment.view.pair) < dimension else (0, 1))
    frame_path = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (np.nan, np.nan)])
    dots, frames, names = [np.empty((0, 2))], [np.empty((0, 2))], {}
    for position, frame in enumerate(levels):
        assert frame.cloud
        points = frame.cloud.samples.points[drawn_rows(len(frame.cloud.samples), 400)]
        square = (
            points[:, pair]
            if dimension > 1
            else np.column_stack([points[:, 0], np.linspace(0, 1, len(points))])
        )
        dots.append(square * [0.9, 1] + [position + 0.05, 0])
        frames.append(frame_path * [0.9, 1] + [position + 0.05, 0])
        names[position + 0.5] = (
            f"level {frame.iteration}\nT = "
            f"{number(1 / frame.detail.coldness, 2) if frame.detail.coldness else '∞'}"
        )
    marks: list[Mark] = [
        Line(*columns(np.vstack(frames)), "the box", "faint", 1),
        Points(*columns(np.vstack(dots)), "designs", "new", 2.5, alpha=0.7),
    ]
    plot = Plot(
        "The levels so far",
        Axis("", (0, max(len(levels), 6)), ticks=names),
        Axis("", (-0.04, 1.04), ticks={}),
        marks,
    )
    return replace(plot, kind="strip")


def details(moment: Moment) -> list[Plot]:
    rates = [
        *trace(moment, "acceptance", "local", "new"),
        Line(*moment.series("global acceptance"), "global", "seed"),
    ]
    rates.append(Line(*moment.series("distinct share"), "distinct samples", "ink", 1.5, dashed=True))
    spread = trace(moment, "relative spread", "spread", "new")
    spread.append(level_line(moment.series("relative spread")[0], moment.settings["stop_share"], "α", "bad"))
    return [
        _strip(moment),
        chart(
            "Temperature ladder", "level", "T", trace(moment, "temperature", "temperature", "seed"), log=True
        ),
        chart("Acceptance", "level", "share", rates, y_range=(0, 1.05)),
        chart("The stop", "level", "share of level 0", spread, log=True),
    ]


DRAWING = Drawing(overlay, choice_chart, details, backdrop=tempered, sizes=sizes)
