"""The problems that `serve --problem` offers to every visitor."""

from explorer.core.problem import Problem
from explorer.errors import InputError
from explorer.storage.links import served_key

PROBLEMS: dict[str, Problem] = {}


def offer(problem: Problem) -> None:
    key = served_key(problem)
    if key in PROBLEMS:
        raise InputError(f"Two of the problems are called {problem.name!r}; give one another name.")
    PROBLEMS[key] = problem
