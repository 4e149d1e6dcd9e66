"""A suggestion as plots: the surface, predicted against measured, and each variable's effect."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from contourpy import contour_generator

from explorer.core.records import Array
from explorer.scenes.charts import band, bar_chart, boxes, fitted_range
from explorer.scenes.marks import Axis, Field, Line, Mark, Plot, Points, Scale, broken, ends, shades
from explorer.tables.space import Factor
from explorer.tables.suggest import Suggestion, sweep

MAP_CELLS, CURVE_STEPS, CONTOURS = 90, 60, 9
MOST_DOTS = 2_000  # more only blacken the picture
MOST_PROFILES, MOST_BARS, MOST_TICKS = 4, 10, 6
LABEL_LENGTH, TICK_LENGTH = 34, 14  # characters
Pair = tuple[int, int]


def _short(text: str, length: int = LABEL_LENGTH) -> str:
    """Cut in the middle, since names often differ only at their end."""
    tail = length // 3
    return text if len(text) <= length else f"{text[: length - tail - 1]}…{text[-tail:]}"


def _thinned(count: int) -> Array:
    return np.random.default_rng(0).permutation(count)[:MOST_DOTS]


def _dot_size(count: int) -> float:
    return 6.0 if count <= 200 else 3.5


def _axis(factor: Factor, values: Array) -> Axis:
    if factor.kind != "category":
        return Axis(
            _short(factor.label),
            fitted_range([values], factor.log, pad=0.04),
            factor.log,
            whole=factor.kind == "whole",
        )
    every = -(-len(factor.labels) // MOST_TICKS)
    length = TICK_LENGTH if len(factor.labels) <= 3 else TICK_LENGTH // 2
    ticks = {
        float(code): _short(label, length) for code, label in enumerate(factor.labels) if code % every == 0
    }
    return Axis(_short(factor.label), (-0.5, len(factor.labels) - 0.5), ticks=ticks)


def _result_axis(found: Suggestion, prefix: str, values: list[Array]) -> Axis:
    log = found.model.transform.name == "logarithm" and min(np.nanmin(each) for each in values) > 0
    return Axis(_short(prefix + found.table.label), fitted_range(values, log), log)


def by_effect(found: Suggestion) -> list[int]:
    """The variables that may change, the one that matters most first."""
    factors = found.table.space.factors
    order = np.argsort(-found.effects, kind="stable").tolist()
    free = [each.lower < each.upper and each.kind != "computed" for each in factors]
    return [index for index in order if free[index]]


def map_pairs(found: Suggestion) -> list[Pair]:
    """The pairs of variables that span a plane, the most telling first. Two shares of two lie on a line."""
    space = found.table.space
    numeric = [index for index in by_effect(found) if space.factors[index].kind != "category"]
    pairs = [(min(pair), max(pair)) for pair in combinations(numeric, 2)]
    return [pair for pair in pairs if all(set(each.members) != set(pair) for each in space.mixtures)]


def _map_axis(factor: Factor) -> Axis:
    """On the surface's own scale, where the cells of a log axis are even too."""
    values = np.array([factor.lower, factor.upper, *factor.seen])
    if not factor.log:
        return _axis(factor, values)
    low, high = fitted_range([np.log10(values)], pad=0.04)
    powers = range(int(np.ceil(low)), int(np.floor(high)) + 1, int((high - low) // MOST_TICKS) + 1)
    return Axis(
        _short(factor.label), (low, high), ticks={float(power): f"{10.0**power:g}" for power in powers}
    )


def _ground(found: Suggestion, pair: Pair) -> list[Mark]:
    space, model = found.table.space, found.model
    first, second = (space.factors[index] for index in pair)
    centres = (np.arange(MAP_CELLS) + 0.5) / MAP_CELLS
    x, y = np.meshgrid(first.between(centres), second.between(centres))
    designs = space.varied(found.designs[0], {pair[0]: x.ravel(), pair[1]: y.ravel()})
    values = model.expected(designs).reshape(x.shape)
    if np.isnan(values).all():
        return []
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    lines = contour_generator(_placed(first, x), _placed(second, y), values, line_type="ChunkCombinedNan")
    paths = [lines.lines(level)[0][0] for level in np.nanquantile(values, np.linspace(0.02, 0.9, CONTOURS))]
    path = np.vstack(
        [np.empty((0, 2)), *(np.vstack([each, [np.nan] * 2]) for each in paths if each is not None)]
    )
    # The good end has the same shade whichever way the goal points.
    levels = shades(-values, -high, -low) if found.maximize else shades(values, low, high)
    scale = Scale("ground", *ends(*((high, low) if found.maximize else (low, high))))
    spans = [tuple(_placed(each, np.array([each.lower, each.upper])).tolist()) for each in (first, second)]
    return [
        Field(levels, spans[0], spans[1], "predicted", scale),
        Line(path[:, 0], path[:, 1], "", "contour", 0.8, layer=1),
    ]


def _placed(factor: Factor, values: Array) -> Array:
    return np.log10(values) if factor.log else values


def surface_map(found: Suggestion, pair: Pair) -> Plot:
    table = found.table
    factors = [table.space.factors[index] for index in pair]

    def places(designs: Array) -> tuple[Array, Array]:
        return _placed(factors[0], designs[:, pair[0]]), _placed(factors[1], designs[:, pair[1]])

    marks = [
        *_ground(found, pair),
        Points(*places(table.designs), "tried", "new", _dot_size(len(table.designs)), alpha=0.8),
        Points(*places(found.best[None]), "best tried", "ink", 13, "ring", layer=5),
        Points(*places(found.designs), "try next", "best", 17, "star", layer=6),
    ]
    free = len(by_effect(found)) - len(table.space.mixtures)
    title = (
        "The surrogate"
        if free <= 2
        else f"A cut through the {'first ' if len(found.designs) > 1 else ''}suggestion"
    )
    return Plot(title, _map_axis(factors[0]), _map_axis(factors[1]), marks)


def profile(found: Suggestion, index: int) -> Plot:
    """Along one variable, with the others as suggested. With no others, the results lie on this cut too."""
    table, factor = found.table, found.table.space.factors[index]
    x = sweep(factor, CURVE_STEPS)
    mean, error = found.model.predict(table.space.varied(found.designs[0], {index: x}))
    low, high = found.model.interval(mean, error)
    if factor.kind == "category":
        marks: list[Mark] = [
            Line(broken(x, x), broken(low, high), "± 2 errors", "muted", 2),
            Points(x, mean, "predicted", "ink", 7, layer=5),
        ]
    else:
        marks = [band(x, low, high, "± 2 errors", "muted"), Line(x, mean, "predicted", "ink")]
    alone = len(by_effect(found)) - len(table.space.mixtures) <= 1
    heights, places, shown = [low, high], [x], slice(None if alone else 1)
    if alone:
        rows = _thinned(len(table.results))
        places.append(table.designs[table.groups[rows], index])
        heights.append(table.results[rows])
        marks.append(Points(places[-1], heights[-1], "measured", "new", _dot_size(len(rows)), alpha=0.8))
    marks.append(
        Points(found.designs[shown, index], found.predictions[shown], "try next", "best", 15, "star", layer=6)
    )
    title = "The surrogate" if alone else f"Changing {_short(factor.name, TICK_LENGTH)}"
    return Plot(title, _axis(factor, np.concatenate(places)), _result_axis(found, "", heights), marks)


def profiles(found: Suggestion) -> list[Plot]:
    """Of the variables that matter most, on one scale, so that their slopes compare."""
    plots = [profile(found, index) for index in by_effect(found)[:MOST_PROFILES]]
    shared = _result_axis(found, "", [np.array(plot.y.range) for plot in plots])
    span = min(plot.y.range[0] for plot in plots), max(plot.y.range[1] for plot in plots)
    return [replace(plot, y=replace(shared, range=span)) for plot in plots]


def predicted_against_measured(found: Suggestion) -> Plot:
    seen = found.model.validation
    rows = _thinned(len(seen.measured))
    measured, predicted = seen.measured[rows], seen.predicted[rows]
    axis = _result_axis(found, "measured ", [measured, predicted])
    missed, size = np.abs(measured - predicted) > 2 * seen.errors[rows], _dot_size(len(rows))
    marks: list[Mark] = [
        Line(axis.range, axis.range, "perfect", "muted", 1.5, dashed=True, layer=2),
        Points(measured[~missed], predicted[~missed], "within 2 errors", "new", size, alpha=0.8),
        Points(measured[missed], predicted[missed], "beyond", "bad", size + 1, "x"),
    ]
    title = f"Each result, predicted without it: R² {seen.r_squared:.2f}".replace("-", "−")
    return Plot(title, axis, replace(axis, label="predicted"), marks)


def effect_bars(found: Suggestion) -> Plot:
    order, factors = by_effect(found), found.table.space.factors
    shown, heights = order[:MOST_BARS], -np.arange(len(order[:MOST_BARS]))
    title = "Each variable's effect" if shown == order else f"The {MOST_BARS} largest effects"
    names = [_short(factors[index].name, TICK_LENGTH) for index in shown]
    bars = boxes(0, found.effects[shown], heights - 0.3, heights + 0.3, "", "muted")
    return bar_chart(title, _short(f"change in {found.table.label}"), names, [bars])


def plots_of(found: Suggestion, pair: Pair | None = None) -> tuple[list[Plot], list[Plot]]:
    """The surface with the plots on how far to trust it, and the cuts along single variables."""
    pair = pair or next(iter(map_pairs(found)), None)
    if not by_effect(found):  # bounds have fixed every variable
        return [predicted_against_measured(found)], []
    cuts = profiles(found)
    surface = surface_map(found, pair) if pair else cuts.pop(0)
    bars = [effect_bars(found)] if len(by_effect(found)) > 1 else []  # one bar compares nothing
    return [surface, predicted_against_measured(found), *bars], cuts
