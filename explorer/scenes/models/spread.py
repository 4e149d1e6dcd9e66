"""What "expected value" means: the histogram of h at two designs, filling up draw by draw."""

import numpy as np

from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.scenes.charts import fitted_range
from explorer.scenes.film import Cue, Film, Panel, Signals
from explorer.scenes.marks import Area, Axis, Line, Plot, number
from explorer.scenes.models.subject import Point, Subject

BINS = 36
TAIL = 0.005  # the share of draws at each end that is gathered in the outermost bar
OWN_CODE_DRAWS = 200
FEWEST_DRAWS, MOST_DRAWS, SECONDS_OF_DRAWS = 400, 4000, 0.15
SECONDS, PICTURES = 3.0, 50  # of the filling


def compared(subject: Subject) -> dict[Point, str]:
    """The subject, and beside it the answer; or, beside the answer, where a search would start."""
    if subject.answer is None:
        return {subject.point: subject.name}
    if subject.answer != subject.point:
        return {subject.point: subject.name, subject.answer: "The answer"}
    return {(0.5,) * len(subject.point): "The middle of the box"} | {subject.point: subject.name}


def draw_count(problem: Problem) -> int:
    if problem.seconds_per_call is None:
        return OWN_CODE_DRAWS
    return int(round(np.clip(SECONDS_OF_DRAWS / problem.seconds_per_call, FEWEST_DRAWS, MOST_DRAWS), -2))


def calls_needed(subject: Subject) -> int:
    return len(compared(subject)) * draw_count(subject.problem)


def _edges(values: Array) -> Array:
    finite = values[np.isfinite(values)]
    ends = np.quantile(finite, [TAIL, 1 - TAIL]) if len(finite) else finite
    means = [row[np.isfinite(row)].mean() for row in values if np.isfinite(row).any()]
    return np.linspace(*fitted_range([ends, means], pad=0.02), BINS + 1)


def _counts(values: Array, edges: Array) -> Array:
    return np.histogram(np.clip(values[np.isfinite(values)], edges[0], edges[-1]), edges)[0]


def _filling(values: Array, edges: Array, top: float, color: str, signals: Signals) -> list[Cue]:
    """The bars and the mean of the first few draws, then of more and more."""
    firsts = [values[: round(count)] for count in np.linspace(1, len(values) ** 0.5, PICTURES) ** 2]
    heights = np.array(
        [signals.add(each) for each in np.transpose([_counts(first, edges) for first in firsts])]
    )
    mean = signals.add(np.array([first.mean() for first in firsts]))
    x = np.repeat(edges, 2)
    rise = np.pad(np.repeat(heights, 2, axis=0), ((1, 1), (0, 0)))
    return [
        Cue(Area(x, np.zeros(len(x)), "", color, 0.7), shifts={"y": rise}, glides=True),
        Cue(Line((0, 0), (0, top), "mean", "ink", 2.5), shifts={"x": np.array([mean, mean])}, glides=True),
    ]


def _title(name: str, values: Array, draws: int) -> str:
    if len(values) < 2:
        return f"{name}: {draws - len(values):,} of {draws:,} calls give no value"
    failed = f" ({draws - len(values):,} calls failed)" if len(values) < draws else ""
    if np.ptp(values) == 0:
        return f"{name}: every draw gives {number(values[0], 4)}{failed}"
    error = values.std(ddof=1) / np.sqrt(len(values))
    digits = int(np.clip(np.log10(abs(values.mean()) / error + 1) + 2, 2, 12))
    return f"{name}: mean {number(values.mean(), digits)} ± {number(error, 2)}{failed}"


def spread(subject: Subject, monitor: Monitor | None = None) -> Film:
    problem, names, count = subject.problem, compared(subject), draw_count(subject.problem)
    evaluator = Evaluator(problem, monitor=monitor)
    values = evaluator.replicate(np.array(list(names)), evaluator.draw(count, np.random.default_rng(0)))
    edges, signals = _edges(values), Signals(np.linspace(0, SECONDS, PICTURES))
    label = f"{'−h' if problem.maximize else 'h'}, the result of one model call"
    panels = []
    for index, ((point, name), row) in enumerate(zip(names.items(), values, strict=True)):
        finite, color = row[np.isfinite(row)], "best" if point == subject.answer else "new"
        top = 1.08 * max(1, _counts(row, edges).max())  # its own: a narrow spike would flatten the other
        axes = Axis(label, (edges[0], edges[-1])), Axis("draws", (0, top), whole=True)
        cues = _filling(finite, edges, top, color, signals) if len(finite) else []
        place = (0.0, index / len(names), 1.0, 1 / len(names))
        panels.append(Panel(Plot(_title(name, finite, count), *axes, ()), cues, place))
    clipped = " End bars hold the tails." if ((values < edges[0]) | (values > edges[-1])).any() else ""
    caption = (
        f"{count:,} draws{' at each design' if len(names) > 1 else ''}: one call gives one value, "
        f"and the objective is their mean (± its standard error).{clipped}"
    )
    return Film(panels, [(0, caption)], signals.times, signals.table(), poster=SECONDS, loops=False, reel="h")
