"""SSO, then SPSA: both pictures, and the importance sampling densities between them."""

import numpy as np

from explorer.core.frame import Frame
from explorer.core.problem import Parameter
from explorer.core.records import Array
from explorer.methods.spsa import drawing as spsa
from explorer.methods.spsa.records import Detail as SecondStage
from explorer.methods.sso import drawing as sso
from explorer.methods.sso_spsa.algorithm import HandOver
from explorer.scenes.charts import BINS, chart, histogram
from explorer.scenes.marks import Line, Mark, Plot
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import Drawing

REACH = 2.8  # standard deviations of an input that its chart shows at least
MOST_DENSITIES = 2


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    hand_over = moment.latest(HandOver)
    if hand_over is None:
        return sso.overlay(moment, plane)
    subsets = moment.latest(sso.Detail)
    return [
        Line(*sso.outlines(subsets.subsets[-sso.EARLIER :] if subsets else (), plane), "", "muted", 1),
        Line(*sso.outlines((hand_over.ellipse,), plane), "SSO's last region", "muted", 2.5, glide=True),
        *spsa.overlay(moment, plane),
    ]


def _density_chart(moment: Moment, hand_over: HandOver, position: int) -> Plot:
    assert hand_over.importance
    component, parameters = int(hand_over.importance.components[position]), moment.problem.parameters
    parameter = parameters[component] if component < len(parameters) else Parameter(f"u{component + 1}")
    samples = hand_over.influential[:, position]
    u = np.linspace(min(-REACH, samples.min()), max(REACH, samples.max()), 161)
    physical = parameter.from_normal(u)
    middle, widths = (u[1:] + u[:-1]) / 2, np.abs(np.diff(physical))
    per_unit = np.diff(u) / np.where(widths > 0, widths, np.nan)  # the change of variables
    x, values = parameter.from_normal(middle), parameter.from_normal(samples)
    edges = np.linspace(physical.min(), physical.max() + 1e-12, BINS + 1)
    prior = per_unit * np.exp(-(middle**2) / 2) / np.sqrt(2 * np.pi)
    bars = histogram(values, edges, "SSO's samples", "seed", 1 / (len(values) * (edges[1] - edges[0])), 0.35)
    marks: list[Mark] = [
        bars,
        Line(x, prior, "true density", "ink", 1.5, dashed=True),
        Line(x, per_unit * hand_over.importance.marginal(position, middle), "importance density", "new"),
    ]
    top = 1.25 * max(float(np.max(bars.y)), float(np.nanquantile(prior, 0.95)))
    return chart("The importance density of an input", parameter.name, "density", marks, y_range=(0, top))


def _densities(moment: Moment) -> list[Plot]:
    hand_over = moment.latest(HandOver)
    if hand_over is None or hand_over.importance is None:
        return []
    return [
        _density_chart(moment, hand_over, position)
        for position in range(min(len(hand_over.importance.components), MOST_DENSITIES))
    ]


def own_chart(moment: Moment) -> Plot:
    if moment.latest(SecondStage):
        return spsa.step_chart(moment)
    return (_densities(moment) or [sso.own_chart(moment)])[0]


def details(moment: Moment) -> list[Plot]:
    second = [sso.ratio_chart(moment), *spsa.details(moment)] if moment.latest(SecondStage) else []
    return [*_densities(moment), *sso.details(moment), *second]


def focus(moment: Moment) -> Array | None:
    hand_over = moment.latest(HandOver)
    if hand_over is None:
        return sso.DRAWING.focus(moment)
    path, ellipse, second = spsa.focus(moment), hand_over.ellipse, moment.latest(SecondStage)
    if second and len(second.path) > spsa.RECENT:  # by now the steps are small against the region
        return path
    return np.vstack(
        [
            ellipse.centre - ellipse.reach,
            ellipse.centre + ellipse.reach,
            ellipse.centre if path is None else path,
        ]
    )


def title(moment: Moment) -> str:
    return "SPSA goes on from SSO's last region" if moment.latest(HandOver) else sso.DRAWING.title(moment)


def label(frame: Frame) -> str:
    return "SPSA" if isinstance(frame.detail, SecondStage) else sso.label(frame)


DRAWING = Drawing(overlay, own_chart, details, focus, title=title, label=label)
