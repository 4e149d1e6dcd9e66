"""The public Python interface."""

import inspect
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from explorer.adapters.objective import takes
from explorer.core.chance import Chance
from explorer.core.evaluator import Monitor
from explorer.core.problem import Problem, Variable
from explorer.core.run import Recipe, Run
from explorer.core.settings import SEED
from explorer.core.tree import Tree
from explorer.errors import InputError, quoted
from explorer.export.frames import data_frame
from explorer.judging.refute.answer import CALLS, check_answer
from explorer.judging.refute.report import as_data
from explorer.methods.guest.watch import Watched, watch
from explorer.methods.registry import METHODS, get_method
from explorer.problems.own import formula_problem
from explorer.render.panels import plots_named
from explorer.running import Edits, Job, Plan, Result, result_of
from explorer.scenes.moment import Moment
from explorer.storage import saved_run
from explorer.storage.files import read_bytes, write_atomically
from explorer.storage.problem_files import load_problem

__all__ = [
    "Chance",
    "Problem",
    "Variable",
    "check",
    "load",
    "minimize",
    "plot",
    "save",
    "solve",
    "table",
    "view",
    "watch",
]

FilePath = str | os.PathLike[str]
# What other optimizers call our arguments.
OUR_WORDS = {
    **dict.fromkeys(("seed", "random_state"), "Give the seed as rng=."),
    **dict.fromkeys(
        ("maxfev", "maxfun", "maxfevals", "max_evals", "n_calls", "n_trials"),
        "Give the most calls as budget=.",
    ),
    "maxiter": "Give the most calls as budget=; most methods also have the setting max_iterations or "
    "max_levels.",
    "options": "Give the most calls as budget=, and a method's settings as keywords of their own.",
    **dict.fromkeys(
        ("tol", "atol", "ftol", "xtol"),
        "Name a method, and give its setting tolerance= or stop_share=; or limit the calls with budget=.",
    ),
    **dict.fromkeys(("disp", "verbose"), "Ask for a progress bar with progress=True."),
    "n_jobs": "Give the number of processes as workers=.",
}


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    method: FilePath | type | None = None,
    *,
    constraints: Any = None,
    uncertain: Sequence[Any] | None = None,
    budget: int | None = None,
    rng: Any = None,
    preset: str = "recommended",
    vectorized: bool = False,
    noise: bool | str | None = None,
    args: Any = (),
    x0: Any = None,
    callback: Callable[..., Any] | None = None,
    integrality: Any = None,
    maximize: bool = False,
    workers: Any = 1,
    log: FilePath | None = None,
    timeout: float | None = None,
    progress: bool = False,
    **settings: Any,
) -> OptimizeResult:
    """Minimise `fun(x)`, or its mean if it is noisy, within bounds.

    `bounds` is pairs, an array, `scipy.optimize.Bounds` or a list of `Variable`. `constraints` holds
    functions whose values must be <= 0, scipy constraints and `Chance`s. `budget` is the most calls of `fun`.
    With no `method`, one is chosen from the problem's shape and the budget.

    With `uncertain`, a list of frozen `scipy.stats` distributions, the call is `fun(x, theta)`. With
    `noise="rng"` it is `fun(x, rng)`, and designs are compared on the same random numbers. Otherwise a
    repeated call shows whether `fun` draws noise of its own, unless `noise` is True or False. With
    `vectorized`, x and theta have one row for each call. `args`, `x0`, `callback`, `integrality` and
    `workers` are as in scipy. If `fun` fails, or on Ctrl-C, the result holds the run so far.

    With `constraints="returned"`, `fun` returns `(value, g)`. `log` is a file that keeps every call, from
    which a later run goes on without paying again. A call that takes over `timeout` seconds has failed.
    """
    problem = Problem.from_function(
        fun,
        bounds,
        constraints=constraints,
        uncertain=uncertain,
        vectorized=vectorized,
        noise=noise,
        args=args,
        x0=x0,
        integrality=integrality,
        maximize=maximize,
    )
    # Settings or a preset without a method mean iSSO, whose settings these are.
    chosen = "isso" if method is None and (settings or preset != "recommended") else method
    recipe = _recipe(chosen or next(iter(METHODS)), problem, preset, rng, budget, settings)
    plan = Plan(
        workers, timeout, _path(log), (), _asks_to_halt(callback), chosen is None, any_seed=rng is None
    )
    return _finished(recipe, plan, progress)


def solve(
    method: FilePath | type,
    problem: FilePath | Mapping[str, Any] | Problem,
    *,
    options: Mapping[str, Any] | None = None,
    budget: int | None = None,
    rng: Any = None,
    preset: str = "recommended",
    x0: Any = None,
    edits: Edits = (),
    workers: Any = 1,
    log: FilePath | None = None,
    timeout: float | None = None,
    progress: bool = False,
    **settings: Any,
) -> OptimizeResult:
    """Run a method on a catalogue name, a problem file, a formula problem's keys, or a `Problem`.

    `x0` is a first guess. `edits` lists (step, changed settings), as a branch in the page does. The result
    is that of `minimize`.
    """
    if isinstance(problem, str | os.PathLike):
        problem = load_problem(os.fspath(problem), options)
    elif options:
        raise InputError("Only catalogue problems have options.")
    elif not isinstance(problem, Problem):
        problem = formula_problem(problem)
    problem = problem if x0 is None else problem.starting_at(x0)
    plan = Plan(workers, timeout, _path(log), edits, any_seed=rng is None)
    return _finished(_recipe(method, problem, preset, rng, budget, settings), plan, progress)


def check(result: Any, budget: int = CALLS.default, rng: Any = None) -> OptimizeResult:
    """Spend at most `budget` calls on trying to refute the answer of a result, a run or a watched function.

    `fun` and `standard_error` are a new estimate at the answer `x`. `better_x` is a better design, confirmed
    on independent samples, or None; it gains `better_by` ± `better_by_error` and has `better_fun`. Give it
    as `x0` to go on from there. `looked` holds the designs that were tried, by kind; `nfev` counts the calls.
    """
    found = check_answer(_tree_of(result, "check").run, budget, _seed(rng))
    data = {key: np.nan if value is None else value for key, value in as_data(found).items()}
    to_design = found.problem.to_design
    return OptimizeResult(
        x=to_design(found.answer.point),
        fun=data["value"],
        standard_error=data["standard_error"],
        better_x=to_design(found.better.point) if found.better else None,
        better_fun=data["better_value"],
        better_by=data["better_by"],
        better_by_error=data["better_by_error"],
        looked={label: to_design(points) for label, points in found.looked.items()},
        nfev=found.calls,
        message=data["message"],
    )


def view(run: Any) -> Any:
    """Step through a result, its `run` or a watched function.

    In a notebook this returns the view. In a script it opens a browser, and serves the page until Ctrl-C.
    """
    from explorer.ui import notebook

    return notebook.view(_tree_of(run, "view"))


def plot(it: Any, what: str = "map", step: int | Iterable[int] | None = None) -> Any:
    """A picture of a result, its `run` or a watched function, as a HoloViews object.

    `what` is "map", "why", "chart", "progress", "charts", "variables", "3d", "limits" or "model". One plot is
    an Overlay, and several are a Layout; a number picks one of them, as in "charts-3". `step` is the last one
    unless it is given, and a negative step counts from the end. A list of steps gives a HoloMap.
    """
    tree = _tree_of(it, "plot")
    plots = {moment.step: plots_named(moment, what) for moment in _moments(tree, step)}
    from explorer.render import elements, holomaps  # HoloViews takes seconds to import

    elements.prepare_notebook()
    return holomaps.figure_over_steps(plots) if _is_list(step) else elements.figure_of(*plots.values())


def table(it: Any, what: str = "samples", step: int | Iterable[int] | None = None) -> Any:
    """The samples of a step, or the iterations up to it, as a pandas DataFrame.

    Where a sample is one call of a noisy model, its row has the uncertain inputs θ of that call. `step` is
    as in `plot`. With a list of steps, the first column says which step a row belongs to.
    """
    return data_frame(_moments(_tree_of(it, "table"), step), what, with_steps=_is_list(step))


def save(it: Any, path: FilePath) -> None:
    """Write a result, its `run` or a watched function as a saved run. The model's code is not stored."""
    tree = _tree_of(it, "save")  # first, so that swapped arguments get its message
    write_atomically(os.fspath(path), saved_run.save(tree))


def load(path: FilePath) -> OptimizeResult:
    """The result in a saved run, or in a log of calls.

    If a saved run has branches, it is the result of the one that was open.
    """
    name = os.fspath(path)
    tree = saved_run.load(read_bytes(name, saved_run.MAX_BYTES), name)
    result = result_of(tree.run)
    if len(tree.runs) > 1:
        result["branches"] = tree
    return result


def _tree_of(it: Any, function: str) -> Tree:
    if isinstance(it, Result) and "branches" in it:
        return replace(it.branches, runs=[run.copy() for run in it.branches.runs])
    run = it.run if isinstance(it, Watched) else it.get("run") if isinstance(it, OptimizeResult) else it
    if not isinstance(run, Run):
        raise InputError(
            f"{function} needs the result of explorer.minimize or explorer.solve, its run, or a watched "
            f"function."
        )
    return Tree.of(run)


def _is_list(step: Any) -> bool:
    return np.iterable(step) and not isinstance(step, str)


def _moments(tree: Tree, step: Any) -> list[Moment]:
    last = tree.run.last
    step = step.tolist() if hasattr(step, "tolist") else step  # an array, or a column of a table
    steps = list(step) if _is_list(step) else [last if step is None else step]
    if not steps:
        raise InputError("The list of steps is empty.")
    for each in steps:
        if isinstance(each, bool) or not isinstance(each, int | np.integer) or not -last - 1 <= each <= last:
            raise InputError(f"A step must be a whole number from 0 to {last}, not {quoted(each)}.")
    return [Moment(tree.run, int(each) % (last + 1), tree=tree) for each in steps]


def _seed(rng: Any) -> int:
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**53, dtype=np.int64))
    if rng is None or isinstance(rng, np.random.Generator | np.random.SeedSequence | np.random.BitGenerator):
        return int(np.random.default_rng(rng).integers(2**53))
    return int(replace(SEED, name="rng").parse(rng))


def _recipe(
    given: Any, problem: Problem, preset: str, rng: Any, budget: int | None, settings: dict[str, Any]
) -> Recipe:
    method = get_method(given, files=True, settings=settings)
    for name in settings.keys() - {setting.name for setting in method.settings}:
        if name in OUR_WORDS:
            raise InputError(f"There is no argument {name}. {OUR_WORDS[name]}")
    return Recipe(method, problem, preset, _seed(rng), budget, settings)


def _asks_to_halt(callback: Callable[..., Any] | None) -> Callable[[Run], bool]:
    """As in scipy: `callback(intermediate_result)`, `callback(x)` or `callback(x, convergence)`.

    Our methods share no measure of convergence, so the second argument is the fraction of the budget that is
    spent, and 1 at the end. Like scipy's, it reaches 1 when the run stops.
    """
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {quoted(callback)}.")
    try:
        names = list(inspect.signature(callback).parameters) if callback else []
    except ValueError:  # a built-in, such as a list's append
        names = []

    def after_step(run: Run) -> bool:
        if callback is None or not (summary := run.summary())["x"]:
            return False
        x = np.array(summary["x"])
        so_far = OptimizeResult(
            x=x, fun=summary["value"], nit=summary["iterations"], nfev=summary["model_calls"]
        )
        convergence = 1.0 if run.stop else summary["model_calls"] / (run.recipe.budget or np.inf)
        try:
            if names == ["intermediate_result"]:
                answer = callback(intermediate_result=so_far)
            elif "convergence" in names[1:]:
                answer = callback(x, convergence=convergence)
            else:
                answer = callback(x) if takes(callback, 1) else callback(x, convergence)
        except StopIteration:
            return True
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return after_step


def _path(log: Any) -> str | None:
    if log is not None and not isinstance(log, str | os.PathLike):
        raise InputError(f"log must be the path of a file, not {quoted(log)}.")
    return None if log is None else os.fspath(log)


def _finished(recipe: Recipe, plan: Plan, progress: bool) -> OptimizeResult:
    # In a notebook without widgets, merely importing tqdm.auto prints a warning.
    tqdm = import_module("tqdm.auto" if progress else "tqdm").tqdm
    with tqdm(total=recipe.budget, unit=" calls", disable=not progress) as bar:
        job = Job(Run(recipe), Monitor(bar.update), plan)
        run = job.finish()
    if isinstance(job.broken, KeyboardInterrupt):
        print("Interrupted. The result holds the run so far, and explorer.save keeps it.", file=sys.stderr)
    return result_of(run, " ".join(job.notes))
