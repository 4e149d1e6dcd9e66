"""Writing a lesson while exploring: each added step becomes a page at the end of the file's text."""

import numpy as np

from explorer.lessons.lesson import VERSION
from explorer.lessons.text import as_typed
from explorer.scenes.moment import Moment

HEADER = f"---\nversion: {VERSION}\ntitle: My lesson\nsummary: What the student will learn.\n---\n"


def with_stop(source: str, moment: Moment, query: str, show: str = "") -> str:
    """The step's caption stands in for the text that the writer will put there."""
    problem, frame = moment.problem, moment.frame
    title = " ".join(f"{moment.run.recipe.method.title}: {frame.phase}".split())
    lines = [f"## {title}", f"link: {query}"]
    if show:
        lines.append(f"show: {show}")
    if moment.view.picked:
        design = problem.to_design(np.array(moment.view.picked))
        lines.append(f"pick: {', '.join(_within_bounds(moment, design, index) for index in problem.free)}")
    return "\n".join([(source.strip() or HEADER).strip(), "", *lines, "", as_typed(frame.caption), ""])


def _within_bounds(moment: Moment, design: np.ndarray, index: int) -> str:
    """Rounded to be read, but never past a bound."""
    variable = moment.problem.variables[index]
    return repr(float(np.clip(float(f"{design[index]:.6g}"), variable.lower, variable.upper)))
