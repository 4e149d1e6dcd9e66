"""A problem as the plain data in a saved run, and back."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from explorer.core.problem import About, Problem, Variable
from explorer.core.records import Array
from explorer.core.solved import Solved
from explorer.errors import ModelError
from explorer.storage.problem_files import from_plain_data


def describe_problem(problem: Problem) -> dict[str, Any]:
    return _described(problem) | ({"start": list(map(float, problem.start))} if problem.start else {})


def restore_problem(stored: dict[str, Any], loaded: Iterable[Problem]) -> Problem:
    """Python code is never stored. Without it, the run can be looked at but not continued."""
    problem = _restored({key: value for key, value in stored.items() if key != "start"}, loaded)
    return problem.starting_at(stored["start"]) if "start" in stored else problem


def _described(problem: Problem) -> dict[str, Any]:
    if problem.source.get("kind") in ("catalogue", "formula", "unloaded"):
        return dict(problem.source)
    return {
        "kind": "unloaded",
        "name": problem.name,
        "file": str(problem.source.get("path", "")).replace("\\", "/").rpartition("/")[2],
        "sha256": problem.source.get("sha256"),
        "variables": [asdict(variable) for variable in problem.variables],
        "random_count": problem.random_count,
        "constrained": problem.constraints is not None,
        "optima": np.asarray(problem.optima, dtype=float).tolist(),
        "minimum": None if problem.minimum is None else float(problem.minimum),
        "own_noise": bool(problem.own_noise),
        "seeded": problem.seeded,
        "maximize": problem.maximize,
        "solved": problem.solved
        and {
            "dependent": list(problem.solved.dependent),
            "weights": problem.solved.weights.tolist(),
            "offset": problem.solved.offset.tolist(),
        },
    }


def _solved(stored: dict[str, Any] | None, size: int) -> Solved | None:
    if not stored:
        return None
    dependent = tuple(range(size).index(index) for index in stored["dependent"])
    weights = np.array(stored["weights"], dtype=float).reshape(len(dependent), size)
    return Solved(dependent, weights, np.array(stored["offset"], dtype=float).reshape(len(dependent)))


def _restored(source: dict[str, Any], loaded: Iterable[Problem]) -> Problem:
    if source["kind"] != "unloaded":
        return from_plain_data(source)
    for problem in loaded:
        if source["sha256"] and problem.source.get("sha256") == source["sha256"]:
            return problem

    def missing(*arguments: Array) -> Array:
        raise ModelError(
            f"is Python code that is not loaded; serve it unchanged with --problem {source['file'] or 'FILE'}"
        )

    variables = [Variable(**variable) for variable in source["variables"]]
    minimum = None if source["minimum"] is None else float(source["minimum"])
    constraints = missing if source["constrained"] else None
    optima = np.asarray(source["optima"], dtype=float).tolist()
    return Problem(
        str(source["name"]),
        variables,
        missing,
        source["random_count"],
        constraints,
        None,
        optima,
        minimum,
        source=source,
        about=About(quantity="−objective" if source.get("maximize") else "objective"),
        own_noise=bool(source.get("own_noise")),
        seeded=bool(source.get("seeded")),
        maximize=bool(source.get("maximize")),
        solved=_solved(source.get("solved"), len(variables)),
    )
