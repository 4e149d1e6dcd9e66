"""All variables at once: a scatter matrix and parallel coordinates."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from explorer.core.records import Array
from explorer.scenes.cloud import drawn_rows, look_of
from explorer.scenes.marks import Area, Axis, Line, Mark, Plot, Texts, broken, number
from explorer.scenes.moment import Moment
from explorer.scenes.plane import Plane
from explorer.scenes.space import FEW_OPTIMA, Drawing, foreground, thinning_note, within_legend

MOST_IN_MATRIX = 5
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
        plane = Plane(problem, (shown[column], shown[row]), moment.anchor, cell=cell)
        marks.append(
            Line(*plane.place(np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])), "", "faint", 1, layer=1)
        )
        marks += foreground(moment, drawing, plane, MOST_POINTS)
    count = len(shown) - 1
    names = [
        f"{each.name}\n{number(each.lower)} to {number(each.upper)}" + (f"\n{each.unit}" if each.unit else "")
        for each in variables
    ]
    some = f" of {len(shown)} of the {len(problem.free)} variables" if len(shown) < len(problem.free) else ""
    return Plot(
        f"Each pair{some}" if some else "Each pair of variables",
        Axis("", (0, count), ticks={column + 0.5: names[column] for column in range(count)}),
        Axis("", (-count, 0), ticks={0.5 - row: names[row] for row in range(1, count + 1)}),
        within_legend(_merged(marks)),
        "matrix",
        thinning_note(moment, MOST_POINTS),
    )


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
    marks.append(Texts(positions, bottom - LABEL_GAP, [number(each.lower) for each in variables], "muted"))
    marks.append(Texts(positions, top + LABEL_GAP, [number(each.upper) for each in variables], "muted"))
    names = {float(index): f"{each.name}\n{each.unit}".strip() for index, each in enumerate(variables)}
    x, y = (
        Axis("", (-0.4, len(variables) - 0.6), ticks=names),
        Axis("", (-2 * LABEL_GAP, 1 + 2 * LABEL_GAP), ticks={}),
    )
    return Plot("Each design as a line", x, y, within_legend(marks), note=thinning_note(moment, MOST_LINES))
