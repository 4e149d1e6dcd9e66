"""The commands about one design or one run."""

import os
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from explorer.commands.check import CHECK_CALLS, print_check
from explorer.commands.console import note, pairs, print_json, progress, signals_as_ctrl_c, users_output_aside
from explorer.core import rare_losses
from explorer.core.evaluator import Evaluator, Monitor
from explorer.core.frame import Design, counted
from explorer.core.problem import Problem, Variable
from explorer.core.records import Array
from explorer.core.repeats import ROUNDING_OF_SIZE
from explorer.core.run import Recipe, Run
from explorer.core.settings import SEED, Setting
from explorer.core.threads import single_threaded_blas
from explorer.core.tree import Tree
from explorer.errors import InputError
from explorer.methods.registry import METHODS, get_method
from explorer.problems.catalogue import CATALOGUE
from explorer.running import Job, Plan, warnings_of
from explorer.storage import saved_run
from explorer.storage.files import check_writable, write_atomically
from explorer.storage.problem_files import load_problem

SAMPLES = Setting(name="--samples", default=1000, allowed=(1, 10**8))
MOST_INPUTS = 5  # whose importance is printed
MOST_WEIGHTED = 100_000  # calls of importance sampling, whose draws are all held in memory
DRAWS_AT_ONCE = 8192  # holds the memory of a long noise vector


def list_all(as_json: bool) -> None:
    listing: dict[str, list[dict[str, Any]]] = {
        "algorithms": [
            {"name": each.name, "title": each.title, "settings": [s.name for s in each.settings]}
            for each in METHODS.values()
        ],
        "problems": [
            {"name": name, "title": each.title, "options": [o.name for o in each.options]}
            for name, each in CATALOGUE.items()
        ],
    }
    if as_json:
        return print_json(listing)
    for heading, entries in listing.items():
        print(
            f"{heading.capitalize()}:",
            *(f"  {entry['name']:20}{entry['title']}" for entry in entries),
            sep="\n",
        )


def _with_error(value: float, error: float | None) -> str:
    return f"{value:.8g}" + (f" ± {error:.2g}" if error else "")


def _quantity(problem: Problem) -> str:
    return "objective (maximised)" if problem.maximize else problem.about.quantity


def _fixed_at(problem: Problem, design: Array) -> Problem:
    """At the design itself, which a round trip through the unit cube could move across a constraint."""
    if problem.solved and not np.allclose(problem.to_design(problem.to_unit(design)), design, rtol=1e-6):
        meeting = problem.describe(problem.to_design(problem.to_unit(design)), 10)
        raise InputError(f"The design breaks an equality constraint, which would need {meeting}.")
    pairs = zip(problem.variables, design, strict=True)
    variables = [Variable(each.name, value, value) for each, value in pairs]
    return replace(problem, variables=variables, solved=None, start=None)


def _draw_values(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """h at a problem's one design: once, or `count` times if a repeated call shows noise."""
    point = np.empty((1, 0))
    with progress(count, "calls") as bar:
        evaluator = Evaluator(problem, monitor=Monitor(bar.update))

        def draw(size: int) -> Array:
            return evaluator.replicate(point, evaluator.draw(size, rng))[0]

        values = [draw(min(2 if problem.noise_unknown else 1, count))] if not problem.noisy else []
        if values and np.isclose(values[0][0], values[0][-1], rtol=ROUNDING_OF_SIZE, atol=0, equal_nan=True):
            return values[0][:1]
        for start in range(sum(map(len, values)), count, DRAWS_AT_ONCE):
            values.append(draw(min(DRAWS_AT_ONCE, count - start)))
    return np.concatenate(values)


def _sampled(
    problem: Problem, count: int, rng: np.random.Generator
) -> tuple[Array, rare_losses.RareMean | None]:
    """The ordinary values, and the mean with its rare losses if it has any. It takes `count` calls."""
    evaluator = Evaluator(problem)
    wide = rare_losses.wide_draws(count, evaluator.shape) if rare_losses.is_users(problem) else 0
    if not wide:
        return _draw_values(problem, count, rng), None
    values = _draw_values(problem, count // rare_losses.FIRST_PARTS, rng)
    left = count - len(values) - wide
    rare = rare_losses.mean_with_rare_losses(
        evaluator, np.empty(0), values, wide, min(left, MOST_WEIGHTED), rng
    )
    if rare is None:
        return np.append(values, _draw_values(problem, left, rng)), None
    note(
        f"Rare losses could change the value by {rare.hidden:.2g}. Use more samples to resolve them."
        if rare.hidden
        else f"Rare losses make up {abs(rare.loss):.3g} of the value; importance sampling measured them."
    )
    return values, rare


def evaluate(problem: str, x: str, samples: str, seed: str, options: tuple[str, ...], as_json: bool) -> None:
    count, rng = SAMPLES.parse(samples), np.random.default_rng(SEED.parse(seed))
    with users_output_aside(), single_threaded_blas():
        model = load_problem(problem, pairs(options, "--option"), note)
        design = model.check_design(x.split(","))
        fixed, point = _fixed_at(model, design), np.empty((1, 0))
        limits = Evaluator(fixed, seed=SEED.parse(seed)).constraints(point)[0]
        if fixed.guard and (fixed.guard(design[None]) > 0).any():
            raise InputError("The design breaks a constraint beyond which the model must not be called.")
        values, rare = _sampled(fixed, count, rng)
    if failed := int(np.isnan(values).sum()):
        raise InputError(
            f"{failed:,} of {len(values):,} calls gave NaN or infinity at {model.describe(design)}."
        )
    exact, margin = len(values) == 1 and not model.noisy, float(limits.max(initial=-np.inf))
    error = 0.0 if exact else float(values.std(ddof=1) / np.sqrt(len(values))) if np.ptp(values) else None
    value, error = (rare.value, rare.error) if rare else (float(values.mean()), error)
    if error is None and len(values) > 1:
        note(f"All {len(values):,} draws gave the same value, so there is no error to state.")
    result = Design(design, -value if model.maximize else value, margin=margin)
    if as_json:
        listed = [limit if np.isfinite(limit) else None for limit in limits.tolist()]
        return print_json(
            {
                "value": result.value,
                "standard_error": error,
                "feasible": result.feasible,
                "constraints": listed,
            }
        )
    print(f"{_quantity(model)}: {_with_error(result.value, error)}")
    if len(limits):
        print(
            f"{'feasible' if result.feasible else 'infeasible'}: the largest of "
            f"{len(limits)} constraints is {result.margin:.6g}"
        )


def _print_result(finished: Run) -> None:
    summary, problem = finished.summary(), finished.problem
    print(summary["stop_reason"])
    if summary["x"]:
        print(f"design: {problem.describe(summary['x'], 7)}{'' if summary['feasible'] else ' (infeasible)'}")
        print(f"{_quantity(problem)}: {_with_error(summary['value'], summary['standard_error'])}")
    for each in summary["chances"]:
        low, high = each["interval"]
        print(
            f"{each['name']}: {each['probability']:.3g} (95 %: {low:.3g} to {high:.3g}), limit "
            f"{each['limit']:g}" + ("" if each["beta"] is None else f"; β = {each['beta']:.2f}")
        )
    if len(shares := summary["importance"]) > 1:
        largest = sorted(shares, key=shares.get, reverse=True)[:MOST_INPUTS]
        names = {key: key if isinstance(key, str) else f"theta[{key}]" for key in largest}
        print("importance: " + ", ".join(f"{names[key]} {100 * shares[key]:.0f} %" for key in largest))
    for optimum in summary["optima"][1:]:
        print(f"as good: {problem.describe(optimum, 7)}")
    failed = f", of which {summary['failed_calls']:,} gave NaN or infinity" if summary["failed_calls"] else ""
    calls = counted(summary["model_calls"], "model call", "model calls")
    print(f"{counted(summary['iterations'], 'iteration', 'iterations')}, {calls}{failed}")
    if summary["constraint_calls"] and (problem.seconds_per_call is None or problem.chances):
        print(
            f"{summary['constraint_calls']:,} evaluations of constraints, which are not among the model calls"
        )
    for warning in warnings_of(finished):
        print(f"warning: {warning['text']}")


def _ended(recipe: Recipe, plan: Plan) -> tuple[Job, Run]:
    with progress(recipe.budget, "calls") as bar:

        def describe(so_far: Run) -> bool:
            frame = so_far.steps[-1].frame
            bar.set_description(f"iteration {frame.iteration}, {frame.phase}", refresh=False)
            return False

        job = Job(Run(recipe), Monitor(bar.update), replace(plan, after_step=describe))
        return job, job.finish()


def _check_out(out: str, log: str | None) -> None:
    check_writable(out)
    if log and os.path.realpath(log) == os.path.realpath(out):
        raise InputError(f"--out would overwrite the log {log}. Choose another name.")


@signals_as_ctrl_c()
def run(
    algorithm: str,
    problem: str,
    preset: str,
    seed: Any,
    budget: Any,
    x0: str | None,
    settings: tuple[str, ...],
    options: tuple[str, ...],
    workers: int,
    log: str | None,
    timeout: float | None,
    check: str | None,
    out: str | None,
    as_json: bool,
) -> None:
    check_calls = None if check is None else CHECK_CALLS.parse(check)
    if out:
        _check_out(out, log)
    with users_output_aside():
        given = pairs(settings, "--set")
        method = get_method(algorithm, files=True, settings=given)
        model = load_problem(problem, pairs(options, "--option"), note)
        model = model if x0 is None else model.starting_at(x0.split(","))
        job, finished = _ended(
            Recipe(method, model, preset, seed, budget, given), Plan(workers, timeout, log)
        )
    if job.broken and out:  # first, since a terminal that has hung up takes no more text
        _save_so_far(job.run, finished, out)
    for text in job.notes:
        note(text)
    if job.broken:
        raise job.broken
    data = finished.summary() | {"warnings": warnings_of(finished)}
    if data["x"] is None:
        raise InputError(data["stop_reason"])
    if not as_json:
        _print_result(finished)
    elif not check_calls:
        print_json(data)
    if out:
        sys.stdout.flush()
        write_atomically(out, saved_run.save(Tree.of(finished)))
    if check_calls:  # last, so that a check that fails loses nothing
        print_check(finished, check_calls, data if as_json else None)


def _save_so_far(whole_steps: Run, broken_off: Run, out: str) -> None:
    """Whole steps can be continued. The unfinished one is kept too if it holds a better answer."""
    before, after = (run.summary()["x"] for run in (whole_steps, broken_off))
    kept = whole_steps if whole_steps.last and before == after else broken_off
    write_atomically(out, saved_run.save(Tree.of(kept)))
    note(f"The {kept.last} steps so far are saved in {out}.")
