"""The problems and saved runs that `serve` offers to every visitor. Its guests join the registry."""

from collections.abc import Iterator
from contextlib import contextmanager

from explorer.core.problem import Problem
from explorer.core.run import Run
from explorer.core.tree import Tree
from explorer.errors import InputError, unknown
from explorer.methods.registry import METHODS
from explorer.storage.links import served_key

PROBLEMS: dict[str, Problem] = {}
RUNS: dict[str, Tree] = {}  # shared by all tabs, so never stepped: see `opened`


def offer(problem: Problem) -> None:
    key = served_key(problem)
    if key in PROBLEMS:
        raise InputError(f"Two of the problems are called {problem.name!r}; give one another name.")
    PROBLEMS[key] = problem


def offer_run(name: str, tree: Tree) -> None:
    if name in RUNS:
        raise InputError(f"Two of the runs are called {name!r}; rename one file.")
    RUNS[name] = tree


@contextmanager
def only(tree: Tree) -> Iterator[None]:
    """Offer a script's run for a while, with its problem and its method, so that links find them again."""
    method, problem = tree.run.recipe.method, tree.run.problem
    is_new = method.name not in METHODS and getattr(method, "runnable", True)
    if is_new:
        METHODS[method.name] = method
    if problem.source.get("kind") != "catalogue":
        offer(problem)
    offer_run(method.name, tree)
    try:
        yield
    finally:
        RUNS.clear()
        PROBLEMS.clear()
        if is_new:
            del METHODS[method.name]


def opened(name: str) -> Tree:
    """A tab's own copy, to step and to branch."""
    if name not in RUNS:
        raise unknown("served run", name, RUNS)
    return RUNS[name].copy()


def name_of(tree: Tree) -> str | None:
    return next((name for name, each in RUNS.items() if each.run.recipe is tree.run.recipe), None)


def same_problem(first: Problem, second: Problem) -> bool:
    """Of Python code that was saved without a file, only the bounds are known."""
    problems = (first, second)
    if any(
        each.source.get("kind", "unloaded") == "unloaded" and not each.source.get("sha256")
        for each in problems
    ):
        boxes = [[(it.lower, it.upper, it.scale) for it in each.variables] for each in problems]
        return boxes[0] == boxes[1]
    digests = [each.source.get("sha256") for each in problems]
    return digests[0] == digests[1] if any(digests) else first.source == second.source


def comparable(problem: Problem) -> dict[str, Run]:
    """The served runs on this problem, each branch under a label of its own."""
    return {
        f"{name} · {tree.label(index) if len(tree.runs) > 1 else run.recipe.method.name}": run.copy()
        for name, tree in RUNS.items()
        if same_problem(tree.run.problem, problem)
        for index, run in enumerate(tree.runs)
    }
