"""Kriging in slow motion: the criterion's peak, replications arriving, and the surface bending to them."""

from collections.abc import Iterator

import numpy as np

from explorer.core.frame import Batch, counted
from explorer.core.records import Array
from explorer.core.rounding import with_error
from explorer.core.settings import typed
from explorer.methods.kriging.drawn_fit import prediction_marks
from explorer.methods.kriging.records import Detail, Parameters, Replications
from explorer.methods.kriging.surrogate import Surrogate
from explorer.methods.sampling.slow_motion import LARGE, SMALL, dot
from explorer.scenes.charts import chart, error_bars, fitted_range
from explorer.scenes.marks import Field, Line, Mark, Plot, Points, Range, Scale, ends, number, shades
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane, axis_label
from explorer.scenes.slow_motion import Event, SlowMotion

SLICE_POINTS, FIELD_SIDE = 200, 70
SCORING = {
    "minimum": "The acquisition function is how far its prediction ŷ lies below that value, y**.",
    "lcb": "The acquisition function is how far its lower confidence bound, ŷ − κ s, lies below that value, "
    "y**.",
}


class Slice:
    """The line through a design along the picture's first variable."""

    def __init__(self, plane: Plane, point: Array) -> None:
        self.plane, self.point = plane, point
        along, variable = plane.pair[0], plane.variables[0]
        self.points = np.tile(point, (SLICE_POINTS + 1, 1))
        self.points[:, along] = np.sort(np.append(np.linspace(0, 1, SLICE_POINTS), point[along]))
        self.x = variable.span[0] + self.points[:, along] * np.ptp(variable.span)
        self.at = variable.span[0] + point[along] * np.ptp(variable.span)

    def surface(self, surrogate: Surrogate) -> list[Mark]:
        return prediction_marks(surrogate, self.x, self.points)

    def chart(self, title: str, y_label: str, marks: list[Mark], span: Range | None = None) -> Plot:
        return chart(title, axis_label(self.plane.variables[0]), y_label, marks, y_range=span)

    def field(self, values: Array, label: str, ramp: str, span: Range) -> list[Mark]:
        """Values on `grid` as the map's ground; with one variable the chart shows all there is."""
        if self.plane.dimension == 1:
            return []
        levels = shades(values.reshape(FIELD_SIDE, FIELD_SIDE), *span)
        return [Field(levels, *self.plane.extent, label, Scale(ramp, *ends(*span)))]

    def on_map(self, surrogate: Surrogate, predicted: Array, span: Range) -> list[Mark]:
        """The prediction: a curve with one variable, and otherwise its values on `grid`."""
        if self.plane.dimension == 1:
            return self.surface(surrogate)
        return self.field(predicted, "prediction", "density", span)

    @property
    def grid(self) -> Array:
        """The map's points, on the plane through the design."""
        points, others = self.plane.grid(FIELD_SIDE), np.ones(len(self.point), dtype=bool)
        others[list(self.plane.pair[: self.plane.dimension])] = False
        return np.where(others, self.point, points)


def _on_surrogate(
    plane: Plane, surrogate: Surrogate, points: Array, label: str, color: str, marker: str
) -> Points:
    """With one variable, these marks lie at the predicted height, since the true one is not known yet."""
    return Points(*plane.xy(points, surrogate.predict(points)[0]), label, color, LARGE, marker, layer=6)


def _choice_events(moment: Moment, plane: Plane, detail: Detail) -> Iterator[Event]:
    assert detail.fitted and detail.chosen is not None
    surrogate, point = Surrogate(typed(Parameters, moment.settings), detail.fitted), detail.chosen[0]
    line, best, name = Slice(plane, point), surrogate.incumbent, surrogate.criterion_name
    surface = [
        *line.surface(surrogate),
        Line(line.x[[0, -1]], [best.value] * 2, "best value y**", "ink", dashed=True),
    ]
    through = line.chart("The surrogate through the next design", moment.problem.about.quantity, surface)
    opening = f"The best value so far is {number(best.value, 5)}, predicted at this sampled design."
    if not best.feasible:
        opening = (
            f"No design is feasible yet; this one comes closest, with a violation of {number(best.margin)}."
        )
    predicted = surrogate.predict(line.grid)[0]
    curves = line.on_map(surrogate, predicted, fitted_range([predicted], pad=0))
    ring = _on_surrogate(plane, surrogate, best.point[None], "best so far", "ink", "ring")
    yield Event(opening, stays=[*curves, ring], chart=through)
    scores, peak = np.exp(surrogate.log_criterion(line.grid)), surrogate.criterion(point)
    curve = Line(line.x, np.exp(surrogate.log_criterion(line.points)), name, "seed")
    yield Event(
        SCORING.get(
            surrogate.rule,
            f"The acquisition function, {name}, is computed from the surrogate alone, with no model call.",
        ),
        stays=line.field(scores, name, "heat", (0.0, max(peak, float(scores.max())))),
        chart=line.chart(f"{name} along the same line", name, [curve]),
    )
    how = "The search for its peak ends here"
    if detail.own_choice is not None:
        how = "You placed the next design here"
    elif detail.replaced:
        how = "Its peak is at a known design, so the most uncertain one is taken"
    yield Event(
        f"{how}: the prediction is {_prediction(surrogate, point)}, which gives {name} = {number(peak)}.",
        [_on_surrogate(plane, surrogate, point[None], "next", "seed", "triangle")],
        [_on_surrogate(plane, surrogate, detail.chosen, "next", "seed", "triangle")],
        line.chart(
            f"{name} along the same line",
            name,
            [curve, Points([line.at], [peak], "next", "seed", 12, "triangle")],
        ),
        "the next design",
    )


def _arrivals(done: Replications, shown: int, checks: int) -> Plot:
    """The single results so far, and the mean with its standard error at each check against the target."""
    counts, means, variances = done.checks.T
    counts, allowed = counts - done.earlier, np.sqrt(done.target)
    marks: list[Mark] = [
        Line([0, counts[-1] + 1], [np.nan] * 2, "", "faint"),  # holds the axis still
        Points(np.arange(1, shown + 1), done.results[:shown], "result", "new", 7),
        error_bars(
            counts[:checks], means[:checks], np.sqrt(variances[:checks]), "mean ± standard error", "ink"
        ),
        Points(counts[:checks], means[:checks], "", "ink", 8, "square"),
    ]
    if checks:
        limits = means[checks - 1] + np.array([-allowed, -allowed, np.nan, allowed, allowed])
        marks.append(
            Line([0, counts[-1] + 1, np.nan, 0, counts[-1] + 1], limits, "target", "seed", 1.5, dashed=True)
        )
    errors = np.sqrt(variances)
    span = fitted_range(
        [done.results, means - errors, means + errors, means[-1] - allowed, means[-1] + allowed]
    )
    return chart("Replications at the new design", "model calls", "result", marks, y_range=span)


def _check_sentence(done: Replications, index: int, pooled: bool) -> str:
    count, mean, variance = done.checks[index]
    wanted = number(float(np.sqrt(done.target)), 2)
    if index + 1 < len(done.checks):
        more = int(done.checks[index + 1, 0] - count)
        verdict = f"That is not precise enough, so {counted(more, 'more follows', 'more follow')}"
    else:
        verdict = (
            "That meets the target" if done.met else "The limit on replications or the budget allows no more"
        )
    pool = " (from a variance pooled with its neighbours')" if pooled else ""
    return (
        f"The mean of {count:,.0f} is {with_error(mean, np.sqrt(variance))}{pool}; the target allows "
        f"± {wanted}. {verdict}."
    )


def _replication_events(plane: Plane, point: Array, done: Replications, pooled: bool) -> Iterator[Event]:
    marks, shown = [dot(plane, point, "new design", "seed", "triangle")], 0
    for index, count in enumerate(done.checks[:, 0] - done.earlier):
        while shown < min(count, len(done.results)):
            shown += 1
            result = number(done.results[shown - 1], 5)
            yield Event(
                f"Call {shown} at the same design gives {result}.",
                marks,
                chart=_arrivals(done, shown, index),
                note=result,
            )
        if np.isfinite(done.checks[index]).all():
            yield Event(_check_sentence(done, index, pooled), marks, chart=_arrivals(done, shown, index + 1))


def _prediction(surrogate: Surrogate, point: Array) -> str:
    (mean,), (error,) = surrogate.predict(point[None])
    return f"{with_error(mean, error)}"


def _bending_events(moment: Moment, plane: Plane, before: Detail, after: Detail) -> Iterator[Event]:
    assert before.fitted and after.fitted and before.chosen is not None
    point, model = before.chosen[0], after.fitted.model
    row, line = after.fitted.observations.index_of(point), Slice(plane, point)
    assert row is not None
    value, its_error = float(model.values[row]), float(np.sqrt(model.noise[row]))
    old, new = (
        Surrogate(typed(Parameters, moment.settings), fitted) for fitted in (before.fitted, after.fitted)
    )
    result: list[Mark] = [
        error_bars([line.at], value, its_error, "", "seed"),
        Points([line.at], [value], "new result", "seed", 11),
    ]
    surfaces, grids = (
        [line.surface(each) for each in (old, new)],
        [each.predict(line.grid)[0] for each in (old, new)],
    )
    span = fitted_range(
        [value, *(mark.y for marks in surfaces for mark in marks if not isinstance(mark, Field))]
    )
    was, now = _prediction(old, point), _prediction(new, point)
    scenes: tuple[tuple[str, int, list[Mark]], ...] = (
        (f"Before the infill, the surrogate predicted {was} at the new design.", 0, []),
        (f"The result that enters the fit is {with_error(value, its_error)}.", 0, result),
        (f"Fitted again, the surrogate predicts {now} there.", 1, result),
    )
    for sentence, which, shown in scenes:
        drawn = line.on_map((old, new)[which], grids[which], fitted_range(grids, pad=0))
        yield Event(
            sentence,
            [*(drawn if plane.dimension == 1 else []), dot(plane, point, "new design", "seed", "triangle")],
            drawn if plane.dimension > 1 else [],  # a later field covers an earlier one, but a curve does not
            line.chart(
                "The surrogate through the new design",
                moment.problem.about.quantity,
                [*surfaces[which], *shown],
                span,
            ),
        )


def _events(moment: Moment, plane: Plane, detail: Detail) -> Iterator[Event] | None:
    if moment.frame.phase == "choose" and detail.fitted and detail.chosen is not None:
        return _choice_events(moment, plane, detail)
    if detail.replications and detail.chosen is not None:
        return _replication_events(
            plane, detail.chosen[0], detail.replications, moment.settings["pool_variance"]
        )
    before = moment.run.steps[moment.step - 1].frame.detail
    if not (detail.fitted and moment.frame.phase == "fit" and isinstance(before, Detail)):
        return None
    if before.chosen is None or detail.fitted.observations.index_of(before.chosen[0]) is None:
        return None  # the first fit; or a zoomed one, which leaves out a design that was placed far off
    return _bending_events(moment, plane, before, detail)


def _sampled(plane: Plane, samples: Batch) -> Points:
    return Points(*plane.xy(samples.points, samples.values), "sampled", "ink", SMALL)


def slow_motion(moment: Moment, plane: Plane) -> SlowMotion | None:
    detail, cloud = moment.frame.detail, moment.frame.cloud
    if not isinstance(detail, Detail) or cloud is None or (events := _events(moment, plane, detail)) is None:
        return None
    total = detail.replications.added if detail.replications else 0
    # Replications come from the true objective. The fit and the criterion never see it, so it is not drawn.
    ground = None if detail.replications else ()
    return SlowMotion(events, [_sampled(plane, cloud.samples)], total, "replications", ground)
