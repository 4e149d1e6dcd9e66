"""Kriging: the prediction, its error and the infill criterion, with checks of the fit."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.methods.kriging.algorithm import Detail
from explorer.methods.kriging.surrogate import Fitted, Surrogate
from explorer.scenes import backdrop
from explorer.scenes.charts import band, bar_chart, boxes, chart, error_bars, fitted_range, trace
from explorer.scenes.marks import (
    Axis,
    Field,
    Line,
    Mark,
    Plot,
    Points,
    Scale,
    Shapes,
    Texts,
    ends,
    number,
    shades,
)
from explorer.scenes.moment import Moment
from explorer.scenes.plane import WHOLE, Plane, axis_label
from explorer.scenes.solid import project, solid_plot
from explorer.scenes.space import Drawing, foreground, on_plane, plain_backdrop, plane_for

SIDE, PIXELS = 61, 240
SLICED = 3  # the variables with the shortest length scales get a slice of their own


@lru_cache(maxsize=8)
def _surrogate(fitted: Fitted, settings: tuple[tuple[str, Any], ...]) -> Surrogate:
    return Surrogate(dict(settings), fitted)


def surrogate_of(moment: Moment) -> Surrogate | None:
    detail = moment.latest(Detail)
    return _surrogate(detail.fitted, tuple(moment.settings.items())) if detail and detail.fitted else None


def criterion_name(moment: Moment) -> str:
    return str(moment.settings["criterion"]).upper().replace("EM4", "PI")


def sizes(moment: Moment) -> Array | None:
    detail = moment.latest(Detail)
    return None if detail is None else np.minimum(6 + 1.5 * np.log2(detail.counts), 18)


def overlay(moment: Moment, plane: Plane) -> list[Mark]:
    detail, surrogate = moment.latest(Detail), surrogate_of(moment)
    if detail is None or surrogate is None:
        return []
    best = surrogate.effective_best
    marks: list[Mark] = [
        Points(*plane.xy(best.point, np.array([best.value])), "effective best", "ink", 17, "ring", layer=6)
    ]
    if detail.chosen is not None:
        marks.append(
            Points(
                *plane.xy(detail.chosen, surrogate.predict(detail.chosen)[0]),
                "next",
                "seed",
                13,
                "triangle",
                layer=7,
            )
        )
        if moment.settings["adaptive"] and moment.problem.random_count:
            centre = (
                detail.chosen[0, list(plane.pair)]
                if plane.dimension > 1
                else np.array([detail.chosen[0, 0], 0.5])
            )
            half = np.array(
                [
                    moment.settings["neighbourhood"],
                    moment.settings["neighbourhood"] if plane.dimension > 1 else 2,
                ]
            )
            cube = centre + half * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
            marks.append(Line(*plane.place(cube), "its neighbourhood", "seed", 1.5, dashed=True))
    if surrogate.fitted.rival is not None:
        rival = surrogate.incumbent
        marks.append(
            Points(*plane.xy(rival.point, np.array([rival.value])), "rival", "seed", 17, "ring", layer=6)
        )
    if detail.own_choice is not None:
        marks.append(
            Points(*plane.xy(detail.own_choice), "the method's choice", "muted", 13, "triangle", layer=7)
        )
    return marks


@lru_cache(maxsize=8)
def _on_grid(surrogate: Surrogate, points: bytes) -> tuple[Array, Array, Array]:
    grid = np.frombuffer(points).reshape(-1, surrogate.points.shape[1])
    return *surrogate.predict(grid), surrogate.log_criterion(grid)


def _criterion(moment: Moment, points: Array, logs: Array) -> tuple[Array, float]:
    """The criterion relative to its peak among the admissible points, and that peak."""
    if moment.problem.seconds_per_call is not None:
        logs = np.where(Evaluator(moment.problem).admissible(points), logs, -np.inf)
    peak = logs.max() if np.isfinite(logs.max()) else 0.0
    return np.exp(logs - peak), float(np.exp(peak))


def _curves(moment: Moment, plane: Plane) -> list[Plot]:
    surrogate, cloud, name = surrogate_of(moment), moment.shown.cloud, criterion_name(moment)
    upper = [*plain_backdrop(moment, plane), *foreground(moment, DRAWING, plane)]
    lower: list[Mark] = []
    if cloud:
        x, y = plane.xy(cloud.samples.points, cloud.samples.values)
        upper.append(error_bars(x, y, cloud.samples.errors, "", "muted"))
    top = 1.0
    if surrogate:
        points = plane.grid(400)
        x, (mean, error, logs) = plane.xy(points)[0], _on_grid(surrogate, points.tobytes())
        upper += [
            Line(x, mean, "prediction", "new"),
            band(x, mean - 2 * error, mean + 2 * error, "± 2 s", "new"),
        ]
        shares, peak = _criterion(moment, points, logs)
        top, row = peak or 1.0, int(shares.argmax())
        lower = [
            replace(band(x, 0 * x, top * shares, name, "seed"), alpha=0.6),
            Points([x[row]], [top], "maximum", "seed", 11, "triangle"),
        ]
    beneath = Plot("Infill criterion", plane.axes()[0], Axis(name, (0, 1.15 * top)), lower, "curve")
    return [on_plane("Prediction, with each mean's standard error", plane, upper), beneath]


def main(moment: Moment, plane: Plane) -> list[Plot]:
    if plane.dimension == 1:
        return _curves(moment, plane)
    surrogate, name = surrogate_of(moment), criterion_name(moment)
    marks = foreground(moment, DRAWING, plane)
    unlabelled = [replace(mark, label="") for mark in marks]
    where = ", sliced through the answer" if plane.dimension > 2 else ""
    if where and surrogate and surrogate.fitted.rival is not None:  # elsewhere the criterion is zero
        plane, where = replace(plane, anchor=surrogate.incumbent.point), ", sliced through the rival"
    if surrogate is None:
        titles = [f"True objective{where}", "Standard error: no fit yet", f"{name}: no fit yet"]
        fields = [plain_backdrop(moment, plane), [], []]
    else:
        points = plane.grid(SIDE)
        mean, error, logs = _on_grid(surrogate, points.tobytes())
        shares, peak = _criterion(moment, points, logs)
        titles = [f"Prediction{where}", "Standard error", f"{name}"]
        smooth = shades(backdrop.enlarged(np.log10(shares + 1e-12).reshape(SIDE, SIDE), PIXELS), -6, 0)
        fields = [
            backdrop.banded(plane, mean.reshape(SIDE, SIDE), "ŷ", "terrain", PIXELS),
            backdrop.banded(plane, error.reshape(SIDE, SIDE), "s", "density", PIXELS),
            [
                Field(
                    smooth,
                    *plane.extent,
                    f"{name}, log scale",
                    Scale("heat", number(1e-6 * peak, 1), number(peak, 2)),
                )
            ],
        ]
    # The three share their marks, so each names a third of them.
    shares_of_legend = [
        [mark if index * 3 // len(marks) == panel else unlabelled[index] for index, mark in enumerate(marks)]
        for panel in range(3)
    ]
    return [
        on_plane(title, plane, [*field, *front])
        for title, field, front in zip(titles, fields, shares_of_legend, strict=True)
    ]


def effort_chart(moment: Moment) -> Plot:
    marks = [
        *trace(moment, "variance target", "variance target", "seed"),
        Points(*moment.series("replications"), "replications", "new", 6, "square"),
    ]
    if len(moment.series("variance target")[0]):
        return chart("Effort for each infill", "infill", "target; replications", marks, log=True)
    return chart(
        "The criterion's peak",
        "infill",
        criterion_name(moment),
        trace(moment, "criterion", "peak", "seed"),
        log=True,
    )


def _surface(moment: Moment, surrogate: Surrogate, plane: Plane) -> Plot:
    side, angles = 25, moment.view.angles
    plane = replace(plane, window=WHOLE)
    points = plane.grid(side)
    mean = surrogate.predict(points)[0]
    low, high = float(mean.min()), float(mean.max())

    def lifted(where: Array, values: Array) -> Array:
        return np.column_stack([where[:, plane.pair] - 0.5, 0.6 * (values - low) / ((high - low) or 1.0)])

    mesh = lifted(points, mean).reshape(side, side, 3)
    quads = np.stack([mesh[:-1, :-1], mesh[:-1, 1:], mesh[1:, 1:], mesh[1:, :-1]], axis=2).reshape(-1, 4, 3)
    x, y, near = project(quads, angles)
    order = np.argsort(near.mean(axis=1))
    floor = np.array([(-0.5, -0.5, 0), (0.5, -0.5, 0), (0.5, 0.5, 0), (-0.5, 0.5, 0), (-0.5, -0.5, 0)])
    levels = shades(np.sqrt(quads[order, :, 2].mean(axis=1) / 0.6), 0, 1)
    marks: list[Mark] = [
        Line(*project(floor, angles)[:2], "", "muted", 1, layer=0),
        Shapes(
            x[order].round(4).tolist(),
            y[order].round(4).tolist(),
            levels,
            "ŷ",
            Scale("density", *ends(low, high)),
        ),
        Texts(
            *project(np.array([(0, -0.62, 0), (0.62, 0, 0)]), angles)[:2],
            [each.name for each in plane.variables],
        ),
    ]
    if plane.dimension == 2:
        marks.append(
            Points(
                *project(lifted(surrogate.points, surrogate.fitted.model.values), angles)[:2],
                "sampled",
                "seed",
                5,
            )
        )
    return solid_plot("The surface", marks, np.vstack([floor, floor + np.array([0, 0, 0.6])]), angles)


def _line_slice(moment: Moment, surrogate: Surrogate, index: int) -> Plot:
    variable = moment.problem.variables[moment.problem.free[index]]
    points = np.tile(moment.anchor, (80, 1))
    points[:, index] = np.linspace(0, 1, 80)
    x, (mean, error) = np.linspace(*variable.span, 80), surrogate.predict(points)
    marks: list[Mark] = [
        Line(x, mean, "prediction", "new"),
        band(x, mean - 2 * error, mean + 2 * error, "± 2 s", "new"),
    ]
    if moment.problem.exact is not None and backdrop.is_quick(moment.problem):
        marks.append(Line(x, moment.problem.exact(moment.problem.to_design(points)), "true", "ink", 1.5))
    return chart("Slice through the answer", axis_label(variable), moment.problem.about.quantity, marks)


def details(moment: Moment) -> list[Plot]:
    surrogate, problem = surrogate_of(moment), moment.problem
    if surrogate is None:
        return []
    model, dimension = surrogate.fitted.model, len(problem.free)
    rows = -np.arange(dimension)
    bars = boxes(
        0, np.minimum(model.length_scales, 5), rows - 0.3, rows + 0.3, "correlation 1/e (cut at 5)", "new"
    )
    predicted, errors = surrogate.predict.left_out
    span = fitted_range([model.values], pad=0)
    within = (np.abs(predicted - model.values) <= 2 * errors).mean()
    check: list[Mark] = [
        Line(span, span, "agreement", "muted", 1.5, dashed=True),
        error_bars(model.values, predicted, 2 * errors, "± 2 errors", "faint"),
        Points(model.values, predicted, "design", "new", 5, layer=5),
    ]
    plots = [
        bar_chart(
            "Length scales",
            "share of the range",
            [problem.variables[index].name for index in problem.free],
            [bars],
        ),
        chart(f"Leave one out: {within:.0%} within two errors", "observed", "predicted", check),
    ]
    if dimension > 1:
        plots.insert(0, _surface(moment, surrogate, plane_for(moment, DRAWING)))
    if dimension > 2:
        plots += [
            _line_slice(moment, surrogate, int(index))
            for index in np.sort(np.argsort(model.length_scales)[:SLICED])
        ]
    return plots


DRAWING = Drawing(overlay, effort_chart, details, focus=lambda moment: None, sizes=sizes, main=main)
