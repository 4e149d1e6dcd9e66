"""SSO: nested subsets, Ĥ, volumes and the last subset's correlations."""

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.methods.sso.records import Detail
from explorer.methods.sso.subsets import Subset, whole_box
from explorer.scenes.charts import chart, error_bars, level_line, trace, volume_chart
from explorer.scenes.crowding import CROWDED_IS_BAD, crowding_chart
from explorer.scenes.marks import Area, Axis, Field, Line, Mark, Plot, Scale, Texts, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

_TURN = np.linspace(0, 2 * np.pi, 181)
CIRCLE = np.column_stack([np.cos(_TURN), np.sin(_TURN)])
POINTS_A_SIDE = 20  # of a rectangle, so that a panel's edge cuts off little of it
RECENT = 6  # subsets that bound the region as drawn; older ones are far larger
EARLIER = 4  # subsets that are drawn; more would pass for contour lines
MOST_WRITTEN = 8  # variables whose correlations fit as numbers


def outline(subset: Subset, plane: Plane) -> Array:
    """The boundary of the subset's shadow on the plane, in the unit square."""
    if plane.dimension == 1:
        low, high = subset.centre[0] + np.array([-1, 1]) * subset.reach[0]
        return np.array([(low, -1), (high, -1), (high, 2), (low, 2), (low, -1)])
    centre, axes = subset.centre[list(plane.pair)], subset.axes[list(plane.pair)]
    if not subset.rectangle:
        directions, lengths, _ = np.linalg.svd(axes, full_matrices=False)
        return centre + CIRCLE @ (directions * lengths).T
    # A box's shadow has the box's edges as its sides, in order of direction.
    edges = (axes * np.where(axes[1] < 0, -1, 1)).T
    edges = edges[np.argsort(np.arctan2(np.abs(edges[:, 1]), edges[:, 0]))]
    sides = np.repeat(2 * np.vstack([edges, -edges]) / POINTS_A_SIDE, POINTS_A_SIDE, axis=0)
    return centre - edges.sum(axis=0) + np.vstack([(0, 0), np.cumsum(sides, axis=0)])


def outlines(subsets: tuple[Subset, ...], plane: Plane) -> tuple[Array, Array]:
    parts = [part for subset in subsets for part in (outline(subset, plane), np.full((1, 2), np.nan))]
    return plane.place(np.vstack([np.empty((0, 2)), *parts]))


def _intersection(subsets: tuple[Subset, ...], samples: Array) -> Array:
    """The part of the plane that is in all the subsets, by bisection along rays from a point inside."""
    every = (whole_box(2), *subsets[-RECENT:])
    inside = samples[np.max([each.gauge(samples) for each in every], axis=0) <= 1]
    if len(inside) == 0:
        return np.empty((0, 2))
    origin, rays = inside.mean(axis=0), CIRCLE @ subsets[-1].axes.T
    reach = np.zeros(len(rays))
    for step in 2.0 ** np.arange(1, -9, -1):
        tips = origin + (reach + step)[:, None] * rays
        reach += step * (np.max([each.gauge(tips) for each in every], axis=0) <= 1)
    return origin + reach[:, None] * rays


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail, cloud = moment.latest(Detail), moment.shown.cloud
    if detail is None or not detail.subsets or cloud is None:
        return []
    name = "subset (thin lines: earlier ones)" if len(detail.subsets) > 1 else "subset"
    marks: list[Mark] = [
        Line(*outlines(detail.subsets[-1:], plane), name, "ink", 1.5 if plane.cell else 2.5, glide=True),
        Line(*outlines(detail.subsets[-1 - EARLIER : -1], plane), "", "muted", 1),
    ]
    if detail.declined:
        marks.append(Line(*outlines((detail.declined,), plane), "rejected subset", "ink", 1.5, dashed=True))
    if plane.dimension == 2 and not plane.cell and moment.shown.detail is detail:
        region = _intersection(detail.subsets, cloud.samples.points)[:, plane.pair]
        marks.append(Area(*plane.place(region), "", "seed", 0.12, glide=True))
    return marks


def ratio_chart(moment: Moment) -> Plot:
    iterations, ratios = moment.series("Ĥ")
    errors = ratios * moment.series("c.o.v. of Ĥ")[1]
    marks = [
        *trace(moment, "Ĥ", "Ĥ ± standard error", "seed"),
        error_bars(iterations, ratios, errors, "", "seed"),
    ]
    if moment.settings["stop_rule"] == "ratio":
        first = moment.settings["first_stop"]
        applies = [first, max([first + 1, *iterations])]
        marks.append(level_line(applies, moment.settings["threshold"], "stopping threshold"))
    top = max([1.05, *(ratios + errors)])
    return chart("Why SSO continues or stops", "iteration", "density ratio Ĥ", marks, y_range=(0, top))


def own_chart(moment: Moment) -> Plot:
    """Until the first subset is found, what the search for it goes by."""
    state = moment.run.steps[moment.step].state
    if moment.frame.phase == "sample" and moment.frame.iteration == 1 and state is not None:
        return crowding_chart(moment, state.walkers)
    return ratio_chart(moment)


def label(frame: Frame) -> str:
    return f"Ĥ {frame.metrics['Ĥ']:.2f}" if "Ĥ" in frame.metrics else ""


def _correlations(moment: Moment, subset: Subset) -> Plot:
    names = [moment.problem.variables[index].name for index in moment.problem.free]
    count, matrix = len(names), subset.correlation[::-1]
    span = (-0.5, count - 0.5)
    marks: list[Mark] = [
        Field(shades(matrix, -1.4, 1.4), span, span, "correlation", Scale("signed", "−", "+"))
    ]
    if count <= MOST_WRITTEN:
        x, y = np.meshgrid(np.arange(count), np.arange(count))
        marks.append(
            Texts(x.ravel(), y.ravel(), [f"{value:.2f}".replace("-", "−") for value in matrix.ravel()])
        )
    x_axis, y_axis = (Axis("", span, ticks=dict(enumerate(each))) for each in (names, names[::-1]))
    return Plot("The subset's correlation matrix", x_axis, y_axis, marks)


def details(moment: Moment) -> list[Plot]:
    detail = moment.latest(Detail)
    plots = [volume_chart(moment)]
    if detail and detail.subsets and len(moment.problem.free) > 1:
        plots.append(_correlations(moment, detail.subsets[-1]))
    return plots


DRAWING = Drawing(overlay, own_chart, details, title=lambda moment: CROWDED_IS_BAD, label=label)
