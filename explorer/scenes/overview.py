"""All variables at once: a scatter matrix and parallel coordinates."""

from dataclasses import replace
from itertools import combinations, groupby

import numpy as np

from explorer.core.records import Array
from explorer.core.variable import Variable
from explorer.scenes.cloud import drawn_rows, look_of
from explorer.scenes.marks import Area, Axis, Line, Mark, Plot, Texts, broken, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import FEW_OPTIMA, Drawing, foreground, joined, thinning_note, within_legend

MOST_IN_MATRIX = 5
MOST_LABELLED = 5  # axes with their bounds at the ends; more numbers would overprint on a phone
LETTERS_ACROSS = 40  # that fit under a plot on a phone, with gaps between the names
MOST_POINTS, MOST_LINES = 1000, 300
GAP, LABEL_GAP = 0.06, 0.1  # around a panel, and between an axis and its bounds


def _merged(marks: list[Mark]) -> list[Mark]:
    """One mark for each style across the panels, since the cost of drawing grows with the marks."""
    groups: dict[tuple[type, str, str], list] = {}
    for mark in marks:
        groups.setdefault((type(mark), mark.label, getattr(mark, "color", "")), []).append(mark)
    merged = []
    for group in groups.values():
        gap = [np.nan] if isinstance(group[0], Line | Area) else []
        columns = {
            name: np.concatenate([np.append(getattr(mark, name), gap) for mark in group])
            for name in ("x", "y")
        }
        if np.ndim(getattr(group[0], "size", 0)):
            columns["size"] = np.concatenate([mark.size for mark in group])
        merged.append(replace(group[0], **columns))
    return merged


def matrix_variables(pair: tuple[int, int], count: int) -> list[int]:
    """The two that the user chose, and those that follow the second."""
    following = ((pair[1] + ahead) % count for ahead in range(count))
    return sorted(list(dict.fromkeys([pair[0], *following]))[:MOST_IN_MATRIX])


def scatter_matrix(moment: Moment, drawing: Drawing) -> Plot:
    problem = moment.problem
    shown = matrix_variables(moment.view.pair, len(problem.free))
    variables = [problem.variables[problem.free[index]] for index in shown]
    marks: list[Mark] = []
    for column, row in combinations(range(len(shown)), 2):
        cell = ((column + GAP, column + 1 - GAP), (GAP - row, 1 - GAP - row))
        plane = Plane(
            problem, (shown[column], shown[row]), moment.anchor, cell=cell, seed=moment.run.recipe.seed
        )
        marks.append(
            Line(*plane.place(np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])), "", "faint", 1, layer=1)
        )
        marks += foreground(moment, drawing, plane, MOST_POINTS)
    count = len(shown) - 1
    names = [each.name for each in variables]  # a panel is too small for more; the plot below has the bounds
    some = f" of {len(shown)} of the {len(problem.free)} variables" if len(shown) < len(problem.free) else ""
    return Plot(
        f"Each pair{some}" if some else "Each pair of variables",
        Axis(
            "",
            (0, count),
            ticks=dict(zip(np.arange(0.5, count).tolist(), _staggered(names[:-1]), strict=True)),
        ),
        Axis("", (-count, 0), ticks={0.5 - row: names[row] for row in range(1, count + 1)}),
        within_legend(_merged(marks)),
        "matrix",
        thinning_note(moment, MOST_POINTS),
    )


def _bounds_note(variables: list[Variable]) -> str:
    """Neighbours with the same bounds share an entry."""
    entries = []
    for bounds, group in groupby(
        variables, lambda each: f"{number(each.lower)} to {number(each.upper)} {each.unit}"
    ):
        first, *others = group
        entries.append(f"{first.name}{f' … {others[-1].name}' if others else ''}: {bounds.strip()}")
    return "; ".join(entries)


def _staggered(names: list[str]) -> list[str]:
    """On two lines in turn, if they would not fit side by side on a phone."""
    fit = len(names) * max(map(len, names)) <= LETTERS_ACROSS
    return [name if fit or index % 2 == 0 else f" \n{name}" for index, name in enumerate(names)]


def parallel_coordinates(moment: Moment) -> Plot:
    problem, cloud = moment.problem, moment.shown.cloud
    variables = [problem.variables[index] for index in problem.free]
    positions = np.arange(len(variables))

    def lines(
        points: Array, label: str, color: str, width: float, alpha: float = 1.0, layer: int = 5
    ) -> Line:
        x = np.tile(np.append(positions, np.nan), len(points))
        return Line(x, broken(*problem.snap(points).T), label, color, width, alpha=alpha, layer=layer)

    bottom, top = problem.snap(np.outer([0.0, 1.0], np.ones(len(variables))))
    marks: list[Mark] = [
        Line(broken(positions, positions), broken(bottom, top), "", "muted", 1, layer=4),
        *(lines(flag.points, flag.label, flag.color, 2) for flag in moment.flags),
    ]
    if cloud:
        rows = drawn_rows(len(cloud.samples), MOST_LINES)
        for code, origin in enumerate(cloud.origins):
            label, color = look_of(origin)[:2]
            points = cloud.samples.points[rows[cloud.codes[rows] == code]]
            marks.append(lines(points, label or origin, color, 1, 0.3 if len(rows) > 50 else 0.8, 3))
        selected = [row for row in moment.view.selected[:MOST_LINES] if row < len(cloud.samples)]
        marks.append(lines(cloud.samples.points[selected], "selected", "ink", 1.2))
    if 0 < len(problem.optima) <= FEW_OPTIMA:
        marks.append(lines(problem.to_unit(problem.optima), problem.about.optimum, "optimum", 2.5))
    if moment.frame.best:
        marks.append(lines(moment.frame.best.point[None], "answer", "best", 2.5))
    note = thinning_note(moment, MOST_LINES)
    if len(variables) <= MOST_LABELLED:
        marks.append(
            Texts(positions, bottom - LABEL_GAP, [number(each.lower) for each in variables], "muted")
        )
        marks.append(Texts(positions, top + LABEL_GAP, [number(each.upper) for each in variables], "muted"))
        names = [f"{each.name}\n{each.unit}".strip() for each in variables]
    else:
        note, names = joined(_bounds_note(variables), note), _staggered([each.name for each in variables])
    x = Axis("", (-0.4, len(variables) - 0.6), ticks=dict(zip(map(float, positions), names, strict=True)))
    y = Axis("", (-2 * LABEL_GAP, 1 + 2 * LABEL_GAP), ticks={})
    return Plot("Each design as a line", x, y, within_legend(marks), note=note)
