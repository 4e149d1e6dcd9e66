"""AIMS-OPT and annealing: weights, the temperature's choice, and where the tempered density lives."""

import numpy as np

from explorer.core.frame import ACCEPTANCE, DISTINCT_SHARE, Frame
from explorer.core.records import Array
from explorer.core.rounding import percent
from explorer.methods.tempering.captions import Detail, spread_name
from explorer.scenes import backdrop
from explorer.scenes.charts import band, chart, level_line, trace
from explorer.scenes.cloud import MOST_DRAWN, drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane, stretch
from explorer.scenes.space import Drawing, plain_backdrop

EDGE = 0.1  # the tempered density is outlined where it has fallen to this share of its peak
OUTLINED = (0.002, 0.3)  # shares of the map: a smaller region falls between grid points, a larger says little
EVEN_WEIGHT_SIZE, SIZES = 4.5, (1, 30)  # pixels


def tempered(moment: Moment, plane: Plane) -> list[Mark]:
    """The ground, and the density that this level's samples should follow."""
    plain, detail = plain_backdrop(moment, plane), moment.latest(Detail)
    surface = backdrop.surface_for(plane, moment.view.estimate)
    if surface is None or detail is None or detail.coldness == 0 or plane.dimension > 2:
        return plain
    values = np.where(surface.margins > 0, np.nan, surface.values)
    if np.isnan(values).all():
        return plain
    lowest = np.nanmin(values)
    if moment.frame.best and moment.frame.best.feasible and not moment.problem.noisy:
        lowest = min(lowest, moment.frame.best.value)  # the peak may lie between the grid's points
    if plane.dimension == 1:
        x = np.linspace(*surface.plane.extent[0], len(values))
        density = np.nan_to_num(np.exp(-detail.coldness * (values - lowest)))
        floor = np.full(len(x), plane.heights[0])
        return [*plain, band(x, floor, stretch(0.5 * density, plane.heights), "exp(−H/T)", "new")]
    level = lowest - np.log(EDGE) / detail.coldness
    if not OUTLINED[0] < (values < level).mean() < (1 if plane.small else OUTLINED[1]):
        return plain
    label = f"exp(−H/T) at {percent(EDGE)} of its peak"
    return [*plain, backdrop.contour(surface.plane, values, level, label, "ink", dashed=True)]


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail = moment.latest(Detail)
    if detail is None or detail.previous is None:
        return []
    previous = detail.previous[drawn_rows(len(detail.previous), 1000 if plane.cell else MOST_DRAWN)]
    return [Points(*plane.xy(previous), "last level", "seed", 3, alpha=0.6, layer=2)]


def sizes(moment: Moment) -> Array | None:
    weights = getattr(moment.shown.detail, "weights", None)
    return None if weights is None else np.clip(EVEN_WEIGHT_SIZE * np.sqrt(weights * len(weights)), *SIZES)


def _temperature(detail: Detail) -> str:
    return number(1 / detail.coldness, 2) if detail.coldness else "∞"


def label(frame: Frame) -> str:
    return f"T {_temperature(frame.detail)}" if isinstance(frame.detail, Detail) else ""


def title(moment: Moment) -> str:
    detail = moment.latest(Detail)
    if detail is None or detail.coldness == 0:
        return "Level 0, T = ∞: every design is equally likely"
    what = (
        "better samples have a higher weight"
        if moment.shown.phase == "temper"
        else "the samples gather where H is low"
    )
    return f"Level {moment.shown.iteration}, T = {_temperature(detail)}: {what}"


def choice_chart(moment: Moment) -> Plot:
    detail = next((frame.detail for frame in reversed(moment.frames) if frame.phase == "temper"), None)
    marks: list[Mark] = []
    if detail is not None:
        reached = 1 / (detail.weights**2).sum() / len(detail.weights)
        marks = [
            Line(detail.temperatures, detail.shares, "effective sample size", "new"),
            Line(detail.temperatures[[0, -1]], [detail.goal] * 2, f"γ = {detail.goal:g}", "ink", 1.5, True),
            Points(
                [1 / detail.coldness], [reached], f"chosen T = {_temperature(detail)}", "seed", 12, layer=6
            ),
        ]
    return chart(
        "Why this temperature",
        "temperature T",
        "fraction of the samples",
        marks,
        x_log=True,
        y_range=(0, 1.05),
    )


def details(moment: Moment) -> list[Plot]:
    rates = [
        *trace(moment, ACCEPTANCE, "accepted locally", "new"),
        Line(*moment.series("global acceptance"), "globally", "seed"),
        Line(*moment.series(DISTINCT_SHARE), "distinct samples", "ink", 1.5),
    ]
    spread = trace(moment, "relative spread", f"{spread_name(moment.settings['stop_rule'])} of H", "new")
    spread.append(
        level_line(moment.series("relative spread")[0], moment.settings["stop_share"], "stops at α")
    )
    ladder = trace(moment, "temperature", "temperature", "seed")
    return [
        chart("The temperature of each level", "level", "T", ladder, log=True),
        chart("Acceptance rate of the Markov chains", "level", "share", rates, y_range=(0, 1.05)),
        chart("The stopping rule", "level", "fraction of that at level 0", spread, log=True),
    ]


def rung(moment: Moment, plane: Plane, marks: list[Mark]) -> list[Mark]:
    """In the strip each level stands beside the last, so it shows its own designs alone."""
    return [mark for mark in marks if mark.label != "last level"]


DRAWING = Drawing(
    overlay, choice_chart, details, backdrop=tempered, sizes=sizes, title=title, label=label, sketch=rung
)
