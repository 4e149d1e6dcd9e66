"""Progress: the samples' values and the answer's, against model calls."""

from collections.abc import Callable
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from explorer.core.frame import Batch, Cloud, Frame
from explorer.core.records import Array
from explorer.core.run import Run
from explorer.core.tree import letter
from explorer.scenes.by_hand import at_same_cost, opponent_of
from explorer.scenes.charts import band, chart, error_bars
from explorer.scenes.cloud import drawn_rows
from explorer.scenes.marks import Line, Mark, Plot, Points, Texts
from explorer.scenes.moment import SINGLE_LOSS, Moment

MOST_STEPS = 400  # about one a pixel
SPREAD = (0.1, 0.5, 0.9)  # the band holds the middle 80 % of the samples
SQUEEZED = 0.2  # if a polish leaves the search less than this share of the axis, the axis turns logarithmic

Scaled = Callable[[Array], Array]
_spreads: WeakKeyDictionary[Cloud, tuple[Array, bool]] = WeakKeyDictionary()


def _thinned(frames: list[Frame]) -> list[Frame]:
    return [frames[row] for row in drawn_rows(len(frames), MOST_STEPS)]


def _answers(frames: list[Frame]) -> tuple[Array, Array, Array, Array]:
    """The model calls, values, errors and points of the feasible answers."""
    rows = [(each.model_calls, each.best) for each in _thinned(frames) if each.best and each.best.feasible]
    return (
        np.array([calls for calls, _ in rows]),
        np.array([best.value for _, best in rows]),
        np.array([best.error for _, best in rows]),
        np.array([best.point for _, best in rows]),
    )


def _of_this_step(cloud: Cloud) -> Batch:
    """Kriging's cloud holds every design so far, and names the new ones."""
    newest = np.array(cloud.origins)[cloud.codes] == "newest"
    return cloud.samples[newest] if newest.any() else cloud.samples


def _spread(cloud: Cloud) -> tuple[Array, bool]:
    """The quantiles of the feasible samples if there are any, and whether there are."""
    if cloud not in _spreads:
        samples = _of_this_step(cloud)
        usable = samples.usable
        values = samples.values[usable if usable.any() else np.isfinite(samples.values)]
        quantiles = np.quantile(values, SPREAD) if len(values) else np.full(len(SPREAD), np.nan)
        _spreads[cloud] = quantiles, bool(usable.any())
    return _spreads[cloud]


def _spread_marks(frames: list[Frame], scaled: Scaled, start: float, noun: str) -> list[Mark]:
    """Each step's samples span the calls that they took, so even the first step has a width."""
    first_at: dict[int, Frame] = {}
    for frame in frames:
        if frame.cloud is not None and frame.model_calls:
            first_at.setdefault(frame.model_calls, frame)
    rows = [(each.model_calls, *_spread(each.cloud)) for each in _thinned([*first_at.values()]) if each.cloud]
    if not rows:
        return []
    calls, quantiles, feasible = (np.array(column) for column in zip(*rows, strict=True))
    if feasible.any():  # an infeasible design may beat the optimum, which would read as success
        quantiles[~feasible] = np.nan
    x = np.column_stack([np.append(start, calls[:-1]), calls]).ravel()
    low, middle, high = np.repeat(scaled(quantiles), 2, axis=0).T
    label = f"{noun if feasible.any() else 'infeasible samples'}: median, 80 %"
    return [replace(band(x, low, high, "", "new"), alpha=0.2), Line(x, middle, label, "new", 1.5, layer=3)]


def _scale(moment: Moment, values: Array) -> tuple[str, Scaled]:
    """On a log scale, heights are measured from the optimum, from zero, or from the best answer."""
    problem = moment.problem
    quantity = SINGLE_LOSS if moment.has_single_losses else problem.about.quantity
    if not moment.view.log or len(values) == 0:
        return quantity, lambda heights: heights
    if problem.minimum is not None:
        floor, label = problem.minimum, "distance to the optimum"
    else:
        floor, label = (0.0 if values.min() > 0 else values.min()), "above the best"
    return (
        quantity if floor == 0 else label,
        lambda heights: np.where(heights != floor, np.abs(heights - floor), np.nan),
    )


def _held(calls: Array, heights: Array) -> tuple[Array, Array]:
    """An answer holds until the next one: a slope would claim progress within a step."""
    return np.repeat(calls, 2)[1:], np.repeat(heights, 2)[:-1]


def _answer_marks(moment: Moment, scaled: Scaled) -> list[Mark]:
    problem, (calls, values, errors, points) = moment.problem, _answers(moment.frames)
    errors = np.where(errors > 0, errors, np.nan)  # a single noisy call has an unknown error, not none
    with_errors = problem.noisy and not moment.view.log and np.isfinite(errors).any()
    name = f"answer's {problem.about.quantity}" if moment.has_single_losses else "answer"
    marks: list[Mark] = [
        Line(*_held(calls, scaled(values)), f"{name} ± standard error" if with_errors else name, "best"),
        Points(calls[-1:], scaled(values[-1:]), "", "best", 11, "diamond", layer=6),
    ]
    if with_errors:
        (x, low), (_, high) = _held(calls, values - errors), _held(calls, values + errors)
        marks.append(band(x, low, high, "", "best"))
        marks.append(error_bars(calls[-1:], values[-1:], errors[-1:], "", "best"))
    if problem.noisy and problem.exact is not None and problem.seconds_per_call and len(points) > 1:
        truth = problem.exact(problem.to_design(points))
        marks.append(Line(*_held(calls, scaled(truth)), "its true value", "optimum", 1.5, layer=3))
    return marks


def _fork(run: Run) -> tuple[list[int], Array]:
    frame = run.steps[run.edits[-1].step].frame
    height = np.array([frame.best.value]) if frame.best else _answers(run.frames())[1][:1]
    return [frame.model_calls] * len(height), height


def _other_runs(moment: Moment, scaled: Scaled) -> list[Mark]:
    """The other branches' answers with their letters, the forks, and the ghost."""
    marks: list[Mark] = []
    label = "other branches (▲ marks a fork)" if moment.tree and len(moment.tree.runs) > 1 else "▲ a change"
    opponent, theirs = opponent_of(moment), at_same_cost(moment)
    for index, run in moment.other_branches():
        calls, values = _answers(run.frames())[:2]
        if theirs and run is theirs.run:
            calls, values = _answers(theirs.frames)[:2]
            marks.append(Line(*_held(calls, scaled(values)), "the method on its own", "seed", layer=3))
        elif moment.ghost is None and run is not opponent:  # both at once could not be told apart
            marks.append(Line(*_held(calls, scaled(values)), label, "muted", 1.5, dashed=True, layer=3))
            marks.append(Texts(calls[-1:], scaled(values[-1:]), [f" {letter(index)}"], "muted", "left"))
    for run in moment.tree.runs if moment.tree else [moment.run]:
        if run.edits and run.edits[-1].step <= run.last and run.edits[-1] not in run.hand_edits:
            at, height = _fork(run)
            marks.append(Points(at, scaled(height), "", "muted", 11, "triangle", layer=6))
    if moment.old:
        calls, values = _answers(moment.old.frames)[:2]
        marks.append(
            Line(*_held(calls, scaled(values)), "before the change", "ghost", 2.5, dashed=True, layer=3)
        )
    return marks


def progress(moment: Moment) -> Plot:
    problem, log = moment.problem, moment.view.log
    values = _answers(moment.frames)[1]
    label, scaled = _scale(moment, values)
    sampled = [frame.model_calls for frame in moment.frames if frame.cloud and frame.model_calls]
    x_log = bool(sampled) and sampled[-1] < SQUEEZED * moment.frame.model_calls
    start = sampled[0] / 2 if x_log else 0.0
    noun = "single losses" if moment.has_single_losses else "samples"
    marks = [*_spread_marks(moment.frames, scaled, start, noun), *_answer_marks(moment, scaled)]
    marks += _other_runs(moment, scaled)
    reach = max(
        1,
        moment.frame.model_calls,
        *(np.max(mark.x) for mark in marks if isinstance(mark, Line) and len(mark.x)),
    )
    if problem.minimum is not None and not log:
        marks.append(Line((start, reach), [problem.minimum] * 2, "optimum", "optimum", 1.5, True, layer=2))
    plot = chart("Progress", "model calls", label, marks, moment, log=log and len(values) > 0, x_log=x_log)
    note = "no feasible answer yet" if moment.frame.best and len(values) == 0 else plot.note
    span = (start, float(reach) * (1.3 if x_log else 1.05))
    return replace(plot, note=note, x=replace(plot.x, range=span))


def two_runs(moments: list[Moment], names: tuple[str, str]) -> Plot:
    """Both runs' answers; on a log scale, their distances to the optimum or to the better of them."""
    curves = [_answers(moment.frames)[:2] for moment in moments]
    problem, log = moments[0].problem, moments[0].view.log
    lowest = min((values.min() for _, values in curves if len(values)), default=0.0)
    floor = lowest if problem.minimum is None else problem.minimum
    marks: list[Mark] = []
    for (calls, values), name, color in zip(curves, names, ("best", "ink"), strict=True):
        heights = np.where(values != floor, np.abs(values - floor), np.nan) if log else values
        marks += [
            Line(*_held(calls, heights), name.lower(), color),
            Points(calls[-1:], heights[-1:], "", color, 11, "diamond", layer=6),
        ]
    reach = max(1, *(moment.frame.model_calls for moment in moments))
    if problem.minimum is not None and not log:
        marks.append(Line((0, reach), [problem.minimum] * 2, "optimum", "optimum", 1.5, True, layer=2))
    label = "distance to the best" if log else problem.about.quantity
    return chart("Progress of both answers", "model calls", label, marks, log=log)
