"""Why the sample average approximation works: on common random numbers the estimate is a smooth function."""

from dataclasses import replace

import numpy as np

from explorer.core import draws as drawing
from explorer.core.draws import Draws
from explorer.core.evaluator import Evaluator
from explorer.core.records import Array
from explorer.errors import ModelError
from explorer.methods.saa.algorithm import State
from explorer.scenes.charts import fitted_range
from explorer.scenes.marks import Axis, Line, Mark, Plot, Points, broken, number
from explorer.scenes.moment import Moment
from explorer.scenes.space import joined
from explorer.scenes.true_landscape import affordable_designs, quick_calls, true_batch
from explorer.scenes.why import Along, Handle, Sketch, Why, only_words

DESIGNS = 81
SIZES, FIRST_SIZE = (1, 2, 4, 8, 16, 32, 64, 128, 256), 4  # N; at the first, the differences are easy to see
COMMON_SETS = 3  # the run's own draws, and others that it might have had
IDEA = "SAA uses the same draws of θ at every design, so a gradient method can minimise the estimate."


def _own_draws(moment: Moment) -> Draws | None:
    states = (step.state for step in moment.run.steps[: moment.step + 1])
    return next((state.draws for state in states if isinstance(state, State)), None)


def results_along(moment: Moment, points: Array, count: int) -> Array:
    """Return h with the shape (sets, designs, draws). The first set is independent, and the others common."""
    evaluator, rng = Evaluator(replace(moment.problem, constraints=None)), np.random.default_rng(0)
    repeated = np.repeat(points, count, axis=0)
    independent = evaluator.values(repeated, evaluator.draw(len(repeated), rng)).reshape(-1, count)
    sets = [evaluator.draw(count, rng) for _ in range(COMMON_SETS)]
    if own := _own_draws(moment):
        sets[0] = drawing.join([own, sets[0]])[:count]
    return np.array([independent, *(evaluator.replicate(points, each) for each in sets)])


def _least(x: Array, curves: Array, color: str, label: str) -> Points:
    known = np.where(np.isnan(curves), np.inf, curves)
    return Points(x[known.argmin(axis=1)], known.min(axis=1), label, color, 10, layer=6)


def _sentence(results: Array, size: int) -> str:
    """The standard error of the difference between two neighbouring designs, for both kinds of draws."""
    with np.errstate(invalid="ignore"):
        deviations = np.diff(results[:2], axis=1).std(axis=2, ddof=1)
    independent, common = (
        number(np.median(each[np.isfinite(each)]) / np.sqrt(size), 2) for each in deviations
    )
    return (
        f"Between neighbouring designs, the estimates' difference has a standard error of {independent} on "
        f"independent draws, and {common} on common ones. Each common curve is a little wrong, but it can be "
        "minimised, and it nears the truth as N grows."
    )


def why(moment: Moment) -> Why:
    problem, along = moment.problem, Along(moment)
    if not problem.noisy:
        return only_words(f"{IDEA} This problem is deterministic, so only that gradient method is left.")
    sizes = [size for size in SIZES if (1 + COMMON_SETS) * DESIGNS * size <= quick_calls(moment)]
    cost = "cost model calls" if moment.view.truth else "reveal the landscape"
    unknown = only_words(f"{IDEA} To draw that estimate would {cost}.")
    if FIRST_SIZE not in sizes:
        return unknown
    shares = np.linspace(0, 1, DESIGNS)
    x, points = along.x(shares), along.line_through(moment.anchor, shares)
    try:
        results = results_along(moment, points, sizes[-1])
    except ModelError:  # the run itself will report it
        return unknown
    truth = true_batch(problem, points) if affordable_designs(moment) >= DESIGNS else None
    true_marks: list[Mark] = [Line(x, truth.values, "true E[h]", "ink", 2.2, layer=3)] if truth else []
    up = Axis(problem.about.quantity, fitted_range([results[:, :, :FIRST_SIZE].mean(axis=2)], pad=0.1))

    def draw(size: float) -> Sketch:
        means = results[:, :, : int(size)].mean(axis=2)
        others = np.tile(np.append(x, np.nan), COMMON_SETS - 1), broken(*means[2:].T)
        marks = [
            Line(x, means[0], "independent draws", "new", 1.3),
            Line(x, means[1], "common draws", "seed", 2.6, layer=5),
            Line(*others, "other common draws", "seed", 1.1, alpha=0.75, layer=5),
            *true_marks,
            _least(x, means[1:], "seed", "minimum"),
            _least(x, means[:1], "new", ""),
        ]
        notes = [
            along.slice_note("the answer"),
            "constraints are not shown" * (problem.constraints is not None),
        ]
        title = "Common random numbers make the estimate a smooth function"
        plot = Plot(title, along.axis(), up, marks, note=joined(*notes))
        return Sketch([plot], _sentence(results, int(size)))

    readings = [str(size) for size in sizes]
    return Why(
        draw, [Handle("Draws per design N", sizes, readings, sizes.index(FIRST_SIZE), is_the_runs=False)]
    )
