"""The answer's value against model calls, for every branch."""

from dataclasses import replace

import numpy as np

from explorer.core.frame import Frame
from explorer.core.records import Array
from explorer.core.settings import describe
from explorer.core.tree import letter
from explorer.scenes.charts import band, chart
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.moment import Moment


def _answers(frames: list[Frame]) -> tuple[list[Frame], Array, Array]:
    """The frames with a feasible answer, their model calls and their values."""
    rows = [(frame, frame.best.value) for frame in frames if frame.best and frame.best.feasible]
    return (
        [row[0] for row in rows],
        np.array([row[0].model_calls for row in rows]),
        np.array([row[1] for row in rows]),
    )


def convergence(moment: Moment) -> Plot:
    problem = moment.problem
    frames, calls, values = _answers(moment.frames)
    noisy, label = problem.random_count > 0, problem.about.quantity
    errors = np.array([frame.best.error for frame in frames if frame.best])

    def scaled(heights: Array) -> Array:
        return heights

    if moment.view.log and len(values):
        floor = problem.minimum if problem.minimum is not None else 0.0 if values.min() > 0 else values.min()
        label = (
            label
            if floor == 0
            else "distance to the optimum"
            if problem.minimum is not None
            else "above the best"
        )

        def scaled(heights: Array) -> Array:
            return np.where(heights != floor, np.abs(heights - floor), np.nan)

    marks: list[Mark] = [Line(calls, scaled(values), "estimate" if noisy else "best", "new")]
    marks.append(Points(calls[-1:], scaled(values[-1:]), "", "new", 7, layer=5))
    if noisy and not moment.view.log:
        marks.append(band(calls, values - errors, values + errors, "± standard error", "new"))
    if noisy and problem.exact is not None and problem.seconds_per_call and frames:
        truth = problem.exact(
            problem.to_design(np.array([frame.best.point for frame in frames if frame.best]))
        )
        marks.append(Line(calls, scaled(truth), "exact", "seed", 1.5))
    reach = moment.frame.model_calls
    for index, run in moment.other_branches():
        _, other_calls, other_values = _answers(run.frames())
        marks.append(
            Line(
                other_calls,
                scaled(other_values),
                f"branch {letter(index)}",
                f"branch{index}",
                1.5,
                True,
                layer=3,
            )
        )
        reach = max(reach, run.steps[-1].frame.model_calls)
    for index, run in enumerate(moment.tree.runs if moment.tree else [moment.run]):
        if run.edits:
            fork = run.steps[run.edits[-1].step].frame
            height = np.array([fork.best.value]) if fork.best else _answers(run.frames())[2][:1]
            text = f"{letter(index)}: {describe(run.edits[-1].changes)[:40] or 'no change'}"
            marks.append(
                Points(
                    [fork.model_calls] * len(height),
                    scaled(height),
                    text,
                    f"branch{index}",
                    12,
                    "triangle",
                    layer=6,
                )
            )
    if problem.minimum is not None and not moment.view.log:
        marks.append(
            Line((0, max(reach, 1)), [problem.minimum] * 2, "optimum", "optimum", 1.5, True, layer=2)
        )
    waiting = "" if frames else ": no feasible answer yet" if moment.frame.best else ": no answer yet"
    plot = chart(f"Convergence{waiting}", "model calls", label, marks, moment, log=moment.view.log)
    return replace(plot, x=replace(plot.x, range=(0.0, 1.04 * max(reach, 1))))


def two_runs(moments: list[Moment], names: tuple[str, str]) -> Plot:
    """Both runs' answers; on a log scale, their distances to the optimum or to the better of them."""
    curves = [_answers(moment.frames)[1:] for moment in moments]
    problem, log = moments[0].problem, moments[0].view.log
    floor = (
        problem.minimum
        if problem.minimum is not None
        else min((values.min() for _, values in curves if len(values)), default=0.0)
    )
    marks: list[Mark] = []
    for (calls, values), name, color in zip(curves, names, ("new", "seed"), strict=True):
        heights = np.where(values != floor, np.abs(values - floor), np.nan) if log else values
        marks += [
            Line(calls, heights, name.lower(), color),
            Points(calls[-1:], heights[-1:], "", color, 7, layer=5),
        ]
    reach = max(1, *(moment.frame.model_calls for moment in moments))
    if problem.minimum is not None and not log:
        marks.append(Line((0, reach), [problem.minimum] * 2, "optimum", "optimum", 1.5, True, layer=2))
    return chart(
        "Convergence",
        "model calls",
        "distance to the best" if log else problem.about.quantity,
        marks,
        log=log,
    )
