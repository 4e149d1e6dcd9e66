"""For a problem that is only a formula: the objective along each variable."""

import numpy as np

from explorer.core.truth import true_values
from explorer.scenes.charts import chart
from explorer.scenes.film import Film, Panel
from explorer.scenes.marks import Line, Mark, Plot, Points
from explorer.scenes.models.subject import Subject
from explorer.scenes.plane import axis_label, stretch

MOST_VARIABLES = 6
POSITIONS, DRAWS = 161, 128


def _profile(subject: Subject, index: int, first: bool) -> Plot:
    problem = subject.problem
    variable = problem.variables[problem.free[index]]
    points = np.tile(subject.point, (1 + POSITIONS, 1))
    points[1:, index] = np.linspace(0, 1, POSITIONS)
    with np.errstate(all="ignore"):
        x, values = stretch(points[:, index], variable.span), true_values(problem, points, DRAWS)
    marks: list[Mark] = [
        Line(x[1:], values[1:], "", "new"),
        Points(x[:1], values[:1], "this design" if first else "", "best", 13, "diamond", layer=6),
    ]
    return chart(f"Along {variable.name}", axis_label(variable), problem.about.quantity, marks)


def profiles(subject: Subject) -> Film:
    problem, count = subject.problem, min(len(subject.point), MOST_VARIABLES)
    columns = 1 if count < 3 else 2
    rows = -(-count // columns)
    panels = [
        Panel(
            _profile(subject, index, index == 0),
            place=(index % columns / columns, index // columns / rows, 1 / columns, 1 / rows),
        )
        for index in range(count)
    ]
    what = f"The mean of {DRAWS} draws" if problem.noisy and not problem.exact else "The objective"
    others = " with the others held at this design" if len(subject.point) > 1 else ""
    some = f" The first {count} of {len(subject.point)} are shown." if count < len(subject.point) else ""
    return Film(panels, [(0, f"{what} along one variable{others}.{some}")])
