"""The Limits view: a bar for each constraint at the answer, and the inputs that drive its loss."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from explorer.core.frame import ChanceEstimate, Drivers, Verdict
from explorer.core.records import Array
from explorer.scenes.limits import shortened
from explorer.scenes.marks import Area, Axis, Line, Mark, Plot, Points, Range, Texts, broken, columns, number
from explorer.scenes.moment import Moment
from explorer.scenes.space import joined
from explorer.scenes.standing import distances, is_ours, standing

MOST_BARS, MOST_INPUTS, LEAST_ROWS = 10, 4, 3  # more would leave no room for their names
LONGEST_NAME, NOTED_NAME = 44, 24
BINDING_DISTANCE = 1e-3  # of the ranges, or of the largest margin where those are not known
AT_LIMIT = 1e-6  # a smaller margin is only the clearance that a method keeps
BINDING_BETA = 0.1  # about a third of the probability, at β = 3
FURTHEST, LARGEST_BETA = 1.0, 8.0  # a bar ends here, however far inside its constraint the answer is
KINDS = {"beyond its limit": "bad", "binding": "seed", "not binding": "faint", "": "new"}
HISTOGRAM_BINS = 24


class Bar(NamedTuple):
    text: str
    length: float
    kind: str = ""


class LimitsView(NamedTuple):
    large: list[Plot]
    beside: list[Plot]


def _padded(low: float, high: float) -> Range:
    room = 0.04 * ((high - low) or abs(high) or 1.0)
    return low - room, high + room


def _bar_plot(title: str, label: str, bars: Sequence[Bar], note: str = "", over: Sequence[Mark] = ()) -> Plot:
    """Bar i lies at y = −i, with its name above it, since a name may be a whole formula."""
    lengths, rows = np.array([bar.length for bar in bars]), -np.arange(len(bars), dtype=float)
    ends = np.concatenate([[0.0], lengths, *(mark.x for mark in over if isinstance(mark, Line))])
    low, high = float(np.nanmin(ends)), float(np.nanmax(ends))
    marks: list[Mark] = []
    for kind, color in KINDS.items():
        chosen = np.array([bar.kind == kind for bar in bars])
        x, y = lengths[chosen], rows[chosen]
        corners = broken(0 * x, x, x, 0 * x), broken(y - 0.17, y - 0.17, y + 0.17, y + 0.17)
        # The line at its end keeps a bar of no length in sight.
        marks += [
            Area(*corners, kind, color, 0.75),
            Line(broken(x, x), broken(y - 0.17, y + 0.17), "", color, 4),
        ]
    names = Texts(np.full(len(bars), low), rows + 0.42, [bar.text for bar in bars], align="left")
    spare = max(LEAST_ROWS - len(bars), 0) / 2  # a few bars stand in the middle, and do not grow thick
    y_axis = Axis("", (0.6 - len(bars) - spare, 0.75 + spare), ticks={})
    return Plot(title, Axis(label, _padded(low, high)), y_axis, [*marks, *over, names], note=note)


def _left_out(count: int, shown: int, which: str) -> str:
    return f"the {shown} {which} of {count}" if count > shown else ""


def _chance_bar(each: ChanceEstimate) -> Bar:
    target = -float(ndtri(each.limit))
    kind = "binding" if each.beta < target + BINDING_BETA else "not binding"
    found = (
        f"β = {each.beta:.2f}"
        if np.isfinite(each.beta)
        else f"{'every' if each.probability else 'no'} draw fails"
    )
    text = f"{shortened(each.name, LONGEST_NAME)}: {found}, target {target:.2f}".replace("= -", "= −")
    length = float(np.clip(each.beta, -LARGEST_BETA, LARGEST_BETA))
    return Bar(text, length, "beyond its limit" if each.low > each.limit else kind)


def _reliability_plot(chances: Sequence[ChanceEstimate]) -> Plot:
    shown = sorted(chances, key=lambda each: each.beta + ndtri(each.limit))[:MOST_BARS]
    y, betas = -np.arange(len(shown)), -ndtri([(each.limit, each.high, each.low) for each in shown])
    target, least, most = np.clip(betas, -LARGEST_BETA, LARGEST_BETA).T
    over = [
        Line(broken(target, target), broken(y - 0.26, y + 0.26), "target", "ink", 2, layer=5),
        Line(broken(least, most), broken(y, y), "95 % interval", "new", 3, layer=5),
    ]
    note = _left_out(len(chances), MOST_BARS, "tightest")
    bars = [_chance_bar(each) for each in shown]
    return _bar_plot(
        "Chance constraints at the answer", "reliability index β (higher is safer)", bars, note, over
    )


def _margin_plot(moment: Moment, limits: dict[str, float], note: str = "") -> Plot:
    assert moment.frame.best is not None
    margins, label = -np.array(list(limits.values())) + 0.0, "margin, in each constraint's own unit"
    largest = float(np.abs(margins[np.isfinite(margins)]).max(initial=0.0)) or 1.0
    lengths, near = np.clip(margins, -largest, largest), BINDING_DISTANCE * largest * (len(limits) > 1)
    if is_ours(moment.problem):
        lengths = np.clip(distances(moment.problem, moment.frame.best.point), -FURTHEST, FURTHEST)
        label, near = "distance to the limit, as a fraction of the ranges", BINDING_DISTANCE
    unseen = min(AT_LIMIT, near)
    bars = [
        Bar(
            f"{shortened(name, LONGEST_NAME)}: margin {0 if 0 <= length < unseen else number(margin)}",
            length,
            "beyond its limit" if margin < 0 else "binding" if length <= near else "not binding",
        )
        for name, margin, length in zip(limits, margins.tolist(), lengths.tolist(), strict=True)
    ]
    bars.sort(key=lambda bar: bar.length)
    cut = is_ours(moment.problem) and any(abs(bar.length) >= FURTHEST for bar in bars[:MOST_BARS])
    notes = (note, _left_out(len(bars), MOST_BARS, "tightest"), f"bars are cut off at {FURTHEST:g}" * cut)
    return _bar_plot("Constraints at the answer", label, bars[:MOST_BARS], joined(*notes))


def _constraint_plots(moment: Moment, verdict: Verdict) -> list[Plot]:
    best, plots = moment.frame.best, []
    if verdict.chances:
        plots.append(_reliability_plot(verdict.chances))
    if verdict.limits:
        plots.insert(len(verdict.limits) <= len(verdict.chances), _margin_plot(moment, verdict.limits))
    if not plots and best and moment.problem.constraints is not None:
        note = "your own functions are not called for a picture, so only the tightest value is known here"
        note = note if moment.view.truth else "the constraints are hidden, so only the largest value is shown"
        plots.append(_margin_plot(moment, {"the tightest constraint": best.margin}, note))
    return plots


def _shares_plot(drivers: Drivers, order: Array) -> Plot:
    bars = [
        Bar(
            f"{shortened(drivers.names[at], LONGEST_NAME)}: {100 * drivers.shares[at]:.0f} %",
            drivers.shares[at],
        )
        for at in order[:MOST_INPUTS]
    ]
    note = _left_out(len(order), MOST_INPUTS, "largest")
    return _bar_plot(f"What drives the {drivers.subject}", "share of the importance", bars, note)


def _input_axis(drivers: Drivers, at: int) -> Axis:
    values = np.append(drivers.prior[:, at], drivers.failures[:, at])
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    return Axis(drivers.names[at], _padded(float(values.min()), float(values.max())))


def _samples_plot(drivers: Drivers, order: Array) -> Plot:
    """The two inputs that matter most, as in Figure 7 of Taflanidis and Beck (2008)."""
    failed = "failure samples" if drivers.subject == "failure" else "samples weighted by loss"
    clouds = (("prior samples", "faint", drivers.prior), (failed, "bad", drivers.failures))
    title, x = f"Inputs that cause the {drivers.subject}", _input_axis(drivers, order[0])
    if len(order) > 1:
        dots = [
            Points(*columns(samples[:, order[:2]]), label, color, 5, alpha=0.7)
            for label, color, samples in clouds
        ]
        return Plot(title, x, _input_axis(drivers, order[1]), dots)
    edges, lines = np.linspace(*x.range, HISTOGRAM_BINS + 1), []
    for label, color, samples in clouds:
        heights = np.histogram(samples[:, 0], edges)[0] / len(samples)
        lines.append(Line(np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), label, color))
    return Plot(
        title, x, Axis("fraction", (0, 1.05 * max(float(line.y.max()) for line in lines) or 1)), lines
    )


def _nothing(moment: Moment) -> Plot:
    if moment.frame.best is None:
        note = "there is no answer yet"
    elif moment.problem.inputs is None:
        note = "the problem has no constraints and no named uncertain inputs"
    elif moment.frame.stop is None:
        note = "the inputs that drive the loss are measured when the run ends"
    else:
        note = "too few losses were seen at the answer to tell which inputs drive them"
    blank = Axis("", (0, 1), ticks={})
    return Plot("Limits", blank, blank, [], note=note)


def limits_view(moment: Moment) -> LimitsView:
    verdict = standing(moment)
    bars, drivers = _constraint_plots(moment, verdict), verdict.drivers
    if drivers is None:
        return LimitsView(bars or [_nothing(moment)], [])
    order = np.argsort(-drivers.shares, kind="stable")
    shares, samples = _shares_plot(drivers, order), _samples_plot(drivers, order)
    # A phone has no room for the plots beside the large one, so a note names the inputs there too.
    most = " and ".join(
        f"{shortened(drivers.names[at], NOTED_NAME)} ({100 * drivers.shares[at]:.0f} %)" for at in order[:2]
    )
    first, *others = bars or [samples]
    notes = (first.note, f"the {drivers.subject} depends most on {most}" if len(order) > 1 else "")
    large = [replace(first, note=joined(*notes)), *others]
    return LimitsView(large, [shares, samples] if bars else [shares])
