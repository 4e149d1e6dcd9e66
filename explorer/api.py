"""The public Python interface."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from explorer.core.evaluator import Monitor
from explorer.core.problem import Problem, Variable
from explorer.core.run import Recipe, Run
from explorer.core.settings import SEED
from explorer.errors import InputError, ModelError
from explorer.methods.registry import get_method
from explorer.problems.own import formula_problem
from explorer.storage.problem_files import load_problem

__all__ = ["Problem", "Variable", "minimize", "solve", "view"]


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    method: str = "isso",
    *,
    constraints: Any = None,
    uncertain: Sequence[Any] | None = None,
    budget: int | None = None,
    rng: int | np.random.Generator | None = None,
    preset: str = "recommended",
    vectorized: bool = False,
    **settings: Any,
) -> OptimizeResult:
    """Minimise `fun(x)`, or the mean of `fun(x, theta)`, within bounds.

    `bounds` is pairs, an array, `scipy.optimize.Bounds` or a list of `Variable`. `constraints` is a function
    whose values must be <= 0, or scipy constraints. `uncertain` lists frozen `scipy.stats` distributions, one
    for each component of theta. With `vectorized`, x and theta have one row for each call. `budget` is the
    most calls of `fun`.

    The result has `x`, `fun`, `nfev`, `nit`, `success`, `message`, `optima` and `run`. Bad arguments raise
    ValueError. If `fun` fails, the result holds the run so far, and its message names the design.
    """
    problem = Problem.from_function(
        fun, bounds, constraints=constraints, uncertain=uncertain, vectorized=vectorized
    )
    return _result(Run(Recipe(get_method(method), problem, preset, _seed(rng), budget, settings)))


def solve(
    method: str,
    problem: str | os.PathLike[str] | Mapping[str, Any] | Problem,
    *,
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    rng: int | np.random.Generator | None = None,
    preset: str = "recommended",
    edits: Sequence[tuple[int, Mapping[str, Any]]] = (),
    **settings: Any,
) -> OptimizeResult:
    """Run a method on a catalogue name, a problem file, a formula problem's keys, or a `Problem`.

    `edits` lists (step, changed settings), as a branch in the page does. The result is that of `minimize`.
    """
    if isinstance(problem, str | os.PathLike):
        problem = load_problem(os.fspath(problem), options)
    elif options:
        raise InputError("Only catalogue problems have options.")
    elif not isinstance(problem, Problem):
        problem = formula_problem(problem)
    return _result(Run(Recipe(get_method(method), problem, preset, _seed(rng), budget, settings)), edits)


def view(run: Any) -> Any:
    """The stepping view of a result, or of its `run`, to show in a notebook."""
    from explorer.ui.notebook import notebook_view

    run = run.get("run") if isinstance(run, OptimizeResult) else run
    if not isinstance(run, Run):
        raise InputError("view needs the result of explorer.minimize or explorer.solve, or its run.")
    return notebook_view(run)


def _seed(rng: Any) -> int:
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**53))
    return int(replace(SEED, name="rng").parse(rng))


def _result(run: Run, edits: Sequence[tuple[int, Mapping[str, Any]]] = ()) -> OptimizeResult:
    monitor, failure = Monitor(), ""
    try:
        for step, changes in edits:
            run = run.advance(monitor, through=step).branch(step, changes)
        run.advance(monitor)
    except ModelError as error:
        failure = str(error)
    summary, size = run.summary(monitor.salvaged), len(run.problem.variables)
    message = failure or summary["stop_reason"]
    if summary["failed_calls"] and summary["x"]:
        message += f" {summary['failed_calls']:,} calls gave NaN or infinity and were passed over."
    return OptimizeResult(
        x=np.array(summary["x"] or [np.nan] * size),
        fun=np.nan if summary["value"] is None else summary["value"],
        nfev=monitor.calls,
        nit=summary["iterations"],
        success=bool(run.stop and run.stop.kind == "finished" and summary["feasible"]),
        message=message,
        optima=np.array(summary["optima"]).reshape(-1, size),
        run=run,
    )
