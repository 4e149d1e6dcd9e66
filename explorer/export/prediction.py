"""A surrogate's prediction at the user's designs, in the user's units."""

from typing import Any

import numpy as np

from explorer.core.problem import Problem
from explorer.core.records import Array
from explorer.core.run import Run
from explorer.errors import InputError, quoted


def _design_rows(problem: Problem, designs: Any) -> tuple[Array, bool]:
    """The designs as rows, and whether the user gave a single one."""
    count = len(problem.variables)
    try:
        given = np.asarray(designs, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"The designs must be rows of {count} numbers, not {quoted(designs)}.") from None
    is_one = given.ndim == 0 or (given.ndim == 1 and (count > 1 or len(given) == 1))
    rows = given.reshape(1, -1) if is_one else given[:, None] if given.ndim == 1 else given
    if rows.ndim > 2:
        raise InputError(f"The designs must be rows of {count} numbers, not an array of shape {given.shape}.")
    rows = np.array([problem.check_design(row, whole=False) for row in rows.tolist()]).reshape(-1, count)
    if problem.solved and not np.allclose(problem.to_design(problem.to_unit(rows)), rows):
        raise InputError("A design breaks an equality constraint, so the surrogate knows nothing of it.")
    return rows, is_one


def predicted(run: Run, designs: Any) -> tuple[Any, Any]:
    method, problem = run.recipe.method, run.problem
    if method.predict is None:
        raise InputError(f"Only kriging has a surrogate to predict with, and this is a run of {method.name}.")
    rows, is_one = _design_rows(problem, designs)
    means, errors = method.predict(run.frames(), problem.snap(problem.to_unit(rows)))
    if len(means) and np.isnan(means).all():
        raise InputError("The run ended before a surrogate was fitted there. Give it a larger budget.")
    means = -means if problem.maximize else means
    return (float(means[0]), float(errors[0])) if is_one else (means, errors)
